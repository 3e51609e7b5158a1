"""A distribution on a window as it was recorded: exactly, as counts, or rounded.

A *true* value is one before any rounding. A subclass gives the distribution of the true
values, and `Distribution` derives that of the recorded ones.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from . import continuous, discrete, exponential_cutoff
from .sums import sums_between

# Stands in for infinity, and leaves room for a tolerance.
FAR = float(np.finfo(float).max) / 4
# A quantile this near above the edge of a bin, relatively, is taken to lie on it.
_ON_EDGE = 1e-12


class Bins(NamedTuple):
    """Ascending recorded values, each with the interval of true values it stands for.

    The intervals do not overlap, but there may be gaps between them.
    """

    values: Array
    low: Array
    high: Array

    def find(self, x: Array) -> tuple[Array, Array]:
        """Return a mask of the ``x`` that lie in a bin, and the bin of each of them."""
        index = self.low.searchsorted(x, side="right") - 1
        inside = (index >= 0) & (x <= self.high[index])
        return inside, index[inside]


@dataclass(frozen=True)
class Distribution(ABC):
    """A distribution on [L, R].

    A true value in one of ``bins`` is recorded as that bin's value, and any other as it
    is. The methods take 1-D arrays.
    """

    L: float
    R: float
    bins: Bins | None

    @abstractmethod
    def true_survival(self, x: Array) -> Array:
        """Return ``P(X > x)`` before any rounding."""

    @abstractmethod
    def true_inverse_survival(self, p: Array) -> Array:
        """Return the least ``x`` with ``P(X > x) <= p``, before any rounding."""

    @abstractmethod
    def true_partial_mean(self, low: Array, high: Array) -> Array:
        """Return ``E[X; low < X <= high]`` before any rounding. It may be infinite."""

    @property
    def step(self) -> int:
        """The distance between neighbouring true values: 1 for counts, and else 0."""
        return 0

    @property
    def has_steps(self) -> bool:
        """Whether any single recorded value has a probability above 0."""
        return bool(self.step) or self.bins is not None

    def _unrounded(self, x: Array) -> Array:
        """Return the true values above which the recorded ones exceed ``x``.

        For an ``x`` in a bin, that is the bin's lower edge if its value exceeds ``x``,
        and else its upper edge.
        """
        bins = self.bins
        if bins is None:
            return x
        inside, index = bins.find(x)
        bin_exceeds = x[inside] < bins.values[index]
        x = x.copy()
        x[inside] = np.where(
            bin_exceeds, bins.low[index], np.minimum(bins.high[index], FAR)
        )
        return x

    def survival(self, x: Array) -> Array:
        """Return ``P(X > x)``."""
        return self.true_survival(self._unrounded(x))

    def inverse_survival(self, p: Array) -> Array:
        """Return the least ``x`` with ``P(X > x) <= p``."""
        x = self.true_inverse_survival(p)
        if self.bins is not None:
            # The edge between two bins belongs to the lower one.
            inside, index = self.bins.find(np.maximum(x * (1 - _ON_EDGE), self.L))
            x[inside] = self.bins.values[index]
        return x

    def _partial_mean(self, low: Array, high: Array) -> Array:
        """Return ``E[X; low < X <= high]``.

        Each bin whose value lies in that range adds its value times its probability.
        The true values under, between and above those bins add their own partial means.
        """
        true_low, true_high = self._unrounded(low), self._unrounded(high)
        bins = self.bins
        if bins is None:
            return self.true_partial_mean(true_low, true_high)

        # The range takes in bins[start:stop], which reach from first_edge to last_edge.
        start, stop = bins.values.searchsorted([low, high], side="right")
        has_bins = start < stop
        first_edge = np.minimum(np.r_[bins.low, np.inf][start], true_high)
        first_edge = first_edge.clip(true_low, None)
        last_edge = np.where(has_bins, bins.high[stop - 1], first_edge).clip(None, FAR)

        probability = self.true_survival(bins.low) - self.true_survival(bins.high)
        in_bins = sums_between(bins.values * probability, start, stop)
        # Gap k lies between the bins k and k + 1.
        of_gaps = np.r_[self.true_partial_mean(bins.high[:-1], bins.low[1:]), 0]
        between = sums_between(of_gaps, start, np.maximum(stop - 1, start))
        # A range with no bins counts wholly as lying under them.
        end_of_under = np.where(has_bins, first_edge, true_high)
        under = self.true_partial_mean(true_low, end_of_under)
        above = self.true_partial_mean(last_edge, np.maximum(true_high, last_edge))
        return under + in_bins + between + np.where(has_bins, above, 0)

    def layer(self, low: Array, high: Array) -> Array:
        """Return the mean of the payment ``min(max(X - low, 0), high - low)``.

        It is ``E[X; low < X <= high] + high * P(X > high) - low * P(X > low)``.
        """
        high = np.maximum(np.minimum(high, self.R), low)
        finite_high = np.minimum(high, FAR)
        past_low = self.survival(low)
        past_high = self.survival(finite_high) * np.isfinite(high)
        mean = self._partial_mean(low, high) + finite_high * past_high - low * past_low
        # The terms cancel in a thin layer. But the mean lies between the layer's width
        # times each of the two probabilities, and there these bounds are tight.
        least = (finite_high - low) * past_high
        most = np.where(past_low > 0, high - low, 0) * past_low
        return np.where(np.isinf(mean), mean, np.clip(mean, least, most))


@dataclass(frozen=True)
class PowerLaw(Distribution):
    """A density, or a probability of each integer, in proportion to ``x**-mu``.

    With a finite ``cutoff``, that is multiplied by ``exp(-x / cutoff)``.
    """

    # mu - 1.
    alpha: float
    discrete: bool = False
    cutoff: float = math.inf

    @property
    def step(self) -> int:
        return int(self.discrete)

    @property
    def has_cutoff(self) -> bool:
        return math.isfinite(self.cutoff)

    @property
    def _formulas(self) -> ModuleType:
        if self.has_cutoff:
            return exponential_cutoff
        return discrete if self.discrete else continuous

    @property
    def _parameters(self) -> tuple[Any, ...]:
        """The last arguments of each of the formulas."""
        if not self.has_cutoff:
            return self.alpha, self.L, self.R
        shape = exponential_cutoff.Shape(
            self.alpha, self.cutoff, self.L, self.R, self.discrete
        )
        return (exponential_cutoff.remembered(shape),)

    def true_survival(self, x: Array) -> Array:
        return self._formulas.survival(x, *self._parameters)

    def true_inverse_survival(self, p: Array) -> Array:
        return self._formulas.inverse_survival(p, *self._parameters)

    def true_partial_mean(self, low: Array, high: Array) -> Array:
        is_heavy = self.alpha <= 1 and not self.has_cutoff
        diverges = np.isinf(np.minimum(high, self.R)) & is_heavy
        # The formulas need a finite mean, so they get an empty range in its place.
        high = np.where(diverges, low, high)
        mean = self._formulas.partial_mean(low, high, *self._parameters)
        return np.where(diverges, np.inf, mean)

    def log_density(self, x: Array) -> Array:
        """Return the log density, or the log probability of an integer."""
        return self._formulas.log_density(x, *self._parameters)


class BinnedPowerLaw(PowerLaw):
    """A power law whose ``bins`` fill its window. A value is known only by its bin."""
