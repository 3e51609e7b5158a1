"""A user's table as the matrix of numbers that the default regressors need.

Numbers stay as they are. Dates become seconds, with a sine and a cosine for their place
in the year, the week and the day. A missing number becomes its column's median, and is
marked in a further column. A column of labels becomes an indicator for each of the most
common. The targets play no part in this, so it is done once, outside the folds.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._typing import Array
from .._validation.callers import warn
from .._validation.containers import NUMERIC_DTYPES, materialise
from .._validation.regression import check_is_table
from .entries import (
    MISSING_LABEL,
    ColumnOfNumbers,
    columns_of,
    holds_labels,
    is_categorical,
    is_long_integer,
    label_positions,
    labels_of,
    numbers_of,
)

# A column has indicators for at most this many labels. Rarer ones are not told apart.
_MOST_LABELS = 50
# So many rarer ones are remembered. A column with more is open to new labels.
_MOST_RARE_LABELS = 1000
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
# - "rare", the others, or None if they are too many to keep. Format 5 has
#   "is_complete" instead, which is True only if there are none.
# One of numbers has:
# - "range", their least and their greatest;
# - "median", which fills a gap;
# - "had_missing", whether there was a gap in training;
# - "holds_dates", and the lengths of their "cycles". Format 5 lacks these two;
# - "notation", that of any text. Format 5 lacks this too.
Encoding = list[dict[str, Any]]


# Learning the encoding.


def _plain(label: str) -> str:
    return " ".join(label.casefold().split())


def _common_and_rare(column: Any) -> tuple[list[str], list[str]]:
    """Return the labels that get an indicator, and the others, each by frequency.

    The effect of a label that comes only once cannot be checked out of fold.
    """
    counts = Counter(labels_of(column))
    labels = [label for label, _ in counts.most_common()]
    n_common = np.clip(sum(n > 1 for n in counts.values()), 1, _MOST_LABELS)
    return labels[:n_common], labels[n_common:]


def _is_read_as_labels(column: Any) -> bool:
    """Tell whether a column has labels, or a few integers too long to be sizes."""
    values = np.asarray(column)
    if values.dtype.kind in "iu" and is_long_integer(str(np.abs(values).max())):
        return len(np.unique(values)) <= _MOST_LABELS
    return holds_labels(column)


def _warn_of_labels(labels: list[str], name: Any) -> None:
    """Point out text that seems to hide numbers, or to spell one label in two ways."""
    with_digits = [label for label in labels if any(map(str.isdigit, label))]
    if len(with_digits) > _MOST_LABELS:
        warn(
            f"Column {name!r} of X has {len(with_digits):,} different texts with "
            f"digits, such as {with_digits[0]!r}. They are not all numbers or ISO "
            "dates, so they are read as labels, and tell little. Convert the column "
            "with pandas.to_numeric or pandas.to_datetime, or to a category if it "
            "holds codes."
        )
    spellings: dict[str, str] = {}
    for label in labels:
        first = spellings.setdefault(_plain(label), label)
        if first != label:
            warn(
                f"Column {name!r} of X has both {first!r} and {label!r}, which are "
                "read as two labels. Spell them alike, or convert the column to a "
                "category if they differ."
            )
            return


def _learn_labels(column: Any, name: Any) -> dict[str, Any]:
    common, rare = _common_and_rare(column)
    if not is_categorical(column):
        _warn_of_labels(common + rare, name)
    return {
        "labels": common,
        "rare": rare if len(rare) <= _MOST_RARE_LABELS else None,
    }


def _cycles(seconds: Array) -> list[float]:
    """Return the cycles that these dates are long enough and dense enough to show."""
    steps = np.diff(np.unique(seconds))
    return [
        cycle
        for cycle in _CYCLES
        if steps.sum() > _LEAST_SPAN * cycle and np.median(steps) < _MOST_STEP * cycle
    ]


def _learn_numbers(column: Any, name: Any) -> dict[str, Any]:
    values, holds_dates, notation, unread = numbers_of(column, name)
    if unread:
        warn(
            f"Column {name!r} of X has text among its numbers, such as {unread[0]!r}, "
            "which is read as a gap. Replace it with a number, or with NaN."
        )
    is_missing = np.isnan(values)
    known = np.zeros(1) if is_missing.all() else values[~is_missing]
    return {
        "range": [float(known.min()), float(known.max())],
        "median": float(np.median(known)),
        "had_missing": bool(is_missing.any()),
        "holds_dates": holds_dates,
        "cycles": _cycles(known) if holds_dates else [],
        "notation": notation,
    }


def learn_encoding(X: Any) -> Encoding:
    """Describe each column's labels or numbers."""
    check_is_table(X)
    return [
        (_learn_labels if _is_read_as_labels(column) else _learn_numbers)(column, name)
        for name, column in columns_of(X).items()
    ]


