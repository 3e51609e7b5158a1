"""Checks of the arguments that hold one entry for each row of the data.

``X`` is the data as the user passed it, which is needed only for its pandas index, and
``table`` is the same data once it has been read. An argument that was not given is
None, and its check returns None.
"""

from numbers import Real
from typing import Any

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._tolerances import ROUNDING
from .._typing import Array
from .callers import warn
from .containers import is_pandas
from .table import Table, numeric_table

# Frequencies may add up to this much. Ranks are 64-bit integers, and a search
# multiplies them by small factors.
_MOST_WEIGHT = 1e17


def warn_if_misaligned(X: Any, other: Any, name: str) -> None:
    """Point out an index that holds the labels of the data's in another order."""
    if not (is_pandas(X) and is_pandas(other)) or X.index.equals(other.index):
        return
    if X.index.isin(other.index).all() and other.index.isin(X.index).all():
        warn(
            f"The index of {name} holds the labels of X in another order, but rows "
            f"are matched by position. To match by label, pass {name}.loc[X.index]."
        )


def _table_like_data(
    value: Any, name: str, X: Any, table: Table, data_name: str = "X"
) -> Table:
    """Read an argument that has an entry for each value of the data."""
    given = numeric_table(value, name)
    if given.data.shape != table.data.shape:
        raise ValueError(
            f"{name} has shape {given.input_shape}, but {data_name} has "
            f"{table.input_shape}. Pass one entry for each value of {data_name}."
        )
    warn_if_misaligned(X, value, name)
    if given.is_frame:
        table.columns.check_order(given.columns, name, data_name)
    return given


# Weights.


def check_weights(
    sample_weight: Any, X: Any, n_rows: int, *, allow_zero: bool = False
) -> Array | None:
    """Return the weight of each row in float64. A single number stands for all rows.

    ``allow_zero`` lets every weight be 0, as in one chunk of a larger data set.
    """
    if sample_weight is None:
        return None
    given = numeric_table(sample_weight, "sample_weight")
    data = np.broadcast_to(given.data, (n_rows, 1)) if given.ndim == 0 else given.data
    if given.ndim == 2 or len(data) != n_rows:
        raise ValueError(
            f"sample_weight has shape {given.input_shape}. Pass one weight for each "
            f"of the {n_rows} rows, as a 1-D array."
        )
    warn_if_misaligned(X, sample_weight, "sample_weight")
    weights = data[:, 0].astype(np.float64)
    bad = weights[~(np.isfinite(weights) & (weights >= 0))]
    if len(bad):
        raise ValueError(
            f"sample_weight holds {bad[0]}. Weights must be finite and not negative. "
            "Use 0 to leave a row out."
        )
    if not weights.any() and not allow_zero:
        raise ValueError("sample_weight is zero everywhere. Give some rows a weight.")
    return weights


def check_total(weights: Array | None) -> None:
    """Refuse frequencies that add up to more observations than can be counted."""
    if weights is None:
        return
    with np.errstate(over="ignore"):
        total = weights.sum()
    if total > _MOST_WEIGHT:
        raise ValueError(
            f"sample_weight adds up to {total:.3g}, and the limit is {_MOST_WEIGHT:g}. "
            "Weights are frequencies: scale them to the number of observations, "
            "or use sampling='survey'."
        )


# How the values were recorded. An entry is not checked where X is missing.


def check_one_recording(censored: Any, upper: Any) -> None:
    """Refuse values that are said to be both censored and binned."""
    if censored is not None and upper is not None:
        raise ValueError(
            "censored and upper cannot be combined, as a censored row's bin would "
            "overlap others. If all rows share one limit, give those upper=np.inf."
        )


def check_censored(
    censored: Any, X: Any, table: Table, data_name: str = "X"
) -> Array | None:
    """Return a mask of the censored values, shaped like ``table.data``."""
    if censored is None:
        return None
    flags = _table_like_data(censored, "censored", X, table, data_name).data
    bad = flags[(flags != 0) & (flags != 1) & ~np.isnan(table.data)]
    if len(bad):
        raise TypeError(
            f"censored must hold True or False, got {bad[0]}. Pass True where the true "
            f"value is at least the one in {data_name}, as in censored=paid >= limit."
        )
    return flags == 1


