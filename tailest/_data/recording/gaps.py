"""Gaps in which no row is at risk: all have exited before the next one's threshold.

The product-limit estimate cannot say how many values get across such a gap. Among the
smallest or largest thresholds one often arises by accident, and cuts off a few rows:

- A few rows under a gap are left out, and the sample starts above it.
- A few rows over a gap are *bridged*: they are taken to enter at its start, as if no
  value could lie in it. Under a power law, that puts all the mass above a gap from
  ``a`` to ``b`` too high by the factor ``b / a``. So it must be a narrow gap, or one
  that little mass reaches. The rules that tell are our own.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._distributions.continuous import log_ratio
from ..._tolerances import NEGLIGIBLE
from ..._typing import Array
from ..design.effects import ENOUGH_ROWS, share_effect, slope_effect
from ..sample.sorted_sample import Sample
from ..windows.usable_range import REGIME_SHARE

# A bias of this many standard errors takes a 95% interval's coverage down to 92%, and
# is warned of. The larger one takes it down to a half, and is refused.
_VISIBLE_BIAS = 0.5
_REFUSED_BIAS = 2.0


class Gap(NamedTuple):
    """A gap's ends, and the index of the first value above it.

    That is a position in the sample or, before there is one, the index of a raw row.
    """

    start: float
    end: float
    position: int

    @property
    def description(self) -> str:
        return (
            f"threshold leaves a gap from {self.start:.6g} to {self.end:.6g} in which "
            "no row is at risk"
        )


# While the rows are being read. They are in ascending order of their values, and
# ``counts`` has their frequencies.


def _gaps_between_rows(values: Array, thresholds: Array, tolerance: float) -> list[Gap]:
    """Find each row whose value is under the thresholds of all the rows after it."""
    lowest_from = np.minimum.accumulate(thresholds[::-1])[::-1]
    firsts = 1 + np.flatnonzero(lowest_from[1:] > values[:-1] * (1 + tolerance))
    return [
        Gap(start=values[i - 1], end=lowest_from[i], position=i)
        for i in firsts.tolist()
    ]


def _are_few(counts: Array | None, part: slice, n_rows: int) -> bool:
    """Tell whether a part of the rows is small, both in number and as a share."""
    counts = np.ones(n_rows) if counts is None else counts
    return bool(counts[part].sum() < min(ENOUGH_ROWS, REGIME_SHARE * counts.sum()))


def n_under_gaps(
    values: Array, thresholds: Array, counts: Array | None, tolerance: float
) -> int:
    """Return how many of the first rows are to be left out, as few under a gap."""
    n_under = 0
    for gap in _gaps_between_rows(values, thresholds, tolerance):
        if not _are_few(counts, slice(gap.position), len(values)):
            break
        n_under = gap.position
    return n_under


def gaps_to_bridge(
    values: Array, thresholds: Array, counts: Array | None, tolerance: float
) -> list[Gap]:
    """Return the gaps between the rows, or refuse one with many rows above it."""
    gaps = _gaps_between_rows(values, thresholds, tolerance)
    for gap in gaps[::-1]:
        few_above = _are_few(counts, slice(gap.position, None), len(values))
        # From zero, a gap is infinitely wide.
        if gap.start == 0 or not few_above:
            raise ValueError(
                f"{gap.description}, so the {gap.position} row(s) below it cannot be "
                f"linked to the rest. Keep only the rows with X >= {gap.end:.6g}, or "
                "only the others."
            )
    return gaps


# Once the sample is built: has bridging done visible harm?


def _bridged_gaps(sample: Sample) -> list[Gap]:
    table = sample.recording.life_table
    ends = () if table is None else table.gap_ends
    positions = sample.start(np.array(ends)).tolist()
    # The rows above a gap are taken to be at risk in the whole of the bin under it.
    return [
        Gap(start=float(sample.lows[i - 1]), end=end, position=i)
        for end, i in zip(ends, positions, strict=True)
        if i > 0 and sample.lows[i - 1] < end
    ]


def _start_of_top(sample: Sample) -> int:
    """Return a position under every gap, with enough uncensored rows in between."""
    return int(max(sample.events.position(2 * ENOUGH_ROWS), 0))


def bridging_warning(sample: Sample, start: int, stop: int) -> str | None:
    """Say if bridging has visibly moved the masses from start to stop, or refuse them.

    The bias in their mean of ``ln x`` is the sum, over the gaps, of ``ln(b / a)`` times
    the share of the mass that lies above the gap. It is set against that mean's
    standard error.
    """
    gaps = [gap for gap in _bridged_gaps(sample) if start < gap.position < stop]
    if not gaps:
        return None
    mass = sample.masses.weights_of(start, stop)
    if not mass.sum() > 0:
        return None
    shares = mass / mass.sum()
    biases = [
        shares[gap.position - start :].sum() * log_ratio(gap.end, gap.start)
        for gap in gaps
    ]
    logs = log_ratio(sample.values[start:stop], sample.values[start])
    n_rows = sample.rows.count_between(start, stop)
    variance = shares @ (logs - shares @ logs) ** 2 / n_rows
    stderr = math.sqrt(variance * slope_effect(sample, start, stop).estimate)
    if sum(biases) <= _VISIBLE_BIAS * stderr:
        return None
    gap = gaps[int(np.argmax(biases))]
    message = (
        f"{gap.description}. The data does not show how many values get across it, so "
        "the tail would come out too heavy. Keep only the rows with X < "
        f"{gap.end:.6g}, or fit a HillEstimator with r=1 and no xmax, which takes one "
        "power law to hold across the gap."
    )
    if sum(biases) > _REFUSED_BIAS * stderr:
        raise ValueError(message)
    return message


def bridging_warning_of_top(sample: Sample) -> str | None:
    """Do the same for the largest values, whose shape a model of risks reads."""
    return bridging_warning(sample, _start_of_top(sample), len(sample.values))


def wide_gaps(sample: Sample) -> list[Gap]:
    """Return the gaps for which bridging visibly overstates the probability above.

    Its log is too high by the hazard that was missed, ``alpha * ln(b / a)``, where
    ``alpha`` is the events over the exposure among the largest values. That is set
    against the log's binomial variance, ``effect * (1 / mass above - 1 / size)``.
    """
    gaps = _bridged_gaps(sample)
    table = sample.recording.life_table
    if not gaps or table is None:
        return []
    first = _start_of_top(sample)
    events = table.weighted_events.weights_of(first + 1).sum()
    exposure = max(float(table.exposure(sample.values[first])), NEGLIGIBLE)
    widths = np.array([log_ratio(gap.end, gap.start) for gap in gaps])
    missed = events / exposure * widths

    positions = np.array([gap.position for gap in gaps])
    mass = np.maximum(sample.masses.count_from(positions), NEGLIGIBLE)
    variance = share_effect(sample, positions).estimate * (1 / mass - 1 / sample.size)
    is_wide = missed > _VISIBLE_BIAS * np.sqrt(np.maximum(variance, 0))
    return [gap for gap, wide in zip(gaps, is_wide, strict=True) if wide]
