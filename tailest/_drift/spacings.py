"""What the spacings say by themselves, with no prior."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, digamma, zeta

from .._distributions.continuous import log_ratio
from .._typing import Array
from .hazards import Hazards


class Spacings(NamedTuple):
    """The gaps between the ends of a `Hazards` table, in ascending order.

    A spacing's width is ``dt`` times the slope of ``x(t)``, times a noise that has
    about a gamma distribution of mean 1 and shape ``k = dt**2 / variance`` (Renyi's
    representation, matched in two moments). The log of that noise has the mean
    ``digamma(k) - ln k`` and the variance ``trigamma(k)``.
    """

    # The width in ln x, and the gain in cumulative hazard.
    width: Array
    dt: Array
    noise_mean: Array
    noise_variance: Array

    @classmethod
    def of(cls, table: Hazards) -> "Spacings":
        k = table.dt**2 / table.variance
        return cls(
            width=log_ratio(table.bounds[1:], table.bounds[:-1]),
            dt=table.dt,
            noise_mean=digamma(k) - np.log(k),
            noise_variance=zeta(2, k),
        )

    @property
    def log_xi(self) -> Array:
        """Each spacing's own unbiased estimate of ``ln xi``."""
        return np.log(self.width / self.dt) - self.noise_mean


def pvalue_of_drift(spacings: Spacings, first: int) -> float:
    """Test that ``xi`` is constant from the spacing ``first`` upward.

    Two chi-squared tests of weighted least squares share the level: one against a
    linear trend in ``ln xi``, and one against any change at all.
    """
    y = spacings.log_xi[first:]
    if len(y) < 2:
        return 1.0
    weights = 1 / spacings.noise_variance[first:]
    shares = weights / weights.sum()
    place = np.arange(len(y))
    y = y - shares @ y
    place = place - shares @ place
    trend = (weights @ (y * place)) ** 2 / (weights @ place**2)
    return float(min(2 * chdtrc(1, trend), 2 * chdtrc(len(y) - 1, weights @ y**2), 1))


def hill_estimates(table: Hazards, spacings: Spacings) -> Array:
    """Return Hill's ``xi`` from the lower end of each spacing upward.

    It is the integral of the survival function over ``ln x``, divided by the mass that
    is lost on the way. On one spacing that ratio is ``width / dt``.
    """
    lost = (table.mass[:-1] - table.mass[1:])[::-1]
    own = (spacings.width / spacings.dt)[::-1]
    return ((lost * own).cumsum() / lost.cumsum())[::-1]
