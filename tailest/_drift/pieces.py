"""The posterior as a power law in pieces, and the pieces of its confidence limits."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._tolerances import ROUNDING
from .._typing import Array
from .hazards import Hazards
from .posterior import Posterior

# Limits are Student's, as real tails surprise more often than normal errors would.
_DEGREES = 4
# A lower limit e below the mean of the log rise is drawn in to ln(1 + s e) / s, with
# this s: the data leaves less doubt of how low a quantile can be than of how high.
_SKEW = 0.65
# No piece is flatter than this share of the whole rise in ln x, for each unit of t. It
# keeps the curve strictly rising in floating point, and so gives it an inverse.
_LEAST_SLOPE = 1e-6


def _log_rise(log_x: Array) -> Array:
    """Return ``ln((x - L) / L)``, given ``ln(x / L)``."""
    return log_x + np.log(-np.expm1(-log_x))


class Largest(NamedTuple):
    """The distinct values above the anchor, in ascending order."""

    # ln(x / L), and the log of the anchor's mass over the mass from x upward.
    log_x: Array
    t: Array
    # The number of independent values from x upward.
    counts: Array

    @classmethod
    def of(cls, sample: Sample, table: Hazards, anchor: int) -> "Largest":
        rows = sample.runs(table.positions[anchor], table.positions[-1] + 1)[1:-1]
        mass = sample.masses.count_from(rows)
        effect = np.interp(rows, table.positions, table.mass / table.counts)
        return cls(
            log_x=log_ratio(sample.lows[rows], table.bounds[anchor]),
            t=np.log(table.mass[anchor] / mass),
            counts=mass / effect,
        )


def _from_each_on(t: Array, amounts: Array, ends: Array, least: float) -> Array:
    """Return, at each of the steps' ends, the greatest amount whose ``t`` is reached.

    A ``t`` counts from the start of the step in which it lies.
    """
    is_reached = np.concatenate([ends[1:], [np.inf]]) >= t[:, None]
    return np.where(is_reached, amounts[:, None], least).max(axis=0, initial=least)


def _raised(curve: Posterior, seen: Largest) -> tuple[Array, Array]:
    """Return the log rise, and the least that its upper limit may be.

    If ``k`` values reached ``x``, the curve must expect at least the lower 95% limit of
    a Poisson count of ``k`` to do so. Where it does not, as under a few outliers, the
    rise from the anchor is multiplied from there on by the factor that is missing. The
    data has then refuted the model, so the upper limit must expect all ``k``.
    """
    least_share = np.maximum(gammaincinv(seen.counts, 0.025) / seen.counts, 1e-100)
    t = seen.t - np.log(least_share)
    ends = np.concatenate([[0], curve.t])
    log_x = np.concatenate([[0], np.logaddexp(0, curve.log_rise)])
    log_rise = _log_rise(seen.log_x)
    missing = log_rise - _log_rise(np.interp(t, ends, log_x))
    refuted = missing > 0
    if not refuted.any():
        return curve.log_rise, np.full(len(curve.t), -np.inf)
    return (
        curve.log_rise + _from_each_on(t, missing, curve.t, 0),
        _from_each_on(seen.t[refuted], log_rise[refuted], curve.t, -np.inf),
    )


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
    # What is added to it for the model itself being wrong.
    model_error: Array
    # The least that the upper limit of the log rise may be.
    least_high: Array
    # The ends of the spacings above the anchor: each one's mean t, and its ln(x / L).
    seen_t: Array
    seen_log_x: Array
    # The constants of the limits are kept, so that a saved fit's cannot change.
    degrees: float = _DEGREES
    skew: float = _SKEW
    # Only fits saved in format 3 have this, and they lack the five arrays above.
    growth: Array | None = None

    @classmethod
    def of(
        cls, curve: Posterior, sample: Sample, table: Hazards, anchor: int
    ) -> "Pieces":
        seen_log_x = log_ratio(table.bounds[anchor + 1 :], table.bounds[anchor])
        log_rise, least_high = _raised(curve, Largest.of(sample, table, anchor))
        t = np.concatenate([[0], curve.t])
        deviation = curve.log_xi_sd + curve.model_error
        # A design effect that is estimated from few clusters costs degrees of freedom.
        of_design = sample.design.dof if sample.design else np.inf
        return cls(
            degrees=1 / (1 / _DEGREES + 1 / of_design),
            t=t,
            xi=_slopes(log_rise, t[1:] - t[:-1]),
            deviation=np.concatenate([deviation, deviation[-1:]]),
            log_rise_sd=curve.log_rise_sd,
            model_error=curve.model_error,
            least_high=least_high,
            seen_t=table.dt[anchor:].cumsum(),
            seen_log_x=seen_log_x,
        )

    def standard_errors(self, level: float) -> float:
        """Return how many standard deviations a limit lies from the mean."""
        return float(stdtrit(self.degrees, (1 + level) / 2))

    def limiting_xi(
        self, level: float, upper: bool, shift: float, correlation: float
    ) -> Array:
        """Return each piece's ``xi`` on one confidence limit of all the quantiles.

        Two errors move the log rise. The posterior's moves it by ``a``. The anchor's
        cumulative hazard may be off by ``shift``, which moves it by ``b``. Together

            total = sqrt(a**2 + b**2 + 2 * correlation * a * b)

        as in Zou and Donner's method of variance estimates recovery (MOVER). The
        caller moves the anchor, so the pieces take on ``total - b``. The model's own
        error is a bias, and so is added in full.
        """
        dt = self.t[1:] - self.t[:-1]
        gain = self.xi[:-1] * dt
        log_x = gain.cumsum()
        z = self.standard_errors(level)
        a = z * self.log_rise_sd[int(upper)]
        # The share of the rise that the last piece gave, over dt, is the log's slope.
        b = shift * np.expm1(-gain) / np.expm1(-log_x) / dt
        extra = np.sqrt(a * a + b * b + 2 * correlation * a * b) - b
        extra += z * self.model_error
        if upper:
            return _slopes(np.maximum(_log_rise(log_x) + extra, self.least_high), dt)
        xi = _slopes(_log_rise(log_x) - np.log1p(self.skew * extra) / self.skew, dt)
        # However sure the model is, a lower limit passes under the data's own curve.
        # Where it would pass over an end, the pieces up to that end are scaled down.
        log_x = np.concatenate([[0], (xi[:-1] * dt).cumsum()])
        over = np.interp(self.seen_t, self.t, log_x) / self.seen_log_x
        is_under = self.t * (1 + ROUNDING) < self.seen_t[:, None]
        return xi / (over[:, None] * is_under).max(axis=0, initial=1)
