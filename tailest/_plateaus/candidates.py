"""The candidate ends of a window: cuts in a sorted sample that split no ties."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.bounds import Bounds, check_has_data, resolve_ranks, to_rank
from .._data.ends import end_at
from .._data.sample import ROUNDING, Sample, is_tied
from .._data.ties import Ties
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


def _given_lower_cuts(
    sample: Sample, l_grid: Sequence[float], start: int, stop: int
) -> Array:
    ranks = np.array([to_rank(l, sample.n_positive) for l in l_grid])
    ranks = ranks[ranks <= sample.n_positive + ROUNDING]
    return np.clip(sample.start(sample.values[sample.position(ranks)]), start, stop)


def _given_upper_cuts(
    sample: Sample, r_grid: Sequence[float], stop: int, has_xmax: bool
) -> tuple[Array, bool]:
    """Return the cuts, and whether any rank stands for the outer end, ``r=0``."""
    ranks = np.array([to_rank(r, sample.n_positive) for r in r_grid])
    ranks = ranks[ranks < sample.n_positive]
    cuts = sample.stop(sample.values[sample.position_after(np.maximum(ranks - 1, 0))])
    outer = (ranks == 0) | (cuts > stop) | ((cuts == len(sample.values)) & has_xmax)
    return cuts[~outer], bool(outer.any())


class _Cuts(NamedTuple):
    """Positions from the top down, with the sum of ``ln(top / x)`` above each."""

    sample: Sample
    ties: Ties
    positions: Array
    totals: Array

    def ends(self, chosen: Array, *, lower: bool, limit: float | None = None) -> Ends:
        keep = np.isin(self.positions, chosen)
        cuts = self.positions[keep]
        count = self.sample.count_from(cuts)
        end = end_at(self.sample, self.ties, cuts, lower=lower, limit=limit)
        rank = np.floor(count + ROUNDING) if lower else np.ceil(count - ROUNDING) + 1
        rank = rank.astype(np.int64) * (limit is None)
        return Ends(rank, count, self.totals[keep], end.value, end.bound, end.point)


def _sum_logs(sample: Sample, ties: Ties, positions: Array) -> _Cuts:
    """Make the one pass over the data that serves every window."""
    cuts = np.unique(positions)[::-1]
    top = sample.values[cuts[0] - 1]
    sums = [
        sample.log_sum(low, high, top, upper=True)
        for low, high in zip(cuts[1:].tolist(), cuts[:-1].tolist(), strict=True)
    ]
    return _Cuts(sample, ties, cuts, np.r_[0.0, np.cumsum(sums)])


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


def _upper_ends(
    cuts: _Cuts, upper: Array, xmax: float | None, with_outer: bool
) -> Ends:
    """Return the upper ends, led by ``r=0``, which is ``xmax`` or else infinity."""
    ends = _reachable(cuts.sample, cuts.ends(upper, lower=False))
    if xmax is not None:
        # An estimator reads r=1 as "up to xmax", which the outer end already is.
        ends = ends.take(ends.rank > 1)
    if not with_outer:
        return ends
    limit = math.inf if xmax is None else float(cuts.sample.snap(xmax))
    outer = cuts.ends(cuts.positions[:1], lower=False, limit=limit)
    return Ends(*map(np.concatenate, zip(outer, ends, strict=True)))


def build_grid(
    sample: Sample,
    bounds: Bounds,
    ties: Ties,
    l_grid: Sequence[float] | None,
    r_grid: Sequence[float] | None,
) -> Grid | None:
    """Return the grid inside ``xmin`` and ``xmax``; None if no window fits there."""
    check_has_data(sample)
    resolve_ranks(sample, None, 1)
    start, stop = sample.between(bounds.xmin, bounds.xmax)
    if start >= stop or sample.stop(sample.values[start]) >= stop:
        return None
    ties.check(sample, start, stop)

    probes = _default_cuts(sample, start, stop)
    lower = probes if l_grid is None else _given_lower_cuts(sample, l_grid, start, stop)
    upper, with_outer = np.r_[probes, stop], True
    if r_grid is not None:
        has_xmax = bounds.xmax is not None
        upper, with_outer = _given_upper_cuts(sample, r_grid, stop, has_xmax)
    cuts = _sum_logs(sample, ties, np.r_[lower, upper, probes, stop])

    probe_ends = cuts.ends(probes, lower=True)
    if l_grid is None:
        lower_ends = _without_coarse(probe_ends)
    else:
        lower_ends = cuts.ends(lower[lower < stop], lower=True)
    piled = sample.count_at(sample.values[stop - 1])
    return Grid(
        lower_ends,
        _upper_ends(cuts, upper[upper > start], bounds.xmax, with_outer),
        probe_ends,
        cuts.ends(cuts.positions[:1], lower=False),
        float(sample.count_from(start) - sample.count_from(stop)),
        float(piled * is_tied(piled)),
        sample.tolerance,
    )
