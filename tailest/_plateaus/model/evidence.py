"""The parts of a submodel's log likelihood: docs/search-model.md, "Endings"."""

import numpy as np
from scipy.special import kl_div

from ..._distributions.continuous import log_mass
from ..._typing import Array
from ..cells import Cells
from .bends import Bends
from .kalman import Track

# A body may jump, so its errors have Student's law, with these degrees of freedom.
_DEGREES = 4
# The log odds of each feature of an ending: that it is closed, that it tapers, and that
# the cells it skips have a line of their own. Then those of each cell that has none.
PER_FEATURE, _PER_SKIPPED = -3.5, -0.3
# What a taper takes from the log density at the top, give or take as much again.
_TAPER_DEPTH = 2.0
# The log density seldom falls by more than this from a cell's place to its edge.
_USUAL_FALL = 2.0
# The deviation of the slope of a line through skipped cells.
_STEEPEST = 7.0


def from_below(per_cell: Array, n_rows: int) -> Array:
    """Sum over each of the top ``n_rows`` cells and all those below it."""
    return (np.arange(n_rows)[:, None] <= np.arange(len(per_cell))) @ per_cell


def cell_evidence(track: Track, bends: Bends) -> tuple[Array, Array]:
    """Return each cell's log likelihood given those below, and its error's weight."""
    heaviness = bends.B[2:] / _DEGREES + 1e-9
    square = heaviness * track.error[0] ** 2 / track.error_variance
    misfit = (1 + 1 / heaviness) * np.log1p(square)
    weight = (1 + heaviness) / (1 + square) / track.error_variance
    return -(misfit + np.log(track.error_variance)) / 2, weight


def _line_evidence(cells: Cells) -> Array:
    """Return the log likelihood of one line through the top k >= 3 cells."""
    t = (cells.place - cells.place[0]) / cells.unit
    y = cells.log_density - cells.log_density[0]
    terms = np.array([t**0, t, y, t * t, t * y, y * y]) / cells.variance
    total, t, y, tt, ty, yy = terms.cumsum(axis=1)[:, 2:]
    tt, ty, yy = tt - t * t / total, ty - t * y / total, yy - y * y / total
    # Under a flat prior, any slope would do for cells that lie close together.
    tt += _STEEPEST**-2
    log_variance = np.log(cells.variance).cumsum()[2:]
    return -(log_variance + np.log(total * tt) + yy - ty * ty / tt) / 2


def skipped_evidence(cells: Cells, as_body: Array) -> Array:
    """Return the log likelihood of the top k cells, for an ending that skips them.

    They wander as a body does. The highest of them may have a line of their own, as
    outliers, a break and a saturating gauge do.
    """
    wandering = np.concatenate([[0], (as_body[:-1] + _PER_SKIPPED).cumsum()])
    own_line = np.concatenate(
        [[0, -np.inf, -np.inf], _line_evidence(cells) + PER_FEATURE]
    )
    return wandering + np.logaddexp.accumulate(own_line[: len(as_body)] - wandering)


def gap_evidence(cells: Cells, slope: Array) -> Array:
    """Return the log chance that each line has a value as far out as its last cell's.

    A cell's mean density does not show a gap within it, as under a lone outlier.
    """
    fall = slope * ((cells.place - cells.edges[:-1]) / cells.unit)[: len(slope), None]
    return np.minimum(_USUAL_FALL - fall, 0)


def open_evidence(cells: Cells, track: Track) -> Array:
    """Return the log chance that a law which goes on puts so much mass past the top.

    That mass is 0 unless it is censored or in an open bracket. Then the law's own
    noise, the variance of the log of what it expects, is allowed for.
    """
    slope, rest = track.slope[0, 0], -cells.place[0] / cells.unit
    if cells.length_past_top is None:
        return np.full(len(slope), -np.inf)
    at_top = track.level[0, 0] + slope * rest
    expected = np.exp(at_top + log_mass(-slope / cells.unit, cells.length_past_top))
    dispersion = cells.top_effect
    if cells.mass_past_top:
        lever = rest - 1 / slope
        noise = 2 * track.covariance[0] + lever * track.slope_variance[0]
        dispersion += cells.mass_past_top * (track.level_variance[0] + lever * noise)
    return -kl_div(cells.mass_past_top, expected) / dispersion


def fit_taper(track: Track, weight: Array) -> tuple[Array, ...]:
    """Fit a taper, whose shape is the regressor, to the cells below each ending.

    Return its depth, and what it adds to the slope, its variance and the likelihood.
    """
    lever, weighted = track.slope[1], weight * track.error[1]
    product, square = (from_below(weighted * e, len(lever)) for e in track.error)
    precision = _TAPER_DEPTH**-2 + square
    depth = (1 / _TAPER_DEPTH - product) / precision
    gain = precision * depth**2 - 1 - np.log(precision * _TAPER_DEPTH**2)
    return depth, lever * depth, lever**2 / precision, gain / 2
