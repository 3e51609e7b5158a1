"""A law that is a power law in pieces, of which the last goes on for ever."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Array
from .continuous import log_mass, log_ratio
from .distribution import Distribution


@dataclass(frozen=True)
class PiecewisePowerLaw(Distribution):
    """From where ``-ln P(X > x)`` is ``t[j]``, ``ln x`` grows at the rate ``xi[j]``."""

    t: Array
    xi: Array

    @cached_property
    def u(self) -> Array:
        """Where each piece starts, as ``ln(x / L)``."""
        u = np.zeros(len(self.t))
        u[1:] = (self.xi[:-1] * (self.t[1:] - self.t[:-1])).cumsum()
        return u

    def _u_of(self, x: Array) -> Array:
        return log_ratio(np.maximum(x, self.L), self.L)

    def piece(self, x: Array) -> Array:
        return self.u.searchsorted(self._u_of(x), side="right") - 1

    def true_survival(self, x: Array) -> Array:
        j = self.piece(x)
        depth = self.t[j] + (self._u_of(x) - self.u[j]) / self.xi[j]
        # A chance that is too small for a float is still not 0.
        return np.where(np.isinf(x), 0, np.exp(-np.minimum(depth, 702)))

    def true_inverse(self, p: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            depth = -np.log(p)
            j = self.t.searchsorted(depth, side="right") - 1
            half = np.exp((self.u[j] + self.xi[j] * (depth - self.t[j])) / 2)
            return self.L * half * half

    def true_partial_mean(self, low: Array, high: Array) -> Array:
        ends, alpha = np.r_[self.u[1:], np.inf], 1 / self.xi
        start, stop = (
            np.clip(self._u_of(x)[:, None], self.u, ends) for x in (low, high)
        )
        with np.errstate(all="ignore"):
            # x times the density is the power law whose alpha is 1 less.
            logs = log_mass(alpha - 1, stop - start) + np.log(alpha) + np.log(self.L)
            logs += start - self.t - alpha * (start - self.u)
            logs[np.isinf(stop) & (alpha <= 1)] = np.inf
            return np.sum(np.exp(logs), axis=1, where=stop > start)
