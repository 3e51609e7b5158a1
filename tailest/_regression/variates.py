"""The scale on which the regression works: Gumbel's reduced variate.

With ``F`` the marginal distribution function of the targets, and ``H = -ln(1 - F)`` its
cumulative hazard, a target's *variate* is

    s = -ln(-ln F).

It can be any number, whatever the signs and the bounds of ``y``. In the tail it is the
same as ``H``. So if a Pareto tail grows by some factor, its variates are shifted, and
if its exponent changes they are scaled.
"""

from typing import NamedTuple

import numpy as np

from .._data.reading import RawColumn
from .._tolerances import TINY
from .._typing import Array
from .hazard_curve import HAZARDS, HazardCurve

# From here upward a variate equals its cumulative hazard, to the precision of floats.
_SAME_FROM = 36.0
# With less, the scores level off too soon, and the smallest risks are overstated.
_SCORE_SHIFT = 1.0


def variate_of(hazard: Array) -> Array:
    """Return ``s = -ln(-ln(1 - exp(-H)))``, which is minus infinity at ``H = 0``."""
    with np.errstate(divide="ignore"):
        variate = -np.log(-np.log1p(-np.exp(-hazard)))
    return np.where(hazard < _SAME_FROM, variate, hazard)


def hazard_of(variate: Array) -> Array:
    """Return ``H = -ln(1 - exp(-exp(-s)))``, which undoes `variate_of`."""
    with np.errstate(divide="ignore", over="ignore"):
        hazard = -np.log(-np.expm1(-np.exp(-variate)))
    return np.where(variate < _SAME_FROM, hazard, variate)


class VariateIntervals(NamedTuple):
    """What is known of each row's variate: it lies from ``low`` to ``high``.

    The two are equal for an exact value, and differ for a tied one. ``low`` is minus
    infinity for the least value, and ``high`` is infinite for a censored one.
    """

    low: Array
    high: Array

    @classmethod
    def of(cls, targets: RawColumn, marginal: HazardCurve) -> "VariateIntervals":
        low = marginal.hazard_at(targets.values, side="left")
        # In a very large sample, a few values lie under the curve's first knot.
        high = np.maximum(marginal.hazard_at(targets.values), HAZARDS[0])
        high[~targets.is_event] = np.inf
        return cls(low=variate_of(low), high=variate_of(high))

    def take(self, rows: Array) -> "VariateIntervals":
        return VariateIntervals(low=self.low[rows], high=self.high[rows])

    def mean_hazards(self) -> Array:
        """Return each row's mean cumulative hazard, taking no account of features.

        A cumulative hazard is a standard exponential variable. Its mean over an
        interval of width ``d`` that starts at ``H`` is ``H + 1 - d / (exp(d) - 1)``.
        """
        start = hazard_of(self.low)
        d = np.clip(hazard_of(self.high) - start, TINY, -np.log(TINY))
        return start + (1 - d / np.expm1(d))

    def scores(self) -> Array:
        """Return what the regressor learns to predict, ``hazard_of(s + 1)``.

        That is nearly ``s + 1`` for all but the smallest targets, so ``s`` is about
        linear in its prediction. Lower down it levels off above 0. So a Poisson or a
        gamma loss can take it, and its mean rises with the spread of ``y``.
        """
        return hazard_of(variate_of(self.mean_hazards()) + _SCORE_SHIFT)
