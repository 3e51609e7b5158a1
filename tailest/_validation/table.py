"""Turn what users pass as data into a numeric table, or say what is wrong with it."""

from typing import Any, NamedTuple

import numpy as np

from .._data.sample.rounding import precision_of
from .._data.windows.usable_range import REGIME_SHARE
from .._typing import Array
from .callers import warn
from .columns import ColumnLabels, plain_label
from .containers import (
    NUMERIC_DTYPES,
    column_dtypes,
    column_labels,
    is_pandas,
    materialise,
    to_array,
)

# The names of the types of None, pandas.NA and numpy.ma.masked.
MISSING_TYPES = ("NoneType", "NAType", "MaskedConstant")

# A table with this many rows is never suspected of being transposed,
_PLENTY_OF_ROWS = 100
# nor is one with this many, if its columns have names.
_PLENTY_OF_ROWS_IF_NAMED = 30
# Any other is suspected if it has more than this many columns for each row.
_COLUMNS_PER_ROW = 10
# A table with fewer rows than _SHORT is held to a lower ratio, but may always have
# _ALLOWED_COLUMNS.
_SHORT = 10
_COLUMNS_PER_ROW_IF_SHORT = 2
_ALLOWED_COLUMNS = 10


class Table(NamedTuple):
    """Numbers in rows and columns, with NaN for those that are missing."""

    # Shape (n_rows, n_columns), whatever the input's. A sketch's table has no rows.
    data: Array
    columns: ColumnLabels
    # The number of dimensions that the input had.
    ndim: int
    # The relative error that each column's number type may have left in it.
    precision: list[float]
    # What scikit-learn reads feature names from: the input itself if it is a data
    # frame, None for a sketch, and otherwise the array.
    source: Any
    # The rows in a year, if the index has dates that are not annual. Only fit sets it.
    rate_of_index: float | None = None

    @property
    def input_shape(self) -> tuple[int, ...]:
        """The shape that the input had."""
        return self.data.shape[: self.ndim]

    @property
    def is_sketch(self) -> bool:
        return self.source is None

    @property
    def is_frame(self) -> bool:
        return not (self.is_sketch or isinstance(self.source, np.ndarray))

    def float_column(self, j: int) -> Array:
        """Return column ``j`` in float64. It may share the table's memory."""
        return self.data[:, j].astype(np.float64, copy=False)


# Any argument that holds numbers.


def _objects_to_floats(column: Array, subject: str) -> Array:
    """Convert a column of Python objects. ``subject`` starts any error message."""
    types = set(map(type, column))
    if any(issubclass(each, str | bytes) for each in types):
        text = next(item for item in column if isinstance(item, str | bytes))
        raise TypeError(
            f"{subject} holds text, such as {text!r}. Convert it to numbers first, "
            "for example with pandas.to_numeric."
        )
    if any(issubclass(each, list | tuple | np.ndarray) for each in types):
        raise TypeError(
            f"{subject} must hold only numbers, but has a sequence in a row. If each "
            "is a series, pass that column alone to TailTransformer."
        )
    missing_types = {each for each in types if each.__name__ in MISSING_TYPES}
    if missing_types:
        is_missing = [type(item) in missing_types for item in column]
        column = np.where(is_missing, np.nan, column)
    try:
        return column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{subject} must hold only numbers: {error}.") from None


def _check_no_dates(dtypes: list[str], columns: ColumnLabels, name: str) -> None:
    """Refuse dates and durations, which a data frame may silently cast to numbers."""
    for dtype in dict.fromkeys(dtypes):
        if dtype.lower().startswith(("date", "time", "duration")):
            raise TypeError(
                f"{columns.prefix(dtypes.index(dtype))}{name} has dtype {dtype}. "
                "Drop dates, and convert durations to numbers such as seconds."
            )


def _as_real_numbers(data: Array, columns: ColumnLabels, name: str) -> Array:
    """Return 2-D data as it is if its dtype is numeric, and otherwise in float64."""
    if data.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: pass np.abs({name}) instead.")
    if data.dtype.kind in NUMERIC_DTYPES or not data.size:
        return data
    converted = [
        _objects_to_floats(column, columns.prefix(j) + name)
        for j, column in enumerate(data.T)
    ]
    return np.column_stack(converted)


