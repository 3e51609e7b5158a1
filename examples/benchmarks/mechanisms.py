"""Does the search improve with more data, on networks, avalanches and cutoffs?

Each row has the RMSE of mu, the coverage and the median half-width of its 95% interval,
and the shares of fits that warn, and that report two regimes.
"""

from itertools import product

import pandas as pd
import runner
from scipy.stats import gmean
from simulation.measures.mechanisms import SEARCHES, searches
from simulation.mechanisms import SUITES

SIZES = [2000, 20_000, 200_000]


def summarise(rows):
    widths = rows["half-width"].unstack()
    return {
        "error": gmean(rows.error),
        "worst error": rows.error.max(),
        "half-width": gmean(rows["half-width"]),
        "covered": rows.covered.mean(),
        "least covered": rows.covered.min(),
        "most of the width left": (widths[SIZES[-1]] / widths[SIZES[0]]).max(),
        "warned": rows.warned.mean(),
        "two regimes": rows["two regimes"].mean(),
    }


def main():
    parser = runner.parser(__doc__, samples=100, seed=0)
    parser.add_argument("--search", choices=SEARCHES, default="default")
    parser.add_argument("--suites", choices=SUITES, nargs="+", default=list(SUITES))
    args = parser.parse_args()
    options = {"search": args.search, "n_samples": args.samples, "seed": args.seed}

    summaries = {}
    for suite in args.suites:
        rows = runner.run(searches, SUITES[suite], SIZES, **options)
        cases = pd.MultiIndex.from_tuples(product(SUITES[suite], SIZES))
        table = pd.DataFrame(rows, cases)
        runner.show(table)
        summaries[suite] = summarise(table)
    runner.show(pd.DataFrame(summaries).T)


if __name__ == "__main__":
    main()
