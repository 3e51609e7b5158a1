"""Get the numbers out of other libraries' containers, with nothing lost on the way."""

from collections.abc import ItemsView, Iterator, KeysView, Mapping, Set, ValuesView
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._typing import Array
from .columns import warn

_MOST_BYTES = 1e9


def _is_lazy(X: Any) -> bool:
    return hasattr(X, "__dask_graph__") and bool(X.__dask_graph__())


def is_pandas(X: Any) -> bool:
    """Tell whether ``X`` is a Series or a DataFrame, without importing pandas."""
    return hasattr(X, "iloc") and hasattr(X, "index") and not _is_lazy(X)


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
    if hasattr(type(X), "from_dask"):
        raise TypeError(f"{name} is a TailSketch, which only fit takes. Pass values.")
    if isinstance(X, Set):
        raise TypeError(f"{name} is a set, which drops repeated values. Pass a list.")
    if not _is_lazy(X):
        return X
    # Only an array knows its size beforehand.
    size = getattr(X, "nbytes", 0) if hasattr(type(X), "chunks") else 0
    if isinstance(size, int | float) and size > _MOST_BYTES:
        warn(
            f"{name} is a Dask array of {size / 1e9:.3g} GB, which is read into memory "
            f"whole. Fit TailSketch.from_dask({name}) instead."
        )
    # np.asarray would compute it too, but drop its mask.
    return X.compute()


def column_labels(X: Any) -> list[Any] | None:
    """Return the labels of a data frame, or of an Arrow, astropy or record table."""
    for attribute in ("column_names", "colnames", "columns"):
        # The class is asked, as a data frame offers its columns as attributes.
        if hasattr(type(X), attribute):
            return list(getattr(X, attribute))
    fields = X.dtype.names if isinstance(X, np.ndarray) else None
    return None if fields is None else list(fields)


def column_dtypes(X: Any, data: Array) -> list[str]:
    """Return the name of the type that each column had, before they were joined."""
    if hasattr(type(X), "column_names"):
        dtypes = X.schema.types
    elif hasattr(type(X), "columns") and hasattr(X, "dtypes"):
        dtypes = X.dtypes
    elif (labels := column_labels(X)) is not None:
        dtypes = [X[label].dtype for label in labels]
    else:
        return [str(data.dtype if data.dtype != object else getattr(X, "dtype", ""))]
    return [str(dtype).lower() for dtype in dtypes]


def unit_of(X: Any) -> str:
    """Return the unit of an astropy, pint or unyt quantity; empty if it has none."""
    for attribute in ("unit", "units"):
        unit = getattr(X, attribute, None)
        if "Unit" in type(unit).__name__ and str(unit) != "dimensionless":
            return str(unit)
    return ""


def _mask_of(X: Any) -> Any:
    mask = getattr(X, "mask", None)
    return mask if isinstance(mask, np.ndarray | np.bool_) and mask.any() else None


def _is_wrapped(item: Any) -> bool:
    return bool(unit_of(item)) or isinstance(getattr(item, "mask", 0), np.ndarray)


def to_array(X: Any, name: str) -> Array:
    """Return ``X`` as an array, with NaN in place of its masked entries."""
    if not hasattr(X, "dtypes") and (labels := column_labels(X)):
        columns = [to_array(X[label], name) for label in labels]
        numeric = all(column.dtype.kind in "biuf" for column in columns)
        return np.column_stack([c if numeric else c.astype(object) for c in columns])
    if isinstance(X, list | tuple) and len(X) and _is_wrapped(X[0]):
        if len(units := sorted(set(map(unit_of, X)))) > 1:
            raise ValueError(f"{name} mixes the units {units}. Convert them to one.")
        X = [to_array(item, name) for item in X]
    if unit := unit_of(X):
        warn(
            f"{name} is in units of {unit}, which are dropped. Pass plain numbers, as "
            "from .to_value(unit) or .m_as(unit), in one unit throughout."
        )
        X = getattr(X, "magnitude", X)
    try:
        data = np.asarray(X)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths. Pad the short ones with NaN."
        ) from None
    if data.dtype.kind in "US":
        data = np.asarray(X, dtype=object)
    mask = _mask_of(X)
    if mask is None or data.dtype.kind in "mM":
        return data
    # Small integers would be cast to floats that hold fewer digits.
    return np.where(
        mask, np.nan, data if data.dtype.kind == "f" else data.astype(object)
    )
