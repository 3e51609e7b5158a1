"""The held-out score: how well a curve predicts a fixed set of cells."""

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .curve import Curve

_N_CELLS = 80


def class_log_probability(
    sample: Sample, curve: Curve, x: Array, censored: Array, threshold: Array
) -> Array:
    """Return the log of the probability that a curve gives to the cell of each ``x``.

    The cells depend on the training sample alone, so the models of a grid search are
    compared on the same events, in any units. They narrow towards the top. A censored
    value has all of the probability above it, and each is given its threshold.
    """
    shares = (np.arange(_N_CELLS, 0, -1) / _N_CELLS) ** 3
    ranks = np.ceil(sample.rows.n_positive * shares).astype(np.int64)
    stops = np.unique(sample.stop(sample.values[sample.rows.position(ranks)]))
    edges, step = sample.highs[stops - 1], curve.distribution.step
    probability = -np.diff(np.r_[1.0, curve.survival(edges), 0.0])
    # Half an observation more in each cell keeps every probability above zero.
    counts = np.maximum(probability, 0) * sample.size + 0.5

    def cell_of(x: Array) -> Array:
        # The true values lie just under x, but those of a bin lie above its edge.
        side = 1 if sample.is_binned and not step else -1
        return edges.searchsorted(x * (1 + side * sample.tolerance))

    def above(x: Array, cell: Array) -> Array:
        return curve.survival(x) * sample.size + 0.5 * (len(counts) - cell)

    chance, reached = counts[cell_of(x)], np.full(len(x), counts.sum())
    chance[censored] = above(x[censored] - step, cell_of(x[censored]))
    late = threshold > sample.lowest_threshold
    entry, cell = threshold[late] * (1 - 2 * sample.tolerance), cell_of(threshold[late])
    reached[late] = above(entry, cell)
    # A value in its threshold's own cell can only be in the part that it could reach.
    split = ~censored[late] & (cell == cell_of(x[late]))
    higher = np.r_[np.cumsum(counts[::-1])[-2::-1], 0][cell]
    chance[late] = np.where(
        split, np.maximum(reached[late] - higher, 0.5), chance[late]
    )
    return np.log(np.minimum(chance / reached, 1))
