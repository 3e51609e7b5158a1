"""Samplers of distributions with a known exponent, and of two that have none."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid


class Scenario(NamedTuple):
    """A sampler, the exponent of its density, and whether its tail is unbounded."""

    mu: float
    draw: Callable  # (rng, n) -> sample
    unbounded: bool = False


@dataclass(frozen=True, kw_only=True)
class Dataset:
    """A sample's true ``alpha``, ``fit``'s arguments and the estimator's options."""

    alpha: float
    rows: dict
    options: dict = field(default_factory=dict)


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


def with_cutoff(mu, *, scale, high):
    """Return a sampler of the density x**-mu * exp(-x / scale) on [1, high]."""
    return from_density(lambda x: x**-mu * np.exp(-x / scale), 1, high)


def pareto(rng, n, alpha):
    """Draw values that exceed any x >= 1 with probability x**-alpha."""
    return power_law(alpha + 1, 1)(rng, n)


def _splice(x):
    """A lognormal body, joined at 3 to a power law."""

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


def _pade(x):
    """The density of daily changes in an interest rate, in Nuyts (2010)."""
    return 1 / (1 + 494.7 * x**2 + 4886 * x**4)


def _both_ends(x):
    return x**-1.67 * np.exp(-((x / 1000) ** 2)) / (1 + (3 / x) ** 4)


# Each key seeds its samples.
STANDARD = {
    "pareto": Scenario(mu=2.5, draw=power_law(2.5, 1), unbounded=True),
    "student": Scenario(
        mu=4, draw=lambda rng, n: np.abs(rng.standard_t(3, n)), unbounded=True
    ),
    "cauchy": Scenario(
        mu=2, draw=lambda rng, n: np.abs(rng.standard_cauchy(n)), unbounded=True
    ),
    "frechet": Scenario(
        mu=3, draw=lambda rng, n: rng.exponential(size=n) ** -0.5, unbounded=True
    ),
    "burr": Scenario(
        mu=3, draw=lambda rng, n: (1 / rng.random(n) - 1) ** 0.5, unbounded=True
    ),
    "lomax": Scenario(mu=3, draw=lambda rng, n: rng.pareto(2, n), unbounded=True),
    "splice": Scenario(mu=2.8, draw=from_density(_splice, 1e-3, 1e7), unbounded=True),
    "narrow": Scenario(mu=5, draw=power_law(5, 3, 4)),
    "slow": Scenario(mu=0.5, draw=power_law(0.5, 3, 1500)),
    "rising": Scenario(mu=-3.5, draw=power_law(-3.5, 3, 1e4)),
    "pade": Scenario(mu=4, draw=from_density(_pade, 0.3, 3)),
    "cut_cauchy": Scenario(mu=2, draw=from_density(lambda x: 1 / (1 + x**2), 1e-4, 30)),
    "capped": Scenario(mu=2.2, draw=lambda rng, n: np.minimum(pareto(rng, n, 1.2), 15)),
    "outliers": Scenario(mu=3, draw=_outliers),
    "saturated": Scenario(mu=2.5, draw=_saturated),
    "tapered": Scenario(mu=1.5, draw=with_cutoff(1.5, scale=3000, high=1e5)),
    "both_ends": Scenario(mu=1.67, draw=from_density(_both_ends, 0.1, 1e4)),
}


# Its mu is 1.5 up to 100, and 3 from there.
broken_power_law = from_density(lambda x: np.minimum(x**-1.5, 1e3 * x**-3.0), 1, 1e6)

LIGHT_TAILS = {
    "exponential": lambda rng, n: rng.exponential(size=n),
    "half_normal": lambda rng, n: np.abs(rng.normal(size=n)),
}
