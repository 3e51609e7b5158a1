"""A cumulative hazard ``H(x) = -ln P(X > x)`` as a table, to be read in both ways.

A regression reads one curve at a different level for every row. A short table makes
that quick. It also joins the data's steps by straight lines, so that a quantile and a
probability are each other's inverse wherever values are not tied.
"""

from typing import NamedTuple

import numpy as np

from .._distributions.distribution import FAR
from .._risk.curve import Curve
from .._tolerances import NEGLIGIBLE, ROUNDING, TINY
from .._typing import Array

# The probabilities at which a curve is tabulated. Their log odds are 0.1 apart, which
# is wider than the step of one value wherever 20 lie beyond it. So a value that is the
# quantile at two of them is a tie. They end where floats still tell them from 1.
LEVELS = 1 / (1 + np.exp(-np.linspace(-12, 30, 421)))
HAZARDS = -np.log1p(-LEVELS)


def knots_of(curve: Curve) -> tuple[Array, Array]:
    """Return ascending cumulative hazards, and a survival curve's value at each.

    A tied value has two knots, at ``-ln P(X >= x)`` and at ``-ln P(X > x)``. The first
    knot is the least value, at a hazard of 0.
    """
    values, first, n_levels = np.unique(
        curve.quantile(LEVELS), return_index=True, return_counts=True
    )
    # A curve that has overflowed stays at the largest value that can be worked with.
    is_tie = (n_levels > 1) & (values < FAR)
    values = np.minimum(values, FAR)
    tied = values[is_tie]
    just_under = tied * (1 - 10 * max(curve.sample.tolerance, ROUNDING))

    starts = HAZARDS[first]
    starts[is_tie] = -np.log(curve.survival(just_under))
    starts[0] = 0.0
    ends = HAZARDS[first]
    ends[is_tie] = -np.log(curve.survival(tied))
    # Of shape (value, 2), and then flattened.
    is_knot = np.column_stack([starts < ends, np.ones(len(values), dtype=bool)])
    hazards = np.column_stack([starts, ends])[is_knot]
    return np.maximum.accumulate(hazards), np.column_stack([values, values])[is_knot]


class HazardCurve(NamedTuple):
    """Values against their cumulative hazard, with straight lines between the knots.

    Past the last knot, ``x - origin`` goes on as the power law of the last two.
    """

    # Both ascend, and have shape (n_knots,). A tied value is a flat part of the curve.
    hazards: Array
    values: Array
    origin: float

    def _log_excess(self, x: Array) -> Array:
        return np.log(np.maximum(x - self.origin, TINY))

    @property
    def last_xi(self) -> float:
        """The extreme value index, ``d ln(x - origin) / dH``, past the last knot."""
        before, last = self._log_excess(self.values[-2:])
        xi = (last - before) / (self.hazards[-1] - self.hazards[-2])
        return max(float(xi), NEGLIGIBLE)

    def value_at(self, hazard: Array) -> Array:
        """Return the value at each cumulative hazard."""
        # Near the largest float, the slope of a line may overflow.
        values = np.minimum(np.interp(hazard, self.hazards, self.values), FAR)
        is_past = hazard > self.hazards[-1]
        if is_past.any():
            with np.errstate(over="ignore"):
                growth = np.exp(self.last_xi * (hazard[is_past] - self.hazards[-1]))
                excess = (self.values[-1] - self.origin) * growth
            values[is_past] = self.origin + np.minimum(excess, FAR)
        return values

    def hazard_at(self, x: Array) -> Array:
        """Return ``-ln P(X > x)``."""
        after = self.values.searchsorted(x, side="right")
        hazard = np.zeros(len(x))

        is_past = after == len(self.values)
        rise = self._log_excess(x[is_past]) - self._log_excess(self.values[-1:])
        hazard[is_past] = self.hazards[-1] + rise / self.last_xi

        is_inside = (after > 0) & ~is_past
        j = after[is_inside] - 1
        share = (x[is_inside] - self.values[j]) / np.diff(self.values)[j]
        hazard[is_inside] = self.hazards[j] + share * np.diff(self.hazards)[j]
        return hazard
