"""A mixture of normal distributions, which is a search's posterior of ``alpha``."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._typing import Array

# A component is dropped if the log of its weight, over the greatest, is not above this.
_LEAST_LOG_WEIGHT = np.log(1e-5)
# The most steps that the search for a quantile may take.
_MOST_STEPS = 500


class Mixture(NamedTuple):
    """Normal components, whose weights add up to 1. The fields are saved in order."""

    weights: Array
    means: Array
    variances: Array

    @classmethod
    def of(cls, log_weights: Array, means: Array, variances: Array) -> "Mixture":
        """Return the mixture of those components that have any weight to speak of.

        The arrays have one shape, and the result's are flat.
        """
        relative = log_weights - log_weights.max()
        kept = relative > _LEAST_LOG_WEIGHT
        weights = np.exp(relative[kept])
        return cls(
            weights=weights / weights.sum(),
            means=means[kept],
            variances=variances[kept],
        )

    def interval(self, level: float) -> tuple[float, float]:
        """Return the equal-tailed interval.

        The upper limit is the ``x`` at which, with ``Phi`` the normal distribution
        function,

            sum(weights * Phi((means - x) / sqrt(variances))) = (1 - level) / 2.

        The lower limit is that of the mirror image.
        """
        # The root is sought as z, in units of the mixture's own standard deviation.
        mean = float(self.weights @ self.means)
        sd = float(self.weights @ ((self.means - mean) ** 2 + self.variances)) ** 0.5
        centres = (self.means - mean) / sd
        widths = np.sqrt(self.variances) / sd
        tail = (1 - level) / 2
        # Chebyshev's inequality brackets the root.
        far = 1 + tail**-0.5

        def limit(side: int) -> float:
            def excess(z: float) -> float:
                return self.weights @ ndtr((side * centres - z) / widths) - tail

            return mean + side * sd * brentq(excess, -far, far, maxiter=_MOST_STEPS)

        return limit(side=-1), limit(side=1)
