"""The power law with an exponential cutoff, ``x**-mu * exp(-x / cutoff)`` on [L, R].

The public functions mirror those of `continuous` and `discrete`. With
``alpha = mu - 1`` and ``u = ln(x / L)``, the log density of ``u`` is a constant plus

    g(u) = -alpha * u - (x - L) / cutoff.

Its integral is an incomplete gamma function of the order ``-alpha``, which SciPy has
only for ``alpha < 0``. So it is integrated numerically, for any real ``alpha``. Counts
are summed by `sum_rule`, which needs that integral too.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from .._tolerances import SUM_ROUNDING, TINY
from .._typing import Array
from .continuous import log_ratio
from .discrete import LARGEST_EXACT
from .panels import panels
from .sum_rule import sum_rule
from .sums import sums_between

# A panel is halved until g changes across it by no more than this,
_MOST_CHANGE = 2.0
# unless g is so far under its peak there that exp(g) underflows.
_UNDERFLOW = 750.0
# Halving a panel so many times takes it to the precision of float64.
_MOST_HALVINGS = 52
# g has underflowed this many cutoffs past L, or past twice the place of its peak.
_FARTHEST = 2000.0
# Newton's method for a quantile stops at a step of this share of a panel's width, as
# the next would be lost in rounding, or after so many steps.
_CONVERGED = 1e-8
_MOST_STEPS = 20
# A risk and its limits ask the same few distributions many times.
_N_REMEMBERED = 64


@dataclass(frozen=True)
class Shape:
    """The parameters, with the integrals and sums of ``exp(g - its peak)``."""

    alpha: float
    cutoff: float
    L: float
    R: float
    discrete: bool

    @property
    def _log_cutoff(self) -> float:
        """The cutoff's own ``u``."""
        return math.log(self.cutoff) - math.log(self.L)

    def g(self, u: Array) -> Array:
        # (x - L) / cutoff is written so as to keep its digits near u = 0.
        with np.errstate(over="ignore"):
            return -self.alpha * u + np.expm1(-u) * np.exp(u - self._log_cutoff)

    @cached_property
    def _end(self) -> float:
        """The ``u`` at ``R``, or at which nothing is left of the density."""
        farthest = self._log_cutoff + math.log(_FARTHEST + 2 * max(-self.alpha, 0))
        return float(min(np.logaddexp(0, farthest), log_ratio(self.R, self.L)))

    @cached_property
    def _mode(self) -> float:
        """The ``u`` at which ``g`` is greatest. There ``x = -alpha * cutoff``."""
        if self.alpha >= 0:
            return 0.0
        return min(max(self._log_cutoff + math.log(-self.alpha), 0), self._end)

    @cached_property
    def peak(self) -> float:
        """The greatest ``g``. For counts, it is that of an integer beside the mode."""
        if not self.discrete:
            return float(self.g(np.array(self._mode)))
        mode = math.exp(math.log(self.L) + self._mode)
        integers = np.clip([np.floor(mode), np.ceil(mode)], self.L, self.R)
        return float(self.g(log_ratio(integers, self.L)).max())

    def height(self, u: Array) -> Array:
        # A very sharp mode may lie between two integers, far above either.
        return np.exp(np.minimum(self.g(u) - self.peak, _UNDERFLOW / 2))

    @cached_property
    def edges(self) -> Array:
        """The ascending edges of panels, on each of which ``g`` only rises or falls."""
        edges = np.unique(np.r_[np.arange(0, self._end), self._mode, self._end])
        for _ in range(_MOST_HALVINGS):
            g = self.g(edges) - self.peak
            is_steep = np.abs(np.diff(g)) > _MOST_CHANGE
            is_steep &= np.maximum(g[:-1], g[1:]) > -_UNDERFLOW
            if not is_steep.any():
                break
            edges = np.union1d(edges, (edges[:-1] + edges[1:])[is_steep] / 2)
        return edges

    def within_panel(self, low: Array, high: Array) -> Array:
        """Integrate between values of ``u`` that lie in one panel."""
        nodes, weights = panels(low, high)
        return np.sum(weights * self.height(nodes), axis=1)

    @cached_property
    def of_panels(self) -> Array:
        return self.within_panel(self.edges[:-1], self.edges[1:])

    def _integral(self, low: Array, high: Array) -> Array:
        """Integrate over ``u``, from each ``x`` in ``low`` to that in ``high``."""
        edges = self.edges
        low = np.minimum(log_ratio(low, self.L), self._end)
        high = np.clip(log_ratio(high, self.L), low, self._end)
        # The whole panels lie between the edges first and last, if there are any.
        first = np.asarray(edges.searchsorted(low))
        last = np.maximum(edges.searchsorted(high, side="right") - 1, first)
        total = sums_between(self.of_panels, first, last)
        total += self.within_panel(low, np.minimum(edges[first], high))
        return total + self.within_panel(np.minimum(edges[last], high), high)

    def _sum(self, first: Array, last: Array) -> Array:
        """Sum ``height / k`` over the integers ``k`` from each first to last."""
        rule = sum_rule(first, last)
        terms = rule.weights * self.height(log_ratio(rule.nodes, self.L)) / rule.nodes
        rest = self._integral(rule.start, rule.stop)
        return terms.sum(axis=1) + np.where(rule.is_short, 0, rest)

    def mass(self, low: Array, high: Array) -> Array:
        """Return the mass of ``low < X <= high``, which is not normalised."""
        if not self.discrete:
            low, high = np.clip([low, high], self.L, self.R)
            return self._integral(low, high)
        first = np.maximum(np.floor(low) + 1, self.L)
        last = np.minimum(np.floor(high), self.R)
        has_integers = (first <= last) & np.isfinite(first)
        mass = np.zeros(len(first))
        mass[has_integers] = self._sum(first[has_integers], last[has_integers])
        return mass

    @cached_property
    def total(self) -> float:
        return float(self.mass(np.zeros(1), np.array([self.R]))[0])


