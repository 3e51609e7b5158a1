"""Which rows a test reads after a search, whose window was chosen to look straight.

Both rules are our own. `truncation_after_search` is for the test of truncation, and
`rows_to_compare` for the comparison with other distributions.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from .._data.windows.selection import positions_between
from .._data.windows.usable_range import LEAST_POINTS, usable_range
from .._fitting.fit import Fit, fit_window
from .._fitting.histogram import window_histogram
from .._tolerances import ALMOST_NO_COUNT, ROUNDING
from .results import TruncationResult
from .truncation import truncation_result

# The least biased part of a window is its top tenth.
_TOP_ONE_IN = 10
# With fewer distinct values than this, truncation cannot be told from a tie.
_LEAST_DISTINCT = 4
# Rows are outliers if the power law puts so many so far out with a lower probability.
_OUTLIER_LEVEL = 1e-3
# A floor under the window's probability, which is a difference from 1 and a divisor.
_LEAST_PROBABILITY = 1e-16
# A window that reaches the top is sharply cut there if its power law expects this many
# values past it. A sharp cut then beats an exponential one by 7 in log likelihood.
_SURELY_CUT = 15


def least_biased(fit: Fit) -> Fit:
    """Narrow an unbounded window that a search has set above a bend to its top tenth.

    Such a window keeps some of the bend's bias, which makes its top look too thin. A
    window that is the whole sample has no bend under it, and is left as it is.
    """
    l = fit.window.l
    if math.isfinite(fit.R) or not LEAST_POINTS < l < fit.sample.rows.n_positive:
        return fit
    narrower_l = max(math.floor(l / _TOP_ONE_IN), LEAST_POINTS)
    # The top tenth may have too few distinct values to be a window at all.
    with suppress(ValueError):
        narrower = fit.with_bounds(fit.bounds._replace(l=narrower_l))
        if len(window_histogram(narrower).values) >= _LEAST_DISTINCT:
            return narrower
    return fit


def truncation_after_search(fit: Fit) -> TruncationResult:
    """Test both the window and its least biased part, and keep the larger p-value.

    A cut thus counts only if both tests show it.
    """
    narrow = truncation_result(least_biased(fit))
    whole = truncation_result(fit)
    return whole if whole.pvalue > narrow.pvalue else narrow


def _first_outlier(fit: Fit, start: int, stop: int) -> int:
    """Return the first position from which the rows are outliers; ``stop`` if none is.

    The positions from ``start`` to ``stop`` lie above the window. If the power law went
    on past ``R``, the mass from a value ``x`` upward would be Poisson, with the mean::

        expected = the window's mass * P(X >= x) / P(X <= R).

    The rows from ``x`` up are outliers if a mass as large as theirs is improbable.
    """
    continued = replace(fit.distribution(), R=math.inf, bins=None)
    if continued.alpha <= 0:
        # Such a power law cannot go on for ever.
        return stop
    positions = np.arange(start, stop)
    (past_window,) = continued.survival(np.array([fit.R]))
    in_window = max(1 - past_window, _LEAST_PROBABILITY)
    at_least = continued.survival(fit.sample.lows[positions] - continued.step)
    expected = fit.masses().within * (at_least / in_window)
    seen = fit.sample.masses.count_between(positions, stop)
    # This is Poisson's P(count >= seen), in a form that allows fractions.
    probability = gammainc(seen.clip(ALMOST_NO_COUNT), expected)
    return int(positions[probability < _OUTLIER_LEVEL].min(initial=stop))


def widened_to_top(fit: Fit) -> Fit:
    """Widen a bounded window to the rows above it, short of xmax, caps and outliers.

    A search ends its window where the data bends away from the power law, so the
    evidence for another distribution may lie just above it.
    """
    if not fit.bounded or not fit.window.n_above:
        return fit
    sample = fit.sample
    _, stop = fit.span()
    allowed = positions_between(sample, fit.bounds.xmin, fit.bounds.xmax)
    _, usable_stop = usable_range(sample, *allowed)
    wider_stop = _first_outlier(fit, stop, max(usable_stop, stop))
    if wider_stop < len(sample.values):
        # The window must not end inside a run.
        wider_stop = int(sample.start(sample.values[wider_stop]))
    if wider_stop <= stop:
        return fit
    n_above = math.ceil(sample.rows.count_from(wider_stop) - ROUNDING)
    try:
        return fit.with_bounds(fit.bounds._replace(r=n_above + 1))
    except ValueError:
        return fit


def rows_to_compare(fit: Fit) -> Fit:
    """Return the window on which a search's power law is set against other shapes.

    It is `widened_to_top`. If that takes in the largest value, it goes on past it too,
    as much of the evidence for a cutoff is that larger values are lacking. The
    exception is a power law that plainly stops dead: every shape then has the same cut.
    """
    fit = fit.without_cutoff()
    wider = widened_to_top(fit)
    if math.isinf(wider.R) or wider.window.n_above or fit.bounds.xmax is not None:
        return wider
    reaches_top = fit.window.n_above < LEAST_POINTS
    with suppress(ValueError):
        if not reaches_top or truncation_result(fit).statistic < _SURELY_CUT:
            bounds = wider.bounds._replace(r=0)
            return fit_window(fit.sample, bounds, fit.ties, "both", bounded=True)
    return wider