def check_upper(upper: Any, X: Any, table: Table) -> Table | None:
    """Return the upper edges of the bins whose lower edges are ``X``."""
    if upper is None:
        return None
    edges = _table_like_data(upper, "upper", X, table)
    if edges.data.dtype == bool:
        raise TypeError("upper must hold each bin's upper edge, got True or False.")
    is_bad = ~(edges.data > table.data) & ~np.isnan(table.data)
    if is_bad.any():
        i, j = np.argwhere(is_bad)[0]
        raise ValueError(
            f"{table.columns.prefix(j)}upper must be above X, but row {i} has X="
            f"{table.data[i, j]} and upper={edges.data[i, j]}. X holds the bins' lower "
            "edges; use np.inf for a top bin that is unbounded above."
        )
    return edges


def check_threshold(
    threshold: Any, X: Any, table: Table, weights: Array | None
) -> Table | None:
    """Return each row's left-truncation point. A single number stands for all rows."""
    if threshold is None:
        return None
    if isinstance(threshold, Real) and not isinstance(threshold, bool):
        threshold = np.full(table.input_shape, threshold)
    given = _table_like_data(threshold, "threshold", X, table)
    if given.data.dtype == bool:
        raise TypeError("threshold must hold each row's threshold, got True or False.")
    is_plainly_valid = given.data.min() >= 0 and np.all(given.data <= table.data)
    if not is_plainly_valid:
        _check_thresholds_in_use(given, table, weights)
    return given


def _check_thresholds_in_use(given: Table, table: Table, weights: Array | None) -> None:
    """Refuse a bad threshold, unless its value is missing or has no weight."""
    thresholds = given.data
    x = table.data
    is_used = ~np.isnan(x)
    if weights is not None:
        is_used &= weights[:, None] > 0

    is_bad = ~((thresholds >= 0) & (thresholds < np.inf)) & is_used
    if is_bad.any():
        i, j = np.argwhere(is_bad)[0]
        raise ValueError(
            f"{table.columns.prefix(j)}threshold must be finite and not negative, but "
            f"row {i} has {thresholds[i, j]}. Use 0 for a row that had no threshold."
        )

    # A value may fall short of its threshold by the rounding error of either.
    precision = np.maximum(table.precision, given.precision).clip(ROUNDING)
    falls_short = (thresholds / (1 + precision) > x) & is_used
    if falls_short.any():
        i, j = np.argwhere(falls_short)[0]
        raise ValueError(
            f"{table.columns.prefix(j)}X must reach its threshold, but row {i} has X="
            f"{x[i, j]} and threshold={thresholds[i, j]}. Values are from the ground "
            "up: add the deductible to what was paid, and drop events under their "
            "threshold."
        )


def check_at_most(x: Array, weights: Array | None, sample: Sample, xmax: float) -> None:
    """Refuse a value above ``xmax``.

    The test is made on the sorted ``sample``. Its column ``x``, which is empty for a
    sketch, serves only to name the row at fault.
    """
    most = xmax * (1 + max(sample.precision, ROUNDING))
    # A bin may reach past xmax, which only says where it ends. The upper edge of a
    # sketch's lump is a value that was observed.
    observed = sample.lows if sample.is_binned else sample.highs
    if not len(observed) or observed[-1] <= most:
        return
    largest = observed[-1]
    if len(x):
        is_above = x.astype(np.float64) >= min(np.nextafter(most, np.inf), largest)
        if weights is not None:
            is_above &= weights > 0
        row = np.argmax(is_above)
        culprit = f"row {row} has X={x[row]}"
    else:
        culprit = f"the sketch holds {largest:.12g}"
    raise ValueError(
        f"No value can exceed xmax={xmax:.12g}, but {culprit}. Correct the value, or "
        "raise xmax. For values that were capped, use fit(..., censored=)."
    )
