"""A mixture of normal laws, which is what a search believes of ``alpha``."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._typing import Array


class Mixture(NamedTuple):
    weights: Array
    means: Array
    variances: Array

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @property
    def variance(self) -> float:
        return float(self.weights @ ((self.means - self.mean) ** 2 + self.variances))

    def interval(self, level: float) -> tuple[float, float]:
        """Return the equal-tailed interval."""
        mean, scale = self.mean, self.variance**0.5
        centres, widths = (self.means - mean) / scale, np.sqrt(self.variances) / scale
        tail = (1 - level) / 2
        # Chebyshev's inequality brackets the root.
        far = 1 + tail**-0.5

        def limit(side: int) -> float:
            def excess(z: float) -> float:
                return self.weights @ ndtr((side * centres - z) / widths) - tail

            return mean + side * scale * brentq(excess, -far, far, maxiter=500)

        return limit(-1), limit(1)


def mixture(weights: Array, means: Array, information: Array) -> Mixture:
    """Return the mixture of those components that have any weight to speak of."""
    keep = weights > 1e-6 * weights.max()
    return Mixture(
        weights[keep] / weights[keep].sum(), means[keep], 1 / information[keep]
    )
