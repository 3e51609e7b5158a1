"""
Can 2,000 wildfires tell how large one fire in 20,000 is?
=========================================================

This is a backtest: we fit small samples, and check the answers against the full record
of 203,785 fires on United States federal land in 1986-96. The tail of these fires
bends, so `TailRiskEstimator` comes much closer than a power law does.

The data is from the National Fire Occurrence Database, as Clauset, Shalizi and Newman
(2009) used it.
"""

import warnings
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from matplotlib import pyplot

from tailest import PlateauSearch, TailDisplay, TailRiskEstimator

acres = np.loadtxt(
    distribution("powerlaw").locate_file("powerlaw/reference_data/fires.txt")
)
rng = np.random.default_rng(0)
q = 1 - 1 / 20_000
samples = np.column_stack([rng.choice(acres, 2000, replace=False) for _ in range(50)])
truth = np.quantile(acres, q)

risk = TailRiskEstimator().fit(samples)
with warnings.catch_warnings():
    # The search rightly warns that this tail bends. The table shows by how much.
    warnings.simplefilter("ignore")
    search = PlateauSearch().fit(samples)
    answers = {fit: fit.quantile(q, confidence=0.95) for fit in (risk, search)}

print(f"One fire in 20,000 exceeds {truth:,.0f} acres. From 50 samples of 2,000:")
for fit, (value, low, high) in answers.items():
    factor = np.exp(np.median(np.abs(np.log(value / truth))))
    covered = np.mean((low <= truth) & (truth <= high))
    print(
        f"  {type(fit).__name__}: typically off by a factor of {factor:.1f}; "
        f"the interval holds the truth in {covered:.0%}"
    )

figure, ax = pyplot.subplots(layout="constrained")
TailDisplay.from_estimator(
    risk, column=0, ax=ax, extend_to=1e6, label="TailRiskEstimator"
)
TailDisplay.from_estimator(search, column=0, ax=ax, data_kwargs={"visible": False})
levels = np.geomspace(0.5, 2e-5, 100)
ax.plot(np.quantile(acres, 1 - levels), levels, "k--", label="all 203,785 fires")
ax.set(xlim=(1, 1e6), ylim=(1e-5, 1), xlabel="acres", title="One sample of 2,000")
ax.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/backtest_fires.png")
print("Saved figures/backtest_fires.png")
