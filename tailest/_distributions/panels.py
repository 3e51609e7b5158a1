"""Gauss-Legendre quadrature on *panels*: short intervals with equally many nodes."""

from typing import NamedTuple

from numpy.polynomial.legendre import leggauss

from .._typing import Array


class QuadratureRule(NamedTuple):
    """The integral of ``f`` is ``sum(weights * f(nodes))``."""

    nodes: Array
    weights: Array


# Two rules for one panel, on [-1, 1]. If the log of the integrand changes by 2 across
# the panel, the first is exact in float64, and the second is good to 1e-7.
FINE = QuadratureRule(*leggauss(10))
ROUGH = QuadratureRule(*leggauss(4))


def panels(low: Array, high: Array, rule: QuadratureRule = FINE) -> QuadratureRule:
    """Return the rule of each interval, with a row for each."""
    half_width = (high - low)[:, None] / 2
    return QuadratureRule(
        nodes=low[:, None] + half_width * (1 + rule.nodes),
        weights=half_width * rule.weights,
    )
