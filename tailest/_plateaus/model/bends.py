"""The bends: priors for the ways in which a body may pass into its tail.

A bend is a change of slope that is centred on a place called its *knee*. The share of
the change that lies above the place ``t`` is the logistic curve

    B = expit(rate * (knee - t)),

which is 0 far up in the tail and 1 far down in the body. With ``body`` for the length
down to ``t`` from halfway between the knee's cell and the next lower, or 0 above that,

    the line's slope - the slope at t = m + c * z + Normal(0, q),

    m = mean * B
    c = sd * B / (1 - B + B / growth) + curvature * body
    q = roughness * body + the sum of the squared steps of B above t.

Here ``z`` is a standard normal variable that changes only slowly with ``t`` (see
`kalman.py`). So ``m`` is the part of the change that is known beforehand, ``c * z`` is
a smooth part of unknown size, and ``q`` is the variance of a random walk of the slope.
The six constants are those of the bend's `BendComponent`.

``B / (1 - B + B / growth)`` is a second logistic curve. Far up in the tail it is ``B``,
but it goes on growing under the knee, until it levels off at ``growth`` and not at 1.

The last term of ``q`` leaves the slope free to jump where the bend itself is abrupt. If
``B`` goes from 0 to 1 between two cells, as at a splice, that adds the variance 1. If
it takes ten even steps, they add only 0.1, and the bend keeps to its smooth shape.

For example, here is "a smooth body spliced on", with its knee in the middle one of five
cells that lie 1 apart. The columns are the points between the cells, top first:

    t       0      -0.5    -1.5    -2.5    -3.5    -4
    B       0       0       0       1       1       1
    body    0       0       0       0       1       1.5
    c       0       0       0       0       0.8     1.2
    q       0       0       0       1       1.12    1.18

The slope is the line's down to the knee, may jump there, and then drifts and wanders.

A *fading*, which is a cutoff of unknown shape, is filtered like a bend. The cutoff
``exp(-d * x / top)`` raises the local ``alpha`` by ``d * x / top``. In a fading that
rise is only the mean of a random walk, whose variance is in proportion to it.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._data.windows.usable_range import LEAST_POINTS
from ..._typing import Array, Numbers
from ..cells import Cells


class BendComponent(NamedTuple):
    """One shape of bend, wherever its knee is. Lengths are in the cells' ``unit``."""

    # The log prior odds of this shape.
    log_odds: Numbers
    # The rate at which the bend fades above the knee. The default is all but a corner.
    rate: Numbers = 15.0
    # The mean and the standard deviation of the change of slope.
    mean: Numbers = 0.0
    sd: Numbers = 0.0
    # Far under the knee, that standard deviation has grown to ``growth * sd``.
    growth: Numbers = 1.0
    # For each unit of length under the knee: the standard deviation of the slope's
    # steady drift, and the variance that its random walk gains.
    curvature: Numbers = 0.0
    roughness: Numbers = 0.12


_SMOOTH_BODY = BendComponent(log_odds=1, curvature=0.8)
# Each of these is tried with its knee in each cell. In an *approach* the slope nears
# the line's only gradually, as that of Student's t does.
_COMPONENTS = {
    "a very slow approach": BendComponent(log_odds=-2.2, rate=0.6, sd=2.2, growth=7),
    "a slow approach": BendComponent(log_odds=0.3, rate=1.3, sd=2.2),
    "a fast approach": BendComponent(log_odds=0, rate=2, sd=2.2),
    "a steeper power law mixed in": BendComponent(
        log_odds=0.9, rate=0.75, mean=0.7, sd=0.4, roughness=1
    ),
    "a ragged body": BendComponent(log_odds=-1.7, roughness=2),
    "a smooth body spliced on": _SMOOTH_BODY,
}

