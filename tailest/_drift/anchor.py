"""Where the model takes over from the data, by rules of our own.

The data is *dense* at an end that has `DENSE` independent values above it, and there
the data itself is the curve. The *anchor*, ``L``, is the end from which the model
carries the curve on. In the code, ``anchor`` is that end's index in the `HazardTable`.
"""

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._data.windows.usable_range import PILE_ROWS, is_piled_at_top
from .._tolerances import ROUNDING
from .._typing import Numbers
from .hazards import HazardTable

DENSE = 20


def _is_dense(count: Numbers) -> Numbers:
    # The count from an end upward includes the end's own value, so it must be more.
    return count > DENSE * (1 + ROUNDING)


def lowest_sparse_end(table: HazardTable) -> int:
    """Return the end just above the highest dense one; the top end if that is dense."""
    dense_ends = np.flatnonzero(_is_dense(table.n_effective))
    return min(int(dense_ends.max(initial=-1)) + 1, table.n_spacings)


def has_full_top(sample: Sample, table: HazardTable) -> bool:
    """Tell whether the top bin or value holds so many that it is plainly the last.

    The data is then the curve to its very end.
    """
    count = min(table.n_effective[-1], table.n_events[-1])
    if count < PILE_ROWS or sample.n_unseen:
        return False
    return bool(_is_dense(count)) or is_piled_at_top(sample)
