"""A Kalman filter that follows the log density up the cells, under all bends at once.

The state at a cell is the ``level`` of the log density, the ``slope`` with which it
leaves the cell upward, and the bend's slow noise ``z``. From one cell to the next
above, which lies ``step`` away,

    level' = level + step * slope
    slope' = slope + m + c * z + Normal(0, q)
    z'     = r * z + Normal(0, 1 - r**2),    r = exp(-step / _MEMORY),

where ``m``, ``c`` and ``q`` are the new cell's parts of the totals in `Bends`. That
cell then observes

    y = level' + Normal(0, noise).

The filter runs upward, so its state at a cell rests on that cell and those under it.
That is just the fit for an ending that skips the cells above, so one pass serves all.

A regressor is filtered beside the log density, with the same gains and without ``m``.
The filter is linear, so its results for ``y + d * regressor`` are those for ``y`` plus
``d`` times those for the regressor, and ``d`` can be fitted afterwards.

This is the plain filter of Durbin and Koopman (2012), Time Series Analysis by State
Space Methods, with a diffuse start (chapter 5) and one regressor (section 6.2).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ..cells import Cells
from .bends import Bends

# The correlation of the slow noise falls by a factor of e over this many units.
_MEMORY = 10.0


class FilteredLines(NamedTuple):
    """The line that each bend fits to each of the top cells and all those under it.

    Each field has the shape (n_lines, n_bends), and row j leaves out the top j cells.
    """

    # The log density at cell j, and the line's slope, once the rest of the bend is in.
    level: Array
    slope: Array
    level_variance: Array
    slope_variance: Array
    level_slope_covariance: Array
    # The slope that the same filter finds for the regressor.
    regressor_slope: Array


class PredictionErrors(NamedTuple):
    """How far each cell lies from what the cells under it predict: the innovations.

    Each field has the shape (n_cells - 1, n_bends). The lowest two cells only start the
    filter, so the lowest has no row, and the next has the error 0 under every bend.
    """

    of_density: Array
    of_regressor: Array
    variance: Array


class _StateParts(NamedTuple):
    """Something for each of the three parts of the state."""

    level: Array
    slope: Array
    z: Array


class _Knowledge(NamedTuple):
    """What the filter knows of one quantity, such as the level or the line's slope.

    All five are linear in the quantity. So if they are stacked in one array, the array
    for ``slope + c * z`` is that for ``slope`` plus ``c`` times that for ``z``.
    """

    # Its covariance with each part of the state.
    cov_level: Array
    cov_slope: Array
    cov_z: Array
    # Its mean when the log density is filtered, and when the regressor is.
    mean: Array
    regressor_mean: Array


class _KalmanState:
    """The state's covariance matrix ``P`` and its two means, for every bend.

    They share one table of the shape (3, 5, n_bends), with a row of `_Knowledge` for
    each part of the state:

                cov_level   cov_slope   cov_z       mean    regressor_mean
        level   Var(level)  .           .           .       .
        slope   .           Var(slope)  .           .       .
        z       .           .           Var(z)      .       .

    The filter's time goes on the number of NumPy calls, and one call on a row does the
    work of five. The other attributes are named views, which write into the table.
    """

    def __init__(self, n_bends: int) -> None:
        self.table = np.zeros((3, 5, n_bends))
        self.P = self.table[:, :3]
        self.means = self.table[:, 3:]
        self.rows = _StateParts._make(self.table)
        self.rows_of_P = _StateParts._make(self.P)
        self.columns_of_P = _StateParts._make(self.P.swapaxes(0, 1))
        # The single entries, as in self.slope.cov_z.
        self.level = _Knowledge._make(self.rows.level)
        self.slope = _Knowledge._make(self.rows.slope)
        self.z = _Knowledge._make(self.rows.z)

    def start(self, y: Array, regressor: Array, noise: Array, step: float) -> None:
        """Start at the upper of two cells that lie ``step`` apart, given upper first.

        Under a flat prior the level and the slope are those of the line through the two
        cells, and have their noise. The slow noise starts as a standard normal.
        """
        # (level, slope) = line @ (the upper cell's value, the lower cell's value).
        line = np.array([[1, 0], [1 / step, -1 / step]])
        level_and_slope = slice(2)
        covariance = (line * noise) @ line.T
        self.P[level_and_slope, level_and_slope] = covariance[..., None]
        means = line @ np.column_stack([y, regressor])
        self.means[level_and_slope] = means[..., None]
        self.z.cov_z[:] = 1

    def predict(self, step: float, m: Array, c: Array, q: Array) -> None:
        """Move the state up by ``step`` to the next cell, and bend it there.

        With ``T`` for the matrix of the module's three equations, the means become
        ``T @ means`` and the covariance ``T @ P @ T.T``. The equations are applied to
        the table's rows for the ``T`` on the left, and to P's columns for that on the
        right. Then the known change ``m`` and the two new noises are added.
        """
        r = math.exp(-step / _MEMORY)
        for level, slope, z in (self.rows, self.columns_of_P):
            level += step * slope
            slope += c * z
            z *= r
        slope_mean = self.slope.mean
        slope_variance = self.slope.cov_slope
        z_variance = self.z.cov_z
        slope_mean += m
        slope_variance += q
        z_variance += 1 - r**2

    def update(self, observed: Array, noise: float) -> Array:
        """Condition the state on a cell, and return its *overshoot*, ``level - y``.

        That is minus the innovation. The textbook's update is

            gain   = P[level] / (Var(level) + noise)
            means -= gain * (mean of the level - y)
            P     -= gain * P[level].

        The last two lines are one subtraction here. ``observed`` and the overshoot are
        stacked `_Knowledge`, and ``y`` has no covariances, so the overshoot holds both
        right-hand factors.
        """
        overshoot = self.rows.level - observed
        gain = self.rows_of_P.level / (self.level.cov_level + noise)
        self.table -= gain[:, None] * overshoot
        # For the level's covariances that leaves gain * noise, but by a subtraction
        # which loses its digits if the noise is small. So they are set directly.
        with_level = gain * noise
        self.rows_of_P.level[:] = with_level
        self.columns_of_P.level[:] = with_level
        return overshoot


def _observations(cells: Cells, regressor: Array) -> Array:
    """Return each cell's values as stacked `_Knowledge`, in the shape (n_cells, 5, 1).

    An observed number is its own mean, and has no covariance with anything.
    """
    zeros = np.zeros(cells.n_cells)
    known = _Knowledge(
        cov_level=zeros,
        cov_slope=zeros,
        cov_z=zeros,
        mean=cells.log_density,
        regressor_mean=regressor,
    )
    return np.array(known).T[..., None]


def _lines(tables: Array, bends: Bends) -> FilteredLines:
    """Return the line that each state implies. ``tables[j]`` is the state at cell j.

    Part of the bend may still lie above the cell. With its totals ``m``, ``c``, ``q``,

        the line's slope = slope + c * z + m + Normal(0, q).
    """
    m = bends.m[: len(tables)]
    c = bends.c[: len(tables)]
    q = bends.q[: len(tables)]
    # With the cells' axis moved next to the bends', each entry is (n_lines, n_bends).
    rows = _StateParts._make(tables.transpose(1, 2, 0, 3))
    level = _Knowledge._make(rows.level)
    bent_slope = _Knowledge._make(rows.slope + c * rows.z)
    return FilteredLines(
        level=level.mean,
        slope=bent_slope.mean + m,
        level_variance=level.cov_level,
        # Var(slope + c * z) is its covariance with slope, plus c times that with z.
        slope_variance=bent_slope.cov_slope + c * bent_slope.cov_z + q,
        level_slope_covariance=bent_slope.cov_level,
        regressor_slope=bent_slope.regressor_mean,
    )


def _errors(overshoots: Array, cells: Cells) -> PredictionErrors:
    """Return the prediction errors, ``y - level``. ``overshoots[j]`` is cell j's."""
    overshoot = _Knowledge._make(overshoots.swapaxes(0, 1))
    return PredictionErrors(
        of_density=-overshoot.mean,
        of_regressor=-overshoot.regressor_mean,
        variance=overshoot.cov_level + cells.variance[:-1, None],
    )


