"""From the spacings and the prior to the curve ``x(t)`` above an anchor ``L``.

The equation ``dx/dt = x**power * exp(g)`` says that Box and Cox's transform

    B(x) = ((x / L)**(1 - power) - 1) / (1 - power)

grows at the rate ``exp(g)``, with ``x`` in units of ``L``. So a spacing's width in B is
a noisy reading of ``g``, and the integral of ``exp(g)`` leads back to ``x``.

The spacings are read from the top down, and each may prove to be a gap between two
populations, at which the reading stops. The answer is an average over the components,
and over how many spacings are read.
"""

import math
from typing import NamedTuple

import numpy as np

from .._laws.continuous import log_mass
from .._typing import Array
from .prior import PRIOR, mean_and_covariance
from .spacings import Spacings

# A spacing that is wider than predicted is as likely as not to be a gap, if the
# predicted density of its log width is this low.
_GAP_DENSITY = 0.0004
# No component is exactly true, so the likelihood that weighs them is raised to this
# power. They then share the weight for longer as the data grows.
_TEMPERING = 0.4

# The curve is computed in steps of t of at most this, so many of them past the data.
_STEP = 0.7
_N_FURTHER = 16
# The exponent of B. One of 0 is replaced by one that gives B = ln x in every digit.
_BOX_COX = np.maximum(1 - PRIOR.power, 1e-100)[:, None]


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


class _Steps(NamedTuple):
    """The steps in which the curve is computed, in ascending order."""

    middle: Array
    dt: Array
    # The spacing that each lies in, counted from 0 at the top. Those past the data
    # have -1, -2 and so on.
    spacing: Array


class _Update(NamedTuple):
    """Gaussian-process regression, one spacing at a time from the top.

    These are equations 2.23, 2.24 and 2.30 of Rasmussen and Williams (2006), Gaussian
    Processes for Machine Learning, in the Cholesky form. The first ``j`` rows of a
    Cholesky factor are the factor for the top ``j`` spacings, so one serves for all.
    """

    # (component, spacing): each reading less its prediction from those above, in
    # standard deviations of that prediction, and the log of its predicted density.
    innovation: Array
    log_density: Array
    # (component, spacing, step): how far one unit of innovation moves g at each step.
    gain: Array


def _steps(dt: Array, tops: Array, n_above: int) -> _Steps:
    """Divide the top ``n_above`` spacings, and go on past them.

    ``dt`` and ``tops``, the ``t`` at each spacing's upper end, run from the top down.
    """
    above = np.arange(n_above - 1, -1, -1)
    parts = np.ceil(dt[above] / _STEP).astype(int)
    lengths = np.concatenate([(dt[above] / parts).repeat(parts), [_STEP] * _N_FURTHER])
    return _Steps(
        middle=tops[n_above] + lengths.cumsum() - lengths / 2,
        dt=lengths,
        spacing=np.concatenate([above.repeat(parts), -1 - np.arange(_N_FURTHER)]),
    )


def _update(residual: Array, covariance: Array, noise_variance: Array) -> _Update:
    """Condition on the readings, whose points come first in the prior's covariance."""
    k = len(noise_variance)
    factor = np.linalg.cholesky(covariance[:, :k, :k] + np.diag(noise_variance))
    whitening = np.linalg.inv(factor)
    innovation = (whitening @ residual[:, :, None])[:, :, 0]
    sd = factor.diagonal(axis1=1, axis2=2)
    return _Update(
        innovation=innovation,
        log_density=-(innovation**2) / 2 - np.log(sd * math.sqrt(2 * math.pi)),
        gain=whitening @ covariance[:, :k, k:],
    )


def _joint_weights(innovation: Array, log_density: Array) -> Array:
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
    gap = is_wide * _GAP_DENSITY / (_GAP_DENSITY + density)
    # The probability that each spacing is read, followed by 0 for the sample's end.
    is_read = np.concatenate([[1], (1 - gap).cumprod(), [0]])
    return so_far * (is_read[:-1] - is_read[1:])


def _posterior_of_g(
    means: Array, covariance: Array, gain: Array, weights: Array
) -> tuple[Array, Array]:
    """Return each component's mean and covariance of ``g`` at the steps.

    ``means`` is shaped (component, last spacing read, step), ``weights`` are the
    probabilities of its middle axis, and ``covariance`` is the prior's. Each spacing
    that is read takes ``gain * gain`` from that, and not knowing how many are read adds
    the spread of the means.
    """
    weights = weights[:, :, None]
    mean = (weights * means).sum(axis=1)
    is_read = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    spread = means - mean[:, None]
    learnt = (is_read * gain).transpose(0, 2, 1) @ gain
    return mean, covariance - learnt + (weights * spread).transpose(0, 2, 1) @ spread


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
    width, dt, noise_mean, noise_variance = (field[::-1] for field in spacings)
    k = len(dt)
    n_above = k - anchor
    # From the top down, t at every end, and ln(x / L) at each spacing's lower end.
    ends = np.concatenate([spacings.dt.cumsum()[::-1], [0]])
    log_low = width[:n_above].sum() - width.cumsum()

    # The rate at which B grows on each spacing, shaped (component, spacing).
    log_b_width = _BOX_COX * log_low + log_mass(-_BOX_COX, width)
    own_g = log_b_width - np.log(dt)

    steps = _steps(dt, ends, n_above)
    mean, covariance = mean_and_covariance(
        t=np.concatenate([ends[1:] + dt / 2, steps.middle]),
        spacing=np.concatenate([np.arange(k), steps.spacing]),
        top=ends[0],
    )
    # The level's prior is centred on the top spacing, so that units cannot matter.
    mean += own_g[:, :1] - mean[:, :1]
    update = _update(own_g - noise_mean - mean[:, :k], covariance, noise_variance)

    # The components read different transforms of x. To compare them, each density is
    # turned into that of ln(x_high - x_low), given x_low.
    log_jacobian = (
        _BOX_COX * (log_low + width) + np.log(-np.expm1(-width)) - log_b_width
    )
    weights = _joint_weights(update.innovation, update.log_density + log_jacobian)
    # A weight that has underflowed must not be divided by.
    weights = np.maximum(weights, np.finfo(float).tiny)
    totals = weights.sum(axis=1)

    means = mean[:, None, k:] + (update.gain * update.innovation[..., None]).cumsum(1)
    # A spacing that is not read keeps its own rate, so a gap stays as wide as it is.
    is_unread = steps.spacing > np.arange(k)[:, None]
    means = np.where(is_unread, own_g[:, None, steps.spacing.clip(0)], means)
    g, g_covariance = _posterior_of_g(
        means, covariance[:, k:, k:], update.gain, weights / totals[:, None]
    )

    log_x, log_rise, variance = _integrate(g, g_covariance, steps.dt)
    # xi = exp(g) x**(power - 1), in which g is by far the less certain.
    log_xi = g - _BOX_COX * log_x
    log_xi_variance = g_covariance.diagonal(axis1=1, axis2=2)
    return Posterior(
        t=steps.dt.cumsum(),
        log_rise=totals @ log_rise,
        log_rise_sd=_sds_of_mixture(log_rise, variance, totals),
        log_xi_sd=_sds_of_mixture(log_xi, log_xi_variance, totals).max(axis=0),
    )
