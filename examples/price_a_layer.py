"""
What should a layer cost, if claims have deductibles and limits?
================================================================

The layer pays the part of each loss between 100,000 and 500,000. A loss is reported
only if it reaches its policy's deductible, and the payment stops at the policy's limit.
The losses are simulated, so the true premium is known. A fit finds it only if it is
told of both the deductibles and the limits.
"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import integrate, stats

from tailest import TailRiskEstimator

RETENTION = 100_000
LAYER = 400_000
LOWEST = 1000
rng = np.random.default_rng(0)
losses = stats.lognorm(1.8, scale=2000)
deductible = rng.choice([LOWEST, 5000, 25_000], 40_000)
limit = rng.choice([100_000, 250_000, 1_000_000], 40_000)
paid = np.clip(losses.rvs(40_000, rng) - deductible, 0, limit)
paid, deductible, limit = (column[paid > 0] for column in (paid, deductible, limit))

# tailest takes values from the ground up, so the deductible is added back.
ground_up = paid + deductible
capped = paid >= limit
with warnings.catch_warnings():
    # Without censored=, the fit warns that values pile up at the limits.
    warnings.simplefilter("ignore")
    fits = {"deductibles": TailRiskEstimator().fit(ground_up, threshold=deductible)}
fits["limits"] = TailRiskEstimator().fit(ground_up, censored=capped)
fits["both"] = TailRiskEstimator().fit(ground_up, censored=capped, threshold=deductible)

truth = integrate.quad(losses.sf, RETENTION, RETENTION + LAYER)[0] / losses.sf(LOWEST)
print(f"{len(paid):,} claims, {capped.sum()} of them at their limit.")
print(f"The true premium for each loss over {LOWEST:,} is {truth:.0f}.")

figure, ax = pyplot.subplots(layout="constrained")
for name, fit in fits.items():
    value, low, high = fit.expected_excess(RETENTION, LAYER, confidence=0.95)
    print(f"  given {name + ':':13}{value:.0f} ({low:.0f} to {high:.0f})")
    ax.errorbar(name, value, [[value - low], [high - value]], fmt="C0o", capsize=5)
ax.axhline(truth, color="black", linestyle="--", label="true premium")
ax.set(
    xlabel="what the fit was told of",
    ylabel="premium for each loss over 1,000",
    title="The layer's premium, with its 95% interval",
    xlim=(-0.5, 2.5),
    ylim=(0, None),
)
ax.legend()
Path("figures").mkdir(exist_ok=True)
figure.savefig("figures/price_a_layer.png")
print("Saved figures/price_a_layer.png")
