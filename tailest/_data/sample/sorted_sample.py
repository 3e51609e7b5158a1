"""The order statistics of one variable, with how they were recorded and drawn.

Ties are found by bisection where they matter, which spares untied data a pass over the
whole sample.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..._tolerances import ROUNDING
from ..._typing import Array, Numbers
from ..design.clusters import ClusterDesign, ReferenceRows
from ..recording.life_table import LifeTable
from ..recording.parts import Recording
from .rounding import join_ties, run_edges, snap
from .tally import EventCounts, Masses, RowCounts, Tally, WeightedRows

# Long arrays are processed in blocks that stay in the processor's cache.
_BLOCK = 16384
_FLOATS = np.finfo(np.float64)


def blocks(start: int, stop: int) -> Iterator[slice]:
    """Cut a range of positions into cache-sized slices."""
    return (slice(i, min(i + _BLOCK, stop)) for i in range(start, stop, _BLOCK))


def halfway(a: Numbers, b: Numbers) -> Numbers:
    """Return the midpoint in log scale."""
    return np.sqrt(a) * np.sqrt(b)


class Sample(NamedTuple):
    """The positive values of one variable, in ascending order. Zeros are only counted.

    Equal rows may share a position or have one each, so code must allow for runs. Rows
    that are censored at a value have a position of their own, after its other rows.
    """

    values: Array
    rows: RowCounts
    # Values that differ by no more than this, relatively, are equal.
    tolerance: float
    # The relative error that the number type of the input left in the values.
    precision: float = 0.0
    recording: Recording = Recording()
    # None if the rows are independent, and their weights are frequencies.
    design: ClusterDesign | None = None

    def recorded(self, **parts: Any) -> "Sample":
        """Return the sample with these parts of its recording replaced."""
        return self._replace(recording=self.recording._replace(**parts))

    # The tallies. `tally.py` says which to use for what. Where the recording does not
    # set one apart, it is another one under a second type.

    @property
    def events(self) -> EventCounts:
        table = self.recording.life_table
        return cast(EventCounts, self.rows) if table is None else table.event_counts

    @property
    def weighted_rows(self) -> WeightedRows:
        table = self.recording.life_table
        return cast(WeightedRows, self.masses) if table is None else table.weighted_rows

    @property
    def masses(self) -> Masses:
        masses = self.recording.masses
        return cast(Masses, self.rows) if masses is None else masses

    @property
    def size(self) -> float:
        """The number of rows, zeros included. The masses add up to it too."""
        return self.rows.n_positive + self.rows.n_zero

    def count_at(self, x: Numbers, tally: Tally) -> Numbers:
        """Return the weight, in one of the tallies, of the values that equal ``x``."""
        return tally.count_between(self.start(x), self.stop(x))

    # From values to positions.

    def start(self, x: Numbers) -> Numbers:
        """Return the position of the first value that is not below ``x``."""
        return self.values.searchsorted(x * (1 - self.tolerance))

    def stop(self, x: Numbers) -> Numbers:
        """Return the position of the first value above ``x``."""
        return self.values.searchsorted(x * (1 + self.tolerance), side="right")

    def runs(self, start: int, stop: int) -> Array:
        """Return where each run of equal values starts, followed by ``stop``."""
        return start + run_edges(self.values[start:stop], tolerance=self.tolerance)

    def snap(self, x: Numbers, precision: float = 0.0) -> Numbers:
        """Return ``x`` as the data has it, where they differ by either's rounding."""
        precision = max(precision, self.precision)
        if self.recording.extents is None or not precision:
            return snap(x, self.values, precision)
        edges = np.union1d(self.lows, self.highs)
        return snap(x, edges[np.isfinite(edges)], precision)

    # What each position stands for.

    @property
    def lows(self) -> Array:
        """Each value, or the lower edge of its bin or lump."""
        extents = self.recording.extents
        return self.values if extents is None else extents.low

    @property
    def highs(self) -> Array:
        """Each value, or the upper edge of its bin or lump."""
        extents = self.recording.extents
        return self.values if extents is None else extents.high

    def is_interval(self, position: Numbers) -> Numbers:
        """Tell whether a position stands for a bin or a lump, and not for one value."""
        return self.lows[position] < self.highs[position]

    def outermost(self, cut: Numbers, lower: bool) -> Numbers:
        """Return the least value above a lower cut, or the largest under an upper."""
        return self.lows[cut] if lower else self.highs[cut - 1]

    def midpoint_at(self, cut: Numbers) -> Numbers:
        """Return the point halfway, in log scale, between the runs on a cut's sides.

        A cut at either end of the sample has a run on one side only. The point then
        lies as far outside it as the next midpoint lies inside.
        """
        values = self.values
        inner_cut = np.clip(cut, self.stop(values[0]), self.start(values[-1]))
        below = self.highs[inner_cut - 1]
        above = self.lows[inner_cut]
        half_step = np.sqrt(above) / np.sqrt(below)
        with np.errstate(over="ignore"):
            outside = np.where(
                cut < inner_cut, self.lows[0] / half_step, self.highs[-1] * half_step
            )
        outside = np.clip(outside, _FLOATS.smallest_subnormal, _FLOATS.max / 2)
        return np.where(cut == inner_cut, halfway(below, above), outside)

    # How the values were recorded.

    @property
    def is_binned(self) -> bool:
        return self.recording.extents is not None and self.recording.extents.are_bins

    @property
    def is_censored(self) -> bool:
        table = self.recording.life_table
        return table is not None and not table.weighted_events.weights_of().all()

    @property
    def lowest_threshold(self) -> float:
        """The value under which nothing could have been recorded; 0 if none is."""
        table = self.recording.life_table
        return 0.0 if table is None else table.lowest_threshold

    @property
    def has_thresholds(self) -> bool:
        """Whether some rows were seen only above a higher threshold than others."""
        table = self.recording.life_table
        if table is None:
            return False
        return bool(np.any(table.thresholds[-1:] > table.lowest_threshold))

    def table_for_likelihood(self, n_above: float) -> LifeTable | None:
        """Return the life table, if it gives an unbounded power law's likelihood.

        It does not if the ``n_above`` largest rows are left out and thresholds differ,
        because the table does not say which thresholds were theirs.
        """
        if n_above and self.has_thresholds:
            return None
        return self.recording.life_table

    @property
    def n_unseen(self) -> float:
        """The mass with no upper bound: censored at the top, or in an unbounded bin."""
        if np.isinf(self.highs[-1]):
            return float(self.masses.count_from(self.start(self.values[-1])))
        return float(self.masses.count_from(len(self.values)))

    def unseen_from(self, step: int) -> float:
        """Return the least value that the unseen mass can have.

        ``step`` is 1 for counts and else 0. A count censored at k is k + 1 or more.
        """
        if np.isinf(self.highs[-1]):
            return float(self.lows[-1])
        return float(self.lows[-1] + step)

    @property
    def n_left_out(self) -> float:
        """The number of rows that were dropped for lying under a gap (see `gaps`)."""
        table = self.recording.life_table
        return 0.0 if table is None else table.n_left_out

    @property
    def note_on_rows_left_out(self) -> str:
        """A sentence on those rows to add to a message; empty if there are none."""
        if not self.n_left_out:
            return ""
        return (
            f" The {self.n_left_out:.6g} row(s) under {self.lowest_threshold:.6g} were "
            "left out, as threshold leaves a gap just under that in which no row is at "
            "risk."
        )

    # How the rows were drawn.

    @property
    def is_plain(self) -> bool:
        """Whether all design effects are 1: there is no design and no life table.

        Bins are plain in this sense, since their likelihood allows for them.
        """
        return self.design is None and self.recording.life_table is None

    @property
    def n_clusters(self) -> float:
        return self.design.n_clusters if self.design else math.inf

    @property
    def reference_rows(self) -> ReferenceRows | None:
        return self.design.reference if self.design else None

    @property
    def correlation(self) -> float:
        """That between the errors in the tail's share and in its ``1 / alpha``."""
        return self.design.correlation if self.design else 0.0

    @property
    def description(self) -> str:
        """What keeps the rows from being plain, in a few words."""
        words = []
        if self.design is not None:
            words.append(self.design.description)
        if self.is_censored:
            words.append("censored")
        if self.has_thresholds or self.lowest_threshold > 0:
            words.append("left-truncated")
        return ", ".join(words)


