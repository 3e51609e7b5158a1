"""Each spacing as a noisy measurement of the slope of ``x(t)``."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from .._distributions.continuous import log_ratio
from .._distributions.gamma import trigamma
from .._typing import Array
from .hazards import HazardTable


class Spacings(NamedTuple):
    """The spacings of a `HazardTable`, in ascending order, with an entry for each.

    A spacing's true gain in ``t`` is not its mean ``dt``, but that times a noise. So

        width = xi * dt * noise.

    The gain is a sum of exponential variables (Renyi's representation). We match it in
    two moments by a gamma distribution, so the noise has the mean 1 and the shape
    ``k = dt**2 / dt_variance``. Its log then has

        noise_mean = digamma(k) - ln(k),    noise_variance = trigamma(k).
    """

    # The width in ln x, and the mean gain in cumulative hazard.
    width: Array
    dt: Array
    # The moments of the log of the noise.
    noise_mean: Array
    noise_variance: Array

    @classmethod
    def of(cls, table: HazardTable) -> "Spacings":
        k = table.dt**2 / table.dt_variance
        return cls(
            width=log_ratio(table.bounds[1:], table.bounds[:-1]),
            dt=table.dt,
            noise_mean=digamma(k) - np.log(k),
            noise_variance=trigamma(k),
        )

    @property
    def log_xi(self) -> Array:
        """Each spacing's own estimate of ``ln xi``, freed of the noise's bias."""
        return np.log(self.width / self.dt) - self.noise_mean
