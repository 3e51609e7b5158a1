"""Time series with clustered extremes and a known exponent, as absolute values."""

import numpy as np
from scenarios import Scenario
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.stats import norm

BURN_IN = 2000


def garch(a, b):
    """GARCH(1,1) with normal shocks. Kesten's equation gives its exponent."""

    def draw(rng, n):
        shocks, variance, x = rng.normal(size=n + BURN_IN).tolist(), 1.0, []
        for shock in shocks:
            x.append(abs(shock) * variance**0.5)
            variance = 1 - a - b + a * x[-1] ** 2 + b * variance
        return np.array(x[BURN_IN:])

    k = brentq(lambda k: norm.expect(lambda z: (a * z**2 + b) ** k) - 1, 0.3, 10)
    return Scenario(1 + 2 * k, draw, True)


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

    return Scenario(degrees + 1, draw, True)


def gaussian_copula(rng, n):
    z = lfilter([np.sqrt(1 - 0.95**2)], [1, -0.95], rng.normal(size=n + BURN_IN))
    return norm.sf(z[BURN_IN:]) ** -0.5


def repeated(rng, n):
    return np.repeat(1 + rng.pareto(1.5, n), rng.geometric(0.25, n))[:n]


SERIES = {
    "GARCH": garch(0.15, 0.84),
    "ARCH": garch(0.7, 0),
    "running maximum": Scenario(3, running_maximum, True),
    "AR, Cauchy": filtered([1], [1, -0.8], 1),
}
# Nothing was set with these in view.
OTHER_SERIES = {
    "moving average, t2": filtered([1, 1, 1, 1, 1], [1], 2),
    "Gaussian copula": Scenario(3, gaussian_copula, True),
    "repeated values": Scenario(2.5, repeated, True),
    "GARCH, faster": garch(0.3, 0.65),
}
