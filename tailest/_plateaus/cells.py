"""The search's histogram: a few dozen noisy points on a log-log plot of the density.

A *cell* is the range between two probes, or several such ranges if they hold too little
data. Cells are numbered from the top down. Between order statistics that are ``k``
apart, the width in ``ln x`` times the density has a gamma distribution of shape ``k``.
The log of that has the mean ``digamma(k)`` and the variance ``trigamma(k)``. So a cell
with the mass ``M`` and the effective count ``k`` estimates the log density of ``ln x``
without bias by

    y = digamma(k) + ln(M / k) - ln(width),    Var(y) = trigamma(k).

The density is that of mass, so it integrates to the sample's size and not to 1.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from .._data.design.tail_effects import LEAST_COUNT, well_filled
from .._data.recording.ties import Ties
from .._data.windows.usable_range import LEAST_POINTS
from .._distributions.continuous import log_ratio
from .._distributions.gamma import trigamma
from .._typing import Array
from .candidates import Grid, without_coarse_ends

# The unit of length is measured between the values with these shares above them.
_UPPER_SHARE = 0.05
_LOWER_SHARE = 0.67
# No log density is known better than float64's sums of squares can show.
_LEAST_VARIANCE = 1e-10
# Raggedness is judged only from so many cells or more.
_LEAST_CELLS_FOR_RAGGEDNESS = LEAST_POINTS // LEAST_COUNT
# In placing a cell, its log density is taken to change across it by no more than this.
_MOST_FALL = 8
# The places are worked out so many times at most, or until none moves by so much that
# the log density there changes by _PLACE_TOLERANCE.
_PLACE_PASSES = 2
_PLACE_TOLERANCE = 0.1


class Cells(NamedTuple):
    """The cells, from the top down. Edges and places are in ``ln(x / top edge)``."""

    # Shape (n_cells + 1,). Cell j lies between the edges j and j + 1, and edge 0 is 0.
    edges: Array
    # The number of rows above each edge, and the share of the cells' mass above it.
    n_above: Array
    share_above: Array
    # Shape (n_cells,). Each cell's share of the mass, and its effective count k, which
    # is its mass squared over the variance of its mass.
    shares: Array
    effective_count: Array
    # The log density y, its variance, and the place at which it holds.
    log_density: Array
    variance: Array
    place: Array
    # The factor by which that variance exceeds the counting noise; 1 for smooth data.
    raggedness: float
    # How far in ln x the data could go on above the top edge: to xmax, or for ever.
    # None if the cells stop under a cap.
    length_past_top: float | None
    # The mass that is known to lie there, and the design effect of a mass there.
    mass_past_top: float
    top_effect: float
    # The length in ln x over which the tail thins out by a factor of e. It is 1 / alpha
    # for a power law, so in this unit the bends' priors serve every exponent.
    # It is measured within the cells, so it is shorter if much mass lies past the top.
    unit: float

    @property
    def n_cells(self) -> int:
        return len(self.place)


def _raggedness(variance: Array, y: Array, place: Array) -> float:
    """Return the factor by which the ``y`` scatter more than their counting noise.

    Heaps and spikes would otherwise break every long line of cells. So each ``y`` is
    compared with the line through its two neighbours. By chance alone, the median of
    these squared standardised residuals is about a half, and seldom above 1. If it is
    above 1, all the variances are multiplied by it.
    """
    if len(y) < _LEAST_CELLS_FOR_RAGGEDNESS:
        return 1.0
    # The weights of the neighbours above and below, in linear interpolation.
    upper = (place[1:-1] - place[2:]) / (place[:-2] - place[2:])
    lower = 1 - upper
    residuals = y[1:-1] - upper * y[:-2] - lower * y[2:]
    noise = variance[1:-1] + upper**2 * variance[:-2] + lower**2 * variance[2:]
    # On so short a list, the standard library's median is quicker than NumPy's.
    return max(median((residuals**2 / noise).tolist()), 1.0)


def _places(low: Array, high: Array, starts: Array, y: Array, ties: Ties) -> Array:
    """Return the place in each cell at which the density equals the cell's mean.

    The cells run from ``low`` to ``high`` in ``x``, and ``starts`` is ``low`` on the
    scale of the places. If the density falls as ``exp(-alpha * u)`` from there, then
    it has its mean at

        u = (ln Z(0) - ln Z(alpha)) / alpha,    Z(a) = the integral of exp(-a * u).

    The derivative of ``-ln Z(a)`` is the mean of ``u`` under the exponent ``a``. So by
    the midpoint rule, the place is that mean for ``alpha / 2``. Each cell's ``alpha``
    comes from its neighbours' places in turn, which start at the cells' middles.
    """
    widths = log_ratio(high, low)
    u = widths / 2
    if len(low) < 2:
        return starts + u
    for _ in range(_PLACE_PASSES):
        places = starts + u
        # A cell's alpha is the mean of those towards its neighbours, or its only one.
        between = (y[1:] - y[:-1]) / (places[:-1] - places[1:])
        between = np.concatenate([between[:1], between, between[-1:]])
        alpha = (between[1:] + between[:-1]) / 2
        alpha /= np.maximum(np.abs(alpha) * widths / _MOST_FALL, 1)
        previous = u
        u = ties.moments(alpha / 2, low, high).mean
        if np.abs(alpha * (u - previous)).max() < _PLACE_TOLERANCE:
            break
    return starts + u


class _CellEdges(NamedTuple):
    """The ceiling and the probes that bound cells. Each field is (n_cells + 1,)."""

    # The least x that lies above the edge. For counts it is a whole number.
    bound: Array
    n_above: Array
    # The cells' mass above the edge, and the variance of that mass.
    mass_above: Array
    variance_above: Array


def _choose_edges(grid: Grid, ties: Ties) -> _CellEdges:
    """Thin out the probes, until each cell has an effective count of `LEAST_COUNT`."""
    ceiling = grid.ceiling
    probes = without_coarse_ends(grid.probes, ties)
    # The step is 1 for counts, whose next value up lies above the ceiling, and else 0.
    bound = np.concatenate([ceiling.bound + ties.step, probes.bound])
    n_above = np.concatenate([ceiling.n_above, probes.n_above])
    # The ceiling's end point is the top edge, and so is not counted in the top cell.
    mass = np.concatenate([ceiling.mass_above + ceiling.point, probes.mass_above])
    variances = (mass[1:] - mass[:-1]) * grid.effects[: len(mass) - 1]
    variance = np.concatenate([[0], variances.cumsum()])
    # A cell needs a width, so a probe at the top edge itself cannot be a second edge.
    is_usable = bound < bound[0] * (1 - grid.tolerance)
    is_usable[0] = True
    usable = np.flatnonzero(is_usable)
    chosen = usable[well_filled(mass[usable], variance[usable])]
    return _CellEdges(
        bound=bound[chosen],
        n_above=n_above[chosen],
        mass_above=mass[chosen] - mass[0],
        variance_above=variance[chosen],
    )


def _length_past_top(grid: Grid, top_edge: float) -> float | None:
    """Return the length in ``ln x`` up to ``xmax`` or infinity; None under a cap."""
    has_rows_above = grid.ceiling.n_above[0] > grid.top.n_above[0]
    # Rows in an unbounded bin lie above the ceiling too, but they are no cap.
    if has_rows_above and math.isfinite(grid.top.bound[0]):
        return None
    return math.log(max(grid.outer_bound, top_edge)) - math.log(top_edge)


def _unit(edges: Array, share_above: Array) -> float:
    """Return ``1 / alpha`` of the power law through two of the data's quantiles."""
    upper, lower = np.interp((_UPPER_SHARE, _LOWER_SHARE), share_above, edges)
    return float(upper - lower) / math.log(_LOWER_SHARE / _UPPER_SHARE)


