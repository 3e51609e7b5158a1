"""What any tail must offer, and the confidence limits of a power law's risks.

The exponent and the counts are each moved to their own limit, and the two effects are
added in quadrature on a log scale (Zou and Donner's MOVER). That is done on the
lightest curve that the data allows for the lower limit, and the heaviest for the upper.
"""

from typing import Protocol

import numpy as np

from .._data.sample import Sample
from .._typing import Array
from .curve import Curve
from .measures import Measure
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


def _limit(tail: TailWithExponent, measure: Measure, noise: Noise) -> Array:
    outer = np.maximum if noise.upper else np.minimum
    curve, *others = curves = tail.limit_curves(noise)
    # A continued law holds more mass than there were rows to measure it by.
    noise = noise._replace(
        window=(curve.law.L, curve.law.R),
        window_effect=noise.window_effect * curve.thinning,
    )
    value = measure.value(curve)
    slope = outer.reduce([value, *map(measure.value, others)])
    count = outer(value, measure.shifted(curve, noise))
    limit = _combine(value, slope, count, tail.sample.correlation)
    inner = np.minimum if noise.upper else np.maximum
    return inner(limit, measure.bound(curves, noise.upper))


def confidence_limits(
    tail: TailWithExponent, measure: Measure, value: Array, level: float
) -> list[Array]:
    """Return the lower and upper limits of a measure whose value is given."""
    law = tail.curve.law
    noise = count_noise(tail.sample, law.L, level)
    low = _limit(tail, measure, noise)
    high = _limit(tail, measure, noise._replace(upper=True))
    if measure.is_mean and tail.mean_may_be_infinite(level):
        high = np.where(np.isinf(measure.reach(value)), np.inf, high)
    low, high = measure.tidied(low, high, tail.sample.lows[-1], law.step)
    return [np.minimum(low, value), np.maximum(high, value)]
