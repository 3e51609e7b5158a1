"""The posterior as a power law in pieces, and the pieces of its confidence limits."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from .._data.hazards import Hazards
from .._laws.continuous import log_ratio
from .._typing import Array
from .posterior import Posterior

# Limits are Student's, as real tails surprise more often than normal errors would.
_DEGREES = 4.2
# A lower limit e below the mean of the log rise is drawn in to ln(1 + k e) / k, with
# this k: the data leaves less doubt of how low a quantile can be than of how high.
_SKEW = 0.4
# No piece is flatter than this share of the whole rise in ln x, for each unit of t. It
# keeps the curve strictly rising in floating point, and so gives it an inverse.
_LEAST_SLOPE = 1e-6


def standard_errors(level: float) -> float:
    """Return how many standard deviations a limit at this level lies from the mean."""
    return float(stdtrit(_DEGREES, (1 + level) / 2))


def _log_rise(log_x: Array) -> Array:
    """Return ``ln((x - L) / L)``, given ``ln(x / L)``."""
    return log_x + np.log(-np.expm1(-log_x))


def raised_to_data(curve: Posterior, table: Hazards, anchor: int) -> Posterior:
    """Raise the curve where it would make the largest values all but impossible.

    If ``k`` values reached ``x``, the curve must expect at least the lower 95% limit of
    a Poisson count of ``k`` to do so. Where it does not, as under a few outliers, the
    rise from the anchor is multiplied from there on by the factor that is missing.
    """
    counts, mass = table.counts[anchor + 1 :], table.mass[anchor + 1 :]
    if not len(counts):
        return curve
    least = mass * np.maximum(gammaincinv(counts, 0.025) / counts, 1e-100)
    t = np.log(table.mass[anchor] / least)
    ends = np.concatenate([[0], curve.t])
    log_x = np.concatenate([[0], np.logaddexp(0, curve.log_rise)])
    seen = log_ratio(table.bounds[anchor + 1 :], table.bounds[anchor])
    missing = _log_rise(seen) - _log_rise(np.interp(t, ends, log_x))
    # Both ends of the step in which each t lies are raised, and all that follow.
    is_raised = np.concatenate([curve.t[1:], [np.inf]]) >= t[:, None]
    lift = (missing[:, None] * is_raised).max(axis=0, initial=0)
    return curve._replace(log_rise=curve.log_rise + lift)


def _slopes(log_rise: Array, dt: Array) -> Array:
    """Return each piece's ``xi``, given ``ln((x - L) / L)`` at its upper end.

    One more piece goes on for ever, as the last one did.
    """
    log_x = np.zeros(len(dt) + 1)
    log_x[1:] = np.logaddexp(0, np.maximum.accumulate(log_rise))
    xi = np.maximum((log_x[1:] - log_x[:-1]) / dt, _LEAST_SLOPE * log_x[-1])
    return np.concatenate([xi, xi[-1:]])


class Pieces(NamedTuple):
    """Once ``t`` has gained ``t[j]`` on the anchor's, ``ln x`` grows at ``xi[j]``."""

    t: Array
    xi: Array
    # The standard deviation of each ln xi.
    deviation: Array
    # That of the log rise at each t but the first, downward and upward.
    log_rise_sd: Array
    # Fits saved in format 3 have this in its place. See `_risk.format_3`.
    growth: Array | None = None

    @classmethod
    def of(cls, curve: Posterior) -> "Pieces":
        t = np.concatenate([[0], curve.t])
        return cls(
            t=t,
            xi=_slopes(curve.log_rise, t[1:] - t[:-1]),
            deviation=np.concatenate([curve.log_xi_sd, curve.log_xi_sd[-1:]]),
            log_rise_sd=curve.log_rise_sd,
        )

    def limiting_xi(
        self, level: float, upper: bool, shift: float, correlation: float
    ) -> Array:
        """Return each piece's ``xi`` on one confidence limit of all the quantiles.

        Two errors move the log rise. The model's moves it by ``a``. The anchor's own
        cumulative hazard may be off by ``shift``, which moves it by ``b``. Together

            total = sqrt(a**2 + b**2 + 2 * correlation * a * b)

        as in Zou and Donner's method of variance estimates recovery (MOVER). The
        caller moves the anchor, so the pieces take on ``total - b``.
        """
        dt = self.t[1:] - self.t[:-1]
        gain = self.xi[:-1] * dt
        log_x = gain.cumsum()
        rise_over_x = -np.expm1(-log_x)
        a = standard_errors(level) * self.log_rise_sd[int(upper)]
        # The share of the rise that the last piece gave, over dt, is the log's slope.
        b = shift * -np.expm1(-gain) / rise_over_x / dt
        extra = np.sqrt(a * a + b * b + 2 * correlation * a * b) - b
        if not upper:
            extra = -np.log1p(_SKEW * extra) / _SKEW
        return _slopes(log_x + np.log(rise_over_x) + extra, dt)
