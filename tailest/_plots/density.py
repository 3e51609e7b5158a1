"""A sample's density in logarithmic bins that split none of its own."""

import numpy as np

from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, halfway
from .._typing import Array


def _bin_edges(sample: Sample, step: int) -> Array:
    """Return edges that are even in ``ln x``, except that they cut no rounding cell."""
    values = sample.values
    n_bins = int(np.clip(2 * np.cbrt(sample.rows.n_positive), 8, 40))
    edges = np.geomspace(values[0], values[-1], n_bins + 1)
    cuts = np.r_[sample.start(edges[:-1]), len(values)]
    if sample.is_binned:
        edges = np.unique(
            np.r_[sample.lows[cuts.clip(0, len(values) - 1)], sample.highs[-1] + step]
        )
        return edges[np.isfinite(edges)] - step / 2
    neighbours = values[np.clip([cuts - 1, cuts], 0, len(values) - 1)]
    tied = is_tied(sample.count_at(neighbours, sample.events)).all(axis=0)
    if _are_counts(sample):
        # A bin's width is then the number of integers in it.
        return np.unique(np.r_[np.ceil(edges[:-1]) - 0.5, values[-1] + 0.5])
    edges[-1] *= 1 + 2 * sample.tolerance
    return np.unique(np.where(tied, sample.midpoint_at(cuts), edges))


def _are_counts(sample: Sample) -> bool:
    """Tell whether the values are integers, and the commonest step is 1."""
    steps = np.diff(sample.lows)
    whole = np.array_equal(sample.lows, np.rint(sample.lows)) and not sample.is_binned
    return whole and np.median(steps[steps > 0][:10]) == 1


def observed_density(sample: Sample, step: int) -> tuple[Array, Array]:
    """Return the centres of logarithmic bins, and the share per unit of x in each."""
    edges = _bin_edges(sample, step)
    counts = -np.diff(sample.masses.count_from(sample.start(edges)))
    inset = 0.5 * (step or _are_counts(sample))
    centres = halfway(edges[:-1] + inset, edges[1:] - inset)
    density = counts / sample.size / np.diff(edges)
    return centres[counts > 0], density[counts > 0]
