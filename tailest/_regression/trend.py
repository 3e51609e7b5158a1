"""How a row's answers go on growing where its index is above all those of training.

Up to there, every answer is a quantile of the marginal distribution. That cannot carry
a trend further, as its tail thins just because the training rows end. So a row past
the top index has that index's distribution, stretched away from the origin by

    growth = exp(rate * (v - top)).

The rate is that at which a quantile grew from the mean index to the top one, so this
continues a steady percentage growth. Past the fence, where an index is more often an
error, it goes on along its tangent.
"""

import numpy as np

from .._tolerances import NEGLIGIBLE, TINY
from .._typing import Array
from .conditional import RowCurves
from .dependence import Dependence
from .hazard_curve import HazardCurve
from .transformation import IDENTITY

# A growth stops here, so that it cannot overflow.
_MOST_GROWTH = 1e50


def _curves_at(
    marginal: HazardCurve, dependence: Dependence, index: Array
) -> RowCurves:
    v = dependence.index_range.centred(index)
    return RowCurves(
        marginal=marginal,
        transformation=dependence.transformation,
        residual=dependence.residual.curve,
        a=dependence.coefficients.location(v),
        b=dependence.coefficients.scale(v),
        growth=np.ones(len(index)),
    )


def _growth_rate(marginal: HazardCurve, dependence: Dependence) -> float:
    """Return the slope of a quantile's log, from the mean index to the top one.

    The quantile is that which a tenth of the targets above the origin exceed. In case
    a row never leaves the origin, it is taken to be at least their median.
    """
    origin = marginal.origin
    start = marginal.hazard_at(np.array([origin]))
    seen = dependence.index_range
    ends = _curves_at(marginal, dependence, np.array([seen.mean, seen.top]))
    least = marginal.value_at(start + np.log(2))
    quantiles = np.maximum(ends.quantile(1 - np.exp(-start) / 10), least)
    at_mean, at_top = np.log(np.maximum(quantiles - origin, TINY))
    return max(at_top - at_mean, 0) / max(seen.top - seen.mean, NEGLIGIBLE)


def row_curves(
    marginal: HazardCurve, dependence: Dependence | None, index: Array
) -> RowCurves:
    """Return the curves of rows with these indexes, all alike without a dependence."""
    if dependence is None:
        ones = np.ones(len(index))
        return RowCurves(marginal, IDENTITY, None, a=0 * ones, b=ones, growth=ones)
    seen = dependence.index_range
    curves = _curves_at(marginal, dependence, np.minimum(index, seen.top))
    rate = _growth_rate(marginal, dependence)
    to_fence = index.clip(seen.top, seen.high_fence) - seen.top
    past_fence = np.maximum(index - seen.high_fence, 0)
    with np.errstate(over="ignore"):
        growth = np.exp(rate * to_fence) * (1 + rate * past_fence)
    return curves._replace(growth=np.minimum(growth, _MOST_GROWTH))
