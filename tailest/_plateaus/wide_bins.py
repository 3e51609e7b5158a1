"""What binned data adds to a scan, which otherwise puts a bin's rows at its middle.

Under a power law the mean of ``ln x`` in a bin lies off that middle by a *shift*, and
``ln x`` has a variance within the bin that the counts cannot show. Both depend on
``alpha``, so they are worked out for each window, and only for bins that are wide.
"""

from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._distributions.distribution import Bins
from .._typing import Array

# A bin is wide if fewer than this many like it would cover the data's range in ln x.
_MOST_WIDE_BINS = 300


class WideBins(NamedTuple):
    """The wide bins of a sample, from the top down."""

    # Shape (n_bins,). The mass in each bin, and in it and all the rows above it.
    mass: Array
    mass_from: Array
    bins: Bins

    @property
    def _mass_above_middle(self) -> Array:
        """The mass above each bin's middle row, which no cut can come close to."""
        return self.mass_from - self.mass / 2

    def mass_in_windows(self, mass_above: Array, mass_from: Array) -> Array:
        """Return each bin's mass in each window, with the shape (n_windows, n_bins).

        The arguments are the masses above the windows' upper and lower ends.
        """
        middle = self._mass_above_middle
        return self.mass * (
            (middle > mass_above[:, None]) & (middle < mass_from[:, None])
        )

    def sums_above_probes(
        self, alpha: Array, mass: Array, window: Array, probe_mass: Array, ties: Ties
    ) -> tuple[Array, Array]:
        """Sum the shifts, and the variances within bins, of the rows above probes.

        ``alpha`` and ``mass``, from `mass_in_windows`, have a row for each window. The
        other arrays and the results have an entry for each pair of a window and a
        probe: ``window`` is the window's row, and ``probe_mass`` the mass above the
        probe.
        """
        shift, variance = grouped.within_bins(alpha, self.bins, ties.moments)
        n_bins_above = self._mass_above_middle.searchsorted(probe_mass)

        def sum_above(per_row: Array) -> Array:
            running = np.zeros((len(mass), len(self.mass) + 1))
            running[:, 1:] = (per_row * mass).cumsum(axis=1)
            return running[window, n_bins_above]

        return sum_above(shift), sum_above(variance)


def find_wide_bins(sample: Sample, start: int, stop: int) -> WideBins | None:
    """Return the wide bins from ``start`` to ``stop``; None if there are no bins."""
    if not sample.is_binned:
        return None
    cuts = sample.runs(start, stop)[::-1]
    mass_from = sample.masses.count_from(cuts).astype(float)
    positions = cuts[1:]
    low, high = sample.lows[positions], sample.highs[positions]
    whole_range = log_ratio(sample.values[stop - 1], sample.lows[start])
    is_wide = _MOST_WIDE_BINS * log_ratio(high, low) > whole_range
    values = sample.values[positions]
    return WideBins(
        mass=np.diff(mass_from)[is_wide],
        mass_from=mass_from[1:][is_wide],
        bins=Bins(values=values[is_wide], low=low[is_wide], high=high[is_wide]),
    )
