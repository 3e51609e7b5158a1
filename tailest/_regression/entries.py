"""One column of a user's table, read as labels or as numbers."""

import datetime
from collections import Counter
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils import check_array

from .._typing import Array
from .._validation.containers import column_labels, materialise
from .._validation.table import MISSING_TYPES, numeric_table
from . import text

MISSING_LABEL = "<missing>"
# From here on, a float cannot hold every integer.
_FLOAT_LIMIT = 2**53
# Text is read as numbers if it has more than so many different ones, which labels would
# serve as well, and if at most this share of the rows has other words.
_MOST_CODES = 12
_MOST_UNREAD = 0.05


def columns_of(X: Any) -> dict[Any, Any]:
    """Return a table's columns by their labels or positions, each in its own type."""
    X = materialise(X, "X")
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


def _texts(column: Any) -> Counter[str]:
    """Count the entries that are text, other than the marks for a gap."""
    values = np.asarray(column)
    if values.dtype.kind not in "OU":
        return Counter()
    counts = Counter(item for item in values.tolist() if isinstance(item, str))
    return Counter({s: n for s, n in counts.items() if not text.is_gap(s)})


# As labels.


def is_categorical(column: Any) -> bool:
    """Tell whether a column's type declares labels, in pandas, Polars or Arrow."""
    dtype = column.dtype if hasattr(column, "dtype") else getattr(column, "type", "")
    return str(dtype).lower().startswith(("categor", "enum", "dictionary"))


def _label(item: Any) -> str:
    """Return an entry as text, which is the same for 1 and for 1.0."""
    if isinstance(item, str):
        return item
    if _is_missing(item):
        return MISSING_LABEL
    is_long = isinstance(item, Integral) and abs(int(item)) >= _FLOAT_LIMIT
    return repr(float(item)) if isinstance(item, Real) and not is_long else str(item)


def labels_of(column: Any) -> list[str]:
    values = np.asarray(column)
    if values.dtype.kind == "f" and np.any(np.abs(values) >= _FLOAT_LIMIT):
        # One gap makes NumPy round a column of integers to floats.
        if hasattr(column, "to_pylist"):
            return list(map(_label, column.to_pylist()))
        return list(map(_label, getattr(column, "array", column)))
    return list(map(_label, values.tolist()))


def _as_number(label: str) -> str:
    """Return the label that the number spelt by this one would have."""
    number = text.parsed(label, text.POINT)
    return label if number is None else repr(number)


def label_positions(found: list[str], known: list[str]) -> Array:
    """Return each label's position among the known ones, or -1 if it is none of them.

    A number and its text, such as 1 and "1", are the same label.
    """
    positions = {label: j for j, label in enumerate(known)}
    for j, label in enumerate(known):
        if not is_long_integer(label):
            positions.setdefault(_as_number(label), j)
    for label in set(found) - set(positions):
        positions[label] = positions.get(_as_number(label), -1)
    return np.array([positions[label] for label in found], dtype=np.intp)


def is_long_integer(label: str) -> bool:
    """Tell whether a label is an integer that a float would round."""
    digits = label.removeprefix("-")
    return digits.isdecimal() and float(digits) >= _FLOAT_LIMIT


def holds_labels(column: Any) -> bool:
    """Tell whether a column has categories, or anything but numbers and dates."""
    if is_categorical(column):
        return True
    values = np.asarray(column)
    if values.dtype.kind not in "OU":
        return values.dtype.kind == "S"
    allowed = str | Real | Decimal | np.bool_
    if not all(isinstance(_in_seconds(item), allowed) for item in values.tolist()):
        return True
    texts = _texts(column)
    if not texts:
        return False
    notation = text.best_notation(texts)
    unread = {s: n for s, n in texts.items() if text.parsed(s, notation) is None}
    if sum(unread.values()) > _MOST_UNREAD * len(values):
        return True
    return len(set(labels_of(column)) - set(unread)) <= _MOST_CODES


# As numbers.


class ColumnOfNumbers(NamedTuple):
    """A column in float64, with NaN for its gaps and its dates in seconds."""

    values: Array
    holds_dates: bool
    # The notation of any text, and the texts that are not in it, which became gaps.
    notation: str | None
    unread: list[str]


def _as_date(item: Any) -> Any:
    """Take one of pandas' periods at its start."""
    return getattr(item, "start_time", item)


def _in_seconds(item: Any) -> Any:
    """Return a date or a duration as a number of seconds, and all else as it is."""
    item = _as_date(item)
    if _is_missing(item):
        return np.nan
    if isinstance(item, datetime.datetime):
        return item.replace(tzinfo=item.tzinfo or datetime.timezone.utc).timestamp()
    if isinstance(item, datetime.date):
        item = item - datetime.date(1970, 1, 1)
    return item.total_seconds() if isinstance(item, datetime.timedelta) else item


def numbers_of(column: Any, name: Any, notation: str | None = None) -> ColumnOfNumbers:
    """Read a column. Text that two notations can read is taken to be in this one."""
    values = np.asarray(column)
    holds_dates, unread = values.dtype.kind == "M", []
    if holds_dates:
        values = values - np.datetime64(0, "s")
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    elif values.dtype.kind in "OU":
        meanings = {}
        if texts := _texts(column):
            notation = text.best_notation(texts, preferred=notation)
            meanings = {s: text.parsed(s, notation) for s in texts}
            unread = [s for s, meaning in meanings.items() if meaning is None]
        values = np.frompyfunc(
            lambda item: meanings.get(item) if isinstance(item, str) else item, 1, 1
        )(values)
        holds_dates = any(
            isinstance(_as_date(item), datetime.date) and not _is_missing(item)
            for item in values
        )
        values = np.frompyfunc(_in_seconds, 1, 1)(values)

    subject = f"Column {name!r} of X"
    values = numeric_table(values, subject).float_column(0)
    is_infinite = np.isinf(values)
    if is_infinite.any():
        raise ValueError(
            f"{subject} contains infinity, in row {is_infinite.argmax()}. Replace it "
            "with NaN, which stands for a missing value, or with a finite number."
        )
    return ColumnOfNumbers(values, holds_dates, notation, unread)
