"""The ways in which the body of a law may pass into its tail.

On a log-log plot of the density the tail is a straight line. A bend is a change of
slope that is centred on a knee, and fades above it as a logistic curve does.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .._data.extent import LEAST_POINTS
from .._typing import Array
from .cells import Cells

# A kind of bend fades at a rate. Its change of slope has a mean and a deviation, and
# goes on to grow by a factor below the knee. There the slope also has a curvature of
# some deviation, and gains a variance at random. Lengths are in the cells' `unit`.
_KINDS = np.array(
    [
        # rate, mean, deviation, growth, curvature, roughness, log odds
        [0.6, 0, 2.2, 7, 0, 0.12, -2.2],  # a very slow approach
        [1.3, 0, 2.2, 1, 0, 0.12, 0.3],  # a slow one
        [2.0, 0, 2.2, 1, 0, 0.12, 0],  # a fast one
        [0.75, 0.7, 0.4, 1, 0, 1, 0.9],  # a steeper law mixed in
        [15, 0, 0, 1, 0, 2, -1.7],  # a ragged body
        [15, 0, 0, 1, 0.8, 0.12, 1],  # a smooth body spliced on
    ]
)
# The log odds of a hard start, with no knee, against a kind whose own are 0.
_HARD_START = 1.5


class Bends(NamedTuple):
    """A column for each bend. The first is a hard start, and the last is all body."""

    # The number of cells above the knee, and the log chance of a knee just there.
    reach: Array
    log_share: Array
    log_odds: Array
    # With a row for each edge: the share of the bend that lies above it, and the
    # change of slope there: mean + scale * (a slow noise) + a noise of variance white.
    left: Array
    mean: Array
    scale: Array
    white: Array


def _sum_above(per_cell: Array) -> Array:
    return np.tri(len(per_cell) + 1, len(per_cell), -1) @ per_cell


def lay_bends(cells: Cells) -> Bends:
    """Put a knee of each kind in each cell that has enough data above it.

    A knee is as likely at one observation as at another.
    """
    place, size = cells.place / cells.unit, len(cells.size)
    knees = np.flatnonzero(np.cumsum(cells.size) >= LEAST_POINTS)
    kind, knee = np.indices((len(_KINDS), len(knees))).reshape(2, -1)
    kind, cell = np.concatenate([[0], kind, [-1]]), knees[knee]
    reach = np.concatenate([[size], cell, [-1]])
    rate, mean, deviation, growth, curvature, roughness, log_odds = _KINDS[kind].T
    log_odds[0] = 0

    # The slope changes at each cell's place, by all that is due between its neighbours.
    between = np.r_[place[0], (place[1:] + place[:-1]) / 2, place[-1]]
    below_knee = np.r_[-np.inf, place[cell], np.inf] - between[:, None]
    left = expit(rate * below_knee)
    left[0] = 0
    # The length of body above each edge, which starts in the cell below the knee.
    in_body = np.arange(size)[:, None] > reach
    body = _sum_above(-np.diff(between)[:, None] * in_body)
    return Bends(
        reach=np.maximum(reach, 0),
        log_share=np.r_[_HARD_START, np.log(np.diff(cells.share)[cell]), -np.inf],
        log_odds=log_odds,
        left=left,
        mean=mean * left,
        scale=deviation * left / (1 - left + left / growth) + curvature * body,
        white=roughness * body + _sum_above(np.diff(left, axis=0) ** 2),
    )