def from_sorted(
    values: Array, weights: Array | None = None, precision: float = 0.0
) -> Sample:
    """Build a sample from ascending values, with any NaN at the end.

    ``weights`` are frequencies.
    """
    first = int(values.searchsorted(0.0, side="right"))
    last = int(values.searchsorted(np.inf))
    values = join_ties(values[first:last], precision)
    if weights is None:
        rows = RowCounts.of_ones(len(values), n_zero=first)
    else:
        rows = RowCounts.of(weights[first:last], n_zero=weights[:first].sum())
    # A sample that is narrow as a whole is resolved more finely, unless all of its
    # spread is rounding.
    span = math.log(values[-1]) - math.log(values[0]) if len(values) else 0.0
    tolerance = ROUNDING * span if ROUNDING < span < 1 else ROUNDING
    return Sample(values=values, rows=rows, tolerance=tolerance, precision=precision)


def sort_columns(
    X: Array, weights: Array | None, precision: Sequence[float]
) -> list[Sample]:
    """Return a sample for each column of ``X``, which is left as it is."""
    if weights is None:
        columns = np.array(X.T, dtype=np.float64, order="C")
        columns.sort()
        return [
            from_sorted(column, None, its_precision)
            for column, its_precision in zip(columns, precision, strict=True)
        ]
    is_present = weights > 0
    columns = X[is_present].T.astype(np.float64, copy=False)
    weights = weights[is_present]
    samples = []
    for column, its_precision in zip(columns, precision, strict=True):
        order = np.argsort(column)
        samples.append(from_sorted(column[order], weights[order], its_precision))
    return samples
