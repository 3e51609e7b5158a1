"""The design effects of a sample's estimates: of a mean, a slope, a share and a test.

Each has three cases. Plain rows have the effect 1. Independent rows with a life table
have Greenwood's closed form, so their records need not be kept. Any other design sums
the records' influences over its clusters.

A window's *slope* is its exponent, the slope of its density on logarithmic axes.
"""

import math

import numpy as np

from ..._distributions.continuous import log_ratio
from ..._tolerances import NEGLIGIBLE, ROUNDING, SUM_ROUNDING
from ..._typing import Array
from ..recording.life_table import LifeTable
from ..recording.parts import Recording
from ..sample.sorted_sample import Sample
from ..sample.tally import Masses
from .clusters import ClusterDesign, DesignEffect, Records
from .influence import influence_on_mean, influence_on_shares

# So many rows show a design effect, and so many at risk show a hazard.
ENOUGH_ROWS = 30
# The effect at the very top of a sample is estimated from so many records. A series
# needs the many, to show its clumps. A survey whose weights grow with the value needs
# the few, as only they have the largest weights.
_TOP_ROWS = np.array([ENOUGH_ROWS, 5])
# The level at which an effect allows for its own few degrees of freedom.
LEVEL = 0.95


def _design_from(sample: Sample, start: int) -> ClusterDesign:
    """Return the design of the records that lie from a position's run upward."""
    assert sample.design is not None
    return sample.design.upward_of(int(sample.start(sample.values[start])))


def _standardised(terms: Array, weights: Array) -> Array | None:
    """Return terms with a mean of 0 and a variance of 1; None if they are all alike."""
    if not weights.sum() > 0:
        return None
    errors = terms - np.average(terms, weights=weights)
    variance = np.average(errors**2, weights=weights)
    return errors / math.sqrt(variance) if variance > 0 else None


def _shares_of_window(records: Records, start: int, stop: int) -> Array:
    """Return each record's share of the weight of the rows from start to stop."""
    weights = records.weight * ((records.position >= start) & (records.position < stop))
    return weights / weights.sum()


def _greenwood_effect(
    sample: Sample, table: LifeTable, start: int, errors: Array
) -> DesignEffect:
    """Return the effect for a mean under the masses of independent rows.

    This is Greenwood's formula for a mean, by the delta method. More hazard at a value
    moves mass to it from all the values above, so the mean changes at the rate

        rate = sum over those of mass * (the value's error - theirs) / window's mass,

    and its variance is ``sum(greenwood * rate**2)``. That is kept between the variance
    for ``n`` complete rows, ``1 / n``, and that for one.
    """
    stop = start + len(errors)
    mass = sample.masses.weights_of(start, stop)
    n = sample.rows.count_between(start, stop)
    mass_above = sample.masses.count_from(np.arange(start, stop) + 1)
    # Mass times error adds up to 0, so its sum above a value is minus that up to it.
    rates = (errors * mass_above + np.cumsum(mass * errors)) / mass.sum()
    variance = table.greenwood()[start + 1 : stop + 1] @ rates**2
    return DesignEffect(ratio=float(n * min(max(variance, 1 / n), 1)))


def mean_effect(sample: Sample, start: int, terms: Array) -> DesignEffect:
    """Return the effect for the mean of ``terms``, one for each position from start."""
    if sample.is_plain:
        return DesignEffect()
    stop = start + len(terms)
    mass = sample.masses.weights_of(start, stop)
    n = sample.rows.count_between(start, stop)
    errors = _standardised(terms, mass)
    if errors is None:
        # Terms that are all alike are worth one.
        return DesignEffect(ratio=max(n, 1))
    if sample.design is None:
        assert sample.recording.life_table is not None
        return _greenwood_effect(sample, sample.recording.life_table, start, errors)
    design = _design_from(sample, start)
    influence = influence_on_mean(sample, design.records, start, errors)
    shares = _shares_of_window(design.records, start, stop)
    return design.effect_of_mean(shares, influence / mass.sum(), n)


