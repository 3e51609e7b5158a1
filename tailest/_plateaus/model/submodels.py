"""Every pair of a bend and an ending: docs/search-model.md, "Endings".

An ending is open, cut or tapered, and may skip some flawed cells at the top.
"""

from typing import NamedTuple

import numpy as np

from ..._data.windows.usable_range import REGIME_SHARE
from ..._typing import Array
from ..cells import Cells
from .bends import Bends
from .evidence import (
    PER_FEATURE,
    cell_evidence,
    fit_taper,
    from_below,
    gap_evidence,
    open_evidence,
    skipped_evidence,
)
from .kalman import follow

# The share of the data that flaws at the top tend to touch, and a number of values
# that they may touch however small the sample is.
_FLAWED_SHARE, _FLAWED_COUNT = 0.016, 7.0
# Skipped cells are a heavier tail if their mean excess is so many times the line's.
_HEAVIER = 1.5


class Submodels(NamedTuple):
    """A row for each ending, with the open one first, and a column for each bend."""

    n_skipped: Array
    is_tapered: Array
    alpha: Array
    variance: Array
    log_likelihood: Array
    log_odds: Array


def _mean_excess(cells: Cells, n_skipped: Array) -> Array:
    """Return the mean excess in ``ln x`` of the upper half of the cells skipped.

    That half starts three cells up. The gap under any outliers is in the other.
    """
    means = (cells.place * cells.shares).cumsum() / cells.share_above[1:]
    return np.concatenate([np.zeros(4), means - cells.edges[1:]])[n_skipped]


def _log_odds(
    cells: Cells, bends: Bends, n_skipped: Array, flawed: Array, alpha: Array
) -> Array:
    """Return the log odds of closed endings, given the share that they call flawed.

    That counts for more if the line itself has a small share. It counts four times if
    the line rises or has a heavier tail above it: to take a body understates the risk.
    """
    usual = _FLAWED_SHARE + _FLAWED_COUNT / cells.size.sum()
    share = cells.share_above[np.minimum(bends.n_above_knee + 1, len(cells.size))]
    heaviness = alpha * _mean_excess(cells, n_skipped)[:, None]
    is_body = (alpha <= 0) | (heaviness > _HEAVIER)
    return PER_FEATURE - (np.where(is_body, 4, 1) * flawed / usual) ** 2 / share


def _stack(cut: Array, tapered: Array) -> Array:
    """Put first a copy of the ending that skips nothing, to stand for the open one."""
    return np.concatenate([cut[:1], cut, tapered])


def fit_submodels(cells: Cells, bends: Bends) -> Submodels:
    """Fit every pair of a bend and an ending. None skips a well-filled regime."""
    most = REGIME_SHARE * (1 + _FLAWED_COUNT / _FLAWED_SHARE / cells.size.sum())
    rows = np.flatnonzero(cells.share_above[:-2] <= most)
    # A taper may grow like x, or as fast as the law thins out. This lies between.
    rate = cells.unit**-0.5
    track = follow(cells, bends, np.exp(rate * cells.place), len(rows))
    slope, variance = track.slope[0], track.slope_variance
    evidence, weight = cell_evidence(track, bends)
    depth, more_slope, more_variance, gain = fit_taper(track, weight)

    likelihood = from_below(evidence, len(rows)) + gap_evidence(cells, slope)
    likelihood += skipped_evidence(cells, evidence[:, -1])[rows, None]
    likelihood = _stack(likelihood, likelihood + gain)
    likelihood[0] += open_evidence(cells, track)

    # The data from which a taper takes more than 1 counts as flawed too.
    in_taper = np.interp(
        np.log(np.maximum(depth, 1)) / rate, -cells.edges, cells.share_above
    )
    n_skipped = _stack(rows, rows)
    flawed = np.maximum(_stack(0 * depth, in_taper), cells.share_above[n_skipped, None])
    alpha = _stack(slope, slope + more_slope) / -cells.unit
    log_odds = _log_odds(cells, bends, n_skipped, flawed, alpha)
    log_odds[len(rows) + 1 :] += PER_FEATURE
    log_odds[0] = 0
    variance = _stack(variance, variance + more_variance) / cells.unit**2
    is_tapered = np.arange(len(alpha)) > len(rows)
    return Submodels(n_skipped, is_tapered, alpha, variance, likelihood, log_odds)
