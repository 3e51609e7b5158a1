"""From the spacings and the prior to the curve ``x(t)`` above an anchor ``L``.

The equation ``dx/dt = x**power * exp(g)`` says that Box and Cox's transform

    B(x) = ((x / L)**(1 - power) - 1) / (1 - power)

grows at the rate ``exp(g)``, with ``x`` in units of ``L``. So a spacing's width in B is
a noisy reading of ``g``, and the integral of ``exp(g)`` leads back to ``x``.

The spacings are read from the top down. Each may prove to be a gap between two
populations, or a pile, at which the reading stops. The answer is an average over the
components, and over how many spacings are read.
"""

import math
from typing import NamedTuple

import numpy as np

from .._distributions.continuous import log_mass
from .._typing import Array
from .prior import PRIOR
from .regression import Regression, regression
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

# The exponent of B. One of 0 is replaced by one that gives B = ln x in every digit.
_BOX_COX = np.maximum(1 - PRIOR.power, 1e-100)[:, None]
_ROOT_2_PI = math.sqrt(2 * math.pi)
_TINY = np.finfo(float).tiny


class Posterior(NamedTuple):
    """The curve at the upper end of each step, from the anchor upward."""

    # The cumulative hazard past the anchor's.
    t: Array
    # The mean of the log rise, ln((x - L) / L).
    log_rise: Array
    # Its standard deviation, with a row for downward and one for upward.
    log_rise_sd: Array
    # The standard deviation of ln xi within the step.
    log_xi_sd: Array
    # The error to allow in either log for the model itself being wrong.
    model_error: Array


def _joint_weights(innovation: Array, log_density: Array, n_above: int) -> Array:
    """Return the probability of each component, and of reading no further down.

    The shape is (component, last spacing read). ``log_density`` is that of each
    spacing's log width. The first spacing only sets the level, and is always read.
    """
    log_odds = PRIOR.log_odds[:, None] + _TEMPERING * log_density.cumsum(axis=1)
    odds = np.exp(log_odds - log_odds.max(axis=0))
    so_far = odds / odds.sum(axis=0)

    # Each spacing is predicted with the weights that the spacings above it gave.
    density = (so_far[:, :-1] * np.exp(log_density[:, 1:])).sum(axis=0)
    is_wide = (so_far[:, :-1] * innovation[:, 1:]).sum(axis=0) > 0
    # A narrow spacing under the anchor may be a pile, which ends the reading too. Above
    # it, one more often shows that the values above it are outliers.
    may_end = is_wide | (np.arange(1, innovation.shape[1]) >= n_above)
    gap = may_end * _GAP_DENSITY / (_GAP_DENSITY + density)
    # The probability that each spacing is read, followed by 0 for the sample's end.
    is_read = np.concatenate([[1], (1 - gap).cumprod(), [0]])
    return so_far * (is_read[:-1] - is_read[1:])


def _posterior_of_g(
    model: Regression, means: Array, weights: Array
) -> tuple[Array, Array]:
    """Return each component's mean and covariance of ``g`` at the steps.

    ``means`` is shaped (component, last spacing read, step), and ``weights`` are the
    probabilities of its middle axis. Each spacing that is read takes ``gain * gain``
    from the prior's covariance, and not knowing how many are read adds the spread of
    the means.
    """
    weights = weights[:, :, None]
    mean = (weights * means).sum(axis=1)
    is_read = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    spread = means - mean[:, None]
    learnt = (is_read * model.gain).transpose(0, 2, 1) @ model.gain
    doubt = (weights * spread).transpose(0, 2, 1) @ spread
    return mean, model.covariance - learnt + doubt


