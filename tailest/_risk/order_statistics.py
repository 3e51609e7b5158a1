"""The limits that a sample's largest values put on its quantiles, with no model.

The number of independent values above a quantile is binomial. So if ``k`` values
reached ``x``, the probability of doing so lies within Clopper and Pearson's limits for
the count ``k``. A model's limits may be narrower than that, but never wider.

Each of two limits can miss by itself, so to take the narrower costs coverage. The
binomial ones therefore have a level of 99% at least, and cost one point at most.
"""

from dataclasses import replace

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._distributions.piecewise import PiecewisePowerLaw
from .._tolerances import ROUNDING
from .._typing import Array
from .noise import CountLimit

_LEAST_LEVEL = 0.99
# No piece is flatter than this share of the data's rise in ln x, for each unit of t. So
# the curve has an inverse.
_LEAST_SLOPE = 1e-6


def _staircase(sample: Sample, start: int, limit: CountLimit) -> tuple[Array, Array]:
    """Return the ``t`` of each step, and the bound on ``x`` before and after each.

    A lower limit must have reached a value by the time that its count falls to the
    lower limit of the count from that value upward. An upper limit must stay under a
    value until its count falls to the upper limit of the count above that value.
    """
    edges = sample.runs(start, len(sample.values))
    if limit.upper:
        counts = sample.masses.count_from(edges[1:])
        x = np.r_[sample.highs[edges[:-1]], np.inf]
    else:
        counts = sample.masses.count_from(edges[:-1])
        x = np.r_[0, sample.lows[edges[:-1]]]
    binomial = replace(limit, level=max(limit.level, _LEAST_LEVEL))
    return np.log(limit.n_tail / binomial.exactly(counts)), x


def within_order_statistics(
    model: PiecewisePowerLaw, sample: Sample, start: int, limit: CountLimit
) -> PiecewisePowerLaw:
    """Draw a limiting curve in to the bounds of the values from ``start`` upward."""
    if not sample.is_plain or start == len(sample.values):
        return model
    steps, x = _staircase(sample, start, limit)
    # Each step becomes a very steep piece.
    t = np.unique(np.r_[model.t, steps - ROUNDING, steps + ROUNDING].clip(0))
    bounds = log_ratio(np.maximum(x, model.L), model.L)[steps.searchsorted(t)]
    u = (np.minimum if limit.upper else np.maximum)(model.u_at(t), bounds)
    u[0] = 0
    rise = bounds[np.isfinite(bounds)].max(initial=model.xi.min())
    xi = np.maximum(np.diff(u) / np.diff(t), _LEAST_SLOPE * rise)
    return replace(model, t=t, xi=np.r_[xi, model.xi[-1]])
