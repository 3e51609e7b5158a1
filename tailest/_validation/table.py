"""Turn what users pass as data into a numeric table, or say what is wrong with it."""

import inspect
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse

from .._typing import Array

_MISSING_TYPES = ("NoneType", "NAType", "MaskedConstant")


class Columns(NamedTuple):
    """How to refer to the columns of the input in a message."""

    names: Sequence[Any]

    def label(self, j: int) -> str:
        return f"Column {self.names[j]!r}: " if len(self.names) > 1 else ""

    @contextmanager
    def blame(self, j: int) -> Iterator[None]:
        """Name column ``j`` in any ValueError raised inside the block."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.label(j)}{error}") from None

    def warn(
        self, messages: Mapping[int, str], category: type[Warning] = UserWarning
    ) -> None:
        """Give one warning for all the columns that have a message."""
        if not messages:
            return
        first, *others = messages
        text = self.label(first) + messages[first]
        if others:
            listed = ", ".join(repr(self.names[j]) for j in others[:5])
            more = ", ..." if len(others) > 5 else ""
            text += f" The same goes for {len(others)} more: {listed}{more}"
        # Point at the first caller outside the package, however deep this is.
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").startswith("tailest."):
            frame, level = frame.f_back, level + 1
        warnings.warn(text, category, stacklevel=level)


class Table(NamedTuple):
    """Non-negative numbers or NaN, in rows and columns."""

    data: Array
    columns: Columns
    # The number of dimensions that the input had.
    ndim: int


def _from_objects(column: Array, subject: str) -> Array:
    kinds = set(map(type, column))
    if any(issubclass(kind, str | bytes) for kind in kinds):
        text = next(item for item in column if isinstance(item, str | bytes))
        raise TypeError(
            f"{subject} holds text, such as {text!r}. Convert it to numbers first, "
            "for example with pandas.to_numeric."
        )
    missing = {kind for kind in kinds if kind.__name__ in _MISSING_TYPES}
    if missing:
        column = np.where([type(item) in missing for item in column], np.nan, column)
    try:
        return column.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{subject} must hold only numbers: {error}.") from None


def _numeric_table(X: Any, name: str) -> Table:
    if issparse(X):
        raise TypeError(f"{name} is sparse, but dense data is needed: use .toarray().")
    try:
        data = np.asarray(X)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths. Pad the short ones with NaN."
        ) from None
    ndim = data.ndim
    if ndim > 2:
        raise ValueError(
            f"{name} has {ndim} dimensions. Pass one variable as a 1-D array, or "
            "several as the columns of a 2-D array."
        )
    if data.dtype.kind in "US":
        data = np.asarray(X, dtype=object)
    data = data.reshape(-1, 1) if ndim < 2 else data
    columns = Columns(list(getattr(X, "columns", range(data.shape[1]))))

    # A data frame may have cast its dates to numbers without a word.
    dtypes = X.dtypes if ndim == 2 and hasattr(X, "dtypes") else [data.dtype]
    for dtype in dict.fromkeys(dtypes):
        if str(dtype).lower().startswith(("date", "time", "duration")):
            raise TypeError(
                f"{columns.label(list(dtypes).index(dtype))}{name} has dtype {dtype}. "
                "Drop dates, and convert durations to numbers such as seconds."
            )
    if data.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: pass np.abs({name}) instead.")
    if np.ma.isMaskedArray(X):
        data = np.where(np.ma.getmaskarray(X).reshape(data.shape), np.nan, data)
    if data.dtype.kind not in "biuf" and data.size:
        data = np.column_stack(
            [_from_objects(c, columns.label(j) + name) for j, c in enumerate(data.T)]
        )
    return Table(data, columns, ndim)


def check_table(X: Any, name: str = "X") -> Table:
    """Return ``X`` as a table that may share its memory, and its dtype if numeric."""
    table = _numeric_table(X, name)
    data, columns, _ = table
    if not data.size:
        what = "0 sample(s)" if data.shape[1] else "0 feature(s)"
        raise ValueError(
            f"{name} is empty: found {what} (shape={data.shape}) while a minimum of "
            "1 is required. Pass some observations."
        )
    if data.min() >= 0 and data.max() < np.inf:
        return table
    infinite, negative = np.isinf(data).any(axis=0), (data < 0).any(axis=0)
    if infinite.any():
        raise ValueError(
            f"{columns.label(int(infinite.argmax()))}{name} contains infinity. Drop "
            "those values, or set them to NaN to have them skipped."
        )
    if negative.any():
        j = int(negative.argmax())
        raise ValueError(
            f"{columns.label(j)}Negative values in data passed as {name}, down to "
            f"{np.nanmin(data[:, j]):.6g}. Take one tail of signed data: np.abs(x) "
            "for sizes, np.clip(x, 0, None) for gains, np.clip(-x, 0, None) for losses."
        )
    return table


def check_weights(sample_weight: Any, n_rows: int) -> Array | None:
    """Return the frequency of each row in float64, or None if none was given."""
    if sample_weight is None:
        return None
    data, _, ndim = _numeric_table(sample_weight, "sample_weight")
    if ndim == 0:
        data = np.broadcast_to(data, (n_rows, 1))
    if ndim == 2 or len(data) != n_rows:
        raise ValueError(
            f"sample_weight has shape {np.shape(sample_weight)}. Pass one weight for "
            f"each of the {n_rows} rows, as a 1-D array."
        )
    weights = data[:, 0].astype(np.float64)
    bad = weights[~(np.isfinite(weights) & (weights >= 0))]
    if len(bad):
        raise ValueError(
            f"sample_weight holds {bad[0]}. Weights are frequencies: they must be "
            "finite and not negative. Use 0 to leave a row out."
        )
    if not weights.any():
        raise ValueError("sample_weight is zero everywhere. Give some rows a weight.")
    return weights


def check_probabilities(q: Any) -> Array:
    """Return ``q`` in float64, in its own shape."""
    data = _numeric_table(q, "q").data.astype(np.float64).reshape(np.shape(q))
    bad = data[~((data >= 0) & (data <= 1))]
    if len(bad):
        raise ValueError(
            f"q must be between 0 and 1, got {bad[0]}. The 99th percentile is q=0.99."
        )
    return data
