"""How good a window does GridSearchCV pick with the default score?

The figure is the RMSE of its mu over that of the best single grid point.
"""

import argparse
import warnings

import numpy as np
from joblib import Parallel, delayed
from scenarios import STANDARD
from scipy.stats import gmean
from sklearn.model_selection import GridSearchCV, ParameterGrid

from tailest import BoundedHillEstimator

RANKS = {"l": [0.02, 0.05, 0.1, 0.2, 0.5, 1.0], "r": [0, 1, 0.002, 0.01]}
WIDE = {"l": [0.2, 0.5, 1.0], "r": [0.05]}


def grids(reference):
    """Return the grid in shares, and the same one in the units of the data."""

    def cut(share):
        return None if share in (0, 1) else np.quantile(reference, 1 - share)

    def in_units(grid):
        xmax = dict.fromkeys(map(cut, grid["r"]))
        return {"xmin": [cut(l) for l in grid["l"]], "xmax": list(xmax)}

    return {"l, r": [RANKS, WIDE], "xmin, xmax": [in_units(RANKS), in_units(WIDE)]}


def estimate(x, point):
    try:
        return BoundedHillEstimator(**point).fit(x).mu_
    except ValueError:  # The window lies inside a pile of equal values.
        return np.inf


def measure(name, scenario, n_samples):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(list(name.encode()))
    ratios = {}
    for kind, grid in grids(scenario.draw(rng, 100_000)).items():
        points, errors, picked = list(ParameterGrid(grid)), [], []
        for _ in range(n_samples):
            x = scenario.draw(rng, 10_000)
            errors.append([estimate(x, point) - scenario.mu for point in points])
            search = GridSearchCV(BoundedHillEstimator(), grid, refit=False).fit(x)
            picked.append(errors[-1][search.best_index_])
        best = np.mean(np.square(errors), axis=0).min()
        ratios[kind] = np.sqrt(np.mean(np.square(picked)) / best)
    return ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=50)
    n_samples = parser.parse_args().samples
    rows = Parallel(n_jobs=-1)(
        delayed(measure)(name, scenario, n_samples)
        for name, scenario in STANDARD.items()
    )
    for name, row in zip(STANDARD, rows, strict=True):
        print(f"{name:12}", *(f"{kind}: {ratio:5.2f} " for kind, ratio in row.items()))
    for kind in rows[0]:
        print(f"{kind}: geometric mean {gmean([row[kind] for row in rows]):.2f}")


if __name__ == "__main__":
    main()
