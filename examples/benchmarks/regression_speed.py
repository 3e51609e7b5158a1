"""TailRegressor's time and memory, on a small table and on a large one."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from runner import peak_bytes, seconds
from sklearn.linear_model import Ridge

from tailest import TailRegressor


def labels_against_numbers(rng, n):
    """Time the default fit on twenty columns of each sort."""
    tables = {"numbers": pd.DataFrame(rng.integers(0, 1000, (n, 20)))}
    for k in (5, 7, 20, 50):
        tables[f"{k} labels"] = (tables["numbers"] % k).map("L{}".format)
    y = (1 + tables["numbers"][0] % 700 / 200) * (1 + rng.pareto(2.5, n))
    for name, table in tables.items():
        fit = partial(TailRegressor(random_state=0).fit, table, y)
        print(f"{n:,} rows, 20 columns of {name}: {seconds(fit, 3):.2f} s")


def main():
    # A line cannot follow the second feature, and the fit rightly says so.
    warnings.filterwarnings("ignore", "The risk is understated")
    rng = np.random.default_rng(0)
    labels_against_numbers(rng, 2000)
    for n, repeats in ((2000, 5), (10**6, 1)):
        X = rng.normal(size=(n, 20))
        y = np.exp(0.5 * X[:, 0] + 0.3 * np.abs(X[:, 1])) * (1 + rng.pareto(2.5, n))
        for estimator in (None, Ridge()):
            model = TailRegressor(estimator, random_state=0)
            print(f"{model}, on {n:,} rows")
            for call in (partial(model.fit, X, y), partial(model.predict, X)):
                print(
                    f"  {call.func.__name__}: {seconds(call, repeats):.2f} s, "
                    f"{peak_bytes(call) / X.nbytes:.2f} x the input's memory"
                )


if __name__ == "__main__":
    main()
