"""Follow the log density from the lowest cell up, under every bend at once.

The state is its level, its slope and the bend's slow noise. The filter is the plain one
of Durbin and Koopman (2012), Time Series Analysis by State Space Methods, with a
diffuse start (chapter 5) and one regressor carried along (section 6.2).
"""

import math
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .bends import Bends
from .cells import Cells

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

    def predict(self, step: float, mean: Array, scale: Array, white: Array) -> None:
        """Move up by ``step`` to a cell, and bend there."""
        kept = math.exp(-step / _MEMORY)
        for level, slope, slow in (self.rows, self.columns):
            level += step * slope
            slope += scale * slow
            slow *= kept
        slope_mean, slope_variance, slow_variance = self.inputs
        slope_mean += mean
        slope_variance += white
        slow_variance += 1 - kept**2

    def update(self, observed: Array, noise: float) -> Array:
        """Take in a cell. Return the level's row before that, less what was seen."""
        miss = self.rows[0] - observed
        gain = miss[:3] / (miss[0] + noise)
        self.all -= gain[:, None] * miss
        # This is what the line above gives, without its cancellation.
        self.covariance[0] = self.columns[0][:] = gain * noise
        return miss


def _filter(cells: Cells, bends: Bends, data: Array) -> tuple[Array, Array]:
    """Return the state after each cell, and the misses."""
    steps, noise = -np.diff(cells.place) / cells.unit, 1 / cells.precision
    mean, scale, white = (
        a[1:] - a[:-1] for a in (bends.mean, bends.scale, bends.white)
    )
    observed = np.hstack([np.zeros((len(data), 3)), data])[..., None]

    # The lowest two cells fix the line, and are the same evidence for every bend.
    state = _State(len(bends.reach))
    line = np.array([[1, 0], [1 / steps[-1], -1 / steps[-1]]])
    state.covariance[:2, :2] = ((line * noise[-2:]) @ line.T)[..., None]
    state.covariance[2, 2] = 1
    state.means[:2] = (line @ data[-2:])[..., None]
    state.predict(0, mean[-2], scale[-2], white[-2])

    states = np.empty((len(steps), *state.all.shape))
    states[-1], misses = state.all, np.zeros_like(states[:, 0])
    for j in reversed(range(len(steps) - 1)):
        state.predict(steps.item(j), mean[j], scale[j], white[j])
        misses[j] = state.update(observed[j], noise.item(j))
        states[j] = state.all
    return states, misses


def follow(cells: Cells, bends: Bends, regressor: Array) -> Track:
    """Return the track, with a row for each cell but the lowest."""
    states, misses = _filter(cells, bends, np.c_[cells.log_density, regressor])
    level, slope, slow = states.transpose(1, 2, 0, 3)
    scale = bends.scale[:-2]
    slope = slope + scale * slow
    slope[3] += bends.mean[:-2]
    return Track(
        error=-misses.swapaxes(0, 1)[3:],
        error_variance=misses[:, 0] + 1 / cells.precision[:-1, None],
        level=level[3:],
        slope=slope[3:],
        level_variance=level[0],
        slope_variance=slope[1] + scale * slope[2] + bends.white[:-2],
        covariance=slope[0],
    )
