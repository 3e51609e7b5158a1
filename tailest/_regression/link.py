"""The transformation ``g``, under which the targets have a location and a scale.

It is the logarithm between two knots, and goes on along its tangent outside them::

    g(y) = ln(c / low) + (x - c) / c,    x = y - origin,    c = clip(x, low, high).

With ``high`` infinite, features multiply the target. With ``high = low``, ``g`` is a
line and they add to it. In between, they multiply small targets and add to large ones.
"""

from typing import NamedTuple

import numpy as np

from .._distributions.distribution import FAR
from .._typing import Array, Numbers


class Link(NamedTuple):
    """The function ``g``, which rises over the whole real line."""

    origin: float
    low: float
    high: float

    def unit(self, y: Numbers) -> Array:
        """Return ``c``, which is ``dy / dg``."""
        return np.clip(y - self.origin, self.low, min(self.high, FAR))

    def of(self, y: Numbers) -> Array:
        """Return ``g(y)``."""
        c = self.unit(y)
        with np.errstate(over="ignore"):
            return np.log(c) - np.log(self.low) + (y - self.origin - c) / c

    def inverse(self, g: Numbers) -> Array:
        """Return the ``y`` that has this ``g``, within the range of floats."""
        log_low = np.log(self.low)
        curved = np.clip(g, 0, np.log(min(self.high, FAR)) - log_low)
        with np.errstate(over="ignore"):
            x = np.exp(log_low + curved) * (1 + (g - curved))
        return self.origin + np.clip(x, -FAR, FAR)
