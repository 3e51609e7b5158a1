"""A law on a window as it was recorded: exactly, in whole numbers, or rounded."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import continuous, discrete

# Stands in for infinity, and leaves room for a tolerance.
FAR = float(np.finfo(float).max) / 4


class Bins(NamedTuple):
    """Recorded values, each with the interval of true values that it stands for."""

    values: Array
    low: Array
    high: Array

    def find(self, x: Array) -> tuple[Array, Array]:
        """Return a mask of the ``x`` that lie in a bin, and the bin of each."""
        index = self.low.searchsorted(x, side="right") - 1
        inside = (index >= 0) & (x <= self.high[index])
        return inside, index[inside]


def sums_between(terms: Array, start: Array, stop: Array) -> Array:
    """Return ``sum(terms[i:j])`` for many ``i <= j``, with the least cancellation."""
    if not len(terms):
        return np.zeros(len(start))
    cuts, index = np.unique(np.r_[0, len(terms), start, stop], return_inverse=True)
    start, stop = index[2:].reshape(2, -1)
    terms = np.add.reduceat(terms, cuts[:-1])
    below, above = np.r_[0, np.cumsum(terms)], np.r_[np.cumsum(terms[::-1])[::-1], 0]
    with np.errstate(invalid="ignore"):
        rising, falling = below[stop] - below[start], above[start] - above[stop]
    return np.where(np.abs(below[stop]) < np.abs(above[start]), rising, falling)


@dataclass(frozen=True)
class Distribution(ABC):
    """A law on [L, R]. True values that lie in one of ``bins`` are rounded to it."""

    L: float
    R: float
    bins: Bins | None

    @abstractmethod
    def true_survival(self, x: Array) -> Array:
        """Return ``P(X > x)`` before any rounding."""

    @abstractmethod
    def true_inverse(self, p: Array) -> Array:
        """Return the least ``x`` with ``P(X > x) <= p``, before any rounding."""

    @abstractmethod
    def true_partial_mean(self, low: Array, high: Array) -> Array:
        """Return ``E[X; low < X <= high]`` before any rounding. It may be infinite."""

    @property
    def step(self) -> int:
        """The distance between neighbouring values that the law can take."""
        return 0

    @property
    def has_steps(self) -> bool:
        return bool(self.step) or self.bins is not None

    def _unrounded(self, x: Array) -> Array:
        """Return the true values above which the recorded ones exceed ``x``."""
        if self.bins is None:
            return x
        inside, index = self.bins.find(x)
        values, low, high = (field[index] for field in self.bins)
        x = x.copy()
        x[inside] = np.where(x[inside] < values, low, np.minimum(high, FAR))
        return x

    def survival(self, x: Array) -> Array:
        """Return ``P(X > x)``."""
        return self.true_survival(self._unrounded(x))

    def _partial_mean(self, low: Array, high: Array) -> Array:
        """Return ``E[X; low < X <= high]``."""
        start, stop = self._unrounded(low), self._unrounded(high)
        if self.bins is None:
            return self.true_partial_mean(start, stop)
        values, lows, highs = self.bins
        i, j = values.searchsorted([low, high], side="right")
        # Up to the first bin that is taken in, the bins and their gaps, and the rest.
        first = np.minimum(np.r_[lows, np.inf][i], stop).clip(start, None)
        last = np.where(i < j, highs[j - 1], first).clip(None, FAR)
        mass = self.true_survival(lows) - self.true_survival(highs)
        gaps = self.true_partial_mean(highs[:-1], lows[1:])
        return (
            self.true_partial_mean(start, np.where(i < j, first, stop))
            + sums_between(values * mass, i, j)
            + sums_between(np.r_[gaps, 0], i, np.maximum(j - 1, i))
            + np.where(i < j, self.true_partial_mean(last, np.maximum(stop, last)), 0)
        )

    def layer(self, low: Array, high: Array) -> Array:
        """Return the mean payment ``min(max(X - low, 0), high - low)``."""
        high = np.maximum(np.minimum(high, self.R), low)
        top = np.minimum(high, FAR)
        reaching, past = self.survival(low), self.survival(top) * np.isfinite(high)
        mean = self._partial_mean(low, high) + top * past - low * reaching
        # The terms cancel in a thin layer, and there these bounds are tight.
        most = np.where(reaching > 0, high - low, 0) * reaching
        return np.where(np.isinf(mean), mean, np.clip(mean, (top - low) * past, most))

    def inverse_survival(self, p: Array) -> Array:
        """Return the least ``x`` with ``P(X > x) <= p``."""
        x = self.true_inverse(p)
        if self.bins is not None:
            # The edge between two bins belongs to the lower one.
            inside, index = self.bins.find(np.maximum(x * (1 - 1e-12), self.L))
            x[inside] = self.bins.values[index]
        return x


@dataclass(frozen=True)
class PowerLaw(Distribution):
    """The density, or the probability of an integer, is ``x**-(alpha + 1)``."""

    alpha: float
    discrete: bool = False

    @property
    def step(self) -> int:
        return int(self.discrete)

    def true_survival(self, x: Array) -> Array:
        family = discrete if self.discrete else continuous
        return family.survival(x, self.alpha, self.L, self.R)

    def true_inverse(self, p: Array) -> Array:
        family = discrete if self.discrete else continuous
        return family.inverse_survival(p, self.alpha, self.L, self.R)

    def true_partial_mean(self, low: Array, high: Array) -> Array:
        family = discrete if self.discrete else continuous
        endless = np.isinf(np.minimum(high, self.R)) & (self.alpha <= 1)
        high = np.where(endless, low, high)
        mean = family.partial_mean(low, high, self.alpha, self.L, self.R)
        return np.where(endless, np.inf, mean)

    def log_density(self, x: Array) -> Array:
        """Return the log density, or the log probability of an integer."""
        family = discrete if self.discrete else continuous
        return family.log_density(x, self.alpha, self.L, self.R)


class BinnedPowerLaw(PowerLaw):
    """A law whose ``bins`` fill its window, and are all that is known of a value."""
