"""How the targets depend on the index: ``T(s) = a(v) + b(v) * e``."""

from typing import NamedTuple

import numpy as np
from scipy.constants import golden_ratio

from .._data.reading import RawColumn
from .._data.saving import State
from .._typing import Array
from .hazard_curve import LEVELS
from .location_scale import Index, LocationScale, fit_location_scale
from .marginal import Marginal, fit_marginal, weighted_quantiles
from .transformation import IDENTITY, RowMixture, Transformation, matched_to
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
# The transformation is set, and the model fitted again, this many times.
_N_ROUNDS = 2
# The transformation and the residuals follow the data up to where this many rows lie
# beyond. Past that, it is left to the marginal to say how the tail thins.
_LEAST_BEYOND = 5
# A larger sample is thinned for the coefficients, and keeps this many of its top rows.
_N_UNTHINNED = 20_000


class IndexRange(NamedTuple):
    """Where the index lay in training."""

    mean: float
    # The ends of its usual range.
    low: float
    high: float
    # The largest that is not taken for an error.
    top: float
    # Outside these, an index is wild.
    low_fence: float
    high_fence: float

    @classmethod
    def of(cls, index: Array, weights: Array, most: float) -> "IndexRange":
        """Describe an index that predicts values from 0 to ``most``.

        A few rows may rightly lie far from the others, as a rare class does. Only those
        whose size is over ``most`` are taken for errors, and do not move the fences.
        """
        levels = np.array([_UNUSUAL_SHARE, 1 - _UNUSUAL_SHARE])
        low, high = weighted_quantiles(index, weights, levels).tolist()
        plausible = index[np.abs(index) <= most]
        top = float(plausible.max(initial=high))
        margin = max((high - low) / 2, _LEAST_MARGIN)
        return cls(
            mean=float(np.average(index.clip(low, high), weights=weights)),
            low=low,
            high=high,
            top=top,
            low_fence=float(plausible.min(initial=low) - margin),
            high_fence=top + margin,
        )

    def fenced(self, index: Array) -> Index:
        """Return a training index, of which no wild one must decide the slopes."""
        return self.centred(index.clip(self.low_fence, self.high_fence))

    def centred(self, index: Array) -> Index:
        """Return the index as the model reads it.

        The scale stops at the ends of the usual range. It multiplies the extreme value
        index, so a small error in its slope would soon give absurd answers.
        """
        usual = index.clip(self.low, self.high)
        return Index(for_location=index - self.mean, for_scale=usual - self.mean)


