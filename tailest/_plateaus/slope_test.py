"""The test of a window for a change of slope, at each probe inside it.

At a probe ``c``, the alternative to the power law adds a multiple of the *hinge*

    h = max(ln(x / c), 0)

to the log density, so that the exponent above ``c`` differs from that under it. The
score test compares the sum of ``h`` with what the fitted power law expects. It uses the
``k`` points between the window's end points, which given those are an exact sample from
the power law. With ``u = ln(x / L)``, and all moments taken under the fit,

    b = Cov(h, u) / Var(u)
    z = sum(h - E[h] - b * (u - E[u])) / sqrt(k * effect * (Var(h) - b * Cov(h, u))).

Taking out the regression of ``h`` on ``u`` allows for ``alpha`` having been estimated.
The sum of ``u - E[u]`` is not quite 0, as the fit has the end points in it too. This is
Neyman's C(alpha) test, and ``effect`` is the design effect of its sum.
"""

from typing import NamedTuple

import numpy as np

from .._data.design.tail_effects import LEAST_COUNT
from .._data.recording.ties import Ties
from .._distributions.continuous import log_ratio
from .._tolerances import NEGLIGIBLE, SUM_ROUNDING
from .._typing import Array
from .candidates import CandidateEnds, Grid
from .window_fits import WindowFits, effect_of_score


class _HingeMoments(NamedTuple):
    """What the fitted power law expects of ``h``, for pairs of a window and a probe."""

    # The value of u at the probe, ln(c / L).
    corner: Array
    # P(x >= c), and the variance of h given that.
    share_above: Array
    variance_above: Array
    # E[h], E[h**2] and Cov(h, u).
    mean: Array
    mean_square: Array
    covariance: Array


def usable_probes(
    grid: Grid, lower: CandidateEnds, upper: CandidateEnds, ties: Ties
) -> Array:
    """Tell which probes have enough of each window's rows on either side.

    The result has the shape (n_windows, n_probes).
    """
    probes = grid.probes
    n_above_inner = upper.n_above + (upper.point > 0)
    is_usable = probes.n_above >= (n_above_inner + LEAST_COUNT)[:, None]
    is_usable &= probes.n_above <= (lower.n_above - LEAST_COUNT)[:, None]
    # At the window's largest value, the hinge would be 0 for every row.
    is_usable &= probes.bound < upper.value[:, None] - ties.step / 2
    return is_usable


def _hinge_moments(
    fits: WindowFits, window: Array, c: Array, ties: Ties
) -> _HingeMoments:
    """Return the moments of the hinge at ``c[i]``, in the window ``window[i]``.

    Above ``c`` the data has the same power law on ``[c, R]``, and ``h`` is its
    ``ln(x / c)``. Under ``c`` the hinge is 0. Elsewhere ``u = h + corner``, so

        Cov(h, u) = E[h**2] + E[h] * (corner - E[u]).
    """
    alpha = fits.alpha[window]
    corner = log_ratio(c, fits.lower.bound[window])
    above = ties.moments(alpha, c, fits.upper.bound[window])
    log_whole = ties.log_mass(fits.alpha, fits.lower.bound, fits.upper.bound)
    # Each normalising constant is relative to the density at its own lower bound. From
    # L to c that of ln x falls at the rate alpha, and that of counts at alpha + 1.
    log_share = above.log_mass - (alpha + ties.step) * corner - log_whole[window]
    share = np.exp(np.minimum(log_share, 0))
    mean = share * above.mean
    mean_square = share * (above.variance + above.mean**2)
    return _HingeMoments(
        corner=corner,
        share_above=share,
        variance_above=above.variance,
        mean=mean,
        mean_square=mean_square,
        covariance=mean_square + mean * (corner - fits.mean[window]),
    )


def _sum_of_hinges(grid: Grid, fits: WindowFits, window: Array, probe: Array) -> Array:
    """Return the observed sum of ``h``, for pairs of a window and a probe.

    Over the rows from the probe up to the upper end point, which is left out, that is
    ``mass * ln(top / c) - sum(ln(top / x))``.
    """
    top = grid.top.value[0]
    probes = grid.probes
    upper = fits.upper
    mass_left_out = upper.mass_above + upper.point
    log_sum_left_out = upper.log_sum_above + upper.point * log_ratio(top, upper.value)
    mass = probes.mass_above[probe] - mass_left_out[window]
    log_sum = probes.log_sum_above[probe] - log_sum_left_out[window]
    return mass * log_ratio(top, probes.bound)[probe] - log_sum


def _allow_for_bins(
    grid: Grid,
    fits: WindowFits,
    window: Array,
    probe: Array,
    hinge: _HingeMoments,
    ties: Ties,
) -> tuple[Array, _HingeMoments]:
    """Return what bins add to the observed sum of ``h``, and the moments they leave.

    A binned row's ``h`` is replaced by the power law's mean of it in that bin. The
    variance within the bins above the probe then cannot show. There ``h`` and ``u``
    move together, so it is taken from both ``E[h**2]`` and ``Cov(h, u)``.
    """
    assert grid.wide_bins is not None
    mass_above_window = fits.upper.mass_above
    probe_mass = grid.probes.mass_above[probe]
    in_bins = grid.wide_bins.mass_in_windows(mass_above_window, fits.lower.mass_above)
    shift, sum_of_variances = grid.wide_bins.sums_above_probes(
        fits.alpha, in_bins, window, probe_mass, ties
    )
    within = sum_of_variances / (probe_mass - mass_above_window[window])
    hidden = hinge.share_above * np.minimum(within, hinge.variance_above)
    return shift, hinge._replace(
        mean_square=hinge.mean_square - hidden, covariance=hinge.covariance - hidden
    )


def _z_scores(
    grid: Grid, fits: WindowFits, window: Array, probe: Array, ties: Ties
) -> Array:
    """Return the module's ``z`` for the window ``window[i]`` at ``probe[i]``."""
    hinge = _hinge_moments(fits, window, grid.probes.bound[probe], ties)
    observed = _sum_of_hinges(grid, fits, window, probe)
    if grid.wide_bins is not None:
        shift, hinge = _allow_for_bins(grid, fits, window, probe, hinge, ties)
        observed += shift

    b = hinge.covariance / (fits.variance - fits.variance_in_bins)[window]
    variance = hinge.mean_square - hinge.mean**2 - b * hinge.covariance
    # If h is all but a line in u, rounding may leave that difference at 0 or less.
    variance = np.maximum(variance, SUM_ROUNDING * hinge.mean_square + NEGLIGIBLE)

    def score(u: Array) -> Array:
        h = np.maximum(u - hinge.corner[:, None], 0)
        return h - hinge.mean[:, None] - b[:, None] * (u - fits.mean[window, None])

    variance *= effect_of_score(grid, fits, window, score)
    k = fits.inner_mass[window]
    sum_of_scores = observed - k * hinge.mean - b * fits.inner_surplus[window]
    return sum_of_scores / np.sqrt(k * variance)


def largest_z(grid: Grid, fits: WindowFits, ties: Ties) -> tuple[Array, Array]:
    """Return each window's largest ``|z|``, and the number of probes it was tested at.

    A window without a usable probe gets 0.
    """
    is_usable = usable_probes(grid, fits.lower, fits.upper, ties)
    window, probe = np.nonzero(is_usable)
    sizes = np.zeros(is_usable.shape)
    sizes[window, probe] = np.abs(_z_scores(grid, fits, window, probe, ties))
    return sizes.max(axis=1, initial=0), is_usable.sum(axis=1)
