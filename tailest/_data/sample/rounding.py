"""Which values are equal: runs of ties, and the rounding of float32 and float16."""

import numpy as np

from ..._tolerances import ROUNDING
from ..._typing import Array, Numbers

# The *precision* of a number type is the relative error that it leaves in a value. That
# of float32 has room for a few operations, such as 10**m. In float16 so much would join
# distinct data, so it allows for the cast alone. That of float64 is taken to be 0.
_FLOAT32_PRECISION = 4 * 2.0**-23
_FLOAT16_PRECISION = 2.0**-11
# Near-equal values are one value only if all others are this many errors away.
_CLEARANCE = 10


def run_edges(values: Array, *others: Array, tolerance: float = 0.0) -> Array:
    """Return where each run of equal ascending values starts, then ``len(values)``.

    A run also ends where any of the ``others`` changes. Neighbours are equal if they
    differ by no more than the relative ``tolerance``.

    >>> run_edges(np.array([1, 1, 2, 5, 5]))
    array([0, 2, 3, 5])
    """

    def exceeds(a: Array, b: Array) -> Array:
        return a > (b * (1 + tolerance) if tolerance else b)

    is_edge = np.ones(len(values) + 1, dtype=bool)
    is_edge[1:-1] = exceeds(values[1:], values[:-1])
    for other in others:
        is_edge[1:-1] |= exceeds(other[1:], other[:-1]) | exceeds(other[:-1], other[1:])
    return np.flatnonzero(is_edge)


def is_tied(count: Numbers) -> Numbers:
    """Tell whether a run of this weight is more than one observation."""
    return count > 1 + ROUNDING


def precision_of(dtype: str) -> float:
    """Return the precision of a NumPy, pandas, Polars or Arrow type."""
    name = dtype.lower().removesuffix("[pyarrow]")
    if "float16" in name or name == "halffloat":
        return _FLOAT16_PRECISION
    if "float32" in name or name == "float":
        return _FLOAT32_PRECISION
    return 0.0


def join_ties(values: Array, precision: float) -> Array:
    """Make ascending positive values equal where they differ by rounding alone.

    Such values form a tight group with a clear space around it. Dense data has no such
    groups, and is left as it is.
    """
    if not precision or len(values) < 2:
        return values
    edges = run_edges(values, tolerance=_CLEARANCE * precision)
    first = values[edges[:-1]]
    last = values[edges[1:] - 1]
    sizes = np.diff(edges)
    # Two values may be so near by accident, but hardly three.
    is_joined = (first < last) & (last <= first * (1 + precision)) & (sizes > 2)
    if not is_joined.any():
        return values
    middle = values[edges[:-1] + sizes // 2]
    return np.where(is_joined.repeat(sizes), middle.repeat(sizes), values)


def snap(x: Numbers, values: Array, precision: float) -> Numbers:
    """Replace each ``x`` that is one of ``values`` but for rounding by that value."""
    if not precision:
        return x
    after = values.searchsorted(x)
    below = values[np.maximum(after - 1, 0)]
    above = values[np.minimum(after, len(values) - 1)]
    nearest = np.where(x - below < above - x, below, above)
    return np.where(np.abs(x - nearest) <= precision * nearest, nearest, x)
