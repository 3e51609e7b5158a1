"""Do the intervals of CutoffEstimator cover, on a given window?

The density is x**-mu * exp(-x / 100) from 1 up, for measurements and for counts.
"""

from itertools import product

import pandas as pd
import runner
from simulation.measures.mechanisms import given_window_coverage

AXES = {
    "mu": [0.5, 1, 1.5, 2, 2.5],
    "ties": ["ignore", "discrete"],
    "n": [300, 5000],
    "r": [0, 1],
}


def main():
    args = runner.parser(__doc__, samples=1000, seed=0).parse_args()
    rows = runner.run(
        given_window_coverage, *AXES.values(), n_samples=args.samples, seed=args.seed
    )
    cases = pd.MultiIndex.from_tuples(product(*AXES.values()), names=list(AXES))
    table = pd.DataFrame(rows, cases)
    runner.show(table.unstack(["n", "r"]), percent=True)
    runner.show(table.agg(["mean", "min", "max"]), percent=True)


if __name__ == "__main__":
    main()
