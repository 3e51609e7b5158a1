"""The rule that scores the windows of a scan. docs/choosing-a-window.md explains it."""

import math

import numpy as np

from .._typing import Array
from .cells import Cells
from .model.regime import Regime
from .stability import CHANCE, Scan

# The top is closed only if the chance that the law goes on is less than this.
_OPEN_UNLESS = 0.005


def _wrong_cells(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Count a window's cells outside the regime, and the regime's cells above it."""
    lower, upper = scan.grid.lower.n_above, scan.grid.upper.n_above
    held, foreign = np.zeros((2, len(cells.n_above)))
    held[1:], foreign[1:] = (
        (regime.holds**2).cumsum(),
        ((1 - regime.holds) ** 2).cumsum(),
    )
    at_top = np.interp(upper, cells.n_above, held - foreign)
    # Trimming the top counts as two more, so that none is trimmed without a reason.
    at_top += 2 * (scan.grid.upper.rank > 1)
    if cells.length_past_top is None:
        # A pile at a cap has no cell, and is foreign beyond any doubt.
        at_top += 1e3 * (upper < cells.n_above[0])
    return np.interp(lower, cells.n_above, foreign) + at_top[:, None]


def window_loss(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Return how poorly each window stands for the regime. Units are those of z**2."""
    variance = 1 / np.where(scan.valid, scan.information, 1)
    error = ((scan.alpha - regime.alpha) ** 2 + variance) / regime.variance
    drift = np.maximum(scan.instability - CHANCE, 0) ** 2
    # This is positive if the top should stay open, and negative if it should close.
    lean = math.log(max(regime.open_tail, 1e-30) / _OPEN_UNLESS)
    wrong_top = np.maximum(np.where(scan.grid.upper.rank > 0, lean, -lean), 0)
    wrong_top -= wrong_top.min()
    return error + drift + _wrong_cells(scan, cells, regime) / 2 + wrong_top[:, None]


def widest_first(scan: Scan) -> Array:
    """Return a loss for data too scant to compare windows: the count left out.

    Among equally wide windows, the estimator's own default r=1 comes first.
    """
    count = scan.n_window
    return count.max() - count + 1e-6 * np.abs(scan.grid.upper.rank - 0.75)[:, None]
