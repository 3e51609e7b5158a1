"""Checks of the estimators' and functions' parameters."""

import math
from collections.abc import Callable, Collection, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from .._data.windows.selection import Bounds
from .columns import ColumnLabels, plain_label, warn
from .containers import is_pandas, unit_of


def check_option(name: str, value: Any, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, got {value!r}.")
    return value


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def check_count(name: str, value: Any, least: int) -> int:
    """Return ``value`` if it is an integer of at least ``least``."""
    message = f"{name} must be an integer of at least {least}, got {value!r}."
    if not (_is_number(value) and isinstance(value, Integral)):
        raise TypeError(message)
    if int(value) < least:
        raise ValueError(message)
    return int(value)


def check_n_jobs(n_jobs: Any) -> int | None:
    """Return a number of workers that joblib accepts."""
    if n_jobs is None:
        return None
    message = f"n_jobs must be None or a non-zero integer (-1 for all), got {n_jobs!r}."
    if not (_is_number(n_jobs) and isinstance(n_jobs, Integral)):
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
    """Return an int for a rank and a float for a share. ``name`` starts with l or r."""
    least, cut = (1, "xmin") if name.startswith("l") else (0, "xmax")
    if _is_number(value):
        if isinstance(value, Integral) and int(value) >= least:
            return int(value)
        if 0 < value <= 1 or value == least:
            return float(value)
    error = ValueError if _is_number(value) else TypeError
    raise error(
        f"{name} must be a rank (an int of at least {least}) or a share (a float in "
        f"(0, 1]), got {value!r}. For a bound in the data's units, use {cut}."
    )


def _check_l(name: str, value: Any) -> float | None:
    return None if value is None else check_rank(name, value)


def check_cut(name: str, value: Any) -> float | None:
    """Return a bound in the data's units, or None."""
    if value is None:
        return None
    message = f"{name} must be a positive number or None, got {value!r}."
    if not _is_number(value):
        raise TypeError(message)
    if not value > 0 or (name.startswith("xmin") and math.isinf(value)):
        raise ValueError(message)
    if isinstance(value, np.float32 | np.float16):
        # It may stand for its own value or for the decimal that it prints as.
        outer = min if name.startswith("xmin") else max
        return outer(float(value), float(str(value)))
    return float(value)


def as_list(value: Any) -> list[Any] | None:
    """Return the items of a sequence, each with its own type; None for a scalar."""
    if isinstance(value, list | tuple):
        return list(value)
    if not np.ndim(value):
        return None
    array = np.asarray(value)
    return list(array) if array.dtype in (np.float32, np.float16) else array.tolist()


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


def _by_label(name: str, value: Any, columns: ColumnLabels) -> Any:
    """Put a dict or Series of values in the order of the columns."""
    is_series = is_pandas(value) and np.ndim(value) == 1
    if not (is_series or isinstance(value, Mapping)):
        return value
    given = {plain_label(label): item for label, item in value.items()}
    if all(label in given for label in columns.names):
        return [given[label] for label in columns.names]
    labels = ColumnLabels(list(given))
    if len(value) == len(columns.names) == 1 and not columns.labelled:
        return list(given.values())
    if is_series and not labels.labelled:
        return value
    message = f"{name} has the labels {labels.listed()}, but X has {columns.listed()}"
    if is_series and not columns.labelled:
        warn(f"{message}, so they are matched by position. Pass X as a data frame.")
        return value
    raise ValueError(f"{message}. Give a value, or None, for each column of X.")


def _per_column(
    name: str, value: Any, columns: ColumnLabels, check: Callable[[str, Any], Any]
) -> list[Any]:
    n_columns = len(columns.names)
    if unit := unit_of(value):
        raise TypeError(f"{name} is in units of {unit}. Pass it as plain numbers.")
    items = as_list(_by_label(name, value, columns))
    if items is None:
        return [check(name, value)] * n_columns
    if len(items) != n_columns:
        raise ValueError(
            f"{name} has {len(items)} values for {n_columns} column(s). Pass one "
            "value, or one for each column."
        )
    labelled = zip(columns.names, items, strict=True)
    return [check(f"{name}[{label!r}]", item) for label, item in labelled]


def check_rate(name: str, value: Any) -> float:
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


def check_rates(rate: Any, columns: ColumnLabels) -> list[float]:
    """Return each column's number of rows in a unit of time."""
    return _per_column("rate", rate, columns, check_rate)


def check_xmax(xmax: Any, columns: ColumnLabels) -> list[float]:
    """Return the value that each column cannot exceed, which may be infinite."""
    return [cut or math.inf for cut in _per_column("xmax", xmax, columns, check_cut)]


def check_bounds(
    l: Any, r: Any, xmin: Any, xmax: Any, columns: ColumnLabels
) -> list[Bounds]:
    """Return the window asked for in each column."""
    result = list(
        map(
            Bounds,
            _per_column("l", l, columns, _check_l),
            _per_column("r", r, columns, check_rank),
            _per_column("xmin", xmin, columns, check_cut),
            _per_column("xmax", xmax, columns, check_cut),
        )
    )
    for j, (_, _, low, high) in enumerate(result):
        if low is not None and high is not None and low >= high:
            raise ValueError(
                f"{columns.label(j)}xmin must be less than xmax, got xmin={low} and "
                f"xmax={high}. Swap them or widen the window."
            )
    return result
