"""The law on a window as each `ties` mode sees it."""

import math
from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import continuous, discrete

# Stands in for infinity, and leaves room for a tolerance.
FAR = float(np.finfo(float).max) / 4


class Cells(NamedTuple):
    """Tied values, each with the interval of true values that is rounded to it."""

    values: Array
    low: Array
    high: Array

    def find(self, x: Array) -> tuple[Array, Array]:
        """Return a mask of the ``x`` that lie in a cell, and the cell of each."""
        index = self.low.searchsorted(x, side="right") - 1
        inside = (index >= 0) & (x <= self.high[index])
        return inside, index[inside]


class Law(NamedTuple):
    """A power law on [L, R]: continuous, discrete, or rounded to ``cells``."""

    alpha: float
    L: float
    R: float
    discrete: bool = False
    cells: Cells | None = None

    @property
    def has_steps(self) -> bool:
        return self.discrete or self.cells is not None

    def _unrounded(self, x: Array) -> Array:
        """Return the true values above which the recorded ones exceed ``x``."""
        if self.cells is None:
            return x
        inside, cell = self.cells.find(x)
        values, low, high = (field[cell] for field in self.cells)
        x = x.copy()
        x[inside] = np.where(x[inside] < values, low, np.minimum(high, FAR))
        return x

    def survival(self, x: Array) -> Array:
        """Return ``P(X > x)``."""
        family = discrete if self.discrete else continuous
        return family.survival(self._unrounded(x), self.alpha, self.L, self.R)

    def _partial_mean(self, low: float, high: float) -> float:
        """Return ``E[X; low < X <= high]``."""
        law = self.alpha, self.L, self.R
        if self.discrete:
            return discrete.partial_mean(low, high, *law)
        start, stop = self._unrounded(np.array([low, high]))
        mean = continuous.partial_mean(start, stop, *law)
        if self.cells is not None:
            values, *edges = (
                f[(self.cells[0] > low) & (self.cells[0] <= high)] for f in self.cells
            )
            mass = -np.diff(continuous.survival(edges, *law), axis=0)[0]
            mean += np.sum(
                values * mass - continuous.partial_mean(edges[0], edges[1], *law)
            )
        return float(mean)

    def layer(self, low: float, high: float) -> float:
        """Return the mean payment ``min(max(X - low, 0), high - low)``."""
        if math.isinf(high) and math.isinf(self.R) and self.alpha <= 1:
            return math.inf
        high = min(high, self.R)
        if high <= low:
            return 0.0
        reaching, past = self.survival(np.array([low, min(high, FAR)]))
        capped = high * past if math.isfinite(high) else 0.0
        return max(self._partial_mean(low, high) + capped - low * reaching, 0.0)

    def inverse_survival(self, p: Array) -> Array:
        """Return the least ``x`` with ``P(X > x) <= p``."""
        if self.discrete:
            return discrete.inverse_survival(p, self.alpha, self.L, self.R)
        x = continuous.inverse_survival(p, self.alpha, self.L, self.R)
        if self.cells is not None:
            # The edge between two cells belongs to the lower one.
            inside, cell = self.cells.find(np.maximum(x * (1 - 1e-12), self.L))
            x[inside] = self.cells.values[cell]
        return x

    def log_density(self, x: Array) -> Array:
        """Return the log density, or the log probability of an integer."""
        family = discrete if self.discrete else continuous
        return family.log_density(x, self.alpha, self.L, self.R)
