"""Allow for the rounding of data that came in float32 or float16."""

import numpy as np

from .._typing import Array, Numbers

# The relative error in a value. float32 has room for that of a few operations, such
# as 10**m. In float16 so much would join distinct data, so it gets the cast's alone.
_SINGLE, _HALF = 4 * 2.0**-23, 2.0**-11
# Near-equal values are one value only if all others are this many errors away.
_CLEARANCE = 10


def precision_of(dtype: str) -> float:
    """Return the precision of a NumPy, pandas, Polars or Arrow type; 0 if full."""
    name = dtype.lower().removesuffix("[pyarrow]")
    if "float16" in name or name == "halffloat":
        return _HALF
    return _SINGLE if "float32" in name or name == "float" else 0.0


def join_ties(values: Array, precision: float) -> Array:
    """Make sorted positive values equal where they differ by rounding alone.

    Dense data has no such groups, and is left as it is.
    """
    if not precision or len(values) < 2:
        return values
    apart = values[1:] > values[:-1] * (1 + _CLEARANCE * precision)
    edges = np.flatnonzero(np.r_[True, apart, True])
    first, last, sizes = values[edges[:-1]], values[edges[1:] - 1], np.diff(edges)
    # Two values may be so near by chance, but hardly three.
    joined = (first < last) & (last <= first * (1 + precision)) & (sizes > 2)
    if not joined.any():
        return values
    middle = values[edges[:-1] + sizes // 2]
    return np.where(joined.repeat(sizes), middle.repeat(sizes), values)


def snap(x: Numbers, values: Array, precision: float) -> Numbers:
    """Replace each ``x`` that is one of ``values`` but for rounding by that value."""
    if not precision:
        return x
    after = values.searchsorted(x)
    below, above = (
        values[np.maximum(after - 1, 0)],
        values[np.minimum(after, len(values) - 1)],
    )
    nearest = np.where(x - below < above - x, below, above)
    return np.where(np.abs(x - nearest) <= precision * nearest, nearest, x)
