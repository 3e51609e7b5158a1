"""A sample of rows that are known only by their bins."""

import numpy as np

from .._laws.grouped import bin_values
from .._laws.law import Cells
from .._typing import Array
from .sample import ROUNDING, Sample

# Outside the window, a bin's mass is spread over this many points at the most.
_POINTS_IN_BIN, _POINTS_IN_ALL = 256, 2**17


def distinct_bins(low: Array, high: Array, precision: float) -> tuple[Cells, Array]:
    """Return the bins, and the bin of each row. Edges may differ by rounding."""
    if not len(low):
        raise ValueError("X has no data: every value is missing. Pass some bins.")
    slack = 1 + max(precision, ROUNDING / 1000)
    order = np.lexsort((high, low))
    low, high = low[order], high[order]
    same = (low[1:] <= low[:-1] * slack) & (
        np.maximum(high[1:], high[:-1]) <= np.minimum(high[1:], high[:-1]) * slack
    )
    fresh = np.r_[True, ~same]
    low, high = low[fresh], high[fresh]
    for i in np.flatnonzero(high[:-1] > low[1:] * slack):
        raise ValueError(
            f"The bins [{low[i]:.6g}, {high[i]:.6g}) and [{low[i + 1]:.6g}, "
            f"{high[i + 1]:.6g}) overlap. X and upper must give bins that are equal or "
            "disjoint: merge those that overlap."
        )
    high[:-1] = np.where(high[:-1] * slack >= low[1:], low[1:], high[:-1])
    index = np.empty(len(order), dtype=int)
    index[order] = np.cumsum(fresh) - 1
    return Cells(bin_values(low, high), low, high), index


def with_extents(sample: Sample, cells: Cells) -> Sample:
    """Give each row that has the value of a cell that cell's edges."""
    values = sample.values
    index = np.minimum(cells.values.searchsorted(values), len(cells.values) - 1)
    found = cells.values[index] == values
    low, high = (np.where(found, edges[index], values) for edges in cells[1:])
    zero_high = float(cells.high[0]) if cells.low[0] == 0 else 0.0
    return sample._replace(low=low, high=high, zero_high=zero_high)


def spread_evenly(sample: Sample) -> Sample:
    """Return the population, with each bin's mass spread from one edge to the other.

    That of an open bracket lies above every value.
    """
    everyone, edges = sample.population, sample.runs(0, len(sample.values))
    low = np.r_[0, sample.lows[edges[:-1]]]
    high = np.r_[sample.zero_high, sample.highs[edges[:-1]]]
    mass = np.r_[everyone.n_zero, -np.diff(everyone.count_from(edges))]
    finite = np.isfinite(high) & (mass > 0)
    n_points = int(np.clip(_POINTS_IN_ALL // len(low), 1, _POINTS_IN_BIN))
    steps = (np.arange(n_points) + 0.5) / n_points
    values = (low[finite, None] + (high - low)[finite, None] * steps).ravel()
    weights = np.repeat(mass[finite] / n_points, n_points)
    ranks = np.cumsum(np.r_[mass[~finite].sum(), weights[::-1]])
    return Sample(values, weights, ranks, 0.0, sample.tolerance)
