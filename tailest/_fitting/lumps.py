"""Joining the rows of a large sample in a few thousand lumps.

A lump is a narrow range of neighbouring values, kept as its least value, its greatest,
its geometric mean and its number of rows. A resample need only draw a count for each
lump, and a likelihood add a term, so neither's cost grows with the sample. The scheme
is our own. It keeps the window's bounds and its sum of ``ln x``, on which the exponent
depends, except that the means of counts are rounded to whole numbers.
"""

import numpy as np

from .._data.recording.parts import Extents
from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, from_sorted
from .._data.windows.window import Window
from .._distributions.continuous import log_ratio
from .._typing import Array
from .fit import Fit

# A sample with up to so many positions is resampled as it is.
_MOST_POSITIONS = 20_000
# A larger one gets a lump for each run of equal values, if it has fewer runs than this.
_MANY_RUNS = _MOST_POSITIONS // 4
# Otherwise the window, and the whole sample, are cut into so many equal parts by rank.
_N_PARTS_OF_WINDOW = 2048
_N_PARTS_OF_SAMPLE = 256
# Both are also cut at ranks that grow in this ratio, so that their tops stay detailed.
_RANK_RATIO = 1.01


def _geometric_ranks(n: float) -> Array:
    """Return the powers of `_RANK_RATIO` from 1 to under ``n``."""
    return _RANK_RATIO ** np.arange(np.log(n) / np.log(_RANK_RATIO))


def _cuts_by_rank(sample: Sample, window: Window) -> Array:
    """Return the ascending cuts between lumps, from 0 to the number of positions.

    No cut splits a run. The window's two outermost runs are lumps of their own, and so
    is any tied run in which one of the chosen ranks falls.
    """
    n = sample.rows.n_positive
    n_rows_above = np.r_[
        np.linspace(window.n_above, window.l, _N_PARTS_OF_WINDOW, endpoint=False),
        np.linspace(0, n, _N_PARTS_OF_SAMPLE, endpoint=False),
        window.n_above + _geometric_ranks(window.size),
        _geometric_ranks(n),
    ]
    chosen = sample.values[sample.rows.position_after(n_rows_above)]
    tied = chosen[is_tied(sample.count_at(chosen, sample.rows))]
    start, stop = window.span(sample)
    outermost = sample.values[[start, stop - 1]]
    cuts_under = sample.start(np.r_[chosen, outermost])
    cuts_over = sample.stop(np.r_[tied, outermost])
    return np.unique(np.r_[0, cuts_under, cuts_over, len(sample.values)])


def _joined(sample: Sample, cuts: Array, are_counts: bool) -> Sample:
    """Return the sample with one lump between each two neighbouring cuts."""
    starts, stops = cuts[:-1], cuts[1:]
    n_rows = sample.rows.count_between(starts, stops).astype(float)
    low, high = sample.lows[starts], sample.highs[stops - 1]
    # A lump of equal values is one exact value.
    high = np.where(high > low * (1 + sample.tolerance), high, low)

    # The logs are measured from each lump's lower edge, which keeps their digits.
    logs = log_ratio(sample.values, low.repeat(stops - starts))
    logs *= sample.rows.weights_of()
    mean_logs = np.add.reduceat(logs, starts) / n_rows
    values = np.clip(low * np.exp(mean_logs), low, high)
    if are_counts:
        values = np.rint(values)

    lumps = from_sorted(values, n_rows)
    rows = lumps.rows._replace(n_zero=sample.rows.n_zero)
    return lumps._replace(rows=rows).recorded(extents=Extents(low, high))


def coarsened(fit: Fit) -> Fit:
    """Return the same fit, on a sample that is quick to resample or to fit again."""
    sample = fit.sample
    if sample.is_binned or not sample.is_plain:
        return fit
    # A sketch has lumps of its own, and they are too many however few its rows.
    if len(sample.values) <= _MOST_POSITIONS and not np.any(sample.lows < sample.highs):
        return fit
    cuts = sample.runs(0, len(sample.values))
    n_runs = len(cuts) - 1
    if n_runs >= _MANY_RUNS:
        cuts = _cuts_by_rank(sample, fit.window)
    return fit._replace(sample=_joined(sample, cuts, are_counts=bool(fit.ties.step)))
