"""The life table of rows that are censored, or were seen only above thresholds."""

import numpy as np

from .._typing import Array
from .recording import Excess, LifeTable, Tally
from .sample import Sample, is_tied
from .ties import Ties


def _entries(
    sample: Sample, ties: Ties, thresholds: Array, weights: Array, cuts: Array
) -> Excess:
    """Move positive thresholds as ``xmin`` moves, given the rows at which they cut."""
    tied = is_tied(sample.weights_of(0, len(sample.values)))[cuts]
    return Excess.of(ties.bound(sample, cuts, thresholds, tied, lower=True), weights)


def under_ties(sample: Sample, ties: Ties) -> Sample:
    """Return the sample with its thresholds moved as another kind of ties has them."""
    table = sample.recording.life_table
    if table is None:
        return sample
    given, weights = table.thresholds, table.entries.weights
    entries = _entries(sample.uncensored, ties, given, weights, sample.start(given))
    return sample.recorded(life_table=table._replace(entries=entries))


def _check_no_gap(thresholds: Array, values: Array, slack: float) -> None:
    """Refuse sorted thresholds and values if all rows leave before the next enters."""
    for i in np.flatnonzero(thresholds[1:] > values[:-1] * (1 + slack))[-1:]:
        start = thresholds[i + 1]
        raise ValueError(
            f"threshold leaves a gap from {values[i]:.6g} to {start:.6g} in which no "
            f"row is at risk, so the {i + 1} row(s) below it cannot be linked to the "
            f"rest. Keep only the rows with X >= {start:.6g}."
        )


def sort_thresholds(
    sample: Sample, values: Array, thresholds: Array | None, weights: Array | None
) -> tuple[Array, Array]:
    """Return ascending thresholds with their weights, given the sorted rows."""
    if thresholds is None:
        return np.zeros(1), np.ones(1)
    if weights is None:
        thresholds, weights = np.sort(thresholds), np.ones(len(thresholds))
    else:
        order = thresholds.argsort()
        thresholds, weights = thresholds[order], weights[order]
    _check_no_gap(thresholds, values, max(sample.tolerance, sample.precision))
    return thresholds, weights


def life_table(
    sample: Sample,
    ties: Ties,
    exits: Tally,
    events: Tally,
    event_counts: Tally,
    entering: tuple[Array, Array],
) -> LifeTable:
    """Count who is at risk at each value, and the hazard of an event there."""
    lowest = float(entering[0][0])
    first = entering[0].searchsorted(0, side="right")
    thresholds, weights = (part[first:] for part in entering)
    size = len(sample.values)
    cuts = np.minimum(sample.start(thresholds), size - 1)
    late = np.cumsum(np.bincount(cuts, weights, size + 1)[::-1])[::-1]
    at_risk = np.r_[exits.ranks[-1] + exits.n_zero, exits.ranks[:0:-1]] - late
    # Rounding must not leave fewer rows at risk than are seen to leave.
    at_risk = np.maximum(at_risk, np.r_[max(exits.n_zero, 1e-300), exits.weights])
    uncensored = sample._replace(**event_counts._asdict())
    return LifeTable(
        exits=Excess.of(sample.values, exits.weights),
        leaving=exits,
        events=events,
        event_counts=event_counts,
        at_risk=at_risk,
        hazard=np.r_[events.n_zero, events.weights] / at_risk,
        thresholds=thresholds,
        entries=_entries(uncensored, ties, thresholds, weights, cuts),
        lowest_threshold=lowest,
    )
