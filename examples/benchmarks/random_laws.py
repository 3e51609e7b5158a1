"""How close does PlateauSearch come on distributions that are drawn at random?

Each is a power law with one departure below it and at most one above, and gives one
sample. Errors are in yardsticks: the least RMSE of any fixed window. The search's
constants were set with --seed 1.
"""

import numpy as np
import pandas as pd
import runner
from simulation.measures.search import one_random_case


def summarise(rows):
    return pd.Series(
        {
            "RMS error": np.sqrt(np.mean(np.minimum(rows.error, 5) ** 2)),
            "% past 5": 100 * np.mean(rows.error > 5),
            "% covered": 100 * rows.covered.mean(),
            "half-width": rows.half_width.median(),
            "% refused": 100 * rows.refused.mean(),
            "% warned": 100 * rows.warned.mean(),
            "% two regimes": 100 * rows.two_regimes.mean(),
        }
    )


def main():
    parser = runner.parser(__doc__, samples=3000, seed=2)
    parser.add_argument("--scoring", choices=["stability"])
    args = parser.parse_args()
    seeds = [[args.seed, i] for i in range(args.samples)]
    table = pd.DataFrame(runner.run(one_random_case, seeds, scoring=args.scoring))
    groups = [*table.groupby("below"), *table.groupby("above"), ("all", table)]
    runner.show(pd.DataFrame({name: summarise(rows) for name, rows in groups}).T)


if __name__ == "__main__":
    main()
