"""Each risk measure: its value on a curve, and how the noise of counting moves it."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from .._typing import Array
from .curve import Curve
from .noise import Noise


class Measure(Protocol):
    def value(self, curve: Curve) -> Array:
        """Return the measure of a curve."""

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        """Return it with the counts at a confidence limit, and the exponent fixed."""

    def reach(self, value: Array) -> Array:
        """Return the largest ``x`` on which each answer depends."""


class Probability:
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


class Quantile:
    """The value at risk."""

    def __init__(self, q: Array) -> None:
        self.q = q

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
        if curve.beyond is not None:
            rank[count < curve.n_beyond] = 1
        return curve.quantile(np.maximum(1 - (1 - self.q) * rank / scale, 0))

    def reach(self, value: Array) -> Array:
        return value


class Premium:
    """The mean payment of the layers from ``low`` to ``high``."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high

    def _layers(self, curve: Curve) -> Array:
        layers = map(curve.layer, self.low.tolist(), self.high.tolist())
        return np.array(list(layers)).reshape(-1, 2).T

    def value(self, curve: Curve) -> Array:
        return self._layers(curve)[0]

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        mean, count = self._layers(curve)
        return mean * noise.factor(self.low, count)

    def reach(self, value: Array) -> Array:
        return self.high


class Shortfall:
    """The value at risk, plus the premium above it divided by its chance.

    To first order the value at risk's own noise cancels from that sum.
    """

    def __init__(self, q: Array) -> None:
        self.q = q

    def _add_excess(self, curve: Curve, excess_of: Callable[[Premium], Array]) -> Array:
        result = curve.quantile(self.q)
        some = (self.q < 1) & np.isfinite(result)
        premium = Premium(result[some], np.full(some.sum(), math.inf))
        result[some] += excess_of(premium) / (1 - self.q[some])
        return result

    def value(self, curve: Curve) -> Array:
        return self._add_excess(curve, lambda premium: premium.value(curve))

    def shifted(self, curve: Curve, noise: Noise) -> Array:
        return self._add_excess(curve, lambda premium: premium.shifted(curve, noise))

    def reach(self, value: Array) -> Array:
        return np.full(len(value), math.inf)
