"""The held-out score: how well the spliced curve predicts a fixed set of cells."""

import numpy as np

from .._fitting.fit import Fit
from .._typing import Array
from .curve import splice

_N_CELLS = 80


def cell_log_probability(fit: Fit, x: Array, censored: Array | None = None) -> Array:
    """Return the log of the probability that the fit gives to the cell of each ``x``.

    The cells depend on the training sample alone, so the windows of a grid search
    are compared on the same events, in any units. They narrow towards the top. A
    censored value has all of the probability above it.
    """
    sample, curve = fit.sample, splice(fit)
    shares = (np.arange(_N_CELLS, 0, -1) / _N_CELLS) ** 3
    ranks = np.ceil(sample.n_positive * shares).astype(np.int64)
    edges = sample.highs[
        np.unique(sample.stop(sample.values[sample.position(ranks)])) - 1
    ]
    probability = -np.diff(np.r_[1.0, curve.survival(edges), 0.0])
    # Half an observation more in each cell keeps every probability above zero.
    counts = np.maximum(probability, 0) * fit.n_total + 0.5
    # A bin is given by its lower edge, which belongs to the cell above.
    cell = edges.searchsorted(
        x * (1 + sample.tolerance * (1 if fit.ties.binned else -1))
    )
    chance = counts[cell]
    if censored is not None:
        above = curve.survival(x) * fit.n_total + 0.5 * (len(counts) - cell)
        chance = np.where(censored, above, chance)
    return np.log(chance / counts.sum())
