"""The law on a window as each `ties` mode sees it."""

from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import continuous, discrete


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

    def survival(self, x: Array) -> Array:
        """Return ``P(X > x)``."""
        if self.discrete:
            return discrete.survival(x, self.alpha, self.L, self.R)
        if self.cells is not None:
            inside, cell = self.cells.find(x)
            values, low, high = (field[cell] for field in self.cells)
            x = x.copy()
            x[inside] = np.where(x[inside] < values, low, high)
        return continuous.survival(x, self.alpha, self.L, self.R)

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
