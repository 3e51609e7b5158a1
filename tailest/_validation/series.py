"""Read an input in which each row is one series, as `TailTransformer` takes it."""

from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from .containers import materialise, to_array
from .table import Table, check_not_empty, numeric_table


class SeriesInput(NamedTuple):
    # A 2-D array, or a list of 1-D ones.
    rows: Array | list[Array]
    # None if the series came one by one, so that the input has no columns.
    table: Table | None


def _items(X: Any) -> Any:
    """Return the items of a list, or of one column of arrays; otherwise None."""
    items: Any
    if isinstance(X, list | tuple):
        items = X
    elif getattr(X, "shape", ())[1:] in ((), (1,)):
        data = to_array(X, "X")
        is_one_column = data.ndim and data.shape[1:] in ((), (1,))
        items = data.ravel() if is_one_column and data.dtype == object else ()
    else:
        return None
    has_arrays = any(hasattr(item, "__len__") for item in items)
    return items if has_arrays else None


def _one_series(item: Any, name: str) -> Array:
    """Return an item's numbers. A missing item is a series with no values."""
    table = numeric_table(item, name)
    if table.data.shape[1] > 1:
        raise ValueError(
            f"{name} has the shape {table.input_shape}, but a series must be 1-D. "
            "Flatten it, or make each of its rows a series."
        )
    return table.data.ravel()


def read_series(X: Any) -> SeriesInput:
    """Check that ``X`` holds series of numbers, whatever their signs and sizes."""
    if hasattr(type(X), "ngroups"):
        raise TypeError(
            f"X is a {type(X).__name__}. Pass one list for each group, as in "
            "frame.groupby(key)[column].agg(list)."
        )
    X = materialise(X, "X")
    items = _items(X)
    if items is not None:
        rows = [_one_series(item, f"X[{i}]") for i, item in enumerate(items)]
        return SeriesInput(rows=rows, table=None)
    table = numeric_table(X, "X")
    check_not_empty(table, "X")
    if table.ndim < 2:
        raise ValueError(
            f"X must have a series in each row, but it has the shape "
            f"{table.input_shape}. Reshape your data with X.reshape(1, -1) if it is "
            "one series, or pass a list of arrays."
        )
    return SeriesInput(rows=table.data, table=table)


def without_padding(x: Array) -> Array:
    """Drop the missing values at both ends, so that padding cannot change a result."""
    (present,) = (~np.isnan(x)).nonzero()
    return x[present[0] : present[-1] + 1] if len(present) else x[:0]
