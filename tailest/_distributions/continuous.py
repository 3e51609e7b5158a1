"""The continuous power law on a window [L, R], where R may be infinite.

With ``u = ln(x / L)`` the law is an exponential of rate ``alpha``, cut at
``w = ln(R / L)``. Its shape depends on ``t = alpha * w`` alone, and the paper's
equation reads ``mean(u) / w = 1/t - 1/(exp(t) - 1)``.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers

# From here on exp(-t) is lost beside 1/t, and exp(t) does not yet overflow.
_OPEN = 700.0
# Stands in for |alpha| = 0, where the formulas are 0/0 but their limit is smooth.
_FLAT = 1e-100
# Near t = 0 the closed forms cancel. The series has coefficients B(2n) / (2n)!.
_SERIES_BELOW = 0.25
_MEAN_SERIES = np.array(
    [1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000]
)
# The second row is the series of the variance.
_SERIES = np.array([_MEAN_SERIES, _MEAN_SERIES * np.arange(1, 12, 2)])


class Moments(NamedTuple):
    """The log of a power law's normalising constant, and the moments of ``u``."""

    log_mass: Array
    mean: Array
    variance: Array


def log_ratio(high: Numbers, low: Numbers) -> Numbers:
    """Return ``ln(high / low)`` in full precision, however near or far they are."""
    with np.errstate(over="ignore"):
        result = np.log1p((high - low) / low)
    overflowed = np.isinf(result)
    if np.count_nonzero(overflowed):
        return np.where(overflowed, np.log(high) - np.log(low), result)
    return result


def _falling_moments(t: Array) -> tuple[Array, Array]:
    """Return the mean and variance of ``u / w`` for an array of ``t >= 0``."""
    far = np.maximum(t, _SERIES_BELOW)
    inverse, cut = 1 / far, 1 / np.expm1(np.minimum(far, _OPEN))
    mean, variance = inverse - cut, inverse * inverse - cut * (1 + cut)
    near = (t < _SERIES_BELOW).nonzero()
    if len(small := t[near]):
        slope, variance[near] = _SERIES @ np.vander(small * small, 6, True).T
        mean[near] = 0.5 - small * slope
    return mean, variance


def unit_moments(t: Numbers) -> tuple[Array, Array]:
    """Return the mean and variance of ``u / w`` for any real ``t``."""
    t = np.asarray(t)
    mean, variance = (a.reshape(t.shape) for a in _falling_moments(np.abs(t).ravel()))
    return np.where(t < 0, 1 - mean, mean), variance


def _decay(alpha: Numbers, width: Numbers) -> Numbers:
    """Integrate ``exp(-|alpha| u)`` from 0 to ``width``."""
    rate = np.maximum(np.abs(alpha), _FLAT)
    return -np.expm1(-rate * width) / rate


def log_mass(alpha: Numbers, width: Numbers) -> Numbers:
    """Return the log of the integral of ``exp(-alpha u)`` from 0 to ``width``."""
    return np.log(_decay(alpha, width)) - alpha * np.where(alpha < 0, width, 0)


def log_moments(alpha: Numbers, width: Numbers) -> Moments:
    """Return `log_mass` and the mean and variance of ``u``."""
    reach = np.where(np.isinf(width), _OPEN / np.maximum(alpha, _FLAT), width)
    mean, variance = unit_moments(alpha * reach)
    return Moments(
        log_mass=log_mass(alpha, width),
        mean=reach * mean,
        variance=reach * reach * variance,
    )


def moments(alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
    """Return `log_moments` for the window [L, R]."""
    return log_moments(alpha, log_ratio(R, L))


def solve(from_lower: Array, from_upper: Array) -> tuple[Array, Array]:
    """Solve the paper's equation for ``alpha``; also return the variance of ``u``.

    The arguments are the means of ``ln(x / L)`` and of ``ln(R / x)``. The law is
    symmetric, so the smaller one is used: it has not been lost to cancellation.
    ``from_upper`` is infinite for an open tail, where the root is Hill's.
    """
    nearer = np.minimum(from_lower, from_upper)
    width = np.minimum(from_lower + from_upper, 1e20 * nearer)
    m = nearer / width
    # 1 - 2m is the Langevin function of t/2. Kroeger's (2015) inverse is within
    # 0.3%, and 1/m is so nearly linear in t that two Newton steps finish the job.
    y = 1 - 2 * m
    y2 = y * y
    t = y * (3 - y2 * (1.2 + y2 * (0.2 - 0.4 * y2))) / (2 * m * (1 - m))
    for _ in range(2):
        mean, variance = _falling_moments(t)
        t += (mean - m) * mean / (m * variance)
    variance = _falling_moments(t)[1]
    return np.copysign(t, from_upper - from_lower) / width, variance * width * width


def survival(x: Numbers, alpha: Numbers, L: Numbers, R: Numbers) -> Numbers:
    """Return ``P(X > x)``."""
    x = np.clip(x, L, R)
    share = _decay(alpha, log_ratio(R, x)) / _decay(alpha, log_ratio(R, L))
    return share * np.exp(-np.maximum(alpha, 0) * log_ratio(x, L))


def inverse_survival(p: Array, alpha: float, L: float, R: float) -> Array:
    """Return the ``x`` with ``P(X > x) = p``."""
    rate = max(abs(alpha), _FLAT)
    t = rate * log_ratio(R, L)
    # The distance is measured from the end at which the law of u is highest.
    start, sign, far, near = (L, 1, p, 1 - p) if alpha >= 0 else (R, -1, 1 - p, p)
    with np.errstate(divide="ignore", over="ignore"):
        if t < 1:
            distance = -np.log1p(near * np.expm1(-t)) / rate
        else:
            distance = -np.log(far + near * np.exp(-t)) / rate
        # Two half steps, as R / L itself may exceed the largest float.
        half = np.exp(sign * distance / 2)
        return np.clip(start * half * half, L, R)


def log_density(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return the log density, which is ``-inf`` outside the window."""
    inside = np.clip(x, L, R)
    log_norm = log_mass(alpha, log_ratio(R, L))
    value = -alpha * log_ratio(inside, L) - np.log(inside) - log_norm
    return np.where(x == inside, value, -np.inf)


def partial_mean(
    low: Numbers, high: Numbers, alpha: float, L: float, R: float
) -> Numbers:
    """Return ``E[X; low < X <= high]``. An infinite ``high`` needs alpha > 1."""
    low, high = np.clip(low, L, R), np.clip(high, L, R)
    with np.errstate(divide="ignore", over="ignore"):
        # x times the density is the power law whose alpha is 1 less.
        log_part = log_mass(alpha - 1, log_ratio(high, low)) + np.log(low)
        log_part -= alpha * log_ratio(low, L) + log_mass(alpha, log_ratio(R, L))
        return np.exp(log_part)
