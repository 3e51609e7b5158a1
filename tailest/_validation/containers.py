"""Get the numbers out of other libraries' containers, with nothing lost on the way.

pandas, Polars, Arrow, Dask, astropy, pint and unyt are all optional, so a container is
recognised by its attributes, and none of them is imported. Where a data frame might be
meant, its class is asked, because the frame itself offers each column as an attribute.

``name`` is always the argument's name, for use in messages.
"""

from collections.abc import ItemsView, Iterator, KeysView, Mapping, Set, ValuesView
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._typing import Array
from .callers import warn

_GIGABYTE = 1e9
# Reading a larger Dask array into memory gives a warning.
_MOST_BYTES = 1 * _GIGABYTE

# Values of NumPy's ``dtype.kind``: booleans, integers and floats; strings and bytes;
# durations and dates.
NUMERIC_DTYPES = "biuf"
_TEXT_DTYPES = "US"
_TIME_DTYPES = "mM"


def _is_dask(X: Any) -> bool:
    """Tell whether ``X`` is a Dask collection that has yet to be computed."""
    return hasattr(X, "__dask_graph__") and bool(X.__dask_graph__())


def is_pandas(X: Any) -> bool:
    """Tell whether ``X`` is a pandas Series or DataFrame."""
    return hasattr(X, "iloc") and hasattr(X, "index") and not _is_dask(X)


def _compute(collection: Any, name: str) -> Any:
    """Read a Dask collection into memory, with a warning if it is known to be large."""
    # Only an array knows its size beforehand.
    is_array = hasattr(type(collection), "chunks")
    n_bytes = getattr(collection, "nbytes", 0) if is_array else 0
    if isinstance(n_bytes, int | float) and n_bytes > _MOST_BYTES:
        warn(
            f"{name} is a Dask array of {n_bytes / _GIGABYTE:.3g} GB, which is read "
            f"into memory whole. Fit TailSketch.from_dask({name}) instead."
        )
    # np.asarray would compute it too, but would drop its mask.
    return collection.compute()


def materialise(X: Any, name: str) -> Any:
    """Return ``X`` as something that has a length and can be read more than once."""
    if issparse(X):
        raise TypeError(f"{name} is sparse, but dense data is needed: use .toarray().")
    if isinstance(X, Iterator | KeysView | ValuesView):
        return list(X)
    if isinstance(X, Mapping | ItemsView):
        raise TypeError(
            f"{name} is a {type(X).__name__}, which holds both keys and values. Pass "
            "its .values(); for a histogram, its .keys() with sample_weight=.values()."
        )
    # TailSketch cannot be imported here, as it imports this module.
    if hasattr(type(X), "from_dask"):
        raise TypeError(f"{name} is a TailSketch, which only fit takes. Pass values.")
    if type(X).__name__ == "LazyFrame":
        raise TypeError(f"{name} is a LazyFrame, with no rows yet. Use .collect().")
    if isinstance(X, Set):
        raise TypeError(f"{name} is a set, which drops repeated values. Pass a list.")
    return _compute(X, name) if _is_dask(X) else X


def column_labels(X: Any) -> list[Any] | None:
    """Return the labels of a table's columns, or None if ``X`` has no labels."""
    # The attributes are those of Arrow, of astropy, and of pandas and Polars.
    for attribute in ("column_names", "colnames", "columns"):
        if hasattr(type(X), attribute):
            return list(getattr(X, attribute))
    if isinstance(X, np.ndarray) and X.dtype.names is not None:
        return list(X.dtype.names)
    return None


def column_dtypes(X: Any, data: Array) -> list[str]:
    """Return the name of the type that each column had before it was put in ``data``.

    An input with no labelled columns has one type for all of them, and gives one name.
    """
    labels = column_labels(X)
    if labels is None:
        # A Series with missing values may become objects, yet knows its own type.
        dtype = getattr(X, "dtype", "") if data.dtype == object else data.dtype
        return [str(dtype)]
    if hasattr(type(X), "column_names"):
        dtypes = X.schema.types
    elif hasattr(type(X), "columns") and hasattr(X, "dtypes"):
        dtypes = X.dtypes
    else:
        dtypes = [X[label].dtype for label in labels]
    return [str(dtype).lower() for dtype in dtypes]


def unit_of(X: Any) -> str:
    """Return the unit of an astropy, pint or unyt quantity; empty if it has none."""
    for attribute in ("unit", "units"):
        unit = getattr(X, attribute, None)
        if "Unit" in type(unit).__name__ and str(unit) != "dimensionless":
            return str(unit)
    return ""


def _join_columns(X: Any, labels: list[Any], name: str) -> Array:
    """Convert a table column by column, so that each keeps its own mask and unit."""
    columns = [to_array(X[label], name) for label in labels]
    if not all(column.dtype.kind in NUMERIC_DTYPES for column in columns):
        columns = [column.astype(object) for column in columns]
    return np.column_stack(columns)


def _has_unit_or_mask(item: Any) -> bool:
    return bool(unit_of(item)) or isinstance(getattr(item, "mask", None), np.ndarray)


def _convert_items(items: list[Any] | tuple[Any, ...], name: str) -> list[Array]:
    """Convert each quantity or masked array in a list, as NumPy would strip them."""
    units = sorted({unit_of(item) for item in items})
    if len(units) > 1:
        raise ValueError(f"{name} mixes the units {units}. Convert them to one.")
    return [to_array(item, name) for item in items]


def _without_unit(X: Any, name: str) -> Any:
    """Warn that a quantity's unit is dropped, and return what NumPy can convert."""
    unit = unit_of(X)
    if not unit:
        return X
    warn(
        f"{name} is in units of {unit}, which are dropped. Pass plain numbers, as "
        "from .to_value(unit) or .m_as(unit), in one unit throughout."
    )
    return getattr(X, "magnitude", X)


def _with_masked_as_nan(data: Array, X: Any) -> Array:
    """Return ``data`` with NaN wherever ``X``, from which it was made, is masked."""
    mask = getattr(X, "mask", None)
    is_masked = isinstance(mask, np.ndarray | np.bool_) and mask.any()
    if not is_masked or data.dtype.kind in _TIME_DTYPES:
        return data
    if data.dtype.kind != "f":
        # Small integer types would be cast to floats that hold fewer digits.
        data = data.astype(object)
    return np.where(X.mask, np.nan, data)


def to_array(X: Any, name: str) -> Array:
    """Return ``X`` as an array, with NaN in place of its masked entries."""
    # pandas and Polars have ``dtypes``, and convert their own tables well.
    labels = None if hasattr(X, "dtypes") else column_labels(X)
    if labels:
        return _join_columns(X, labels, name)
    if isinstance(X, list | tuple) and len(X) and _has_unit_or_mask(X[0]):
        X = _convert_items(X, name)
    X = _without_unit(X, name)
    try:
        data = np.asarray(X)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths. Pad the short ones with NaN."
        ) from None
    if data.dtype.kind in _TEXT_DTYPES:
        # Given one string, NumPy turns every number into text too. This undoes that.
        data = np.asarray(X, dtype=object)
    return _with_masked_as_nan(data, X)
