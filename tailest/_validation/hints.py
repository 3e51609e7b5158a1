"""Cheap signs that the rows are not the independent observations they are taken for."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from .._data.sample.sorted_sample import Sample
from .._typing import Array

# The largest 5% of the values are counted in up to 100 blocks of rows.
_TOP, _N_BLOCKS, _LEAST_BLOCKS = 0.05, 100, 10
# Of a longer block only this many rows are read, which keeps the hint free of cost.
_MOST_ROWS = 2000
# The counts' variance must be this many times their mean, and beyond this chance.
_DISPERSION, _CHANCE = 1.6, 1e-4
# With fewer rows than this, nothing tells a survey from a table of counts.
_LEAST_ROWS = 50


def _is_sorted(x: Array) -> bool:
    """Tell whether a column is sorted, as a whole or within groups."""
    rises, falls = np.sum(x[1:] > x[:-1]), np.sum(x[1:] < x[:-1])
    return bool(min(rises, falls) < 0.1 * max(rises, falls))


def clustered_columns(X: Array, samples: Sequence[Sample]) -> list[int]:
    """Return the columns whose largest values bunch together in row order."""
    n_blocks = min(_N_BLOCKS, int(len(X) * _TOP))
    if n_blocks < _LEAST_BLOCKS:
        return []
    size = len(X) // n_blocks
    blocks = X[: n_blocks * size].reshape(n_blocks, size, -1)[:, :_MOST_ROWS]
    thresholds = [
        s.lows[s.rows.position_after(_TOP * s.rows.n_positive - 1e-9)] for s in samples
    ]
    counts = np.count_nonzero(blocks >= np.array(thresholds), axis=1)
    exposure = np.full(counts.shape, blocks.shape[1])
    if any(sample.rows.n_positive < len(X) for sample in samples):
        exposure = np.count_nonzero(blocks > 0, axis=1)
    expected = exposure * (counts.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1))
    pearson = np.sum((counts - expected) ** 2 / np.maximum(expected, 1), axis=0)
    dof = np.maximum(np.count_nonzero(exposure, axis=0) - 1, 1)
    limit = np.maximum(_DISPERSION * dof, chdtri(dof, _CHANCE / len(samples)))
    return [int(j) for j in np.flatnonzero(pearson > limit) if not _is_sorted(X[:, j])]


def looks_like_survey(x: Array, weights: Array) -> bool:
    """Tell whether the weights can hardly be counts of repeated observations.

    Counts are whole, and they are large only where the values lie on a grid.
    """
    used = (x > 0) & (weights > 0)
    weights = weights[used]
    if len(weights) < _LEAST_ROWS:
        return False
    if (
        np.allclose(weights, np.rint(weights), rtol=1e-9, atol=0)
        and np.median(weights) < 10
    ):
        return False
    # Between random values, only a third of the gaps are within a factor 2 of the next.
    gaps = np.diff(np.sort(x[used]).astype(np.float64))
    regular = (gaps[1:] < 2 * gaps[:-1]) & (gaps[:-1] < 2 * gaps[1:])
    return bool(regular.mean() < 0.6)
