"""A mixture of normal laws, which is what a search believes of ``alpha``."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._typing import Array

_NEGLIGIBLE = np.log(1e-5)


class Mixture(NamedTuple):
    weights: Array
    means: Array
    variances: Array

    @classmethod
    def of(cls, log_weights: Array, means: Array, variances: Array) -> "Mixture":
        """Return the mixture of those components that have any weight to speak of."""
        relative = log_weights - log_weights.max()
        keep = relative > _NEGLIGIBLE
        weights = np.exp(relative[keep])
        return cls(weights / weights.sum(), means[keep], variances[keep])

    def interval(self, level: float) -> tuple[float, float]:
        """Return the equal-tailed interval."""
        mean = float(self.weights @ self.means)
        scale = float(self.weights @ ((self.means - mean) ** 2 + self.variances)) ** 0.5
        centres, widths = (self.means - mean) / scale, np.sqrt(self.variances) / scale
        tail = (1 - level) / 2
        # Chebyshev's inequality brackets the root.
        far = 1 + tail**-0.5

        def limit(side: int) -> float:
            def excess(z: float) -> float:
                return self.weights @ ndtr((side * centres - z) / widths) - tail

            return mean + side * scale * brentq(excess, -far, far, maxiter=500)

        return limit(-1), limit(1)
