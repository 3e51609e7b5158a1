"""The life table of rows that are censored or left-truncated, and its estimates.

The words are those of survival analysis, with the value in the place of time. A row
*enters* at its threshold, and is *at risk* from there until it *exits* at its value. An
exit that is not censored is an *event*. The *hazard* at a value is the weight of the
events there, over the weight at risk.
"""

from typing import NamedTuple

import numpy as np

from ..._distributions.continuous import log_ratio
from ..._distributions.gamma import trigamma
from ..._typing import Array, Numbers
from ..sample.rounding import is_tied
from ..sample.tally import EventCounts, Masses, Tally, WeightedRows


class LogExcess(NamedTuple):
    """Weighted points, ready to give ``sum(weight * max(ln(point / x), 0))`` for any x.

    All four arrays have an entry for each point, in ascending order.
    """

    points: Array
    weights: Array
    # The weight from each point upward, and the sum with that point as x.
    weight_from: Array
    sums: Array

    @classmethod
    def of(cls, points: Array, tally: Tally) -> "LogExcess":
        assert tally.ranks is not None
        weight_from = tally.ranks[:0:-1]
        # Moving x down to the next point adds that step for all the weight above it.
        steps = weight_from[1:] * log_ratio(points[1:], points[:-1])
        return cls(
            points=points,
            weights=tally.weights_of(),
            weight_from=weight_from,
            sums=np.r_[np.cumsum(steps[::-1])[::-1], 0],
        )

    def above(self, x: Numbers) -> Numbers:
        if not len(self.points):
            return np.zeros(np.shape(x))
        x = np.minimum(x, self.points[-1])
        i = self.points.searchsorted(x)
        return self.sums[i] + self.weight_from[i] * log_ratio(self.points[i], x)


class LifeTable(NamedTuple):
    """Where the rows of a sample enter and exit, by their survey weights.

    The rows that are censored at a value exit after its events, as they were still at
    risk of being one.
    """

    # The sample's values, with the weight that exits at each.
    exits: LogExcess
    # All the rows that exit, and the events among them by weight and by count.
    weighted_rows: WeightedRows
    weighted_events: Tally
    event_counts: EventCounts
    # Shape (n_values + 1,): index 0 is for the zeros, and i + 1 for the position i.
    at_risk: Array
    hazard: Array
    # The distinct positive thresholds as they were given. `entries` has their weights,
    # and moves each as the kind of ties would move an xmin.
    thresholds: Array
    entries: LogExcess
    lowest_threshold: float
    # The thresholds at which bridged gaps end, and the number of rows that were left
    # out for lying under a gap. See `gaps`.
    gap_ends: tuple[float, ...] = ()
    n_left_out: float = 0.0

    def exposure(self, x: Numbers) -> Numbers:
        """Return the total length in ``ln x`` for which rows were at risk above x.

        It is ``sum(weight * ln(max(value, x) / max(threshold, x)))``. A power law has
        the constant hazard ``alpha`` in ``ln x``, so the events over the exposure are
        its maximum likelihood estimate.
        """
        return self.exits.above(x) - self.entries.above(x)

    def at_risk_between(self, edges: Array) -> Array:
        """Return the mean weight at risk between each two ascending values."""
        return -np.diff(self.exposure(edges)) / log_ratio(edges[1:], edges[:-1])

    def masses(self, total: float) -> Masses:
        """Return the product-limit estimate of Kaplan and Meier, with late entries.

        The mass that reaches index i is ``total * prod(1 - hazard[:i])``, and the share
        ``hazard[i]`` of that stays there. What passes the last value is unseen. SciPy's
        estimate takes neither weights nor thresholds, so this one is written out.
        """
        reaching = total * np.cumprod(np.r_[1, 1 - self.hazard])
        mass = reaching[:-1] * self.hazard
        return Masses.of(mass[1:], n_zero=mass[0], beyond=reaching[-1])

    def greenwood(self) -> Array:
        """Return what each hazard adds to the variance of ``ln P(value > x)`` above it.

        The result is indexed as ``hazard`` is. With ``n`` at risk and ``d`` events,
        Greenwood's term is ``d / (n * (n - d))``. Ours is ``d / (n - d)**2``. It
        is the same where many are at risk, and more cautious among the last few. Tied
        events are taken one after another, as if they were a little apart, which gives
        the sum of ``1 / k**2`` for k from ``n - d`` to ``n - 1``.
        """
        events = self.hazard * self.at_risk
        survivors = np.where(self.hazard < 1, self.at_risk - events, np.inf)
        terms = events / survivors / survivors
        tied = is_tied(events) & (self.hazard < 1)
        terms[tied] = trigamma(survivors[tied]) - trigamma(self.at_risk[tied])
        return terms
