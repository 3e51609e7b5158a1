"""
How large is the move of one day in 10,000, if moves cluster?
=============================================================

The series is 10,000 days of an autoregression with Student's t shocks, so one large
move is followed by others. ``sampling="serial"`` widens the intervals to allow for
that. The tail is a known power law, so each interval can be checked against the truth.
"""

from pathlib import Path

import numpy as np
from scipy import signal, stats

from tailest import PlateauSearch, TailDisplay

MEMORY = 0.8
DEGREES = 1.5
DAYS = 10_000
rng = np.random.default_rng(1)
moves = np.abs(signal.lfilter([1], [1, -MEMORY], rng.standard_t(DEGREES, DAYS)))


def true_probability(x):
    """Far out, a large move is one large shock that has not yet died away."""
    return 2 * stats.t.sf(x, DEGREES) / (1 - MEMORY**DEGREES)


fit = PlateauSearch(sampling="serial").fit(moves)
print(fit.summary())

truth = stats.t.isf((1 - MEMORY**DEGREES) / DAYS / 2, DEGREES)
print(f"The true mu is {DEGREES + 1}. Once in {DAYS:,} days:")
for name, measure, true_value in [
    ("value at risk", fit.quantile, truth),
    ("expected shortfall", fit.expected_shortfall, truth * DEGREES / (DEGREES - 1)),
]:
    value, low, high = measure(1 - 1 / DAYS, confidence=0.95)
    print(f"  {name}: {value:.0f} ({low:.0f} to {high:.0f}); truth {true_value:.0f}")

plot = TailDisplay.from_estimator(fit, extend_to=30 * moves.max(), name="serial")
far = plot.law_x[plot.law_x > 50]
plot.ax_.plot(far, true_probability(far), "k--", label="truth")
plot.ax_.set(xlim=(1, None), xlabel="size of a move", title="Clustered moves")
plot.ax_.legend()
Path("figures").mkdir(exist_ok=True)
plot.figure_.savefig("figures/clustered_moves.png")
print("Saved figures/clustered_moves.png")
