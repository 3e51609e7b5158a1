"""The number of rows in a year, as a series' own dates show it."""

import re
from typing import Any

import numpy as np

from .._typing import Array
from .containers import is_pandas

_YEAR = np.timedelta64(31_557_600, "s")
# Rows are annual if their median distance in years lies between these.
_ANNUAL = (0.7, 1.5)


class _DefaultRate(int):
    """The default of ``rate``, which is 1, but is not a 1 that the user has passed."""


DEFAULT_RATE = _DefaultRate(1)


def _times(index: Any) -> Array:
    """Return the dates or durations in a pandas index, which may have none."""
    if index.nlevels > 1:
        # Each station of a panel repeats the same dates.
        return max((_times(index.unique(k)) for k in range(index.nlevels)), key=len)
    # An index of periods has start times.
    index = getattr(index, "start_time", index).dropna()
    if index.dtype.kind == "m":
        return index.to_numpy()
    # Dates of every type print as ISO text does.
    if not len(index) or not re.match(r"\d{4}-\d\d", str(index[0])):
        return np.array([])
    from pandas import to_datetime

    dates = to_datetime(index, errors="coerce", utc=True, format="ISO8601")
    return dates.dropna().to_numpy("datetime64[us]")


def rows_a_year(X: Any) -> float | None:
    """Return the rate that an index of dates shows; None if it is annual or absent."""
    if not is_pandas(X) or not len(times := _times(X.index)):
        return None
    steps = np.diff(np.sort(times)) / _YEAR
    least, most = _ANNUAL
    if not steps.sum() or least < np.median(steps) < most:
        return None
    return float(1 / steps.mean())


def on_default_rate(rate_of_index: float) -> str:
    return (
        f"The fitted data's index has {rate_of_index:.5g} rows a year, but no rate was "
        "passed, so period counts rows and not years. For years, pass "
        f"rate={rate_of_index:.5g}, less any rows that are missing values. To count "
        "rows, pass rate=1."
    )
