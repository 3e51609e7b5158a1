"""Each risk measure: its value on a curve, and how the noise of counting moves it.

A measure holds a 1-D array of like questions, and each of its methods returns an entry
for each question. The four measures are all functions of ``P(value > x)``:

    Probability    P(value > x)
    Quantile       the least x with P(value > x) <= 1 - q
    Premium        the integral of P(value > x) from low to low + size
    Shortfall      quantile + (the premium of all above the quantile) / (1 - q)
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from .._typing import Array, Numbers
from .curve import Curve
from .noise import Noise

# A probability is raised to this where 1 minus it must not be rounded to 1.
_LEAST_PROBABILITY = 1e-15
# A limit this near a whole number is taken to be that number, and is not rounded out.
_NEARLY_WHOLE = 1e-6


class SurvivalCurve(Protocol):
    """What the value of a measure needs: a `Curve`, or a regression's curves."""

    def survival(self, x: Array) -> Array: ...

    def quantile(self, q: Array) -> Array: ...

    def layer_mean(self, low: Array, high: Array) -> Array: ...


def end_of(curves: Sequence[SurvivalCurve], upper: bool) -> float:
    """Return the greatest value that any of the curves can take, or the least."""
    q = np.array([1.0 if upper else 0.0])
    ends = [curve.quantile(q)[0] for curve in curves]
    return max(ends) if upper else min(ends)


def _level_at(curve: Curve, x: Array) -> Array:
    """Return ``q = P(value <= x)``, which is 1 only where nothing lies above."""
    probability = curve.survival(x)
    return 1 - np.maximum(probability, _LEAST_PROBABILITY * (probability > 0))


class Measure(ABC):
    """Questions of one sort, which can be put to any curve."""

    # Whether it averages the values, and so may be infinite.
    is_mean = False

    @abstractmethod
    def value(self, curve: SurvivalCurve) -> Array:
        """Return the measure of a curve."""

    # For confidence limits.

    @abstractmethod
    def at_count_limit(self, curve: Curve, noise: Noise) -> Array:
        """Return it with the counts at a confidence limit, and the exponent fixed."""

    def bound(self, end: float, upper: bool) -> Numbers:
        """Return the most, or the least, that it can be if the values end there."""
        return end

    def reported_limits(
        self, low: Array, high: Array, largest: float, step: int
    ) -> tuple[Array, Array]:
        """Return the limits as they are reported.

        ``largest`` is the largest value seen, and ``step`` is 1 for counts and else 0.
        """
        return low, high

    # For warnings. ``value`` holds the answers.

    @abstractmethod
    def reach(self, value: Array) -> Array:
        """Return the largest ``x`` on which each answer depends."""

    @abstractmethod
    def place(self, value: Array) -> Array:
        """Return the ``x`` about which each answer speaks."""

    @abstractmethod
    def in_units(self, curve: Curve) -> "AtLevel":
        """Return the like question in the data's units, to compare curves by."""


class AtLevel(Measure):
    """A measure in the data's units, of the worst ``1 - q`` share."""

    def __init__(self, q: Array) -> None:
        self.q = q

    def reported_limits(
        self, low: Array, high: Array, largest: float, step: int
    ) -> tuple[Array, Array]:
        # At q = 1 the answer is the upper end of the distribution. All that data can
        # say of how low that may be is that it is not under the largest value.
        low = np.where(self.q == 1, largest, low)
        if step and not self.is_mean:
            return np.floor(low + _NEARLY_WHOLE), np.ceil(high - _NEARLY_WHOLE)
        return low, high

    def place(self, value: Array) -> Array:
        return value

    def in_units(self, curve: Curve) -> "AtLevel":
        return self


class Probability(Measure):
    """The probability of exceeding ``x``."""

    def __init__(self, x: Array) -> None:
        self.x = x

    def value(self, curve: SurvivalCurve) -> Array:
        return curve.survival(self.x)

    def at_count_limit(self, curve: Curve, noise: Noise) -> Array:
        """Scale the probability as its equivalent count is scaled at its limit."""
        return self.value(curve) * noise.factor(self.x, curve.equivalent_count(self.x))

    def bound(self, end: float, upper: bool) -> Numbers:
        return 1.0 if upper else 0.0

    def reach(self, value: Array) -> Array:
        # Nothing exceeds infinity, whatever the model.
        return np.where(np.isinf(self.x), 0, self.x)

    def place(self, value: Array) -> Array:
        return self.x

    def in_units(self, curve: Curve) -> AtLevel:
        return Quantile(_level_at(curve, self.x))


