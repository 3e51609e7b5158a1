"""A user's table as the matrix of numbers that the default regressors need.

Numbers stay as they are. Dates become seconds, with a sine and a cosine for their place
in the year, the week and the day. A missing number becomes its column's median, and is
marked in a further column. A column of categories or of text becomes an indicator for
each of its most common labels. The targets play no part in this, so it is done once,
outside the folds.
"""

import datetime
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._typing import Array
from .._validation.callers import warn
from .._validation.containers import NUMERIC_DTYPES, column_labels, materialise
from .._validation.regression import check_is_table
from .._validation.table import MISSING_TYPES, numeric_table

# A column has indicators for at most this many labels. Rarer ones are not told apart.
_MOST_LABELS = 50
_MISSING_LABEL = "<missing>"
# A number is past a column's range if it lies this share of its width outside it.
_RANGE_MARGIN = 0.05
# The lengths of a year, a week and a day, in seconds.
_CYCLES = [86_400 * days for days in (365.2425, 7, 1)]
# Dates have a cycle if they span the first of these shares of it, as a calendar year's
# do, and usually lie less than the second apart.
_LEAST_SPAN = 0.9
_MOST_STEP = 0.3

# For each column, a dictionary. One of labels has:
# - "labels", those that have indicators;
# - "is_complete", whether they seem to be all that there are.
# One of numbers has:
# - "range", their least and their greatest;
# - "median", which fills a gap;
# - "had_missing", whether there was a gap in training;
# - "cycles", the lengths of those that it has if it holds dates. Format 5 lacks this.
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


def _is_categorical(column: Any) -> bool:
    return str(getattr(column, "dtype", "")).lower().startswith("categor")


def _holds_labels(column: Any) -> bool:
    """Tell whether a column has categories, or anything but numbers and dates."""
    if _is_categorical(column):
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


def _spells_a_number(label: str) -> bool:
    try:
        float(label)
    except ValueError:
        return False
    return True


def _common_labels(counts: Counter[str]) -> list[str]:
    return [label for label, _ in counts.most_common(_MOST_LABELS)]


def _learn_labels(column: Any, name: Any) -> dict[str, Any]:
    counts = Counter(_labels(column))
    n_numbers = sum(map(_spells_a_number, counts))
    if n_numbers > _MOST_LABELS and not _is_categorical(column):
        warn(
            f"Column {name!r} of X has {n_numbers:,} different numbers, but is read as "
            "labels because it holds text, and so tells little. Convert it with "
            "pandas.to_numeric(errors='coerce'), or to a category if they are codes."
        )
    return {
        "labels": _common_labels(counts),
        # Where a label came only once, others are likely to have been missed.
        "is_complete": len(counts) <= _MOST_LABELS and min(counts.values()) > 1,
    }


def _holds_dates(column: Any) -> bool:
    values = np.asarray(column)
    if values.dtype != object:
        return values.dtype.kind == "M"
    starts = (getattr(item, "start_time", item) for item in values)
    return any(isinstance(start, datetime.date) for start in starts)


def _cycles(seconds: Array) -> list[float]:
    """Return the cycles that these dates are long enough and dense enough to show."""
    steps = np.diff(np.unique(seconds))
    return [
        cycle
        for cycle in _CYCLES
        if steps.sum() > _LEAST_SPAN * cycle and np.median(steps) < _MOST_STEP * cycle
    ]


def _learn_numbers(column: Any, name: Any) -> dict[str, Any]:
    values = _numbers(column, name)
    is_missing = np.isnan(values)
    known = np.zeros(1) if is_missing.all() else values[~is_missing]
    return {
        "range": [float(known.min()), float(known.max())],
        "median": float(np.median(known)),
        "had_missing": bool(is_missing.any()),
        "cycles": _cycles(known) if _holds_dates(column) else [],
    }


def learn_encoding(X: Any) -> Encoding:
    """Describe each column's labels or numbers."""
    check_is_table(X)
    return [
        (_learn_labels if _holds_labels(column) else _learn_numbers)(column, name)
        for name, column in _columns(materialise(X, "X")).items()
    ]


def unfamiliar_columns(X: Any, encoding: Encoding) -> list[str]:
    """Describe each column of new rows that the default regressors cannot judge.

    That is one with a label that was not expected, or one that has moved out of its
    range in training, as a date does in a forecast.
    """
    found = []
    for (name, column), code in zip(_columns(X).items(), encoding, strict=True):
        if code.get("is_complete"):
            if new := set(_labels(column)) - {_MISSING_LABEL, *code["labels"]}:
                found.append(f"Column {name!r} of X has the new label {min(new)!r}")
        elif "range" in code:
            low, high = code["range"]
            margin = _RANGE_MARGIN * high - _RANGE_MARGIN * low
            values = _numbers(column, name)
            is_past = (values < low - margin) | (values > high + margin)
            if is_past.mean() > 0.5:
                found.append(f"Column {name!r} of X is mostly past its training range")
            elif is_past.any() and _holds_dates(column):
                found.append(f"Column {name!r} of X has dates past its training range")
    return found


def _label_positions(column: Any, labels: list[str]) -> Array:
    """Return each entry's position among the labels, or -1 if it is none of them."""
    positions = {label: j for j, label in enumerate(labels)}
    return np.array([positions.get(label, -1) for label in _labels(column)])


def readable_columns(
    X: Any, encoding: Encoding | None
) -> Iterator[tuple[Any, Array, list[str]]]:
    """Yield each column's name, its numbers, and any labels that they stand for."""
    for j, (name, column) in enumerate(_columns(materialise(X, "X")).items()):
        if encoding is not None:
            labels = encoding[j].get("labels", [])
        else:
            labels = (
                _common_labels(Counter(_labels(column)))
                if _holds_labels(column)
                else []
            )
        values = _label_positions(column, labels) if labels else _numbers(column, name)
        yield name, values, labels


def _needs_no_encoding(X: Any, encoding: Encoding) -> bool:
    """Tell whether ``X`` is the matrix already, and so need not be copied."""
    return (
        type(X) is np.ndarray
        and X.dtype.kind in NUMERIC_DTYPES
        and not any(
            "labels" in code or code["had_missing"] or code.get("cycles")
            for code in encoding
        )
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
            found = _label_positions(column, code["labels"])
            blocks.append(np.equal.outer(found, np.arange(len(code["labels"]))))
        else:
            values = _numbers(column, name)
            is_missing = np.isnan(values)
            blocks.append(np.where(is_missing, code["median"], values))
            for cycle in code.get("cycles", []):
                angle = 2 * np.pi * (values % cycle) / cycle
                blocks += [np.nan_to_num(wave(angle)) for wave in (np.sin, np.cos)]
            if code["had_missing"]:
                blocks.append(is_missing)
    return np.column_stack(blocks).astype(np.float64, copy=False)
