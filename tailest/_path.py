"""The estimate as a function of ``l``: the numbers behind a Hill plot."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._data.recording.ties import ENDPOINTS, IGNORE
from ._data.sample.sorted_sample import Sample, blocks, sort_columns
from ._data.windows.selection import Bounds, resolve_ranks
from ._data.windows.window import select_window
from ._distributions import continuous
from ._distributions.continuous import log_ratio
from ._typing import Array
from ._validation.parameters import as_list, check_flag, check_option, check_rank
from ._validation.rows import check_total, check_weights
from ._validation.table import check_table


class HillPath(NamedTuple):
    """The arrays ``l``, ``L``, ``mu`` and ``stderr``, one entry for each window."""

    l: Array
    L: Array
    mu: Array
    stderr: Array


def _path(
    sample: Sample, r: int, l: Array | None, *, bounded: bool, endpoints: str
) -> HillPath:
    n_above = max(r - 1, 0)
    top = int(sample.rows.position_after(n_above))
    x = sample.values[top::-1]
    lower_cut, upper_cut = ENDPOINTS[endpoints]
    upper_cut *= min(sample.count_at(x[0], sample.rows), 1) * (r > 0)

    # Distances are measured down from X_r, so the narrow windows at the start of
    # the path are not differences of large sums.
    depth = np.empty(len(x))
    for block in blocks(0, len(x)):
        depth[block] = log_ratio(x[0], x[block])
    weighted = (
        depth if sample.rows.weights is None else depth * sample.rows.weights[top::-1]
    )
    sums = np.cumsum(weighted)
    ranks = sample.rows.count_from(np.arange(top, -1, -1))

    # A window must reach past the values that are tied with X_r, and past the next
    # observation too if that one is left out of the mean.
    first = top + 1 - int(sample.start(x[0]))
    if r > 0 and lower_cut == 1:
        first = int(ranks.searchsorted(ranks[first - 1] + 1, side="right"))
    rows: slice | Array = slice(first, None)
    if l is None:
        l, depth, sums = ranks[rows], depth[rows], sums[rows]
    else:
        rows = top - sample.rows.position(l)
        depth, sums = depth[rows], sums[rows] - (ranks[rows] - l) * depth[rows]

    L = x[rows].copy()
    mu, stderr = np.empty((2, len(l)))
    for block in blocks(0, len(l)):
        cut = lower_cut
        if lower_cut and sample.rows.weights is not None:
            cut = cut * np.minimum(sample.count_at(L[block], sample.rows), 1)
        weight = l[block] - (n_above + cut + upper_cut)
        from_upper = (sums[block] - cut * depth[block]) / weight
        from_lower = depth[block] - from_upper
        if bounded and r > 0:
            alpha, variance = continuous.solve(from_lower, from_upper)
        else:
            alpha, variance = 1 / from_lower, from_lower**2
        mu[block], stderr[block] = alpha + 1, 1 / np.sqrt(weight * variance)
    return HillPath(l, L, mu, stderr)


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
        The rank or share of the upper bound. 0 leaves the tail open.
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

    ranks = None
    if l is not None:
        items = as_list(l)
        asked = [check_rank("l", item) for item in ([l] if items is None else items)]
        if not asked:
            raise ValueError("l is empty. Pass some ranks, or None for all of them.")
        ranks = np.array([resolve_ranks(sample, item, r)[0] for item in asked])
    # If the narrowest window asked for has an estimate, all of them have.
    narrowest = None if ranks is None else asked[int(ranks.argmin())]
    select_window(sample, Bounds(narrowest, r), IGNORE, endpoints)
    r = resolve_ranks(sample, None, r)[1]
    return _path(sample, r, ranks, bounded=bounded, endpoints=endpoints)
