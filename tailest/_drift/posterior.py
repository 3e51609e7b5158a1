"""From the spacings and the prior to the curve ``x(t)`` above an anchor ``L``.

The equation ``dx/dt = x**power * exp(g)`` says that Box and Cox's transform

    B(x) = ((x / L)**box_cox - 1) / box_cox,    with box_cox = 1 - power,

grows at the rate ``exp(g)``, with ``x`` in units of ``L``. So a spacing's width in B is
a noisy *reading* of ``g``, and the integral of ``exp(g)`` leads back to ``x``. The
curve is given as its *log rise*, ``ln((x - L) / L)``.

The spacings are read from the top down, and in this module they are numbered from 0 at
the top. Each may prove to be a gap between two populations, or a pile, at which the
reading stops. The answer is a Bayesian model average over the components, and over how
many spacings are read. The method is our own.
"""

import math
from typing import NamedTuple

import numpy as np

from .._distributions.continuous import log_mass
from .._tolerances import NEGLIGIBLE
from .._typing import Array
from .conditioning import Conditioning, conditioning
from .prior import PRIOR
from .spacings import Spacings

# A spacing is as likely as not to be a gap or a pile, if the predicted density of its
# log width is this low.
_GAP_DENSITY = 0.0004
# No component is exactly true, so the likelihood that weighs them is raised to this
# power. They then share the weight for longer as the data grows.
_TEMPERING = 0.74
# Past the data, every component may miss the slope of the log rise by this much. So no
# amount of data makes an extrapolation certain.
_SLOPE_ERROR = 0.015

# Shape (component, 1). An exponent of 0 is replaced by one that can be divided by, and
# that gives the limit B = ln(x / L) in every digit.
_BOX_COX = np.maximum(1 - PRIOR.power, NEGLIGIBLE)[:, None]
# Stands in for a weight that has underflowed, as a component's total is divided by.
_LEAST_WEIGHT = np.finfo(float).tiny
_ROOT_2_PI = math.sqrt(2 * math.pi)


class Posterior(NamedTuple):
    """The curve at the upper end of each step, from the anchor upward."""

    # The cumulative hazard past the anchor's.
    t: Array
    # The mean of the log rise.
    log_rise: Array
    # Shape (2, step): its standard deviation downward, and upward.
    log_rise_sd: Array
    # The standard deviation of ln xi within the step, on the side where it is larger.
    log_xi_sd: Array
    # The error to allow in either log for the model itself being wrong.
    model_error: Array


class _Readings(NamedTuple):
    """What each spacing says of ``g`` by itself, shaped (component, spacing)."""

    # The log of the rate at which B grows on the spacing. This is g plus the log of the
    # spacing's noise.
    g: Array
    # The log of that reading's derivative with respect to ln(x_high - x_low).
    log_jacobian: Array


class _ComponentCurves(NamedTuple):
    """Each component's curve at the steps' ends. The shapes are (component, step)."""

    # ln(x / L).
    log_x: Array
    log_rise: Array
    log_rise_variance: Array


def _readings(width: Array, dt: Array, n_above: int) -> _Readings:
    """Read ``g`` on each spacing, given its ``width`` in ``ln x``.

    For a spacing from ``x_low`` to ``x_high``, in units of ``L``,

        b_width  = x_low**box_cox * (integral of exp(box_cox * u) from 0 to width)
        g        = ln(b_width / dt)
        jacobian = x_high**box_cox * (1 - x_low / x_high) / b_width

    The components read different transforms of ``x``, so their densities cannot be
    compared as they are. The Jacobian turns each into that of the spacing's *log
    width*, ``ln(x_high - x_low)``, given ``x_low``.
    """
    log_low = width[:n_above].sum() - width.cumsum()
    log_high = log_low + width
    log_b_width = _BOX_COX * log_low + log_mass(-_BOX_COX, width)
    return _Readings(
        g=log_b_width - np.log(dt),
        log_jacobian=_BOX_COX * log_high + np.log(-np.expm1(-width)) - log_b_width,
    )


