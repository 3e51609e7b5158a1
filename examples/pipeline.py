"""How heavy are the losses in a table of signed returns?

A Pipeline takes the left tail, and GridSearchCV picks the window on held-out days.
"""

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from tailest import BoundedHillEstimator, PlateauSearch

# Student's t with d degrees of freedom has mu = d + 1.
rng = np.random.default_rng(1)
returns = pd.DataFrame({f"t{d}": 0.01 * rng.standard_t(d, 20_000) for d in (2, 3)})
returns.iloc[:500, 1] = np.nan  # The second series starts later.


def losses(frame):
    return np.clip(-frame, 0, None)


pipeline = Pipeline(
    [("losses", FunctionTransformer(losses)), ("tail", BoundedHillEstimator())]
)
# Shares keep their meaning from fold to fold, which ranks do not.
grid = {"tail__l": [0.01, 0.02, 0.05, 0.1, 0.2], "tail__r": [0, 1, 0.002]}
search = GridSearchCV(pipeline, grid, n_jobs=2).fit(returns)
best = search.best_estimator_["tail"]
print(f"GridSearchCV picks {search.best_params_}")

# PlateauSearch needs no grid, and gives each column its own window.
plateau = pipeline.set_params(tail=PlateauSearch()).fit(returns)["tail"]
low, high = plateau.confidence_interval()
table = {
    "true mu": [3, 4],
    "GridSearchCV": best.mu_,
    "PlateauSearch": plateau.mu_,
    "low": low,
    "high": high,
    "99.9% VaR": plateau.quantile(0.999),
}
print(pd.DataFrame(table, index=best.feature_names_in_).round(3))
