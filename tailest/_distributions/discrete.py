"""The power law ``P(k) ~ k**-mu`` on the integers L..R, where R may be infinite.

The functions mirror those of `continuous`, with ``alpha = mu - 1`` and
``u = ln(k / L)``. The normalising constant is

    mass(alpha, L, R) = sum over k in L..R of (k / L)**-mu.

`zeta` works out that sum and its moments.
"""

from functools import lru_cache

import numpy as np

from .._tolerances import SUM_ROUNDING
from .._typing import Array
from . import continuous
from .continuous import log_ratio
from .zeta import moments

# Newton's method stops at a step of this share of |alpha| + 1 / sd(u), or gives up
# after so many steps. Convergence is quadratic, so such a step leaves only rounding.
_CONVERGED = 1e-7
_MOST_STEPS = 100
# Past this many integers, rounding the continuous power law is right to about 1e-7.
_TABLE_SIZE = 2048
# Up to here a float can hold every integer, and its neighbours too.
LARGEST_EXACT = 2.0**52
# A risk and its limits ask the same few power laws many times, so the constants and the
# tables of so many are remembered.
_N_REMEMBERED = 16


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
    last_alpha, last_variance = high, np.zeros(len(low))
    for _ in range(_MOST_STEPS):
        _, mean, variance = moments(alpha, L, R)
        # The power law's log-odds less the data's, in a form that allows R = inf.
        excess = np.log(mean / from_lower) - np.log1p((from_lower - mean) / from_upper)
        step = excess / (variance * (1 / mean + 1 / (width - mean)))
        low = np.where(step > 0, alpha, low)
        high = np.where(step < 0, alpha, high)
        is_done = np.abs(step) <= _CONVERGED * (np.abs(alpha) + 1 / np.sqrt(variance))
        if is_done.all():
            # The variance follows the last step, along the secant of the one before.
            moved = alpha - last_alpha
            share = step / np.where(np.abs(moved) > np.abs(step), moved, np.inf)
            return alpha + step, variance + share * (variance - last_variance)
        last_alpha, last_variance = alpha, variance
        alpha = alpha + step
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