class Dependence(NamedTuple):
    """How a row's variate depends on its index."""

    index_range: IndexRange
    transformation: Transformation
    coefficients: LocationScale
    # The distribution of exp(e). The risk model then makes e piecewise linear in its
    # own cumulative hazard, so that each row's tail is a power law in pieces.
    residual: Marginal

    def to_state(self) -> State:
        return {
            "index_range": self.index_range._asdict(),
            "transformation": self.transformation._asdict(),
            "coefficients": self.coefficients._asdict(),
            "residual": self.residual.to_state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "Dependence":
        return cls(
            index_range=IndexRange(**state["index_range"]),
            transformation=Transformation(**state["transformation"]),
            coefficients=LocationScale(**state["coefficients"]),
            residual=Marginal.from_state(state["residual"]),
        )


class HeldOut(NamedTuple):
    """Rows whose index was predicted out of fold."""

    targets: RawColumn
    variates: VariateIntervals
    indexes: Array

    @property
    def weights(self) -> Array:
        weights = self.targets.weights
        return np.ones(len(self.indexes)) if weights is None else weights

    @property
    def top_hazard(self) -> float:
        """The cumulative hazard that ``_LEAST_BEYOND`` of the rows exceed."""
        return float(np.log(len(self.indexes) / _LEAST_BEYOND))


def _evenly_spread(n: int) -> Array:
    """Return numbers from 0 to 1 that take the place of uniform random ones.

    They are multiples of the golden ratio, which spread evenly over any run of them.
    """
    return np.arange(1, n + 1) * golden_ratio % 1


def _shares_of_intervals(rows: HeldOut) -> Array:
    """Return a number from 0 to 1 for each row that is known only to an interval.

    They are evenly spread along the order of the targets, and then of the indexes.
    """
    low, high = rows.variates
    which = np.flatnonzero(low < high)
    order = np.lexsort((rows.indexes[which], high[which], low[which]))
    shares = np.zeros(len(low))
    shares[which[order]] = _evenly_spread(len(which))
    return shares


def _thinned(rows: HeldOut) -> HeldOut:
    """Keep the top rows and a share of the others, weighted to stand for them all.

    A row that ``k`` rows exceed is kept with the probability ``_N_UNTHINNED / k``. Of a
    million rows that leaves 100,000, which are plenty for four coefficients.
    """
    n_rows = len(rows.indexes)
    if n_rows <= _N_UNTHINNED:
        return rows
    n_beyond = n_rows * np.exp(-rows.variates.mean_hazards())
    probability = _N_UNTHINNED / np.maximum(n_beyond, _N_UNTHINNED)
    kept = np.flatnonzero(_evenly_spread(n_rows) < probability)
    targets = rows.targets._replace(weights=rows.weights / probability)
    return HeldOut(targets.take(kept), rows.variates.take(kept), rows.indexes[kept])


def _fit_coefficients(
    rows: HeldOut, index_range: IndexRange, transformation: Transformation
) -> LocationScale:
    return fit_location_scale(
        transformation.of_intervals(rows.variates),
        index_range.fenced(rows.indexes),
        rows.weights,
        tail_share=max(TAIL_SHARE, LEAST_IN_TAIL / len(rows.indexes)),
        uniform=_shares_of_intervals(rows),
    )


def _with_residuals(
    rows: HeldOut,
    index_range: IndexRange,
    transformation: Transformation,
    coefficients: LocationScale,
) -> Dependence:
    """Complete the model with the distribution of these rows' residuals.

    A tie hides where in its interval a row lies, so that is drawn. A censored row keeps
    the lower end of its interval, and its residual is censored in turn.
    """
    u = transformation.of_intervals(rows.variates)
    u = u._replace(high=np.where(rows.targets.is_event, u.high, u.low))
    v = index_range.fenced(rows.indexes)
    e = coefficients.drawn_residuals(u, v, _shares_of_intervals(rows))
    unit = max(e.max() / _MOST_RESIDUAL, 1)
    values = np.exp(np.maximum(e / unit, -_MOST_RESIDUAL))
    residual = fit_marginal(rows.targets._replace(values=values))
    curve = residual.curve.no_lighter_past(rows.top_hazard)
    return Dependence(
        index_range=index_range,
        transformation=transformation,
        coefficients=coefficients._replace(b0=coefficients.b0 + float(np.log(unit))),
        residual=residual._replace(curve=curve),
    )


def _mixture(model: Dependence, rows: HeldOut) -> RowMixture:
    """Mix the rows' distributions, in classes between quantiles of the index."""
    edges = np.r_[0, LEVELS, 1]
    middles = (edges[:-1] + edges[1:]) / 2
    v = model.index_range.fenced(
        weighted_quantiles(rows.indexes, rows.weights, middles)
    )
    return RowMixture(
        a=model.coefficients.location(v),
        b=model.coefficients.scale(v),
        shares=np.diff(edges),
        residual=model.residual.curve,
    )


def fit_dependence(rows: HeldOut) -> Dependence:
    """Estimate the coefficients and the transformation in turns, then the residuals."""
    most = rows.variates.scores().max()
    index_range = IndexRange.of(rows.indexes, rows.weights, most)
    sample = _thinned(rows)
    transformation = IDENTITY
    coefficients = _fit_coefficients(sample, index_range, transformation)
    # Censoring hides different parts of different rows' tails. The transformation can
    # then thin the hidden parts unchecked, so it stays the identity.
    for _ in range(_N_ROUNDS if rows.targets.is_event.all() else 0):
        model = _with_residuals(sample, index_range, transformation, coefficients)
        mixture = _mixture(model, sample)
        transformation = matched_to(mixture, transformation, rows.top_hazard)
        coefficients = _fit_coefficients(sample, index_range, transformation)
    return _with_residuals(rows, index_range, transformation, coefficients)
