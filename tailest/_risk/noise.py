"""The confidence limits of a count, under the sample's design."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from .._fitting.fit import Fit
from .._typing import Array

# Design effects are estimated at a few ranks, down to one that has enough rows.
_N_RANKS, _LEAST_RANK = 20, 30


class Noise(NamedTuple):
    """One confidence limit of the share of a sample that lies above a value."""

    # The design effect of that share, at ascending values and in the law's window.
    values: Array
    effects: Array
    window: tuple[float, float]
    window_effect: float
    n_total: float
    tail: float
    upper: bool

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
    def n_unseen(self) -> float:
        """The most that can be expected where nothing was seen: 3.7 at 95%."""
        return float(-np.log(self.tail) * self.effects[-1])


def count_noise(fit: Fit, level: float) -> Noise:
    """Return the lower limit. The upper one differs in ``upper`` alone."""
    sample, size = fit.sample, len(fit.sample.values)
    ranks = np.geomspace(size, min(_LEAST_RANK, size), _N_RANKS).round().astype(int)
    starts = np.r_[size - ranks, fit.span()[0]]
    effects = fit.sampling.count_effect(sample, starts).at(level)
    return Noise(
        sample.values[starts[:-1]],
        effects[:-1],
        (fit.window.L, fit.R),
        float(effects[-1]),
        fit.n_total,
        (1 - level) / 2,
        upper=False,
    )
