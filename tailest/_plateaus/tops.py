"""The ways in which a power law may end: never, at a cut, in a taper or under flaws.

A run is a bend and a top, with the cells between them on a straight line.
"""

from typing import NamedTuple

import numpy as np

from .._data.extent import WELL_FILLED
from .._typing import Array
from .bends import Bends
from .cells import Cells
from .evidence import (
    PER_FEATURE,
    beyond_the_top,
    cell_evidence,
    fit_taper,
    from_below,
    reaching,
    skipped_evidence,
)
from .kalman import follow

# The share of the data that flaws at the top tend to spoil, and a number of values
# that they may spoil however small the sample is.
_FLAWED_SHARE, _FLAWED_COUNT = 0.016, 7.0
# A tail is heavier than a run if its mean excess in ln x is so many times the run's.
_HEAVIER = 1.5


class Runs(NamedTuple):
    """A row for each top, with the open one first, and a column for each bend."""

    # The number of cells above each top.
    n_skipped: Array
    is_tapered: Array
    # The share of the data that lies above the run or in its taper.
    spoilt: Array
    alpha: Array
    variance: Array
    log_likelihood: Array
    log_odds: Array


def _mean_excess(cells: Cells, n_skipped: Array) -> Array:
    """Return the mean excess in ``ln x`` of the upper half of the cells skipped.

    That half starts three cells up. The gap under any outliers is in the other.
    """
    means = np.cumsum(cells.place * np.diff(cells.share)) / cells.share[1:]
    return np.r_[np.zeros(4), means - cells.edges[1:]][n_skipped]


def _log_odds(
    cells: Cells, bends: Bends, n_skipped: Array, spoilt: Array, alpha: Array
) -> Array:
    """Return the log odds of closed runs, given the share of the data that they spoil.

    That counts for more if the run itself has a small share. It counts four times if
    the run rises or has a heavier tail above it: to take a body understates the risk.
    """
    usual = _FLAWED_SHARE + _FLAWED_COUNT / cells.size.sum()
    share = cells.share[np.minimum(bends.reach + 1, len(cells.size))]
    heaviness = alpha * _mean_excess(cells, n_skipped)[:, None]
    is_body = (alpha <= 0) | (heaviness > _HEAVIER)
    return PER_FEATURE - (np.where(is_body, 4, 1) * spoilt / usual) ** 2 / share


def _stack(plain: Array, tapered: Array) -> Array:
    """Put first a copy of the runs that skip nothing, to stand for the open ones."""
    return np.vstack([plain[0], plain, tapered])


def fit_runs(cells: Cells, bends: Bends) -> Runs:
    """Fit every pair of a bend and a top. No top skips a well-filled regime."""
    most = WELL_FILLED * (1 + _FLAWED_COUNT / _FLAWED_SHARE / cells.size.sum())
    rows = np.flatnonzero(cells.share[:-2] <= most)
    # A taper may grow like x, or as fast as the law thins out. This lies between.
    rate = cells.unit**-0.5
    track = follow(cells, bends, np.exp(rate * cells.place))
    slope, variance = track.slope[0, rows], track.slope_variance[rows]
    evidence, weight = cell_evidence(track, bends)
    depth, more_slope, more_variance, gain = fit_taper(track, weight, rows)

    likelihood = from_below(evidence)[rows] + reaching(cells, rows, slope)
    likelihood += skipped_evidence(cells, evidence[:, -1])[rows, None]
    likelihood = _stack(likelihood, likelihood + gain)
    likelihood[0] += beyond_the_top(cells, track)

    # A taper spoils the data from which it takes more than 1.
    onset = np.log(np.maximum(depth, 1)) / rate
    in_taper = np.interp(onset, -cells.edges, cells.share)
    n_skipped = np.r_[0, rows, rows]
    spoilt = np.maximum(_stack(0 * depth, in_taper), cells.share[n_skipped, None])
    alpha = -_stack(slope, slope + more_slope) / cells.unit
    is_tapered = np.arange(len(alpha)) > len(rows)
    log_odds = _log_odds(cells, bends, n_skipped, spoilt, alpha)
    log_odds[is_tapered] += PER_FEATURE
    log_odds[0] = 0
    variance = _stack(variance, variance + more_variance) / cells.unit**2
    return Runs(n_skipped, is_tapered, spoilt, alpha, variance, likelihood, log_odds)
