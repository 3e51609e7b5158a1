"""The power law's maximum-likelihood fit to many windows of a grid at once.

Each fit is the one that an estimator makes of that window, but it is worked out from
the sums at the window's two ends. The exception is an unbounded window with a life
table, which `finder.py` fits again. Throughout, ``u = ln(x / L)``.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._tolerances import SUM_ROUNDING, TINY
from .._typing import Array, Numbers
from .candidates import CandidateEnds, Grid

# Stands in for a window's mass if its end points are all that it has.
_LEAST_MASS = 1e-6
# Two floors keep the weights of `effect_of_score` above 0: a least mass, and a share of
# the variance of u that is added to each squared score.
_LEAST_OVERLAP = 1e-9
_SCORE_FLOOR = 1e-6


class WindowFits(NamedTuple):
    """The fits to a list of windows. Each array has the shape (n_windows,)."""

    lower: CandidateEnds
    upper: CandidateEnds
    # The mass that the estimate rests on.
    mass: Array
    alpha: Array
    # The mean and the variance of u under the fitted power law, and the part of that
    # variance which lies within bins.
    mean: Array
    variance: Array
    variance_in_bins: Array
    # The mass strictly between the end points, and its sum of u less the window's mean.
    inner_mass: Array
    inner_surplus: Array


def fit_windows(
    grid: Grid,
    lower: CandidateEnds,
    upper: CandidateEnds,
    left_out: tuple[float, float],
    ties: Ties,
) -> WindowFits:
    """Fit the window from ``lower[i]`` to ``upper[i]``, for each i.

    The estimate is the ``alpha`` at which the power law on ``[L, R]`` has the window's
    mean of ``u``. The ends keep sums of ``ln(top / x)``, from which

        sum(u) = mass * ln(top / L) - sum(ln(top / x)).

    ``left_out`` has the shares of the lower and upper end points that the mean omits.
    """
    L, R = lower.bound, upper.bound
    lowest_u, highest_u, width = log_ratio(np.array([lower.value, upper.value, R]), L)
    whole_mass = lower.mass_above - upper.mass_above
    log_sum = lower.log_sum_above - upper.log_sum_above
    whole_sum = whole_mass * log_ratio(grid.top.value[0], L) - log_sum

    lower_share, upper_share = left_out
    lower_out = lower_share * lower.point
    upper_out = upper_share * upper.point
    # In a tiny window the end points may be all there is, or tied with the rest. The
    # mean must still lie strictly inside, for alpha to be finite.
    mass = np.maximum(whole_mass - lower_out - upper_out, _LEAST_MASS)
    mean = (whole_sum - lower_out * lowest_u - upper_out * highest_u) / mass
    mean = mean.clip(SUM_ROUNDING * highest_u, (1 - SUM_ROUNDING) * highest_u)

    inner_mass = np.maximum(whole_mass - lower.point - upper.point, _LEAST_MASS)
    inner_sum = whole_sum - lower.point * lowest_u - upper.point * highest_u
    inner_surplus = inner_sum - inner_mass * mean

    if grid.wide_bins is None:
        alpha, variance = ties.solve(mean, width - mean, L, R)
        variance_in_bins = np.zeros(len(mass))
    else:
        in_bins = grid.wide_bins.mass_in_windows(upper.mass_above, lower.mass_above)
        alpha, mean, variance, variance_in_bins = grouped.solve(
            mean, L, R, in_bins / mass[:, None], grid.wide_bins.bins, ties.moments
        )
    return WindowFits(
        lower=lower,
        upper=upper,
        mass=mass,
        alpha=alpha,
        mean=mean,
        variance=variance,
        variance_in_bins=variance_in_bins,
        inner_mass=inner_mass,
        inner_surplus=inner_surplus,
    )


def effect_of_score(
    grid: Grid, fits: WindowFits, window: Array, score: Callable[[Array], Array]
) -> Numbers:
    """Return the design effect of a sum of ``score(u)`` over each of some windows.

    The grid has a design effect for the mass in each range between two probes. With
    the ranges taken as independent, and each one's rows put at their mean of ``u``,

        effect = sum(mass * score(u)**2 * range's effect) / sum(mass * score(u)**2).

    ``window`` has indices into ``fits``, which may repeat. ``score`` takes and returns
    an array of the shape (len(window), n_probes).
    """
    if (grid.effects == grid.effects[0]).all():
        return grid.effects[0]
    probes = grid.probes
    mass = np.diff(probes.mass_above, prepend=grid.ceiling.mass_above)
    log_sum = np.diff(probes.log_sum_above, prepend=grid.ceiling.log_sum_above)
    mean_under_top = log_sum / np.maximum(mass, TINY)
    u = log_ratio(grid.top.value, fits.lower.bound[window])[:, None] - mean_under_top
    # The mass that each range has inside each window.
    overlap = np.minimum(probes.mass_above, fits.lower.mass_above[window, None])
    overlap -= np.maximum(probes.mass_above - mass, fits.upper.mass_above[window, None])
    squares = score(u) ** 2 + _SCORE_FLOOR * fits.variance[window, None]
    weights = np.maximum(overlap, _LEAST_OVERLAP) * squares
    return weights @ grid.effects / weights.sum(axis=1)


def information(grid: Grid, fits: WindowFits) -> Array:
    """Return one over the variance of each window's ``alpha``.

    A row's Fisher information is the variance of ``u``, less the part that bins hide.
    The window's is that times its mass, over the design effect of its mean of ``u``.
    """
    every = np.arange(len(fits.mass))
    effect = effect_of_score(grid, fits, every, lambda u: u - fits.mean[:, None])
    return fits.mass * (fits.variance - fits.variance_in_bins) / effect
