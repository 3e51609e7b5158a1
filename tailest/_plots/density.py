"""The observed density in logarithmic bins, and the fitted density beside it.

Both are of the whole sample, zeros included. For counts, a density is the probability
of an integer.
"""

import numpy as np

from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, halfway
from .._risk.drift_tail import DriftTail
from .._typing import Array
from .curves import AnyTail

# The number of bins is 2 * n**(1/3), which is Rice's rule, kept within these limits.
_FEWEST_BINS = 8
_MOST_BINS = 40
# Whether integers are counts is judged from so many of the lowest spacings.
_N_SPACINGS = 10


def _are_counts(sample: Sample) -> bool:
    """Tell whether the values are integers, whose lowest have a median spacing of 1."""
    if sample.is_binned or not np.array_equal(sample.lows, np.rint(sample.lows)):
        return False
    spacings = np.diff(sample.lows)
    return bool(np.median(spacings[spacings > 0][:_N_SPACINGS]) == 1)


def _bin_edges(sample: Sample, step: int, are_counts: bool) -> Array:
    """Return ascending edges that are about even in ``ln x``.

    An edge is moved if it would split what a recorded value stands for. Otherwise one
    bin would get all of that value's rows, but only a part of its width.
    """
    values = sample.values
    last = len(values) - 1
    n_bins = int(np.clip(2 * np.cbrt(sample.rows.n_positive), _FEWEST_BINS, _MOST_BINS))
    edges = np.geomspace(values[0], values[-1], n_bins + 1)
    if are_counts:
        # With edges at half-integers, a bin's width is the number of integers in it.
        return np.unique(np.r_[np.ceil(edges[:-1]) - 0.5, values[-1] + 0.5])

    cuts = np.r_[sample.start(edges[:-1]), len(values)]
    if sample.is_binned:
        # The data's own edges are used, and a top bin with no upper edge is left out.
        edges = np.r_[sample.lows[cuts.clip(0, last)], sample.highs[-1] + step]
        return np.unique(edges[np.isfinite(edges)]) - step / 2

    # The last bin must hold the largest value.
    edges[-1] *= 1 + 2 * sample.tolerance
    # Shape (2, n_bins + 1): the value under each edge, and the value above it.
    neighbours = values[np.clip([cuts - 1, cuts], 0, last)]
    is_between_ties = is_tied(sample.count_at(neighbours, sample.events)).all(axis=0)
    return np.unique(np.where(is_between_ties, sample.midpoint_at(cuts), edges))


def observed_density(sample: Sample, step: int) -> tuple[Array, Array]:
    """Return the centre of each filled bin, and the histogram's density there.

        density = the bin's mass / (the number of rows * the bin's width)

    A centre is the geometric mean of the bin's edges, or of its outermost integers.
    ``step`` is 1 if the fitted distribution is discrete, and else 0.
    """
    are_counts = _are_counts(sample)
    edges = _bin_edges(sample, step, are_counts)
    mass = -np.diff(sample.masses.count_from(sample.start(edges)))
    inset = 0.5 if step or are_counts else 0.0
    centres = halfway(edges[:-1] + inset, edges[1:] - inset)
    density = mass / sample.size / np.diff(edges)
    is_filled = mass > 0
    return centres[is_filled], density[is_filled]


def fitted_density(tail: AnyTail, x: Array) -> Array:
    """Return the fitted density at ``x``, for a tail that is not extrapolated.

    A power law's density on its window is scaled by the window's share of the sample.
    A drifting tail has the local index ``alpha = -d ln S / d ln x``, where ``S`` is its
    survival function. So its density is

        -dS / dx = S(x) * alpha / x,

    which also serves where ``S`` is the data's own step function.
    """
    if isinstance(tail, DriftTail):
        # At xmax the exponent is infinite, so the one just under it is taken.
        (mu,) = tail.fit.local_mu(np.minimum(x, np.nextafter(tail.fit.xmax, 0)))
        alpha = mu - 1
        return tail.curve.survival(x) * alpha / x
    _, window_mass = tail.fit.masses()
    return np.exp(tail.distribution.log_density(x)) * window_mass / tail.sample.size