def _integrate(g: Array, covariance: Array, dt: Array) -> tuple[Array, Array, Array]:
    """Return ``ln(x / L)``, and the mean and variance of ``ln((x - L) / L)``.

    Each is shaped (component, step). ``B`` is the running sum of ``exp(g) dt``, and the
    variance is by the delta method. All is in logs, as ``x`` may overflow.
    """
    log_terms = g + np.log(dt)
    log_b = np.logaddexp.accumulate(log_terms, axis=1)
    # shares[c, i, j] is the share of B at the end of step i that step j gave.
    shares = np.tri(len(dt)) * np.exp(
        np.minimum(log_terms[:, None, :] - log_b[:, :, None], 0)
    )
    log_b_variance = np.einsum("cij,cij->ci", shares @ covariance, shares)

    log_x = np.logaddexp(0, np.log(_BOX_COX) + log_b) / _BOX_COX
    rise_over_x = -np.expm1(-log_x)
    derivative = np.exp(log_b - _BOX_COX * log_x) / rise_over_x
    return log_x, log_x + np.log(rise_over_x), log_b_variance * derivative**2


def _sds_of_mixture(means: Array, variances: Array, weights: Array) -> Array:
    """Return a mixture's standard deviation downward, and upward, as two rows.

    Each has the components' own variance, and the spread of those on its side. The
    components often disagree in one direction alone, which then widens only that limit.
    """
    departures = means - weights @ means
    sides = np.array([np.minimum(departures, 0), np.maximum(departures, 0)])
    return np.sqrt(weights @ (np.maximum(variances, 0) + sides**2))


def posterior(spacings: Spacings, anchor: int) -> Posterior:
    """Return the curve above the lower end of the spacing ``anchor``.

    An anchor past the last spacing is the upper end of that one.
    """
    # From here on, the spacings run from the top down.
    width, dt, noise_mean, noise_variance = (field[::-1] for field in spacings)
    n_above = len(dt) - anchor
    model = regression(tuple(dt.tolist()), tuple(noise_variance.tolist()), n_above)
    steps = model.steps

    # Each spacing's own g, shaped (component, spacing), is the log of the rate at which
    # B grows on it. log_low is ln(x / L) at its lower end.
    log_low = width[:n_above].sum() - width.cumsum()
    log_b_width = _BOX_COX * log_low + log_mass(-_BOX_COX, width)
    own_g = log_b_width - np.log(dt)
    # The level's prior is centred on the top spacing, so that units cannot matter.
    level = own_g[:, :1]
    residual = own_g - noise_mean - level - model.spacing_mean
    innovation = (model.whitening @ residual[:, :, None])[:, :, 0]

    # The components read different transforms of x. To compare them, each density is
    # turned into that of ln(x_high - x_low) given x_low, by a Jacobian.
    log_density = -(innovation**2) / 2 - np.log(model.prediction_sd * _ROOT_2_PI)
    log_density += (
        _BOX_COX * (log_low + width) + np.log(-np.expm1(-width)) - log_b_width
    )
    # A weight that has underflowed must not be divided by.
    weights = np.maximum(_joint_weights(innovation, log_density, n_above), _TINY)
    totals = weights.sum(axis=1)

    updates = (model.gain * innovation[:, :, None]).cumsum(axis=1)
    means = (level + model.step_mean)[:, None] + updates
    # A spacing that is not read keeps its own rate, so a gap stays as wide as it is.
    is_unread = steps.spacing > np.arange(len(dt))[:, None]
    means = np.where(is_unread, own_g[:, None, np.maximum(steps.spacing, 0)], means)
    g, g_covariance = _posterior_of_g(model, means, weights / totals[:, None])

    log_x, log_rise, variance = _integrate(g, g_covariance, steps.dt)
    # xi = exp(g) x**(power - 1), in which g is by far the less certain.
    log_xi = g - _BOX_COX * log_x
    log_xi_variance = g_covariance.diagonal(axis1=1, axis2=2)
    return Posterior(
        t=steps.t,
        log_rise=totals @ log_rise,
        log_rise_sd=_sds_of_mixture(log_rise, variance, totals),
        log_xi_sd=_sds_of_mixture(log_xi, log_xi_variance, totals).max(axis=0),
        model_error=_SLOPE_ERROR * np.maximum(steps.t - dt[:n_above].sum(), 0),
    )
