"""From one column's rows to a sample, with its recording and its design.

`read_column` is the way in. It tidies the rows, sorts them, and joins those with equal
values, so that their order cannot matter. Exact, independent values skip all this, and
are only sorted by `sort_columns`.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from .._distributions.distribution import Bins
from .._tolerances import ROUNDING
from .._typing import Array
from .design.clusters import (
    INDEPENDENT,
    SERIAL,
    SURVEY,
    Records,
    make_design,
    time_slots,
)
from .design.tail_effects import with_reference_rows
from .recording.bins import check_thresholds_at_edges, distinct_bins, with_extents
from .recording.gaps import gaps_to_bridge, n_under_gaps
from .recording.product_limit import distinct_thresholds, life_table
from .recording.ties import Ties
from .sample.rounding import run_edges
from .sample.sorted_sample import Sample, from_sorted
from .sample.tally import EventCounts, Masses, RowCounts, Tally, WeightedRows

_T = TypeVar("_T", bound=Tally)


class RawColumn(NamedTuple):
    """One variable as it was given. A field has an entry for each row, or is None."""

    values: Array
    # Frequencies, or a survey's weights.
    weights: Array | None = None
    censored: Array | None = None
    # The upper edges of bins, whose lower edges are the values.
    upper: Array | None = None
    threshold: Array | None = None
    # Whole numbers that stand for the groups, or for the slots of time in a series.
    clusters: Array | None = None

    def take(self, rows: Array | slice) -> "RawColumn":
        return RawColumn._make(None if part is None else part[rows] for part in self)

    @property
    def is_event(self) -> Array:
        if self.censored is None:
            return np.ones(len(self.values), dtype=bool)
        return ~self.censored


# Tidying the rows.


def _in_bins(column: RawColumn, precision: float, step: int) -> tuple[RawColumn, Bins]:
    """Give each row the value of its bin, and return the distinct bins too."""
    column = column.take(~np.isnan(column.values))
    assert column.upper is not None
    bins, index = distinct_bins(column.values, column.upper, precision, step)
    if column.threshold is not None:
        check_thresholds_at_edges(bins, column.threshold, precision)
    return column._replace(values=bins.values[index], upper=None), bins


def _observed(column: RawColumn) -> RawColumn:
    """Drop the rows that are missing or have no weight."""
    is_present = ~np.isnan(column.values)
    if column.weights is not None:
        is_present &= column.weights > 0
    return column if is_present.all() else column.take(is_present)


def _censored_counts(column: RawColumn, censored: Array) -> RawColumn:
    """Restate "k or more" as "more than k - 1", which is what a life table means.

    A user's flag means "at least this count". There is one exception, which is our
    convention: if the largest count is also seen uncensored, then a row equal to it
    would not have been flagged, so the flagged ones there are read as "more than".
    `Sample.unseen_from` and `as_intervals` add the 1 again, as ``step``.
    """
    is_top = column.values == column.values.max()
    means_more_than = is_top & np.any(is_top & ~censored)
    values = column.values - (censored & ~means_more_than)
    # A row that is censored where it enters says nothing.
    least: Array | int = 0
    if column.threshold is not None:
        least = np.ceil(column.threshold * (1 - ROUNDING))
    return column._replace(values=values).take(~censored | (values >= least))


def _above_low_gaps(
    column: RawColumn, precision: float, sampling: str
) -> tuple[RawColumn, float]:
    """Leave out the few rows under a gap, and count them. The rows are ascending."""
    if column.threshold is None:
        return column, 0.0
    counts = None if sampling == SURVEY else column.weights
    n = n_under_gaps(column.values, column.threshold, counts, max(precision, ROUNDING))
    n_left_out = n if counts is None else counts[:n].sum()
    return column.take(slice(n, None)), float(n_left_out)


# Joining the ascending rows. A row's *place* is the position of its value in the sample
# plus 1, or 0 for a zero, so that `np.bincount` can add the rows up.


def _distinct_values(column: RawColumn, precision: float) -> tuple[Sample, Array]:
    """Return a sample with each distinct value once, and each row's place.

    Censored rows are kept apart, after their equals.
    """
    each_row = from_sorted(column.values, None, precision)
    n_zero = int(each_row.rows.n_zero)
    starts = each_row.runs(0, len(each_row.values))[:-1]
    values = each_row.values[starts]
    starts_a_run = np.zeros(len(column.values), dtype=np.intp)
    starts_a_run[n_zero + starts] = 1
    place = starts_a_run.cumsum()
    if column.censored is not None:
        # Each place p is split in two: 2p for its events, and 2p + 1 for its censored
        # rows. Those that are filled are then numbered afresh.
        split_place = 2 * place[n_zero:] + column.censored[n_zero:]
        is_filled = np.zeros(2 * len(values) + 2, dtype=bool)
        is_filled[split_place] = True
        place[n_zero:] = is_filled.cumsum()[split_place]
        values = values[np.flatnonzero(is_filled) // 2 - 1]
    rows = RowCounts.of_ones(len(values), n_zero)
    return each_row._replace(values=values, rows=rows), place


def _added_up(tally: type[_T], place: Array, weights: Array | None) -> _T:
    """Return the tally of rows with these places and weights."""
    sums = np.bincount(place, weights, minlength=1).astype(float, copy=False)
    return tally.of(sums[1:], n_zero=sums[0])


def _with_life_table(
    sample: Sample,
    column: RawColumn,
    place: Array,
    ties: Ties,
    *,
    frequencies: Array | None,
    counts: RowCounts,
) -> Sample:
    """Add the life table, and its product-limit masses."""
    gaps = []
    if column.threshold is not None:
        tolerance = max(sample.tolerance, sample.precision)
        gaps = gaps_to_bridge(column.values, column.threshold, frequencies, tolerance)

    def of_events(weights: Array | None) -> Array:
        return column.is_event if weights is None else column.is_event * weights

    event_counts = _added_up(EventCounts, place, of_events(frequencies))
    survey_masses = sample.recording.masses
    if survey_masses is None:
        weighted_rows = WeightedRows._make(counts)
        weighted_events = Tally._make(event_counts)
    else:
        weighted_rows = WeightedRows._make(survey_masses)
        weighted_events = _added_up(Tally, place, of_events(column.weights))
    table = life_table(
        sample,
        ties,
        distinct_thresholds(column.threshold, column.weights, gaps),
        weighted_rows=weighted_rows,
        weighted_events=weighted_events,
        event_counts=event_counts,
    )
    return sample.recorded(masses=table.masses(sample.size), life_table=table)


def _numbered_from_top(clusters: Array) -> Array:
    """Number the groups from 0, in the order in which they appear from the top down.

    The k largest records then have numbers under k, which keeps sums over them quick.

    >>> _numbered_from_top(np.array([4, 7, 9, 7, 7]))
    array([2, 0, 1, 0, 0])
    """
    from_top = np.arange(len(clusters))[::-1]
    # A group's leader is its largest record, and is given by its index from the top.
    leader_of_group = np.full(clusters.max() + 1, len(clusters))
    np.minimum.at(leader_of_group, clusters, from_top)
    leader = leader_of_group[clusters]
    is_leader = leader == from_top
    n_leaders_down_to = np.cumsum(is_leader[::-1])
    return n_leaders_down_to[leader] - 1


def _joined(records: Records) -> Records:
    """Add up the weights of the records that are alike in all else."""
    # Only those that share a value can be, so the others need no sorting.
    place = records.position + 1
    tied = np.flatnonzero(np.bincount(place)[place] > 1)
    if not len(tied):
        return records
    few = records.take(tied)
    # One whole number stands for the position, the flag and the cluster.
    key = (2 * few.position + few.is_event) * (few.cluster.max() + 1) + few.cluster
    if few.threshold is None:
        order = key.argsort()
        starts = run_edges(key[order])[:-1]
    else:
        order = np.lexsort([few.threshold, key])
        starts = run_edges(key[order], few.threshold[order])[:-1]
    # The first of each run takes the run's weight, and the rest are dropped.
    weight = records.weight.copy()
    weight[tied] = 0
    weight[tied[order[starts]]] = np.add.reduceat(few.weight[order], starts)
    return records._replace(weight=weight).take(weight > 0)


def _records(column: RawColumn, place: Array, sampling: str) -> Records:
    """Keep the rows for a design. Without groups, each is a cluster of its own."""
    n_rows = len(place)
    records = Records(
        position=place - 1,
        weight=np.ones(n_rows) if column.weights is None else column.weights,
        cluster=np.arange(n_rows) if column.clusters is None else column.clusters,
        is_event=column.is_event,
        threshold=column.threshold,
    )
    if column.clusters is None or sampling == SERIAL:
        return records
    return _joined(records._replace(cluster=_numbered_from_top(column.clusters)))


def _sorted_sample(
    column: RawColumn, bins: Bins | None, precision: float, ties: Ties, sampling: str
) -> Sample:
    """Read a column that is tidy, and in ascending order."""
    # The bins' edges have had their rounding mended already.
    sample, place = _distinct_values(column, precision if bins is None else 0.0)
    n_rows = len(place)

    frequencies = column.weights
    if sampling == SURVEY and column.weights is not None and n_rows:
        # A respondent is one row, whatever their weight.
        frequencies = None
        column = column._replace(weights=column.weights * n_rows / column.weights.sum())
        sample = sample.recorded(masses=_added_up(Masses, place, column.weights))
    counts = _added_up(RowCounts, place, frequencies)
    # Unless rows have frequencies or were joined, all the counts are 1 as it is.
    if frequencies is not None or sample.size < n_rows:
        sample = sample._replace(rows=counts)
    if not len(sample.values):
        return sample

    if bins is not None:
        sample = with_extents(sample, bins, are_bins=True)._replace(precision=precision)
    if column.threshold is not None:
        # A threshold that is one of the values but for rounding becomes that value.
        threshold = np.minimum(sample.snap(column.threshold), column.values)
        column = column._replace(threshold=threshold)
    if column.censored is not None or column.threshold is not None:
        sample = _with_life_table(
            sample, column, place, ties, frequencies=frequencies, counts=counts
        )
    if sampling == INDEPENDENT and column.clusters is None:
        return sample
    design = make_design(sampling, _records(column, place, sampling))
    return with_reference_rows(sample._replace(design=design))


def read_column(
    column: RawColumn, precision: float, ties: Ties, sampling: str
) -> Sample:
    """Return the sample of a column whose rows have been checked."""
    if sampling == SURVEY and column.weights is not None:
        # Only their ratios matter, and this keeps their sum from overflowing.
        column = column._replace(weights=column.weights / column.weights.max())
    bins = None
    if column.upper is not None:
        column, bins = _in_bins(column, precision, ties.step)
    column = _observed(column)
    if sampling == SERIAL and column.clusters is None:
        column = column._replace(clusters=time_slots(len(column.values)))
    # Flags that are all False, and thresholds that are all 0, need no life table.
    if column.censored is not None and not column.censored.any():
        column = column._replace(censored=None)
    if column.threshold is not None and not column.threshold.any():
        column = column._replace(threshold=None)
    if column.censored is not None and ties.step:
        column = _censored_counts(column, column.censored)

    column = column.take(column.values.argsort())
    column, n_left_out = _above_low_gaps(column, precision, sampling)
    sample = _sorted_sample(column, bins, precision, ties, sampling)
    table = sample.recording.life_table
    if table is None:
        return sample
    return sample.recorded(life_table=table._replace(n_left_out=n_left_out))
