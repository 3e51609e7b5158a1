"""The cuts at which a window may end. None of them splits a run of equal values."""

import math
from collections.abc import Sequence

import numpy as np

from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, halfway
from .._data.windows.selection import to_rank
from .._data.windows.usable_range import PILE_RATIO, PILE_ROWS
from .._tolerances import ROUNDING
from .._typing import Array

# Neighbouring windows differ by 30% in size, which is 14% in standard error.
_RANK_RATIO = 1.3
# That is too coarse at the bottom, where a little data is often spoilt. So there are
# also cuts with these shares of the data above them.
_BOTTOM_SHARES = np.array([0.86, 0.93, 0.97, 0.99])
# Heaps are looked for only if so many cuts fall on large runs. A pile at a cap or a
# floor alone is not worth a pass over the whole sample.
_LEAST_CUTS_ON_PILES = 3
# Two heaps matter if the lighter weighs this share of all that lies between them.
_LEAST_HEAP_SHARE = 0.25
# Distances are rounded to so many decimals, to break a tie the same way in any units.
_TIE_DECIMALS = 7


def _gap_nearest_middle(sample: Sample, edges: Array, low: int, high: int) -> int:
    """Return the cut nearest the middle, in log scale, of the runs low and high."""
    options = edges[low + 1 : high + 1]
    middle = halfway(sample.values[edges[low]], sample.values[edges[high]])
    distance = np.abs(np.log(sample.midpoint_at(options) / middle))
    return options[distance.round(_TIE_DECIMALS).argmin()]


def _move_between_heaps(sample: Sample, cuts: Array, start: int, stop: int) -> Array:
    """Move each cut that lies between two heaps to the gap nearest their middle.

    Data that is rounded to mixed precisions heaps up on the coarser grid. A heap has
    drawn its values from well to either side, so a bound beside it takes in too much
    or too little, whereas one midway between two heaps is right.
    """
    is_on_pile = sample.count_at(sample.values[cuts], sample.events) >= PILE_ROWS
    if len(set(cuts[is_on_pile])) < _LEAST_CUTS_ON_PILES:
        return cuts

    # A heap is a run that far outweighs both of its neighbours.
    edges = sample.runs(start, stop)
    count_from = sample.events.count_from(edges)
    counts = -np.diff(count_from)
    neighbour = np.maximum(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
    heaps = np.flatnonzero(counts >= np.maximum(PILE_RATIO * neighbour, PILE_ROWS))

    moved = cuts.copy()
    for i, n_heaps_below in enumerate(edges[heaps].searchsorted(cuts)):
        if not 0 < n_heaps_below < len(heaps):
            continue
        low, high = heaps[n_heaps_below - 1], heaps[n_heaps_below]
        count_between = count_from[low + 1] - count_from[high]
        if min(counts[low], counts[high]) >= _LEAST_HEAP_SHARE * count_between:
            moved[i] = _gap_nearest_middle(sample, edges, low, high)
    return moved


def default_cuts(sample: Sample, start: int, stop: int) -> Array:
    """Return cuts from ``start`` to under ``stop``, at geometrically spaced ranks.

    They are in no order, and may repeat.
    """
    n_above = math.ceil(sample.rows.count_from(stop) - ROUNDING)
    n = max(math.floor(sample.rows.count_from(start) + ROUNDING) - n_above, 1)
    geometric_shares = _RANK_RATIO ** -np.arange(math.log(n, _RANK_RATIO) + 1)
    shares = np.concatenate([geometric_shares, _BOTTOM_SHARES])
    ranks = n_above + np.maximum(np.rint(n * shares), 1)
    positions = sample.rows.position(ranks.astype(np.int64)).clip(start, stop - 1)
    cuts = sample.start(sample.values[positions])
    # A pile at the floor needs a cut just above it.
    if is_tied(sample.count_at(sample.values[start], sample.rows)):
        cuts = np.r_[cuts, sample.stop(sample.values[start])]
    return _move_between_heaps(sample, cuts.clip(start, stop - 1), start, stop)


def given_lower_cuts(
    sample: Sample, l_grid: Sequence[float], start: int, stop: int
) -> Array:
    """Return the cut under the run of each rank in ``l_grid`` that the sample has."""
    ranks = np.array([to_rank(l, sample.rows.n_positive) for l in l_grid])
    ranks = ranks[ranks <= sample.rows.n_positive + ROUNDING]
    cuts = sample.start(sample.values[sample.rows.position(ranks)])
    return np.clip(cuts, start, stop)


def given_upper_cuts(
    sample: Sample, r_grid: Sequence[float], stop: int, has_xmax: bool
) -> tuple[Array, bool]:
    """Return the cut above each rank's run, and whether any rank is the outer end.

    That is ``r=0``, or a rank that reaches past ``xmax``. Such ranks get no cut.
    """
    ranks = np.array([to_rank(r, sample.rows.n_positive) for r in r_grid])
    ranks = ranks[ranks < sample.rows.n_positive]
    positions = sample.rows.position_after(np.maximum(ranks - 1, 0))
    cuts = sample.stop(sample.values[positions])
    is_outer = (ranks == 0) | (cuts > stop)
    if has_xmax:
        is_outer |= cuts == len(sample.values)
    return cuts[~is_outer], bool(is_outer.any())
