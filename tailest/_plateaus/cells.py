"""A sample as a few dozen points on a log-log plot of its density, with their noise.

They are what the model observes: docs/search-model.md, "Cells".
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from .._data.recording.ties import Ties
from .._data.windows.usable_range import LEAST_COUNT, LEAST_POINTS, well_filled
from .._distributions.continuous import log_ratio
from .._typing import Array
from .candidates import Grid, n_fine

# Lengths are measured between the values with these shares of the data above them.
_TAIL = 0.05, 0.67


class Cells(NamedTuple):
    """The stretches between probes, from the top down, placed by ``ln(x / top)``."""

    # These have one more entry than there are cells.
    edges: Array
    n_above: Array
    share_above: Array
    # Each cell's share of the mass, and its effective count.
    shares: Array
    size: Array
    # The log density of ln x, its variance, and the place at which it holds.
    log_density: Array
    variance: Array
    place: Array
    # How far an open law goes on above the top, which is None under a cap; the mass
    # that is known to lie there, and the design effect of that mass.
    length_past_top: float | None
    mass_past_top: float
    top_effect: float
    # The length in ln x over which the tail thins out by a factor of e.
    unit: float


def _variance(size: Array, y: Array, place: Array) -> Array:
    """Allow for counting noise, and for more if the points are plainly more ragged.

    Heaps and spikes would otherwise break every long line of cells.
    """
    # No density is known better than float64's sums of squares can show.
    variance = zeta(2, size) + 1e-10
    if len(size) < LEAST_POINTS // LEAST_COUNT:
        return variance
    near = (place[1:-1] - place[2:]) / (place[:-2] - place[2:])
    misses = y[1:-1] - near * y[:-2] - (1 - near) * y[2:]
    noise = variance[1:-1] + near**2 * variance[:-2] + (1 - near) ** 2 * variance[2:]
    # By chance alone this median is about a half, and seldom above 1.
    return variance * max(median((misses**2 / noise).tolist()), 1)


def _places(low: Array, high: Array, starts: Array, y: Array, ties: Ties) -> Array:
    """Return how far above its lower bound the density equals a cell's mean density."""
    widths = log_ratio(high, low)
    inward = widths / 2
    # The place depends on the slope. Only wide cells need that worked out twice.
    for _ in range(2 if len(low) > 1 else 0):
        places = starts + inward
        slopes = (y[1:] - y[:-1]) / (places[:-1] - places[1:])
        slopes = np.concatenate([slopes[:1], slopes, slopes[-1:]])
        alpha = (slopes[1:] + slopes[:-1]) / 2
        alpha /= np.maximum(np.abs(alpha) * widths / 8, 1)
        before, inward = inward, ties.moments(alpha / 2, low, high)[1]
        if np.abs(alpha * (inward - before)).max() < 0.1:
            break
    return inward


def make_cells(grid: Grid, ties: Ties) -> Cells:
    """Join the grid's smallest stretches, and estimate the density in each."""
    top, probes = grid.ceiling, grid.probes.take(slice(n_fine(grid.probes, ties)))
    mass = np.concatenate([top.mass + top.point, probes.mass])
    squares = (mass[1:] - mass[:-1]) * grid.effects[: len(mass) - 1]
    squares = np.concatenate([[0], squares.cumsum()])
    bounds = np.concatenate([top.bound + ties.step, probes.bound])
    # A cell needs a width, which the run at the very top may lack.
    is_apart = bounds < bounds[0] * (1 - grid.tolerance)
    chosen = np.array(well_filled(np.where(is_apart, mass, mass[0]), squares))
    bounds, mass, squares = bounds[chosen], mass[chosen] - mass[0], squares[chosen]
    low, high, inside = bounds[1:], bounds[:-1] - ties.step, mass[1:] - mass[:-1]
    size = inside**2 / (squares[1:] - squares[:-1])

    # Between order statistics, the width times the density has a gamma law.
    log_width = ties.log_mass(0.0, low, high) - ties.step * np.log(low)
    log_density = digamma(size) + np.log(inside / size) - log_width
    end = bounds[0] - ties.step / 2
    edges, starts = -log_ratio(end, np.array([bounds - ties.step / 2, bounds]))
    place = starts[1:] + _places(low, high, starts[1:], log_density, ties)
    share_above = mass / (mass[-1] or 1)
    upper, lower = np.interp(_TAIL, share_above, edges)
    capped = top.n_above[0] > grid.top.n_above[0] and math.isfinite(grid.top.bound[0])
    past_top = math.log(max(grid.limit, end)) - math.log(end)
    return Cells(
        edges=edges,
        n_above=np.concatenate([top.n_above, probes.n_above])[chosen],
        share_above=share_above,
        shares=inside / (mass[-1] or 1),
        size=size,
        log_density=log_density,
        variance=_variance(size, log_density, place),
        place=place,
        length_past_top=None if capped else past_top,
        mass_past_top=grid.beyond,
        top_effect=grid.top_effect,
        unit=float(upper - lower) / math.log(_TAIL[1] / _TAIL[0]),
    )
