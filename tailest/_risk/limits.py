"""What any tail must offer, and the confidence limits of a power law's risks.

The exponent and the counts are each moved to their own limit, and the two effects are
added in quadrature on a log scale (Zou and Donner's MOVER). That is done on the
lightest curve that the data allows for the lower limit, and the heaviest for the upper.
"""

from typing import NamedTuple, Protocol

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .curve import Curve
from .measures import Measure, end_of
from .noise import Noise, count_noise


class Tail(Protocol):
    """One column's fitted curve."""

    @property
    def sample(self) -> Sample: ...

    @property
    def curve(self) -> Curve: ...

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        """Return the lower and upper limits of a measure whose value is given."""

    def caution(self, measure: Measure, value: Array) -> str | None:
        """Say why an answer may mislead; None if it needs no warning."""


class TailWithExponent(Tail, Protocol):
    """A tail whose limits come from moving its exponent and its counts in turn."""

    def limit_curves(self, noise: Noise) -> list[Curve]:
        """Return the curve for one limit, then the same at the exponent's limits."""

    def mean_may_be_infinite(self, level: float) -> bool: ...


def _combine(value: Array, slope: Array, count: Array, correlation: float) -> Array:
    """Return ``value`` moved as far as its two limits, on one side, move it jointly."""
    with np.errstate(all="ignore"):
        a, b = np.log(slope / value), np.log(count / value)
        joint = value * np.exp(
            np.sign(a + b) * np.sqrt(a * a + b * b + 2 * correlation * a * b)
        )
    farther = np.where(slope != value, slope, count)
    return np.where(np.isnan(joint), farther, joint)


class Side(NamedTuple):
    """What the lower or the upper limit of any measure is worked out from."""

    noise: Noise
    # As `limit_curves` gives them, and the least or greatest value that they can take.
    curves: list[Curve]
    end: float


def both_sides(tail: TailWithExponent, level: float) -> list[Side]:
    """Return the lower side and the upper one."""
    lower = count_noise(tail.sample, tail.curve.distribution.L, level)
    sides = []
    for noise in (lower, lower._replace(upper=True)):
        curves = tail.limit_curves(noise)
        distribution = curves[0].distribution
        # A continued law holds more mass than there were rows to measure it by.
        window_effect = noise.window_effect * curves[0].thinning
        noise = noise._replace(
            window=(distribution.L, distribution.R), window_effect=window_effect
        )
        sides.append(Side(noise, curves, end_of(curves, noise.upper)))
    return sides


def _limit(measure: Measure, side: Side, correlation: float) -> Array:
    upper = side.noise.upper
    outer = np.maximum if upper else np.minimum
    inner = np.minimum if upper else np.maximum
    curve, *others = side.curves
    value = measure.value(curve)
    slope = outer.reduce([value, *map(measure.value, others)])
    count = outer(value, measure.shifted(curve, side.noise))
    limit = _combine(value, slope, count, correlation)
    return inner(limit, measure.bound(side.end, upper))


def confidence_limits(
    tail: TailWithExponent, sides: list[Side], measure: Measure, value: Array
) -> list[Array]:
    """Return the lower and upper limits of a measure whose value is given."""
    distribution, level = tail.curve.distribution, sides[0].noise.level
    low, high = (_limit(measure, side, tail.sample.correlation) for side in sides)
    if measure.is_mean and tail.mean_may_be_infinite(level):
        high = np.where(np.isinf(measure.reach(value)), np.inf, high)
    low, high = measure.tidied(low, high, tail.sample.lows[-1], distribution.step)
    return [np.minimum(low, value), np.maximum(high, value)]
