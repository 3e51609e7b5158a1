"""The observed and the fitted survival function, at a few hundred points.

A plot's survival function is ``P(X >= x)``, so that the largest value has a place on a
log axis. A tail's own curve gives ``P(X > x)``, which is less at a tied value. Return
levels are the same curve with its axes exchanged, so they have the same types.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._risk.drift_tail import DriftTail
from .._risk.measures import Measure, Probability, Quantile
from .._risk.power_tail import PowerTail
from .._typing import Array

# The number of points on a curve, whatever the sample's size, and on its continuation.
_N_POINTS = 300
_N_POINTS_FURTHER = 100
# A bounded power law falls to 0 at R, which a log axis cannot show. It is drawn for as
# long as it expects more than this many rows above.
_LEAST_COUNT = 0.5
# A curve that is continued past the data goes to this many times the largest value, or
# this many times the length of the record.
_FURTHER = 10
# A light tail would fall out of sight before that, so it stops where it expects this
# many rows above.
_RAREST_COUNT = 0.01

AnyTail = PowerTail | DriftTail
# The lower and the upper confidence limits of a curve.
Band = tuple[Array, Array]


class ObservedPoints(NamedTuple):
    """Ascending values, and the empirical survival function at each."""

    x: Array
    survival: Array


class FittedLine(NamedTuple):
    """Ascending values, and the fitted survival function at each."""

    x: Array
    survival: Array
    # The limits of `survival`, or for return levels those of `x`.
    band: Band | None


def thinned_ranks(sample: Sample) -> Array:
    """Return ascending ranks, from 1 to the last, that are even on a log axis."""
    ranks = np.geomspace(1, np.floor(sample.rows.n_positive), _N_POINTS)
    return np.unique(np.rint(ranks).astype(np.int64))


def _band(
    tail: AnyTail, measure: Measure, value: Array, level: float | None
) -> Band | None:
    """Return the confidence limits of a measure's value; None if there is no level."""
    if level is None:
        return None
    low, high = tail.limits(measure, value, level)
    return low, high


# The survival function.


def share_from(sample: Sample, x: Array) -> Array:
    """Return the empirical ``P(X >= x)``: the mass from ``x`` up, over all the rows.

    Under censoring or left truncation this is the product-limit estimate.
    """
    return sample.masses.count_from(sample.start(x)) / sample.size


def observed_survival(tail: AnyTail) -> ObservedPoints:
    """Return the empirical survival function at values that fill both log axes.

    Some are evenly spread in log rank and some in ``ln x``. The outermost of the fit's
    rows are always among them. A bin is drawn at its lower edge.
    """
    sample = tail.sample
    values = sample.values
    start, stop = tail.fit.span()
    even_in_rank = sample.rows.position(thinned_ranks(sample))
    even_in_x = sample.start(np.geomspace(values[0], values[-1], _N_POINTS))
    positions = np.r_[even_in_rank, even_in_x, start, stop - 1].clip(0, len(values) - 1)
    run_starts = np.unique(sample.start(values[positions]))
    return ObservedPoints(
        x=sample.lows[run_starts], survival=share_from(sample, values[run_starts])
    )


def default_end(tail: AnyTail) -> float:
    """Return the value up to which a curve is continued, unless the user gives one."""
    largest = float(tail.sample.values[-1])
    if not isinstance(tail, DriftTail):
        return _FURTHER * largest
    rare = tail.curve.quantile(np.array([1 - _RAREST_COUNT / tail.sample.size]))
    return float(np.clip(rare[0], largest, _FURTHER * largest))


def fitted_survival(
    tail: AnyTail, end: float | None, level: float | None
) -> FittedLine:
    """Return the fitted ``P(X >= x)``, continued to any ``end``, with any band."""
    if isinstance(tail, DriftTail):
        return _drifting_survival(tail, end, level)
    return _power_law_survival(tail, end, level)


def _power_law_grid(tail: PowerTail, end: float | None) -> Array:
    """Return values across the window's rows, and on to any ``end``.

    They are values that could have been recorded: integers for counts, and the rounded
    value for any that falls in a rounding interval.
    """
    power_law = tail.distribution
    sample = tail.sample
    start, stop = tail.fit.span()
    low, high = sample.lows[start], sample.highs[stop - 1]
    if not np.isfinite(high):
        # The top bin has no upper edge.
        high = 2 * sample.values[-1]
    x = np.geomspace(low, high, _N_POINTS)
    if power_law.bins is not None:
        is_rounded, interval = power_law.bins.find(x)
        x[is_rounded] = power_law.bins.values[interval]
    if end is not None:
        x = np.r_[x, np.geomspace(high, max(end, high), _N_POINTS_FURTHER)]
    return np.unique(np.rint(x) if power_law.step else x)


