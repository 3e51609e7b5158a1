"""TailRegressor's time on a million rows, beside that of the model that it wraps."""

from functools import partial

import numpy as np
from runner import peak_bytes, seconds
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_predict

from tailest import TailRegressor


def main():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(10**6, 20))
    y = np.exp(0.5 * X[:, 0] + 0.3 * np.abs(X[:, 1])) * (1 + rng.pareto(2.5, 10**6))
    folds = KFold(5, shuffle=True, random_state=0)
    for estimator in (None, Ridge()):
        model = TailRegressor(estimator, random_state=0)
        fit = seconds(partial(model.fit, X, y), 2)
        wrapped = clone(model.estimator_)
        own_folds = seconds(
            partial(cross_val_predict, wrapped, X, np.log(y), cv=folds), 2
        )
        predict = seconds(partial(model.predict, X), 3)
        own_predict = seconds(partial(model.estimator_.predict, X), 3)
        print(model)
        for name, time, own, call in [
            ("fit", fit, own_folds, partial(model.fit, X, y)),
            ("predict", predict, own_predict, partial(model.predict, X)),
        ]:
            print(
                f"  {name}: {time:.2f} s, {time / own:.2f} x the wrapped estimator's, "
                f"{peak_bytes(call) / X.nbytes:.2f} x the input's memory"
            )


if __name__ == "__main__":
    main()
