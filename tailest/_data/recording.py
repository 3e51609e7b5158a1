"""How a sample's values were recorded, and the mass that each then stands for.

A value may be exact, censored, seen only above a threshold, in a bin, or lumped with
others in a sketch. Exact values with frequencies need none of what is here.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import zeta

from .._laws.continuous import log_ratio
from .._typing import Array, Numbers


class Tally(NamedTuple):
    """A weight for each of a sample's values, and one for its zeros."""

    weights: Array
    # ranks[i] is the weight of the i largest values, with any that lies past them all.
    ranks: Array
    n_zero: float

    @classmethod
    def of(cls, weights: Array, n_zero: float = 0.0, beyond: float = 0.0) -> "Tally":
        return cls(weights, np.cumsum(np.r_[beyond, weights[::-1]]), float(n_zero))


class Extents(NamedTuple):
    """The least and the greatest value that each row of a sample stands for."""

    low: Array
    high: Array
    # A bin from 0 is counted with the zeros, and ends here.
    zero_high: float = 0.0
    # A lump's value is the mean of its rows. A bin's is no more than its middle.
    are_bins: bool = False


class Excess(NamedTuple):
    """Ascending points with weights, ready to sum ``ln(point / x)`` above any ``x``."""

    points: Array
    weights: Array
    # The weight from each point upward, and the sum with that point as x.
    weight_from: Array
    sums: Array

    @classmethod
    def of(cls, points: Array, tally: Tally) -> "Excess":
        weights, weight_from = tally.weights, tally.ranks[:0:-1]
        steps = weight_from[1:] * log_ratio(points[1:], points[:-1])
        return cls(points, weights, weight_from, np.r_[np.cumsum(steps[::-1])[::-1], 0])

    def above(self, x: Numbers) -> Numbers:
        if not len(self.points):
            return np.zeros(np.shape(x))
        x = np.minimum(x, self.points[-1])
        i = self.points.searchsorted(x)
        return self.sums[i] + self.weight_from[i] * log_ratio(self.points[i], x)


class LifeTable(NamedTuple):
    """Where rows come under observation and where they leave it, by their weights.

    A row enters at its threshold. It leaves at its value, as an event or censored.
    The censored rows at a value come after its events, as they were still at risk.
    """

    exits: Excess
    # All the rows that leave, and the events among them by weight and by count.
    leaving: Tally
    events: Tally
    event_counts: Tally
    # These two have a first entry for the zeros.
    at_risk: Array
    hazard: Array
    # The positive thresholds as they were given, and as the kind of ties moves them.
    thresholds: Array
    entries: Excess
    lowest_threshold: float
    # The thresholds at which bridged gaps end, and the number of rows that were left
    # out for lying under a gap. Models saved before format 5 do not know them.
    gap_ends: tuple[float, ...] = ()
    n_left_out: float = 0.0

    def exposure(self, x: Numbers) -> Numbers:
        """Return the length in ``ln x`` for which the rows were at risk above x."""
        return self.exits.above(x) - self.entries.above(x)

    def at_risk_between(self, edges: Array) -> Array:
        """Return the mean weight at risk between each two ascending values."""
        return -np.diff(self.exposure(edges)) / log_ratio(edges[1:], edges[:-1])

    def masses(self, total: float) -> Tally:
        """Return the product-limit estimate of Kaplan and Meier, with late entries.

        SciPy's takes neither weights nor thresholds, so it is written out.
        """
        left = total * np.cumprod(np.r_[1, 1 - self.hazard])
        mass = left[:-1] * self.hazard
        return Tally.of(mass[1:], mass[0], beyond=left[-1])

    def greenwood(self) -> Array:
        """Return what each hazard adds to the variance of the log of a share above."""
        events = self.hazard * self.at_risk
        left = np.where(self.hazard < 1, self.at_risk - events, np.inf)
        terms, tied = events / left / left, (events > 1 + 1e-9) & (self.hazard < 1)
        # Tied events are taken one after another, as if they were a little apart.
        terms[tied] = zeta(2, left[tied]) - zeta(2, self.at_risk[tied])
        return terms


class Recording(NamedTuple):
    """Each part is None unless the data calls for it. Any of them can go together."""

    # What each value stands for in the population, where that is not its frequency.
    # The masses add up to the sample's size.
    masses: Tally | None = None
    life_table: LifeTable | None = None
    extents: Extents | None = None
