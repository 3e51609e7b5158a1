"""Rows that are known only by an interval: bins, and any likelihood of intervals.

A binned row's value in the sample is only a label, its bin's middle in log scale. The
edges are in the sample's `Extents`. `as_intervals` puts censored and truncated rows in
the same form, and its `Bins` are then the terms of a likelihood.
"""

import math

import numpy as np

from ..._distributions.distribution import Bins
from ..._distributions.grouped import bin_values
from ..._tolerances import ROUNDING
from ..._typing import Array
from ..sample.rounding import run_edges
from ..sample.sorted_sample import Sample
from .parts import Extents
from .ties import Ties

# Edges this close, relatively, are one edge. Bins may be narrower than ROUNDING.
_SAME_EDGE = 1e-12
# An edge this close above a whole number is that number. Counts may have 15 digits.
_WHOLE_NUMBER = 1e-15


def _whole_numbers(low: Array, high: Array) -> tuple[Array, Array]:
    """Return the least and the greatest count in each bin ``[low, high)``."""
    least = np.ceil(low / (1 + _WHOLE_NUMBER))
    past = np.ceil(high / (1 + _WHOLE_NUMBER))
    is_empty = past <= least
    if is_empty.any():
        i = is_empty.argmax()
        raise ValueError(
            f"ties='discrete' needs counts, but the bin [{low[i]:.6g}, {high[i]:.6g}) "
            "holds no whole number. Use ties='ignore' for measurements."
        )
    return least, past - 1


def distinct_bins(
    low: Array, high: Array, precision: float, step: int
) -> tuple[Bins, Array]:
    """Return the ascending bins, and the index of each row's bin among them."""
    if not len(low):
        raise ValueError("X has no data: every value is missing. Pass some bins.")
    tolerance = max(precision, _SAME_EDGE)
    order = np.lexsort((high, low))
    edges = run_edges(low[order], high[order], tolerance=tolerance)
    low = low[order[edges[:-1]]]
    high = high[order[edges[:-1]]]
    overlaps = high[:-1] > low[1:] * (1 + tolerance)
    if overlaps.any():
        i = overlaps.argmax()
        raise ValueError(
            f"The bins [{low[i]:.6g}, {high[i]:.6g}) and [{low[i + 1]:.6g}, "
            f"{high[i + 1]:.6g}) overlap. X and upper must give bins that are equal or "
            "disjoint: merge those that overlap."
        )
    # Neighbours that meet but for rounding are made to meet exactly.
    high[:-1] = np.where(high[:-1] * (1 + tolerance) >= low[1:], low[1:], high[:-1])
    if step:
        low, high = _whole_numbers(low, high)
    index = np.empty(len(order), dtype=int)
    index[order] = np.arange(len(low)).repeat(np.diff(edges))
    return Bins(values=bin_values(low, high), low=low, high=high), index


def check_thresholds_at_edges(bins: Bins, thresholds: Array, precision: float) -> None:
    """Refuse a threshold that splits a bin, of which its row could reach only part."""
    slack = 1 + max(precision, ROUNDING)
    is_in_a_bin, index = bins.find(thresholds)
    thresholds = thresholds[is_in_a_bin]
    low, high = bins.low[index], bins.high[index]
    splits = (thresholds > low * slack) & (thresholds * slack < high)
    if splits.any():
        i = splits.argmax()
        raise ValueError(
            f"threshold={thresholds[i]:.6g} lies inside the bin [{low[i]:.6g}, "
            f"{high[i]:.6g}). Raise each threshold to the next edge, and drop the rows "
            "below theirs."
        )


def with_extents(sample: Sample, bins: Bins, are_bins: bool) -> Sample:
    """Give its edges to each position that has the value of a bin or a lump."""
    values = sample.values
    index = np.minimum(bins.values.searchsorted(values), len(bins.values) - 1)
    is_found = bins.values[index] == values
    extents = Extents(
        low=np.where(is_found, bins.low[index], values),
        high=np.where(is_found, bins.high[index], values),
        zero_high=float(bins.high[0]) if bins.low[0] == 0 else 0.0,
        are_bins=are_bins,
    )
    return sample.recorded(extents=extents)


def cut_off_at(sample: Sample, xmax: float) -> Sample:
    """Let a bounded bin end at ``xmax``, if it reaches past that."""
    extents = sample.recording.extents
    if extents is None or not xmax < extents.high[-1] < np.inf:
        return sample
    high = np.maximum(np.minimum(extents.high, xmax), extents.low)
    return sample.recorded(extents=extents._replace(high=high))


def has_intervals(sample: Sample, n_above: float, R: float) -> bool:
    """Tell whether a window's likelihood needs more than its values and masses."""
    if sample.is_binned:
        return True
    return math.isinf(R) and sample.table_for_likelihood(n_above) is not None


def as_intervals(
    sample: Sample, ties: Ties, start: int, stop: int, L: float, R: float
) -> tuple[Bins, Array]:
    """Return a window's rows as intervals, and a weight for each.

    Any distribution on [L, R] then has the log-likelihood
    ``sum(weight * ln P(interval))``, with the density for an interval of no width.

    - An exact value is an interval of no width, and a bin is itself.
    - A row censored at ``x`` is the interval from ``x`` to infinity.
    - A threshold ``t`` divides its row's likelihood by ``P(value >= t)``, so it is the
      interval from ``t`` to infinity, with a negative weight.

    A finite ``R`` leaves it unknown whether a censored row lies in the window, so the
    masses then serve as weights instead. The rows' weights add up to their number.
    """
    table = None
    if math.isinf(R):
        table = sample.table_for_likelihood(sample.rows.count_from(stop))
    low, high = sample.lows[start:stop], sample.highs[start:stop]
    tally = sample.masses if table is None else sample.weighted_rows
    weights = tally.weights_of(start, stop)
    rows_per_weight = sample.rows.count_between(start, stop) / weights.sum()
    if table is not None:
        is_censored = table.weighted_events.weights_of(start, stop) == 0
        is_late = table.entries.points > L
        low = np.r_[low + ties.step * is_censored, table.entries.points[is_late]]
        high = np.where(is_censored, np.inf, high)
        high = np.r_[high, np.full(is_late.sum(), np.inf)]
        weights = np.r_[weights, -table.entries.weights[is_late]]

    # Equal intervals are joined.
    order = np.lexsort((high, low))
    starts = run_edges(low[order], high[order])[:-1]
    low, high = low[order[starts]], high[order[starts]]
    weights = np.add.reduceat(weights[order], starts) * rows_per_weight
    return Bins(values=bin_values(low, high), low=low, high=high), weights
