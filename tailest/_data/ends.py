"""Where the law ends when a window ends at a cut in the sorted sample."""

from typing import NamedTuple

import numpy as np

from .._typing import Numbers
from .sample import Sample, is_tied
from .ties import Ties


class End(NamedTuple):
    """One end of a window, or of many if the fields are arrays."""

    # The outermost value inside the window, and the bound that goes with it.
    value: Numbers
    bound: Numbers
    # The mass of the observation that is itself the bound; 0 if none is.
    point: Numbers
    tied: Numbers


def end_at(
    sample: Sample, ties: Ties, cut: Numbers, *, lower: bool, limit: float | None = None
) -> End:
    """Return the end of a window whose rows start, or stop, at the position ``cut``.

    ``limit`` is a bound that was given beforehand: ``xmin``, ``xmax`` or infinity.
    """
    row = cut if lower else cut - 1
    value = sample.values[row]
    count = sample.uncensored.count_at(value)
    tied = is_tied(count) & (limit != np.inf)
    asked = sample.outermost(cut, lower) if limit is None else limit + 0 * value
    is_lump = sample.is_lump(row)
    # A whole run of ties at a bound is a cell of the law, not an order statistic.
    is_point = np.logical_not(tied & ties.whole_runs | is_lump) & (limit is None)
    bound = ties.bound(sample, cut, asked, tied, lower)
    point = np.minimum(count, 1.0) * is_point
    if sample.recording.masses is not None:
        mass = sample.recording.masses.weights[row]
        point = point * mass / (1 if sample.weights is None else sample.weights[row])
    return End(value, bound, point, tied & ~is_lump)
