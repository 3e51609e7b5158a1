"""Laws with a known exponent, on which the benchmarks and the tests are run."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid


class Scenario(NamedTuple):
    mu: float
    draw: Callable  # (rng, n) -> sample
    open_tail: bool = False


def power_law(mu, low, high=np.inf):
    """Return a sampler of the density x**-mu on [low, high]."""

    def draw(rng, n):
        u = rng.random(n)
        if mu == 1:
            return low * (high / low) ** u
        return low * (1 - u * (1 - (high / low) ** (1 - mu))) ** (1 / (1 - mu))

    return draw


def from_density(density, low, high):
    """Return a sampler of any density, by inverting its integral on a fine grid."""

    y = np.linspace(np.log(low), np.log(high), 50_001)
    cdf = cumulative_trapezoid(density(np.exp(y)) * np.exp(y), y, initial=0)
    return lambda rng, n: np.exp(np.interp(rng.random(n) * cdf[-1], cdf, y))


def pareto(rng, n, alpha):
    return power_law(alpha + 1, 1)(rng, n)


def _splice(x):
    def body(x):
        return np.exp(-(np.log(x) ** 2) / 1.2) / x

    return np.where(x < 3, body(x), body(3) * (x / 3) ** -2.8)


def _outliers(rng, n):
    x = pareto(rng, n, 2)
    x[: round(0.005 * n)] *= 1000
    return rng.permutation(x)


def _saturated(rng, n):
    x = pareto(rng, n, 1.5)
    return np.where(x > 10, 10 * (x / 10) ** 0.15, x)


def pade(x):
    return 1 / (1 + 494.7 * x**2 + 4886 * x**4)


def _both_ends(x):
    return x**-1.67 * np.exp(-((x / 1000) ** 2)) / (1 + (3 / x) ** 4)


STANDARD = {
    "pareto": Scenario(2.5, power_law(2.5, 1), True),
    "student": Scenario(4, lambda rng, n: np.abs(rng.standard_t(3, n)), True),
    "cauchy": Scenario(2, lambda rng, n: np.abs(rng.standard_cauchy(n)), True),
    "frechet": Scenario(3, lambda rng, n: rng.exponential(size=n) ** -0.5, True),
    "burr": Scenario(3, lambda rng, n: (1 / rng.random(n) - 1) ** 0.5, True),
    "lomax": Scenario(3, lambda rng, n: rng.pareto(2, n), True),
    "splice": Scenario(2.8, from_density(_splice, 1e-3, 1e7), True),
    "narrow": Scenario(5, power_law(5, 3, 4)),
    "slow": Scenario(0.5, power_law(0.5, 3, 1500)),
    "rising": Scenario(-3.5, power_law(-3.5, 3, 1e4)),
    "pade": Scenario(4, from_density(pade, 0.3, 3)),
    "cut_cauchy": Scenario(2, from_density(lambda x: 1 / (1 + x**2), 1e-4, 30)),
    "capped": Scenario(2.2, lambda rng, n: np.minimum(pareto(rng, n, 1.2), 15)),
    "outliers": Scenario(3, _outliers),
    "saturated": Scenario(2.5, _saturated),
    "tapered": Scenario(
        1.5, from_density(lambda x: x**-1.5 * np.exp(-x / 3000), 1, 1e5)
    ),
    "both_ends": Scenario(1.67, from_density(_both_ends, 0.1, 1e4)),
}


LIGHT_TAILS = {
    "exponential": lambda rng, n: rng.exponential(size=n),
    "half_normal": lambda rng, n: np.abs(rng.normal(size=n)),
}
