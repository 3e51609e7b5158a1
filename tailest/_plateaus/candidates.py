"""The grid of candidate window ends, with the sums that all the windows share.

A power law's likelihood depends on a window only through its mass and its sum of
``ln x``. Each end therefore keeps both for the rows above it, so that a window's are a
difference, and one pass over the data serves every window.

- *top*, in a formula, is the largest value within ``xmin`` and ``xmax``.
- The *ceiling* is the cut under any piles at caps, or under an unbounded bin. If there
  are none it lies just above the top.
- A *probe* is a point at which windows are tested for a change of slope. The probes
  are also the lower ends, unless ``l_grid`` is given. Most are edges of cells too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.design.tail_effects import effects_between
from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample, blocks
from .._data.windows.selection import (
    Bounds,
    check_has_data,
    end_at,
    given_bound,
    positions_between,
    resolve_ranks,
)
from .._data.windows.usable_range import LEAST_POINTS, usable_range
from .._distributions.continuous import log_ratio
from .._tolerances import ALMOST_NO_COUNT, ROUNDING
from .._typing import Array
from .cuts import default_cuts, given_lower_cuts, given_upper_cuts
from .wide_bins import WideBins, find_wide_bins

# Coarsely rounded lower ends are dropped only if so many others are left.
_LEAST_FINE_ENDS = 4
# So many windows take about a gigabyte of memory.
_MOST_WINDOWS = 10_000_000


class CandidateEnds(NamedTuple):
    """Lower or upper ends of windows, from the top down. Each field is (n_ends,)."""

    # The value of l or of r that puts an estimator's bound here.
    rank: Array
    # The number and the mass of the rows above the cut.
    n_above: Array
    mass_above: Array
    # The sum of mass * ln(top / x) over the rows from the cut up to the top.
    log_sum_above: Array
    # The outermost value inside the window, and the bound L or R that goes with it.
    value: Array
    bound: Array
    # The mass of the end point, the observation that is itself the bound; 0 if none is.
    point: Array

    def take(self, index: Array | slice | int) -> "CandidateEnds":
        return CandidateEnds._make([field[index] for field in self])

    def followed_by(self, others: "CandidateEnds") -> "CandidateEnds":
        pairs = zip(self, others, strict=True)
        return CandidateEnds._make([np.concatenate(pair) for pair in pairs])


class Grid(NamedTuple):
    """The ends to combine into windows, and the points at which to test them."""

    lower: CandidateEnds
    upper: CandidateEnds
    # Each probe is described as a lower end.
    probes: CandidateEnds
    # One upper end each: at the top, and at the ceiling.
    top: CandidateEnds
    ceiling: CandidateEnds
    # The number of rows that equal the top.
    n_at_top: float
    # The bound that r=0 stands for: xmax or infinity.
    outer_bound: float
    # The mass known only to lie above the ceiling: censored, or in an unbounded bin.
    mass_past_top: float
    # Whether the masses come from a life table. A row may then have no mass, and the
    # estimators fit an unbounded window by the table's likelihood instead.
    has_life_table: bool
    # None unless the data is binned.
    wide_bins: WideBins | None
    # Shape (n_probes,). The design effect of the mass from each probe up to the next,
    # or to the ceiling.
    effects: Array
    # Values that differ by no more than this, relatively, are equal.
    tolerance: float

    @property
    def n_inside(self) -> float:
        """The number of rows from the lowest probe up to the ceiling."""
        return float(self.probes.n_above[-1] - self.ceiling.n_above[0])

    @property
    def top_effect(self) -> float:
        """The mean design effect of the fewest top rows that are enough to show it."""
        n_above = self.probes.n_above - self.ceiling.n_above
        n_above = n_above[: n_above.searchsorted(LEAST_POINTS) + 1]
        counts = n_above - np.append(0, n_above[:-1]) + ALMOST_NO_COUNT
        return float(counts @ self.effects[: len(counts)] / counts.sum())


def _log_sums_between(sample: Sample, cuts: Array, top: float) -> Array:
    """Sum mass times ``ln(top / x)`` between each two of the ascending ``cuts``."""
    masses = sample.masses.weights
    sums = np.zeros(len(cuts) - 1)
    for block in blocks(cuts[0], cuts[-1]):
        logs = log_ratio(top, sample.values[block])
        if masses is not None:
            logs *= masses[block]
        # The ranges that overlap this block, and where in the block each one starts.
        first = cuts.searchsorted(block.start, "right") - 1
        overlapping = slice(first, cuts.searchsorted(block.stop))
        starts = np.maximum(cuts[overlapping] - block.start, 0)
        sums[overlapping] += np.add.reduceat(logs, starts)
    return sums


class _CutTable(NamedTuple):
    """All the cuts of a grid, from the top down, with the sum that an end needs."""

    sample: Sample
    ties: Ties
    cuts: Array
    log_sum_above: Array

    @classmethod
    def of(cls, sample: Sample, ties: Ties, cuts: Array) -> "_CutTable":
        """Make the one pass over the data. The highest cut lies just above the top."""
        ascending = np.unique(cuts)
        top = sample.values[ascending[-1] - 1]
        between = _log_sums_between(sample, ascending, top)
        return cls(
            sample=sample,
            ties=ties,
            cuts=ascending[::-1],
            log_sum_above=np.concatenate([[0.0], between[::-1].cumsum()]),
        )

    def ends(
        self, chosen: Array, *, lower: bool, outer_bound: float | None = None
    ) -> CandidateEnds:
        """Return the ends at some of the cuts, from the top down and without repeats.

        With an ``outer_bound`` the end is ``r=0``, and has that bound.
        """
        is_chosen = (self.cuts[:, None] == chosen).any(axis=1)
        cuts = self.cuts[is_chosen]
        n_above = self.sample.rows.count_from(cuts)
        end = end_at(self.sample, self.ties, cuts, lower=lower, given=outer_bound)
        # Ranks are whole, so under fractional weights they are rounded into the window.
        if outer_bound is not None:
            rank = np.zeros(len(cuts))
        elif lower:
            rank = np.floor(n_above + ROUNDING)
        else:
            rank = np.ceil(n_above - ROUNDING) + 1
        return CandidateEnds(
            rank=rank.astype(np.int64),
            n_above=n_above,
            mass_above=self.sample.masses.count_from(cuts),
            log_sum_above=self.log_sum_above[is_chosen],
            value=end.value,
            bound=end.bound,
            point=end.point,
        )


def without_coarse_ends(ends: CandidateEnds, ties: Ties) -> CandidateEnds:
    """Drop the lowest ends if they are coarsely rounded and enough data is left."""
    fine = np.flatnonzero(~ties.is_coarse(ends.value, ends.bound))
    if len(fine) >= _LEAST_FINE_ENDS and ends.n_above[fine[-1]] >= LEAST_POINTS:
        return ends.take(slice(fine[-1] + 1))
    return ends


def _upper_ends(
    table: _CutTable, cuts: Array, outer_bound: float, has_xmax: bool, with_outer: bool
) -> CandidateEnds:
    """Return the upper ends at ``cuts``, led by the outer end if ``with_outer``."""
    sample = table.sample
    ends = table.ends(cuts, lower=False)
    if sample.rows.weights is not None:
        # An end's r must be a rank of its outermost run. Under fractional weights that
        # run may hold no whole rank, and no estimator could then be given the end.
        n_from_run = sample.rows.count_from(sample.start(ends.value))
        ends = ends.take(ends.rank - 1 < n_from_run)
    if has_xmax:
        # An estimator reads r=1 as "up to xmax", which the outer end already is.
        ends = ends.take(ends.rank > 1)
    if not with_outer:
        return ends
    # With an unbounded bin, r=1 is the outer end too.
    ends = ends.take(np.isfinite(ends.bound))
    outer = table.ends(table.cuts[:1], lower=False, outer_bound=outer_bound)
    return outer.followed_by(ends)


def _check_size(lower_cuts: Array, upper_cuts: Array) -> None:
    n_windows = len(np.unique(lower_cuts)) * len(np.unique(upper_cuts))
    if n_windows > _MOST_WINDOWS:
        raise ValueError(
            f"l_grid and r_grid make {n_windows:,} windows, but the most is "
            f"{_MOST_WINDOWS:,}. Neighbouring ranks give nearly the same fit, so pass "
            "about 50 of each, as from np.geomspace, or None for the default grid."
        )


def build_grid(
    sample: Sample,
    bounds: Bounds,
    ties: Ties,
    l_grid: Sequence[float] | None,
    r_grid: Sequence[float] | None,
) -> Grid | None:
    """Return the grid inside ``xmin`` and ``xmax``; None if no window fits there."""
    check_has_data(sample)
    # This refuses frequencies that add up to less than two rows.
    resolve_ranks(sample, None, 1)
    start, stop = positions_between(sample, bounds.xmin, bounds.xmax)
    if start >= stop or sample.stop(sample.values[start]) >= stop:
        return None
    ties.check(sample, start, stop)
    has_xmax = bounds.xmax is not None

    # Choose the cuts.
    floor, ceiling = usable_range(sample, start, stop)
    probe_cuts = default_cuts(sample, floor, ceiling)
    if math.isinf(sample.highs[stop - 1]):
        # The lower edge of an unbounded bin is a probe too.
        probe_cuts = np.r_[probe_cuts, ceiling]
    top_cuts = np.array([stop, ceiling])
    if l_grid is None:
        lower_cuts = probe_cuts
    else:
        lower_cuts = given_lower_cuts(sample, l_grid, start, stop)
    if r_grid is None:
        upper_cuts = np.concatenate([probe_cuts, top_cuts])
        with_outer = True
    else:
        upper_cuts, with_outer = given_upper_cuts(sample, r_grid, stop, has_xmax)

    _check_size(lower_cuts, upper_cuts)

    # Turn them into ends.
    all_cuts = np.concatenate([lower_cuts, upper_cuts, probe_cuts, top_cuts])
    table = _CutTable.of(sample, ties, all_cuts)
    lower = table.ends(lower_cuts[lower_cuts < stop], lower=True)
    if l_grid is None:
        probes = lower
        lower = without_coarse_ends(probes, ties)
    else:
        probes = table.ends(probe_cuts, lower=True)
    outer_bound = math.inf
    if bounds.xmax is not None:
        outer_bound = given_bound(sample, bounds.xmax, stop, lower=False)
    upper_cuts = upper_cuts[upper_cuts > start]
    # These are two ends, or one if the ceiling is at the top.
    top_and_ceiling = table.ends(top_cuts, lower=False)
    descending_cuts = np.append(ceiling, np.unique(probe_cuts)[::-1])
    return Grid(
        lower=lower,
        upper=_upper_ends(table, upper_cuts, outer_bound, has_xmax, with_outer),
        probes=probes,
        top=top_and_ceiling.take(slice(1)),
        ceiling=top_and_ceiling.take(slice(-1, None)),
        n_at_top=float(sample.count_at(sample.values[stop - 1], sample.rows)),
        outer_bound=outer_bound,
        mass_past_top=sample.n_unseen if math.isinf(outer_bound) else 0.0,
        has_life_table=sample.table_for_likelihood(0) is not None,
        wide_bins=find_wide_bins(sample, start, stop),
        effects=effects_between(sample, descending_cuts),
        tolerance=sample.tolerance,
    )
