"""A sample's masses at single values, which is what a survival curve needs."""

from typing import Literal

import numpy as np

from .._data.recording.parts import Extents
from .._data.sample.sorted_sample import Sample
from .._data.sample.tally import RowCounts
from .._typing import Array

# Outside the window, a bin's mass is spread over this many points at the most.
_POINTS_IN_BIN, _POINTS_IN_ALL = 256, 2**17

# Where a bin's mass is put: at an edge, evenly over it, or as a power law would put it.
Place = Literal["least", "even", "power", "most"]


def _spread(
    low: Array, high: Array, mass: Array, above: Array, step: int
) -> tuple[Array, Array]:
    """Return points from each bin's one edge to its other, with their masses.

    A bin with some mass ``above`` it, which does not start at 0, follows the power law
    through the survival curve at its two edges. Any other is filled evenly.
    """
    n_points = int(np.clip(_POINTS_IN_ALL // max(len(low), 1), 1, _POINTS_IN_BIN))
    shares = (np.arange(n_points) + 0.5) / n_points
    points = low[:, None] + (high + step - low)[:, None] * shares
    bent = (above > 0) & (low > 0)
    # The share of the mass from a bin upward that is in it, and how far through the bin
    # in ln x each point's share of that is reached.
    lost = (mass / (mass + above))[bent, None].clip(None, 1 - 1e-15)
    through = np.log1p(-lost * shares) / np.log1p(-lost)
    points[bent] = low[bent, None] ** (1 - through) * high[bent, None] ** through
    values = points.ravel()
    return np.floor(values) if step else values, np.repeat(mass / n_points, n_points)


def _placed_bins(sample: Sample, place: Place, step: int) -> tuple[Array, ...]:
    """Return values and masses, and which masses lie just above their values."""
    masses, edges = sample.masses, sample.runs(0, len(sample.values))
    zero_high = sample.recording.extents.zero_high if sample.recording.extents else 0
    low = np.r_[0, sample.lows[edges[:-1]]]
    high = np.r_[zero_high, sample.highs[edges[:-1]]]
    mass = np.r_[masses.n_zero, -np.diff(masses.count_from(edges))]
    kept = (mass > 0) & np.isfinite(high)
    values, mass = (low if place == "least" else high)[kept], mass[kept]
    if place in ("even", "power"):
        above = masses.count_from(edges)[kept] * (place == "power")
        values, mass = _spread(low[kept], values, mass, above, step)
    return values, mass, np.full(len(values), place == "least")


def placed(sample: Sample, place: Place, step: int, *, unseen_at_least: bool) -> Sample:
    """Return the population with its masses at single values.

    A bin's mass is spread over it, or is put at an edge for a confidence limit. What
    is only known to exceed a value lies past all values, or else just past that one.
    """
    masses, unseen = sample.masses, sample.n_unseen
    if sample.is_binned:
        (values, mass, is_above), n_zero = _placed_bins(sample, place, step), 0.0
    else:
        # The mean of a lump of counts is no count.
        values = np.rint(sample.values) if step else sample.values
        if not (unseen and unseen_at_least):
            return Sample(
                values, RowCounts._make(masses), sample.tolerance, sample.precision
            )
        mass, n_zero = masses.weights_of(0, len(values)), masses.n_zero
        is_above = np.zeros(len(values), dtype=bool)
    if unseen and unseen_at_least:
        values, mass = np.r_[values, sample.unseen_from(step)], np.r_[mass, unseen]
        is_above, unseen = np.r_[is_above, True], 0.0
    # Searches find such a mass above its value, and answers give the value itself.
    nudged = np.maximum(values * (1 + 4 * sample.tolerance), 1e-300)
    marks = np.where(is_above & (step == 0), nudged, values)
    result = Sample(marks, RowCounts.of(mass, n_zero, unseen), sample.tolerance)
    return result.recorded(extents=Extents(values, marks))
