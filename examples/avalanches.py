"""
Do the avalanches of small and large systems have one exponent?
===============================================================

In a critical system, the sizes of avalanches follow a power law up to a cutoff that
grows with the system. `PlateauSearch` with a `CutoffEstimator` gives both numbers, each
with its interval.

Here an avalanche starts at one site, and each active site triggers on average one more.
But each of those is lost at the boundary with a probability of one over the system's
width. Theory then gives mu = 1.5, and a cutoff near twice the width squared.
"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

from tailest import CutoffEstimator, PlateauSearch, TailDisplay

rng = np.random.default_rng(0)


def avalanche_sizes(width, n=50_000):
    sizes = np.ones(n, dtype=int)
    active = np.ones(n, dtype=int)
    while active.any():
        active = rng.poisson((1 - 1 / width) * active)
        sizes += active
    return sizes


figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 4), layout="constrained")
widths = np.array([10, 30, 90])
for width in widths:
    search = PlateauSearch(CutoffEstimator(ties="discrete")).fit(avalanche_sizes(width))
    mu_low, mu_high = search.confidence_interval()
    low, high = search.cutoff_interval()
    cutoff = search.cutoff_
    print(
        f"Width {width}: mu = {search.mu_:.2f} ({mu_low:.2f} to {mu_high:.2f}), "
        f"cutoff {cutoff:,.0f} ({low:,.0f} to {high:,.0f})"
    )
    plot = TailDisplay.from_estimator(
        search, kind="density", name=f"width {width}", ax=left
    )
    plot.span_.set_visible(False)
    bars = [[cutoff - low], [high - cutoff]]
    right.errorbar(
        width, cutoff, bars, fmt="o", capsize=4, color=plot.line_.get_color()
    )

left.set(title="One exponent", xlabel="size of an avalanche", ylim=(1e-11, None))
right.loglog(widths, 2 * widths**2, ":", color="gray", label="twice the width squared")
right.set(title="A cutoff that grows", xlabel="width of the system", ylabel="cutoff")
right.set_xticks(widths, widths)
right.set_xticks([], minor=True)
right.legend()

Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/avalanches.png")
print("Saved figures/avalanches.png")