def _exposure_effect(
    sample: Sample, design: ClusterDesign, start: int, stop: int
) -> DesignEffect:
    """Return the effect for ``alpha = events / exposure``, of an unbounded power law.

    A record's term in the likelihood's score is ``is_event - alpha * exposure``. The
    effect is that of the mean of these terms, which is the sandwich estimate.
    """
    records = design.records
    shares = _shares_of_window(records, start, stop)
    n = sample.rows.count_between(start, stop)
    L = sample.lows[start]
    entry = L if records.threshold is None else np.maximum(records.threshold, L)
    exit_ = np.maximum(sample.values[records.position], entry)
    exposure = log_ratio(exit_, entry) * (shares > 0)
    # The scores times the mean exposure, which needs no division.
    scores = records.is_event * (shares @ exposure)
    scores = scores - exposure * (shares @ records.is_event)
    errors = _standardised(scores, shares)
    if errors is None:
        return DesignEffect(ratio=n)
    return design.effect_of_mean(shares, shares * errors, n)


def slope_effect(
    sample: Sample, start: int, stop: int, is_unbounded: bool = False
) -> DesignEffect:
    """Return the effect for the exponent of a window.

    The exponent is a function of the mean of ``ln x``, and so has that mean's effect.
    The exception is an unbounded power law that is fitted to a life table. Its
    likelihood has allowed for censoring and truncation, which leaves only the design.
    """
    if sample.is_plain:
        return DesignEffect()
    n_above = sample.rows.count_from(stop)
    if not (is_unbounded and sample.table_for_likelihood(n_above)):
        logs = log_ratio(sample.values[start:stop], sample.values[start])
        return mean_effect(sample, start, logs)
    if sample.design is None:
        return DesignEffect()
    return _exposure_effect(sample, _design_from(sample, start), start, stop)


def _small_risk_set_effect(sample: Sample, table: LifeTable, starts: Array) -> Array:
    """Return the effect that a share has at least, if few rows are at risk at first.

    With a threshold for each row, only a few are at risk near the lowest. Those may
    well have had no event, which Greenwood's formula takes for proof that there are
    none. So our own rule puts in the hazard that was to be expected there:

        hazard = (events / exposure, of the first ENOUGH_ROWS events) * length in ln x.

    The log of the share then has the variance ``sum(hazard / at risk)`` at least, where
    complete rows would give it ``odds / size``, with ``odds = 1 / share - 1``.
    The result has an entry for each position in ``starts``, as in `share_effect`.
    """
    thresholds = table.thresholds
    if not len(thresholds):
        return np.zeros(len(starts))

    # The rate of the first events, which lie from `lowest` to `last`.
    lowest = table.lowest_threshold or min(sample.values[0], thresholds[0])
    # Ranks count from the top, so the last of those has all the later events above it.
    n_later_events = max(sample.events.n_positive - ENOUGH_ROWS, 0)
    position = sample.events.position(n_later_events)
    last = sample.values[min(position, len(sample.values) - 1)]
    events = table.weighted_events.count_between(0, sample.stop(last))
    exposure = table.exposure(lowest) - table.exposure(last)
    if not exposure > 0:
        return np.zeros(len(starts))

    # The risk set is small until it first reaches ENOUGH_ROWS. It changes at each value
    # and threshold. At most ENOUGH_ROWS events have left it by `last`, so twice as many
    # thresholds fill it. If censoring keeps it small for longer, the last range between
    # edges takes its mean size, which is rougher.
    first = slice(2 * ENOUGH_ROWS)
    edges = np.r_[lowest, sample.values[first], thresholds[first]]
    edges = np.unique(np.clip(edges, lowest, min(thresholds[-1], last)))
    at_risk = table.at_risk_between(edges)
    is_small = np.cumsum(at_risk >= ENOUGH_ROWS) == 0
    hazard = events / exposure * log_ratio(edges[1:], edges[:-1]) * is_small

    def sum_under_starts(terms: Array) -> Array:
        sums = np.r_[0, np.cumsum(terms)]
        return np.interp(np.log(sample.values[starts]), np.log(edges), sums)

    variance = sum_under_starts(hazard / np.maximum(at_risk, 1))
    odds = sample.size / sample.masses.count_from(starts).clip(NEGLIGIBLE) - 1
    # With no event seen the odds are 0, so the expected hazard stands in for them.
    odds = np.maximum(odds, sum_under_starts(hazard))
    return sample.size * variance / np.maximum(odds, NEGLIGIBLE)


