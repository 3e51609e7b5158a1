"""A window's observations as distinct values with weights, and their best power law."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import DISCRETE, IGNORE
from .._data.sample.rounding import run_edges
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._distributions.distribution import BinnedPowerLaw, Bins, PowerLaw
from .._tolerances import ROUNDING
from .._typing import Array
from .exponent import solve_one
from .fit import Fit

# The shares of the lower and the upper end point that an interior leaves out.
BOTH_ENDS = (1.0, 1.0)


class Histogram(NamedTuple):
    """Ascending values and their weights."""

    values: Array
    weights: Array


class SplitWindow(NamedTuple):
    """A window's observations, in two parts."""

    # Given the end points, the interior is an exact sample from the power law.
    interior: Histogram
    # The observations that are themselves the bounds L and R: two, one or none.
    end_points: Histogram


def window_histogram(fit: Fit) -> Histogram:
    """Return the window's distinct values, with their masses scaled to its size."""
    sample = fit.sample
    edges = sample.runs(*fit.span())
    mass = fit.masses()
    # The run at either end may lie only partly inside the window.
    ranks = np.clip(
        sample.masses.count_from(edges), mass.above, mass.above + mass.within
    )
    rows_per_mass = fit.window.size / mass.within
    return Histogram(sample.values[edges[:-1]], -np.diff(ranks) * rows_per_mass)


def split_ends(fit: Fit, left_out: tuple[float, float] = BOTH_ENDS) -> SplitWindow:
    """Set the observations that are the window's bounds apart from its interior.

    ``left_out`` has the share of each, lower and upper, that is set apart.
    """
    values, weights = window_histogram(fit)
    upper_point = fit.window.upper_point if math.isfinite(fit.R) else 0.0
    end_weights = np.array([fit.window.lower_point, upper_point]) * left_out
    end_values = values[[0, -1]]
    is_end_point = end_weights > 0

    weights = weights.astype(np.float64)
    weights[[0, -1]] -= end_weights
    is_left = weights > ROUNDING
    return SplitWindow(
        interior=Histogram(values[is_left], weights[is_left]),
        end_points=Histogram(end_values[is_end_point], end_weights[is_end_point]),
    )


def merge(*parts: Histogram) -> Histogram:
    """Join histograms, adding up the weights of equal values."""
    values = np.concatenate([part.values for part in parts])
    weights = np.concatenate([part.weights for part in parts])
    order = values.argsort(kind="stable")
    values = values[order]
    starts = run_edges(values)[:-1]
    return Histogram(values[starts], np.add.reduceat(weights[order], starts))


def as_recorded(bins: Bins, step: int) -> Bins:
    """Return a power law's bins with the edges that a sample would have for them.

    For counts a power law's bin reaches half a step past its least and its greatest
    count, and a sample's ends at those counts. Otherwise the two are the same.
    """
    return bins._replace(low=bins.low + step / 2, high=bins.high - step / 2)


def refit(power_law: PowerLaw, data: Histogram) -> PowerLaw:
    """Return the power law with the maximum likelihood ``alpha`` for ``data``.

    Its bounds and its bins stay. Binned data has the exact likelihood of its bins, and
    any other values are taken at face value.
    """
    if len(data.values) < 2 or not math.isfinite(data.values[-1]):
        raise ValueError("The window needs two distinct finite values.")
    L, R = power_law.L, power_law.R
    ties = DISCRETE if power_law.discrete else IGNORE
    bins = power_law.bins
    if isinstance(power_law, BinnedPowerLaw) and bins is not None:
        _, index = bins.find(data.values)
        filled = Bins(
            values=bins.values[index], low=bins.low[index], high=bins.high[index]
        )
        solution = grouped.solve_one(
            as_recorded(filled, power_law.step), data.weights, L, R, ties.moments
        )
        return replace(power_law, alpha=float(solution.alpha[0]))
    from_lower = float(np.average(log_ratio(data.values, L), weights=data.weights))
    return replace(power_law, alpha=solve_one(from_lower, L, R, ties).alpha)
