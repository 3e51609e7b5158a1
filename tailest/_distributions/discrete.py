"""The power law ``P(k) ~ k**-mu`` on the integers L..R, where R may be infinite.

The functions mirror those of `continuous`, with ``alpha = mu - 1`` and
``u = ln(k / L)``. The normalising constant is

    mass(alpha, L, R) = sum over k in L..R of (k / L)**-mu.

A sum over the window takes the terms near each end one by one and the rest as an
integral, so its cost does not grow with R.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._tolerances import SUM_ROUNDING
from .._typing import Array, Numbers
from . import continuous
from .continuous import Moments, log_ratio

# So many terms at each end of a sum are left out of the integral.
_EXACT_TERMS = 32
# Euler-Maclaurin in central differences turns the midpoint integral back into a
# sum. It only reweights the six terms around the join, so it holds for any smooth
# summand, and it is good to about 1e-13. The rows are the first, the third and the
# fifth difference.
_JOIN = (
    np.array([0, 0, -1, 1, 0, 0]) / 24
    - np.array([0, -1, 3, -3, 1, 0]) * 17 / 5760
    + np.array([-1, 5, -10, 10, -5, 1]) * 367 / 967680
)
# The weights of the terms from an end inward. The last three lie past the join.
_END_WEIGHTS = np.r_[np.ones(_EXACT_TERMS), np.zeros(3)]
_END_WEIGHTS[-6:] += _JOIN
_BOTH_ENDS_WEIGHTS = np.r_[_END_WEIGHTS, _END_WEIGHTS[::-1]]
# So many windows are summed at a time, which bounds the memory that is needed.
_BLOCK = 2048
# Newton's method stops at a step of this share of |alpha| + 1 / sd(u), or gives up
# after so many steps.
_CONVERGED = 1e-9
_MOST_STEPS = 100
# Past this many integers, rounding the continuous power law is right to about 1e-7.
_TABLE_SIZE = 2048
# Up to here a float can hold every integer, and its neighbours too.
LARGEST_EXACT = 2.0**52
# A risk and its limits ask the same few power laws many times, so the constants and the
# tables of so many are remembered.
_N_REMEMBERED = 16


class SumRule(NamedTuple):
    """``sum(f(k)) = sum(weights * f(nodes)) + integral of f from start to stop``."""

    # Shape (n_windows, n_nodes). A node that a window does not need has the weight 0.
    nodes: Array
    weights: Array
    # Shape (n_windows,). A short window has all its integers as nodes, and no integral.
    start: Array
    stop: Array
    is_short: Array


def sum_rule(L: Array, R: Array) -> SumRule:
    """Return the rule for sums over L..R, with one row for each window.

    The first half of a row's nodes counts up from L, and the second half counts up to
    R. In a short window they all count up from L.
    """
    n_at_end = len(_END_WEIGHTS)
    index = np.arange(2 * n_at_end)
    low, high = L[:, None], R[:, None]
    is_short = high - low < 2 * n_at_end
    is_bounded = np.isfinite(high)

    is_at_top = (index >= n_at_end) & is_bounded & ~is_short
    nodes = np.where(is_at_top, high - index[::-1], np.minimum(low + index, high))
    # An unbounded window has no terms at its top.
    is_used = is_bounded | (index < n_at_end)
    weights = np.where(is_short, index <= high - low, _BOTH_ENDS_WEIGHTS * is_used)

    start = L + _EXACT_TERMS - 0.5
    # The integral has some width even where it is not used, so that its log is finite.
    stop = np.maximum(R - _EXACT_TERMS + 0.5, np.nextafter(start, np.inf))
    return SumRule(
        nodes=nodes, weights=weights, start=start, stop=stop, is_short=is_short[:, 0]
    )


def _block_moments(alpha: Array, L: Array, R: Array) -> Moments:
    """Return `moments` for 1-D arrays.

    The distribution is a mixture of the rule's nodes and of the *rest*, a continuous
    power law from ``rule.start`` to ``rule.stop``. The variance of the rest is added to
    that between the parts.
    """
    rule = sum_rule(L, R)
    mu = alpha + 1
    u = log_ratio(rule.nodes, L[:, None])
    log_terms = -mu[:, None] * u

    # The rest has its moments about rule.start, and they are moved to L.
    of_rest = continuous.moments(alpha, rule.start, rule.stop)
    offset = log_ratio(rule.start, L)
    log_rest = of_rest.log_mass + np.log(L) - alpha * offset
    log_rest = np.where(rule.is_short, -np.inf, log_rest)
    mean_of_rest = of_rest.mean + offset

    # The parts are scaled by the largest, so that none overflows.
    peak = np.maximum(log_terms.max(axis=1), log_rest)
    terms = rule.weights * np.exp(log_terms - peak[:, None])
    rest = np.exp(log_rest - peak)
    total = terms.sum(axis=1) + rest
    mean = ((terms * u).sum(axis=1) + rest * mean_of_rest) / total
    squares = (terms * (u - mean[:, None]) ** 2).sum(axis=1)
    squares += rest * (of_rest.variance + (mean_of_rest - mean) ** 2)
    return Moments(log_mass=peak + np.log(total), mean=mean, variance=squares / total)


def moments(alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
    """Return the log of ``sum(exp(-mu u))`` and the mean and variance of ``u``."""
    alpha, L, R = np.broadcast_arrays(alpha, L, R)
    shape = alpha.shape
    alpha, L, R = np.array([alpha.ravel(), L.ravel(), R.ravel()], dtype=float)
    # A row for each field of Moments.
    result = np.empty((3, len(alpha)))
    for start in range(0, len(alpha), _BLOCK):
        block = slice(start, start + _BLOCK)
        result[:, block] = _block_moments(alpha[block], L[block], R[block])
    log_mass, mean, variance = result.reshape(3, *shape)
    return Moments(log_mass=log_mass, mean=mean, variance=variance)


def solve(from_lower: Array, L: Array, R: Array) -> tuple[Array, Array]:
    """Return the ``alpha`` whose mean ``u`` is ``from_lower``, and the variance of u.

    That is the maximum-likelihood estimate. It is found by Newton's method on the
    log-odds ``ln(mean / (width - mean))``, which stay close to linear in ``alpha`` even
    when one integer holds nearly everything. Their derivative is

        -variance * (1 / mean + 1 / (width - mean)).
    """
    width = log_ratio(R, L)
    from_upper = width - from_lower
    # The start is the continuous estimate on the window from L - 1/2 to R + 1/2.
    alpha, _ = continuous.solve(
        from_lower + log_ratio(L, L - 0.5), from_upper + np.log1p(0.5 / R)
    )
    # The root lies between these. An unbounded power law needs alpha > 0.
    low = np.where(np.isinf(R), 0.0, -np.inf)
    high = np.full_like(low, np.inf)
    for _ in range(_MOST_STEPS):
        _, mean, variance = moments(alpha, L, R)
        # The power law's log-odds less the data's, in a form that allows R = inf.
        excess = np.log(mean / from_lower) - np.log1p((from_lower - mean) / from_upper)
        step = excess / (variance * (1 / mean + 1 / (width - mean)))
        low = np.where(step > 0, alpha, low)
        high = np.where(step < 0, alpha, high)
        is_done = np.abs(step) <= _CONVERGED * (np.abs(alpha) + 1 / np.sqrt(variance))
        alpha = alpha + step
        if is_done.all():
            return alpha, variance
        # A step out of the bracket is replaced by a bisection.
        is_astray = ~is_done & ((alpha <= low) | (alpha >= high))
        alpha[is_astray] = (low[is_astray] + high[is_astray]) / 2
    raise ValueError(
        "The discrete likelihood has no maximum that float64 can resolve, as one "
        "integer holds nearly all of the window. Choose a wider window."
    )


@lru_cache(maxsize=_N_REMEMBERED)
def _log_mass(alpha: float, L: float, R: float) -> float:
    """Return the log of one power law's normalising constant."""
    return float(moments(alpha, L, R).log_mass)