def kalman_filter(
    cells: Cells, bends: Bends, regressor: Array, n_lines: int
) -> tuple[FilteredLines, PredictionErrors]:
    """Return the lines up to each of the top ``n_lines`` cells, and all the errors.

    ``regressor`` has a value for each cell. There must be two cells or more.
    """
    # steps[j] leads up to cell j, and row j of m, c and q is the bend at that cell.
    steps = ((cells.place[:-1] - cells.place[1:]) / cells.unit).tolist()
    m = bends.m[1:] - bends.m[:-1]
    c = bends.c[1:] - bends.c[:-1]
    q = bends.q[1:] - bends.q[:-1]
    noise = cells.variance.tolist()
    observed = _observations(cells, regressor)

    # The lowest two cells fix the line, and are the same evidence for every bend.
    first = cells.n_cells - 2
    state = _KalmanState(n_bends=len(bends.log_odds))
    state.start(cells.log_density[-2:], regressor[-2:], cells.variance[-2:], steps[-1])
    # The state is at its first cell already, but has yet to be bent there.
    state.predict(0, m[first], c[first], q[first])

    # The state after each cell but the lowest, and its overshoot before that cell.
    tables = np.empty((first + 1, *state.table.shape))
    overshoots = np.zeros((first + 1, *state.rows.level.shape))
    tables[first] = state.table
    for j in reversed(range(first)):
        state.predict(steps[j], m[j], c[j], q[j])
        overshoots[j] = state.update(observed[j], noise[j])
        tables[j] = state.table
    return _lines(tables[:n_lines], bends), _errors(overshoots, cells)
