"""From one column's rows to a sample, with its recording and its design.

Rows with equal values are joined first, so that their order cannot matter.
"""

from typing import NamedTuple

import numpy as np

from .._laws.law import Bins
from .._typing import Array
from .bins import check_thresholds_at_edges, distinct_bins, with_extents
from .clustering import with_top
from .design import INDEPENDENT, SERIAL, SURVEY, Records, make_design, time_slots
from .gaps import bridged, n_under_gaps
from .life_table import life_table, sort_thresholds
from .recording import Tally
from .sample import ROUNDING, Sample, from_sorted
from .ties import Ties


class Column(NamedTuple):
    """One variable as it was given, with an entry for each row or else None."""

    values: Array
    weights: Array | None = None
    censored: Array | None = None
    upper: Array | None = None
    threshold: Array | None = None
    # Whole numbers that stand for the groups, or for the slots of time in a series.
    clusters: Array | None = None

    def take(self, rows: Array | slice) -> "Column":
        return Column._make(None if field is None else field[rows] for field in self)


def _observed(column: Column) -> Column:
    """Drop the rows that are missing or have no weight."""
    present = ~np.isnan(column.values)
    if column.weights is not None:
        present &= column.weights > 0
    return column if present.all() else column.take(present)


def _censored_counts(column: Column, censored: Array) -> Column:
    """Restate "k or more" as "more than k - 1", which is what a life table means.

    If the largest count is also seen uncensored, its flags already mean "more than".
    """
    x = column.values
    at_top = x == x.max()
    x = x - (censored & ~(at_top & np.any(at_top & ~censored)))
    # A row that is censored where it enters says nothing.
    least = 0 if column.threshold is None else np.ceil(column.threshold * (1 - 1e-9))
    return column._replace(values=x).take(~censored | (x >= least))


