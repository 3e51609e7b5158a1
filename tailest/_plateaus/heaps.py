"""Cuts for data rounded to mixed precisions, which piles up on the coarser grid.

A heap has drawn its values from well to either side. A bound beside it takes in
too much or too little, whereas one midway between two heaps is right.
"""

import numpy as np

from .._data.sample.sorted_sample import Sample, halfway
from .._data.windows.usable_range import PILE_RATIO, PILE_ROWS
from .._typing import Array

# Two heaps matter if the lighter weighs this share of all that lies between them.
_LEAST_SHARE = 0.25


def between_heaps(sample: Sample, cuts: Array, start: int, stop: int) -> Array:
    """Move each cut that lies between two heaps to the gap nearest their middle."""
    # A pile at a cap or a floor alone is not worth a pass over the whole sample.
    if (
        len(set(cuts[sample.count_at(sample.values[cuts], sample.events) >= PILE_ROWS]))
        < 3
    ):
        return cuts
    edges = sample.runs(start, stop)
    above = sample.events.count_from(edges)
    weights = -np.diff(above)
    neighbour = np.maximum(np.r_[0, weights[:-1]], np.r_[weights[1:], 0])
    heavy = weights >= np.maximum(PILE_RATIO * neighbour, PILE_ROWS)
    heaps = np.flatnonzero(heavy)
    cuts = cuts.copy()
    for i, n_below in enumerate(edges[heaps].searchsorted(cuts)):
        if not 0 < n_below < len(heaps):
            continue
        low, high = heaps[n_below - 1], heaps[n_below]
        between = above[low + 1] - above[high]
        if min(weights[low], weights[high]) >= _LEAST_SHARE * between:
            options = edges[low + 1 : high + 1]
            middle = halfway(*sample.values[edges[[low, high]]])
            miss = np.abs(np.log(sample.midpoint_at(options) / middle))
            # Rounded, so that a tie is broken the same way in any units.
            cuts[i] = options[miss.round(7).argmin()]
    return cuts
