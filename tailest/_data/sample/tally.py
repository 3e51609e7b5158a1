"""The four ways to weigh a sample's values, each with a type of its own.

=============== ================================== ===============================
Tally           The weight of a value is           Use it for
=============== ================================== ===============================
`RowCounts`     the number of rows that have it    ranks, ``l``, ``r``, sizes
`EventCounts`   the number of uncensored ones      finding ties, heaps and piles
`WeightedRows`  the survey weight of all its rows  the likelihood of a life table
`Masses`        its estimated probability, times   probabilities, means and
                the number of rows                 survival curves
=============== ================================== ===============================

For the rows 1, 2+ and 3, of which the second is censored, the row counts are 1, 1, 1,
the event counts 1, 0, 1 and the masses 1, 0, 2. On plain data all four are the same,
so a test on plain data cannot show that the wrong one was taken. A `Sample` therefore
counts nothing itself: code must name the tally that it means.
"""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from ..._tolerances import ROUNDING
from ..._typing import Array, Numbers

_T = TypeVar("_T", bound="Tally")


class Tally(NamedTuple):
    """A weight for each of a sample's ascending values, and one for its zeros."""

    n_values: int
    # Shape (n_values,). None if every weight is 1, which saves memory and time.
    weights: Array | None
    # Shape (n_values + 1,), from the top down: ranks[i] is the total weight of the i
    # largest values, and so the rank of the i-th, plus any weight that lies past them
    # all. None if weights is None.
    ranks: Array | None
    n_zero: float

    @classmethod
    def of(
        cls: type[_T], weights: Array, n_zero: float = 0.0, beyond: float = 0.0
    ) -> _T:
        """Build a tally. ``beyond`` is weight that lies past the largest value."""
        return cls(
            n_values=len(weights),
            weights=weights,
            ranks=np.cumsum(np.r_[beyond, weights[::-1]]),
            n_zero=float(n_zero),
        )

    @classmethod
    def of_ones(cls: type[_T], n_values: int, n_zero: float = 0.0) -> _T:
        return cls(n_values=n_values, weights=None, ranks=None, n_zero=n_zero)

    @property
    def n_positive(self) -> float:
        """The weight of all but the zeros."""
        return self.n_values if self.ranks is None else float(self.ranks[-1])

    def weights_of(self, start: int = 0, stop: int | None = None) -> Array:
        """Return the weight of each of ``values[start:stop]``."""
        stop = self.n_values if stop is None else stop
        if self.weights is None:
            return np.ones(stop - start)
        return self.weights[start:stop]

    def count_from(self, position: Numbers) -> Numbers:
        """Return the total weight of ``values[position:]``, and of any past them."""
        n_values_above = self.n_values - position
        return n_values_above if self.ranks is None else self.ranks[n_values_above]

    def count_between(self, start: Numbers, stop: Numbers) -> Numbers:
        """Return the total weight of ``values[start:stop]``."""
        return self.count_from(start) - self.count_from(stop)

    def position(self, rank: Numbers) -> Numbers:
        """Return the highest position from which the total weight reaches ``rank``."""
        if self.ranks is None:
            return self.n_values - rank
        return np.maximum(self.n_values - self.ranks.searchsorted(rank), 0)

    def position_after(self, count: Numbers) -> Numbers:
        """Return the position of the largest value once the top ``count`` are gone."""
        if self.ranks is None:
            return self.n_values - 1 - np.int64(count)
        return self.n_values - self.ranks.searchsorted(count, side="right")


class RowCounts(Tally):
    """The number of rows at each value. A row with the frequency 3 counts 3 times."""

    def rank_under(self, position: int) -> int:
        """Return the ``r`` of a window that leaves out ``values[position:]``."""
        return math.ceil(self.count_from(position) - ROUNDING) + 1

    def rank_in(self, other: Tally, rank: float) -> float:
        """Return what the ``rank`` largest rows weigh in another tally.

        A rank that splits the rows at a value takes the same share of their weight.
        """
        if other.ranks is self.ranks:
            return rank
        position = min(int(self.position(rank)), self.n_values - 1)
        around = np.array([position + 1, position])
        return float(np.interp(rank, self.count_from(around), other.count_from(around)))


class EventCounts(Tally):
    """The number of uncensored rows at each value."""


class WeightedRows(Tally):
    """The survey weight of the rows at each value, censored or not.

    The weights are scaled to add up to the number of rows. Outside a survey they are
    the row counts.
    """


class Masses(Tally):
    """The estimated probability of each value, times the number of rows.

    Under censoring or left truncation this is the product-limit estimate. Otherwise it
    is the rows' weight.
    """