def _join(column: Column, precision: float) -> tuple[Sample, Array]:
    """Return the distinct values, and each row's place among them, counted from 1.

    The zeros have the place 0. Censored rows are kept apart, after their equals.
    """
    rows = from_sorted(column.values, None, precision)
    size, n_zero = len(rows.values), int(rows.n_zero)
    starts = rows.runs(0, size)[:-1][:size]
    place = np.zeros(n_zero + size, dtype=np.intp)
    place[n_zero + starts] = 1
    place, values = place.cumsum(), rows.values[starts]
    if column.censored is not None:
        keys = 2 * place[n_zero:] + column.censored[n_zero:]
        filled = np.zeros(2 * len(values) + 2, dtype=bool)
        filled[keys] = True
        place[n_zero:] = filled.cumsum()[keys]
        values = values[np.flatnonzero(filled) // 2 - 1]
    return rows._replace(values=values), place


def _tally(place: Array, weights: Array | None) -> Tally:
    sums = np.bincount(place, weights, minlength=1).astype(float, copy=False)
    return Tally.of(sums[1:], sums[0])


def _records(column: Column, place: Array, weights: Array, sampling: str) -> Records:
    """Keep the rows for a design. Those that are alike in one group become one."""
    is_event = (
        np.ones(len(place), bool) if column.censored is None else ~column.censored
    )
    clusters = np.arange(len(place)) if column.clusters is None else column.clusters
    records = Records(place - 1, weights, clusters, is_event, column.threshold)
    if column.clusters is None or sampling == SERIAL:
        return records
    return _joined(records._replace(cluster=_numbered_from_top(clusters)))


def _numbered_from_top(clusters: Array) -> Array:
    """Number the groups from 0, in the order in which they appear from the top down.

    The k largest records then have numbers under k, which keeps sums over them quick.
    """
    from_top = np.arange(len(clusters))[::-1]
    first = np.full(clusters.max() + 1, len(clusters))
    np.minimum.at(first, clusters, from_top)
    first = first[clusters]
    return np.cumsum((first == from_top)[::-1])[first] - 1


def _joined(records: Records) -> Records:
    """Add up the weights of the records that are alike in all else."""
    # Only those that share a value can be, so the others need no sorting.
    tied = np.flatnonzero(np.bincount(records.position + 1)[records.position + 1] > 1)
    if not len(tied):
        return records
    position, weight, cluster, is_event, threshold = records.take(tied)
    key = (2 * position + is_event) * (cluster.max() + 1) + cluster
    order = key.argsort() if threshold is None else np.lexsort([threshold, key])
    is_new = np.diff(key[order]) != 0
    if threshold is not None:
        is_new |= np.diff(threshold[order]) != 0
    starts = np.flatnonzero(np.r_[True, is_new])
    totals = records.weight.copy()
    totals[tied] = 0
    totals[tied[order[starts]]] = np.add.reduceat(weight[order], starts)
    return records._replace(weight=totals).take(totals > 0)


def _with_life_table(
    sample: Sample,
    column: Column,
    place: Array,
    weights: Array | None,
    exits: Tally,
    ties: Ties,
) -> Sample:
    """Add the product-limit masses. ``column`` has the rows' frequencies."""
    uncensored = np.ones(len(place)) if column.censored is None else ~column.censored

    def events(weights: Array | None) -> Tally:
        return _tally(place, uncensored if weights is None else uncensored * weights)

    gaps = []
    if column.threshold is not None:
        slack = max(sample.tolerance, sample.precision)
        gaps = bridged(column.values, column.threshold, column.weights, slack)
    counts = events(column.weights)
    table = life_table(
        sample,
        ties,
        exits,
        counts if weights is column.weights else events(weights),
        counts,
        sort_thresholds(column.threshold, weights, gaps),
    )
    return sample.recorded(masses=table.masses(sample.size), life_table=table)


def _sorted_sample(
    column: Column, bins: Bins | None, precision: float, ties: Ties, sampling: str
) -> Sample:
    """Read a column that is in ascending order."""
    sample, place = _join(column, 0.0 if bins else precision)
    size, weights = len(place), column.weights
    if sampling == SURVEY and weights is not None and size:
        column, weights = column._replace(weights=None), weights * size / weights.sum()
        sample = sample.recorded(masses=_tally(place, weights))
    counts = _tally(place, column.weights)
    if column.weights is not None or len(sample.values) + sample.n_zero < size:
        sample = sample._replace(**counts._asdict())
    if not len(sample.values):
        return sample
    if bins:
        sample = with_extents(sample, bins, are_bins=True)._replace(precision=precision)
    if column.threshold is not None:
        # A threshold that is one of the values but for rounding becomes that value.
        threshold = np.minimum(sample.snap(column.threshold), column.values)
        column = column._replace(threshold=threshold)
    if column.censored is not None or column.threshold is not None:
        exits = sample.recording.masses or counts
        sample = _with_life_table(sample, column, place, weights, exits, ties)
    if sampling == INDEPENDENT and column.clusters is None:
        return sample
    weights = np.ones(size) if weights is None else weights
    design = make_design(sampling, _records(column, place, weights, sampling))
    return with_top(sample._replace(design=design))


def _above_low_gaps(
    column: Column, precision: float, sampling: str
) -> tuple[Column, float]:
    """Leave out the few rows under a gap, and count them. The rows are ascending."""
    if column.threshold is None:
        return column, 0.0
    counts = None if sampling == SURVEY else column.weights
    n = n_under_gaps(column.values, column.threshold, counts, max(precision, ROUNDING))
    return column.take(slice(n, None)), float(n if counts is None else counts[:n].sum())


def read_column(column: Column, precision: float, ties: Ties, sampling: str) -> Sample:
    """Return the sample of a column whose rows have been checked."""
    if sampling == SURVEY and column.weights is not None:
        column = column._replace(weights=column.weights / column.weights.max())
    bins = None
    if column.upper is not None:
        column = column.take(~np.isnan(column.values))
        upper = np.asarray(column.upper)
        bins, index = distinct_bins(column.values, upper, precision, ties.step)
        if column.threshold is not None:
            check_thresholds_at_edges(bins, column.threshold, precision)
        column = column._replace(values=bins.values[index], upper=None)
    column = _observed(column)
    if sampling == SERIAL and column.clusters is None:
        column = column._replace(clusters=time_slots(len(column.values)))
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
