"""The confidence limits of a count, under the sample's design.

*Noise* is the sampling error of the mass above a value, as opposed to that of an
exponent. Its limits are Clopper and Pearson's for a binomial count. To allow for the
design, the count and the sample's size are both divided by the design effect.

There are two forms. `Noise` gives the factor by which a finished answer moves, for a
power law's limits. `CountLimit` replaces every count in a curve, for a drifting tail's.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from .._data.design.effects import ENOUGH_ROWS, share_effect
from .._data.sample.sorted_sample import Sample
from .._tolerances import ALMOST_NO_COUNT, NEGLIGIBLE, ROUNDING, SUM_ROUNDING
from .._typing import Array, Numbers

# Design effects are estimated at a few ranks, down to one that has enough rows.
_N_RANKS = 20
# A count's limits are computed at counts in this ratio, and interpolated between them.
# That is exact to about 0.2% of the interval's width.
_KNOT_RATIO = 1.4
# Interpolation between values that have underflowed would overflow, so they are raised
# to this.
_LEAST_VALUE = 1e-290


def _clopper_pearson(count: Numbers, n: Numbers, level: float, upper: bool) -> Numbers:
    """Return one confidence limit of a binomial count out of ``n``, over the count.

    With ``tail = (1 - level) / 2``, Clopper and Pearson's limits of the share are

        lower: the ``tail`` quantile of Beta(count, n - count + 1),
        upper: the ``1 - tail`` quantile of Beta(count + 1, n - count).

    Neither ``count`` nor ``n`` need be whole.
    """
    tail = (1 - level) / 2
    # Both parameters of the beta distribution must be positive.
    count = np.minimum(np.maximum(count, ALMOST_NO_COUNT), n * (1 - SUM_ROUNDING))
    if upper:
        share = betaincinv(count + 1, n - count, 1 - tail)
    else:
        share = betaincinv(count, n - count + 1, tail)
    return np.maximum(share * n / count, NEGLIGIBLE)


class Noise(NamedTuple):
    """One confidence limit of the share of a sample that lies above a value."""

    # Ascending values, and the design effect of the share from each upward.
    values: Array
    effects: Array
    # In the window [L, R] a curve is scaled by the window's share, so one effect holds.
    L: float
    R: float
    window_effect: float
    n_total: float
    # The confidence level of the two-sided interval, and which of its limits this is.
    level: float
    upper: bool

    def effect_of_data(self, x: Numbers) -> Numbers:
        """Return the design effect of the data's share above ``x``, interpolated."""
        return np.interp(x, self.values, self.effects)

    def factor(self, x: Array, count: Array) -> Array:
        """Return the limit of each count over the count itself; 1 for a count of 0.

        ``x`` is the value to which each count belongs, which sets its design effect.
        """
        inside = (x >= self.L) & (x <= self.R)
        effect = np.where(inside, self.window_effect, self.effect_of_data(x))
        n = self.n_total / effect
        factor = _clopper_pearson(count / effect, n, self.level, self.upper)
        return np.where(count > 0, factor, 1.0)

    @property
    def n_missed(self) -> float:
        """The most that can be expected where nothing was seen: 3.7 at 95%.

        It is the upper limit of a Poisson count of 0, ``-ln((1 - level) / 2)``, times
        the design effect at the top of the sample.
        """
        return float(-np.log((1 - self.level) / 2) * self.effects[-1])


def count_noise(sample: Sample, L: float, level: float) -> Noise:
    """Return the lower limit, for a distribution from ``L`` upward.

    The upper limit differs only in ``upper``.
    """
    n = sample.rows.n_positive
    # Rows that are too few to show how groups differ take the effect of enough of them.
    reference = sample.reference_rows
    least_rank = ENOUGH_ROWS if reference is None else max(reference.rank, ENOUGH_ROWS)
    ranks = np.geomspace(n, min(least_rank, n), _N_RANKS).round().astype(np.int64)
    values = sample.values[sample.rows.position(ranks)]
    window_start = L if reference is None else min(L, values[-1])
    # One call gives the effects at the values and, last, that of the window.
    effects = share_effect(sample, sample.start(np.r_[values, window_start])).at(level)
    return Noise(
        values=np.maximum(values, _LEAST_VALUE),
        effects=effects[:-1],
        L=L,
        R=np.inf,
        window_effect=float(effects[-1]),
        n_total=sample.size,
        level=level,
        upper=False,
    )


@dataclass
class CountLimit:
    """One confidence limit of the mass above a value, as a rising function of the mass.

    It covers the masses from that of the fitted tail to that of all positive values. It
    is linear between knots, which makes it quick to evaluate and to invert.
    """

    sample: Sample
    # The estimated mass of the fitted tail, and its design effect.
    n_seen: float
    tail_effect: float
    # Gives the design effects under the tail; None if they are all 1.
    noise: Noise | None
    level: float
    upper: bool

    def _limit(self, count: Numbers, effect: Numbers) -> Numbers:
        n = self.sample.size / effect
        return count * _clopper_pearson(count / effect, n, self.level, self.upper)

    @cached_property
    def n_tail(self) -> float:
        """The limit of the tail's mass."""
        return float(self._limit(self.n_seen, self.tail_effect))

    def exactly(self, count: Array) -> Array:
        """Return the limit of each mass within the tail, with no interpolation."""
        return self._limit(np.maximum(count, ALMOST_NO_COUNT), self.tail_effect)

    def _knot_counts(self) -> Array:
        """Return ascending masses that crowd towards 0 and the sample's size.

        It is at those two ends that a binomial limit bends most.
        """
        n = self.sample.size
        least = min(self.n_seen, 1)
        steps = _KNOT_RATIO ** np.arange(math.log(n / 2 / least, _KNOT_RATIO) + 1)
        counts = np.concatenate([[0, n], least * steps, n - least * steps])
        return np.unique(counts.clip(self.n_seen, self.sample.masses.n_positive))

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Ascending masses, and their limits."""
        sample = self.sample
        counts = self._knot_counts()
        if self.noise is None:
            effects = np.ones(len(counts))
        else:
            position = sample.masses.position_after(counts * (1 - ROUNDING))
            x = sample.values[position.clip(0, len(sample.values) - 1)]
            effects = self.noise.effect_of_data(x)
        # The first knot is the tail's own mass.
        effects[0] = self.tail_effect
        # Where the design effect changes fast, limits could fall as the mass rises.
        return counts, np.maximum.accumulate(self._limit(counts, effects))

    def of(self, count: Array) -> Array:
        """Return the limit of each mass."""
        counts, limits = self._knots
        return np.interp(count, counts, limits)

    def inverse(self, limit: Array) -> Array:
        """Return the mass that has each limit.

        A limit that is too great for any mass gets more than all of the mass, which
        stands for a place under every value.
        """
        counts, limits = self._knots
        return np.interp(limit, limits, counts, right=2 * counts[-1])


def count_limits(
    sample: Sample, L: float, n_tail: float, level: float
) -> list[CountLimit]:
    """Return the lower and upper limit, for a sample with ``n_tail`` from L upward."""
    if sample.is_plain:
        noise = None
        effect = 1.0
    else:
        noise = count_noise(sample, min(L, sample.values[-1]), level)
        # The tail may have too few rows to show its own design effect.
        effect = max(noise.window_effect, float(noise.effect_of_data(L)))
    return [
        CountLimit(
            sample=sample,
            n_seen=n_tail,
            tail_effect=effect,
            noise=noise,
            level=level,
            upper=upper,
        )
        for upper in (False, True)
    ]
