"""The confidence limits of a count, under the sample's design."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from .._data.design.effects import ENOUGH_ROWS, share_effect
from .._data.sample.sorted_sample import Sample
from .._tolerances import ROUNDING
from .._typing import Array, Numbers

# Design effects are estimated at a few ranks, down to one that has enough rows.
_N_RANKS = 20
# A count's limits are computed at counts in this ratio, and interpolated between them.
# That is exact to about 0.2% of the interval's width.
_KNOT_RATIO = 1.4


def clopper_pearson(count: Numbers, n: Numbers, tail: float, upper: bool) -> Numbers:
    """Return one confidence limit of a binomial count out of ``n``, over the count.

    The truth lies beyond it with the chance ``tail``.
    """
    count = np.minimum(np.maximum(count, 1e-9), n * (1 - 1e-12))
    if upper:
        share = betaincinv(count + 1, n - count, 1 - tail)
    else:
        share = betaincinv(count, n - count + 1, tail)
    return np.maximum(share * n / count, 1e-100)


class Noise(NamedTuple):
    """One confidence limit of the share of a sample that lies above a value."""

    # The design effect of that share, at ascending values and in the law's window.
    values: Array
    effects: Array
    window: tuple[float, float]
    window_effect: float
    n_total: float
    level: float
    upper: bool

    @property
    def tail(self) -> float:
        return (1 - self.level) / 2

    def factor(self, x: Array, count: Array) -> Array:
        """Return Clopper and Pearson's limit of each count, over the count itself."""
        inside = (x >= self.window[0]) & (x <= self.window[1])
        effect = np.where(
            inside, self.window_effect, np.interp(x, self.values, self.effects)
        )
        n = self.n_total / effect
        factor = clopper_pearson(count / effect, n, self.tail, self.upper)
        return np.where(count > 0, factor, 1.0)

    @property
    def n_missed(self) -> float:
        """The most that can be expected where nothing was seen: 3.7 at 95%."""
        return float(-np.log(self.tail) * self.effects[-1])


def count_noise(sample: Sample, L: float, level: float) -> Noise:
    """Return the lower limit, for a law from L up. The upper differs in ``upper``."""
    n = sample.rows.n_positive
    # Rows that are too few to show how groups differ take the effect of enough of them.
    top = sample.top_of_groups
    least = min(max(top.rank if top else 0, ENOUGH_ROWS), n)
    ranks = np.geomspace(n, least, _N_RANKS).round().astype(np.int64)
    values = sample.values[sample.rows.position(ranks)]
    start = min(L, values[-1]) if top else L
    effects = share_effect(sample, sample.start(np.r_[values, start])).at(level)
    return Noise(
        # Interpolation between values that have underflowed would overflow.
        np.maximum(values, 1e-290),
        effects[:-1],
        (L, np.inf),
        float(effects[-1]),
        sample.size,
        level,
        False,
    )


@dataclass
class CountLimit:
    """One confidence limit of the mass above a value, as a rising function of it.

    It covers the masses from a tail's, ``n_seen``, to that of all positive values.
    """

    sample: Sample
    n_seen: float
    # The design effect of the tail's mass, and those below it; None if they are all 1.
    tail_effect: float
    noise: Noise | None
    level: float
    upper: bool

    def _limit(self, count: Numbers, effect: Numbers) -> Numbers:
        n, tail = self.sample.size / effect, (1 - self.level) / 2
        return count * clopper_pearson(count / effect, n, tail, self.upper)

    @cached_property
    def n_tail(self) -> float:
        """The limit of the tail's mass."""
        return float(self._limit(self.n_seen, self.tail_effect))

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """Ascending masses, and their limits. They crowd towards both ends."""
        masses, n = self.sample.masses, self.sample.size
        most = masses.n_positive
        least = min(self.n_seen, 1)
        steps = _KNOT_RATIO ** np.arange(math.log(n / 2 / least, _KNOT_RATIO) + 1)
        counts = np.concatenate([[0, n], least * steps, n - least * steps])
        counts = np.unique(counts.clip(self.n_seen, most))
        effects = np.ones(len(counts))
        if self.noise is not None:
            position = masses.position_after(counts * (1 - ROUNDING))
            x = self.sample.values[position.clip(0, len(self.sample.values) - 1)]
            effects = np.interp(x, self.noise.values, self.noise.effects)
        effects[0] = self.tail_effect
        # Where the design effect changes fast, limits could fall as the mass rises.
        return counts, np.maximum.accumulate(self._limit(counts, effects))

    def of(self, count: Array) -> Array:
        """Return the limit of each mass."""
        return np.interp(count, *self._knots)

    def inverse(self, limit: Array) -> Array:
        """Return the mass that has each limit.

        If none has, it is more than all the mass, which lies under every value.
        """
        counts, limits = self._knots
        return np.interp(limit, limits, counts, right=2 * counts[-1])


def count_limits(
    sample: Sample, L: float, n_tail: float, level: float
) -> list[CountLimit]:
    """Return the lower and upper limit, for a sample with ``n_tail`` from L upward."""
    noise, effect = None, 1.0
    if not sample.is_plain:
        noise = count_noise(sample, min(L, sample.values[-1]), level)
        # The tail may have too few rows to show its own design effect.
        effect = max(
            noise.window_effect, float(np.interp(L, noise.values, noise.effects))
        )
    return [
        CountLimit(sample, n_tail, effect, noise, level, upper)
        for upper in (False, True)
    ]