def _without_rounding(tail: PowerTail) -> tuple[PowerTail, float]:
    """Return the tail of the true values, and a factor from a value to its lower edge.

    A rounded value is at least ``x`` if the true one exceeds the lower edge of the
    rounding interval of ``x``. With each interval's own edge, the line would be jagged
    where widths differ. So we use one factor for all, which keeps a power law straight:

        factor = exp(sum over the intervals of probability * ln(low / value)).
    """
    power_law = tail.distribution
    intervals = power_law.bins
    if intervals is None:
        return tail, 1.0
    survival = power_law.true_survival
    probability = survival(intervals.low) - survival(intervals.high)
    log_factor = probability @ (np.log(intervals.low) - np.log(intervals.values))
    # The copy has nothing cached, so its curve is built from the distribution set here.
    smooth = replace(tail)
    smooth.distribution = replace(power_law, bins=None)
    return smooth, float(np.exp(log_factor))


def _power_law_survival(
    tail: PowerTail, end: float | None, level: float | None
) -> FittedLine:
    """Return a power law's ``P(X >= x)``, as ``P(X > below)`` before any rounding."""
    sample = tail.sample
    x = _power_law_grid(tail, end)
    smooth, factor = _without_rounding(tail)
    curve = smooth.curve
    L, R = curve.distribution.L, curve.distribution.R
    step = curve.distribution.step

    lower_edges = x * factor
    # Points whose edge lies under the window are dropped, but never the last one.
    is_shown = lower_edges >= min(L * (1 - sample.tolerance), lower_edges[-1])
    below = lower_edges - 1 if step else np.maximum(lower_edges, L)
    measure = Probability(below)
    survival = measure.value(curve)
    # At the window's start, the rows that equal L count too.
    survival[below <= L - step] = (curve.n_above + curve.n_window) / curve.n_total

    if np.isfinite(R) and end is None:
        mass_per_row = curve.n_window / sample.rows.count_between(*tail.fit.span())
        is_expected = survival * curve.n_total > _LEAST_COUNT * mass_per_row
        is_first = survival == survival[is_shown][0]
        is_shown &= is_expected | is_first

    band = _band(smooth, measure, survival, level)
    if band is not None:
        low, high = band
        band = low[is_shown], high[is_shown]
    return FittedLine(x=x[is_shown], survival=survival[is_shown], band=band)


def _drifting_survival(
    tail: DriftTail, end: float | None, level: float | None
) -> FittedLine:
    """Return a drifting tail's ``P(X >= x)``, from the fit's ``base`` upward.

    Under the anchor (see `DriftFit`) the curve is the data's own, so it is drawn at
    observed values. From there on it is drawn on an even grid in ``ln x``.
    """
    sample = tail.sample
    anchor = tail.distribution.L
    observed = observed_survival(tail).x
    under_anchor = observed[(observed >= tail.fit.base) & (observed < anchor)]
    last = max(sample.values[-1], anchor)
    if end is not None:
        last = max(end, last)
    last = min(last, tail.fit.xmax)
    from_anchor = np.geomspace(min(anchor, last), last, _N_POINTS_FURTHER)
    x = np.unique(np.r_[under_anchor, from_anchor])

    # Rounded values would give a staircase, whose corners lie on the smooth curve.
    smooth = replace(tail)
    smooth.distribution = tail.fit.distribution()
    # Just under x, by more than float rounding, the values that equal x count too.
    measure = Probability(x * (1 - 2 * max(sample.tolerance, sample.precision)))
    survival = measure.value(smooth.curve)
    return FittedLine(
        x=x, survival=survival, band=_band(smooth, measure, survival, level)
    )


# Return levels.


def observed_levels(sample: Sample) -> ObservedPoints:
    """Return some of the values, each with Weibull's plotting position.

    That is ``rank / (n + 1)``, the mean probability that a new row exceeds the value.
    The rank is in units of mass, which allows for weights, censoring and truncation.
    """
    positions = np.unique(sample.rows.position(thinned_ranks(sample)))
    ranks = sample.masses.count_from(positions)
    return ObservedPoints(x=sample.lows[positions], survival=ranks / (sample.size + 1))


def fitted_levels(
    tail: AnyTail, rate: float, longest_period: float | None, level: float
) -> FittedLine:
    """Return the fitted quantiles, with their band, for periods up to the longest.

    With ``rate`` rows in a unit of time, the return level of a period is the quantile
    that is exceeded with the probability ``1 / (rate * period)``. The line starts at
    the smallest positive value's plotting position, and at least doubles that period.
    """
    sample = tail.sample
    commonest = sample.masses.n_positive / (sample.size + 1)
    if longest_period is None:
        rarest = 1 / (_FURTHER * sample.size)
    else:
        rarest = 1 / (rate * longest_period)
    survival = np.geomspace(commonest, min(rarest, commonest / 2), _N_POINTS)
    measure = Quantile(1 - survival)
    x = measure.value(tail.curve)
    return FittedLine(x=x, survival=survival, band=_band(tail, measure, x, level))
