"""The transformation ``g``, under which the targets have a location and a scale.

It is the logarithm between two knots, and goes on along its tangent outside them::

    g(y) = ln(c / low) + (x - c) / c,    x = y - origin,    c = clip(x, low, high).

With ``high`` infinite, features multiply the target. With ``high = low``, ``g`` is a
line and they add to it. In between, they multiply small targets and add to large ones.
"""

from typing import NamedTuple

import numpy as np

from .._distributions.continuous import log_ratio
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
            return log_ratio(c, self.low) + (y - self.origin - c) / c

    def inverse(self, g: Numbers) -> Array:
        """Return the ``y`` that has this ``g``, within the range of floats."""
        curved = np.clip(g, 0, log_ratio(min(self.high, FAR), self.low))
        with np.errstate(over="ignore"):
            root = np.exp(curved / 2)
            x = self.low * root * root * (1 + (g - curved))
        return self.origin + np.clip(x, -FAR, FAR)
