"""Has bridging a gap between thresholds done visible harm?

`_data.recording.gaps` says what such a gap is. Under a power law, bridging one from
``a`` to ``b`` puts all the mass above it too high by the factor ``b / a``. So it must
be a narrow gap, or one that little mass reaches. The rules that tell are our own.
"""

import math

import numpy as np

from .._data.design.effects import ENOUGH_ROWS, share_effect, slope_effect
from .._data.recording.gaps import Gap
from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._tolerances import NEGLIGIBLE

# A bias of this many standard errors takes a 95% interval's coverage down to 92%, and
# is warned of. The larger one takes it down to a half, and is refused.
_VISIBLE_BIAS = 0.5
_REFUSED_BIAS = 2.0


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
