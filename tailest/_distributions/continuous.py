"""The continuous power law on a window [L, R], where R may be infinite.

``u = ln(x / L)`` has an exponential distribution of rate ``alpha``, truncated at the
*width* ``w = ln(R / L)``. Its shape depends on ``t = alpha * w`` alone:

    mean(u / w) = 1/t - 1/(exp(t) - 1),
    variance(u / w) = 1/t**2 - exp(t) / (exp(t) - 1)**2.

The first is the *basic equation* of Nuyts (2010), whose equations are cited here by
their numbers in "the paper". It writes that one as

    mean(ln x) = 1/alpha + C,                                                   (12)
    C = (ln(L) L**-alpha - ln(R) R**-alpha) / (L**-alpha - R**-alpha).          (13)

The two are the same, since ``C = ln(L) - w / (exp(t) - 1)``. Our form cannot overflow.
On a bounded window ``alpha`` may be 0 or negative, and ``-t`` gives the mirror image of
``t``. A power law's *mass* is its normalising constant.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers

# From this t on, a window is as good as unbounded: exp(-t) is lost beside 1/t, and
# exp(t) does not yet overflow.
_UNBOUNDED_T = 700.0
# Stands in for |alpha| = 0, where the formulas are 0/0 but their limit is smooth.
_FLAT = 1e-100
# `solve` cuts a window's width, which may be infinite, to this many times the data's
# mean distance from the nearer end. The root is then Hill's to the last digit.
_WIDEST = 1e20
# Near t = 0 the exact formulas cancel, and series in t**2 take over. The mean is
# 1/2 - t * (1/12 - t**2 / 720 + ...), whose coefficients are B(2n) / (2n)! for the
# Bernoulli numbers B. The variance is minus its derivative.
_SERIES_BELOW = 0.25
_MEAN_SERIES = np.array(
    [1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000]
)
_VARIANCE_SERIES = _MEAN_SERIES * np.arange(1, 12, 2)
_BOTH_SERIES = np.array([_MEAN_SERIES, _VARIANCE_SERIES])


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
    not_small = np.maximum(t, _SERIES_BELOW)
    inverse = 1 / not_small
    truncation = 1 / np.expm1(np.minimum(not_small, _UNBOUNDED_T))
    # The basic equation (12): (mean(ln x) - ln L) / w = 1/t - 1/(exp(t) - 1).
    # As R grows the truncation vanishes, which leaves Hill's limit (14):
    # mean(ln x) = 1/alpha + ln L.
    mean = inverse - truncation
    # This is (1/alpha**2 - D) / w**2, with D = dC/dalpha as in equation (20).
    variance = inverse * inverse - truncation * (1 + truncation)

    where_small = (t < _SERIES_BELOW).nonzero()
    small = t[where_small]
    if len(small):
        powers = np.vander(small * small, len(_MEAN_SERIES), increasing=True)
        mean_series, variance_series = _BOTH_SERIES @ powers.T
        mean[where_small] = 0.5 - small * mean_series
        variance[where_small] = variance_series
    return mean, variance


def unit_moments(t: Numbers) -> tuple[Array, Array]:
    """Return the mean and variance of ``u / w`` for any real ``t``."""
    t = np.asarray(t)
    mean, variance = _falling_moments(np.abs(t).ravel())
    mean = mean.reshape(t.shape)
    return np.where(t < 0, 1 - mean, mean), variance.reshape(t.shape)


def _decay(alpha: Numbers, width: Numbers) -> Numbers:
    """Integrate ``exp(-|alpha| u)`` from 0 to ``width``."""
    rate = np.maximum(np.abs(alpha), _FLAT)
    return -np.expm1(-rate * width) / rate


def log_mass(alpha: Numbers, width: Numbers) -> Numbers:
    """Return the log of the integral of ``exp(-alpha u)`` from 0 to ``width``.

    A rising integrand has its greatest value taken out, so that it cannot overflow.
    """
    return np.log(_decay(alpha, width)) - alpha * np.where(alpha < 0, width, 0)


def log_moments(alpha: Numbers, width: Numbers) -> Moments:
    """Return `log_mass` and the mean and variance of ``u``."""
    as_good_as_infinite = _UNBOUNDED_T / np.maximum(alpha, _FLAT)
    finite_width = np.where(np.isinf(width), as_good_as_infinite, width)
    mean, variance = unit_moments(alpha * finite_width)
    return Moments(
        log_mass=log_mass(alpha, width),
        mean=finite_width * mean,
        variance=finite_width * finite_width * variance,
    )


def moments(alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
    """Return `log_moments` for the window [L, R]."""
    return log_moments(alpha, log_ratio(R, L))


def solve(from_lower: Array, from_upper: Array) -> tuple[Array, Array]:
    """Solve the paper's equation (18) for ``alpha``; also return the variance of ``u``.

    That is the basic equation with the data's own mean, and this is the paper's direct
    method. The root is the maximum-likelihood estimate, and the variance is the Fisher
    information of one observation.

    The arguments are the means of ``ln(x / L)`` and of ``ln(R / x)``. The equation is
    symmetric, so the smaller one is used: it has not been lost to cancellation.
    ``from_upper`` is infinite for an unbounded tail, where the root is Hill's.
    """
    nearer = np.minimum(from_lower, from_upper)
    width = np.minimum(from_lower + from_upper, _WIDEST * nearer)
    m = nearer / width
    # 1 - 2m is the Langevin function of t/2. Kroeger's (2015) inverse is within
    # 0.3%, and 1/m is so nearly linear in t that two Newton steps finish the job.
    y = 1 - 2 * m
    y2 = y * y
    t = y * (3 - y2 * (1.2 + y2 * (0.2 - 0.4 * y2))) / (2 * m * (1 - m))
    for _ in range(2):
        mean, variance = _falling_moments(t)
        t += (mean - m) * mean / (m * variance)
    _, variance = _falling_moments(t)
    return np.copysign(t, from_upper - from_lower) / width, variance * width * width


def survival(x: Numbers, alpha: Numbers, L: Numbers, R: Numbers) -> Numbers:
    """Return ``P(X > x) = (x**-alpha - R**-alpha) / (L**-alpha - R**-alpha)``.

    It is computed as a ratio of two `_decay` integrals, which do not cancel.
    """
    x = np.clip(x, L, R)
    share = _decay(alpha, log_ratio(R, x)) / _decay(alpha, log_ratio(R, L))
    return share * np.exp(-np.maximum(alpha, 0) * log_ratio(x, L))


def inverse_survival(p: Array, alpha: float, L: float, R: float) -> Array:
    """Return the ``x`` with ``P(X > x) = p``.

    Its distance in ``ln x`` is measured from the end at which the density of ``u`` is
    highest. With ``near`` the probability between that end and ``x``, and
    ``t = |alpha| * w``, it is

        distance = -ln(1 - near * (1 - exp(-t))) / |alpha|.
    """
    rate = max(abs(alpha), _FLAT)
    t = rate * log_ratio(R, L)
    if alpha >= 0:
        start = L
        direction = 1
        near, far = 1 - p, p
    else:
        start = R
        direction = -1
        near, far = p, 1 - p
    with np.errstate(divide="ignore", over="ignore"):
        # The first form keeps the digits of a small t, the second those of a small far.
        if t < 1:
            distance = -np.log1p(near * np.expm1(-t)) / rate
        else:
            distance = -np.log(far + near * np.exp(-t)) / rate
        # Two half steps, as R / L itself may exceed the largest float.
        half = np.exp(direction * distance / 2)
        return np.clip(start * half * half, L, R)


def log_density(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return the log of ``(x / L)**-alpha / (x * mass)``; ``-inf`` off the window."""
    inside = np.clip(x, L, R)
    log_norm = log_mass(alpha, log_ratio(R, L))
    value = -alpha * log_ratio(inside, L) - np.log(inside) - log_norm
    return np.where(x == inside, value, -np.inf)


def partial_mean(
    low: Numbers, high: Numbers, alpha: float, L: float, R: float
) -> Numbers:
    """Return ``E[X; low < X <= high]``. An infinite ``high`` needs alpha > 1.

    ``x`` times the density is the power law whose ``alpha`` is 1 less, so this is

        low * (low / L)**-alpha * mass(alpha - 1, low, high) / mass(alpha, L, R).
    """
    low, high = np.clip(low, L, R), np.clip(high, L, R)
    with np.errstate(divide="ignore", over="ignore"):
        log_part = log_mass(alpha - 1, log_ratio(high, low)) + np.log(low)
        log_part -= alpha * log_ratio(low, L) + log_mass(alpha, log_ratio(R, L))
        return np.exp(log_part)