def share_effect(sample: Sample, starts: Array) -> DesignEffect:
    """Return the effects for the shares of the mass from each position upward.

    For independent rows with a life table, the effect is Greenwood's variance of
    ``ln(share)`` over the binomial one, ``(1 / share - 1) / size``.
    """
    design = sample.design
    table = sample.recording.life_table
    shares = np.maximum(sample.masses.count_from(starts) / sample.size, NEGLIGIBLE)
    if design is not None:
        parts = influence_on_shares(sample, design.records, starts)
        effects = list(map(design.effect_of_share, parts, shares))
        effect = effects[0]._replace(ratio=np.array([each.ratio for each in effects]))
    elif table is not None:
        variance = np.cumsum(table.greenwood())[starts]
        odds = 1 / shares - 1
        ratio = sample.size * variance / odds.clip(SUM_ROUNDING)
        effect = DesignEffect(ratio=np.where(odds > SUM_ROUNDING, ratio, 1))
    else:
        effect = DesignEffect(ratio=np.ones(len(starts)))
    # Callers divide by the effect, so it must not be 0.
    ratio = np.maximum(effect.ratio, ROUNDING)
    if table is not None:
        ratio = np.maximum(ratio, _small_risk_set_effect(sample, table, starts))
    return effect._replace(ratio=ratio)


def _top_effect(sample: Sample, start: int, stop: int) -> float:
    """Return the effect for the number of rows among a window's very largest.

    A test of whether the tail ends early rests mostly on whether those are too few. If
    they come in clumps of 5, a lack of 10 is only as telling as a lack of 2, so such a
    test must divide its counts by this effect.

    It is the effect of the sample's share from the window's 30th and its 5th largest
    record upward, whichever is more. Without a design, positions stand in for records.
    Any mass above the window is part of that share.

    `share_effect` is in units of mass, and a test counts the window's rows, so the
    effect is scaled by the window's rows over its mass.
    """
    positions = np.arange(start, stop)
    if sample.design is not None:
        positions = sample.design.records.position
        positions = np.sort(positions[(positions >= start) & (positions < stop)])
    effect = share_effect(sample, positions[-np.minimum(_TOP_ROWS, len(positions))])
    n_rows = sample.rows.count_between(start, stop)
    rows_per_mass = n_rows / sample.masses.count_between(start, stop)
    return float(effect.at(LEVEL).max() * rows_per_mass)


def shape_effect(sample: Sample, start: int, stop: int, is_unbounded: bool) -> float:
    """Return the factor by which a test of a window's shape divides its count.

    A test's statistic is a blend of the window's slope, its curvature and the count at
    its top. Our own, cautious rule is to take the largest of their three effects. The
    curvature's is that of a mean under the masses, so it is left out where the test
    uses the life table's own likelihood instead.
    """
    if sample.is_plain:
        return 1.0
    slope = slope_effect(sample, start, stop, is_unbounded).at(LEVEL)
    if is_unbounded and sample.table_for_likelihood(sample.rows.count_from(stop)):
        # The likelihood has allowed for the life table, which leaves the design.
        weights = Masses._make(sample.weighted_rows)
        as_if_complete = sample._replace(recording=Recording(masses=weights))
        return float(max(slope, _top_effect(as_if_complete, start, stop)))
    effects = [slope, _top_effect(sample, start, stop)]
    mass = sample.masses.weights_of(start, stop)
    # Two values have no curvature, but for rounding errors.
    if np.count_nonzero(mass) > 2:
        u = log_ratio(sample.values[start:stop], sample.values[start])
        u = u - np.average(u, weights=mass)
        # What is left of u**2 after its regression on u, as the slope has been fitted.
        curvature = u**2 - u * np.sum(mass * u**3) / np.sum(mass * u**2)
        effects.append(mean_effect(sample, start, curvature).at(LEVEL))
    return float(max(effects))
