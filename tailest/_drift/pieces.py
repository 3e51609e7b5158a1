"""The posterior as a power law in pieces, and the pieces of its confidence limits.

Each step of the posterior is one *piece*, on which ``ln x`` is linear in ``t``. Here
``t`` counts from the anchor ``L``, ``log_x`` is ``ln(x / L)``, and the log rise is
``ln((x - L) / L)``.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, stdtrit

from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._tolerances import ROUNDING
from .._typing import Array
from .hazards import HazardTable
from .posterior import Posterior

# Limits are Student's, as real tails surprise more often than normal errors would.
_DEGREES = 4
# A lower limit e below the mean of the log rise is drawn in to ln(1 + s e) / s, with
# this s: the data leaves less doubt of how low a quantile can be than of how high.
_SKEW = 0.65
# No piece is flatter than this share of the whole rise in ln x, for each unit of t. It
# keeps the curve strictly rising in floating point, and so gives it an inverse.
_LEAST_SLOPE = 1e-6
# A count refutes the curve if it had less than this probability. The least mean that
# it leaves is the lower limit of its 95% interval.
_REFUTING_PROBABILITY = 0.025
# That limit underflows for a count far under 1. It is kept at this share of the count
# or more, so that it has a logarithm.
_LEAST_SHARE = 1e-100


def _log_rise_of(log_x: Array) -> Array:
    """Return ``ln(exp(log_x) - 1)``, in a form that neither overflows nor cancels."""
    return log_x + np.log(-np.expm1(-log_x))


def _log_x_of(log_rise: Array) -> Array:
    """Return ``ln(1 + exp(log_rise))``, which undoes `_log_rise_of`."""
    return np.logaddexp(0, log_rise)


def _slopes(log_rise: Array, dt: Array) -> Array:
    """Return each piece's ``xi = d ln x / dt``, given the log rise at its upper end.

    Where the log rise would fall, it is held at its highest so far. One more piece is
    added, which goes on for ever with the slope of the last.
    """
    log_x = np.zeros(len(dt) + 1)
    log_x[1:] = _log_x_of(np.maximum.accumulate(log_rise))
    xi = np.maximum((log_x[1:] - log_x[:-1]) / dt, _LEAST_SLOPE * log_x[-1])
    return np.concatenate([xi, xi[-1:]])


class _ValuesAboveAnchor(NamedTuple):
    """The distinct values above the anchor, in ascending order."""

    log_x: Array
    # The data's own t: the log of the anchor's mass over the mass from x upward.
    t: Array
    # The number of independent values from x upward.
    n_effective: Array

    @classmethod
    def of(
        cls, sample: Sample, table: HazardTable, anchor: int
    ) -> "_ValuesAboveAnchor":
        edges = sample.runs(table.positions[anchor], table.positions[-1] + 1)
        # The first run is the anchor's own, and the last edge starts no run.
        positions = edges[1:-1]
        mass = sample.masses.count_from(positions)
        effects = np.interp(positions, table.positions, table.mass / table.n_effective)
        return cls(
            log_x=log_ratio(sample.lows[positions], table.bounds[anchor]),
            t=np.log(table.mass[anchor] / mass),
            n_effective=mass / effects,
        )


def _greatest_so_far(t: Array, amounts: Array, ends: Array, least: float) -> Array:
    """Return, at each step's upper end, the greatest amount whose ``t`` is reached.

    A ``t`` counts from the start of the step in which it lies, so that both ends of
    that step have its amount. A ``t`` past all the steps counts at the last end.
    """
    next_ends = np.concatenate([ends[1:], [np.inf]])
    # Shape (amount, end).
    is_reached = next_ends >= t[:, None]
    return np.where(is_reached, amounts[:, None], least).max(axis=0, initial=least)


def _raised_to_data(curve: Posterior, seen: _ValuesAboveAnchor) -> tuple[Array, Array]:
    """Return the log rise at each step, and the least that its upper limit may be.

    This rule of our own keeps a few outliers from being called impossible. If ``k``
    values reached ``x``, the curve must expect at least ``least_share * k`` to do so,
    which is the exact lower limit for the mean of a Poisson count of ``k``. That is,
    the curve must reach ``x`` by

        latest_t = (the data's own t at x) - ln(least_share).

    Where it does not, the rise from the anchor is multiplied from there on by the
    factor that is missing. The data has then refuted the model, so the upper limit must
    expect all ``k``, and reach ``x`` by the data's own ``t``.
    """
    k = seen.n_effective
    least_share = np.maximum(gammaincinv(k, _REFUTING_PROBABILITY) / k, _LEAST_SHARE)
    latest_t = seen.t - np.log(least_share)

    curve_t = np.concatenate([[0], curve.t])
    curve_log_x = np.concatenate([[0], _log_x_of(curve.log_rise)])
    seen_log_rise = _log_rise_of(seen.log_x)
    missing = seen_log_rise - _log_rise_of(np.interp(latest_t, curve_t, curve_log_x))
    refutes = missing > 0
    if not refutes.any():
        return curve.log_rise, np.full(len(curve.t), -np.inf)

    log_rise = curve.log_rise + _greatest_so_far(latest_t, missing, curve.t, least=0)
    least_high = _greatest_so_far(
        seen.t[refutes], seen_log_rise[refutes], curve.t, least=-np.inf
    )
    return log_rise, least_high


class Pieces(NamedTuple):
    """Once ``t`` has gained ``t[j]`` on the anchor's, ``ln x`` grows at ``xi[j]``.

    There is a piece for each step, and one more that goes on for ever. The names of the
    fields are part of the saved format: see `DriftFit.to_state`.
    """

    # Shape (n_steps + 1,): where each piece starts, its slope, and the standard
    # deviation of its ln xi, with the model's error added.
    t: Array
    xi: Array
    log_xi_sd: Array
    # Shape (2, n_steps): the standard deviation of the log rise at each step's upper
    # end, with a row for downward and one for upward.
    log_rise_sd: Array
    # Shape (n_steps,): what is added to that for the model itself being wrong, and the
    # least that the upper limit of the log rise may be.
    model_error: Array
    least_high: Array
    # The data's own curve: the mean t and the log_x of each end above the anchor.
    seen_t: Array
    seen_log_x: Array
    # The constants of the limits are kept, so that a saved fit's cannot change.
    degrees: float = _DEGREES
    skew: float = _SKEW
    # Only fits saved in format 3 have this. They lack log_rise_sd to seen_log_x.
    growth: Array | None = None

    @classmethod
    def of(
        cls, curve: Posterior, sample: Sample, table: HazardTable, anchor: int
    ) -> "Pieces":
        seen = _ValuesAboveAnchor.of(sample, table, anchor)
        log_rise, least_high = _raised_to_data(curve, seen)
        t = np.concatenate([[0], curve.t])
        # The posterior took capped design effects, and the limits need the full ones.
        widening = np.sqrt(table.past_cap[max(anchor - 1, 0) :].mean())
        log_xi_sd = widening * curve.log_xi_sd + curve.model_error
        # A design effect that is estimated from few clusters costs degrees of freedom.
        design_degrees = sample.design.dof if sample.design else np.inf
        return cls(
            t=t,
            xi=_slopes(log_rise, t[1:] - t[:-1]),
            log_xi_sd=np.concatenate([log_xi_sd, log_xi_sd[-1:]]),
            log_rise_sd=widening * curve.log_rise_sd,
            model_error=curve.model_error,
            least_high=least_high,
            seen_t=table.dt[anchor:].cumsum(),
            seen_log_x=log_ratio(table.bounds[anchor + 1 :], table.bounds[anchor]),
            degrees=1 / (1 / _DEGREES + 1 / design_degrees),
        )

    def student_quantile(self, level: float) -> float:
        """Return Student's ``z``: how many standard errors out a limit lies."""
        return float(stdtrit(self.degrees, (1 + level) / 2))

    def limiting_xi(
        self, level: float, upper: bool, shift: float, correlation: float
    ) -> Array:
        """Return each piece's ``xi`` on one confidence limit of all the quantiles.

        Two errors move the log rise. The posterior's moves it by ``a = z * sd``. The
        anchor's cumulative hazard may be off by ``shift``, which moves it by
        ``b = shift * d(log rise)/dt``. Together they move it by

            total = sqrt(a**2 + b**2 + 2 * correlation * a * b)

        as in Zou and Donner's method of variance estimates recovery (MOVER). The
        caller moves the anchor, so the pieces take on ``total - b``. The model's own
        error is a bias, and so is added in full:

            extra = total - b + z * model_error

        The upper limit adds ``extra`` to the log rise, and the lower one takes away
        ``ln(1 + skew * extra) / skew``.
        """
        dt = self.t[1:] - self.t[:-1]
        widths = self.xi[:-1] * dt
        log_x = widths.cumsum()
        log_rise = _log_rise_of(log_x)

        z = self.student_quantile(level)
        sd_downward, sd_upward = self.log_rise_sd
        a = z * (sd_upward if upper else sd_downward)
        # The log rise's slope is the share of x - L that the last piece gave, over dt.
        b = shift * np.expm1(-widths) / np.expm1(-log_x) / dt
        extra = np.sqrt(a * a + b * b + 2 * correlation * a * b) - b
        extra += z * self.model_error

        if upper:
            return _slopes(np.maximum(log_rise + extra, self.least_high), dt)
        xi = _slopes(log_rise - np.log1p(self.skew * extra) / self.skew, dt)
        return self._kept_under_data(xi, dt)

    def _kept_under_data(self, xi: Array, dt: Array) -> Array:
        """Flatten a lower limit's pieces, so that it passes under the data's own curve.

        That holds however sure the model is. Where the limit's ``log_x`` is some ratio
        too high at an end, the pieces that start under that end are divided by it.
        """
        log_x = np.concatenate([[0], (xi[:-1] * dt).cumsum()])
        ratios = np.interp(self.seen_t, self.t, log_x) / self.seen_log_x
        # Shape (end, piece).
        starts_under = self.t * (1 + ROUNDING) < self.seen_t[:, None]
        return xi / (ratios[:, None] * starts_under).max(axis=0, initial=1)
