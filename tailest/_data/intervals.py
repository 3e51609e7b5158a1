"""A window's rows as the intervals that are known to hold them, for any likelihood.

An exact value is an interval of no width, and a censored one reaches to infinity. A
row's threshold divides its likelihood by the chance of getting there. That makes it a
censored row with a negative weight.
"""

import math

import numpy as np

from .._laws.grouped import bin_values
from .._laws.law import Bins
from .._typing import Array
from .sample import Sample
from .ties import Ties


def has_intervals(sample: Sample, n_above: float, R: float) -> bool:
    """Tell whether a window's likelihood needs more than its values and masses."""
    return sample.is_binned or (math.isinf(R) and bool(sample.open_table(n_above)))


def as_intervals(
    sample: Sample, ties: Ties, start: int, stop: int, L: float, R: float
) -> tuple[Bins, Array]:
    """Return intervals with their weights, scaled to the window's count of rows.

    A closed law cannot say where a censored row lies, so there the masses serve.
    """
    table = sample.open_table(sample.count_from(stop)) if math.isinf(R) else None
    rows = sample.exits if table else sample.population
    low, high = sample.lows[start:stop], sample.highs[start:stop]
    weights = rows.weights_of(start, stop)
    per_weight = sample.count_between(start, stop) / weights.sum()
    if table:
        censored = table.events.weights[start:stop] == 0
        late = table.entries.points > L
        low = np.r_[low + ties.step * censored, table.entries.points[late]]
        high = np.r_[np.where(censored, np.inf, high), np.full(late.sum(), np.inf)]
        weights = np.r_[weights, -table.entries.weights[late]]
    order = np.lexsort((high, low))
    low, high, weights = low[order], high[order], weights[order]
    firsts = np.flatnonzero(np.r_[True, (low[1:] > low[:-1]) | (high[1:] > high[:-1])])
    low, high = low[firsts], high[firsts]
    bins = Bins(bin_values(low, high), low, high)
    return bins, np.add.reduceat(weights, firsts) * per_weight
