"""The distribution of one variable over all the rows, whatever its sign.

It is the fit that `TailRiskEstimator` would make, as a `HazardCurve`. That model takes
no negative values, so it is fitted to ``max(x - origin, 0)``. The *origin* is 0, unless
most of the values are negative.
"""

from typing import NamedTuple

import numpy as np

from .._data.reading import RawColumn, read_column
from .._data.recording.ties import ROUNDED
from .._data.saving import State
from .._distributions.distribution import FAR
from .._drift.fit import DriftFit, fit_drift
from .._formats.risk_5 import tail_of
from .._risk.drift_tail import DriftTail
from .._risk.measures import Quantile
from .._tolerances import SUM_ROUNDING
from .._typing import Array, Numbers
from .hazard_curve import HAZARDS, LEVELS, HazardCurve, knots_of


class Marginal(NamedTuple):
    """A variable's curve, and the fit of the part that lies above its origin."""

    curve: HazardCurve
    fit: DriftFit

    def limiting_curves(self, level: float) -> list[HazardCurve]:
        """Return the lower and the upper confidence limit of all the quantiles."""
        tail = tail_of(self.fit)
        measure = Quantile(LEVELS)
        origin = self.curve.origin
        # Under the origin the fit has no limits, and the curve is taken as it is.
        under_origin = np.minimum(self.curve.value_at(HAZARDS), origin)
        return [
            HazardCurve(
                hazards=HAZARDS,
                values=np.where(x > 0, origin + np.minimum(x, FAR), under_origin),
                origin=origin,
            )
            for x in tail.limits(measure, measure.value(tail.curve), level)
        ]

    def to_state(self) -> State:
        return {"curve": self.curve._asdict(), "fit": self.fit.to_state()}

    @classmethod
    def from_state(cls, state: State) -> "Marginal":
        curve = HazardCurve(**state["curve"])
        return cls(curve=curve, fit=DriftFit.from_state(state["fit"]))


def _origin(column: RawColumn) -> float:
    """Return the lesser of 0 and the median, if two distinct values lie above that.

    The risk model needs two. Failing them, the origin is put under all the values, by
    as much as their range.
    """
    x = column.values
    origin = 0.0
    if x.min() < 0:
        origin = min(origin, float(weighted_quantiles(x, column.weights, 0.5)))
    above = x[(x > origin) & column.is_event]
    if len(above) and above.min() < above.max():
        return origin
    return float(x.min() - np.ptp(x))


def weighted_quantiles(x: Array, weights: Array | None, q: Numbers) -> Array:
    """Return the least values that the shares ``q`` of the weight do not exceed."""
    if weights is None:
        return np.quantile(x, q, method="inverted_cdf")
    order = x.argsort()
    cumulative = weights[order].cumsum()
    return x[order[cumulative.searchsorted(q * cumulative[-1])]]


def _fit_above(column: RawColumn, origin: float, sampling: str) -> DriftFit:
    excess = column._replace(values=np.maximum(column.values - origin, 0))
    return fit_drift(read_column(excess, 0.0, ROUNDED, sampling))


def _shifted_back(excess: Array, origin: float, data: Array) -> Array:
    """Return ``origin + excess``, as the data's own values where it rounds off them."""
    values = origin + excess
    if not origin:
        return values
    data = np.unique(data[data >= origin])
    tolerance = SUM_ROUNDING * (excess - origin)
    nearest = data[data.searchsorted(values - tolerance).clip(max=len(data) - 1)]
    return np.where(np.abs(nearest - values) <= tolerance, nearest, values)


def _knots_up_to(
    origin: float, column: RawColumn, sampling: str
) -> tuple[Array, Array]:
    """Return the hazards and the values of the knots at the origin and under it.

    They come from a second fit, to the values' ranks, which are all positive.
    """
    distinct, positions = np.unique(column.values, return_inverse=True)
    fit = _fit_above(column._replace(values=positions + 1.0), 0.0, sampling)
    hazards, ranks = knots_of(DriftTail(fit).curve)
    values = np.interp(ranks - 1, np.arange(len(distinct)), distinct)
    return hazards[values <= origin], values[values <= origin]


def fit_marginal(column: RawColumn, sampling: str) -> Marginal:
    """Fit the distribution of a column that has two distinct, uncensored values."""
    origin = _origin(column)
    fit = _fit_above(column, origin, sampling)
    hazards, excess = knots_of(DriftTail(fit).curve)
    values = _shifted_back(excess, origin, column.values)
    if column.values.min() < origin:
        low_hazards, low_values = _knots_up_to(origin, column, sampling)
        hazards = np.maximum.accumulate(np.r_[low_hazards, hazards[excess > 0]])
        values = np.r_[low_values, values[excess > 0]]
    return Marginal(HazardCurve(hazards=hazards, values=values, origin=origin), fit)
