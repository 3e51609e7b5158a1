"""What bins add to a scan, which otherwise puts a bin's rows at its middle."""

from typing import NamedTuple

import numpy as np

from .._data.sample import Sample
from .._laws import grouped
from .._laws.continuous import log_ratio
from .._typing import Array


class Bins(NamedTuple):
    """Bins from the top down: the mass in each and from each up, and the width."""

    mass: Array
    mass_from: Array
    widths: Array

    def inside(self, mass_above: Array, mass_from: Array) -> Array:
        """Return each bin's mass in each of the windows between these masses."""
        middle = self.mass_from - self.mass / 2
        return self.mass * (
            (middle > mass_above[:, None]) & (middle < mass_from[:, None])
        )

    def above_probes(
        self, alpha: Array, inside: Array, w: Array, probe_mass: Array
    ) -> Array:
        """Sum the shift and the variance of ``ln x`` in the bins above each probe."""
        parts = np.array(grouped.within_bins(alpha, self.widths)) * inside
        running = np.cumsum(np.insert(parts, 0, 0, axis=2), axis=2)
        return running[:, w, (self.mass_from - self.mass / 2).searchsorted(probe_mass)]


def wide_bins(sample: Sample, start: int, stop: int) -> Bins:
    """Return the bins that are wide enough to matter, which are 300 at the most."""
    edges = sample.runs(start, stop)[::-1]
    mass_from = sample.population.count_from(edges).astype(float)
    widths = log_ratio(sample.highs[edges[1:]], sample.lows[edges[1:]])
    wide = 300 * widths > log_ratio(sample.values[stop - 1], sample.lows[start])
    return Bins(np.diff(mass_from)[wide], mass_from[1:][wide], widths[wide])
