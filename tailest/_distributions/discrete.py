"""The law ``P(k) ~ k**-mu`` on the integers L..R, where R may be infinite.

The functions mirror those of the continuous law, with ``alpha = mu - 1`` and
``u = ln(k / L)``. A sum over the window takes the terms near each end one by one
and the rest as an integral, so its cost does not grow with R.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers
from . import continuous
from .continuous import Moments, log_ratio

_EXACT_TERMS = 32
# Euler-Maclaurin in central differences turns the midpoint integral back into a
# sum. It only reweights the six terms around the join, so it holds for any smooth
# summand, and it is good to about 1e-13.
_JOIN = (
    np.array([0, 0, -1, 1, 0, 0]) / 24
    - np.array([0, -1, 3, -3, 1, 0]) * 17 / 5760
    + np.array([-1, 5, -10, 10, -5, 1]) * 367 / 967680
)
_END_WEIGHTS = np.r_[np.ones(_EXACT_TERMS), np.zeros(3)]
_END_WEIGHTS[-6:] += _JOIN
_BLOCK = 2048
# Past this many integers, rounding the continuous law is right to about 1e-7.
_TABLE_SIZE = 2048


class SumRule(NamedTuple):
    """``sum(f(k)) = sum(weights * f(nodes)) + integral of f from start to stop``.

    The integral is left out where ``short`` is true.
    """

    nodes: Array
    weights: Array
    start: Array
    stop: Array
    short: Array


def sum_rule(L: Array, R: Array) -> SumRule:
    """Return the rule for sums over L..R, with one row for each window."""
    size = len(_END_WEIGHTS)
    steps = np.arange(2 * size)
    low, high = L[:, None], R[:, None]
    short = high - low < 2 * size
    closed = np.isfinite(high)
    from_top = (steps >= size) & closed & ~short
    nodes = np.where(from_top, high - steps[::-1], np.minimum(low + steps, high))
    joined = np.r_[_END_WEIGHTS, _END_WEIGHTS[::-1]] * (closed | (steps < size))
    weights = np.where(short, steps <= high - low, joined)
    start = L + _EXACT_TERMS - 0.5
    stop = np.maximum(R - _EXACT_TERMS + 0.5, np.nextafter(start, np.inf))
    return SumRule(nodes, weights, start, stop, short[:, 0])


def _block_moments(alpha: Array, L: Array, R: Array) -> Array:
    rule = sum_rule(L, R)
    mu = alpha + 1
    u = log_ratio(rule.nodes, L[:, None])
    log_terms = -mu[:, None] * u
    offset = log_ratio(rule.start, L)
    log_rest, mean_rest, variance_rest = continuous.moments(
        alpha, rule.start, rule.stop
    )
    log_rest = np.where(rule.short, -np.inf, log_rest + np.log(L) - alpha * offset)
    mean_rest = mean_rest + offset

    peak = np.maximum(log_terms.max(axis=1), log_rest)
    terms = rule.weights * np.exp(log_terms - peak[:, None])
    rest = np.exp(log_rest - peak)
    total = terms.sum(axis=1) + rest
    mean = ((terms * u).sum(axis=1) + rest * mean_rest) / total
    spread = (terms * (u - mean[:, None]) ** 2).sum(axis=1)
    spread += rest * (variance_rest + (mean_rest - mean) ** 2)
    return np.array([peak + np.log(total), mean, spread / total])


def moments(alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
    """Return the log of ``sum(exp(-mu u))`` and the mean and variance of ``u``."""
    arrays = np.broadcast_arrays(alpha, L, R)
    flat = np.array([array.ravel() for array in arrays], dtype=float)
    result = np.empty_like(flat)
    for start in range(0, flat.shape[1], _BLOCK):
        block = slice(start, start + _BLOCK)
        result[:, block] = _block_moments(*flat[:, block])
    log_mass, mean, variance = result.reshape(3, *arrays[0].shape)
    return Moments(log_mass=log_mass, mean=mean, variance=variance)


def solve(from_lower: Array, L: Array, R: Array) -> tuple[Array, Array]:
    """Return the ``alpha`` whose mean ``u`` is ``from_lower``, and the variance."""
    width = log_ratio(R, L)
    from_upper = width - from_lower
    alpha = continuous.solve(
        from_lower + log_ratio(L, L - 0.5), from_upper + np.log1p(0.5 / R)
    )[0]
    low = np.where(np.isinf(R), 0.0, -np.inf)
    high = np.full_like(low, np.inf)
    # Newton's method on the log-odds of the mean, which stay close to linear even
    # when one integer holds nearly everything. A step out of the bracket bisects.
    for _ in range(100):
        _, mean, variance = moments(alpha, L, R)
        excess = np.log(mean / from_lower) - np.log1p((from_lower - mean) / from_upper)
        step = excess / (variance * (1 / mean + 1 / (width - mean)))
        low = np.where(step > 0, alpha, low)
        high = np.where(step < 0, alpha, high)
        done = np.abs(step) <= 1e-9 * (np.abs(alpha) + 1 / np.sqrt(variance))
        alpha = alpha + step
        if done.all():
            return alpha, variance
        astray = ~done & ((alpha <= low) | (alpha >= high))
        alpha[astray] = (low[astray] + high[astray]) / 2
    raise ValueError(
        "The discrete likelihood has no maximum that float64 can resolve, as one "
        "integer holds nearly all of the window. Choose a wider window."
    )


def log_density(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``ln P(X = x)``, which is ``-inf`` off the window's integers."""
    inside = np.clip(np.rint(x), L, R)
    value = -(alpha + 1) * log_ratio(inside, L) - moments(alpha, L, R)[0]
    return np.where(x == inside, value, -np.inf)


