"""Checks of the parameters of the estimators and functions.

``name`` is the parameter's name as a message should show it, such as ``xmin`` or, for
one item of a sequence, ``xmin['height']``.
"""

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from sklearn.utils import check_random_state

from .._data.windows.selection import Bounds
from .callers import warn
from .columns import ColumnLabels, plain_label
from .containers import is_pandas, unit_of

_T = TypeVar("_T")
# A larger bootstrap would take days, or all the memory.
_MOST_RESAMPLES = 1_000_000


def _is_number(value: Any) -> bool:
    """Tell whether ``value`` is a real number. True and False do not count."""
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_integer(value: Any) -> bool:
    return _is_number(value) and isinstance(value, Integral)


# Single values.


def check_option(name: str, value: Any, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(repr(option) for option in options)
        raise ValueError(f"{name} must be one of {listed}, got {value!r}.")
    return value


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def check_count(name: str, value: Any, least: int) -> int:
    """Return ``value`` if it is an integer of at least ``least``."""
    message = f"{name} must be an integer of at least {least}, got {value!r}."
    if not _is_integer(value):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return int(value)


def check_n_resamples(value: Any, least: int) -> int:
    """Return the size of a bootstrap, unless it could never finish."""
    n_resamples = check_count("n_resamples", value, least)
    if n_resamples > _MOST_RESAMPLES:
        raise ValueError(
            f"n_resamples must be at most {_MOST_RESAMPLES:,}, got {n_resamples:,}. "
            "9,999 are enough to give a p-value to within 0.01."
        )
    return n_resamples


def check_n_jobs(n_jobs: Any) -> int | None:
    """Return a number of workers that joblib accepts."""
    if n_jobs is None:
        return None
    message = f"n_jobs must be None or a non-zero integer (-1 for all), got {n_jobs!r}."
    if not _is_integer(n_jobs):
        raise TypeError(message)
    if n_jobs == 0:
        raise ValueError(message)
    return int(n_jobs)


def check_level(level: Any, name: str = "level") -> float:
    """Return a confidence level."""
    message = f"{name} must be a number between 0 and 1, such as 0.95, got {level!r}."
    if not _is_number(level):
        raise TypeError(message)
    if not 0 < level < 1:
        raise ValueError(message)
    return float(level)


def check_generator(random_state: Any) -> np.random.Generator | np.random.RandomState:
    """Return a source of random numbers, as scikit-learn does, or a given Generator."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    try:
        return check_random_state(random_state)
    except ValueError:
        raise ValueError(
            "random_state must be None, an integer from 0 to 2**32 - 1, a RandomState "
            f"or a Generator, got {random_state!r}."
        ) from None


def check_rank(name: str, value: Any) -> float:
    """Return an int for a rank, and a float for a share of the observations.

    ``name`` starts with l for the lower bound and with r for the upper. Only the upper
    can have the rank 0, which leaves the window unbounded above.
    """
    is_lower = name.startswith("l")
    least = 1 if is_lower else 0
    if _is_integer(value) and int(value) >= least:
        return int(value)
    if _is_number(value) and (0 < value <= 1 or value == least):
        return float(value)
    error = ValueError if _is_number(value) else TypeError
    cut = "xmin" if is_lower else "xmax"
    raise error(
        f"{name} must be a rank (an int of at least {least}) or a share (a float in "
        f"(0, 1]), got {value!r}. For a bound in the data's units, use {cut}."
    )


def _check_rank_or_none(name: str, value: Any) -> float | None:
    return None if value is None else check_rank(name, value)


def check_cut(name: str, value: Any) -> float | None:
    """Return a bound in the data's units, or None.

    It is a lower bound if ``name`` starts with xmin, and must then be finite.
    """
    if value is None:
        return None
    message = f"{name} must be a positive number or None, got {value!r}."
    if not _is_number(value):
        raise TypeError(message)
    is_lower = name.startswith("xmin")
    if not value > 0 or (is_lower and math.isinf(value)):
        raise ValueError(message)
    if isinstance(value, np.float32 | np.float16):
        # It may stand for its own value or for the decimal that it prints as. The
        # reading that makes the window wider takes in both.
        readings = (float(value), float(str(value)))
        return min(readings) if is_lower else max(readings)
    return float(value)


def _check_rate(name: str, value: Any) -> float:
    """Return the number of rows in a unit of time."""
    message = (
        f"{name} must be the number of rows in a unit of time, positive and finite, "
        f"such as 365.25 for daily rows and years, got {value!r}."
    )
    if not _is_number(value):
        raise TypeError(message)
    if not 0 < value < math.inf:
        raise ValueError(message)
    return float(value)


# Sequences.


def as_list(value: Any) -> list[Any] | None:
    """Return the items of a sequence, or None for a scalar.

    Each item keeps its type, as that tells a rank from a share, and tells `check_cut`
    how precise a bound is.
    """
    if isinstance(value, list | tuple):
        return list(value)
    if np.ndim(value) == 0:
        return None
    array = np.asarray(value)
    if array.dtype in (np.float32, np.float16):
        return list(array)
    return array.tolist()


def check_grid(name: str, value: Any) -> list[float] | None:
    """Return a grid's ranks and shares, or None for the default grid."""
    if value is None:
        return None
    items = as_list(value)
    if not items:
        error = TypeError if items is None else ValueError
        raise error(
            f"{name} must be a non-empty sequence of ranks or shares, got {value!r}. "
            "Use None for the default grid."
        )
    return [check_rank(f"{name}[{j}]", item) for j, item in enumerate(items)]


# Parameters that take one value, or one for each column.


def _in_column_order(name: str, value: Any, columns: ColumnLabels) -> Any:
    """Put the items of a dict or a Series in the order of the columns.

    Anything else is returned as it is, and so is a Series that is matched by position.
    """
    is_series = is_pandas(value) and np.ndim(value) == 1
    if not (is_series or isinstance(value, Mapping)):
        return value
    given = {plain_label(label): item for label, item in value.items()}
    if all(label in given for label in columns.names):
        return [given[label] for label in columns.names]

    # The labels do not match. That does no harm with one value for one unnamed column,
    # or with a Series whose index only counts its items.
    if len(value) == len(columns.names) == 1 and not columns.labelled:
        return list(given.values())
    labels = ColumnLabels(list(given))
    if is_series and not labels.labelled:
        return value
    message = f"{name} has the labels {labels.listed()}, but X has {columns.listed()}"
    if is_series and not columns.labelled:
        warn(f"{message}, so they are matched by position. Pass X as a data frame.")
        return value
    raise ValueError(f"{message}. Give a value, or None, for each column of X.")


def _per_column(
    name: str, value: Any, columns: ColumnLabels, check: Callable[[str, Any], _T]
) -> list[_T]:
    """Return a value for each column, after passing it through ``check``."""
    unit = unit_of(value)
    if unit:
        raise TypeError(f"{name} is in units of {unit}. Pass it as plain numbers.")
    n_columns = len(columns.names)
    items = as_list(_in_column_order(name, value, columns))
    if items is None:
        return [check(name, value)] * n_columns
    if len(items) != n_columns:
        raise ValueError(
            f"{name} has {len(items)} values for {n_columns} column(s). Pass one "
            "value, or one for each column."
        )
    return [
        check(f"{name}[{label!r}]", item)
        for label, item in zip(columns.names, items, strict=True)
    ]


def check_rates(rate: Any, columns: ColumnLabels) -> list[float]:
    """Return each column's number of rows in a unit of time."""
    return _per_column("rate", rate, columns, _check_rate)


def check_xmax(xmax: Any, columns: ColumnLabels) -> list[float]:
    """Return the value that each column cannot exceed, which may be infinite."""
    cuts = _per_column("xmax", xmax, columns, check_cut)
    return [math.inf if cut is None else cut for cut in cuts]


def check_bounds(
    l: Any, r: Any, xmin: Any, xmax: Any, columns: ColumnLabels
) -> list[Bounds]:
    """Return the window that is asked for in each column."""
    lower_ranks = _per_column("l", l, columns, _check_rank_or_none)
    upper_ranks = _per_column("r", r, columns, check_rank)
    lower_cuts = _per_column("xmin", xmin, columns, check_cut)
    upper_cuts = _per_column("xmax", xmax, columns, check_cut)
    bounds = []
    for j in range(len(columns.names)):
        low, high = lower_cuts[j], upper_cuts[j]
        if low is not None and high is not None and low >= high:
            raise ValueError(
                f"{columns.prefix(j)}xmin must be less than xmax, got xmin={low} and "
                f"xmax={high}. Swap them or widen the window."
            )
        bounds.append(Bounds(l=lower_ranks[j], r=upper_ranks[j], xmin=low, xmax=high))
    return bounds
