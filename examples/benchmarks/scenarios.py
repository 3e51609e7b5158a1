"""Laws with a known exponent, on which the benchmarks and the tests are run."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import ndtr
from scipy.stats import levy_stable, yulesimon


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


def _burr(c, k):
    return lambda rng, n: (rng.random(n) ** (-1 / k) - 1) ** (1 / c)


def _student(degrees):
    return lambda rng, n: np.abs(rng.standard_t(degrees, n))


def _under(draw, cut):
    """Return a sampler that loses the values above ``cut``, at most two in three."""

    def sampler(rng, n):
        x = draw(rng, 4 * n + 100)
        return x[x < cut][:n]

    return sampler


def _noisy(rng, n):
    return pareto(rng, n, 1.3) * rng.lognormal(0, 0.3, n)


def _with_body(rng, n):
    return np.where(rng.random(n) < 0.7, rng.uniform(0, 2, n), 2 * pareto(rng, n, 1))


def _typos(rng, n):
    x = _burr(4, 0.4)(rng, n)
    return np.where(rng.random(n) < 0.01, 1e4 * x, x)


def _missed(x):
    return x**-2.0 * ndtr(np.log10(x / 10) / 0.2)


# Further laws that were in view when the search's constants were set.
DEVELOPMENT = {
    "student2": Scenario(3, _student(2), True),
    "student5": Scenario(6, _student(5), True),
    "burr_fast": Scenario(2.5, _burr(3, 0.5), True),
    "inverse_gamma": Scenario(3.5, lambda rng, n: 1 / rng.gamma(2.5, size=n), True),
    "noisy": Scenario(2.3, _noisy, True),
    "uniform_body": Scenario(2, _with_body, True),
    "missed": Scenario(2, from_density(_missed, 0.5, 1e9), True),
    "zipf": Scenario(2.3, lambda rng, n: rng.zipf(2.3, n).astype(float), True),
    "typos": Scenario(2.6, _typos),
    "cut_pareto": Scenario(2.5, power_law(2.5, 1, 20)),
    "flat": Scenario(1, power_law(1, 1, 1e3)),
    "cut_lomax": Scenario(2.2, _under(lambda rng, n: rng.pareto(1.2, n), 100)),
    "capped_burr": Scenario(2.5, lambda rng, n: np.minimum(_burr(3, 0.5)(rng, n), 20)),
    "slow_cutoff": Scenario(
        0.7, from_density(lambda x: x**-0.7 / (1 + (x / 1e4) ** 6), 1, 1e6)
    ),
    "slow_taper": Scenario(
        1.2, from_density(lambda x: x**-1.2 * np.exp(-((x / 1e4) ** 1.5)), 1, 1e6)
    ),
    "steep_taper": Scenario(
        2, from_density(lambda x: x**-2 * np.exp(-x / 300), 1, 1e4)
    ),
}


def _stable(rng, n):
    return np.abs(levy_stable.rvs(1.2, 0, size=n, random_state=rng))


def _magnitudes(rng, n):
    return 10 ** np.round(np.log10(from_density(_missed, 0.5, 1e9)(rng, n)), 1)


def _sentinels(rng, n):
    return np.where(rng.random(n) < 0.02, 999_999.0, pareto(rng, n, 1.4))


def _stray_noise(rng, n):
    stray = 10 ** rng.uniform(-3, 6, n)
    return np.where(rng.random(n) < 0.01, stray, pareto(rng, n, 1.8))


def _yule(rng, n):
    return yulesimon.rvs(1.5, size=n, random_state=rng).astype(float)


def _soft_ceiling(rng, n):
    return 200 * np.tanh(pareto(rng, n, 0.8) / 200)


def _noise_floor(rng, n):
    return np.abs(pareto(rng, n, 1.1) + rng.normal(0, 0.5, n))


# Laws that played no part in the choice of the rule or of its constants.
UNSEEN = {
    "fisher_f": Scenario(3, lambda rng, n: rng.f(6, 4, n), True),
    "stable": Scenario(2.2, _stable, True),
    "levy": Scenario(1.5, lambda rng, n: rng.normal(size=n) ** -2.0, True),
    "dagum": Scenario(4, lambda rng, n: 1 / _burr(3, 0.6)(rng, n), True),
    "noise_floor": Scenario(2.1, _noise_floor, True),
    "yule": Scenario(2.5, _yule, True),
    "magnitudes": Scenario(2, _magnitudes, True),
    "sentinels": Scenario(2.4, _sentinels),
    "stray_noise": Scenario(2.8, _stray_noise),
    "cut_student": Scenario(3.5, _under(_student(2.5), 15)),
    "capped_frechet": Scenario(
        2.5, lambda rng, n: np.minimum(rng.exponential(size=n) ** (-1 / 1.5), 25)
    ),
    "soft_ceiling": Scenario(1.8, _soft_ceiling),
    "gentle_rise": Scenario(-0.5, power_law(-0.5, 0.1, 50)),
}

LIGHT_TAILS = {
    "exponential": lambda rng, n: rng.exponential(size=n),
    "half_normal": lambda rng, n: np.abs(rng.normal(size=n)),
}
