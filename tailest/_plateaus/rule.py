"""The rule that scores the windows of a scan. The one with the least loss wins.

The model's own ``alpha`` is not reported, so the search's answer is always an
estimator's fit to one window. The rule, which is our own, picks the window that best
stands for the model's regime. See docs/search-model.md.
"""

import math

import numpy as np

from .._typing import Array
from .cells import Cells
from .model.regime import Regime
from .stability import Scan, excess_instability

# Bounding a window above is penalised if the tail goes on with more than this
# probability, and leaving it unbounded is penalised if with less.
_UNBOUNDED_UNLESS = 0.005
# Stands in for a smaller probability than this, under a logarithm.
_LEAST_PROBABILITY = 1e-30
# Trimming the top counts as so many wrong cells, so that it is not done without reason.
_TRIMMING_CELLS = 2
# A pile at a cap has no cell, and is off the line beyond doubt. It counts as so many.
_CAP_CELLS = 1e3
# Among equally wide windows, the r nearest to this wins: 1, then 0, then 2 and so on.
# That preference is scaled to be far less than one row.
_FAVOURITE_RANK = 0.75
_TIE_BREAK = 1e-6


def _wrong_cells(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Count a window's cells that are off the line, and the line's cells above it.

    With ``p`` for a cell's probability of being on the line, the count is

        sum((1 - p)**2 over the window's cells) + sum(p**2 over the cells above it).

    Cells under the window are not counted. An end within a cell takes part of it. An
    upper end adds `_TRIMMING_CELLS` if ``r > 1``, and `_CAP_CELLS` if it is over a cap.
    """
    lower, upper = scan.grid.lower, scan.grid.upper
    # The two sums, over the cells above each edge.
    if_left_out = np.concatenate([[0], (regime.p_on_line**2).cumsum()])
    if_taken_in = np.concatenate([[0], ((1 - regime.p_on_line) ** 2).cumsum()])
    # A lower end takes in all the cells above it, and an upper end gives some back.
    of_lower = np.interp(lower.n_above, cells.n_above, if_taken_in)
    of_upper = np.interp(upper.n_above, cells.n_above, if_left_out - if_taken_in)
    of_upper += _TRIMMING_CELLS * (upper.rank > 1)
    if cells.length_past_top is None:
        of_upper += _CAP_CELLS * (upper.n_above < cells.n_above[0])
    return of_lower + of_upper[:, None]


def _wrong_top(scan: Scan, regime: Regime) -> Array:
    """Return each upper end's loss for being wrongly bounded, or wrongly unbounded.

    The wrong sort of end pays ``|ln(p_unbounded / _UNBOUNDED_UNLESS)|``, unless the
    grid has no end of the right sort.
    """
    lean = math.log(max(regime.p_unbounded, _LEAST_PROBABILITY) / _UNBOUNDED_UNLESS)
    is_bounded = scan.grid.upper.rank > 0
    loss = np.maximum(np.where(is_bounded, lean, -lean), 0)
    return loss - loss.min()


def window_loss(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Return how poorly each window stands for the regime, in the units of a z**2.

    For a window with the estimate ``alpha`` and its ``stderr``, the loss is

        ((alpha - regime.alpha)**2 + stderr**2) / regime.variance
        + max(instability - Z_BY_CHANCE, 0)**2 + wrong cells / 2 + wrong top.
    """
    variance = 1 / np.where(scan.valid, scan.information, 1)
    error = ((scan.alpha - regime.alpha) ** 2 + variance) / regime.variance
    drift = excess_instability(scan) ** 2
    wrong_cells = _wrong_cells(scan, cells, regime)
    return error + drift + wrong_cells / 2 + _wrong_top(scan, regime)[:, None]


def widest_first(scan: Scan) -> Array:
    """Return a loss for data too scant to compare windows: the rows left out.

    Among equally wide windows, the estimator's own default ``r=1`` comes first.
    """
    n_left_out = scan.n_window.max() - scan.n_window
    tie_break = _TIE_BREAK * np.abs(scan.grid.upper.rank - _FAVOURITE_RANK)
    return n_left_out + tie_break[:, None]
