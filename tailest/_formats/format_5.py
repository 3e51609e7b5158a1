"""A `PlateauSearch` of format 5 or earlier: its intervals and its tests.

Such a search answers as it did when it was saved, and its ``_state`` has these keys:

- ``"earlier_rules"`` is True.
- ``"earlier_tests"`` is True as well if it was saved in format 1 or 2.
"""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from .._data.saving import State
from .._data.windows.selection import Bounds
from .._fitting.fit import Fit
from .._fitting.interval import Interval, hull, window_interval
from .._fitting.widening import widened_to_top
from .._hypotheses.results import TruncationResult
from .._hypotheses.scope import least_biased, truncation_after_search
from .._hypotheses.truncation import truncation_result
from .._plateaus.interval import ExponentPosterior

# To narrow a window, a bound moves inward by this factor. That cuts a bias that decays
# like 1/x by 40%, and one like 1/x**2 by two thirds.
_NARROWING = 1.7
# The narrower window keeps at least this share of the rows.
_LEAST_SHARE = 1 / 6
# A narrower window with fewer rows than this gives no interval.
_LEAST_ROWS = 5


def update_search(search: Any) -> None:
    """Update a `PlateauSearch` in place."""
    search._state["earlier_rules"] = True
    for finding in search._state["findings"]:
        finding["has_rival"] = "two regimes" in (finding["remark"] or "")


def _narrower_bounds(fit: Fit) -> list[Bounds]:
    """Return the bounds with ``L`` moved inward, and with ``R`` if it skips rows."""
    sample = fit.sample
    window = fit.window
    _, stop = fit.span()
    highest = float(sample.values[stop - 1])
    # A bound moves at most a third of the way across the window, in log scale.
    factor = min(_NARROWING, float(np.cbrt(highest) / np.cbrt(window.L)))
    least_size = _LEAST_SHARE * window.size

    l = sample.rows.count_from(sample.start(window.L * factor))
    l = max(l, window.n_above + least_size)
    narrower = [fit.bounds._replace(l=math.floor(l))]
    if fit.bounded and fit.bounds.r > 1:
        n_above = sample.rows.count_from(sample.stop(highest / factor))
        n_above = min(n_above, window.l - least_size)
        narrower.append(fit.bounds._replace(r=math.floor(n_above) + 1))
    return narrower


def _narrower_intervals(fit: Fit, level: float) -> list[Interval]:
    """Return the intervals of the window with one bound or the other moved inward."""
    intervals = []
    for bounds in _narrower_bounds(fit):
        # A narrower window may have too few distinct values to give an interval.
        with suppress(ValueError):
            narrower = fit.with_bounds(bounds)
            if narrower.window.size >= _LEAST_ROWS:
                intervals.append(window_interval(narrower, level))
    return intervals


def search_intervals(
    fit: Fit, posterior: ExponentPosterior | None, level: float
) -> tuple[Interval, Interval]:
    """Return the interval to report, and the one for risks.

    The first holds the window's own, and those of both posteriors. Risks on an
    unbounded window leave out the overall posterior. A tiny sample has no posterior,
    nor has format 1. The interval then holds those of narrower windows.
    """
    own = window_interval(fit, level)
    if posterior is None:
        widened = hull(own, *_narrower_intervals(fit, level))
        return widened, widened
    as_found = hull(own, posterior.as_found.interval(level))
    overall = hull(as_found, posterior.overall.interval(level))
    return overall, as_found if math.isinf(fit.R) else overall


def truncation_test(fit: Fit, state: State, j: int) -> TruncationResult:
    """Return the test of column ``j``."""
    if state["findings"][j].get("belief") is None:
        return truncation_result(fit)
    if state.get("earlier_tests"):
        return truncation_result(least_biased(fit))
    return truncation_after_search(fit)


def rows_to_compare(fit: Fit, state: State) -> Fit:
    """Return the window on which `compare_alternatives` works."""
    return fit if state.get("earlier_tests") else widened_to_top(fit)
