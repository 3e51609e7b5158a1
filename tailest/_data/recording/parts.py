"""What a sample keeps of how it was recorded. Exact values need none of it."""

from typing import NamedTuple

from ..._typing import Array
from ..sample.tally import Masses
from .life_table import LifeTable


class Extents(NamedTuple):
    """The least and the greatest value that each position of a sample stands for."""

    low: Array
    high: Array
    # A bin from 0 is counted with the zeros, and ends here.
    zero_high: float = 0.0
    # False for lumps. A lump's value is the mean of its rows, so it can pass for exact.
    # A bin's value is no more than its middle, so a likelihood must use its edges.
    are_bins: bool = False


class Recording(NamedTuple):
    """Each part is None unless the data calls for it."""

    # For a survey or a life table, in which the masses are not the row counts.
    masses: Masses | None = None
    # For censored or left-truncated rows.
    life_table: LifeTable | None = None
    # For bins and lumps.
    extents: Extents | None = None
