"""Distributions that differ from row to row, as a curve that `_risk` can question.

A model has only to give ``Q(t)``, the value that a row exceeds with the probability
``exp(-t)``, and its inverse. Every answer follows from those, so all of them agree.
"""

from abc import ABC, abstractmethod

import numpy as np
from sklearn.utils import gen_batches

from .._tolerances import TINY
from .._typing import Array

# A layer is integrated by Gauss and Legendre's rule, with nodes from -1 to 1,
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(256)
# over at most this much cumulative hazard, after which the tail is one power law,
_MOST_SPAN = 100.0
# and for this many rows at a time.
_BATCH = 1000
# An exponent is the mean slope over this much cumulative hazard, which spans several
# values of the data.
_SLOPE_SPAN = 1.0


class RowCurves(ABC):
    """A survival curve for each row.

    The methods take an array with an entry for each row, or with one for all of them.
    """

    @property
    @abstractmethod
    def xi_factor(self) -> Array:
        """Each row's extreme value index far out, over that of the risk model."""

    @property
    @abstractmethod
    def last_xi(self) -> Array:
        """Each row's extreme value index far out, ``d ln Q / dt``."""

    @abstractmethod
    def value_at(self, t: Array) -> Array:
        """Return ``Q(t)``. The last axis of ``t`` is that of the rows."""

    @abstractmethod
    def hazard_at(self, x: Array) -> Array:
        """Return ``t = -ln P(y > x)``, which undoes `value_at`."""

    @abstractmethod
    def take(self, rows: slice) -> "RowCurves":
        """Return the curves of some of the rows."""

    @property
    def n_rows(self) -> int:
        return len(self.xi_factor)

    def quantile(self, q: Array) -> Array:
        """Return ``Q(-ln(1 - q))``. No row's distribution has an upper end."""
        with np.errstate(divide="ignore"):
            return np.where(q < 1, self.value_at(-np.log1p(-q)), np.inf)

    def survival(self, x: Array) -> Array:
        """Return ``P(y > x)``, which is 0 only at infinity."""
        return np.where(x == np.inf, 0, np.maximum(np.exp(-self.hazard_at(x)), TINY))

    def local_mu(self, q: float) -> Array:
        """Return ``mu = 1 + dt / d ln Q`` around each row's quantile.

        It is infinite where ``Q`` rests on a tie, and 1 where it starts at 0 or under.
        """
        t = -np.log1p(-q) + _SLOPE_SPAN * np.array([[-0.5], [0.5]])
        below, above = self.value_at(t)
        is_positive = below > 0
        mu = np.ones(self.n_rows)
        with np.errstate(divide="ignore"):
            rise = np.log(above[is_positive]) - np.log(below[is_positive])
            mu[is_positive] += _SLOPE_SPAN / rise
        return mu

    def layer_mean(self, low: Array, high: Array) -> Array:
        """Return the mean of ``min(max(y - low, 0), high - low)`` for each row."""
        low, high, _ = np.broadcast_arrays(low, high, np.empty(self.n_rows))
        mean = np.empty(len(low))
        for rows in gen_batches(len(low), _BATCH):
            mean[rows] = self.take(rows)._integrated(low[rows], high[rows])
        return mean

    def _integrated(self, low: Array, high: Array) -> Array:
        """Integrate the payment over the cumulative hazard, from ``start`` to ``stop``.

        Those are the hazards at the ends of the layer. All that lies past ``stop`` is
        paid in full, so the mean is

            integral of (Q(t) - low) * exp(-t) dt + (high - low) * exp(-stop).

        The nodes are spread in ``ln(1 + t - start)``. Where ``stop`` is cut short, the
        rest pays ``(Q(stop) - low) / (1 - xi)`` on average, as a power law does.
        """
        start = np.minimum(self.hazard_at(low), -np.log(TINY))
        full_span = self.hazard_at(high) - start
        span = np.clip(full_span, 0, _MOST_SPAN)
        stop = start + span

        # Of shape (node, row).
        half_width = np.log1p(span) / 2
        stretch = np.exp((_NODES[:, None] + 1) * half_width)
        t = start + stretch - 1
        paid = np.clip(self.value_at(t) - low, 0, high - low)
        within = half_width * (_NODE_WEIGHTS @ (paid * np.exp(-t) * stretch))

        xi = self.last_xi
        rest = np.full(len(low), np.inf)
        excess = np.maximum(self.value_at(stop) - low, 0)
        with np.errstate(over="ignore"):
            np.divide(excess, 1 - xi, out=rest, where=xi < 1)
        rest = np.where(full_span > span, np.minimum(rest, high - low), high - low)
        return within + rest * np.maximum(np.exp(-stop), TINY)
