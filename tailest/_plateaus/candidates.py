"""The candidate ends of a window: cuts in a sorted sample that split no ties."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.design.clustering import effects_between
from .._data.recording.ties import Ties
from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, blocks
from .._data.windows.selection import (
    Bounds,
    check_has_data,
    end_at,
    given_bound,
    positions_between,
    resolve_ranks,
    to_rank,
)
from .._data.windows.usable_range import LEAST_POINTS, usable_range
from .._distributions.continuous import log_ratio
from .._tolerances import ROUNDING
from .._typing import Array
from .heaps import between_heaps
from .wide_bins import WideBins, wide_bins

# Neighbouring windows differ by 30% in size, which is 14% in standard error.
_RATIO = 1.3
# That is too coarse at the bottom, where a little data is often spoilt.
_BOTTOM = np.array([0.86, 0.93, 0.97, 0.99])


class Ends(NamedTuple):
    """Lower or upper ends of windows, from the top of the sample down."""

    # The value of l or of r that puts an estimator's bound here.
    rank: Array
    # The count and mass of the rows above the cut, and their summed ln(top / x).
    n_above: Array
    mass: Array
    total: Array
    # The outermost value inside the window, and the bound that goes with it.
    value: Array
    bound: Array
    # The mass of the observation that is itself the bound.
    point: Array

    def take(self, index: Array | slice | int) -> "Ends":
        return Ends(*(field[index] for field in self))


class Grid(NamedTuple):
    """The ends to combine into windows, and the points at which to test them."""

    lower: Ends
    upper: Ends
    probes: Ends
    # The upper ends at the largest observation, and under any piles at caps.
    top: Ends
    ceiling: Ends
    n_at_top: float
    # The bound that r=0 stands for: xmax or infinity.
    limit: float
    # The mass that is known only to lie above the ceiling: censored, or in an open bin.
    beyond: float
    # Whether the masses come from a life table, and so are not all that is known.
    incomplete: bool
    bins: WideBins | None
    # The design effect of the mass between each probe and the one before it.
    effects: Array
    tolerance: float

    @property
    def n_inside(self) -> float:
        """The number of observations that the probes cover."""
        return float(self.probes.n_above[-1] - self.ceiling.n_above[0])

    @property
    def top_effect(self) -> float:
        """The design effect of the first cells that have enough rows to show it."""
        above = self.probes.n_above - self.ceiling.n_above
        above = above[: above.searchsorted(LEAST_POINTS) + 1]
        counts = above - np.append(0, above[:-1]) + 1e-9
        return float(counts @ self.effects[: len(counts)] / counts.sum())


def _default_cuts(sample: Sample, start: int, stop: int) -> Array:
    """Return positions from ``start`` to ``stop`` at geometrically spaced ranks."""
    n_above = math.ceil(sample.rows.count_from(stop) - ROUNDING)
    n = max(math.floor(sample.rows.count_from(start) + ROUNDING) - n_above, 1)
    shares = _RATIO ** -np.arange(math.log(n, _RATIO) + 1)
    ranks = n_above + np.maximum(np.rint(n * np.concatenate([shares, _BOTTOM])), 1)
    positions = sample.rows.position(ranks.astype(np.int64)).clip(start, stop - 1)
    cuts = sample.start(sample.values[positions])
    # A pile at the floor needs a cut just above it.
    if is_tied(sample.count_at(sample.values[start], sample.rows)):
        cuts = np.r_[cuts, sample.stop(sample.values[start])]
    return between_heaps(sample, cuts.clip(start, stop - 1), start, stop)


def _given_lower_cuts(
    sample: Sample, l_grid: Sequence[float], start: int, stop: int
) -> Array:
    ranks = np.array([to_rank(l, sample.rows.n_positive) for l in l_grid])
    ranks = ranks[ranks <= sample.rows.n_positive + ROUNDING]
    return np.clip(
        sample.start(sample.values[sample.rows.position(ranks)]), start, stop
    )


def _given_upper_cuts(
    sample: Sample, r_grid: Sequence[float], stop: int, has_xmax: bool
) -> tuple[Array, bool]:
    """Return the cuts, and whether any rank stands for the outer end, ``r=0``."""
    ranks = np.array([to_rank(r, sample.rows.n_positive) for r in r_grid])
    ranks = ranks[ranks < sample.rows.n_positive]
    cuts = sample.stop(
        sample.values[sample.rows.position_after(np.maximum(ranks - 1, 0))]
    )
    outer = (ranks == 0) | (cuts > stop) | ((cuts == len(sample.values)) & has_xmax)
    return cuts[~outer], bool(outer.any())


class _Cuts(NamedTuple):
    """Positions from the top down, with the sum of ``ln(top / x)`` above each."""

    sample: Sample
    ties: Ties
    positions: Array
    totals: Array

    def ends(self, chosen: Array, *, lower: bool, limit: float | None = None) -> Ends:
        keep = (self.positions[:, None] == chosen).any(axis=1)
        cuts = self.positions[keep]
        count = self.sample.rows.count_from(cuts)
        end = end_at(self.sample, self.ties, cuts, lower=lower, given=limit)
        rank = np.floor(count + ROUNDING) if lower else np.ceil(count - ROUNDING) + 1
        rank = rank.astype(np.int64) * (limit is None)
        mass = self.sample.masses.count_from(cuts)
        return Ends(
            rank, count, mass, self.totals[keep], end.value, end.bound, end.point
        )


def _log_sums(sample: Sample, cuts: Array, top: float) -> Array:
    """Sum mass times ``ln(top / x)`` between each two of the ascending ``cuts``."""
    masses = sample.masses.weights
    totals = np.zeros(len(cuts) - 1)
    for block in blocks(cuts[0], cuts[-1]):
        logs = log_ratio(top, sample.values[block])
        if masses is not None:
            logs *= masses[block]
        parts = slice(
            cuts.searchsorted(block.start, "right") - 1,
            cuts.searchsorted(block.stop),
        )
        totals[parts] += np.add.reduceat(logs, np.maximum(cuts[parts] - block.start, 0))
    return totals


def _sum_logs(sample: Sample, ties: Ties, positions: Array) -> _Cuts:
    """Make the one pass over the data that serves every window."""
    cuts = np.unique(positions)[::-1]
    top = sample.values[cuts[0] - 1]
    sums = _log_sums(sample, cuts[::-1], top)[::-1]
    return _Cuts(sample, ties, cuts, np.concatenate([[0.0], sums.cumsum()]))


def _reachable(sample: Sample, ends: Ends) -> Ends:
    """Drop the upper ends that, under fractional weights, no whole r stands for."""
    if sample.rows.weights is None:
        return ends
    high = sample.rows.count_from(sample.start(ends.value))
    return ends.take(ends.rank - 1 < high)


def n_fine(ends: Ends, ties: Ties) -> int:
    """Return how many lower ends to keep: not the coarsely rounded, if data is left."""
    fine = np.flatnonzero(~ties.is_coarse(ends.value, ends.bound))
    if len(fine) > 3 and ends.n_above[fine[-1]] >= LEAST_POINTS:
        return int(fine[-1]) + 1
    return len(ends.rank)


def _upper_ends(
    cuts: _Cuts, upper: Array, limit: float, has_xmax: bool, with_outer: bool
) -> Ends:
    """Return the upper ends, led by ``r=0``, which is ``xmax`` or else infinity."""
    ends = _reachable(cuts.sample, cuts.ends(upper, lower=False))
    if has_xmax:
        # An estimator reads r=1 as "up to xmax", which the outer end already is.
        ends = ends.take(ends.rank > 1)
    if not with_outer:
        return ends
    # With an open bracket, r=1 is the outer end too.
    ends = ends.take(np.isfinite(ends.bound))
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
    start, stop = positions_between(sample, bounds.xmin, bounds.xmax)
    if start >= stop or sample.stop(sample.values[start]) >= stop:
        return None
    ties.check(sample, start, stop)

    floor, ceiling = usable_range(sample, start, stop)
    probes = _default_cuts(sample, floor, ceiling)
    has_bracket = math.isinf(sample.highs[stop - 1])
    probes = np.r_[probes, ceiling] if has_bracket else probes
    lower = probes if l_grid is None else _given_lower_cuts(sample, l_grid, start, stop)
    upper, with_outer = np.append(probes, [ceiling, stop]), True
    has_xmax = bounds.xmax is not None
    if r_grid is not None:
        upper, with_outer = _given_upper_cuts(sample, r_grid, stop, has_xmax)
    cuts = _sum_logs(
        sample, ties, np.concatenate([lower, upper, probes, [ceiling, stop]])
    )

    lower_ends = cuts.ends(lower[lower < stop], lower=True)
    limit = (
        math.inf
        if bounds.xmax is None
        else given_bound(sample, bounds.xmax, stop, lower=False)
    )
    tops = cuts.ends(np.array([stop, ceiling]), lower=False)
    return Grid(
        lower=lower_ends.take(
            slice(n_fine(lower_ends, ties) if l_grid is None else None)
        ),
        upper=_upper_ends(cuts, upper[upper > start], limit, has_xmax, with_outer),
        probes=lower_ends if l_grid is None else cuts.ends(probes, lower=True),
        top=tops.take(slice(1)),
        ceiling=tops.take(slice(-1, None)),
        n_at_top=float(sample.count_at(sample.values[stop - 1], sample.rows)),
        limit=limit,
        beyond=sample.n_unseen if math.isinf(limit) else 0.0,
        incomplete=sample.table_for_likelihood(0) is not None,
        bins=wide_bins(sample, start, stop),
        effects=effects_between(sample, np.append(ceiling, np.unique(probes)[::-1])),
        tolerance=sample.tolerance,
    )
