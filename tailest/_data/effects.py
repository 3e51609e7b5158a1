"""The design effects of a sample's estimates: of a mean, a slope and a share.

The recording says how far each row moves an estimate, and the design sums that over
clusters. Independent rows have closed forms, and need not be kept.
"""

import math

import numpy as np

from .._laws.continuous import log_ratio
from .._typing import Array
from .design import Clusters, Effect, Records
from .influence import on_mean, on_shares
from .recording import LifeTable, Recording
from .sample import Sample

# So many rows show a design effect, and so many at risk show a hazard.
ENOUGH_ROWS = 30
# The effect at the very top of a sample is estimated from so many records. A series
# needs the many, and a survey whose weights grow with the value needs the few.
_TOP_ROWS = np.array([ENOUGH_ROWS, 5])
# The level at which an effect allows for its own few degrees of freedom.
LEVEL = 0.95


def _design_from(sample: Sample, start: int) -> Clusters:
    """Return the design of the records that lie from a position's run upward."""
    assert sample.design is not None
    return sample.design.upward_of(int(sample.start(sample.values[start])))


def _greenwood_effect(
    sample: Sample, table: LifeTable, start: int, errors: Array
) -> Effect:
    """Return the effect for a mean under the masses of independent rows.

    A value adds noise only as far as it differs from those above it.
    """
    stop, everyone = start + len(errors), sample.population
    mass, n = everyone.weights_of(start, stop), sample.count_between(start, stop)
    # The errors add up to 0, so those above a row are minus those up to it.
    levers = errors * everyone.count_from(np.arange(start, stop) + 1)
    levers += np.cumsum(mass * errors)
    variance = table.greenwood()[start + 1 : stop + 1] @ (levers / mass.sum()) ** 2
    return Effect(float(n * min(max(variance, 1 / n), 1)))


def _standardised(terms: Array, weights: Array) -> Array | None:
    """Return terms with a mean of 0 and a variance of 1; None if they are all alike."""
    if not weights.sum() > 0:
        return None
    errors = terms - np.average(terms, weights=weights)
    spread = np.average(errors**2, weights=weights)
    return errors / math.sqrt(spread) if spread > 0 else None


def _in_window(records: Records, start: int, stop: int) -> Array:
    """Return each record's share of the weight of the rows from start to stop."""
    weights = records.weight * ((records.position >= start) & (records.position < stop))
    return weights / weights.sum()


def mean_effect(sample: Sample, start: int, terms: Array) -> Effect:
    """Return the effect for the mean of ``terms``, one for each row from start."""
    if sample.is_plain:
        return Effect()
    stop = start + len(terms)
    mass, n = (
        sample.population.weights_of(start, stop),
        sample.count_between(start, stop),
    )
    errors, table = _standardised(terms, mass), sample.recording.life_table
    if errors is None:
        return Effect(max(n, 1))
    if sample.design is None:
        assert table is not None
        return _greenwood_effect(sample, table, start, errors)
    design = _design_from(sample, start)
    parts = on_mean(sample, design.records, start, errors)
    shares = _in_window(design.records, start, stop)
    return design.of_mean(shares, parts / mass.sum(), n)


def _exposure_effect(sample: Sample, design: Clusters, start: int, stop: int) -> Effect:
    """Return the effect for an open law's likelihood: its events over its exposure."""
    records, L = design.records, sample.lows[start]
    shares, n = _in_window(records, start, stop), sample.count_between(start, stop)
    entry = L if records.threshold is None else np.maximum(records.threshold, L)
    exposure = log_ratio(np.maximum(sample.values[records.position], entry), entry) * (
        shares > 0
    )
    events = records.is_event
    errors = _standardised(
        events * (shares @ exposure) - exposure * (shares @ events), shares
    )
    return Effect(n) if errors is None else design.of_mean(shares, shares * errors, n)


def slope_effect(
    sample: Sample, start: int, stop: int, is_open: bool = False
) -> Effect:
    """Return the effect for the exponent of a window, which is that of ``ln x``."""
    if sample.is_plain:
        return Effect()
    if not (is_open and sample.open_table(sample.count_from(stop))):
        logs = log_ratio(sample.values[start:stop], sample.values[start])
        return mean_effect(sample, start, logs)
    if sample.design is None:
        return Effect()
    return _exposure_effect(sample, _design_from(sample, start), start, stop)


