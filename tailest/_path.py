"""The estimate as a function of ``l``: the numbers behind a Hill plot.

Every window of a path has the same largest value, ``X_r``. A value's *distance* is
``ln(X_r / x)``, and one running sum of the distances serves all the windows. They are
measured down from ``X_r`` so that the narrow windows at the start of the path are not
differences of large sums.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._data.recording.ties import ENDPOINTS, IGNORE
from ._data.sample.sorted_sample import Sample, blocks, sort_columns
from ._data.windows.selection import Bounds, resolve_ranks
from ._data.windows.window import select_window
from ._distributions import continuous
from ._distributions.continuous import log_ratio
from ._typing import Array, Numbers
from ._validation.parameters import as_list, check_flag, check_option, check_rank
from ._validation.rows import check_total, check_weights
from ._validation.table import check_table


class HillPath(NamedTuple):
    """The arrays ``l``, ``L``, ``mu`` and ``stderr``, one entry for each window."""

    l: Array
    L: Array
    mu: Array
    stderr: Array


class _RunningSums(NamedTuple):
    """Windows that run down from ``X_r``, with an entry for each."""

    # The rank and the value of the lower bound, and its distance, ln(X_r / L).
    l: Array
    L: Array
    width: Array
    # The sum of the distances of the window's rows, with both end points in full.
    total: Array


def _sums_from(sample: Sample, top: int) -> _RunningSums:
    """Return the window down to each position, from ``top`` to the sample's lowest."""
    x = sample.values[top::-1]
    distance = np.empty(len(x))
    for block in blocks(0, len(x)):
        distance[block] = log_ratio(x[0], x[block])
    weights = sample.rows.weights
    terms = distance if weights is None else distance * weights[top::-1]
    return _RunningSums(
        l=sample.rows.count_from(np.arange(top, -1, -1)),
        L=x,
        width=distance,
        total=np.cumsum(terms),
    )


def _every_window(sample: Sample, top: int, skips_next_row: bool) -> _RunningSums:
    """Return all the windows that have an estimate.

    A window must reach past the values that are tied with ``X_r``. With
    ``skips_next_row`` it must reach past one more row, as that is left out of the mean.
    """
    sums = _sums_from(sample, top)
    first = top + 1 - int(sample.start(sample.values[top]))
    if skips_next_row:
        first = int(sums.l.searchsorted(sums.l[first - 1] + 1, side="right"))
    return _RunningSums(
        l=sums.l[first:],
        # The caller gets this array, so it must not be a view of the sample.
        L=sums.L[first:].copy(),
        width=sums.width[first:],
        total=sums.total[first:],
    )


def _windows_at(sample: Sample, top: int, l: Array) -> _RunningSums:
    """Return the windows down to the ranks ``l``."""
    sums = _sums_from(sample, top)
    index = top - sample.rows.position(l)
    width = sums.width[index]
    # A rank may split the rows at a position, and those past it are taken out again.
    n_past = sums.l[index] - l
    return _RunningSums(
        l=l, L=sums.L[index], width=width, total=sums.total[index] - n_past * width
    )


def _weight_of_end_point(sample: Sample, bound: Numbers) -> Numbers:
    """Return the weight of one observation at a bound: 1, or all there is if less."""
    return np.minimum(sample.count_at(bound, sample.rows), 1)


