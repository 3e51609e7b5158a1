"""The rule that scores the windows of a scan. docs/choosing-a-window.md explains it."""

import math

import numpy as np

from .._typing import Array
from .cells import Cells
from .extent import LEAST_POINTS
from .regime import Regime
from .stability import Scan

# Over a few dozen probes, chance alone gives a largest |z| of up to about 3. A window
# is unstable beyond doubt at 5.
CHANCE, STABLE = 3.0, 5.0
# The top is closed only if the chance that the law goes on is less than this.
_OPEN_UNLESS = 0.005


def is_sound(scan: Scan) -> Array:
    """Tell which windows are stable, and large enough for that to mean something."""
    return scan.tested & (scan.instability <= STABLE) & (scan.n_window >= LEAST_POINTS)


def _foreign_cells(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Count the cells of each window that the regime is unlikely to hold."""
    lower, upper = scan.grid.lower.n_above, scan.grid.upper.n_above
    running = np.r_[0, np.cumsum((1 - regime.holds) ** 2)]
    below, above = (np.interp(ends, cells.n_above, running) for ends in (lower, upper))
    # A pile at a cap has no cell, and is foreign beyond any doubt.
    piled = (upper < cells.n_above[0]) * (cells.room is None) * 1e3
    return below + (piled - above)[:, None]


def window_loss(scan: Scan, cells: Cells, regime: Regime) -> Array:
    """Return how poorly each window stands for the regime. Units are those of z**2."""
    r = scan.grid.upper.rank[:, None]
    variance = 1 / np.where(scan.valid, scan.information, 1)
    error = ((scan.alpha - regime.alpha.mean) ** 2 + variance) / regime.alpha.variance
    drift = (np.maximum(scan.instability - CHANCE, 0) / (STABLE - CHANCE)) ** 2
    drift += CHANCE**2 * ~is_sound(scan)
    # Trimming the top counts as one cell, so that none is trimmed without a reason.
    overreach = (_foreign_cells(scan, cells, regime) + (r > 1)) / 2
    # This is positive if the top should stay open, and negative if it should close.
    lean = math.log(max(regime.open_tail, 1e-30) / _OPEN_UNLESS)
    wrong_top = np.maximum(np.where(r > 0, lean, -lean), 0)
    return error + drift + overreach + CHANCE * (wrong_top - wrong_top.min())


def widest_first(scan: Scan) -> Array:
    """Return a loss for data too scant to compare windows: the count left out.

    Among equally wide windows, the estimator's own default r=1 comes first.
    """
    count = scan.n_window
    return count.max() - count + 1e-6 * np.abs(scan.grid.upper.rank - 0.75)[:, None]
