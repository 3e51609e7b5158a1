"""Turn what users pass as data into a numeric table, or say what is wrong with it."""

from typing import Any, NamedTuple

import numpy as np

from .._data.sample.rounding import precision_of
from .._data.windows.usable_range import REGIME_SHARE
from .._tolerances import ROUNDING
from .._typing import Array
from .columns import ColumnLabels, plain_label, warn
from .containers import column_dtypes, column_labels, is_pandas, materialise, to_array

MISSING_TYPES = ("NoneType", "NAType", "MaskedConstant")


class Table(NamedTuple):
    """Non-negative numbers or NaN, in rows and columns."""

    data: Array
    columns: ColumnLabels
    # The number of dimensions that the input had.
    ndim: int
    # The relative error that each column's number type may have left in it.
    precision: list[float]
    # The input itself if it is a data frame, None for a sketch, and otherwise `data`.
    source: Any


def _from_objects(column: Array, subject: str) -> Array:
    kinds = set(map(type, column))
    if any(issubclass(kind, str | bytes) for kind in kinds):
        text = next(item for item in column if isinstance(item, str | bytes))
        raise TypeError(
            f"{subject} holds text, such as {text!r}. Convert it to numbers first, "
            "for example with pandas.to_numeric."
        )
    missing = {kind for kind in kinds if kind.__name__ in MISSING_TYPES}
    if missing:
        column = np.where([type(item) in missing for item in column], np.nan, column)
    try:
        return column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{subject} must hold only numbers: {error}.") from None


def numeric_table(X: Any, name: str) -> Table:
    """Return ``X`` as a table that may share its memory, and its dtype if numeric."""
    X = materialise(X, name)
    data = to_array(X, name)
    ndim = data.ndim
    if ndim > 2:
        raise ValueError(
            f"{name} has {ndim} dimensions. Pass one variable as a 1-D array, or "
            "several as the columns of a 2-D array."
        )
    data = data.reshape(-1, 1) if ndim < 2 else data
    labels = column_labels(X)
    columns = ColumnLabels(list(map(plain_label, labels or range(data.shape[1]))))

    # A data frame may have cast its dates to numbers without a word.
    dtypes = column_dtypes(X, data)
    for dtype in dict.fromkeys(dtypes):
        if dtype.lower().startswith(("date", "time", "duration")):
            raise TypeError(
                f"{columns.label(dtypes.index(dtype))}{name} has dtype {dtype}. "
                "Drop dates, and convert durations to numbers such as seconds."
            )
    if data.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: pass np.abs({name}) instead.")
    if data.dtype.kind not in "biuf" and data.size:
        data = np.column_stack(
            [_from_objects(c, columns.label(j) + name) for j, c in enumerate(data.T)]
        )
    precision = list(map(precision_of, dtypes)) * (1 if labels else data.shape[1])
    is_frame = is_pandas(X) or (labels is not None and not hasattr(X, "dtype"))
    return Table(data, columns, ndim, precision, X if is_frame and ndim == 2 else data)


def check_table(X: Any, name: str = "X", *, allow_infinity: bool = False) -> Table:
    """Return ``X`` as a table of observations."""
    table = numeric_table(X, name)
    data = table.data
    if not data.size:
        what = "0 sample(s)" if data.shape[1] else "0 feature(s)"
        raise ValueError(
            f"{name} is empty: found {what} (shape={data.shape}) while a minimum of "
            "1 is required. Pass some observations."
        )
    check_values(table, name, allow_infinity=allow_infinity)
    return table


