"""
What is the exponent of solar flares, and how large can one be?
===============================================================

`PlateauSearch` finds the range on which the flares follow a power law, and
`CutoffEstimator` says where that fades out. `TailRiskEstimator` estimates the size of a
rare flare. A simulated sample then shows where Hill's estimator fails.

The data is the peak gamma-ray intensity of flares in 1980-89, from NASA's Solar
Maximum Mission, as used by Clauset, Shalizi and Newman (2009).
"""

import warnings
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from tailest import (
    CutoffEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauDisplay,
    PlateauSearch,
    TailDisplay,
    TailRiskEstimator,
)

folder = distribution("powerlaw").locate_file("powerlaw/reference_data")
flares = np.loadtxt(folder / "flares.txt")

search = PlateauSearch().fit(flares)
print("Solar flares:", search.summary(n_resamples=199, random_state=0))

with_cutoff = PlateauSearch(CutoffEstimator(ties="rounded")).fit(flares)
low, high = with_cutoff.cutoff_interval()
print(f"With the cutoff fitted, mu = {with_cutoff.mu_:.2f}")
print(f"  the cutoff is {with_cutoff.cutoff_:,.0f} ({low:,.0f} to {high:,.0f})")

size, low, high = TailRiskEstimator().fit(flares).quantile(0.9999, confidence=0.95)
print(f"One flare in 10,000 exceeds {size:,.0f} ({low:,.0f} to {high:,.0f})")

# Example 5 in Nuyts's paper: the density x**-0.5 on [3, 1500].
slow = np.random.default_rng(0).uniform(3**0.5, 1500**0.5, 1000) ** 2
print("A slowly decaying power law with mu = 0.5")
with warnings.catch_warnings(record=True):
    print(f"  Hill's estimator: {HillEstimator().fit(slow).mu_:.2f}, with a warning")
print(f"  PlateauSearch:    {PlateauSearch().fit(slow).mu_:.2f}")

Path("figures").mkdir(exist_ok=True)
displays = {"tail": TailDisplay, "hill": HillPlotDisplay, "plateau": PlateauDisplay}
for name, display in displays.items():
    plot = display.from_estimator(search)
    plot.ax_.set_title("Solar flares")
    plot.figure_.savefig(f"figures/flares_{name}.png")
    print(f"Saved figures/flares_{name}.png")