class Quantile(AtLevel):
    """The value at risk: the least ``x`` with ``P(value <= x) >= q``."""

    def value(self, curve: SurvivalCurve) -> Array:
        return curve.quantile(self.q)

    def at_count_limit(self, curve: Curve, noise: Noise) -> Array:
        """Return the quantile at the level ``1 - (1 - q) * rank_factor / scale``.

        Where a distribution is the curve, the noise multiplies it by ``scale``, as for
        a probability. Where the data is the curve, the quantile is an order statistic,
        and its rank moves by ``rank_factor``. Ranks count from the top, so the upper
        limit of the quantile takes the lower limit of the rank. In each case the other
        factor is 1.
        """
        x = self.value(curve)
        is_modelled = curve.is_modelled(x)
        scale = noise.factor(x, np.where(is_modelled, curve.equivalent_count(x), 0))

        rank = (1 - self.q) * curve.n_total
        opposite = noise._replace(upper=not noise.upper)
        rank_factor = opposite.factor(x, np.where(is_modelled, 0, rank))
        # A quantile in the mass past the largest value is no order statistic.
        rank_factor[rank < curve.n_beyond] = 1
        return curve.quantile(np.maximum(1 - (1 - self.q) * rank_factor / scale, 0))

    def reach(self, value: Array) -> Array:
        return value


class Premium(Measure):
    """The mean payment of a layer, ``E[min(max(value - low, 0), size)]``."""

    is_mean = True

    def __init__(self, low: Array, size: Array) -> None:
        self.low = low
        self.size = size
        self.high = low + size

    def value(self, curve: SurvivalCurve) -> Array:
        return np.minimum(curve.layer_mean(self.low, self.high), self.size)

    def at_count_limit(self, curve: Curve, noise: Noise) -> Array:
        """Scale the mean as its equivalent count is scaled at its limit."""
        layer = curve.layer(self.low, self.high)
        with np.errstate(over="ignore"):
            return layer.mean * noise.factor(self.low, layer.equivalent_count)

    def bound(self, end: float, upper: bool) -> Numbers:
        return np.clip(end - self.low, 0, self.size)

    def reach(self, value: Array) -> Array:
        return self.high

    def place(self, value: Array) -> Array:
        return np.maximum(self.low, value)

    def in_units(self, curve: Curve) -> AtLevel:
        """Return the quantile at each layer's middle.

        If any layer has no limit, return the shortfall above each layer's start.
        """
        if np.isinf(self.size).any():
            return Shortfall(_level_at(curve, self.low))
        return Quantile(_level_at(curve, self.low + self.size / 2))


class Shortfall(AtLevel):
    """The expected shortfall: the mean of the worst ``1 - q`` share.

    With ``v`` the quantile at ``q``, it is

        v + E[max(value - v, 0)] / (1 - q),

    which also holds where the curve has a step at ``v``. The derivative in ``v`` is
    ``1 - P(value > v) / (1 - q)``, which is 0 on a smooth curve. So to first order the
    quantile's own noise cancels, and only the premium is moved to a count's limit.
    """

    is_mean = True

    def _quantile_plus_excess(
        self, curve: SurvivalCurve, excess_of: Callable[[Premium], Array]
    ) -> Array:
        result = curve.quantile(self.q)
        has_excess = (self.q < 1) & np.isfinite(result)
        premium = Premium(result[has_excess], np.full(has_excess.sum(), math.inf))
        with np.errstate(over="ignore"):
            result[has_excess] += excess_of(premium) / (1 - self.q[has_excess])
        return np.minimum(result, end_of([curve], upper=True))

    def value(self, curve: SurvivalCurve) -> Array:
        return self._quantile_plus_excess(curve, lambda premium: premium.value(curve))

    def at_count_limit(self, curve: Curve, noise: Noise) -> Array:
        return self._quantile_plus_excess(
            curve, lambda premium: premium.at_count_limit(curve, noise)
        )

    def reach(self, value: Array) -> Array:
        return np.full(len(value), math.inf)
