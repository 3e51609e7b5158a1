"""Which rows a test reads after a search, whose window was chosen to look straight.

Both rules are our own. `truncation_after_search` is for the test of truncation, and
`rows_to_compare` for the comparison with other distributions.
"""

import math
from contextlib import suppress

from .._data.windows.usable_range import LEAST_POINTS
from .._fitting.fit import Fit, fit_window
from .._fitting.histogram import window_histogram
from .._fitting.widening import widened_to_top
from .results import TruncationResult
from .truncation import truncation_result

# The least biased part of a window is its top tenth.
_TOP_ONE_IN = 10
# With fewer distinct values than this, truncation cannot be told from a tie.
_LEAST_DISTINCT = 4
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