def check_values(table: Table, name: str, *, allow_infinity: bool = False) -> None:
    """Refuse negative values, and infinite ones."""
    data, columns = table.data, table.columns
    if not data.size or (data.min() >= 0 and data.max() < np.inf):
        return
    infinite, negative = np.isinf(data).any(axis=0), (data < 0).any(axis=0)
    if infinite.any() and not allow_infinity:
        raise ValueError(
            f"{columns.label(int(infinite.argmax()))}{name} contains infinity. Drop "
            "those values, or set them to NaN to have them skipped."
        )
    if negative.any():
        j = int(negative.argmax())
        raise ValueError(
            f"{columns.label(j)}Negative values in data passed as {name}, down to "
            f"{np.nanmin(data[:, j]):.6g}. {_on_signed_values(data[:, j])}"
        )


def _on_signed_values(x: Array) -> str:
    """Say how to take a tail of a column that has negative values."""
    if np.count_nonzero(x > 0) >= REGIME_SHARE * np.count_nonzero(x < 0):
        return (
            "Take one tail of signed data: np.abs(x) for sizes, np.clip(x, 0, None) "
            "for gains, np.clip(-x, 0, None) for losses."
        )
    return (
        "Few or none are positive. For the upper tail, fit x - x.min() with "
        "TailRiskEstimator, and add x.min() to its quantiles. For the lower tail, fit "
        "np.clip(-x, 0, None)."
    )


def warn_if_transposed(table: Table, l: Any = None) -> None:
    """Point out a table that looks like a few series laid out in rows."""
    n_rows, n_columns = table.data.shape
    too_wide = n_columns > (2 if n_rows < 10 else 10) * max(n_rows, 5)
    # Whoever named the columns, or gave the number of rows as l, has seen the shape.
    named = n_rows >= 30 and isinstance(table.columns.names[0], str)
    if too_wide and 0 < n_rows < 100 and not named and not np.array_equal(l, n_rows):
        warn(
            f"X has {n_rows} rows and {n_columns} columns, so it is read as "
            f"{n_columns} variables of {n_rows} observations each. If each row is a "
            "series, transpose X."
        )


def check_numbers(value: Any, name: str) -> Array:
    """Return a number or an array of numbers in float64, in its own shape."""
    table = numeric_table(value, name)
    return table.data.astype(np.float64).reshape(table.data.shape[: table.ndim])


def check_probabilities(q: Any) -> Array:
    """Return ``q`` in float64, in its own shape."""
    data = check_numbers(q, "q")
    bad = data[~((data >= 0) & (data <= 1))]
    if len(bad):
        raise ValueError(
            f"q must be between 0 and 1, got {bad[0]}. The 99th percentile is q=0.99."
        )
    return data


def check_periods(period: Any, rate: float) -> Array:
    """Return the ``q`` of each return period, given the rows in a unit of time."""
    periods = check_numbers(period, "period")
    with np.errstate(over="ignore"):
        n_rows = periods * rate
    # The margin lets period = 1 / rate pass, however it was rounded.
    short = periods[~(n_rows >= 1 - ROUNDING)]
    if len(short):
        raise ValueError(
            "period must be at least the time that one row covers, 1 / rate = "
            f"{1 / rate:.6g}, got {short[0]:.6g}. Give rate as the number of rows in "
            "each unit of period, such as rate=365.25 for daily rows and years."
        )
    return np.asarray(np.maximum(1 - 1 / n_rows, 0))


def check_layers(retention: Any, limit: Any) -> tuple[Array, Array]:
    """Return where each layer starts and its size, in one shape."""
    start = check_numbers(retention, "retention")
    size = check_numbers(np.inf if limit is None else limit, "limit")
    for bad in start[~((start >= 0) & (start < np.inf))]:
        raise ValueError(f"retention must be finite and not negative, got {bad}.")
    for bad in size[~(size > 0)]:
        raise ValueError(
            f"limit must be positive, got {bad}. It is the most that the layer pays; "
            "use None for no limit."
        )
    try:
        start, size = np.broadcast_arrays(start, size)
    except ValueError:
        raise ValueError(
            f"limit has shape {size.shape}, but retention has {start.shape}. Pass one "
            "limit, or one for each retention."
        ) from None
    return start, size