def make_cells(grid: Grid, ties: Ties) -> Cells:
    """Make cells of the ranges between the probes, and estimate the density in each."""
    bound, n_above, mass_above, variance_above = _choose_edges(grid, ties)
    mass = mass_above[1:] - mass_above[:-1]
    effective_count = mass**2 / (variance_above[1:] - variance_above[:-1])

    # A cell of counts holds the integers from low to high, and its width is the sum of
    # 1 / x over them. `ties.log_mass` gives the sum of low / x.
    low, high = bound[1:], bound[:-1] - ties.step
    log_width = ties.log_mass(0.0, low, high) - ties.step * np.log(low)
    log_density = digamma(effective_count) + np.log(mass / effective_count) - log_width

    # The edges of counts lie halfway between two integers.
    edge_values = bound - ties.step / 2
    top_edge = edge_values[0]
    edges, log_bounds = -log_ratio(top_edge, np.array([edge_values, bound]))
    place = _places(low, high, log_bounds[1:], log_density, ties)

    noise = trigamma(effective_count) + _LEAST_VARIANCE
    raggedness = _raggedness(noise, log_density, place)

    # Very little data may make no cell at all.
    total_mass = mass_above[-1] if len(mass) else 1
    share_above = mass_above / total_mass
    return Cells(
        edges=edges,
        n_above=n_above,
        share_above=share_above,
        shares=mass / total_mass,
        effective_count=effective_count,
        log_density=log_density,
        variance=noise * raggedness,
        place=place,
        raggedness=raggedness,
        length_past_top=_length_past_top(grid, top_edge),
        mass_past_top=grid.mass_past_top,
        top_effect=grid.top_effect,
        unit=_unit(edges, share_above),
    )
