"""A user's table as the matrix of numbers that the default regressors need.

Numbers stay as they are, and dates become seconds. A missing number becomes its
column's median, and is marked in a further column. A column of categories or of text
becomes an indicator for each of its most common labels. The targets play no part in
this, so it is done once, outside the folds.
"""

import datetime
from collections import Counter
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._typing import Array
from .._validation.containers import NUMERIC_DTYPES, column_labels, materialise
from .._validation.regression import check_is_table
from .._validation.table import MISSING_TYPES, numeric_table

# A column has indicators for at most this many labels. Rarer ones are not told apart.
_MOST_LABELS = 50
_MISSING_LABEL = "<missing>"

# For each column, either its "labels" that have indicators, or its "median" and whether
# it "had_missing" values in training.
Encoding = list[dict[str, Any]]


def _columns(X: Any) -> dict[Any, Any]:
    """Return a table's columns by their labels or positions, each in its own type."""
    labels = column_labels(X)
    if labels:
        return {label: X[label] for label in labels}
    if isinstance(X, np.ma.MaskedArray):
        X = numeric_table(X, "X").data
    # NumPy would turn the numbers in a list of mixed rows into text.
    array = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
    array = check_array(array, dtype=None, ensure_all_finite=False, input_name="X")
    return dict(enumerate(array.T))


def _is_missing(item: Any) -> bool:
    return type(item).__name__ in MISSING_TYPES or item != item


def _in_seconds(item: Any) -> Any:
    """Return a date or a duration as a number of seconds, and all else as it is."""
    # One of pandas' periods is taken at its start.
    item = getattr(item, "start_time", item)
    if _is_missing(item):
        return np.nan
    if isinstance(item, datetime.datetime):
        return item.replace(tzinfo=item.tzinfo or datetime.timezone.utc).timestamp()
    if isinstance(item, datetime.date):
        item = item - datetime.date(1970, 1, 1)
    return item.total_seconds() if isinstance(item, datetime.timedelta) else item


def _without_times(column: Any) -> Array:
    """Return a column as an array, with its dates and durations in seconds."""
    values = np.asarray(column)
    if values.dtype.kind == "M":
        values = values - np.datetime64(0, "s")
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    if values.dtype == object:
        return np.frompyfunc(_in_seconds, 1, 1)(values)
    return values


def _holds_labels(column: Any) -> bool:
    """Tell whether a column has categories, or anything but numbers and dates."""
    if str(getattr(column, "dtype", "")).lower().startswith("categor"):
        return True
    values = np.asarray(column)
    if values.dtype != object:
        return values.dtype.kind in "US"
    numbers = Real | Decimal | np.bool_
    return not all(isinstance(_in_seconds(item), numbers) for item in values)


def _label(item: Any) -> str:
    """Return an entry as text, which is the same for 1 and for 1.0."""
    if _is_missing(item):
        return _MISSING_LABEL
    return repr(float(item)) if isinstance(item, Real) else str(item)


def _labels(column: Any) -> list[str]:
    return [_label(item) for item in np.asarray(column).tolist()]


def _numbers(column: Any, name: Any) -> Array:
    """Return a column of numbers or of dates in float64, with NaN where it has none."""
    subject = f"Column {name!r} of X"
    values = numeric_table(_without_times(column), subject).float_column(0)
    is_infinite = np.isinf(values)
    if is_infinite.any():
        raise ValueError(
            f"{subject} contains infinity, in row {is_infinite.argmax()}. Replace it "
            "with NaN, which stands for a missing value, or with a finite number."
        )
    return values


def learn_encoding(X: Any) -> Encoding:
    """Find each column's most common labels, or else its median."""
    check_is_table(X)
    encoding: Encoding = []
    for name, column in _columns(materialise(X, "X")).items():
        if _holds_labels(column):
            common = Counter(_labels(column)).most_common(_MOST_LABELS)
            encoding.append({"labels": [label for label, _ in common]})
        else:
            values = _numbers(column, name)
            known = values[~np.isnan(values)]
            median = float(np.median(known)) if len(known) else 0.0
            encoding.append({"median": median, "had_missing": len(known) < len(values)})
    return encoding


def _needs_no_encoding(X: Any, encoding: Encoding) -> bool:
    """Tell whether ``X`` is the matrix already, and so need not be copied."""
    return (
        type(X) is np.ndarray
        and X.dtype.kind in NUMERIC_DTYPES
        and not any("labels" in code or code["had_missing"] for code in encoding)
        and bool(np.isfinite(X).all())
    )


def encoded(X: Any, encoding: Encoding) -> Array:
    """Return the matrix, all of whose entries are finite."""
    X = materialise(X, "X")
    if _needs_no_encoding(X, encoding):
        return X.astype(np.float64, copy=False)
    blocks = []
    for (name, column), code in zip(_columns(X).items(), encoding, strict=True):
        if "labels" in code:
            positions = {label: j for j, label in enumerate(code["labels"])}
            found = [positions.get(label, -1) for label in _labels(column)]
            blocks.append(np.equal.outer(found, np.arange(len(positions))))
        else:
            values = _numbers(column, name)
            is_missing = np.isnan(values)
            blocks.append(np.where(is_missing, code["median"], values))
            if code["had_missing"]:
                blocks.append(is_missing)
    return np.column_stack(blocks).astype(np.float64, copy=False)
