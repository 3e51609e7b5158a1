"""Time series with clustered extremes and a known exponent, as absolute values."""

import numpy as np
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.stats import norm

from simulation.distributions import Scenario

BURN_IN = 2000


def garch(a, b):
    """GARCH(1,1) with normal shocks. Kesten's equation gives its exponent."""

    def draw(rng, n):
        shocks = rng.normal(size=n + BURN_IN).tolist()
        variance = 1.0
        x = []
        for shock in shocks:
            x.append(abs(shock) * variance**0.5)
            variance = 1 - a - b + a * x[-1] ** 2 + b * variance
        return np.array(x[BURN_IN:])

    k = brentq(lambda k: norm.expect(lambda z: (a * z**2 + b) ** k) - 1, 0.3, 10)
    return Scenario(mu=1 + 2 * k, draw=draw, unbounded=True)


def running_maximum(rng, n):
    x = (0.2 / rng.exponential(size=n + BURN_IN)).tolist()
    for i in range(1, len(x)):
        x[i] = max(0.8 * x[i - 1], x[i])
    return np.sqrt(x[BURN_IN:])


def filtered(moving_average, autoregression, degrees):
    """A linear filter keeps the exponent of its Student shocks."""

    def draw(rng, n):
        shocks = rng.standard_t(degrees, n + BURN_IN)
        return np.abs(lfilter(moving_average, autoregression, shocks)[BURN_IN:])

    return Scenario(mu=degrees + 1, draw=draw, unbounded=True)


def gaussian_autoregression(rng, n, *, correlation, burn_in=BURN_IN):
    """Draw an AR(1) series of standard normal values."""
    shocks = rng.normal(size=n + burn_in)
    z = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks)
    return z[burn_in:]


def gaussian_copula(rng, n):
    return norm.sf(gaussian_autoregression(rng, n, correlation=0.95)) ** -0.5


def repeated(rng, n):
    return np.repeat(1 + rng.pareto(1.5, n), rng.geometric(0.25, n))[:n]


SERIES = {
    "GARCH": garch(0.15, 0.84),
    "ARCH": garch(0.7, 0),
    "running maximum": Scenario(mu=3, draw=running_maximum, unbounded=True),
    "AR, Cauchy": filtered([1], [1, -0.8], 1),
}
# Nothing was set with these in view.
OTHER_SERIES = {
    "moving average, t2": filtered([1, 1, 1, 1, 1], [1], 2),
    "Gaussian copula": Scenario(mu=3, draw=gaussian_copula, unbounded=True),
    "repeated values": Scenario(mu=2.5, draw=repeated, unbounded=True),
    "GARCH, faster": garch(0.3, 0.65),
}
