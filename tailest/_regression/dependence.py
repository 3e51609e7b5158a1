"""How the targets depend on the index: the location, the scale and the residuals."""

from typing import NamedTuple

import numpy as np
from scipy.constants import golden_ratio

from .._data.reading import RawColumn
from .._data.saving import State
from .._typing import Array
from .location_scale import Index, LocationScale, fit_location_scale
from .marginal import Marginal, fit_marginal, weighted_quantile
from .variates import VariateIntervals

# The tail is this share of the rows, those with the largest residuals,
TAIL_SHARE = 0.2
# or a larger share, up to a half, where that is needed to put this many rows in it.
LEAST_IN_TAIL = 20
# The usual range of the index leaves out this share of the rows at each end.
_UNUSUAL_SHARE = 0.01
# The fences lie half the width of that range outside the data, and at least this far.
# In the tail, one unit of the index is a factor of e in probability.
_LEAST_MARGIN = 1.0
# Residuals are scaled to be under this, so that exp(e) has room to go on rising.
_MOST_RESIDUAL = 30.0


class IndexRange(NamedTuple):
    """Where the index lay in training."""

    mean: float
    # The ends of its usual range.
    low: float
    high: float
    # Outside these, an index is wild.
    low_fence: float
    high_fence: float

    @classmethod
    def of(cls, index: Array, weights: Array, most: float) -> "IndexRange":
        """Describe an index that predicts values from 0 to ``most``.

        A few rows may rightly lie far from the others, as a rare class does. Only those
        whose size is over ``most`` are taken for errors, and do not move the fences.
        """
        low = weighted_quantile(index, weights, _UNUSUAL_SHARE)
        high = weighted_quantile(index, weights, 1 - _UNUSUAL_SHARE)
        plausible = index[np.abs(index) <= most]
        margin = max((high - low) / 2, _LEAST_MARGIN)
        return cls(
            mean=float(np.average(index.clip(low, high), weights=weights)),
            low=low,
            high=high,
            low_fence=float(plausible.min(initial=low) - margin),
            high_fence=float(plausible.max(initial=high) + margin),
        )

    def centred(self, index: Array) -> Index:
        """Return the index as the model reads it.

        The location follows it anywhere, which continues a trend. The scale stops at
        the ends of the usual range. It multiplies the extreme value index, so a small
        error in its slope would soon give absurd answers.
        """
        usual = index.clip(self.low, self.high)
        return Index(for_location=index - self.mean, for_scale=usual - self.mean)


class Dependence(NamedTuple):
    """How a row's variate depends on its index."""

    index_range: IndexRange
    coefficients: LocationScale
    # The distribution of exp(e). The risk model then makes e piecewise linear in its
    # own cumulative hazard, so that each row's tail is a power law in pieces.
    residual: Marginal

    def to_state(self) -> State:
        return {
            "index_range": self.index_range._asdict(),
            "coefficients": self.coefficients._asdict(),
            "residual": self.residual.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Dependence":
        return cls(
            index_range=IndexRange(**state["index_range"]),
            coefficients=LocationScale(**state["coefficients"]),
            residual=Marginal.from_state(state["residual"]),
        )


def _even_shares(variates: VariateIntervals, index: Array) -> Array:
    """Return a number from 0 to 1 for each row that is known only to an interval.

    They take the place of uniform random numbers. Multiples of the golden ratio spread
    evenly over any run of rows, so the rows are put in order of target and of index.
    """
    rows = np.flatnonzero(variates.low < variates.high)
    order = np.lexsort((index[rows], variates.high[rows], variates.low[rows]))
    shares = np.zeros(len(index))
    shares[rows[order]] = np.arange(1, len(rows) + 1) * golden_ratio % 1
    return shares


def fit_dependence(
    targets: RawColumn, variates: VariateIntervals, index: Array
) -> Dependence:
    """Fit the model to rows whose index was predicted out of fold."""
    weights = np.ones(len(index)) if targets.weights is None else targets.weights
    index_range = IndexRange.of(index, weights, most=variates.scores().max())
    # One wild index must not decide the slopes.
    v = index_range.centred(index.clip(index_range.low_fence, index_range.high_fence))
    tail_share = max(TAIL_SHARE, LEAST_IN_TAIL / len(index))
    uniform = _even_shares(variates, index)
    coefficients = fit_location_scale(variates, v, weights, tail_share, uniform)

    # A tie hides where in its interval a row lies, so that is drawn. A censored row
    # keeps the lower end of its interval, and its residual is censored in turn.
    high = np.where(targets.is_event, variates.high, variates.low)
    e = coefficients.drawn_residuals(variates._replace(high=high), v, uniform)
    unit = max(e.max() / _MOST_RESIDUAL, 1)
    residuals = targets._replace(values=np.exp(np.maximum(e / unit, -_MOST_RESIDUAL)))
    return Dependence(
        index_range=index_range,
        coefficients=coefficients._replace(b0=coefficients.b0 + float(np.log(unit))),
        residual=fit_marginal(residuals),
    )
