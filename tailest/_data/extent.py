"""The stretch of a sample in which a power law can lie: over round-off, under caps."""

import math

import numpy as np

from .._typing import Array
from .heaps import HEAP_RATIO, HEAP_ROWS
from .sample import Sample

# With fewer observations than this, no test of stability has any power.
LEAST_POINTS = 30
# The log of a smaller count is too skewed to be taken as normal.
LEAST_IN_CELL = 3
# So large a share of the data is a regime in its own right, not a flaw at the top.
WELL_FILLED = 0.1
# The top is a pile if the next value up, which nothing took, should have had this many.
# A Poisson count of that mean is 0 with a chance under 1%.
_MISSING = 5
_LEAST_NORMAL = float(np.finfo(float).smallest_normal)


def well_filled(mass: Array, variance: Array) -> list[int]:
    """Pick cuts so that enough lies between each and the last, given running sums."""
    chosen = [0]
    masses, variances = mass.tolist(), variance.tolist()
    for i in range(1, len(masses)):
        more, noise = (
            masses[i] - masses[chosen[-1]],
            variances[i] - variances[chosen[-1]],
        )
        if more > 0 and more * more >= (LEAST_IN_CELL - 1e-9) * noise:
            chosen.append(i)
    return chosen


def above_round_off(sample: Sample, start: int, stop: int) -> int:
    """Return the position above the highest gap that dwarfs the spread of the data.

    The gap need not be empty: the lowest 1% of the data above it may stray into it.
    """
    values, n_above = sample.values, sample.count_from(stop)
    top, n = values[stop - 1], sample.count_from(start) - n_above
    marks = np.exp(np.arange(math.log(top) - 1, math.log(values[start]), -1))
    cuts = values.searchsorted(marks)
    counts = sample.count_from(cuts) - n_above
    usable = (cuts > start) & (counts >= max(LEAST_POINTS, WELL_FILLED * n))
    cuts, ranks = cuts[usable], n_above + [[0.05], [0.95], [0.99]] * counts[usable]
    high, low, lowest = np.log(values[sample.position_after(ranks)])
    gaps = lowest - np.log(values[cuts - 1])
    wide = (gaps > high - low) & (high > low)
    return int(cuts[wide].max(initial=start))


def _stands_alone(sample: Sample, first: int, weight: float) -> bool:
    """Tell a pile from one of the many heaps of rounded data, by the runs below it."""
    reach = min(sample.count_from(first) + HEAP_RATIO * weight, sample.n_positive)
    edges = sample.runs(int(sample.position_after(reach * (1 - 1e-9))), first)
    return bool(weight >= HEAP_RATIO * np.max(-np.diff(sample.count_from(edges))))


def _piles(sample: Sample, start: int, stop: int) -> tuple[Array, Array]:
    """Return where runs that tower over the one below start, and their weights.

    Only ranks a few percent apart are looked at, which finds every large run.
    """
    values, n_above = sample.values, sample.count_from(stop)
    n, ratio = sample.count_from(start) - n_above, 1 + WELL_FILLED / 2
    skipped = n * ratio ** -np.arange(1, math.log(max(n, 2), ratio) + 2)
    found = values[sample.position_after(n_above + skipped)]
    firsts = sample.start(found[sample.count_at(found) >= HEAP_ROWS])
    if not len(firsts):
        return firsts, firsts
    firsts = np.unique(firsts[firsts > sample.stop(values[start])])
    weights, below = sample.count_at(values[np.array([firsts, firsts - 1])])
    towering = weights >= HEAP_RATIO * below
    return firsts[towering], weights[towering]


def below_caps(sample: Sample, start: int, stop: int) -> int:
    """Return the position of the lowest pile at a cap; ``stop`` if there is none.

    Above a cap that holds only some of the rows, the law has lost those rows.
    """
    firsts, weights = _piles(sample, start, stop)
    if not len(firsts):
        return stop
    n_above = sample.count_from(stop)
    n, reaching = (
        sample.count_from(start) - n_above,
        sample.count_from(firsts) - n_above,
    )
    # Heaps are many and run all through the data. Caps are few, in its upper half.
    heaped = len(firsts) > math.log(n) or np.any(reaching > n / 2)
    for first, weight, count in zip(firsts, weights, reaching, strict=True):
        is_top = sample.stop(sample.values[first]) >= stop
        is_cap = not heaped and weight >= WELL_FILLED / 2 * count
        # A lone spike under a well-filled tail is more likely a default value.
        is_cap &= first < firsts[-1] or count - weight <= WELL_FILLED * n
        if is_top or (is_cap and _stands_alone(sample, first, weight)):
            return int(first) if n - count >= LEAST_POINTS else stop
    return stop


def is_piled_at_top(sample: Sample) -> bool:
    """Tell whether the counts stop dead at the largest value, as ratings do.

    Counts that fell on in the ratio of the last two would next be ``top**2 / below``.
    """
    events = sample.uncensored
    top = events.count_at(sample.values[-1])
    if top < HEAP_ROWS or sample.n_unseen:
        return False
    below = events.count_at(sample.values[sample.start(sample.values[-1]) - 1])
    return bool(top * top >= _MISSING * below)


def searchable(sample: Sample, start: int, stop: int) -> tuple[int, int]:
    """Return the positions between which a density can be measured."""
    if sample.is_binned:
        # A wide bin is no pile, but an open bracket has no density.
        has_bracket = math.isinf(sample.highs[stop - 1])
        return start, int(sample.start(sample.values[-1])) if has_bracket else stop
    # Values that have all but underflowed keep too few digits to show a density.
    normal = int(sample.start(_LEAST_NORMAL))
    if normal > start and sample.stop(sample.values[min(normal, stop - 1)]) >= stop:
        raise ValueError(
            f"The values of X are under {_LEAST_NORMAL:.0e}, where they underflow and "
            "lose their digits. Scale them up before they are computed."
        )
    start, events = max(start, normal), sample.uncensored
    if events.count_from(start) - events.count_from(stop) < LEAST_POINTS:
        return start, stop
    ceiling = below_caps(events, start, stop)
    return above_round_off(sample, start, ceiling), ceiling