def log_density(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``ln P(X = x)``, which is ``-inf`` off the window's integers."""
    inside = np.clip(np.rint(x), L, R)
    value = -(alpha + 1) * log_ratio(inside, L) - _log_mass(alpha, L, R)
    return np.where(x == inside, value, -np.inf)


def survival(x: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``P(X > x)``.

    With ``first`` the least integer above ``x``, it is

        (first / L)**-mu * mass(alpha, first, R) / mass(alpha, L, R).
    """
    # Each distinct sum is taken once.
    first, index = np.unique(np.clip(np.floor(x) + 1, L, R), return_inverse=True)
    log_share = moments(alpha, first, R).log_mass - _log_mass(alpha, L, R)
    share = np.exp(np.minimum(log_share - (alpha + 1) * log_ratio(first, L), 0))
    return np.where(x >= R, 0.0, share[index].reshape(np.shape(x)))


@lru_cache(maxsize=_N_REMEMBERED)
def _survival_table(alpha: float, L: float, R: float) -> Array:
    """Return ``P(X > k)`` in ascending order, for k from the table's last down to L."""
    integers = L + np.arange(min(R - L + 1, _TABLE_SIZE))
    probability = np.exp(log_density(integers, alpha, L, R))
    past_table = float(survival(integers[-1:], alpha, L, R)[0])
    return past_table + np.r_[0, np.cumsum(probability[:0:-1])]


def inverse_survival(p: Array, alpha: float, L: float, R: float) -> Array:
    """Return the least integer with ``P(X > x) <= p``.

    The first `_TABLE_SIZE` integers are looked up in a table. Past those, the
    continuous power law gives a guess, which is then checked.
    """
    table = _survival_table(alpha, L, R)
    last = L + (len(table) - 1)
    past_table = table[0]

    # The slack keeps the inverse of survival(k) at k in spite of rounding.
    p = p * (1 + SUM_ROUNDING)
    x = last + 1 - table.searchsorted(p, side="right")
    is_past = p < past_table
    if is_past.any():
        p = p[is_past]
        guess = continuous.inverse_survival(p / past_table, alpha, last + 0.5, R + 0.5)
        guess = np.clip(np.rint(guess), last + 1, R)
        # The guess may be one off, which matters as long as floats can tell.
        checked = np.minimum(guess, LARGEST_EXACT)
        is_too_low = survival(checked, alpha, L, R) > p
        is_too_high = survival(checked - 1, alpha, L, R) <= p
        x[is_past] = guess + is_too_low - is_too_high
    return x


def partial_mean(low: Array, high: Array, alpha: float, L: float, R: float) -> Array:
    """Return ``E[X; low < X <= high]``. An infinite ``high`` needs alpha > 1.

    ``k * P(k)`` is the power law whose ``alpha`` is 1 less. So over the integers from
    ``first`` to ``last`` this is

        first * (first / L)**-mu * mass(alpha - 1, first, last) / mass(alpha, L, R).
    """
    first = np.maximum(np.floor(low) + 1, L)
    last = np.minimum(np.floor(high), R)
    has_integers = first <= last
    first, last = first[has_integers], last[has_integers]
    log_part = moments(alpha - 1, first, last).log_mass - _log_mass(alpha, L, R)
    mean = np.zeros(len(low))
    mean[has_integers] = first * np.exp(log_part - (alpha + 1) * log_ratio(first, L))
    return mean
