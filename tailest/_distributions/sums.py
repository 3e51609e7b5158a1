"""Sums over many ranges of one array."""

import numpy as np

from .._typing import Array


def sums_between(terms: Array, start: Array, stop: Array) -> Array:
    """Return ``sum(terms[i:j])`` for each ``i`` in start and ``j >= i`` in stop.

    Each is a difference of two running sums. Those are taken from the bottom or from
    the top, whichever are the smaller, as they then cancel least.
    """
    if not len(terms):
        return np.zeros(len(start))
    # The terms between neighbouring cuts are added up first. From here on, start and
    # stop index the cuts.
    cuts, index = np.unique(np.r_[0, len(terms), start, stop], return_inverse=True)
    start, stop = index[2:].reshape(2, -1)
    parts = np.add.reduceat(terms, cuts[:-1])
    below = np.r_[0, np.cumsum(parts)]
    above = np.r_[np.cumsum(parts[::-1])[::-1], 0]
    with np.errstate(invalid="ignore"):
        from_bottom = below[stop] - below[start]
        from_top = above[start] - above[stop]
    return np.where(np.abs(below[stop]) < np.abs(above[start]), from_bottom, from_top)
