"""The number of rows in a year, as a series' own dates show it."""

from typing import Any

import numpy as np

from .containers import is_pandas

_YEAR = np.timedelta64(31_557_600, "s")
# Rows are annual if their median distance in years lies between these.
_ANNUAL = (0.7, 1.5)


class _DefaultRate(int):
    """The default of ``rate``, which is 1, but is not a 1 that the user has passed."""


DEFAULT_RATE = _DefaultRate(1)


def rows_a_year(X: Any) -> float | None:
    """Return the rate that an index of dates shows; None if it is annual or absent."""
    if not is_pandas(X):
        return None
    # An index of periods has a start time, and one of dates has a time zone.
    index = getattr(X.index, "start_time", X.index)
    if not hasattr(index, "tz"):
        return None
    steps = np.diff(np.sort(index.dropna().tz_localize(None).to_numpy())) / _YEAR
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
