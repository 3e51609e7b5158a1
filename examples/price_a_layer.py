"""What should a layer of 400,000 in excess of 100,000 cost, for each 1,000 claims?

A claim is reported only if the loss reaches the policy's deductible, and the payment
stops at its limit. The losses are lognormal, so the true premium is known.
"""

import warnings

import numpy as np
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
print(f"The premium in thousands, for 1,000 losses over {LOWEST:,}, is {truth:.0f}.")
for name, fit in fits.items():
    value, low, high = fit.expected_excess(RETENTION, LAYER, confidence=0.95)
    print(f"  given {name + ':':13}{value:.0f} ({low:.0f} to {high:.0f})")
