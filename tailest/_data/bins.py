"""Rows that are known only by their bins, and where in a bin their mass is put."""

from typing import Literal

import numpy as np

from .._laws.grouped import bin_values
from .._laws.law import Bins
from .._typing import Array
from .recording import Extents, Recording, Tally
from .sample import ROUNDING, Sample

# Outside the window, a bin's mass is spread over this many points at the most.
_POINTS_IN_BIN, _POINTS_IN_ALL = 256, 2**17

# Where a bin's mass is put: at an edge, evenly over it, or as a power law would put it.
Place = Literal["least", "even", "power", "most"]


def _whole_numbers(low: Array, high: Array, slack: float) -> tuple[Array, Array]:
    """Return the least and the greatest count in each bin."""
    least, past = np.ceil(low / slack), np.ceil(high / slack)
    for i in np.flatnonzero(past <= least):
        raise ValueError(
            f"ties='discrete' needs counts, but the bin [{low[i]:.6g}, {high[i]:.6g}) "
            "holds no whole number. Use ties='ignore' for measurements."
        )
    return least, past - 1


def distinct_bins(
    low: Array, high: Array, precision: float, step: int
) -> tuple[Bins, Array]:
    """Return the bins, and the bin of each row. Edges may differ by rounding."""
    if not len(low):
        raise ValueError("X has no data: every value is missing. Pass some bins.")
    slack = 1 + max(precision, ROUNDING / 1000)
    order = np.lexsort((high, low))
    low, high = low[order], high[order]
    same = (low[1:] <= low[:-1] * slack) & (
        np.maximum(high[1:], high[:-1]) <= np.minimum(high[1:], high[:-1]) * slack
    )
    fresh = np.r_[True, ~same]
    low, high = low[fresh], high[fresh]
    for i in np.flatnonzero(high[:-1] > low[1:] * slack):
        raise ValueError(
            f"The bins [{low[i]:.6g}, {high[i]:.6g}) and [{low[i + 1]:.6g}, "
            f"{high[i + 1]:.6g}) overlap. X and upper must give bins that are equal or "
            "disjoint: merge those that overlap."
        )
    high[:-1] = np.where(high[:-1] * slack >= low[1:], low[1:], high[:-1])
    if step:
        low, high = _whole_numbers(low, high, 1 + ROUNDING / 1e6)
    index = np.empty(len(order), dtype=int)
    index[order] = np.cumsum(fresh) - 1
    return Bins(bin_values(low, high), low, high), index


def check_thresholds_at_edges(bins: Bins, thresholds: Array, precision: float) -> None:
    """Refuse a threshold that splits a bin, of which its row could reach only part."""
    slack = 1 + max(precision, ROUNDING)
    inside, index = bins.find(thresholds)
    t, low, high = thresholds[inside], bins.low[index], bins.high[index]
    for i in np.flatnonzero((t > low * slack) & (t * slack < high)):
        raise ValueError(
            f"threshold={t[i]:.6g} lies inside the bin [{low[i]:.6g}, {high[i]:.6g}). "
            "Raise each threshold to the next edge, and drop the rows below theirs."
        )


def with_extents(sample: Sample, bins: Bins, are_bins: bool) -> Sample:
    """Give each row that has the value of a bin or a lump its edges."""
    values = sample.values
    index = np.minimum(bins.values.searchsorted(values), len(bins.values) - 1)
    found = bins.values[index] == values
    low, high = (np.where(found, edges[index], values) for edges in bins[1:])
    zero_high = float(bins.high[0]) if bins.low[0] == 0 else 0.0
    return sample.recorded(extents=Extents(low, high, zero_high, are_bins))


def cut_off_at(sample: Sample, xmax: float) -> Sample:
    """Let a closed bin end at ``xmax``, if it reaches past that."""
    extents = sample.recording.extents
    if extents is None or not xmax < extents.high[-1] < np.inf:
        return sample
    high = np.maximum(np.minimum(extents.high, xmax), extents.low)
    return sample.recorded(extents=extents._replace(high=high))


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
    everyone, edges = sample.population, sample.runs(0, len(sample.values))
    zero_high = sample.recording.extents.zero_high if sample.recording.extents else 0
    low = np.r_[0, sample.lows[edges[:-1]]]
    high = np.r_[zero_high, sample.highs[edges[:-1]]]
    mass = np.r_[everyone.n_zero, -np.diff(everyone.count_from(edges))]
    kept = (mass > 0) & np.isfinite(high)
    values, mass = (low if place == "least" else high)[kept], mass[kept]
    if place in ("even", "power"):
        above = everyone.count_from(edges)[kept] * (place == "power")
        values, mass = _spread(low[kept], values, mass, above, step)
    return values, mass, np.full(len(values), place == "least")


def placed(sample: Sample, place: Place, step: int, *, unseen_at_least: bool) -> Sample:
    """Return the population with its masses at single values.

    A bin's mass is spread over it, or is put at an edge for a confidence limit. What
    is only known to exceed a value lies past all values, or else just past that one.
    """
    everyone, unseen = sample.population, sample.n_unseen
    if sample.is_binned:
        (values, mass, is_above), n_zero = _placed_bins(sample, place, step), 0.0
    else:
        # The mean of a lump of counts is no count.
        values = np.rint(sample.values) if step else sample.values
        if not (unseen and unseen_at_least):
            return everyone._replace(values=values, recording=Recording())
        mass, n_zero = everyone.weights_of(0, len(values)), everyone.n_zero
        is_above = np.zeros(len(values), dtype=bool)
    if unseen and unseen_at_least:
        values, mass = np.r_[values, sample.unseen_from(step)], np.r_[mass, unseen]
        is_above, unseen = np.r_[is_above, True], 0.0
    # Searches find such a mass above its value, and answers give the value itself.
    nudged = np.maximum(values * (1 + 4 * sample.tolerance), 1e-300)
    marks = np.where(is_above & (step == 0), nudged, values)
    result = Sample(marks, *Tally.of(mass, n_zero, unseen), sample.tolerance)
    return result.recorded(extents=Extents(values, marks))
