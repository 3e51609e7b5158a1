"""A user's table as the matrix of numbers that the default regressors need.

Numbers stay as they are, and dates become seconds. A column of categories or of text
becomes an indicator for each of its most common labels. The targets play no part in
this, so it is done once, outside the folds.
"""

from collections import Counter
from numbers import Real
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._typing import Array
from .._validation.containers import NUMERIC_DTYPES, column_labels, materialise
from .._validation.table import MISSING_TYPES, numeric_table

# A column has indicators for at most this many labels. Rarer ones are not told apart.
_MOST_LABELS = 50
_MISSING_LABEL = "<missing>"

# For each column, the labels that have indicators, or None if it has numbers.
Encoding = list[list[str] | None]


def check_is_table(X: Any) -> None:
    """Refuse what has no rows and columns."""
    if np.ndim(X) != 2:
        raise ValueError(
            f"X must be 2-D, got {np.ndim(X)} dimension(s). Reshape your data with "
            "X.reshape(-1, 1) if it has one feature, or X.reshape(1, -1) if one row."
        )


def _columns(X: Any) -> dict[Any, Any]:
    """Return a table's columns by their labels or positions, each in its own type."""
    labels = column_labels(X)
    if labels:
        return {label: X[label] for label in labels}
    # NumPy would turn the numbers in a list of mixed rows into text.
    array = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
    array = check_array(array, dtype=None, ensure_all_finite=False, input_name="X")
    return dict(enumerate(array.T))


def _is_missing(item: Any) -> bool:
    return type(item).__name__ in MISSING_TYPES or item != item


def _holds_labels(column: Any) -> bool:
    """Tell whether a column has categories, or anything but numbers and dates."""
    if str(getattr(column, "dtype", "")).lower().startswith("categor"):
        return True
    values = np.asarray(column)
    if values.dtype != object:
        return values.dtype.kind in "US"
    return not _is_time(column) and not all(
        isinstance(item, Real | np.bool_) or _is_missing(item) for item in values
    )


def _is_time(column: Any) -> bool:
    dtype = str(getattr(column, "dtype", "")).lower()
    return dtype.startswith(("date", "timedelta", "duration"))


def _label(item: Any) -> str:
    """Return an entry as text, which is the same for 1 and for 1.0."""
    if _is_missing(item):
        return _MISSING_LABEL
    return repr(float(item)) if isinstance(item, Real) else str(item)


def _labels(column: Any) -> list[str]:
    return [_label(item) for item in np.asarray(column).tolist()]


def _numbers(column: Any, name: Any) -> Array:
    """Return a column of numbers or of dates in float64, with NaN where it has none."""
    if not _is_time(column):
        return numeric_table(column, f"Column {name!r} of X").float_column(0)
    times = np.asarray(column)
    if times.dtype == object:
        # Dates with a time zone come as objects.
        return np.array([np.nan if _is_missing(t) else t.timestamp() for t in times])
    if times.dtype.kind == "M":
        times = times - np.datetime64(0, "s")
    return times / np.timedelta64(1, "s")


def learn_encoding(X: Any) -> Encoding:
    """Find the columns that hold labels, and the most common labels of each."""
    check_is_table(X)
    encoding: Encoding = []
    for column in _columns(materialise(X, "X")).values():
        if _holds_labels(column):
            common = Counter(_labels(column)).most_common(_MOST_LABELS)
            encoding.append([label for label, _ in common])
        else:
            encoding.append(None)
    return encoding


def encoded(X: Any, encoding: Encoding) -> Array:
    """Return the matrix, in which a missing number is NaN."""
    X = materialise(X, "X")
    is_numeric = isinstance(X, np.ndarray) and X.dtype.kind in NUMERIC_DTYPES
    if is_numeric and not any(encoding):
        matrix = numeric_table(X, "X").data.astype(np.float64, copy=False)
    else:
        blocks = []
        for (name, column), labels in zip(_columns(X).items(), encoding, strict=True):
            if labels is None:
                blocks.append(_numbers(column, name))
            else:
                positions = {label: j for j, label in enumerate(labels)}
                codes = [positions.get(label, -1) for label in _labels(column)]
                blocks.append(np.equal.outer(codes, np.arange(len(labels))))
        matrix = np.column_stack(blocks).astype(np.float64, copy=False)
    is_infinite = np.isinf(matrix).any(axis=1)
    if is_infinite.any():
        raise ValueError(
            f"X contains infinity, in row {is_infinite.argmax()}. Replace it with NaN, "
            "which stands for a missing value, or with a finite number."
        )
    return matrix