def numeric_table(X: Any, name: str) -> Table:
    """Return ``X`` as a table, whatever the signs and sizes of its numbers.

    A numeric array is not copied, so the table shares its memory and its dtype.
    """
    X = materialise(X, name)
    data = to_array(X, name)
    ndim = data.ndim
    if ndim > 2:
        raise ValueError(
            f"{name} has {ndim} dimensions. Pass one variable as a 1-D array, or "
            "several as the columns of a 2-D array."
        )
    if ndim < 2:
        data = data.reshape(-1, 1)
    n_columns = data.shape[1]

    labels = column_labels(X)
    dtypes = column_dtypes(X, data)
    precision = [precision_of(dtype) for dtype in dtypes]
    if labels:
        columns = ColumnLabels([plain_label(label) for label in labels])
    else:
        columns = ColumnLabels(list(range(n_columns)))
        # All the columns have the one dtype.
        precision = precision * n_columns
    _check_no_dates(dtypes, columns, name)
    data = _as_real_numbers(data, columns, name)

    # A record array or an astropy table has labels, but also a single dtype.
    is_frame = is_pandas(X) or (labels is not None and not hasattr(X, "dtype"))
    source = X if is_frame and ndim == 2 else data
    return Table(
        data=data, columns=columns, ndim=ndim, precision=precision, source=source
    )


# Observations.


def check_not_empty(table: Table, name: str) -> None:
    """Refuse a table that has no rows or no columns."""
    data = table.data
    if not data.size:
        # scikit-learn's checks of an estimator look for these words.
        what = "0 sample(s)" if data.shape[1] else "0 feature(s)"
        raise ValueError(
            f"{name} is empty: found {what} (shape={data.shape}) while a minimum of "
            "1 is required. Pass some observations."
        )


def check_table(X: Any, name: str = "X", *, allow_infinity: bool = False) -> Table:
    """Return ``X`` as a table of observations, none of which is negative."""
    table = numeric_table(X, name)
    check_not_empty(table, name)
    check_values(table, name, allow_infinity=allow_infinity)
    return table


def check_values(table: Table, name: str, *, allow_infinity: bool = False) -> None:
    """Refuse negative values, and infinite ones unless they are allowed."""
    data = table.data
    # Data with a NaN fails this quick test too, and then passes the full ones.
    if not data.size or (data.min() >= 0 and data.max() < np.inf):
        return
    has_infinity = np.isinf(data).any(axis=0)
    if has_infinity.any() and not allow_infinity:
        j = int(has_infinity.argmax())
        raise ValueError(
            f"{table.columns.prefix(j)}{name} contains infinity. Drop those values, "
            f"or set them to NaN to have them skipped.{table.columns.way_to_skip}"
        )
    has_negative = (data < 0).any(axis=0)
    if has_negative.any():
        j = int(has_negative.argmax())
        raise ValueError(
            f"{table.columns.prefix(j)}Negative values in data passed as {name}, down "
            f"to {np.nanmin(data[:, j]):.6g}. {_advice_on_signed_values(data[:, j])}"
            f"{table.columns.way_to_skip}"
        )


def _advice_on_signed_values(x: Array) -> str:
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


def _is_too_wide(n_rows: int, n_columns: int) -> bool:
    if not 0 < n_rows < _PLENTY_OF_ROWS:
        return False
    if n_rows < _SHORT:
        return n_columns > max(_COLUMNS_PER_ROW_IF_SHORT * n_rows, _ALLOWED_COLUMNS)
    return n_columns > _COLUMNS_PER_ROW * n_rows


def warn_if_transposed(table: Table, l: Any = None) -> None:
    """Point out a table that looks like a few series laid out in rows.

    ``l`` is the estimator's parameter of that name, if it has one.
    """
    n_rows, n_columns = table.data.shape
    if not _is_too_wide(n_rows, n_columns):
        return
    # Whoever named the columns, or gave the number of rows as l, has seen the shape.
    if n_rows >= _PLENTY_OF_ROWS_IF_NAMED and isinstance(table.columns.names[0], str):
        return
    if np.array_equal(l, n_rows):
        return
    warn(
        f"X has {n_rows} rows and {n_columns} columns, so it is read as {n_columns} "
        f"variables of {n_rows} observations each. If each row is a series, "
        "transpose X, or use TailTransformer."
    )
