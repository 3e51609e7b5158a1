"""The life table of rows that are censored, or were seen only above thresholds."""

from typing import NamedTuple

import numpy as np

from .._laws.law import Law
from .._typing import Array
from .gaps import Gap
from .recording import Excess, LifeTable, Tally
from .sample import Sample, is_tied
from .ties import Ties


def _entries(
    sample: Sample, ties: Ties, thresholds: Array, weights: Array, cuts: Array
) -> Excess:
    """Move positive thresholds as ``xmin`` moves, given the rows at which they cut."""
    tied = is_tied(sample.weights_of(0, len(sample.values)))[cuts]
    return Excess.of(
        ties.bound(sample, cuts, thresholds, tied, lower=True), Tally.of(weights)
    )


def under_ties(sample: Sample, ties: Ties) -> Sample:
    """Return the sample with its thresholds moved as another kind of ties has them."""
    table = sample.recording.life_table
    if table is None:
        return sample
    given, weights = table.thresholds, table.entries.weights
    entries = _entries(sample.uncensored, ties, given, weights, sample.start(given))
    return sample.recorded(life_table=table._replace(entries=entries))


class Entering(NamedTuple):
    """Distinct thresholds, their weights, and where the masses take rows to enter."""

    thresholds: Array
    weights: Array
    linked: Array


def sort_thresholds(
    thresholds: Array | None, weights: Array | None, gaps: list[Gap]
) -> Entering:
    """Return where the rows enter. Those at a gap's end are linked to its start."""
    if thresholds is None:
        return Entering(np.zeros(1), np.ones(1), np.zeros(1))
    if weights is None:
        thresholds, weights = np.sort(thresholds), np.ones(len(thresholds))
    else:
        order = thresholds.argsort()
        thresholds, weights = thresholds[order], weights[order]
    firsts = np.flatnonzero(np.r_[True, thresholds[1:] > thresholds[:-1]])
    distinct = thresholds[firsts]
    linked = distinct.copy()
    for gap in gaps:
        linked[distinct.searchsorted(gap.end)] = gap.start
    return Entering(distinct, np.add.reduceat(weights, firsts), linked)


def life_table(
    sample: Sample,
    ties: Ties,
    exits: Tally,
    events: Tally,
    event_counts: Tally,
    entering: Entering,
) -> LifeTable:
    """Count who is at risk at each value, and the hazard of an event there."""
    first = entering.thresholds.searchsorted(0, side="right")
    thresholds, weights, linked = (part[first:] for part in entering)
    size = len(sample.values)
    cuts = np.minimum(sample.start(thresholds), size - 1)
    joins, moved = cuts.copy(), np.flatnonzero(linked < thresholds)
    joins[moved] = sample.start(linked[moved])
    late = np.cumsum(np.bincount(joins, weights, size + 1)[::-1])[::-1]
    at_risk = np.r_[exits.ranks[-1] + exits.n_zero, exits.ranks[:0:-1]] - late
    # Rounding must not leave fewer rows at risk than are seen to leave.
    at_risk = np.maximum(at_risk, np.r_[max(exits.n_zero, 1e-300), exits.weights])
    uncensored = sample._replace(**event_counts._asdict())
    return LifeTable(
        exits=Excess.of(sample.values, exits),
        leaving=exits,
        events=events,
        event_counts=event_counts,
        at_risk=at_risk,
        hazard=np.r_[events.n_zero, events.weights] / at_risk,
        thresholds=thresholds,
        entries=_entries(uncensored, ties, thresholds, weights, cuts),
        lowest_threshold=float(entering.thresholds[0]),
        gap_ends=tuple(thresholds[moved].tolist()),
    )


def reaching_the_top(sample: Sample, start: int, law: Law) -> tuple[float, float]:
    """Return how many rows from ``start`` up a law expects past the largest value.

    Also return how many are known to lie there, as they were censored at it. Any row
    must get there from where it entered, and not be censored on the way.
    """
    table, n = sample.recording.life_table, sample.count_from(start)
    if table is None:
        return float(n * law.survival(sample.highs[-1:])[0]), 0.0
    per_weight = n / sample.exits.count_from(start)
    censored = table.leaving.weights - table.events.weights
    kept = np.log(np.maximum(1 - censored / table.at_risk[1:], 1e-300))
    kept = np.r_[np.cumsum(kept[-2::-1])[::-1], 0]
    late = table.entries.points > law.L
    points, weights = (
        np.r_[law.L, table.entries.points[late]],
        table.entries.weights[late],
    )
    weights = np.r_[sample.exits.count_from(start) - weights.sum(), weights]
    positions = np.clip(sample.start(points), start, len(sample.values) - 1)
    chance = law.survival(sample.highs[-1:]) / np.maximum(
        law.survival(points - law.step), 1e-300
    )
    expected = weights @ (np.minimum(chance, 1) * np.exp(kept[positions]))
    return float(expected * per_weight), float(censored[-1] * per_weight)