# Two special bends stand first, and two last. The *hard start* has no body at all: its
# knee is at minus infinity. Nor has the *gradual start*, but its log density has a term
# b * (lowest x) / x, which is what is left of a bend under the data. *All fading* and
# *all body* have no line: their knee is at infinity. They get no weight themselves, and
# explain the cells that an ending skips.
_HARD_START = BendComponent(log_odds=0)
_GRADUAL_START = 1
ALL_FADING = -2
ALL_BODY = -1
# The two starts have these where other bends have the log prior of their knee's place.
_LOG_PRIORS_OF_STARTS = (1.5, 0.5)
# The prior standard deviation of the gradual start's b.
_GRADUAL_SD = 0.3
# A fading's mean rise of alpha up to the top, and the variance for each unit of rise.
_FADING_RISE = 5.0
_FADING_DISPERSION = 0.5


class Bends(NamedTuple):
    """All the bends: two starts, each component at each knee, and the last two."""

    # Shape (n_bends,). The number of cells above the knee's own.
    n_above_knee: Array
    # Shape (n_bends,). The log prior of the knee's place, and that of the component.
    log_knee_prior: Array
    log_odds: Array
    # Shape (n_cells + 1, n_bends), as the module defines them. Row j holds at the
    # point midway between cell j and the cell above it. Row 0 is at the top cell's
    # place, where nothing of a bend is left, and the last row is at the lowest cell's.
    B: Array
    m: Array
    c: Array
    q: Array


def _components_of_bends(n_knees: int) -> BendComponent:
    """Return the constants of all the bends, each as an array of shape (n_bends,)."""
    components = [_HARD_START, *_COMPONENTS.values(), _SMOOTH_BODY]
    repeats = [2, *[n_knees] * len(_COMPONENTS), 2]
    return BendComponent._make(np.array(components).T.repeat(repeats, axis=1))


def _sum_above(per_cell: Array) -> Array:
    """Return the sums of the first 0, 1, ..., n_cells rows, as one matrix product."""
    return np.tri(len(per_cell) + 1, len(per_cell), -1) @ per_cell


def make_bends(cells: Cells) -> Bends:
    """Put a knee of each component in each cell that has enough data from it upward.

    A knee is as likely at one observation as at another, so the prior of its place is
    its cell's share of the data.
    """
    t = cells.place / cells.unit
    candidates = np.flatnonzero(cells.effective_count.cumsum() >= LEAST_POINTS)
    component = _components_of_bends(len(candidates))
    inner_cells = np.concatenate([candidates] * len(_COMPONENTS))

    # Each list has the two starts, the bends with a knee in a cell, and the last two.
    knee_cell = np.concatenate([[cells.n_cells] * 2, inner_cells, [-1, -1]])
    knee = np.concatenate([[-np.inf, -np.inf], t[inner_cells], [np.inf, np.inf]])
    log_knee_prior = np.concatenate(
        [_LOG_PRIORS_OF_STARTS, np.log(cells.shares[inner_cells]), [-np.inf, -np.inf]]
    )

    # The slope changes only at the cells' places, each time by all that is due between
    # the midpoints on either side. So the formulas are needed at those midpoints.
    midpoints = np.concatenate([t[:1], (t[1:] + t[:-1]) / 2, t[-1:]])
    B = expit(component.rate * (knee - midpoints[:, None]))
    B[0] = 0
    top_of_body = midpoints[np.minimum(knee_cell + 1, cells.n_cells)]
    body = np.maximum(top_of_body - midpoints[:, None], 0)
    sd_of_approach = component.sd * B / (1 - B + B / component.growth)
    m = component.mean * B
    c = sd_of_approach + component.curvature * body
    q = component.roughness * body + _sum_above((B[1:] - B[:-1]) ** 2)

    # A slope is -alpha * unit, and t * unit is ln(x / top).
    log_x = midpoints * cells.unit
    lowest_over_x = np.exp(cells.edges[-1] - log_x[1:])
    c[1:, _GRADUAL_START] = _GRADUAL_SD * lowest_over_x * cells.unit
    rise = _FADING_RISE * np.exp(log_x)
    rise_above = rise[0] - rise
    m[:, ALL_FADING] = -rise_above * cells.unit
    c[:, ALL_FADING] = 0
    q[:, ALL_FADING] = _FADING_DISPERSION * rise_above * cells.unit**2
    return Bends(
        n_above_knee=np.maximum(knee_cell, 0),
        log_knee_prior=log_knee_prior,
        log_odds=component.log_odds,
        B=B,
        m=m,
        c=c,
        q=q,
    )
