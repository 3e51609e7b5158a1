"""The exact likelihood of a power law whose values are known only by their bins.

With ``u = ln(x / L)``, the log-likelihood of one row is ``sum(shares * ln P(bin))``.
Its derivative in ``alpha``, and minus its second derivative, are

    score = E[u] - sum(shares * E[u | bin]),
    information = Var[u] - sum(shares * Var[u | bin]).

So the score is that of exact values, each put at the power law's mean of ``u`` in its
bin. The information is theirs, less the variance that is *lost* within the bins. A
left-truncated row divides its likelihood by the probability above its threshold, which
enters as a bin with a negative share.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._tolerances import TINY
from .._typing import Array, Numbers
from . import continuous
from .continuous import log_ratio
from .distribution import FAR, Bins

# `continuous.moments` or `zeta.moments`.
MomentFunction = Callable[[Numbers, Numbers, Numbers], continuous.Moments]

# Newton's method stops at a score of this many standard deviations of u, or after so
# many steps.
_CONVERGED = 1e-13
_MOST_STEPS = 200
# No step changes alpha by more than this over the standard deviation of u.
_LONGEST_STEP = 0.5
# The bins lose at most this share of the variance, so the information stays positive.
_MOST_LOST = 1 - 1e-13


def bin_values(low: Array, high: Array) -> Array:
    """Return each bin's middle in log scale, or twice the edge of an unbounded one."""
    middle = np.where(low < high, np.sqrt(low) * np.sqrt(np.minimum(high, FAR)), low)
    return np.where(np.isinf(high), 2 * np.minimum(low, FAR), middle)


def within_bins(alpha: Array, bins: Bins, moments: MomentFunction) -> Array:
    """Return the mean and the variance of ``ln(x / value)`` within each bin.

    The shape is (2, n_alphas, n_bins), with the means first. Both are 0 for a bin that
    is a single value.
    """
    is_wide = bins.low < bins.high
    low, high = bins.low[is_wide], bins.high[is_wide]
    # An unbounded bin has no moments if alpha <= 0. It then lies outside that alpha's
    # window, so any alpha may stand in.
    usable_alpha = np.where(np.isinf(high) & (alpha[:, None] <= 0), 1, alpha[:, None])
    within = moments(usable_alpha, low, high)
    shift = within.mean - log_ratio(bins.values[is_wide], low)
    result = np.zeros((2, len(alpha), len(bins.low)))
    result[:, :, is_wide] = shift, within.variance
    return result


class Solution(NamedTuple):
    """The most likely power law of each window. Every field has shape (n_windows,)."""

    alpha: Array
    # Its mean and variance of u, and the part of the variance that lies within bins.
    mean: Array
    variance: Array
    lost: Array


def _damped_step(
    alpha: Array, score: Array, information: Array, sd: Array, L: Array, R: Array
) -> Array:
    """Return Newton's step, ``score / information``, kept short of overshooting.

    ``sd`` is the standard deviation of ``u``, whose inverse is the scale of ``alpha``.
    """
    step = np.clip(score * sd / information, -_LONGEST_STEP, _LONGEST_STEP) / sd
    # Where one count holds most of the probability, sd says little of how far to go.
    # So alpha's own size bounds the step too. That of an unbounded power law can at
    # most double or halve, and so stays positive.
    most = np.where(np.isinf(R), alpha, np.abs(alpha) + 1 / log_ratio(R, L).clip(0, 1))
    return np.clip(step, -most / 2, most)


def solve(
    mean: Array, L: Array, R: Array, shares: Array, bins: Bins, moments: MomentFunction
) -> Solution:
    """Maximise the likelihood of many windows by Newton's method.

    ``mean`` is each window's mean of ``u``, with binned rows at their bins' values.
    ``shares`` has shape (n_windows, n_bins), and holds the share of a window's data in
    each bin. Exact values need no bin, as they count through ``mean`` alone.
    """
    # The start is the estimate for exact values. A threshold's negative share can take
    # their mean out of the window.
    start = np.where(mean > 0, mean, 1)
    alpha, _ = continuous.solve(start, log_ratio(R, L) - start)
    for _ in range(_MOST_STEPS):
        fitted = moments(alpha, L, R)
        # The variance of counts underflows, if the start is far too steep.
        variance = np.maximum(fitted.variance, TINY)
        shift, lost = np.sum(shares * within_bins(alpha, bins, moments), axis=2)
        lost = np.minimum(lost, variance * _MOST_LOST)
        score = fitted.mean - mean - shift
        # Negative shares can make `lost` negative, and it then adds to the scale.
        scale = np.sqrt(variance - np.minimum(lost, 0))
        if np.all(np.abs(score) < _CONVERGED * scale):
            break
        information = variance - lost
        alpha = alpha + _damped_step(alpha, score, information, np.sqrt(variance), L, R)
    return Solution(alpha=alpha, mean=fitted.mean, variance=variance, lost=lost)


def solve_one(
    bins: Bins, weights: Array, L: float, R: float, moments: MomentFunction
) -> Solution:
    """Call `solve` for one window, given its bins and their weights."""
    shares = weights / weights.sum()
    mean = np.array([shares @ log_ratio(bins.values, L)])
    return solve(mean, np.array([L]), np.array([R]), shares[None], bins, moments)
