"""The confidence limits of a count, under the sample's design."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from .._data.effects import ENOUGH_ROWS, share_effect
from .._data.sample import Sample
from .._typing import Array

# Design effects are estimated at a few ranks, down to one that has enough rows.
_N_RANKS = 20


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
        m = np.clip(count / effect, 1e-9, n * (1 - 1e-12))
        if self.upper:
            limit = betaincinv(m + 1, n - m, 1 - self.tail)
        else:
            limit = betaincinv(m, n - m + 1, self.tail)
        return np.where(count > 0, np.maximum(limit * n / m, 1e-100), 1.0)

    @property
    def n_missed(self) -> float:
        """The most that can be expected where nothing was seen: 3.7 at 95%."""
        return float(-np.log(self.tail) * self.effects[-1])


def count_noise(sample: Sample, L: float, level: float) -> Noise:
    """Return the lower limit, for a law from L up. The upper differs in ``upper``."""
    n = sample.n_positive
    ranks = np.geomspace(n, min(ENOUGH_ROWS, n), _N_RANKS).round().astype(np.int64)
    values = sample.values[sample.position(ranks)]
    effects = share_effect(sample, sample.start(np.r_[values, L])).at(level)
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
