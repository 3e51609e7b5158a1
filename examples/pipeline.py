"""
How heavy are the losses in a table of signed returns?
======================================================

A ``Pipeline`` turns simulated returns into losses, and fits their tail. The window is
chosen in two ways: by ``GridSearchCV`` on held-out days, and by `PlateauSearch`.
Student's t nears its power law only slowly, so the estimates tend to be low.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from tailest import BoundedHillEstimator, PlateauSearch, TailDisplay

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

figure, ax = pyplot.subplots(layout="constrained")
for column in returns:
    TailDisplay.from_estimator(plateau, column=column, name=column, ax=ax)
ax.set(xlim=(1e-3, None), xlabel="daily loss", title="The windows of PlateauSearch")
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/pipeline.png")
print("Saved figures/pipeline.png")