def _joint_weights(innovation: Array, log_density: Array, n_above: int) -> Array:
    """Return the probability of each component, and of reading no further down.

    The arguments are shaped (component, spacing), and the result (component, last
    spacing read). ``log_density`` is that of each spacing's log width, given the
    spacings above it. Once some spacings are read, a component has the weight

        so_far = prior odds * (the product of their densities)**_TEMPERING,

    scaled to add up to 1. With ``density`` the mean of the next spacing's under those
    weights, the reading stops short of it with the probability

        p_stop = _GAP_DENSITY / (_GAP_DENSITY + density).

    The first spacing only sets the level, and is always read.
    """
    log_odds = PRIOR.log_odds[:, None] + _TEMPERING * log_density.cumsum(axis=1)
    # Taking out the largest keeps exp from underflowing for all components at once.
    odds = np.exp(log_odds - log_odds.max(axis=0))
    so_far = odds / odds.sum(axis=0)

    # These have an entry for each spacing but the first.
    weights_before = so_far[:, :-1]
    density = (weights_before * np.exp(log_density[:, 1:])).sum(axis=0)
    is_wide = (weights_before * innovation[:, 1:]).sum(axis=0) > 0
    is_under_anchor = np.arange(1, innovation.shape[1]) >= n_above
    # A wide spacing may be a gap, and a narrow one under the anchor may be a pile.
    # Above the anchor, a narrow one more often shows that the values above it are
    # outliers.
    may_stop = is_wide | is_under_anchor
    p_stop = may_stop * _GAP_DENSITY / (_GAP_DENSITY + density)

    # The probability that each spacing is read, followed by 0 for the sample's end.
    p_read = np.concatenate([[1], (1 - p_stop).cumprod(), [0]])
    p_last = p_read[:-1] - p_read[1:]
    return so_far * p_last


def _conditional_means(
    model: Conditioning, level: Array, innovation: Array, own_g: Array
) -> Array:
    """Return the mean of ``g``, shaped (component, last spacing read, step).

    It is the prior's mean, plus ``gain * innovation`` for each spacing that is read. A
    step within a spacing that is not read has that spacing's ``own_g`` instead, so that
    a gap stays as wide as it is.
    """
    updates = (model.gain * innovation[:, :, None]).cumsum(axis=1)
    means = (level + model.step_mean)[:, None] + updates

    spacing_of_step = model.steps.spacing
    last_read = np.arange(own_g.shape[1])[:, None]
    is_unread = spacing_of_step > last_read
    # The steps past the data are never unread, so any valid index will do for them.
    return np.where(is_unread, own_g[:, None, np.maximum(spacing_of_step, 0)], means)


def _average_over_stops(
    model: Conditioning, means: Array, p_last: Array
) -> tuple[Array, Array]:
    """Return each component's mean and covariance of ``g`` at the steps.

    ``means`` is shaped (component, last spacing read, step), and ``p_last`` has each
    component's probabilities for that middle axis. The total covariance is the mean of
    the conditional ones, plus that of the conditional means. Summed over the spacings,

        covariance = the prior's - sum(p_read * outer(gain, gain))
                                 + sum(p_last * outer(spread, spread))

    where ``spread`` is a conditional mean less the overall one.
    """
    p_last = p_last[:, :, None]
    mean = (p_last * means).sum(axis=1)
    # A spacing is read if it, or one under it, is the last.
    p_read = p_last[:, ::-1].cumsum(axis=1)[:, ::-1]
    spread = means - mean[:, None]
    explained = (p_read * model.gain).transpose(0, 2, 1) @ model.gain
    between_stops = (p_last * spread).transpose(0, 2, 1) @ spread
    return mean, model.covariance - explained + between_stops


