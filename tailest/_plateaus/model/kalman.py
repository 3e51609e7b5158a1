"""Follow the log density up, under all bends at once: docs/search-model.md, "State".

The state is its level, its slope and the bend's slow noise z. The filter is the plain
one of Durbin and Koopman (2012), Time Series Analysis by State Space Methods, with a
diffuse start (chapter 5) and one regressor carried along (section 6.2).
"""

import math
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ..cells import Cells
from .bends import Bends

# The slow noise forgets itself over this many units of length.
_MEMORY = 10.0


class Track(NamedTuple):
    """What the cells up to each one say. Rows are cells, and columns are bends.

    Fields with a further first axis hold the log density's, then the regressor's.
    """

    # The error in foretelling the cell from those below it, and its variance.
    error: Array
    error_variance: Array
    # The level at the cell, and the slope of the line that is left after the bend.
    level: Array
    slope: Array
    level_variance: Array
    slope_variance: Array
    covariance: Array


class _State:
    """For each bend, a 3 x 3 covariance bordered by the two means."""

    def __init__(self, n_bends: int) -> None:
        self.all = np.zeros((3, 5, n_bends))
        self.covariance, self.means = self.all[:, :3], self.all[:, 3:]
        # Views are taken once, as they cost as much as the arithmetic.
        self.rows = tuple(self.all)
        self.columns = tuple(self.covariance.swapaxes(0, 1))
        self.inputs = self.means[1, 0], self.covariance[1, 1], self.covariance[2, 2]

    def predict(self, step: float, m: Array, c: Array, q: Array) -> None:
        """Move up by ``step`` to a cell, and bend there."""
        kept = math.exp(-step / _MEMORY)
        for level, slope, z in (self.rows, self.columns):
            level += step * slope
            slope += c * z
            z *= kept
        slope_mean, slope_variance, z_variance = self.inputs
        slope_mean += m
        slope_variance += q
        z_variance += 1 - kept**2

    def update(self, observed: Array, noise: float) -> Array:
        """Take in a cell. Return the level's row before that, less what was seen."""
        miss = self.rows[0] - observed
        gain = miss[:3] / (miss[0] + noise)
        self.all -= gain[:, None] * miss
        # This is what the line above gives, without its cancellation.
        self.covariance[0] = self.columns[0][:] = gain * noise
        return miss


def _filter(cells: Cells, bends: Bends, regressor: Array) -> tuple[Array, Array]:
    """Return the state after each cell, and the misses."""
    steps, noise = (cells.place[:-1] - cells.place[1:]) / cells.unit, cells.variance
    m, c, q = (a[1:] - a[:-1] for a in (bends.m, bends.c, bends.q))
    observed = np.zeros((len(noise), 5, 1))
    observed[:, 3, 0], observed[:, 4, 0] = cells.log_density, regressor

    # The lowest two cells fix the line, and are the same evidence for every bend.
    state = _State(len(bends.log_odds))
    line = np.array([[1, 0], [1 / steps[-1], -1 / steps[-1]]])
    state.covariance[:2, :2] = ((line * noise[-2:]) @ line.T)[..., None]
    state.covariance[2, 2] = 1
    state.means[:2] = (line @ observed[-2:, 3:, 0])[..., None]
    state.predict(0, m[-2], c[-2], q[-2])

    states = np.empty((len(steps), *state.all.shape))
    states[-1], misses = state.all, np.zeros_like(states[:, 0])
    for j in reversed(range(len(steps) - 1)):
        state.predict(steps.item(j), m[j], c[j], q[j])
        misses[j] = state.update(observed[j], noise.item(j))
        states[j] = state.all
    return states, misses


def follow(cells: Cells, bends: Bends, regressor: Array, n_rows: int) -> Track:
    """Return the errors of all cells but the lowest, and the line at the top n_rows."""
    states, misses = _filter(cells, bends, regressor)
    level, slope, z = states[:n_rows].transpose(1, 2, 0, 3)
    c = bends.c[:n_rows]
    slope = slope + c * z
    slope[3] += bends.m[:n_rows]
    return Track(
        error=-misses.swapaxes(0, 1)[3:],
        error_variance=misses[:, 0] + cells.variance[:-1, None],
        level=level[3:],
        slope=slope[3:],
        level_variance=level[0],
        slope_variance=slope[1] + c * slope[2] + bends.q[:n_rows],
        covariance=slope[0],
    )
