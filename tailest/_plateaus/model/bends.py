"""The ways in which a body may pass into its tail: docs/search-model.md, "Bends".

On a log-log plot of the density the tail is a straight line. A bend is a change of
slope that is centred on a knee, and fades above it as a logistic curve does.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._data.windows.usable_range import LEAST_POINTS
from ..._typing import Array
from ..cells import Cells


class Kind(NamedTuple):
    """A kind of bend. Lengths are in the cells' ``unit``."""

    log_odds: float
    # The rate at which it fades, and the mean and deviation of its change of slope.
    rate: float = 15.0
    mean: float = 0.0
    deviation: float = 0.0
    # The factor by which that deviation goes on to grow below the knee.
    growth: float = 1.0
    # Below the knee: the deviation of the slope's drift, and the variance that the
    # slope gains at random, both for each unit of length.
    curvature: float = 0.0
    roughness: float = 0.12


KINDS = {
    "a very slow approach": Kind(log_odds=-2.2, rate=0.6, deviation=2.2, growth=7),
    "a slow approach": Kind(log_odds=0.3, rate=1.3, deviation=2.2),
    "a fast approach": Kind(log_odds=0, rate=2, deviation=2.2),
    "a steeper law mixed in": Kind(
        0.9, rate=0.75, mean=0.7, deviation=0.4, roughness=1
    ),
    "a ragged body": Kind(log_odds=-1.7, roughness=2),
    "a smooth body spliced on": Kind(log_odds=1, curvature=0.8),
    # A hard start has no knee, so it is weighed against the prior of a knee's place.
    "none": Kind(log_odds=1.5),
}


class Bends(NamedTuple):
    """A column for each bend. The first is a hard start, and the last is all body."""

    # The number of cells above the knee, and the log prior of its place and its kind.
    n_above_knee: Array
    log_place: Array
    log_odds: Array
    # With a row for each edge: the share B of the bend that lies above it, and the
    # change of slope up to there, m + c z + a noise of variance q.
    B: Array
    m: Array
    c: Array
    q: Array


def _sum_above(per_cell: Array) -> Array:
    return np.tri(len(per_cell) + 1, len(per_cell), -1) @ per_cell


def lay_bends(cells: Cells) -> Bends:
    """Put a knee of each kind in each cell that has enough data above it.

    A knee is as likely at one observation as at another.
    """
    t, size = cells.place / cells.unit, len(cells.size)
    knees, n_kinds = np.flatnonzero(cells.size.cumsum() >= LEAST_POINTS), len(KINDS) - 1
    kind, knee = np.divmod(np.arange(n_kinds * len(knees)), max(len(knees), 1))
    kind, cell = np.concatenate([[-1], kind, [-2]]), knees[knee]
    n_above_knee = np.concatenate([[size], cell, [-1]])
    log_odds, rate, mean, deviation, growth, curvature, roughness = np.array(
        [*KINDS.values()]
    )[kind].T
    log_place = np.concatenate([log_odds[:1], np.log(cells.shares[cell]), [-np.inf]])
    log_odds[0] = 0

    # The slope changes at each cell's place, by all that is due between its neighbours.
    between = np.concatenate([t[:1], (t[1:] + t[:-1]) / 2, t[-1:]])
    B = expit(
        rate * (np.concatenate([[-np.inf], t[cell], [np.inf]]) - between[:, None])
    )
    B[0] = 0
    # The length of body above each edge, which starts in the cell below the knee.
    body = np.maximum(between[np.minimum(n_above_knee + 1, size)] - between[:, None], 0)
    return Bends(
        n_above_knee=np.maximum(n_above_knee, 0),
        log_place=log_place,
        log_odds=log_odds,
        B=B,
        m=mean * B,
        c=deviation * B / (1 - B + B / growth) + curvature * body,
        q=roughness * body + _sum_above((B[1:] - B[:-1]) ** 2),
    )
