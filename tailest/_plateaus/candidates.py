"""The candidate ends of a window: cuts in a sorted sample that split no ties."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.sample import ROUNDING, Sample, is_tied
from .._data.window import (
    Bounds,
    check_has_data,
    check_integers,
    resolve_ranks,
    to_rank,
)
from .._typing import Array
from .heaps import between_heaps

# Neighbouring windows differ by 30% in size, which is 14% in standard error.
_RATIO = 1.3
# That is too coarse at the bottom, where a little data is often spoilt.
_BOTTOM = np.array([0.86, 0.93, 0.97, 0.99])
# Treating rounded values as continuous fails where a value is this many times its
# cell's lower edge, as the integers 1, 2 and 3 are.
_COARSE = 1.2
# With fewer observations than this, no test of stability has any power.
LEAST_POINTS = 30


class Ends(NamedTuple):
    """Lower or upper ends of windows, from the top of the sample down."""

    # The value of l or of r that puts an estimator's bound here.
    rank: Array
    # The weight of the observations above the cut, and their summed ln(top / x).
    n_above: Array
    total: Array
    # The outermost value inside the window, and the bound that goes with it.
    value: Array
    bound: Array
    # The weight of the observation that is itself the bound.
    point: Array

    def take(self, index: Array | slice | int) -> "Ends":
        return Ends(*(field[index] for field in self))


class Grid(NamedTuple):
    """The ends to combine into windows, and the points at which to test them."""

    lower: Ends
    upper: Ends
    probes: Ends
    # The upper end that is the largest observation, as a bound of its own.
    top: Ends
    # The weight of the observations between xmin and xmax, and of those tied with
    # the largest of them, if it is tied.
    n_inside: float
    n_piled: float
    tolerance: float


def _default_cuts(sample: Sample, start: int, stop: int) -> Array:
    """Return positions from ``start`` to ``stop`` at geometrically spaced ranks."""
    n_above = math.ceil(sample.count_from(stop) - ROUNDING)
    n = max(math.floor(sample.count_from(start) + ROUNDING) - n_above, 1)
    shares = _RATIO ** -np.arange(math.log(n, _RATIO) + 1)
    ranks = n_above + np.maximum(np.rint(n * np.r_[shares, _BOTTOM]), 1)
    positions = np.clip(sample.position(ranks.astype(np.int64)), start, stop - 1)
    cuts = sample.start(sample.values[positions])
    # A pile at the floor needs a cut just above it. One at a cap has rank 1's.
    if is_tied(sample.count_at(sample.values[start])):
        cuts = np.r_[cuts, sample.stop(sample.values[start])]
    return between_heaps(sample, np.clip(cuts, start, stop - 1), start, stop)


def _ends(sample: Sample, cuts: Array, total: Array, ties: str, *, lower: bool) -> Ends:
    count = sample.count_from(cuts)
    value = sample.values[cuts if lower else cuts - 1]
    weight = sample.count_at(value)
    # As in select_window, a whole run of ties is a cell of the law, not a point.
    cell = is_tied(weight) & (ties != "ignore")
    bound = np.rint(value) if ties == "discrete" else value
    if ties == "rounded" and cell.any():
        bound = np.where(cell, sample.gap(cuts), value)
    rank = np.floor(count + ROUNDING) if lower else np.ceil(count - ROUNDING) + 1
    point = np.minimum(weight, 1.0) * ~cell
    return Ends(rank.astype(np.int64), count, total, value, bound, point)


def _reachable(sample: Sample, ends: Ends) -> Ends:
    """Drop the upper ends that, under fractional weights, no whole r stands for."""
    if sample.weights is None:
        return ends
    high = sample.count_from(sample.start(ends.value))
    return ends.take(ends.rank - 1 < high)


def _without_coarse(ends: Ends) -> Ends:
    """Drop the lowest ends while their rounding is coarse, if enough data is left."""
    fine = np.flatnonzero(ends.bound * _COARSE >= ends.value)
    if len(fine) > 3 and ends.n_above[fine[-1]] >= LEAST_POINTS:
        return ends.take(slice(fine[-1] + 1))
    return ends


def _outer_end(top: Ends, xmax: float | None, ties: str) -> Ends:
    """Return the end ``r=0``, which is ``xmax`` or else infinity."""
    bound = np.array([math.inf if xmax is None else xmax])
    if ties == "discrete":
        bound = np.maximum(np.floor(bound), top.bound)
    elif xmax is not None and xmax < math.inf and top.point[0] == 0:
        bound = top.bound
    return top._replace(rank=np.array([0]), bound=bound, point=np.zeros(1))


def build_grid(
    sample: Sample,
    bounds: Bounds,
    ties: str,
    l_grid: Sequence[float] | None,
    r_grid: Sequence[float] | None,
) -> Grid | None:
    """Return the grid inside ``xmin`` and ``xmax``; None if no window fits there."""
    check_has_data(sample)
    n = resolve_ranks(sample, None, 1)[0]
    values = sample.values
    start = 0 if bounds.xmin is None else int(sample.start(bounds.xmin))
    stop = len(values) if bounds.xmax is None else int(sample.stop(bounds.xmax))
    if start >= stop or sample.stop(values[start]) >= stop:
        return None
    if ties == "discrete":
        check_integers(sample, start, stop)

    lower = upper = probes = _default_cuts(sample, start, stop)
    with_outer = True
    if l_grid is not None:
        ranks = np.array([to_rank(l, n) for l in l_grid])
        ranks = ranks[ranks <= n + ROUNDING]
        lower = np.clip(sample.start(values[sample.position(ranks)]), start, stop)
    if r_grid is None:
        upper = np.r_[upper, stop]
    else:
        ranks = np.array([to_rank(r, n) for r in r_grid])
        ranks = ranks[ranks < n]
        upper = sample.stop(values[sample.position_after(np.maximum(ranks - 1, 0))])
        outer = (ranks == 0) | (upper > stop)
        outer |= (upper == len(values)) & (bounds.xmax is not None)
        upper, with_outer = upper[~outer], bool(outer.any())

    cuts = np.unique(np.r_[lower, upper, probes, stop])[::-1]
    sums = [
        sample.log_sum(low, high, values[stop - 1], upper=True)
        for low, high in zip(cuts[1:].tolist(), cuts[:-1].tolist(), strict=True)
    ]
    totals = np.r_[0.0, np.cumsum(sums)]

    def ends(chosen: Array, *, lower: bool) -> Ends:
        keep = np.isin(cuts, chosen) & (cuts < stop if lower else cuts > start)
        found = _ends(sample, cuts[keep], totals[keep], ties, lower=lower)
        return found if lower else _reachable(sample, found)

    top = _ends(sample, cuts[:1], totals[:1], ties, lower=False)
    upper_ends = ends(upper, lower=False)
    if bounds.xmax is not None:
        # An estimator reads r=1 as "up to xmax", which the outer end already is.
        upper_ends = upper_ends.take(upper_ends.rank > 1)
    if with_outer:
        both = zip(_outer_end(top, bounds.xmax, ties), upper_ends, strict=True)
        upper_ends = Ends(*map(np.concatenate, both))
    probe_ends = ends(probes, lower=True)
    piled = sample.count_at(values[stop - 1])
    return Grid(
        _without_coarse(probe_ends) if l_grid is None else ends(lower, lower=True),
        upper_ends,
        probe_ends,
        top,
        float(sample.count_from(start) - sample.count_from(stop)),
        float(piled * is_tied(piled)),
        sample.tolerance,
    )
