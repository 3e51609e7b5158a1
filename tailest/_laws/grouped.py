"""The exact likelihood of a power law whose values are known only by their bins.

Its score is that of exact values, each put at the law's mean of ``ln x`` in its bin.
Its information is theirs, less the law's variance within the bins.
"""

import math
from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import continuous
from .continuous import log_ratio


def bin_values(low: Array, high: Array) -> Array:
    """Return each bin's middle in log scale, or twice the edge of an open one."""
    return np.where(
        np.isinf(high), 2 * low, np.sqrt(low) * np.sqrt(np.minimum(high, 1e308))
    )


def within_bins(alpha: Array, widths: Array) -> tuple[Array, Array]:
    """Return how far the mean of ``ln x`` lies past each bin's value, and the variance.

    Both have a row for each ``alpha``.
    """
    _, mean, variance = continuous.log_moments(alpha[:, None], widths)
    return mean - np.where(np.isinf(widths), math.log(2), widths / 2), variance


class Solution(NamedTuple):
    alpha: Array
    # The law's mean and variance of ln(x / L), and the part that lies within bins.
    mean: Array
    variance: Array
    lost: Array


def solve(mean: Array, width: Array, shares: Array, widths: Array) -> Solution:
    """Maximise the likelihood of many windows by Newton's method.

    ``mean`` is that of ``ln(x / L)`` over the bins' values, ``width`` is ``ln(R / L)``,
    and ``shares`` has a row for each window, with the share of its data in each bin.
    """
    alpha = continuous.solve(mean, width - mean)[0]
    for _ in range(200):
        _, law_mean, variance = continuous.log_moments(alpha, width)
        shift, lost = (
            np.sum(shares * part, axis=1) for part in within_bins(alpha, widths)
        )
        lost = np.minimum(lost, variance * (1 - 1e-13))
        # Steps are measured against the spread of ln x, and kept short of overshooting.
        step = (law_mean - mean - shift) * np.sqrt(variance) / (variance - lost)
        if np.all(np.abs(step) * (1 - lost / variance) < 1e-13):
            break
        alpha = alpha + np.clip(step, -0.5, 0.5) / np.sqrt(variance)
    return Solution(alpha, law_mean, variance, lost)


def solve_one(low: Array, high: Array, weights: Array, L: float, R: float) -> Solution:
    """Call `solve` for one window, given its bins."""
    shares = weights / weights.sum()
    mean = np.array([shares @ log_ratio(bin_values(low, high), L)])
    return solve(mean, np.array([log_ratio(R, L)]), shares[None], log_ratio(high, low))
