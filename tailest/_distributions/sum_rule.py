"""A rule to sum any smooth function over the integers L..R.

It takes the terms near each end one by one and the rest as an integral, so its cost
does not grow with R.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array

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