def _integrate(g: Array, covariance: Array, dt: Array) -> _ComponentCurves:
    """Return each component's curve, given the mean and covariance of its ``g``.

    The midpoint rule gives ``B``, and the inverse of the transform gives ``x``:

        B = cumsum(exp(g) * dt),    log_x = ln(1 + box_cox * B) / box_cox

    The variance is by the delta method, in two stages. The derivative of ``ln B`` with
    respect to a step's ``g`` is that step's share of ``B``, and then

        d(log rise) / d(ln B) = B * (x / L)**-box_cox / (1 - L / x).

    All is in logs, as ``x`` may overflow.
    """
    log_terms = g + np.log(dt)
    log_b = np.logaddexp.accumulate(log_terms, axis=1)
    # shares[c, i, j] is the share of B at the end of step i that step j gave. Later
    # steps gave none, and are capped only so that they cannot overflow before they are
    # zeroed.
    log_shares = np.minimum(log_terms[:, None, :] - log_b[:, :, None], 0)
    shares = np.tri(len(dt)) * np.exp(log_shares)
    log_b_variance = np.einsum("cij,cij->ci", shares @ covariance, shares)

    log_x = np.logaddexp(0, np.log(_BOX_COX) + log_b) / _BOX_COX
    rise_over_x = -np.expm1(-log_x)
    derivative = np.exp(log_b - _BOX_COX * log_x) / rise_over_x
    return _ComponentCurves(
        log_x=log_x,
        log_rise=log_x + np.log(rise_over_x),
        log_rise_variance=log_b_variance * derivative**2,
    )


def _sds_of_mixture(means: Array, variances: Array, weights: Array) -> Array:
    """Return a mixture's standard deviation downward, and upward, as two rows.

    ``means`` and ``variances`` are shaped (component, step). On either side,

        sd**2 = sum(weights * (variances + departures**2)),

    where a departure from the mixture's mean counts only on its own side. This is our
    own rule: the components often disagree in one direction alone, which then widens
    only that limit.
    """
    departures = means - weights @ means
    sides = np.array([np.minimum(departures, 0), np.maximum(departures, 0)])
    # A variance is found as a difference, which rounding may take under 0.
    return np.sqrt(weights @ (np.maximum(variances, 0) + sides**2))


def _average_over_components(
    model: Conditioning, g: Array, covariance: Array, weights: Array, t_of_top: float
) -> Posterior:
    """Integrate each component's ``g``, and average the log rise with their weights.

    ``t_of_top`` is the cumulative hazard of the largest value, past the anchor's.
    """
    steps = model.steps
    curves = _integrate(g, covariance, steps.dt)
    # xi = exp(g) * (x / L)**-box_cox, in which g is by far the less certain.
    log_xi = g - _BOX_COX * curves.log_x
    log_xi_variance = covariance.diagonal(axis1=1, axis2=2)
    return Posterior(
        t=steps.t,
        log_rise=weights @ curves.log_rise,
        log_rise_sd=_sds_of_mixture(curves.log_rise, curves.log_rise_variance, weights),
        log_xi_sd=_sds_of_mixture(log_xi, log_xi_variance, weights).max(axis=0),
        model_error=_SLOPE_ERROR * np.maximum(steps.t - t_of_top, 0),
    )


def posterior(spacings: Spacings, anchor: int) -> Posterior:
    """Return the curve above the end ``anchor``, which may be the top one."""
    # From here on, the spacings run from the top down.
    width = spacings.width[::-1]
    dt = spacings.dt[::-1]
    noise_mean = spacings.noise_mean[::-1]
    noise_variance = spacings.noise_variance[::-1]
    n_above = len(dt) - anchor
    model = conditioning(tuple(dt.tolist()), tuple(noise_variance.tolist()), n_above)

    # Compare each reading with its prediction from those above it. The level's prior is
    # centred on the top spacing, so that units cannot matter.
    readings = _readings(width, dt, n_above)
    level = readings.g[:, :1]
    residual = readings.g - noise_mean - level - model.spacing_mean
    innovation = (model.whitening @ residual[:, :, None])[:, :, 0]
    log_density = -(innovation**2) / 2 - np.log(model.prediction_sd * _ROOT_2_PI)
    log_density += readings.log_jacobian

    joint = np.maximum(_joint_weights(innovation, log_density, n_above), _LEAST_WEIGHT)
    weights = joint.sum(axis=1)
    means = _conditional_means(model, level, innovation, readings.g)
    g, covariance = _average_over_stops(model, means, joint / weights[:, None])
    return _average_over_components(
        model, g, covariance, weights, t_of_top=dt[:n_above].sum()
    )
