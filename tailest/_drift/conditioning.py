"""The part of the Gaussian-process regression that depends on the ranks alone.

The process ``g`` is observed on the spacings, which are numbered from 0 at the top. It
is predicted on the *steps*: short ranges of ``t`` that run from the anchor to well past
the data.

The formulas are equations 2.23, 2.24 and 2.30 of Rasmussen and Williams (2006),
Gaussian Processes for Machine Learning, in their Cholesky form. With ``K`` the prior
covariance,

    factor     = cholesky(K[spacings, spacings] + diag(noise_variance))
    innovation = inverse(factor) @ (readings - their prior mean)
    gain       = inverse(factor) @ K[spacings, steps]

On the steps, the posterior adds ``gain.T @ innovation`` to the prior's mean, and takes
``gain.T @ gain`` from its covariance. The likelihood is the product of the innovations'
standard normal densities, over that of the factor's diagonal.

The first ``j`` rows of a Cholesky factor are the factor for the top ``j`` spacings, so
one factor serves however many of them are read.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .prior import mean_and_covariance

# No step gains more t than this. So many steps of that length lie past the data.
_LONGEST_STEP = 0.7
_N_STEPS_PAST_DATA = 16
# No reading is taken to be more exact than this variance, which floats can resolve.
_LEAST_VARIANCE = 1e-10


class Steps(NamedTuple):
    """The steps in which the curve is computed, ascending from the anchor."""

    dt: Array
    # The cumulative hazard that is gained on the anchor's by the end of each step.
    t: Array
    # The spacing that each lies in. Those past the data have -1, -2 and so on.
    spacing: Array


class Conditioning(NamedTuple):
    """How readings of ``g`` on the spacings bear on ``g`` at the steps."""

    steps: Steps
    # (component, spacing) and (component, step): the prior mean, less that at the top
    # spacing.
    spacing_mean: Array
    step_mean: Array
    # (component, step, step): the prior covariance.
    covariance: Array
    # (component, spacing, spacing): the factor's inverse, which turns residuals into
    # innovations. An innovation is a reading less its prediction from those above it,
    # over that prediction's standard deviation.
    whitening: Array
    # (component, spacing): that standard deviation, which is the factor's diagonal.
    prediction_sd: Array
    # (component, spacing, step): how far one unit of innovation moves g at each step.
    gain: Array


def _steps(dt: Array) -> Steps:
    """Divide each spacing above the anchor into equal steps, and go on past them.

    ``dt`` has those spacings' gains, from the top down.
    """
    ascending = np.arange(len(dt))[::-1]
    n_steps = np.ceil(dt[ascending] / _LONGEST_STEP).astype(int)
    within_data = (dt[ascending] / n_steps).repeat(n_steps)
    lengths = np.concatenate([within_data, [_LONGEST_STEP] * _N_STEPS_PAST_DATA])
    spacing = np.concatenate(
        [ascending.repeat(n_steps), -1 - np.arange(_N_STEPS_PAST_DATA)]
    )
    return Steps(dt=lengths, t=lengths.cumsum(), spacing=spacing)


# Columns of one length with no ties have the same ranks, and so share all of this.
@lru_cache(maxsize=32)
def conditioning(
    dt: tuple[float, ...], noise_variance: tuple[float, ...], n_above: int
) -> Conditioning:
    """Condition on these spacings, of which ``n_above`` are above the anchor.

    The arguments are tuples so that they can be the cache's key. Fits share the arrays
    of the result, and must not write to them.
    """
    n_spacings = len(dt)
    lengths = np.array(dt)
    steps = _steps(lengths[:n_above])

    # g is taken at the middle of each spacing, and then of each step.
    t_of_upper_ends = lengths[::-1].cumsum()[::-1]
    t_of_anchor = lengths[n_above:].sum()
    spacing_middles = t_of_upper_ends - lengths / 2
    step_middles = t_of_anchor + steps.t - steps.dt / 2
    mean, covariance = mean_and_covariance(
        t=np.concatenate([spacing_middles, step_middles]),
        spacing=np.concatenate([np.arange(n_spacings), steps.spacing]),
    )
    mean = mean - mean[:, :1]
    on_spacings = slice(None, n_spacings)
    on_steps = slice(n_spacings, None)

    noise = np.diag(np.maximum(noise_variance, _LEAST_VARIANCE))
    factor = np.linalg.cholesky(covariance[:, on_spacings, on_spacings] + noise)
    whitening = np.linalg.inv(factor)
    return Conditioning(
        steps=steps,
        spacing_mean=mean[:, on_spacings],
        step_mean=mean[:, on_steps],
        covariance=covariance[:, on_steps, on_steps],
        whitening=whitening,
        prediction_sd=factor.diagonal(axis1=1, axis2=2),
        gain=whitening @ covariance[:, on_spacings, on_steps],
    )
