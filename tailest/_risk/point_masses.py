"""A sample's masses at single values, which is what a survival curve needs.

Two sorts of mass have no single value: that of a bin, and the *unseen* mass, which is
censored at the top or lies in an unbounded bin. An estimate spreads a bin's mass over
the bin, and a confidence limit puts it at one edge.
"""

from typing import Literal, NamedTuple

import numpy as np

from .._data.recording.parts import Extents
from .._data.sample.sorted_sample import Sample
from .._data.sample.tally import RowCounts
from .._distributions.continuous import log_mass
from .._tolerances import TINY
from .._typing import Array

# Where a bin's mass is put: at its lower edge, evenly over it, as a power law would put
# it, likewise but with no leap in the density, or at its upper edge.
Place = Literal["least", "even", "power", "gentle", "most"]

# The most points over which one bin's mass is spread, and that of all bins together.
# Each bin still gets one.
_POINTS_IN_BIN = 256
_POINTS_IN_ALL = 2**17
# A share is kept under this where the log of 1 minus it is taken.
_MOST_SHARE = 1 - 1e-15
# The values of ``s`` between which `_greatest_hazards` interpolates. None is 0.
_STEEPNESS = np.sinh(np.linspace(-4.5, 4.5, 400))
# A mass that lies just above a value is moved up by so many of the sample's tolerances,
# so that it does not count as equal to that value.
_NUDGE = 4


class _PointMasses(NamedTuple):
    """Ascending values, each with its mass."""

    values: Array
    mass: Array
    # Whether the mass lies just above its value, and so counts as exceeding it.
    is_just_above: Array


def _greatest_hazards(low: Array, high: Array, mass: Array) -> Array:
    """Return the hazard above which each bin's density would leap up at its start.

    That happens in the last full bin before a cliff, whose hazard is nearly 1. So we
    let a bin's density start no higher than the mean density of the bin under it, times
    any factor by which that one rose. With ``width = ln(high / low)``, it starts at

        mass / (low * width) * s / (1 - exp(-s)),    where s = -ln(1 - hazard).

    An even density has ``s = -width``, and no bin is made flatter than that. The result
    is NaN, for no limit, unless two bins lie just under this one.
    """
    with np.errstate(all="ignore"):
        density = mass / (high - low)
        under = np.r_[0, np.where(high[:-1] == low[1:], density[:-1], 0)]
        most = under * np.maximum(under / np.r_[0, under[:-1]], 1)
        width = np.log(high / low)
        leap = np.log(np.where(under > 0, most, np.nan) * low * width / mass)
        s = np.interp(leap, -log_mass(_STEEPNESS, 1.0), _STEEPNESS)
        return -np.expm1(-np.maximum(s, -width))


def _hazards(
    low: Array, high: Array, mass: Array, mass_above: Array, place: Place
) -> Array:
    """Return each bin's share of the mass from it upward, or 0 to fill it evenly."""
    hazard = (mass / (mass + mass_above)).clip(None, _MOST_SHARE)
    if place == "gentle":
        hazard = np.fmin(hazard, _greatest_hazards(low, high, mass))
    return np.where((mass_above > 0) & (low > 0) & (place != "even"), hazard, 0)


def _spread(
    low: Array, high: Array, mass: Array, hazard: Array, step: int
) -> tuple[Array, Array]:
    """Return points from each bin's one edge to its other, with their masses.

    Each bin gets points of equal mass, at its quantiles for evenly spaced ``shares``.
    A bin with a ``hazard`` follows the power law through the survival curve at its two
    edges. The log of that curve is linear in ``ln x``, so a point lies at

        ln(x / low) / ln(high / low) = ln(1 - hazard * share) / ln(1 - hazard).
    """
    n_points = int(np.clip(_POINTS_IN_ALL // max(len(low), 1), 1, _POINTS_IN_BIN))
    shares = (np.arange(n_points) + 0.5) / n_points
    # Shape (n_bins, n_points). A bin of counts holds its upper edge, and so is spread
    # up to high + 1 before it is rounded down.
    points = low[:, None] + (high + step - low)[:, None] * shares

    is_power = hazard != 0
    hazard = hazard[is_power, None]
    through = np.log1p(-hazard * shares) / np.log1p(-hazard)
    points[is_power] = (
        low[is_power, None] ** (1 - through) * high[is_power, None] ** through
    )
    values = np.floor(points.ravel()) if step else points.ravel()
    return values, np.repeat(mass / n_points, n_points)


def _placed_bins(sample: Sample, place: Place, step: int) -> _PointMasses:
    """Return the masses of all the bins that are bounded above."""
    masses = sample.masses
    extents = sample.recording.extents
    edges = sample.runs(0, len(sample.values))
    # Each array has an entry for the bin from 0, which the sample counts with its
    # zeros, and then one for each run.
    low = np.r_[0, sample.lows[edges[:-1]]]
    high = np.r_[0 if extents is None else extents.zero_high, sample.highs[edges[:-1]]]
    mass_above = masses.count_from(edges)
    mass = np.r_[masses.n_zero, -np.diff(mass_above)]

    kept = (mass > 0) & np.isfinite(high)
    mass = mass[kept]
    if place == "least":
        values = low[kept]
    elif place == "most":
        values = high[kept]
    else:
        hazard = _hazards(low[kept], high[kept], mass, mass_above[kept], place)
        values, mass = _spread(low[kept], high[kept], mass, hazard, step)
    is_just_above = np.full(len(values), place == "least")
    return _PointMasses(values=values, mass=mass, is_just_above=is_just_above)


def placed(sample: Sample, place: Place, step: int, *, unseen_at_least: bool) -> Sample:
    """Return a sample with these masses at single values, as the weights of its rows.

    ``step`` is 1 for counts and else 0. The unseen mass lies past all values or, with
    ``unseen_at_least``, at the least value that it can have.
    """
    masses = sample.masses
    n_unseen = sample.n_unseen
    places_unseen = unseen_at_least and n_unseen != 0
    if sample.is_binned:
        values, mass, is_just_above = _placed_bins(sample, place, step)
        n_zero = 0.0
    else:
        # The mean of a lump of counts is no count.
        values = np.rint(sample.values) if step else sample.values
        if not places_unseen:
            return Sample(
                values=values,
                rows=RowCounts._make(masses),
                tolerance=sample.tolerance,
                precision=sample.precision,
            )
        mass = masses.weights_of()
        is_just_above = np.zeros(len(values), dtype=bool)
        n_zero = masses.n_zero

    if places_unseen:
        values = np.r_[values, sample.unseen_from(step)]
        mass = np.r_[mass, n_unseen]
        is_just_above = np.r_[is_just_above, True]
        n_unseen = 0.0

    # A curve searches among the sample's values, and answers with their lower extents.
    # So a mass is found just above its value, and is reported at the value itself.
    if step:
        searched = values
    else:
        nudged = np.maximum(values * (1 + _NUDGE * sample.tolerance), TINY)
        searched = np.where(is_just_above, nudged, values)
    result = Sample(
        values=searched,
        rows=RowCounts.of(mass, n_zero=n_zero, beyond=n_unseen),
        tolerance=sample.tolerance,
    )
    return result.recorded(extents=Extents(low=values, high=searched))
