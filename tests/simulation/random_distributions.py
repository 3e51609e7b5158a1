"""Distributions that are drawn at random, each with one sample.

Each is a power law with one departure below it and at most one above. Its yardstick
is worked out on a fine grid of ``u = ln x``, from the distribution alone.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

BELOW = ("hard start", "slow approach", "fast approach", "missed", "splice", "steep")
ABOVE = ("cut", "taper", "break", "one cap", "several caps", "outliers")
STEPS = 8000


class RandomCase(NamedTuple):
    """A distribution's two departures and its exponent, with a sample ``x``."""

    below: str
    above: str
    mu: float
    x: np.ndarray
    # The least sqrt(bias**2 + variance) of any fixed window.
    yardstick: float


def log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def lower_departure(rng, kind, u, alpha):
    """Return the log of the density's ratio to the power law, which fades upward."""
    if kind.endswith("approach"):
        rate = alpha * rng.uniform(*((0.5, 1) if kind == "slow approach" else (1, 3)))
        rise = alpha * rng.uniform(0.4, 2)
        return -(alpha + rise) / rate * np.logaddexp(0, -rate * u)
    if kind == "missed":
        return special.log_ndtr(u / rng.uniform(0.2, 0.7))
    if kind == "splice":
        sdlog = rng.uniform(0.8, 1.6) / alpha
        mode = -(sdlog**2) * alpha * rng.uniform(0.5, 1)
        return np.where(
            u < 0, alpha * u + (mode**2 - (u - mode) ** 2) / sdlog**2 / 2, 0
        )
    excess = 0.0
    if kind == "steep":
        steeper = alpha * rng.uniform(2.5, 4)
        share = rng.uniform(0.3, 0.8)
        odds = share / (1 - share) * steeper / alpha
        excess = np.log1p(odds * np.exp((alpha - steeper) * np.maximum(u, 0)))
    return np.where(u < 0, -np.inf, excess)


def upper_departure(rng, kind, u, alpha, mass):
    """Return a function that spoils the top 0.1-2% of a distribution's masses.

    It also returns the part of them that is piled on single values.
    """
    share = log_uniform(rng, 0.001, 0.02)
    onset = np.argmax(np.cumsum(mass) > 1 - share)
    past = u - u[onset]
    kept = np.ones(len(u))
    caps = []
    shift = 0
    if kind == "cut":
        kept = past < 0
    elif kind == "taper":
        kept = np.exp(-np.exp(np.minimum(rng.uniform(1, 2) * past, 50)))
    elif kind == "break":
        kept = np.exp(-rng.uniform(1, 4) * np.maximum(past, 0))
    elif kind == "one cap":
        caps = [onset]
    elif kind == "several caps":
        gaps = np.log(rng.uniform(1.5, 4, rng.integers(1, 4)))
        caps = past.searchsorted(np.r_[0, np.cumsum(gaps)])
    elif kind == "outliers":
        shift = round(np.log(log_uniform(rng, 100, 1e4)) / (u[1] - u[0]))

    def spoil(mass):
        smooth = mass * kept
        piled = np.zeros(len(u))
        for cap in caps:
            smooth[cap:] -= mass[cap:] / len(caps)
            piled[cap] = mass[cap:].sum() / len(caps)
        if shift:
            smooth[shift:] += share * mass[:-shift]
        return np.maximum(smooth, 0), piled

    return spoil


# The mean of an exponential distribution on [0, 1] at each rate. A fit inverts this.
RATES = np.sinh(np.linspace(-8, 8, 20_000))
MEANS = 1 / RATES - 1 / np.expm1(np.minimum(RATES, 700))


def limit_of_fit(mass, u, start, stop):
    """Return each window's alpha in an endless sample, its mass and var(ln x)."""
    # The sums of mass * u**k, from each point of the grid upward.
    m0, m1, m2 = (np.r_[np.cumsum((mass * u**k)[::-1])[::-1], 0] for k in range(3))
    total = np.maximum(m0[start] - m0[stop], 1e-300)
    mean = (m1[start] - m1[stop]) / total
    step = u[1] - u[0]
    width = (stop - start) * step
    rate = np.interp(-(mean - u[start] + step / 2) / width, -MEANS, RATES)
    return rate / width, total, (m2[start] - m2[stop]) / total - mean**2


def yardstick(u, alpha, mass, spoil, n, is_unbounded):
    """Return the least RMSE of a fixed window, with the two biases added in size."""
    actual = sum(spoil(mass))
    above = np.cumsum(actual[::-1])[::-1] / actual.sum()
    shares = np.r_[np.geomspace(1 / n, 0.9, 60), 0.95, 0.98, 1 - 1e-4]
    ends = np.unique((-above).searchsorted(-shares, side="right") - 1)
    ends = np.r_[ends, len(u)] if is_unbounded else ends
    start, stop = (ends[i] for i in np.triu_indices(len(ends), 1))
    fitted, share, variance = limit_of_fit(actual / actual.sum(), u, start, stop)
    lower_only = limit_of_fit(mass, u, start, stop)[0]
    bias = np.abs(lower_only - alpha) + np.abs(fitted - lower_only)
    usable = (n * share >= 10) & (stop - start > 5)
    return np.sqrt(np.min(bias[usable] ** 2 + 1 / (n * share * variance)[usable]))


def draw_random_case(seed):
    """Draw a distribution, and one sample from it."""
    rng = np.random.default_rng(seed)
    alpha = rng.uniform(0.5, 3)
    n = round(log_uniform(rng, 1000, 50_000))
    below = str(rng.choice(BELOW))
    above = "nothing" if rng.random() < 1 / 3 else str(rng.choice(ABOVE))
    step = (40 / alpha + 10) / STEPS
    u = step * (np.arange(STEPS) - round(15 / alpha / step) + 0.5)
    mass = np.exp(lower_departure(rng, below, u, alpha) - alpha * u)
    mass /= mass.sum()
    spoil = upper_departure(rng, above, u, alpha, mass)

    shares = np.concatenate(spoil(mass))
    is_piled, cell = np.divmod(rng.choice(2 * STEPS, n, p=shares / shares.sum()), STEPS)
    x = np.exp(u[cell] + step * np.where(is_piled, -0.5, rng.random(n) - 0.5))
    least = yardstick(u, alpha, mass, spoil, n, above == "nothing")
    return RandomCase(below=below, above=above, mu=alpha + 1, x=x, yardstick=least)
