"""What bins add to a scan, which otherwise puts a bin's rows at its middle."""

from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._distributions.distribution import Bins
from .._typing import Array


class WideBins(NamedTuple):
    """WideBins from the top down: the mass in each and from each up, and the edges."""

    mass: Array
    mass_from: Array
    bins: Bins

    def inside(self, mass_above: Array, mass_from: Array) -> Array:
        """Return each bin's mass in each of the windows between these masses."""
        middle = self.mass_from - self.mass / 2
        return self.mass * (
            (middle > mass_above[:, None]) & (middle < mass_from[:, None])
        )

    def above_probes(
        self, alpha: Array, inside: Array, w: Array, probe_mass: Array, ties: Ties
    ) -> Array:
        """Sum the shift and the variance of ``ln x`` in the bins above each probe."""
        parts = grouped.within_bins(alpha, self.bins, ties.moments) * inside
        running = np.cumsum(np.insert(parts, 0, 0, axis=2), axis=2)
        return running[:, w, (self.mass_from - self.mass / 2).searchsorted(probe_mass)]


def wide_bins(sample: Sample, start: int, stop: int) -> WideBins | None:
    """Return the bins that are wide enough to matter, which are 300 at the most."""
    if not sample.is_binned:
        return None
    edges = sample.runs(start, stop)[::-1]
    mass_from = sample.masses.count_from(edges).astype(float)
    bins = Bins(*(x[edges[1:]] for x in (sample.values, sample.lows, sample.highs)))
    widths = log_ratio(bins.high, bins.low)
    wide = 300 * widths > log_ratio(sample.values[stop - 1], sample.lows[start])
    return WideBins(
        np.diff(mass_from)[wide], mass_from[1:][wide], Bins(*(x[wide] for x in bins))
    )
