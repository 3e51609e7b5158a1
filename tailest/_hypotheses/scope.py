"""Which rows a test reads after a search, whose window was chosen to look straight."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from .._data.windows.selection import positions_between
from .._data.windows.usable_range import LEAST_POINTS, usable_range
from .._fitting.fit import Fit

# Values are outliers if the law, continued, puts so many so far out with this chance.
_OUTLYING = 1e-3


def least_biased(fit: Fit) -> Fit:
    """Narrow an open window that a search has set above a bend to its top tenth."""
    window = fit.window
    if math.isfinite(fit.R) or not LEAST_POINTS < window.l < fit.sample.rows.n_positive:
        return fit
    l = max(math.floor(window.l / 10), LEAST_POINTS)
    with suppress(ValueError):
        narrower = fit.moved(fit.bounds._replace(l=l))
        # With few distinct values, a cut cannot be told from a tie.
        if len(narrower.histogram()[0]) > 3:
            return narrower
    return fit


def _under_outliers(fit: Fit, start: int, stop: int) -> int:
    """Return the first position from which the rows are too far out for the law."""
    distribution = replace(fit.distribution(), R=math.inf, bins=None)
    if distribution.alpha <= 0:
        return stop
    rows = np.arange(start, stop)
    in_window = max(1 - distribution.survival(np.array([fit.R]))[0], 1e-16)
    expected = (
        distribution.survival(fit.sample.lows[rows] - distribution.step) / in_window
    )
    seen = fit.sample.masses.count_between(rows, stop)
    chance = gammainc(seen.clip(1e-9), fit.masses()[1] * expected)
    return int(rows[chance < _OUTLYING].min(initial=stop))


def with_its_top(fit: Fit) -> Fit:
    """Widen a closed window to the rows above it, short of xmax, caps and outliers."""
    sample, stop = fit.sample, fit.span()[1]
    if not fit.bounded or not fit.window.n_above:
        return fit
    ceiling = usable_range(
        sample, *positions_between(sample, fit.bounds.xmin, fit.bounds.xmax)
    )[1]
    end = _under_outliers(fit, stop, max(ceiling, stop))
    if end < len(sample.values):
        end = int(sample.start(sample.values[end]))
    with suppress(ValueError):
        if end > stop:
            r = math.ceil(sample.rows.count_from(end) - 1e-9) + 1
            return fit.moved(fit.bounds._replace(r=r))
    return fit
