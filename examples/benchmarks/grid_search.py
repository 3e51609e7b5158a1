"""How good a window do GridSearchCV and PlateauSearch pick from one grid?

The figure is the RMSE of each one's mu over that of the best single grid point.
"""

import numpy as np
import runner
from scipy.stats import gmean
from simulation.distributions import STANDARD
from simulation.measures.tools import named_rng
from sklearn.model_selection import GridSearchCV, ParameterGrid

from tailest import BoundedHillEstimator, PlateauSearch

RANKS = {"l": [0.06, 0.1, 0.2, 0.35, 0.5, 1.0], "r": [0, 1, 0.01, 0.05]}


def estimate(x, point):
    try:
        return BoundedHillEstimator(**point).fit(x).mu_
    except ValueError:  # The window lies inside a pile of equal values.
        return np.inf


def measure(name, n_samples):
    scenario = STANDARD[name]
    rng = named_rng(name)
    points = list(ParameterGrid(RANKS))
    errors = []
    by_cv = []
    by_search = []
    for _ in range(n_samples):
        x = scenario.draw(rng, 10_000)
        errors.append([estimate(x, point) - scenario.mu for point in points])
        grid = GridSearchCV(BoundedHillEstimator(), RANKS, refit=False).fit(x)
        by_cv.append(errors[-1][grid.best_index_])
        search = PlateauSearch(l_grid=RANKS["l"], r_grid=RANKS["r"]).fit(x)
        by_search.append(search.mu_ - scenario.mu)
    best = np.mean(np.square(errors), axis=0).min()
    picked = {"GridSearchCV": by_cv, "PlateauSearch": by_search}
    return {name: np.sqrt(np.mean(np.square(e)) / best) for name, e in picked.items()}


def main():
    args = runner.parser(__doc__, samples=50).parse_args()
    rows = runner.run(measure, STANDARD, n_samples=args.samples)
    for name, row in zip(STANDARD, rows, strict=True):
        print(f"{name:12}", *(f"{kind}: {ratio:5.2f} " for kind, ratio in row.items()))
    for kind in rows[0]:
        print(f"{kind}: geometric mean {gmean([row[kind] for row in rows]):.2f}")


if __name__ == "__main__":
    main()
