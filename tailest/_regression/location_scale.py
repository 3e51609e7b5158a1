"""How the location and the scale of the tail depend on the index.

In this file the variates have been transformed, so a row's is ``a(v) + b(v) * e``. To
estimate ``a`` and ``b``, and only for that, ``e`` is taken to be logistic. The
likelihood is censored at a threshold, as in a peaks-over-threshold fit: a row under it
says no more than that it is under it. So the odds of reaching the threshold are
log-linear, and the excesses over it are nearly exponential, with the scale ``b``.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from .._tolerances import TINY
from .._typing import Array, Numbers
from .marginal import weighted_quantiles
from .variates import VariateIntervals

# The two slopes have a ridge penalty, which is the precision of a normal prior around
# 0. It keeps a useless index from doing harm.
_PENALTIES = 2.0 * np.array([0, 1, 0, 1])
# The location cannot fall as the index rises. Folds that are blocks of a trend would
# suggest it, as each is predicted by the mean of the others. The scale's bounds keep it
# from vanishing where the features give the target exactly.
_BOUNDS = [(None, None), (0, None), (-7, 3), (-3, 3)]
# Stands in for infinity at the open end of an interval of variates.
_OPEN_END = 1e6


class Index(NamedTuple):
    """The rows' indexes less their mean, in the two forms that the model reads."""

    for_location: Array
    # This one is kept within the index's usual range.
    for_scale: Array


class LocationScale(NamedTuple):
    """The coefficients of ``a = a0 + a1 * v`` and of ``ln b = b0 + b1 * v``."""

    a0: float
    a1: float
    b0: float
    b1: float

    def location(self, v: Index) -> Array:
        return self.a0 + self.a1 * v.for_location

    def scale(self, v: Index) -> Array:
        return np.exp(self.b0 + self.b1 * v.for_scale)

    def variate(self, residual: Numbers, v: Index) -> Array:
        return self.location(v) + self.scale(v) * residual

    def residual(self, variate: Array, v: Index) -> Array:
        return (variate - self.location(v)) / self.scale(v)

    def drawn_residuals(
        self, rows: VariateIntervals, v: Index, uniform: Array
    ) -> Array:
        """Draw each row's residual from the logistic distribution, within its interval.

        An exact row keeps its own. ``uniform`` has a number from 0 to 1 for each row.
        """
        residuals = self.residual(rows.low, v)
        is_interval = rows.low < rows.high
        low = residuals[is_interval]
        high = self.residual(rows.high, v)[is_interval]
        share = uniform[is_interval]
        survival = share * expit(-low) + (1 - share) * expit(-high)
        survival = np.clip(survival, TINY, np.nextafter(1, 0))
        residuals[is_interval] = np.clip(-logit(survival), low, high)
        return residuals


def _softplus_and_slope(z: Array) -> tuple[Array, Array]:
    """Return ``ln(1 + exp(z))`` and its derivative, the logistic function ``F(z)``."""
    softplus = np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))
    return softplus, np.exp(z - softplus)


def _loss_and_gradient(
    coefficients: Array, rows: VariateIntervals, v: Index, weights: Array
) -> tuple[float, Array]:
    """Return minus the penalised log-likelihood for each unit of weight, and its slope.

    With the residuals ``l`` and ``h`` at the ends of a row's interval, and the logistic
    distribution function ``F``, the row's likelihood is

        F(h) - F(l) = (1 - F(l)) * F(h) * (1 - exp(l - h))    for an interval,
        density     = (1 - F(l)) * F(h) / b                   for an exact value.
    """
    model = LocationScale(*coefficients)
    a = model.location(v)
    b = model.scale(v)
    l = (rows.low - a) / b
    h = (rows.high - a) / b
    loss_of_low, slope_of_low = _softplus_and_slope(l)
    loss_of_high, slope_of_high = _softplus_and_slope(-h)

    is_exact = rows.low == rows.high
    width = np.where(is_exact, 1, (rows.high - rows.low) / b)
    inside = -np.expm1(-width)
    loss = loss_of_low + loss_of_high + np.log(np.where(is_exact, b, 1 / inside))
    # The derivatives of each row's loss with respect to a, and to ln b.
    by_a = weights * (slope_of_high - slope_of_low) / b
    by_last_factor = np.where(is_exact, 1, width * (1 - inside) / inside)
    by_log_b = weights * (slope_of_high * h - slope_of_low * l + by_last_factor)

    gradient = np.array(
        [by_a.sum(), by_a @ v.for_location, by_log_b.sum(), by_log_b @ v.for_scale]
    )
    penalty = _PENALTIES @ coefficients**2 / 2
    total = weights.sum()
    return (
        (weights @ loss + penalty) / total,
        (gradient + _PENALTIES * coefficients) / total,
    )


def _most_likely(
    rows: VariateIntervals, v: Index, weights: Array, start: LocationScale
) -> LocationScale:
    finite = VariateIntervals(*np.clip(rows, -_OPEN_END, _OPEN_END))
    result = minimize(
        _loss_and_gradient,
        np.array(start),
        args=(finite, v, weights),
        jac=True,
        method="L-BFGS-B",
        bounds=_BOUNDS,
    )
    return LocationScale(*result.x.tolist())


def _outside_ties(threshold: Array, rows: VariateIntervals) -> Array:
    """Move each threshold that would split a tie down to the tie's lower end.

    The least value has no lower end, so a threshold in it moves up instead.
    """
    is_tie = (rows.low < rows.high) & np.isfinite(rows.high)
    highs, first = np.unique(rows.high[is_tie], return_index=True)
    # A last, empty tie serves the thresholds that lie above all the others.
    lows = np.r_[rows.low[is_tie][first], np.inf]
    highs = np.r_[highs, np.inf]
    j = highs.searchsorted(threshold, side="right")
    ends = np.where(np.isfinite(lows), lows, highs)
    return np.where(lows[j] < threshold, ends[j], threshold)


def fit_location_scale(
    rows: VariateIntervals, v: Index, weights: Array, tail_share: float, uniform: Array
) -> LocationScale:
    """Estimate ``a`` and ``b`` from the ``tail_share`` of rows above their threshold.

    A first fit, to all the rows, gives each its threshold. That is the variate at which
    its residual is the ``1 - tail_share`` quantile of all the residuals.
    """
    first = _most_likely(rows, v, weights, LocationScale(a0=0, a1=1, b0=-1, b1=0))
    residuals = first.drawn_residuals(rows, v, uniform)
    cut = weighted_quantiles(residuals, weights, 1 - tail_share)
    threshold = _outside_ties(first.variate(cut, v), rows)

    # A row that is censored under its threshold may lie on either side of it, and its
    # draw decides.
    is_under = np.where(
        np.isinf(rows.high),
        first.variate(residuals, v) <= threshold,
        rows.high <= threshold,
    )
    tail = VariateIntervals(
        low=np.where(is_under, -np.inf, np.maximum(rows.low, threshold)),
        high=np.where(is_under, threshold, rows.high),
    )
    return _most_likely(tail, v, weights, first)
