"""How good are TailRegressor's extreme quantiles on real tables, beside its rivals'?

Every method is fitted to the same random rows of a table, and tested on up to 20,000
others. Its pinball loss is divided by that of the fitted rows' own quantile, which
ignores the features.
"""

from functools import partial

import numpy as np
import pandas as pd
import runner
from scipy.stats import gmean
from simulation.measures.regression import LEVELS, pinball_losses
from simulation.real_data import TABLE_SUITES, regression_table
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from tailest import TailRegressor, TailRiskEstimator

MOST_TESTED = 20_000
LINE = make_pipeline(StandardScaler(), RidgeCV(np.geomspace(0.1, 1e4, 11)))

# Each method returns the quantiles of the new rows, and their upper limits if any.


def ours(X, y, X_new, estimator=None):
    model = TailRegressor(estimator, random_state=0).fit(X, y)
    value, _, high = model.predict(X_new, quantile=LEVELS, confidence=0.95)
    return value, high


def without_features(X, y, X_new):
    value, _, high = TailRiskEstimator().fit(y).quantile(LEVELS, confidence=0.95)
    return np.tile(value, (len(X_new), 1)), high


def quantile_boosting(X, y, X_new, **options):
    quantiles = np.empty((len(X_new), len(LEVELS)))
    for j, q in enumerate(LEVELS):
        model = HistGradientBoostingRegressor(loss="quantile", quantile=q, **options)
        quantiles[:, j] = np.exp(model.fit(X, np.log(y)).predict(X_new))
    return quantiles, None


def line_and_residuals(X, y, X_new):
    """Add the quantiles of a ridge regression's held-out residuals to it, in ln y."""
    residuals = np.log(y) - cross_val_predict(LINE, X, np.log(y))
    line = LINE.fit(X, np.log(y)).predict(X_new)
    return np.exp(np.add.outer(line, np.quantile(residuals, LEVELS))), None


METHODS = {
    "TailRegressor": ours,
    "TailRegressor, with a line": partial(ours, estimator=LINE),
    "TailRiskEstimator": without_features,
    "boosting": quantile_boosting,
    "boosting, small trees": partial(
        quantile_boosting, max_depth=2, min_samples_leaf=100
    ),
    "line and residuals": line_and_residuals,
}


def by_level(name, values):
    return {f"{name} {q}": value for q, value in zip(LEVELS, values, strict=True)}


def one_split(table, split, args):
    """Return a row for each method. A rate of exceedance is over its nominal value."""
    X, y = regression_table(table)
    order = np.random.default_rng([args.seed, split]).permutation(len(y))
    n = min(args.rows, 2 * len(y) // 3)
    train = order[:n]
    test = order[n : n + MOST_TESTED]
    y_new = y[test]
    base = pinball_losses(y_new, np.quantile(y[train], LEVELS))
    rows = []
    for name, method in METHODS.items():
        value, high = method(X[train], y[train], X[test])
        rates = (y_new[:, None] > value) / (1 - LEVELS)
        thirds = np.array_split(rates[value[:, 0].argsort(kind="stable"), 0], 3)
        row = {"method": name, "table": table}
        row |= by_level("loss", pinball_losses(y_new, value)) | by_level("base", base)
        row |= by_level("rate", rates.mean(axis=0))
        row |= {f"third {j + 1}": third.mean() for j, third in enumerate(thirds)}
        if high is not None:
            is_too_low = np.mean(y_new[:, None] > high, axis=0) > 1 - LEVELS
            row |= by_level("high fails", is_too_low)
            row |= by_level("high over value", np.median(high / value, axis=0))
        rows.append(row)
    return rows


def summarise(rows):
    """Average each table's splits, and then print each method over all the tables."""
    tables = pd.DataFrame(rows).groupby(["method", "table"], sort=False).mean()
    for q in LEVELS:
        tables[f"loss {q}"] /= tables.pop(f"base {q}")

    def over_tables(pattern, how):
        return tables.filter(regex=pattern).groupby("method", sort=False).agg(how)

    columns = [
        over_tables("loss", gmean),
        over_tables("loss", "max").add_prefix("worst "),
        over_tables("rate|third|high over", "median"),
        over_tables("rate", "max").add_prefix("worst "),
        over_tables("high fails", lambda fails: fails.astype(float).mean()),
    ]
    runner.show(pd.concat(columns, axis=1).astype(float).T)
    runner.show(tables.loc["TailRegressor"].astype(float))


def main():
    parser = runner.parser(__doc__, samples=6, seed=21)
    parser.add_argument("--rows", type=int, default=2000, help="to fit (%(default)s)")
    args = parser.parse_args()
    for suite, tables in TABLE_SUITES.items():
        print(f"The {suite} tables")
        found = runner.run(one_split, tables, range(args.samples), args=args)
        summarise([row for rows in found for row in rows])


if __name__ == "__main__":
    main()