@lru_cache(maxsize=_N_REMEMBERED)
def remembered(shape: Shape) -> Shape:
    """Return the first shape that had these parameters, whose panels are at hand."""
    return shape


def log_density(x: Array, shape: Shape) -> Array:
    """Return the log density, or the log probability of an integer."""
    inside = np.clip(np.rint(x) if shape.discrete else x, shape.L, shape.R)
    log_norm = shape.peak + math.log(shape.total)
    value = shape.g(log_ratio(inside, shape.L)) - np.log(inside) - log_norm
    return np.where(x == inside, value, -np.inf)


def survival(x: Array, shape: Shape) -> Array:
    """Return ``P(X > x)``."""
    # Each distinct mass is worked out once.
    low, index = np.unique(np.floor(x) if shape.discrete else x, return_inverse=True)
    share = shape.mass(low, np.full(len(low), shape.R)) / shape.total
    return np.minimum(share, 1)[index].reshape(np.shape(x))


def _with_integral_above(mass: Array, shape: Shape) -> Array:
    """Return the ``x`` above which the integral is ``mass``, by Newton's method."""
    above_edges = np.r_[np.cumsum(shape.of_panels[::-1])[::-1], 0]
    panel = np.clip((-above_edges).searchsorted(-mass) - 1, 0, len(above_edges) - 2)
    low, high = shape.edges[panel], shape.edges[panel + 1]
    wanted = mass - above_edges[panel + 1]
    u = (low + high) / 2
    for _ in range(_MOST_STEPS):
        surplus = shape.within_panel(u, high) - wanted
        previous = u
        u = np.clip(u + surplus / np.maximum(shape.height(u), TINY), low, high)
        if np.all(np.abs(u - previous) <= _CONVERGED * (high - low)):
            break
    with np.errstate(over="ignore"):
        # Two half steps, as x / L itself may exceed the largest float.
        half = np.exp(u / 2)
        return np.minimum(shape.L * half * half, shape.R)


def _least_count(p: Array, guess: Array, shape: Shape) -> Array:
    """Return the least integer with ``P(X > x) <= p``, given a guess at it.

    A bracket ``low < x <= high`` grows from the guess until it holds the answer, and is
    then halved. Most guesses are right, and need neither step.
    """

    def is_high_enough(x: Array) -> Array:
        # The slack keeps the inverse of survival(k) at k in spite of rounding.
        is_rare = survival(x, shape) <= p * (1 + SUM_ROUNDING)
        return (is_rare & (x >= shape.L)) | (x >= LARGEST_EXACT)

    low, high = guess - 1, guess
    while True:
        must_rise, must_fall = ~is_high_enough(high), is_high_enough(low)
        if not np.any(must_rise | must_fall):
            break
        width = high - low
        low, high = low - width * must_fall, high + width * must_rise
    while np.any(high - low > 1):
        middle = np.ceil((low + high) / 2)
        is_upper = is_high_enough(middle)
        low, high = np.where(is_upper, low, middle), np.where(is_upper, middle, high)
    return high


def inverse_survival(p: Array, shape: Shape) -> Array:
    """Return the least ``x`` with ``P(X > x) <= p``."""
    x = _with_integral_above(p * shape.total, shape)
    if shape.discrete:
        # The sum over the integers above k is about the integral from k + 1/2 up.
        x = np.rint(x)
        is_exact = (x < LARGEST_EXACT) & (p > 0) & (p < 1)
        x[is_exact] = _least_count(p[is_exact], x[is_exact], shape)
    return np.select([p <= 0, p >= 1], [shape.R, shape.L], x)


def partial_mean(low: Array, high: Array, shape: Shape) -> Array:
    """Return ``E[X; low < X <= high]``.

    ``x / L`` times the density has the same form, with an ``alpha`` that is 1 less.
    """
    weighted = remembered(replace(shape, alpha=shape.alpha - 1))
    log_factor = math.log(shape.L) + weighted.peak - shape.peak
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(np.log(weighted.mass(low, high) / shape.total) + log_factor)
