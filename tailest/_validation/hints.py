"""Cheap signs that the rows are not the independent observations they are taken for.

These rules are our own. They only give warnings, and enter no estimate.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from .._data.sample.sorted_sample import Sample
from .._tolerances import ROUNDING
from .._typing import Array
from .callers import is_trial_fit
from .designs import few_groups_warning
from .table import Table

# The test for clustering counts this share of the values, the largest, in each block.
_TOP_SHARE = 0.05
# The rows are cut into at most so many blocks, and the test needs at least so many.
_MOST_BLOCKS = 100
_LEAST_BLOCKS = 10
# Of a longer block only this many rows are read, which keeps the hint free of cost.
_MOST_ROWS_IN_BLOCK = 2000
# The counts' variance must be this many times their mean,
_LEAST_DISPERSION = 1.6
# and significant at this level, which all the columns share.
_SIGNIFICANCE = 1e-4
# Taken off a number of rows, so that rounding down takes a whole number k to k - 1.
_RANK_MARGIN = 1e-9
# A column is sorted if its steps one way are under this share of those the other way.
_SORTED_SHARE = 0.1

# With fewer rows than this, nothing tells a survey from a table of counts.
_LEAST_ROWS = 50
# Whole weights with a median under this pass for counts, whatever the values.
_SMALL_COUNT = 10
# Values lie on a grid if this share of their spacings are within this factor of the
# next. Between random values only a third are.
_REGULAR_SHARE = 0.6
_REGULAR_FACTOR = 2

_SERIAL_HINT = (
    "The largest values cluster in row order. Are the rows in time order, as "
    "measurements of one series? If not, as with a network's nodes or a list that is "
    "partly sorted, shuffle them: the results are the same, and this warning goes. If "
    "so, intervals are too narrow and a cut may be found that is not there: use "
    "sampling='serial'."
)
_SURVEY_HINT = (
    "sample_weight looks like a survey's weights, but is read as counts of repeated "
    "observations, so intervals and tests are wrong. If each row is one respondent, "
    "use sampling='survey'."
)


def hint_at_sampling(
    table: Table, samples: Sequence[Sample], weights: Array | None
) -> None:
    """Warn if the data seems to call for another ``sampling``, or has few groups."""
    # A grid search would repeat this for each fold, and its winner is fitted again.
    if table.is_sketch or is_trial_fit():
        return
    if samples[0].design is not None:
        table.columns.warn(
            {j: few_groups_warning(sample) for j, sample in enumerate(samples)}
        )
    elif weights is not None:
        table.columns.warn(
            {
                j: _SURVEY_HINT
                for j, x in enumerate(table.data.T)
                if _looks_like_survey(x, weights)
            }
        )
    elif all(sample.is_plain for sample in samples):
        # Only plain rows are tested, as limits and thresholds that change over time
        # make values bunch too.
        clustered = _clustered_columns(table.data, samples)
        table.columns.warn(dict.fromkeys(clustered, _SERIAL_HINT))


# Is it a time series?


def _is_sorted(x: Array) -> bool:
    """Tell whether a column is sorted, as a whole or within groups."""
    n_rises = np.sum(x[1:] > x[:-1])
    n_falls = np.sum(x[1:] < x[:-1])
    return bool(min(n_rises, n_falls) < _SORTED_SHARE * max(n_rises, n_falls))


def _least_of_top(sample: Sample) -> float:
    """Return the smallest value among the largest ``_TOP_SHARE`` of the rows."""
    n_above = _TOP_SHARE * sample.rows.n_positive - _RANK_MARGIN
    return float(sample.lows[sample.rows.position_after(n_above)])


def _clustered_columns(X: Array, samples: Sequence[Sample]) -> list[int]:
    """Return the columns whose largest values bunch together in row order.

    This is Pearson's chi-squared test of dispersion. The rows are cut into consecutive
    blocks, and the largest values are counted in each. If the rows are independent,
    a block expects a count in proportion to its number of positive values, and

        pearson = sum((counts - expected)**2 / expected)

    is about chi-squared, with one degree of freedom less than there are blocks. The
    level is divided among the columns, by Bonferroni's rule. A column that is simply
    sorted is no series, and is passed over.
    """
    n_blocks = min(_MOST_BLOCKS, int(len(X) * _TOP_SHARE))
    if n_blocks < _LEAST_BLOCKS:
        return []
    # Shape (n_blocks, rows in a block, n_columns).
    block_size = len(X) // n_blocks
    blocks = X[: n_blocks * block_size].reshape(n_blocks, block_size, -1)
    blocks = blocks[:, :_MOST_ROWS_IN_BLOCK]

    # Shape (n_blocks, n_columns).
    least_of_top = np.array([_least_of_top(sample) for sample in samples])
    counts = np.count_nonzero(blocks >= least_of_top, axis=1)
    if any(sample.rows.n_positive < len(X) for sample in samples):
        n_positive = np.count_nonzero(blocks > 0, axis=1)
    else:
        n_positive = np.full(counts.shape, blocks.shape[1])
    top_share = counts.sum(axis=0) / np.maximum(n_positive.sum(axis=0), 1)
    expected = n_positive * top_share

    # The divisor is at least 1, so that a nearly empty block cannot decide the test.
    pearson = np.sum((counts - expected) ** 2 / np.maximum(expected, 1), axis=0)
    degrees = np.maximum(np.count_nonzero(n_positive, axis=0) - 1, 1)
    critical_value = chdtri(degrees, _SIGNIFICANCE / len(samples))
    is_dispersed = pearson > np.maximum(_LEAST_DISPERSION * degrees, critical_value)
    return [int(j) for j in np.flatnonzero(is_dispersed) if not _is_sorted(X[:, j])]


# Is it a survey?


def _regular_share(x: Array) -> float:
    """Return the share of the spacings between sorted values that are like the next."""
    spacings = np.diff(np.sort(x).astype(np.float64))
    below = spacings[:-1]
    above = spacings[1:]
    is_regular = (above < _REGULAR_FACTOR * below) & (below < _REGULAR_FACTOR * above)
    return float(is_regular.mean())


def _looks_like_survey(x: Array, weights: Array) -> bool:
    """Tell whether the weights can hardly be counts of repeated observations.

    They pass for counts if they are whole and mostly small, or if the values lie on a
    grid, as those of a histogram do.
    """
    is_used = (x > 0) & (weights > 0)
    weights = weights[is_used]
    if len(weights) < _LEAST_ROWS:
        return False
    are_whole = np.allclose(weights, np.rint(weights), rtol=ROUNDING, atol=0)
    if are_whole and np.median(weights) < _SMALL_COUNT:
        return False
    return _regular_share(x[is_used]) < _REGULAR_SHARE