# Applying it.


def _numbers(column: Any, name: Any, code: dict[str, Any]) -> ColumnOfNumbers:
    """Read a column that had numbers or dates in training, if it has the same now."""
    numbers = numbers_of(column, name, code.get("notation"))
    had_dates = code.get("holds_dates", numbers.holds_dates)
    if not np.isnan(numbers.values).all():
        if numbers.holds_dates == had_dates:
            return numbers
        found = "dates" if numbers.holds_dates else "numbers"
    elif numbers.unread:
        found = f"text, such as {numbers.unread[0]!r}"
    else:
        return numbers
    raise TypeError(
        f"Column {name!r} of X holds {found}, but it held "
        f"{'dates' if had_dates else 'numbers'} in fit. Give it the same form as then."
    )


def _needs_no_encoding(X: Any, encoding: Encoding) -> bool:
    """Tell whether ``X`` is the matrix already, and so need not be copied."""
    return (
        type(X) is np.ndarray
        and X.dtype.kind in NUMERIC_DTYPES
        and not any(
            "labels" in code or code["had_missing"] or code.get("holds_dates")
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
    for (name, column), code in zip(columns_of(X).items(), encoding, strict=True):
        if "labels" in code:
            found = label_positions(labels_of(column), code["labels"])
            blocks.append(np.equal.outer(found, np.arange(len(code["labels"]))))
        else:
            values = _numbers(column, name, code).values
            is_missing = np.isnan(values)
            blocks.append(np.where(is_missing, code["median"], values))
            for cycle in code.get("cycles", []):
                angle = 2 * np.pi * (values % cycle) / cycle
                blocks += [np.nan_to_num(wave(angle)) for wave in (np.sin, np.cos)]
            if code["had_missing"]:
                blocks.append(is_missing)
    return np.column_stack(blocks).astype(np.float64, copy=False)


def places_of_indicators(encoding: Encoding) -> list[range]:
    """Return the places in that matrix of the indicators of each column of labels."""
    places, start = [], 0
    for code in encoding:
        if "labels" in code:
            places.append(range(start, start + len(code["labels"])))
            start = places[-1].stop
        else:
            start += 1 + 2 * len(code["cycles"]) + code["had_missing"]
    return places


def readable_columns(
    X: Any, encoding: Encoding | None
) -> Iterator[tuple[Any, Array, list[str]]]:
    """Yield each column's name, its numbers, and any labels that they stand for."""
    for j, (name, column) in enumerate(columns_of(X).items()):
        if encoding is not None:
            labels = encoding[j].get("labels", [])
        elif _is_read_as_labels(column):
            labels, _ = _common_and_rare(column)
        else:
            labels = []
        if labels:
            yield name, label_positions(labels_of(column), labels), labels
        else:
            yield name, numbers_of(column, name).values, labels


# New rows that the default regressors cannot judge.

_NEW_GAP = "has a gap, but had none in fit"


def _unfamiliar_labels(column: Any, code: dict[str, Any]) -> str | None:
    rare = code.get("rare", [] if code.get("is_complete") else None)
    known = code["labels"] + (rare or [])
    found = sorted(set(labels_of(column)))
    is_new = label_positions(found, known) < 0
    new = [label for label, flag in zip(found, is_new, strict=True) if flag]
    spellings = {_plain(label): label for label in reversed(known)}
    for label in new:
        if like := spellings.get(_plain(label)):
            return f"has the new label {label!r}, where fit had {like!r}"
    if not new or rare is None:
        return None
    return _NEW_GAP if MISSING_LABEL in new else f"has the new label {new[0]!r}"


def _unfamiliar_numbers(numbers: ColumnOfNumbers, code: dict[str, Any]) -> str | None:
    if numbers.unread:
        return f"has the text {numbers.unread[0]!r}, which is read as a gap"
    values = numbers.values
    if np.isnan(values).any() and not code["had_missing"]:
        return _NEW_GAP
    low, high = code["range"]
    margin = _RANGE_MARGIN * high - _RANGE_MARGIN * low
    is_past = (values < low - margin) | (values > high + margin)
    remedy = "(to continue a trend, pass a linear model as estimator)"
    if is_past.mean() > 0.5:
        return f"is mostly past its training range {remedy}"
    if is_past.any() and numbers.holds_dates:
        return f"has dates past its training range {remedy}"
    return None


def unfamiliar_columns(X: Any, encoding: Encoding) -> list[str]:
    """Describe each column that has a new label or a new gap, or has left its range."""
    found = []
    for (name, column), code in zip(columns_of(X).items(), encoding, strict=True):
        if "labels" in code:
            fault = _unfamiliar_labels(column, code)
        else:
            fault = _unfamiliar_numbers(_numbers(column, name, code), code)
        if fault:
            found.append(f"Column {name!r} of X {fault}")
    return found
