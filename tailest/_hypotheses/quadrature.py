"""Nodes and weights for integrating any smooth law over a window, in ``ln(x / L)``."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._distributions.continuous import log_ratio
from .._distributions.discrete import sum_rule
from .._distributions.distribution import PowerLaw
from .._typing import Array

_NODES, _WEIGHTS = leggauss(10)


def panels(low: Array, high: Array) -> tuple[Array, Array]:
    """Return Gauss-Legendre nodes and weights, with one row for each interval."""
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (1 + _NODES), half * _WEIGHTS


def window_rule(distribution: PowerLaw, u: Array, breaks: Array) -> tuple[Array, Array]:
    """Return a rule for the window of ``distribution`` that is fine around the data ``u``.

    No panel spans one of the ``breaks``.
    The power law is ``exp(-alpha u)`` on these weights, also on the integers.
    """
    start, stop = 0.0, float(log_ratio(distribution.R, distribution.L))
    if math.isinf(stop):
        stop = u[-1] + 60 / distribution.alpha
    nodes, weights = np.empty((2, 0))
    if distribution.discrete:
        rule = sum_rule(np.array([distribution.L]), np.array([distribution.R]))
        used = rule.weights[0] != 0
        integers = rule.nodes[0, used]
        nodes, weights = (
            log_ratio(integers, distribution.L),
            rule.weights[0, used] / integers,
        )
        if rule.short[0]:
            return nodes, weights
        start = float(log_ratio(rule.start[0], distribution.L))
        stop = max(min(stop, float(log_ratio(rule.stop[0], distribution.L))), start)

    step = min(u[-1] / 32, 0.5)
    quantiles = u[np.linspace(0, len(u) - 1, 33).astype(int)]
    beyond = u[-1] + 4 * step * (1.25 ** np.arange(100) - 1)
    edges = np.r_[start, np.arange(0, u[-1], step), quantiles, beyond, breaks, stop]
    edges = np.unique(np.clip(edges, start, stop))
    inner_nodes, inner_weights = panels(edges[:-1], edges[1:])
    return np.r_[nodes, inner_nodes.ravel()], np.r_[weights, inner_weights.ravel()]
