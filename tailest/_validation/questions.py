"""Checks of what the risk methods are asked: probabilities, periods and layers.

Each test is written for the valid values and then negated, so that NaN fails it.
"""

from typing import Any

import numpy as np

from .._tolerances import ROUNDING
from .._typing import Array
from .table import numeric_table


def as_floats(value: Any, name: str) -> Array:
    """Return a number or an array of numbers in float64, in its own shape."""
    table = numeric_table(value, name)
    return table.data.astype(np.float64).reshape(table.input_shape)


def check_probabilities(q: Any, name: str = "q") -> Array:
    """Return ``q`` in float64, in its own shape."""
    q = as_floats(q, name)
    bad = q[~((q >= 0) & (q <= 1))]
    if len(bad):
        raise ValueError(
            f"{name} must be between 0 and 1, got {bad[0]}. The 99th percentile is "
            f"{name}=0.99."
        )
    return q


def check_periods(period: Any, rate: float) -> Array:
    """Return the probability ``q`` whose quantile is each period's return level.

    With ``rate`` rows in a unit of time, a period has ``n_rows = period * rate``. One
    of them exceeds the level on average, so ``q = 1 - 1 / n_rows``.
    """
    periods = as_floats(period, "period")
    with np.errstate(over="ignore"):
        n_rows = periods * rate
    # The margin lets period = 1 / rate pass, however it was rounded.
    too_short = periods[~(n_rows >= 1 - ROUNDING)]
    if len(too_short):
        raise ValueError(
            "period must be at least the time that one row covers, 1 / rate = "
            f"{1 / rate:.6g}, got {too_short[0]:.6g}. Give rate as the number of rows "
            "in each unit of period, such as rate=365.25 for daily rows and years."
        )
    return np.asarray(np.maximum(1 - 1 / n_rows, 0))


def check_layers(
    retention: Any, limit: Any, *, allow_negative: bool = False
) -> tuple[Array, Array]:
    """Return where each layer of insurance starts and its size, in one shape."""
    start = as_floats(retention, "retention")
    size = as_floats(np.inf if limit is None else limit, "limit")
    bad = start[~(np.isfinite(start) & ((start >= 0) | allow_negative))]
    if len(bad):
        rule = "finite" if allow_negative else "finite and not negative"
        raise ValueError(f"retention must be {rule}, got {bad[0]}.")
    bad = size[~(size > 0)]
    if len(bad):
        raise ValueError(
            f"limit must be positive, got {bad[0]}. It is the most that the layer "
            "pays; use None for no limit."
        )
    try:
        start, size = np.broadcast_arrays(start, size)
    except ValueError:
        raise ValueError(
            f"limit has shape {size.shape}, but retention has {start.shape}. Pass one "
            "limit, or one for each retention."
        ) from None
    return start, size
