"""
Where does Hill's estimator fail, and what is the exponent of solar flares?
===========================================================================

On a simulated sample, `HillEstimator` is far off, and Nuyts's `BoundedHillEstimator` is
right. `PlateauSearch` then finds the bounds for real flares, and a grid search tries
some in a pipeline. `CutoffEstimator` says where the power law fades out, and
`TailRiskEstimator` estimates the size of a rare flare.

The real data is the peak gamma-ray intensity of flares in 1980-89, from NASA's Solar
Maximum Mission, as used by Clauset, Shalizi and Newman (2009).
"""

import warnings
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauDisplay,
    PlateauSearch,
    TailDisplay,
    TailRiskEstimator,
)

# Example 5 in Nuyts's paper: the density x**-0.5 on [3, 1500].
slow = np.random.default_rng(0).uniform(3**0.5, 1500**0.5, 1000) ** 2
with warnings.catch_warnings(record=True):
    hill = HillEstimator(l=1000, r=1).fit(slow)
nuyts = BoundedHillEstimator(l=1000, r=1, method="iterative", n_iter=4).fit(slow)
print("A slowly decaying power law with mu = 0.5")
print(f"  HillEstimator:        {hill.mu_:.2f}, with a warning")
print(f"  BoundedHillEstimator: {nuyts.mu_:.2f}")
print(f"  PlateauSearch:        {PlateauSearch().fit(slow).mu_:.2f}")

folder = distribution("powerlaw").locate_file("powerlaw/reference_data")
flares = np.loadtxt(folder / "flares.txt")

search = PlateauSearch().fit(flares)
print("Solar flares:", search.summary(n_resamples=199, random_state=0))

pipeline = Pipeline([("tail", BoundedHillEstimator(ties="rounded"))])
bounds = {"tail__l": [0.05, 0.1, 0.2, 0.5], "tail__r": [0, 1]}
folds = KFold(shuffle=True, random_state=0)
grid = GridSearchCV(pipeline, bounds, cv=folds).fit(flares)
best = grid.best_estimator_["tail"]
print(f"A grid search picks l={best.l} and r={best.r}, where mu = {best.mu_:.2f}")

with_cutoff = PlateauSearch(CutoffEstimator(ties="rounded")).fit(flares)
low, high = with_cutoff.cutoff_interval()
print(f"With the cutoff fitted, mu = {with_cutoff.mu_:.2f}")
print(f"  the cutoff is {with_cutoff.cutoff_:,.0f} ({low:,.0f} to {high:,.0f})")

size, low, high = TailRiskEstimator().fit(flares).quantile(0.9999, confidence=0.95)
print(f"One flare in 10,000 exceeds {size:,.0f} ({low:,.0f} to {high:,.0f})")

Path("figures").mkdir(exist_ok=True)
displays = {"tail": TailDisplay, "hill": HillPlotDisplay, "plateau": PlateauDisplay}
for name, display in displays.items():
    plot = display.from_estimator(search)
    plot.ax_.set_title("Solar flares")
    plot.figure_.savefig(f"figures/flares_{name}.png")
    print(f"Saved figures/flares_{name}.png")
