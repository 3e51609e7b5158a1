"""Building a sample's life table: who is at risk at each value, and the hazard."""

from typing import NamedTuple

import numpy as np

from ..._tolerances import TINY
from ..._typing import Array
from ..sample.rounding import is_tied, run_edges
from ..sample.sorted_sample import Sample
from ..sample.tally import EventCounts, Tally, WeightedRows
from .gaps import Gap
from .life_table import LifeTable, LogExcess
from .ties import Ties


class Thresholds(NamedTuple):
    """The distinct thresholds in ascending order, with the weight that has each."""

    values: Array
    weights: Array
    # Where those rows are taken to enter: at their threshold, unless it ends a bridged
    # gap. They then enter at the gap's start.
    entry: Array


def distinct_thresholds(
    thresholds: Array | None, weights: Array | None, gaps: list[Gap]
) -> Thresholds:
    """Gather the rows' thresholds. Without any, all rows enter at 0."""
    if thresholds is None:
        return Thresholds(values=np.zeros(1), weights=np.ones(1), entry=np.zeros(1))
    if weights is None:
        thresholds = np.sort(thresholds)
        weights = np.ones(len(thresholds))
    else:
        order = thresholds.argsort()
        thresholds = thresholds[order]
        weights = weights[order]
    starts = run_edges(thresholds)[:-1]
    values = thresholds[starts]
    entry = values.copy()
    for gap in gaps:
        entry[values.searchsorted(gap.end)] = gap.start
    return Thresholds(
        values=values, weights=np.add.reduceat(weights, starts), entry=entry
    )


def _entries(
    sample: Sample,
    events: EventCounts,
    ties: Ties,
    thresholds: Array,
    weights: Array,
    cuts: Array,
) -> LogExcess:
    """Move positive thresholds as ``xmin`` moves, given the cut at which each lies.

    For rounded data, the threshold 2.0 admits true values from 1.95 up.
    """
    tied = is_tied(events.weights_of())[cuts]
    points = ties.bound(sample, cuts, thresholds, tied, lower=True)
    return LogExcess.of(points, Tally.of(weights))


def life_table(
    sample: Sample,
    ties: Ties,
    thresholds: Thresholds,
    *,
    weighted_rows: WeightedRows,
    weighted_events: Tally,
    event_counts: EventCounts,
) -> LifeTable:
    """Find the weight at risk at each value, and the hazard of an event there.

    The weight at risk is all that exits from there upward, less all that enters later.
    """
    positive = slice(thresholds.values.searchsorted(0, side="right"), None)
    values = thresholds.values[positive]
    weights = thresholds.weights[positive]
    entry = thresholds.entry[positive]

    n_values = len(sample.values)
    cuts = np.minimum(sample.start(values), n_values - 1)
    is_bridged = entry < values
    first_at_risk = cuts.copy()
    first_at_risk[is_bridged] = sample.start(entry[is_bridged])

    # These arrays have the index 0 for the zeros, and i + 1 for the position i.
    entering_later = np.bincount(first_at_risk, weights, n_values + 1)
    entering_later = np.cumsum(entering_later[::-1])[::-1]
    exits = LogExcess.of(sample.values, weighted_rows)
    n_zero = weighted_rows.n_zero
    exiting_from = np.r_[weighted_rows.n_positive + n_zero, exits.weight_from]
    exiting = np.r_[max(n_zero, TINY), exits.weights]
    events = np.r_[weighted_events.n_zero, weighted_events.weights_of()]
    # Rounding must not leave less at risk than is seen to exit.
    at_risk = np.maximum(exiting_from - entering_later, exiting)

    return LifeTable(
        exits=exits,
        weighted_rows=weighted_rows,
        weighted_events=weighted_events,
        event_counts=event_counts,
        at_risk=at_risk,
        hazard=events / at_risk,
        thresholds=values,
        entries=_entries(sample, event_counts, ties, values, weights, cuts),
        lowest_threshold=float(thresholds.values[0]),
        gap_ends=tuple(values[is_bridged].tolist()),
    )


def under_ties(sample: Sample, ties: Ties) -> Sample:
    """Return the sample with its thresholds moved as another kind of ties has them."""
    table = sample.recording.life_table
    if table is None:
        return sample
    cuts = sample.start(table.thresholds)
    entries = _entries(
        sample, sample.events, ties, table.thresholds, table.entries.weights, cuts
    )
    return sample.recorded(life_table=table._replace(entries=entries))
