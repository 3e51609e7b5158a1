"""The survival curve of a whole sample: a distribution in its window, the data outside.

The curve is worked out in *counts*, which are probabilities times ``n_total``. Let
``M(x)`` be the sample's mass above ``x``, and ``S(x)`` the survival function of the
distribution on the window [L, R]. Then ``P(value > x) = count(x) / n_total``, where

    count(x) = max(M(x) + n_added, n_above + n_window)     for x < L,
               n_above + n_window * S(x)                   for L <= x < R,
               min(M(x) + n_added, n_above)                for R <= x.

Outside the window this is the empirical survival function, or the product-limit
estimate under censoring or left truncation. The max and the min keep the curve from
rising where the parts meet.
"""

import math
from typing import NamedTuple

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._distributions.distribution import FAR, Distribution
from .._tolerances import SUM_ROUNDING, TINY
from .._typing import Array
from .noise import CountLimit
from .payments import LayerMean, mean_payment

# The absolute error that rounding may leave in 1 - q.
_LEVEL_ROUNDING = 4 * np.finfo(float).eps


class Curve(NamedTuple):
    """A distribution spliced into a sample. Its methods take 1-D arrays."""

    # The data, with its masses at single values (see `point_masses`).
    sample: Sample
    distribution: Distribution
    # The mass above the distribution, that which follows it, and all, zeros included.
    n_above: float
    n_window: float
    n_total: float
    # For a power law that is continued past its fitted window: what that adds to every
    # count under the window, and the factor by which it has multiplied n_window.
    n_added: float = 0.0
    window_growth: float = 1.0
    # A mass of n_beyond lies past the sample's largest value and follows `beyond`, so
    # count(x) is at least n_beyond * beyond.survival(x). Either its rows were counted,
    # as in an unbounded bin, or it is what an upper confidence limit allows for.
    n_beyond: float = 0.0
    beyond: Distribution | None = None
    is_beyond_counted: bool = False
    # If given, M(x) is replaced by this confidence limit of it.
    count_limit: CountLimit | None = None
    # Any mass that the curve would put above this value lies at it.
    xmax: float = math.inf

    def _count_from(self, position: Array) -> Array:
        """Return the data's mass from each position upward, or its confidence limit."""
        count = self.sample.masses.count_from(position)
        return count if self.count_limit is None else self.count_limit.of(count)

    @property
    def _n_counted_beyond(self) -> float:
        return self.n_beyond if self.is_beyond_counted else 0.0

    def is_modelled(self, x: Array) -> Array:
        """Tell at which values a distribution takes the place of the data."""
        is_modelled = (x >= self.distribution.L) & (x <= self.distribution.R)
        if self.beyond is not None and self.is_beyond_counted:
            is_modelled |= x > self.beyond.L
        return is_modelled

    # Probabilities.

    def survival(self, x: Array) -> Array:
        """Return ``P(value > x)``, by the formula at the top of this module."""
        sample = self.sample
        distribution = self.distribution
        has_ended = x >= self.xmax * (1 - max(sample.tolerance, sample.precision))
        x = np.minimum(x, FAR)
        count = self._count_from(sample.stop(x)) + self.n_added
        if distribution.has_steps:
            # A value that differs from a tied one by float rounding is that value.
            x = x * (1 + sample.tolerance)
        count = np.where(
            x < distribution.L,
            np.maximum(count, self.n_above + self.n_window),
            np.minimum(count, self.n_above),
        )
        inside = (x >= distribution.L) & (x < distribution.R)
        count[inside] = self.n_above + self.n_window * distribution.survival(x[inside])
        if self.beyond is not None:
            count = np.maximum(count, self.n_beyond * self.beyond.survival(x))
        return np.where(has_ended, 0.0, np.minimum(count / self.n_total, 1.0))

    def equivalent_count(self, x: Array) -> Array:
        """Return the count that is relatively as noisy as ``P(value > x)``.

        The distribution is taken as known. Outside the window the answer is
        ``count(x)`` itself. Inside, each row above the window adds 1 to ``count(x)``
        and each row in it adds ``S(x)``. The effective sample size of these terms is

            count(x)**2 / (n_above + n_window * S(x)**2),

        which is ``n_window`` if nothing lies above. It is never less than the number
        of rows that were counted past the largest value.
        """
        distribution = self.distribution
        x = np.minimum(x, FAR)
        count = self._replace(beyond=None).survival(x) * self.n_total
        if self.n_above:
            squares = self.n_above + self.n_window * distribution.survival(x) ** 2
            in_window = np.where(squares > 0, count**2 / np.maximum(squares, TINY), 0)
        else:
            in_window = np.full(len(x), self.n_window)
        inside = (x >= distribution.L) & (x <= distribution.R)
        return np.maximum(np.where(inside, in_window, count), self._n_counted_beyond)

    # Quantiles.

    def quantile(self, q: Array) -> Array:
        """Return the least ``x`` with ``P(value <= x) >= q``.

        The count above it is ``(1 - q) * n_total``. That lies in the window if
        ``p = (count - n_above) / n_window`` is from 0 to 1, and then ``S(x) = p``.
        """
        distribution = self.distribution
        count = (1 - q) * self.n_total
        # Where the curve has steps, the rounding of 1 - q must not cost a step.
        slack = _LEVEL_ROUNDING * self.n_total * (q < 1)
        margin = slack / self.n_window
        if distribution.has_steps:
            p = (count + slack - self.n_above) / self.n_window
            inside = (p >= -margin) & (p < 1)
        else:
            p = (count - self.n_above) / self.n_window
            inside = (p >= -margin) & (p <= 1 + margin)

        if inside.all():
            x = distribution.inverse_survival(np.minimum(np.maximum(p, 0), 1))
        else:
            x = self._empirical_quantile(np.maximum(count + slack - self.n_added, 0))
            # If no data lies under the window, the curve starts at L.
            inside |= (p >= 1) & (x >= distribution.L)
            x[inside] = distribution.inverse_survival(np.clip(p[inside], 0, 1))
        if self.beyond is not None:
            is_beyond = count + slack < self.n_beyond
            share = count[is_beyond] / self.n_beyond
            x[is_beyond] = self.beyond.inverse_survival(share)
        return np.minimum(x, self.xmax)

    def _empirical_quantile(self, count: Array) -> Array:
        """Return the largest value of the data once the top ``count`` are set aside."""
        sample = self.sample
        limit = self.count_limit
        if limit is not None:
            count = limit.inverse(count)
        position = sample.masses.position_after(count)
        x = sample.lows[np.clip(position, 0, len(sample.values) - 1)]
        # What is known only to lie past the largest value could be anywhere above.
        x[position == len(sample.values)] = math.inf
        # What a lower limit takes from the count of all the values is put at 0.
        if sample.masses.n_zero or (limit is not None and not limit.upper):
            x[position < 0] = 0.0
        return x

    # Means.

    def layer(self, low: Array, high: Array) -> LayerMean:
        """Return the mean of ``min(max(value - low, 0), high - low)`` for each layer.

        That is the integral of the curve from ``low`` to ``high``. It adds the payments
        of the data outside the window, of the distribution and of the mass beyond, each
        weighted by its share of ``n_total``.
        """
        high = np.maximum(np.minimum(high, self.xmax), low)
        values, weights = self._data_outside_window(low.min(initial=math.inf))
        of_window = self.distribution.layer(low, high)
        paid = mean_payment(values, weights, low, high, of_window, self.n_window)
        mean = paid.mean * (self.n_window / self.n_total)
        if self.beyond is not None:
            start = np.maximum(low, self.beyond.L)
            mean += self.beyond.layer(start, high) * (self.n_beyond / self.n_total)
        count = np.maximum(paid.equivalent_count, self._n_counted_beyond)
        return LayerMean(mean=mean, equivalent_count=count)

    def layer_mean(self, low: Array, high: Array) -> Array:
        return self.layer(low, high).mean

    def _data_outside_window(self, low: float) -> tuple[Array, Array]:
        """Return the values above ``low`` that stay in the curve, and their masses."""
        sample = self.sample
        start = int(sample.stop(min(low, FAR)))
        # What is known only to lie past the largest value is taken to be infinite.
        values = np.r_[sample.lows[start:], math.inf]
        ranks = np.r_[self._count_from(np.arange(start, len(sample.values) + 1)), 0]
        # The distribution replaces the ranks from n_above to last_replaced. They are
        # taken out by rank, as an end of the window may split the mass at one value.
        last_replaced = self.n_above + self.n_window - self.n_added
        weights = -np.diff(ranks - np.clip(ranks, self.n_above, last_replaced))
        stays = weights > SUM_ROUNDING * ranks[:-1]
        return values[stays], weights[stays]
