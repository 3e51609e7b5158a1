"""What any tail must offer, and the confidence limits of a power law's risks.

A risk has two errors: that of the exponent, and that of the counts (see `noise`). Each
is moved to its own limit while the other is held, and the two effects are added in
quadrature on a log scale. This is Zou and Donner's method of variance estimates
recovery (MOVER), which keeps the skew of each error's own interval.

The lower limit starts from the lightest curve that the data allows, and the upper from
the heaviest. They differ in where bins and censored rows are put, and in how far a
curve that is bounded above may go on.
"""

from typing import NamedTuple, Protocol

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .curve import Curve
from .measures import Measure, end_of
from .noise import Noise, count_noise


class Tail(Protocol):
    """One column's fitted curve, with its confidence limits and its warnings."""

    @property
    def sample(self) -> Sample: ...

    @property
    def curve(self) -> Curve: ...

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        """Return the lower and upper limits of a measure whose value is given."""

    def caution(self, measure: Measure, value: Array) -> str | None:
        """Say why an answer may mislead; None or empty if it needs no warning."""


class LimitCurves(NamedTuple):
    """The lightest or the heaviest curve that the data allows, at several exponents."""

    at_estimate: Curve
    # At each limit of the exponent that may move a measure towards this side.
    at_exponent_limits: list[Curve]


class TailWithExponent(Tail, Protocol):
    """A tail whose limits come from moving its exponent and its counts in turn."""

    def limit_curves(self, noise: Noise) -> LimitCurves:
        """Return the curves for the side and the level of ``noise``."""

    def mean_may_be_infinite(self, level: float) -> bool:
        """Tell whether the exponent's interval allows an infinite mean."""


class Side(NamedTuple):
    """What the lower or the upper limit of any measure is worked out from."""

    noise: Noise
    curves: LimitCurves
    # The least value that any of those curves can take, or the greatest.
    end: float


def _side(tail: TailWithExponent, noise: Noise) -> Side:
    curves = tail.limit_curves(noise)
    curve = curves.at_estimate
    noise = noise._replace(
        L=curve.distribution.L,
        R=curve.distribution.R,
        # A continued power law holds more mass than there were rows to measure it by.
        window_effect=noise.window_effect * curve.window_growth,
    )
    end = end_of([curve, *curves.at_exponent_limits], noise.upper)
    return Side(noise=noise, curves=curves, end=end)


def both_sides(tail: TailWithExponent, level: float) -> tuple[Side, Side]:
    """Return the lower side and the upper one."""
    noise = count_noise(tail.sample, tail.curve.distribution.L, level)
    return _side(tail, noise), _side(tail, noise._replace(upper=True))


def _combine(
    value: Array, by_exponent: Array, by_counts: Array, correlation: float, upper: bool
) -> Array:
    """Return ``value`` moved as far as its two limits, on one side, move it jointly.

    With ``a = ln(by_exponent / value)`` and ``b = ln(by_counts / value)``, which do not
    differ in sign, MOVER gives

        ln(limit / value) = sign(a + b) * sqrt(a**2 + b**2 + 2 * correlation * a * b).

    That may be undefined if any of the three is 0 or infinite. The limit is then
    whichever of the two lies further out.
    """
    with np.errstate(all="ignore"):
        a = np.log(by_exponent / value)
        b = np.log(by_counts / value)
        distance = np.sqrt(a * a + b * b + 2 * correlation * a * b)
        joint = value * np.exp(np.sign(a + b) * distance)
    outermost = np.maximum if upper else np.minimum
    return np.where(np.isnan(joint), outermost(by_exponent, by_counts), joint)


def _limit(measure: Measure, side: Side, correlation: float) -> Array:
    """Return one confidence limit of a measure, within what the curves can reach."""
    upper = side.noise.upper
    outermost = np.maximum if upper else np.minimum
    innermost = np.minimum if upper else np.maximum
    curve = side.curves.at_estimate
    value = measure.value(curve)
    # A measure may rise or fall with the exponent, so each of its limits is tried.
    moved = [measure.value(other) for other in side.curves.at_exponent_limits]
    by_exponent = outermost.reduce([value, *moved])
    by_counts = outermost(value, measure.at_count_limit(curve, side.noise))
    limit = _combine(value, by_exponent, by_counts, correlation, upper)
    return innermost(limit, measure.bound(side.end, upper))


def confidence_limits(
    tail: TailWithExponent, sides: tuple[Side, Side], measure: Measure, value: Array
) -> list[Array]:
    """Return the lower and upper limits of a measure. They hold its given value."""
    lower, upper = sides
    low = _limit(measure, lower, tail.sample.correlation)
    high = _limit(measure, upper, tail.sample.correlation)
    if measure.is_mean and tail.mean_may_be_infinite(lower.noise.level):
        high = np.where(np.isinf(measure.reach(value)), np.inf, high)
    low, high = measure.reported_limits(
        low, high, largest=tail.sample.lows[-1], step=tail.curve.distribution.step
    )
    return [np.minimum(low, value), np.maximum(high, value)]
