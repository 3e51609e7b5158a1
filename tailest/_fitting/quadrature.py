"""Nodes and weights for integrating any smooth density over a window, in ``ln(x / L)``.

The rule is composite Gauss-Legendre: the range of ``u = ln(x / L)`` is cut into
*panels*, each with the same number of nodes.
"""

import math

import numpy as np

from .._distributions.continuous import log_ratio
from .._distributions.distribution import PowerLaw
from .._distributions.panels import QuadratureRule, panels
from .._distributions.sum_rule import sum_rule
from .._typing import Array

# The data's range is cut into so many panels of equal width, or more if they would be
# wider than this. It is also cut into so many parts with equal numbers of values.
_N_PANELS = 32
_WIDEST_PANEL = 0.5
# Past the data, each panel is this many times as wide as the one before.
_WIDENING = 1.25
_N_PANELS_PAST_DATA = 100
# An unbounded window ends where the power law has gathered this much cumulative hazard
# past the data, so that its survival probability has fallen by the factor exp(-60).
_HAZARD_PAST_DATA = 60


def _rule_between(start: float, stop: float, u: Array, breaks: Array) -> QuadratureRule:
    """Return a rule from ``start`` to ``stop``, with narrow panels around ``u``."""
    top = u[-1]
    width = min(top / _N_PANELS, _WIDEST_PANEL)
    even = np.arange(0, top, width)
    quantiles = u[np.linspace(0, len(u) - 1, _N_PANELS + 1).astype(int)]
    # These are the sums of a geometric series of widths, of which the first is `width`.
    powers = _WIDENING ** np.arange(_N_PANELS_PAST_DATA)
    past_data = top + width / (_WIDENING - 1) * (powers - 1)
    edges = np.r_[start, even, quantiles, past_data, breaks, stop]
    edges = np.unique(np.clip(edges, start, stop))
    nodes, weights = panels(edges[:-1], edges[1:])
    return QuadratureRule(nodes.ravel(), weights.ravel())


def _rule_for_counts(
    power_law: PowerLaw, stop: float, u: Array, breaks: Array
) -> QuadratureRule:
    """Return a rule that sums over the window's integers.

    `sum_rule` takes those near each end one by one, and the rest as an integral.
    """
    L = power_law.L
    # It has a row for each window, and here there is one.
    sums = sum_rule(np.array([L]), np.array([power_law.R]))
    is_used = sums.weights[0] != 0
    integers = sums.nodes[0, is_used]
    # A density in u is divided by x to give the density in x, which is what is summed.
    ends = QuadratureRule(
        nodes=log_ratio(integers, L), weights=sums.weights[0, is_used] / integers
    )
    if sums.is_short[0]:
        return ends
    start = float(log_ratio(sums.start[0], L))
    stop = min(stop, float(log_ratio(sums.stop[0], L)))
    middle = _rule_between(start, max(stop, start), u, breaks)
    return QuadratureRule(
        nodes=np.r_[ends.nodes, middle.nodes],
        weights=np.r_[ends.weights, middle.weights],
    )


def window_rule(power_law: PowerLaw, u: Array, breaks: Array) -> QuadratureRule:
    """Return a rule for a power law's window, fine around the ascending data ``u``.

    No panel spans one of the ``breaks``. The power law is proportional to
    ``weights * exp(-alpha * nodes)``, for counts too. The nodes are in no set order.
    """
    stop = float(log_ratio(power_law.R, power_law.L))
    if math.isinf(stop):
        stop = u[-1] + _HAZARD_PAST_DATA / power_law.alpha
    if power_law.discrete:
        return _rule_for_counts(power_law, stop, u, breaks)
    return _rule_between(0.0, stop, u, breaks)
