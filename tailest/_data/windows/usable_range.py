"""The range of a sample in which a power law can lie: over round-off, and under caps.

Three faults of real data are told apart here, by rules of our own:

- *Round-off*: values such as 1e-16, that should have been 0.
- A *pile*: many rows at one value. If rows were cut down to that value, as claims are
  to a policy's limit, it is a *cap*.
- *Heaps*: the many piles of data that is rounded to mixed precisions, such as ages.
"""

import math

import numpy as np

from ..._tolerances import ROUNDING
from ..._typing import Array
from ..sample.sorted_sample import Sample

# With fewer observations than this, no test of stability has any power.
LEAST_POINTS = 30
# So large a share of the data is a population in its own right, not a flaw at the top.
REGIME_SHARE = 0.1
# A pile outweighs the neighbouring value this many times, and has this many rows.
PILE_RATIO = 3
PILE_ROWS = 8
# A cap holds at least this share of the rows that reach it.
_CAP_SHARE = REGIME_SHARE / 2
# The top is a pile if the next value up, which nothing took, should have had this many.
# A Poisson count of that mean is 0 with a probability under 1%.
_MISSING = 5
_SMALLEST_NORMAL = float(np.finfo(float).smallest_normal)


def above_round_off(sample: Sample, start: int, stop: int) -> int:
    """Return the position above any round-off; ``start`` if there is none.

    Round-off lies further under the real data, in ``ln x``, than the middle 90% of that
    data is wide. A cut is tried at each factor of e down from the top, and the highest
    with such a space under it wins. The lowest 1% of the data may stray into the space.
    """
    values = sample.values
    rows = sample.rows
    n_above = rows.count_from(stop)
    n = rows.count_from(start) - n_above
    logs = np.arange(math.log(values[stop - 1]) - 1, math.log(values[start]), -1)
    cuts = values.searchsorted(np.exp(logs))
    counts = rows.count_from(cuts) - n_above
    is_usable = (cuts > start) & (counts >= max(LEAST_POINTS, REGIME_SHARE * n))
    cuts = cuts[is_usable]
    counts = counts[is_usable]

    def log_exceeded_by(share: float) -> Array:
        """Return the ``ln x`` above which this share of each cut's data lies."""
        return np.log(values[rows.position_after(n_above + share * counts)])

    width = log_exceeded_by(0.05) - log_exceeded_by(0.95)
    space = log_exceeded_by(0.99) - np.log(values[cuts - 1])
    return int(cuts[(space > width) & (width > 0)].max(initial=start))


def _piles(sample: Sample, start: int, stop: int) -> tuple[Array, Array]:
    """Return the ascending positions at which piles start, and their uncensored rows.

    Only ranks in the ratio ``1 + _CAP_SHARE`` are looked at. That spares a pass over
    the sample, and still finds every run that is large enough to be a cap.
    """
    values = sample.values
    events = sample.events
    n_above = events.count_from(stop)
    n = events.count_from(start) - n_above
    ratio = 1 + _CAP_SHARE
    ranks = n * ratio ** -np.arange(1, math.log(max(n, 2), ratio) + 2)
    x = values[events.position_after(n_above + ranks)]
    firsts = sample.start(x[sample.count_at(x, events) >= PILE_ROWS])
    if not len(firsts):
        return firsts, firsts
    # The lowest two runs are left alone, as too little lies under them.
    firsts = np.unique(firsts[firsts > sample.stop(values[start])])
    counts = sample.count_at(values[firsts], events)
    is_pile = counts >= PILE_RATIO * sample.count_at(values[firsts - 1], events)
    return firsts[is_pile], counts[is_pile]


def _stands_alone(sample: Sample, first: int, count: float) -> bool:
    """Tell a pile from a heap: it outweighs every run for some way down, not just one.

    That way is as many rows as `PILE_RATIO` times its own.
    """
    events = sample.events
    rank = min(events.count_from(first) + PILE_RATIO * count, events.n_positive)
    edges = sample.runs(int(events.position_after(rank * (1 - ROUNDING))), first)
    heaviest = events.count_between(edges[:-1], edges[1:]).max()
    return bool(count >= PILE_RATIO * heaviest)


def below_caps(sample: Sample, start: int, stop: int) -> int:
    """Return the position of the lowest pile at a cap; ``stop`` if there is none.

    Even a cap that holds only some of the rows spoils all that lies above it, where
    those rows are missing. Censored rows are not counted, since the life table allows
    for them. A pile is a cap if it is at the very top, or else if it is none of these:

    - *Slight*: it holds under `_CAP_SHARE` of the rows that reach it.
    - A *heap*: there are piles in the lower half of the data, or more than ``ln n`` of
      them (a rule of thumb), or it has other heavy runs not far under it.
    - A *default*, such as a form puts in for an unknown amount: it is the last pile,
      and over `REGIME_SHARE` of the rows lie above it.

    A cap with fewer than `LEAST_POINTS` rows under it would leave too little, and
    is ignored.
    """
    firsts, counts = _piles(sample, start, stop)
    if not len(firsts):
        return stop
    n = sample.events.count_between(start, stop)
    n_reaching = sample.events.count_between(firsts, stop)
    is_heaped = len(firsts) > math.log(n) or np.any(n_reaching > n / 2)
    for first, count, reaching in zip(firsts, counts, n_reaching, strict=True):
        is_top = sample.stop(sample.values[first]) >= stop
        is_default = first == firsts[-1] and reaching - count > REGIME_SHARE * n
        may_be_cap = count >= _CAP_SHARE * reaching and not (is_heaped or is_default)
        if is_top or (may_be_cap and _stands_alone(sample, first, count)):
            return int(first) if n - reaching >= LEAST_POINTS else stop
    return stop


def is_piled_at_top(sample: Sample) -> bool:
    """Tell whether the counts stop dead at the largest value, as ratings do.

    Counts that fell on in the ratio of the last two would next be ``top**2 / below``.
    """
    values = sample.values
    top = sample.count_at(values[-1], sample.events)
    if top < PILE_ROWS or sample.n_unseen:
        return False
    below = sample.count_at(values[sample.start(values[-1]) - 1], sample.events)
    return bool(top * top >= _MISSING * below)


def usable_range(sample: Sample, start: int, stop: int) -> tuple[int, int]:
    """Narrow a start and a stop to the positions where a density can be measured."""
    values = sample.values
    if sample.is_binned:
        # A wide bin is no pile, but an unbounded one has no density.
        if math.isinf(sample.highs[stop - 1]):
            stop = int(sample.start(values[-1]))
        return start, stop
    # Values that have all but underflowed keep too few digits to show a density.
    first_normal = int(sample.start(_SMALLEST_NORMAL))
    if first_normal > start:
        if sample.stop(values[min(first_normal, stop - 1)]) >= stop:
            raise ValueError(
                f"The values of X are under {_SMALLEST_NORMAL:.0e}, where they "
                "underflow and lose their digits. Scale them up before they are "
                "computed."
            )
        start = first_normal
    if sample.events.count_between(start, stop) < LEAST_POINTS:
        return start, stop
    stop = below_caps(sample, start, stop)
    return above_round_off(sample, start, stop), stop