def _thin_start(sample: Sample, table: LifeTable, starts: Array) -> Array:
    """Return the effect that a share has at least, if few rows are at risk at first.

    Those few may well have had no event, which Greenwood's formula takes for proof
    that there are none. So the first events seen give a hazard for that stretch.
    """
    thresholds, size = table.thresholds, len(sample.values)
    if not len(thresholds):
        return np.zeros(len(starts))
    counts = table.event_counts.ranks
    lowest = table.lowest_threshold or min(sample.values[0], thresholds[0])
    first_events = size - counts.searchsorted(max(counts[-1] - ENOUGH_ROWS, 0))
    last = sample.values[min(first_events, size - 1)]
    events = table.events.ranks[-1] - table.events.ranks[size - sample.stop(last)]
    exposure = table.exposure(lowest) - table.exposure(last)
    if not exposure > 0:
        return np.zeros(len(starts))
    edges = np.r_[
        lowest, sample.values[: 2 * ENOUGH_ROWS], thresholds[: 2 * ENOUGH_ROWS]
    ]
    edges = np.unique(np.clip(edges, lowest, min(thresholds[-1], last)))
    at_risk = table.at_risk_between(edges)
    thin = np.cumsum(at_risk >= ENOUGH_ROWS) == 0
    hazard = events / exposure * log_ratio(edges[1:], edges[:-1]) * thin
    variance, depth = (
        np.interp(
            np.log(sample.values[starts]), np.log(edges), np.r_[0, np.cumsum(terms)]
        )
        for terms in (hazard / np.maximum(at_risk, 1), hazard)
    )
    odds = sample.size / sample.population.count_from(starts).clip(1e-100) - 1
    odds = np.maximum(odds, depth)
    return sample.size * variance / np.maximum(odds, 1e-100)


def share_effect(sample: Sample, starts: Array) -> Effect:
    """Return the effect for the share of the rows from each position upward."""
    design, table = sample.design, sample.recording.life_table
    effect = Effect(np.ones(len(starts)))
    shares = np.maximum(sample.population.count_from(starts) / sample.size, 1e-100)
    if design is not None:
        parts = on_shares(sample, design.records, starts)
        effects = list(map(design.of_share, parts, shares))
        effect = effects[0]._replace(ratio=np.array([each.ratio for each in effects]))
    elif table is not None:
        variance, odds = np.cumsum(table.greenwood())[starts], 1 / shares - 1
        ratio = np.where(odds > 1e-12, sample.size * variance / odds.clip(1e-12), 1)
        effect = Effect(ratio)
    least = (
        1e-9 if table is None else np.maximum(_thin_start(sample, table, starts), 1e-9)
    )
    return effect._replace(ratio=np.maximum(effect.ratio, least))


def _top_effect(sample: Sample, start: int, stop: int) -> float:
    """Return the effect for the count of rows at a window's top, given the window's."""
    positions = np.arange(start, stop)
    if sample.design is not None:
        positions = sample.design.records.position
        positions = np.sort(positions[(positions >= start) & (positions < stop)])
    effect = share_effect(sample, positions[-np.minimum(_TOP_ROWS, len(positions))])
    per_mass = sample.count_between(start, stop) / sample.population.count_between(
        start, stop
    )
    return float(effect.at(LEVEL).max() * per_mass)


def shape_effect(sample: Sample, start: int, stop: int, is_open: bool) -> float:
    """Return the factor by which a test of a window's shape divides its count.

    It is the largest design effect among the window's slope, its curvature and the
    count at its top, since a test's statistic is a blend of those three.
    """
    if sample.is_plain:
        return 1.0
    slope = slope_effect(sample, start, stop, is_open).at(LEVEL)
    if is_open and (table := sample.open_table(sample.count_from(stop))):
        # The likelihood has allowed for the life table, which leaves the design.
        rows = sample._replace(recording=Recording(table.leaving))
        return float(max(slope, _top_effect(rows, start, stop)))
    effects = [slope, _top_effect(sample, start, stop)]
    mass = sample.population.weights_of(start, stop)
    # Two values have no curvature, but for rounding errors.
    if np.count_nonzero(mass) > 2:
        u = log_ratio(sample.values[start:stop], sample.values[start])
        u = u - np.average(u, weights=mass)
        curvature = u**2 - u * np.sum(mass * u**3) / np.sum(mass * u**2)
        effects.append(mean_effect(sample, start, curvature).at(LEVEL))
    return float(max(effects))
