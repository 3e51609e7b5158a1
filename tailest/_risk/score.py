"""The held-out score: how well a curve predicts a fixed set of classes.

A *class* is a range of values, from just above one edge up to and including the next.
The first has all that lies up to the first edge, and the last all above the last edge.

The score is the log-likelihood of the held-out values' classes. The choice of classes
is our own. They depend on the training sample alone, so the models of a grid search are
compared on the same events, in any units. A density would not do, as a curve has none
outside its window.
"""

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .curve import Curve

# The edges have the shares (k / _N_EDGES)**_NARROWING of the positive rows from them
# upward, for k from _N_EDGES down to 1. So the classes narrow towards the top.
_N_EDGES = 80
_NARROWING = 3
# So much of an observation is added to each class, which keeps its probability above 0.
_PSEUDO_COUNT = 0.5


def _class_edges(sample: Sample) -> Array:
    """Return the distinct edges in ascending order. None splits a run or a bin."""
    shares = (np.arange(_N_EDGES, 0, -1) / _N_EDGES) ** _NARROWING
    ranks = np.ceil(sample.rows.n_positive * shares).astype(np.int64)
    stops = np.unique(sample.stop(sample.values[sample.rows.position(ranks)]))
    return sample.highs[stops - 1]


def class_log_probability(
    sample: Sample, curve: Curve, x: Array, censored: Array, threshold: Array
) -> Array:
    """Return the log of the probability that a curve gives to the class of each ``x``.

    ``sample`` is the training sample, and the three arrays have an entry for each
    held-out row. A class expects ``probability * sample.size + _PSEUDO_COUNT`` rows,
    and the result is ``ln(observed / possible)``, where

    - ``observed`` is the count expected in the row's class or, if the row is censored,
      above its value;
    - ``possible`` is the count expected in all classes or, if the row has a higher
      threshold than the training sample's lowest, from that threshold upward.
    """
    edges = _class_edges(sample)
    step = curve.distribution.step
    probability = -np.diff(np.r_[1.0, curve.survival(edges), 0.0])
    counts = np.maximum(probability, 0) * sample.size + _PSEUDO_COUNT
    # A value at an edge belongs to the class under it, however it was rounded. But a
    # bin of continuous values is given by its lower edge, and lies above that.
    if sample.is_binned and not step:
        nudge = 1 + sample.tolerance
    else:
        nudge = 1 - sample.tolerance

    def class_of(values: Array) -> Array:
        return edges.searchsorted(values * nudge)

    def count_above(values: Array, first_class: Array) -> Array:
        """Return the count above each value, with pseudo-counts from a class upward."""
        n_classes = len(counts) - first_class
        return curve.survival(values) * sample.size + _PSEUDO_COUNT * n_classes

    classes = class_of(x)
    observed = counts[classes]
    # For counts, the censored value itself is included.
    observed[censored] = count_above(x[censored] - step, classes[censored])

    possible = np.full(len(x), counts.sum())
    is_truncated = threshold > sample.lowest_threshold
    entry_class = class_of(threshold[is_truncated])
    # A value that equals its threshold could be seen.
    just_under = threshold[is_truncated] * (1 - 2 * sample.tolerance)
    possible[is_truncated] = count_above(just_under, entry_class)

    # A value in its threshold's own class can only be in the part that it could reach.
    is_split = ~censored[is_truncated] & (entry_class == classes[is_truncated])
    count_from_class = np.cumsum(counts[::-1])[::-1]
    in_higher_classes = np.r_[count_from_class[1:], 0][entry_class]
    in_part = np.maximum(possible[is_truncated] - in_higher_classes, _PSEUDO_COUNT)
    observed[is_truncated] = np.where(is_split, in_part, observed[is_truncated])
    return np.log(np.minimum(observed / possible, 1))