def _path(
    sample: Sample, r: int, l: Array | None, *, bounded: bool, endpoints: str
) -> HillPath:
    """Estimate the exponent of each window, from the means of two logs.

    ``endpoints`` leaves some of the weight of the two end points out of the means. The
    upper one has the distance 0, so it changes only the weight:

        weight     = l - n_above - lower_left_out - upper_left_out
        from_upper = mean of ln(X_r / x) = (total - lower_left_out * width) / weight
        from_lower = mean of ln(x / L)   = width - from_upper

    Hill's estimate is ``alpha = 1 / from_lower``, and the bounded one solves the
    paper's equation (see `continuous.solve`). Both maximise a likelihood, in which one
    row's Fisher information is the ``variance`` of ``ln x`` under the fitted power law:

        mu = alpha + 1,    stderr = 1 / sqrt(weight * variance).
    """
    has_upper_bound = r > 0
    n_above = max(r - 1, 0)
    top = int(sample.rows.position_after(n_above))
    lower_share, upper_share = ENDPOINTS[endpoints]
    upper_left_out = 0.0
    if has_upper_bound:
        upper_left_out = upper_share * _weight_of_end_point(sample, sample.values[top])

    if l is None:
        skips_next_row = has_upper_bound and lower_share == 1
        windows = _every_window(sample, top, skips_next_row)
    else:
        windows = _windows_at(sample, top, l)

    n_windows = len(windows.l)
    mu = np.empty(n_windows)
    stderr = np.empty(n_windows)
    for block in blocks(0, n_windows):
        lower_left_out = lower_share
        # Without weights every end point weighs 1, which spares a search for each.
        if lower_share > 0 and sample.rows.weights is not None:
            lower_left_out *= _weight_of_end_point(sample, windows.L[block])
        width = windows.width[block]
        weight = windows.l[block] - (n_above + lower_left_out + upper_left_out)
        from_upper = (windows.total[block] - lower_left_out * width) / weight
        from_lower = width - from_upper
        if bounded and has_upper_bound:
            alpha, variance = continuous.solve(from_lower, from_upper)
        else:
            alpha = 1 / from_lower
            variance = from_lower**2
        mu[block] = alpha + 1
        stderr[block] = 1 / np.sqrt(weight * variance)
    return HillPath(l=windows.l, L=windows.L, mu=mu, stderr=stderr)


def _check_lower_bounds(l: ArrayLike) -> list[float]:
    """Return ``l`` as a list of ranks or shares, though it may be a single one."""
    items = as_list(l)
    if items is None:
        return [check_rank("l", l)]
    if len(items) == 0:
        raise ValueError("l is empty. Pass some ranks, or None for all of them.")
    return [check_rank("l", item) for item in items]


def hill_path(
    x: ArrayLike,
    *,
    r: float = 1,
    l: ArrayLike | None = None,
    bounded: bool = True,
    endpoints: str = "both",
    sample_weight: ArrayLike | None = None,
) -> HillPath:
    """Estimate the exponent for many lower bounds at once.

    Each entry is what `BoundedHillEstimator` or `HillEstimator` gives for that
    ``l`` with ``ties="ignore"``, at the cost of one sort for all of them.

    Parameters
    ----------
    x : array-like of shape (n_samples,)
        Observations of one variable, none negative. Missing values are skipped.
    r : int or float, default=1
        The rank or share of the upper bound. 0 leaves the tail unbounded above.
    l : int, float, array-like of them or None, default=None
        The ranks or shares of the lower bounds. None takes every rank whose window
        has an estimate; with weights, the last rank of each row.
    bounded : bool, default=True
        True for the bounded estimator and False for Hill's.
    endpoints : {"both", "half", "upper"}, default="both"
        The weight of the two bounding observations, as in the estimators.
    sample_weight : array-like of shape (n_samples,), default=None
        How many times each value was observed.

    Returns
    -------
    HillPath
        A named tuple of arrays: the ranks ``l``, the bounds ``L``, the exponent
        ``mu`` of the density ``x**-mu``, and its ``stderr``.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import hill_path
    >>> x = np.random.default_rng(0).uniform(2, 40, size=10_000) ** 2  # mu = 0.5
    >>> hill_path(x, l=[5000, 10_000]).mu.round(1)
    array([0.5, 0.5])
    >>> hill_path(x, l=[5000, 10_000], bounded=False).mu.round(1)
    array([2.4, 1.2])
    """
    table = check_table(x, "x")
    data = table.data
    if data.shape[1] > 1:
        raise ValueError(
            f"x has {data.shape[1]} columns, but hill_path takes one variable. Call "
            "it once for each column, or transpose a series that lies in a row."
        )
    r = check_rank("r", r)
    bounded = check_flag("bounded", bounded)
    check_option("endpoints", endpoints, ENDPOINTS)
    weights = check_weights(sample_weight, x, len(data))
    check_total(weights)
    (sample,) = sort_columns(data, weights, table.precision)

    l_ranks = None
    narrowest = None
    if l is not None:
        asked = _check_lower_bounds(l)
        resolved = [resolve_ranks(sample, item, r) for item in asked]
        l_ranks = np.array([l_rank for l_rank, _ in resolved])
        narrowest = asked[int(l_ranks.argmin())]
    # This refuses a window with no estimate. If the narrowest that is asked for has
    # one, all of them have.
    select_window(sample, Bounds(l=narrowest, r=r), IGNORE, endpoints)
    _, r_rank = resolve_ranks(sample, None, r)
    return _path(sample, r_rank, l_ranks, bounded=bounded, endpoints=endpoints)
