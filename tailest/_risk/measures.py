"""Each risk measure: its value on a curve, and how the noise of counting moves it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from .._typing import Array, Numbers
from .curve import Curve
from .noise import Noise


def end_of(curves: Sequence[Curve], upper: bool) -> float:
    """Return the greatest value that any of the curves can take, or the least."""
    ends = [curve.quantile(np.array([float(upper)]))[0] for curve in curves]
    return max(ends) if upper else min(ends)


def _level_at(curve: Curve, x: Array) -> Array:
    """Return the ``q`` of each value, which is 1 only where nothing lies above."""
    chance = curve.survival(x)
    return 1 - np.maximum(chance, 1e-15 * (chance > 0))


class Measure(ABC):
    # Whether it averages the values, and so may be infinite.
    is_mean = False

    @abstractmethod
    def value(self, curve: Curve) -> Array:
        """Return the measure of a curve."""

    @abstractmethod
    def shifted(self, curve: Curve, noise: Noise) -> Array:
        """Return it with the counts at a confidence limit, and the exponent fixed."""

    @abstractmethod
    def reach(self, value: Array) -> Array:
        """Return the largest ``x`` on which each answer depends."""

    @abstractmethod
    def place(self, value: Array) -> Array:
        """Return the ``x`` about which each answer speaks."""

    @abstractmethod
    def in_units(self, curve: Curve) -> "AtLevel":
        """Return the like question in the data's units, to compare curves by."""

    def bound(self, end: float, upper: bool) -> Numbers:
        """Return the most, or the least, that it can be if the values end there."""
        return end

    def tidied(
        self, low: Array, high: Array, largest: float, step: int
    ) -> tuple[Array, Array]:
        """Return the limits as they are reported, given the largest value seen."""
        return low, high


class Probability(Measure):
    """The chance of exceeding ``x``."""

    def __init__(self, x: Array) -> None:
        self.x = x

    def value(self, curve: Curve) -> Array:
        return curve.survival(self.x)

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        return self.value(curve) * noise.factor(self.x, curve.n_behind(self.x))

    def reach(self, value: Array) -> Array:
        # Nothing exceeds infinity, whatever the model.
        return np.where(np.isinf(self.x), 0, self.x)

    def place(self, value: Array) -> Array:
        return self.x

    def in_units(self, curve: Curve) -> "AtLevel":
        return Quantile(_level_at(curve, self.x))

    def bound(self, end: float, upper: bool) -> Numbers:
        return float(upper)


class AtLevel(Measure):
    """A measure in the data's units, of the worst ``1 - q`` share."""

    def __init__(self, q: Array) -> None:
        self.q = q

    def place(self, value: Array) -> Array:
        return value

    def in_units(self, curve: Curve) -> "AtLevel":
        return self

    def tidied(
        self, low: Array, high: Array, largest: float, step: int
    ) -> tuple[Array, Array]:
        # All that data can say of the least end is that it is past the largest value.
        low = np.where(self.q == 1, largest, low)
        if step and not self.is_mean:
            return np.floor(low + 1e-6), np.ceil(high - 1e-6)
        return low, high


class Quantile(AtLevel):
    """The value at risk."""

    def value(self, curve: Curve) -> Array:
        return curve.quantile(self.q)

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        x = self.value(curve)
        inside, count = curve.holds(x), (1 - self.q) * curve.n_total
        # The law is scaled by its noisy share. Outside it, the rank itself is noisy.
        scale = noise.factor(x, np.where(inside, curve.n_behind(x), 0))
        rank = noise._replace(upper=not noise.upper).factor(
            x, np.where(inside, 0, count)
        )
        rank[count < curve.n_beyond] = 1
        return curve.quantile(np.maximum(1 - (1 - self.q) * rank / scale, 0))

    def reach(self, value: Array) -> Array:
        return value


class Premium(Measure):
    """The mean payment of the layers of a ``size`` from ``low`` up."""

    is_mean = True

    def __init__(self, low: Array, size: Array) -> None:
        self.low, self.size, self.high = low, size, low + size

    def value(self, curve: Curve) -> Array:
        return np.minimum(curve.layer(self.low, self.high)[0], self.size)

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        mean, count = curve.layer(self.low, self.high)
        with np.errstate(over="ignore"):
            return mean * noise.factor(self.low, count)

    def reach(self, value: Array) -> Array:
        return self.high

    def place(self, value: Array) -> Array:
        return np.maximum(self.low, value)

    def in_units(self, curve: Curve) -> AtLevel:
        if np.isinf(self.size).any():
            return Shortfall(_level_at(curve, self.low))
        return Quantile(_level_at(curve, self.low + self.size / 2))

    def bound(self, end: float, upper: bool) -> Numbers:
        return np.clip(end - self.low, 0, self.size)


class Shortfall(AtLevel):
    """The value at risk, plus the premium above it divided by its chance.

    To first order the value at risk's own noise cancels from that sum.
    """

    is_mean = True

    def _add_excess(self, curve: Curve, excess_of: Callable[[Premium], Array]) -> Array:
        result = curve.quantile(self.q)
        some = (self.q < 1) & np.isfinite(result)
        premium = Premium(result[some], np.full(some.sum(), math.inf))
        with np.errstate(over="ignore"):
            result[some] += excess_of(premium) / (1 - self.q[some])
        return np.minimum(result, end_of([curve], upper=True))

    def value(self, curve: Curve) -> Array:
        return self._add_excess(curve, lambda premium: premium.value(curve))

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        return self._add_excess(curve, lambda premium: premium.shifted(curve, noise))

    def reach(self, value: Array) -> Array:
        return np.full(len(value), math.inf)
