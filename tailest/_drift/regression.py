"""The part of the Gaussian-process regression that depends on the ranks alone.

Spacings are numbered from 0 at the top. The formulas are equations 2.23, 2.24 and 2.30
of Rasmussen and Williams (2006), Gaussian Processes for Machine Learning, in their
Cholesky form. The first ``j`` rows of a Cholesky factor are the factor for the top
``j`` spacings, so one factor serves however many of them are read.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .prior import mean_and_covariance

# The curve is computed in steps of t of at most this, so many of them past the data.
_STEP = 0.7
_N_FURTHER = 16
# No reading is taken to be more exact than this variance, which floats can resolve.
_LEAST_VARIANCE = 1e-10


class Steps(NamedTuple):
    """The steps in which the curve is computed, ascending from the anchor."""

    dt: Array
    # The cumulative hazard that is gained on the anchor's by the end of each step.
    t: Array
    # The spacing that each lies in. Those past the data have -1, -2 and so on.
    spacing: Array


class Regression(NamedTuple):
    """How readings of ``g`` on the spacings bear on ``g`` at the steps.

    Each array has a first axis for the components.
    """

    steps: Steps
    # The prior mean at the spacings and at the steps, less that at the top spacing.
    spacing_mean: Array
    step_mean: Array
    # (step, step): the prior covariance.
    covariance: Array
    # (spacing, spacing): it turns residuals into innovations. An innovation is a
    # reading less its prediction from those above it, over that prediction's sd.
    whitening: Array
    prediction_sd: Array
    # (spacing, step): how far one unit of innovation moves g at each step.
    gain: Array


def _steps(dt: Array) -> Steps:
    """Divide the spacings above the anchor, and go on past them."""
    ascending = np.arange(len(dt))[::-1]
    parts = np.ceil(dt[ascending] / _STEP).astype(int)
    lengths = np.concatenate(
        [(dt[ascending] / parts).repeat(parts), [_STEP] * _N_FURTHER]
    )
    spacing = np.concatenate([ascending.repeat(parts), -1 - np.arange(_N_FURTHER)])
    return Steps(dt=lengths, t=lengths.cumsum(), spacing=spacing)


# Columns of one length with no ties have the same ranks, and so share all of this.
@lru_cache(maxsize=32)
def regression(
    dt: tuple[float, ...], noise_variance: tuple[float, ...], n_above: int
) -> Regression:
    """Return the regression on these spacings, ``n_above`` of them above the anchor."""
    k = len(dt)
    lengths = np.array(dt)
    steps = _steps(lengths[:n_above])
    upper_ends = lengths[::-1].cumsum()[::-1]
    anchor = lengths[n_above:].sum()
    # g is taken at the middle of each spacing, and then of each step.
    mean, covariance = mean_and_covariance(
        t=np.concatenate([upper_ends - lengths / 2, anchor + steps.t - steps.dt / 2]),
        spacing=np.concatenate([np.arange(k), steps.spacing]),
    )
    mean = mean - mean[:, :1]
    noise = np.diag(np.maximum(noise_variance, _LEAST_VARIANCE))
    factor = np.linalg.cholesky(covariance[:, :k, :k] + noise)
    whitening = np.linalg.inv(factor)
    return Regression(
        steps=steps,
        spacing_mean=mean[:, :k],
        step_mean=mean[:, k:],
        covariance=covariance[:, k:, k:],
        whitening=whitening,
        prediction_sd=factor.diagonal(axis1=1, axis2=2),
        gain=whitening @ covariance[:, :k, k:],
    )
