"""How likely is a move larger than any that the market was allowed to make?

Daily changes of an interest rate follow the Pade density of Nuyts's paper, in percent.
Quotation is suspended at 2%, so no larger move is ever recorded.
"""

import numpy as np
from scipy import integrate, stats

from tailest import BoundedHillEstimator

CUT = 2


def density(x):
    return 1 / (1 + 494.7 * x**2 + 4886 * x**4)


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
total = integrate.quad(density, 0, np.inf)[0]
print("move      truth  extrapolated      normal")
for size in (CUT, 2.5, 3, 4):
    truth = integrate.quad(density, size, np.inf)[0] / total
    estimate = fit.predict(size, extrapolate=True)
    print(f"{size:3}%  {truth:9.1e}  {estimate:12.1e}  {normal.sf(size):10.0e}")
