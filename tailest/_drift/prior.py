"""The prior: four ways in which a tail may go on. The model is our own.

Write ``t = -ln P(X > x)`` for the cumulative hazard, which here is 0 at the lowest end
of the spacings. The tail's scale is ``dx/dt``, and each component says that

    dx/dt = x**power * exp(g(t))
    g(t)  = level + slope * t - thinning * ln(t) + walk(t) + roughness

With ``power = 0`` the origin of ``x`` plays no part, and a linear ``g`` is the
generalised Pareto distribution whose shape is ``slope``. With ``power = 1``, ``g`` is
the log of Hill's ``xi = d ln x / dt``: it is constant under a power law, and has
``thinning = 1`` under any Weibull distribution.

``walk`` is a Brownian motion. ``roughness`` is a departure that each spacing has to
itself. It is large in the sample's body and dies away in the tail, so the body counts
for little, with no boundary at which one more row could make the answer jump.

The level has a flat prior and all else is normal, so ``g`` is a Gaussian process. The
constants were fitted to the backtest: docs/risk-model.md says on which data.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers


class Component(NamedTuple):
    """One component. A name that ends in ``sd`` is a standard deviation."""

    power: Numbers
    # The log of the component's prior weight, but for a constant.
    log_odds: Numbers = 0.0
    # The means and standard deviations of two normal priors.
    slope: Numbers = 0.0
    slope_sd: Numbers = 0.0
    thinning: Numbers = 0.0
    thinning_sd: Numbers = 0.0
    # That of the walk, after one unit of t.
    walk_sd: Numbers = 0.0
    # That of the roughness is this times S / (1 - S)**2, where S = exp(-t).
    roughness_sd: Numbers = 0.08


COMPONENTS = {
    "generalised Pareto": Component(power=0, slope=0.5, slope_sd=0.32),
    "Weibull type": Component(power=1, thinning=0.89, thinning_sd=0.09, walk_sd=0.06),
    "power law": Component(power=1, log_odds=-5, roughness_sd=0),
    "irregular": Component(power=0.835, thinning=0.62, walk_sd=0.27),
}
# The same numbers by field: each is an array with an entry for each component.
PRIOR = Component._make(np.array(list(COMPONENTS.values())).T)

# The variance of the level, which is so large that its prior is as good as flat.
_LEVEL_VARIANCE = 1e3
# S / (1 - S)**2 stops here, where a spacing already says nothing, to keep floats exact.
_MOST_ROUGHNESS = 300


class _RandomTerms(NamedTuple):
    """An array for each random term of ``g`` but the level. They are independent."""

    slope: Array
    thinning: Array
    walk: Array
    roughness: Array


# Shape (component, term).
_TERM_VARIANCES = np.column_stack(
    _RandomTerms(
        slope=PRIOR.slope_sd**2,
        thinning=PRIOR.thinning_sd**2,
        walk=PRIOR.walk_sd**2,
        roughness=PRIOR.roughness_sd**2,
    )
)


def mean_and_covariance(t: Array, spacing: Array) -> tuple[Array, Array]:
    """Return the prior of ``g`` at the points ``t``.

    With the level's mean at 0, and for any two points ``s`` and ``t``,

        mean       = slope * t - thinning * ln(t)
        covariance = _LEVEL_VARIANCE
                     + slope_sd**2 * s * t
                     + thinning_sd**2 * ln(s) * ln(t)
                     + walk_sd**2 * min(s, t)
                     + (roughness_sd * S / (1 - S)**2)**2, if they share a spacing.

    ``spacing`` numbers the spacing in which each point lies. The first points are the
    middles of the spacings 0, 1 and so on. Each point past the data has a number of its
    own, below 0. The shapes are (component, point) and (component, point, point).
    """
    log_t = np.log(t)
    mean = np.outer(PRIOR.slope, t) - np.outer(PRIOR.thinning, log_t)

    # All the points of a spacing have the S = exp(-t) of its middle.
    middle = np.where(spacing >= 0, t[spacing.clip(0)], t)
    roughness = np.minimum(np.exp(-middle) / np.expm1(-middle) ** 2, _MOST_ROUGHNESS)
    unit_covariances = _RandomTerms(
        slope=t[:, None] * t,
        thinning=log_t[:, None] * log_t,
        walk=np.minimum(t[:, None], t),
        roughness=(spacing[:, None] == spacing) * roughness**2,
    )
    # With each matrix flattened, one product sums the terms for all the components.
    flattened = np.array(unit_covariances).reshape(len(unit_covariances), -1)
    covariance = (_TERM_VARIANCES @ flattened).reshape(-1, len(t), len(t))
    return mean, covariance + _LEVEL_VARIANCE
