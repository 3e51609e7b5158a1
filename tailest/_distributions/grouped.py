"""The exact likelihood of a power law whose values are known only by their bins.

Its score is that of exact values, each put at the law's mean of ``ln x`` in its bin.
Its information is theirs, less the law's variance within the bins.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers
from . import continuous
from .continuous import log_ratio
from .distribution import FAR, Bins

# The `moments` of the continuous law or of the discrete one.
MomentFunction = Callable[[Numbers, Numbers, Numbers], continuous.Moments]


def bin_values(low: Array, high: Array) -> Array:
    """Return each bin's middle in log scale, or twice the edge of an open one."""
    middle = np.where(low < high, np.sqrt(low) * np.sqrt(np.minimum(high, FAR)), low)
    return np.where(np.isinf(high), 2 * np.minimum(low, FAR), middle)


def within_bins(alpha: Array, bins: Bins, moments: MomentFunction) -> Array:
    """Return how far the mean of ``ln x`` lies past each bin's value, and the variance.

    Both have a row for each ``alpha``.
    """
    result, wide = np.zeros((2, len(alpha), len(bins.low))), bins.low < bins.high
    values, low, high = (field[wide] for field in bins)
    # An open bin lies in no window whose law rises.
    alpha = np.where(np.isinf(high) & (alpha[:, None] <= 0), 1, alpha[:, None])
    _, mean, variance = moments(alpha, low, high)
    result[:, :, wide] = mean - log_ratio(values, low), variance
    return result


class Solution(NamedTuple):
    alpha: Array
    # The law's mean and variance of ln(x / L), and the part that lies within bins.
    mean: Array
    variance: Array
    lost: Array


def solve(
    mean: Array, L: Array, R: Array, shares: Array, bins: Bins, moments: MomentFunction
) -> Solution:
    """Maximise the likelihood of many windows by Newton's method.

    ``mean`` is that of ``ln(x / L)`` over the bins' values, and ``shares`` has a row
    for each window, with the share of its data in each bin.
    """
    # A threshold's negative share can take that mean out of the window.
    start = np.where(mean > 0, mean, 1)
    alpha = continuous.solve(start, log_ratio(R, L) - start)[0]
    for _ in range(200):
        _, law_mean, variance = moments(alpha, L, R)
        # That of counts underflows, if the start is far too steep.
        variance = np.maximum(variance, 1e-300)
        shift, lost = np.sum(shares * within_bins(alpha, bins, moments), axis=2)
        lost = np.minimum(lost, variance * (1 - 1e-13))
        # Steps are measured against the spread of ln x, and kept short of overshooting.
        spread = np.sqrt(variance)
        score = law_mean - mean - shift
        if np.all(np.abs(score) < 1e-13 * np.sqrt(variance - np.minimum(lost, 0))):
            break
        step = score * spread / (variance - lost)
        change = np.clip(step, -0.5, 0.5) / spread
        # Where one count holds most of the law, the spread says little of the way.
        most = np.where(
            np.isinf(R), alpha, np.abs(alpha) + 1 / log_ratio(R, L).clip(0, 1)
        )
        alpha = alpha + np.clip(change, -most / 2, most)
    return Solution(alpha, law_mean, variance, lost)


def solve_one(
    bins: Bins, weights: Array, L: float, R: float, moments: MomentFunction
) -> Solution:
    """Call `solve` for one window, given its bins."""
    shares = weights / weights.sum()
    mean = np.array([shares @ log_ratio(bins.values, L)])
    return solve(mean, np.array([L]), np.array([R]), shares[None], bins, moments)
