"""A power law in pieces, of which the last goes on for ever."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._typing import Array
from .continuous import log_mass, log_ratio
from .distribution import Distribution

# The cumulative hazard is cut to this, so that a probability that is too small for a
# float is still not 0.
_MOST_HAZARD = 702


@dataclass(frozen=True)
class PiecewisePowerLaw(Distribution):
    """A distribution whose cumulative hazard is piecewise linear in ``ln(x / L)``.

    Piece ``j`` starts at the cumulative hazard ``t[j]``, where ``ln(x / L)`` is
    ``u[j]``. It is a power law with ``alpha = 1 / xi[j]``:

        -ln P(X > x) = t[j] + (ln(x / L) - u[j]) / xi[j].
    """

    # Both have shape (n_pieces,). t ascends from 0, and xi is positive.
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
        """Return the piece in which each ``x`` lies, or the first if it is under L."""
        return self.u.searchsorted(self._u_of(x), side="right") - 1

    def true_survival(self, x: Array) -> Array:
        j = self.piece(x)
        cumulative_hazard = self.t[j] + (self._u_of(x) - self.u[j]) / self.xi[j]
        probability = np.exp(-np.minimum(cumulative_hazard, _MOST_HAZARD))
        return np.where(np.isinf(x), 0, probability)

    def u_at(self, cumulative_hazard: Array) -> Array:
        """Return ``ln(x / L)`` at each cumulative hazard."""
        j = self.t.searchsorted(cumulative_hazard, side="right") - 1
        return self.u[j] + self.xi[j] * (cumulative_hazard - self.t[j])

    def true_inverse_survival(self, p: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            # Two half steps, as x / L itself may exceed the largest float.
            half = np.exp(self.u_at(-np.log(p)) / 2)
            return self.L * half * half

    def true_partial_mean(self, low: Array, high: Array) -> Array:
        """Return ``E[X; low < X <= high]`` before any rounding, piece by piece.

        ``x`` times the density is the power law whose ``alpha`` is 1 less. So the part
        of a piece from ``u = start`` to ``stop``, whose least value is ``x``, adds

            alpha * x * P(X > x) * exp(log_mass(alpha - 1, stop - start)).
        """
        alpha = 1 / self.xi
        ends = np.r_[self.u[1:], np.inf]
        # Shape (n_ranges, n_pieces).
        start = np.clip(self._u_of(low)[:, None], self.u, ends)
        stop = np.clip(self._u_of(high)[:, None], self.u, ends)
        with np.errstate(all="ignore"):
            logs = log_mass(alpha - 1, stop - start) + np.log(alpha) + np.log(self.L)
            logs += start - self.t - alpha * (start - self.u)
            logs[np.isinf(stop) & (alpha <= 1)] = np.inf
            return np.sum(np.exp(logs), axis=1, where=stop > start)
