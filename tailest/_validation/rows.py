"""Checks of the arguments that hold one entry for each row of the data."""

from numbers import Real
from typing import Any

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._tolerances import ROUNDING
from .._typing import Array
from .columns import warn
from .containers import is_pandas
from .table import Table, numeric_table

# Ranks are 64-bit integers, and a search multiplies them by small factors.
MOST_WEIGHT = 1e17


def warn_if_misaligned(X: Any, other: Any, name: str) -> None:
    """Point out an index that holds the labels of the data's in another order."""
    if not (is_pandas(X) and is_pandas(other)):
        return
    ours, theirs = X.index, other.index
    if not ours.equals(theirs) and ours.isin(theirs).all() and theirs.isin(ours).all():
        warn(
            f"The index of {name} holds the labels of X in another order, but rows "
            f"are matched by position. To match by label, pass {name}.loc[X.index]."
        )


def check_weights(
    sample_weight: Any, X: Any, n_rows: int, *, allow_zero: bool = False
) -> Array | None:
    """Return the weight of each row of ``X`` in float64, or None if none was given."""
    if sample_weight is None:
        return None
    data, _, ndim, *_ = numeric_table(sample_weight, "sample_weight")
    if ndim == 0:
        data = np.broadcast_to(data, (n_rows, 1))
    if ndim == 2 or len(data) != n_rows:
        raise ValueError(
            f"sample_weight has shape {data.shape[:ndim]}. Pass one weight for each "
            f"of the {n_rows} rows, as a 1-D array."
        )
    warn_if_misaligned(X, sample_weight, "sample_weight")
    weights = data[:, 0].astype(np.float64)
    bad = weights[~(np.isfinite(weights) & (weights >= 0))]
    if len(bad):
        raise ValueError(
            f"sample_weight holds {bad[0]}. Weights must be "
            "finite and not negative. Use 0 to leave a row out."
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
    if total > MOST_WEIGHT:
        raise ValueError(
            f"sample_weight adds up to {total:.3g}, and the limit is {MOST_WEIGHT:g}. "
            "Weights are frequencies: scale them to the number of observations, "
            "or use sampling='survey'."
        )


def _like_table(value: Any, name: str, X: Any, table: Table) -> Table:
    """Read an argument that has an entry for each value of ``X``."""
    given = numeric_table(value, name)
    if given.data.shape != table.data.shape:
        raise ValueError(
            f"{name} has shape {given.data.shape[: given.ndim]}, but X has "
            f"{table.data.shape[: table.ndim]}. Pass one entry for each value of X."
        )
    warn_if_misaligned(X, value, name)
    if given.source is not given.data:
        table.columns.check_order(given.columns, name, "X")
    return given


def check_censored(censored: Any, X: Any, table: Table) -> Array | None:
    """Return a mask of the censored values, or None if none was given."""
    if censored is None:
        return None
    flags = _like_table(censored, "censored", X, table).data
    for bad in flags[(flags != 0) & (flags != 1) & ~np.isnan(table.data)]:
        raise TypeError(
            f"censored must hold True or False, got {bad}. Pass True where the true "
            "value is at least the one in X, as in censored=paid >= limit."
        )
    return flags == 1


def check_upper(upper: Any, X: Any, table: Table) -> Table | None:
    """Return the bins' upper edges, or None if none were given."""
    if upper is None:
        return None
    edges = _like_table(upper, "upper", X, table)
    if edges.data.dtype == bool:
        raise TypeError("upper must hold each bin's upper edge, got True or False.")
    for i, j in np.argwhere(~(edges.data > table.data) & ~np.isnan(table.data)):
        raise ValueError(
            f"{table.columns.label(j)}upper must be above X, but row {i} has X="
            f"{table.data[i, j]} and upper={edges.data[i, j]}. X holds the bins' lower "
            "edges; use np.inf for an open top bracket."
        )
    return edges


def check_at_most(x: Array, weights: Array | None, sample: Sample, xmax: float) -> None:
    """Refuse a value above ``xmax``. ``x`` is the column, and is empty for a sketch."""
    most = xmax * (1 + max(sample.precision, ROUNDING))
    # A bin may reach past xmax, which only says where it ends. A lump's edge was seen.
    seen = sample.lows if sample.is_binned else sample.highs
    if not len(seen) or seen[-1] <= most:
        return
    found = f"the sketch holds {seen[-1]:.12g}"
    if len(x):
        is_above = x.astype(np.float64) >= min(np.nextafter(most, np.inf), seen[-1])
        row = np.argmax(is_above if weights is None else is_above & (weights > 0))
        found = f"row {row} has X={x[row]}"
    raise ValueError(
        f"No value can exceed xmax={xmax:.12g}, but {found}. Correct the value, or "
        "raise xmax. For values that were capped, use fit(..., censored=)."
    )


def check_one_recording(censored: Any, upper: Any) -> None:
    """Refuse values that are said to be both censored and binned."""
    if censored is not None and upper is not None:
        raise ValueError(
            "censored and upper cannot be combined, as a censored row's bin would "
            "overlap others. If all rows share one limit, give those upper=np.inf."
        )


def check_threshold(
    threshold: Any, X: Any, table: Table, weights: Array | None
) -> Table | None:
    """Return the value that each row had to reach, or None if none was given."""
    if threshold is None:
        return None
    if isinstance(threshold, Real) and not isinstance(threshold, bool):
        threshold = np.full(table.data.shape[: table.ndim], threshold)
    given = _like_table(threshold, "threshold", X, table)
    t, x = given.data, table.data
    if t.dtype == bool:
        raise TypeError("threshold must hold each row's threshold, got True or False.")
    slack = 1 + np.max([table.precision, given.precision], axis=0).clip(ROUNDING)
    if t.min() >= 0 and np.all(t <= x):
        return given
    used = ~np.isnan(x) & (True if weights is None else weights[:, None] > 0)
    for i, j in np.argwhere(~((t >= 0) & (t < np.inf)) & used):
        raise ValueError(
            f"{table.columns.label(j)}threshold must be finite and not negative, but "
            f"row {i} has {t[i, j]}. Use 0 for a row that had no threshold."
        )
    for i, j in np.argwhere((t / slack > x) & used):
        raise ValueError(
            f"{table.columns.label(j)}X must reach its threshold, but row {i} has X="
            f"{x[i, j]} and threshold={t[i, j]}. Values are from the ground up: add "
            "the deductible to what was paid, and drop events under their threshold."
        )
    return given
