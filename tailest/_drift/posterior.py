"""What the stretches say of ``xi(t)``, in the data and past it, over all the kinds."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, digamma, softmax, zeta

from .._data.hazards import Hazards
from .._laws.continuous import log_ratio
from .._typing import Array
from .kinds import FADE, Kind, faded, kinds

# The depths past the data at which pieces start, until the drift has died away.
_FURTHER = FADE * np.linspace(0.3, 2.1, 13) ** 2
# The variance of the level of ln xi: so large that the prior is as good as flat.
_VAGUE = 1e4


class Observed(NamedTuple):
    """Each stretch's own estimate of ``ln xi``, and its variance."""

    y: Array
    v: Array

    @classmethod
    def of(cls, table: Hazards) -> "Observed":
        # A stretch's width in ln x has about a gamma law, of shape k and mean xi dt.
        width, k = (
            log_ratio(table.bounds[1:], table.bounds[:-1]),
            table.dt**2 / table.variance,
        )
        return cls(np.log(width / table.dt * k) - digamma(k), zeta(2, k))

    def pvalue_of_drift(self) -> float:
        """Test a constant exponent against a trend and against any change at all."""
        if len(self.y) < 2:
            return 1.0
        weights, place = 1 / self.v, np.linspace(0, 1, len(self.y))
        y, place = (a - np.average(a, weights=weights) for a in (self.y, place))
        trend = (weights @ (y * place)) ** 2 / (weights @ place**2)
        return float(min(2 * chdtrc([1, len(y) - 1], [trend, weights @ y**2]).min(), 1))


class Pieces(NamedTuple):
    """The posterior as a power law in pieces."""

    # The depth at which each piece starts, and its mean xi.
    t: Array
    xi: Array
    # The deviation of that xi, and what the piece adds to that of ln x for each unit
    # of depth. Both are relative to xi.
    deviation: Array
    growth: Array


def _condition(kind: Kind, seen: Observed) -> tuple[Array, Array, Array]:
    """Return each mean's log weight and its ``xi``, and the covariance of ``ln xi``.

    These are equations 2.23, 2.24 and 2.30 of Rasmussen and Williams (2006), Gaussian
    Processes for Machine Learning.
    """
    k, prior = len(seen.y), kind.covariance + _VAGUE
    total = prior[:k, :k] + np.diag(seen.v)
    miss = seen.y - kind.means[:, :k]
    gain = np.linalg.solve(total, np.hstack([prior[:k], miss.T]))
    gain, scaled = gain[:, : len(prior)], gain[:, len(prior) :]
    misfit = np.sum(miss * scaled.T, axis=1) + np.linalg.slogdet(total)[1]
    xi = np.exp(kind.means + miss @ gain)
    return kind.log_odds - misfit / 2, xi, prior - prior[:k].T @ gain


def posterior(table: Hazards, base: float, first: int) -> Pieces:
    """Average the kinds, from the stretch ``first`` of a table that starts at base."""
    s = np.r_[0, np.cumsum(table.dt)]
    # The generalised Pareto laws pass through the end whose depth is known best.
    known = 1 + np.argmin(np.cumsum(table.variance) / s[1:] ** 2)
    rise = float(log_ratio(table.bounds[known], table.bounds[0]))
    t = base + np.r_[s, s[-1] + _FURTHER]
    tau, seen = faded((t[1:] + t[:-1]) / 2, base + s[-1]), Observed.of(table)
    logs, xis, covariances = zip(
        *(_condition(kind, seen) for kind in kinds(tau, base, s[known], rise)),
        strict=True,
    )
    weights = np.split(softmax(np.concatenate(logs)), np.cumsum([len(x) for x in logs]))
    xi = np.concatenate(weights) @ np.vstack(xis)
    # To first order, xi varies within a kind by its size times the change in its log.
    covariance: Any = sum(
        (w * x.T) @ x * within + (w * (x - xi).T) @ (x - xi)
        for w, x, within in zip(weights, xis, covariances, strict=False)
    )
    covariance = covariance[first:, first:]
    t, xi, dt = t[first:-1], xi[first:], np.diff(t)[first:]
    of_rise = np.sqrt((covariance * np.outer(dt, dt)).cumsum(0).cumsum(1).diagonal())
    growth = np.maximum(np.diff(of_rise, prepend=0), 0) / dt
    return Pieces(t - t[0], xi, np.sqrt(covariance.diagonal()) / xi, growth / xi)