def survival(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``P(X > x)``."""
    first, position = np.unique(np.clip(np.floor(x) + 1, L, R), return_inverse=True)
    log_share = moments(alpha, first, R)[0] - moments(alpha, L, R)[0]
    share = np.exp(np.minimum(log_share - (alpha + 1) * log_ratio(first, L), 0))
    return np.where(x >= R, 0.0, share[position].reshape(np.shape(x)))


def head(alpha: float, L: float, R: float) -> tuple[Array, Array, float]:
    """Return the first integers, their probabilities and the probability left."""
    integers = L + np.arange(min(R - L + 1, _TABLE_SIZE))
    left = float(survival(integers[-1:], alpha, L, R)[0])
    return integers, np.exp(log_density(integers, alpha, L, R)), left


def inverse_beyond(p: Array, alpha: float, last: float, R: float) -> Array:
    """Invert the survival function given ``X > last``, for ``last`` from `head`."""
    x = continuous.inverse_survival(p, alpha, last + 0.5, R + 0.5)
    return np.clip(np.rint(x), last + 1, R)


def inverse_survival(p: Array, alpha: float, L: float, R: float) -> Array:
    """Return the least integer with ``P(X > x) <= p``."""
    integers, mass, left = head(alpha, L, R)
    # The slack keeps the inverse of survival(k) at k in spite of rounding.
    p = p * (1 + 1e-12)
    steps = left + np.r_[0, np.cumsum(mass[:0:-1])]
    x = integers[-1] + 1 - steps.searchsorted(p, side="right")
    beyond = p < left
    if beyond.any():
        guess = inverse_beyond(p[beyond] / left, alpha, integers[-1], R)
        # The guess may be one off, which matters as long as floats can tell.
        near = np.minimum(guess, 2.0**52)
        up = survival(near, alpha, L, R) > p[beyond]
        down = survival(near - 1, alpha, L, R) <= p[beyond]
        x[beyond] = guess + up - down
    return x


def partial_mean(low: Array, high: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``E[X; low < X <= high]``. An infinite ``high`` needs alpha > 1."""
    first, last = np.maximum(np.floor(low) + 1, L), np.minimum(np.floor(high), R)
    some, mean = first <= last, np.zeros(len(low))
    first, last = first[some], last[some]
    log_part = moments(alpha - 1, first, last)[0] - moments(alpha, L, R)[0]
    mean[some] = first * np.exp(log_part - (alpha + 1) * log_ratio(first, L))
    return mean
