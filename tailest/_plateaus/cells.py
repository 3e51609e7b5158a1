"""A sample as a few dozen points on a log-log plot of its density, with their noise."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from .._data.extent import LEAST_IN_CELL, LEAST_POINTS, well_filled
from .._data.ties import Ties
from .._laws.continuous import log_ratio
from .._typing import Array
from .candidates import Grid, n_fine

# Lengths are measured between the values with these shares of the data above them.
_TAIL = 0.05, 0.67


class Cells(NamedTuple):
    """The stretches between probes, from the top down, placed by ``ln(x / top)``."""

    # These have one more entry than there are cells.
    edges: Array
    n_above: Array
    # The share of the cells' mass that lies above each edge.
    share: Array
    # The effective count, the log density of ln x, and the place at which it holds.
    size: Array
    log_density: Array
    place: Array
    # The inverse of the log density's variance.
    precision: Array
    # How far the law goes on above the top if the window is open; None under a cap.
    room: float | None
    # The mass that is known to lie there.
    beyond: float
    top_effect: float
    # The length in ln x over which the tail thins out by a factor of e.
    unit: float


def _precision(size: Array, log_density: Array, place: Array) -> Array:
    """Allow for counting noise, and for more if the points are plainly more ragged.

    Heaps and spikes would otherwise break every long run of cells.
    """
    # No density is known better than float64's sums of squares can show.
    variance = zeta(2, size) + 1e-10
    if len(size) < LEAST_POINTS // LEAST_IN_CELL:
        return 1 / variance
    near = (place[1:-1] - place[2:]) / (place[:-2] - place[2:])
    misses = log_density[1:-1] - near * log_density[:-2] - (1 - near) * log_density[2:]
    noise = variance[1:-1] + near**2 * variance[:-2] + (1 - near) ** 2 * variance[2:]
    # By chance alone this median is about a half, and seldom above 1.
    return 1 / (variance * max(median((misses**2 / noise).tolist()), 1))


def _places(low: Array, high: Array, log_density: Array, ties: Ties) -> Array:
    """Return how far above its lower bound the density equals a cell's mean density."""
    starts, widths = log_ratio(low, low[-1]), log_ratio(high, low)
    inward = widths / 2
    # The place depends on the slope. Only wide cells need that worked out twice.
    for _ in range(2 if len(low) > 1 else 0):
        slopes = np.diff(log_density) / np.diff(starts + inward)
        alpha = -np.convolve(slopes, [0.5, 0.5])
        alpha[[0, -1]] *= 2
        alpha /= np.maximum(np.abs(alpha) * widths / 8, 1)
        before, inward = inward, ties.moments(alpha / 2, low, high)[1]
        if np.abs(alpha * (inward - before)).max() < 0.1:
            break
    return inward


def make_cells(grid: Grid, ties: Ties) -> Cells:
    """Join the grid's smallest stretches, and estimate the density in each."""
    top, probes = grid.ceiling, grid.probes.take(slice(n_fine(grid.probes, ties)))
    mass = np.r_[top.mass + top.point, probes.mass]
    variance = np.r_[0, np.cumsum(np.diff(mass) * grid.effects[: len(mass) - 1])]
    bounds = np.r_[top.bound + ties.step, probes.bound]
    # A cell needs a width, which the run at the very top may lack.
    is_apart = bounds < bounds[0] * (1 - grid.tolerance)
    chosen = well_filled(np.where(is_apart, mass, mass[0]), variance)
    bounds = bounds[chosen]
    low, high = bounds[1:], bounds[:-1] - ties.step
    mass, variance = mass[chosen], np.diff(variance[chosen])
    count = np.diff(mass) ** 2 / variance

    # Between order statistics, the width times the density has a gamma law.
    log_width = ties.log_mass(0.0, low, high) - ties.step * np.log(low)
    log_density = digamma(count) + np.log(np.diff(mass) / count) - log_width
    end = bounds[0] - ties.step / 2
    place = (
        _places(low, high, log_density, ties) - log_ratio(end, low) if len(low) else low
    )
    capped = top.n_above[0] > grid.top.n_above[0] and np.isfinite(grid.top.bound[0])
    edges = -log_ratio(end, bounds - ties.step / 2)
    share = (mass - mass[0]) / (mass[-1] - mass[0] or 1)
    upper, lower = np.interp(_TAIL, share, edges)
    return Cells(
        edges=edges,
        n_above=np.r_[top.n_above, probes.n_above][chosen],
        share=share,
        size=count,
        log_density=log_density,
        place=place,
        precision=_precision(count, log_density, place),
        room=None if capped else float(log_ratio(max(grid.limit, end), end)),
        beyond=grid.beyond,
        top_effect=grid.top_effect,
        unit=float(upper - lower) / math.log(_TAIL[1] / _TAIL[0]),
    )
