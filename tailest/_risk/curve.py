"""The survival curve of a whole sample: a law in its window, the data outside."""

import math
from typing import NamedTuple

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._distributions.distribution import FAR, Distribution, sums_between
from .._typing import Array
from .noise import CountLimit


class Curve(NamedTuple):
    """A law that holds ``n_window`` observations, spliced into a sample."""

    sample: Sample
    distribution: Distribution
    n_above: float
    n_window: float
    n_total: float
    # What extrapolation adds to every rank below the window, and its factor inside.
    n_added: float = 0.0
    thinning: float = 1.0
    # So many values lie past the sample's largest, thus. Unless they were counted, as
    # in an open bracket, they are what an upper confidence limit allows for.
    n_beyond: float = 0.0
    beyond: Distribution | None = None
    counted: bool = False
    # If given, every count of the data is replaced by this confidence limit of it.
    counts: CountLimit | None = None
    # Any mass that the curve would put above this value lies at it.
    xmax: float = math.inf

    def _count_from(self, position: Array) -> Array:
        count = self.sample.masses.count_from(position)
        return count if self.counts is None else self.counts.of(count)

    def survival(self, x: Array) -> Array:
        """Return ``P(value > x)``."""
        sample, distribution = self.sample, self.distribution
        ended = x >= self.xmax * (1 - max(sample.tolerance, sample.precision))
        x = np.minimum(x, FAR)
        count = self._count_from(sample.stop(x)) + self.n_added
        # A value that differs from a tied one by float rounding is that value.
        x = x * (1 + sample.tolerance) if distribution.has_steps else x
        inside = (x >= distribution.L) & (x < distribution.R)
        count = np.where(
            x < distribution.L,
            np.maximum(count, self.n_above + self.n_window),
            np.minimum(count, self.n_above),
        )
        count[inside] = self.n_above + self.n_window * distribution.survival(x[inside])
        if self.beyond is not None:
            count = np.maximum(count, self.n_beyond * self.beyond.survival(x))
        return np.where(ended, 0.0, np.minimum(count / self.n_total, 1.0))

    def quantile(self, q: Array) -> Array:
        """Return the least value with ``P(value <= x) >= q``."""
        distribution = self.distribution
        count = (1 - q) * self.n_total
        # Where the curve has steps, the rounding of 1 - q must not cost a step.
        slack = 4 * np.finfo(float).eps * self.n_total * (q < 1)
        tied = distribution.has_steps
        p = (count + slack * tied - self.n_above) / self.n_window
        margin = slack / self.n_window
        inside = (p >= -margin) & (p < 1 if tied else p <= 1 + margin)

        if inside.all():
            x = distribution.inverse_survival(np.minimum(np.maximum(p, 0), 1))
        else:
            x = self._datas_quantile(np.maximum(count + slack - self.n_added, 0))
            # If no data lies under the window, the curve starts where the law does.
            inside |= (p >= 1) & (x >= distribution.L)
            x[inside] = distribution.inverse_survival(np.clip(p[inside], 0, 1))
        if self.beyond is not None:
            rare = count + slack < self.n_beyond
            x[rare] = self.beyond.inverse_survival(count[rare] / self.n_beyond)
        return np.minimum(x, self.xmax)

    def _datas_quantile(self, count: Array) -> Array:
        """Return the largest value of the data once ``count`` are set aside."""
        sample = self.sample
        if self.counts is not None:
            count = self.counts.inverse(count)
        position = sample.masses.position_after(count)
        x = sample.lows[np.clip(position, 0, len(sample.values) - 1)]
        x[position == len(sample.values)] = math.inf
        # What a lower limit takes from the count of all the values could be anywhere.
        if sample.masses.n_zero or (self.counts is not None and not self.counts.upper):
            x[position < 0] = 0.0
        return x

    def _outside(self, low: float) -> tuple[Array, Array]:
        """Return the values above ``low`` that the law leaves out, with weights."""
        sample, size = self.sample, len(self.sample.values)
        start = int(sample.stop(min(low, FAR)))
        # What is known only to lie past the largest value could be anywhere above.
        values = np.r_[sample.lows[start:], math.inf]
        ranks = np.r_[self._count_from(np.arange(start, size + 1)), 0]
        # The ranks from n_above to this one are the law's, and are taken out.
        end = self.n_above + self.n_window - self.n_added
        weights = -np.diff(ranks - np.clip(ranks, self.n_above, end))
        outside = weights > 1e-12 * ranks[:-1]
        return values[outside], weights[outside]

    def layer(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the mean of ``min(max(value - low, 0), high - low)`` for each layer.

        Also return the number of equal payments whose sum would be as noisy, given
        the law. It is 0 if there is no noise to speak of.
        """
        high = np.maximum(np.minimum(high, self.xmax), low)
        values, weights = self._outside(low.min(initial=math.inf))
        in_law = self.distribution.layer(low, high)
        mean, count = _payments(values, weights, low, high, in_law, self.n_window)
        mean *= self.n_window / self.n_total
        if self.beyond is not None:
            start = np.maximum(low, self.beyond.L)
            mean += self.beyond.layer(start, high) * (self.n_beyond / self.n_total)
        return mean, np.maximum(count, self.n_beyond * self.counted)

    def n_behind(self, x: Array) -> Array:
        """Return the count whose noise ``P(value > x)`` shares, given the law."""
        distribution, x = self.distribution, np.minimum(x, FAR)
        count = self._replace(beyond=None).survival(x) * self.n_total
        share = distribution.survival(x)
        squares = self.n_above + self.n_window * share**2
        in_window = np.where(squares > 0, count**2 / np.maximum(squares, 1e-300), 0)
        in_window = in_window if self.n_above else np.full(len(x), self.n_window)
        count = np.where(
            (x >= distribution.L) & (x <= distribution.R), in_window, count
        )
        return np.maximum(count, self.n_beyond * self.counted)

    def holds(self, x: Array) -> Array:
        """Tell at which values a law takes the place of the data."""
        far = self.beyond.L if self.beyond and self.counted else math.inf
        return (x >= self.distribution.L) & (x <= self.distribution.R) | (x > far)


def _payments(
    values: Array, weights: Array, low: Array, high: Array, each: Array, n: float
) -> tuple[Array, Array]:
    """Add the values' payments to ``n`` more of ``each``, all by running sums.

    Return their total over ``n``, and the number of equal ones that are as noisy.
    """
    finite = np.isfinite(values)
    base = low.min(initial=FAR)
    unit = np.max(values[finite] - base, initial=1e-300)
    x = np.where(finite, values - base, 0) / unit
    i, j = values.searchsorted([low, np.clip(high, low, FAR)], side="right")
    inside, first, second = (sums_between(weights * x**k, i, j) for k in range(3))
    past = sums_between(weights, j, np.full(len(j), len(values)))
    width = np.where(past > 0, high - low, 0)
    with np.errstate(all="ignore"):
        start = np.minimum((low - base) / unit, 1)
        partial = np.maximum(first - start * inside, 0)
        mean = each + partial / n * unit + past / n * width
        squares = np.maximum(second - start * (first + partial), 0) * (unit / mean) ** 2
        squares = np.nan_to_num(squares) + past * (width / mean) ** 2
        count = n**2 / (squares + n * (each / mean) ** 2)
    # Squares can overflow or cancel, but no more can pay than reach the layer.
    count = np.fmin(count, inside + past + n * (each > 0))
    return mean, np.where((mean > 0) & np.isfinite(mean), count, 0)
