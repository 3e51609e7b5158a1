"""The prior: four ways in which a tail may go on. The model is our own.

Write ``t = -ln P(X > x)`` for the cumulative hazard. The tail's scale is ``dx/dt``,
and each component of the prior says that

    dx/dt = x**power * exp(g(t))
    g(t)  = level + slope * t - thinning * ln(t) + body * f(t) + walk(t) + roughness

With ``power = 0`` the origin of ``x`` plays no part, and a linear ``g`` is the
generalised Pareto distribution whose shape is ``slope``. With ``power = 1``, ``g`` is
the log of Hill's ``xi = d ln x / dt``: it is constant under a power law, and is
``-ln t`` under any Weibull distribution.

``f(t) = -ln P(X <= x)`` is large in the body and dies away in the tail. The level has a
flat prior and all else is normal, so ``g`` is a Gaussian process.
"""

from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers


class Component(NamedTuple):
    """One component. A name that ends in ``sd`` is a standard deviation."""

    power: Numbers
    log_odds: Numbers = 0.0
    slope: Numbers = 0.0
    slope_sd: Numbers = 0.0
    thinning: Numbers = 0.0
    thinning_sd: Numbers = 0.0
    # That of a Brownian motion, after one unit of t.
    walk_sd: Numbers = 0.0
    # That of each spacing's own departure from the smooth curve.
    roughness_sd: Numbers = 0.0
    # Both the mean and the standard deviation of ``body``. Each spacing is also rough
    # by this many times f(t), so the sample's body counts for less, with no cut-off.
    body: Numbers = 0.0


_BODY = 0.15
COMPONENTS = {
    "generalised Pareto": Component(power=0, slope=0.46, slope_sd=0.29, body=_BODY),
    "Weibull type": Component(power=1, thinning=0.9, thinning_sd=0.1, body=_BODY),
    "power law": Component(power=1, log_odds=-4.2),
    "irregular": Component(
        power=0.83, thinning=0.52, walk_sd=0.29, roughness_sd=0.13, body=_BODY
    ),
}
# The same numbers by field: each is an array with an entry for each component.
PRIOR = Component(*np.array(list(COMPONENTS.values())).T)
_MEANS = np.column_stack([PRIOR.slope, PRIOR.thinning, PRIOR.body])
_SDS = np.column_stack(
    [PRIOR.slope_sd, PRIOR.thinning_sd, PRIOR.body, PRIOR.walk_sd, PRIOR.roughness_sd]
)

# Past the data every component takes a Brownian motion of this standard deviation, so
# that no amount of data makes an extrapolation certain.
_FURTHER_WALK_SD = 0.1
# The variance of the level: so large that its prior is as good as flat.
_VAGUE = 1e4


def mean_and_covariance(t: Array, spacing: Array, top: float) -> tuple[Array, Array]:
    """Return the prior of ``g`` at the points ``t``, of which the data reaches ``top``.

    ``spacing`` numbers the spacing in which each point lies: points with one number
    share their roughness. The shapes are (component, point) and (component, point,
    point).
    """
    log_t = np.log(t)
    f = -np.log(-np.expm1(-t))
    mean = _MEANS @ np.array([t, -log_t, f])

    together = spacing[:, None] == spacing
    walk = np.minimum(t[:, None], t)
    # Each term's covariance for a standard deviation of 1.
    terms = np.array(
        [
            t[:, None] * t,
            log_t[:, None] * log_t,
            f[:, None] * f * (1 + together),
            walk,
            together,
        ]
    )
    own = (_SDS**2 @ terms.reshape(len(terms), -1)).reshape(-1, *walk.shape)
    return mean, own + (_VAGUE + _FURTHER_WALK_SD**2 * np.maximum(walk - top, 0))
