"""The rules that score the windows of a scan. The one with the least loss wins.

A *rule* takes a scan, its cells and whether the estimator fits a cutoff, and returns
`Losses`. `RULES` has them by their value of the parameter ``scoring``. Both are our
own, and docs/search-model.md describes them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.windows.usable_range import LEAST_POINTS
from .._typing import Array
from .cells import Cells
from .model.regime import Regime, find_regime
from .stability import Scan, excess_instability


class Losses(NamedTuple):
    """Each window's loss, and the regime of any model that the rule has fitted."""

    loss: Array
    regime: Regime | None = None


Rule = Callable[[Scan, Cells, bool], Losses]

# The plain rule averages a window's instability with that of the windows which reach
# further down, to at most this many times its rank l.
_MARGIN = 2.5
# It lets that mean be this high for nothing. The mean by chance is about 1.7.
_FREE_INSTABILITY = 2.0
# A window that leaves out the top 4% of the rows must be twice as precise.
_COST_OF_SKIPPING = 25.0

# The model takes the density to be smooth. It is no guide if the cells scatter with
# this many times the variance of their counting noise.
_TOO_RAGGED = 5.0
# Bounding a window above is penalised if the tail goes on with more than this
# probability, and leaving it unbounded is penalised if with less.
_UNBOUNDED_UNLESS = 0.005
# Stands in for a smaller probability than this, under a logarithm.
_LEAST_PROBABILITY = 1e-30
# Trimming the top counts as so many wrong cells, so that it is not done without reason.
_TRIMMING_CELLS = 2
# A pile at a cap has no cell, and is off the line beyond doubt. It counts as so many.
_CAP_CELLS = 1e3
# A window with too few distinct values to be tested loses to any that was tested.
_UNTESTED = 1e9
# Among equally wide windows, the r nearest to this wins: 1, then 0, then 2 and so on.
# That preference is scaled to be far less than one row.
_FAVOURITE_RANK = 0.75
_TIE_BREAK = 1e-6


def _untested(scan: Scan) -> Array:
    """Return the loss of the windows that are stable only for want of a test."""
    return _UNTESTED * (scan.is_tested.any(where=scan.valid) & ~scan.is_tested)


def _plain_loss(scan: Scan, z: Array) -> Array:
    """Return ``ln(stderr * (1 + 25 * skipped)) + max(z - 2, 0)**2`` for each window.

    ``skipped`` is the share of the rows that lie above ``R``. Without it, a large body
    would always beat the tail.
    """
    grid = scan.grid
    # The rows above an xmax are not the rule's to skip.
    n_rows = grid.probes.n_above[-1] - grid.top.n_above
    skipped = (grid.upper.n_above[:, None] - grid.top.n_above) / n_rows
    stderr = np.where(scan.valid, scan.information, 1) ** -0.5
    drift = np.maximum(z - _FREE_INSTABILITY, 0) ** 2
    return np.log(stderr * (1 + _COST_OF_SKIPPING * skipped)) + drift + _untested(scan)


def by_stability(scan: Scan, cells: Cells, has_cutoff: bool) -> Losses:
    """Favour the most precise window that stays stable some way past its lower end.

    A bend biases an estimate before a test can see it. So the ``z`` of `_plain_loss` is
    the mean instability of the window and of those that extend it downward.
    """
    l = scan.grid.lower.n_above
    # Entry [k, j] tells whether the lower end k extends the lower end j.
    extends = (l[:, None] >= l) & (l[:, None] <= _MARGIN * l)
    n_windows = np.maximum(scan.valid.astype(float) @ extends, 1)
    z = (scan.instability * scan.valid) @ extends / n_windows
    return Losses(_plain_loss(scan, z))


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


def _widest_first(scan: Scan) -> Array:
    """Return a loss for data too scant to compare windows: the rows left out.

    Among equally wide windows, the estimator's own default ``r=1`` comes first.
    """
    n_left_out = scan.n_window.max() - scan.n_window
    tie_break = _TIE_BREAK * np.abs(scan.grid.upper.rank - _FAVOURITE_RANK)
    return n_left_out + tie_break[:, None]


def by_model(scan: Scan, cells: Cells, has_cutoff: bool) -> Losses:
    """Favour the window that best stands for the model's regime.

    The model's own ``alpha`` is not reported, so the search's answer is always an
    estimator's fit to one window. For a window with the estimate ``alpha`` and its
    ``stderr``, the loss is, in the units of a z**2,

        ((alpha - regime.alpha)**2 + stderr**2) / regime.variance
        + max(instability - Z_BY_CHANCE, 0)**2 + wrong cells / 2 + wrong top.
    """
    if scan.grid.n_inside < LEAST_POINTS or cells.n_cells < 2:
        return Losses(_widest_first(scan))
    if cells.raggedness > _TOO_RAGGED:
        return Losses(_plain_loss(scan, z=scan.instability))
    regime = find_regime(cells, expects_cutoff=has_cutoff)
    variance = 1 / np.where(scan.valid, scan.information, 1)
    error = ((scan.alpha - regime.alpha) ** 2 + variance) / regime.variance
    drift = excess_instability(scan) ** 2
    misplaced = (
        _wrong_cells(scan, cells, regime) / 2 + _wrong_top(scan, regime)[:, None]
    )
    return Losses(error + drift + misplaced + _untested(scan), regime)


RULES: dict[str | None, Rule] = {None: by_model, "stability": by_stability}
