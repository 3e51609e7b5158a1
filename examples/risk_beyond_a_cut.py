"""
How likely is a move larger than any that could be recorded?
============================================================

These simulated daily changes of an interest rate, in percent, follow the Pade density
of Nuyts (2010). Trading is suspended at 2%, so no larger move is ever recorded. We fit
the power law under that cut, and continue it with ``extrapolate=True``.
"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import integrate, stats

from tailest import BoundedHillEstimator, TailDisplay

CUT = 2


def density(x):
    return 1 / (1 + 494.7 * x**2 + 4886 * x**4)


def true_probability(size):
    total = integrate.quad(density, 0, np.inf)[0]
    return integrate.quad(density, size, np.inf)[0] / total


# A Cauchy density bounds this one from above, so its draws can be thinned.
rng = np.random.default_rng(0)
moves = np.abs(rng.standard_cauchy(2_000_000)) / np.sqrt(494.7)
moves = moves[rng.random(len(moves)) < density(moves) * (1 + 494.7 * moves**2)]
recorded = moves[moves < CUT]

# The x**4 term rules from about 1% on, and the upper cut is known.
fit = BoundedHillEstimator(xmin=1, xmax=CUT).fit(recorded)
low, high = fit.confidence_interval()
print(f"mu = {fit.mu_:.2f} ({low:.2f} to {high:.2f}); far out, the density has mu = 4")

normal = stats.halfnorm(scale=np.sqrt(np.mean(recorded**2)))
print("move      truth  extrapolated      normal")
for size in (CUT, 2.5, 3, 4):
    truth = true_probability(size)
    estimate = fit.predict(size, extrapolate=True)
    print(f"{size:3}%  {truth:9.1e}  {estimate:12.1e}  {normal.sf(size):10.0e}")

figure, ax = pyplot.subplots(layout="constrained")
TailDisplay.from_estimator(fit, extrapolate=True, extend_to=6, ax=ax)
sizes = np.geomspace(0.3, 6, 30)
ax.plot(sizes, [true_probability(size) for size in sizes], "k--", label="truth")
ax.set(xlim=(0.3, 6), ylim=(5e-7, 0.1), xlabel="daily move in percent")
ax.set(title="The recorded moves stop at 2%, but the risk goes on")
ax.set_xticks([0.5, 1, 2, 4], labels=["0.5", "1", "2", "4"])
ax.minorticks_off()
ax.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/risk_beyond_a_cut.png")
print("Saved figures/risk_beyond_a_cut.png")
