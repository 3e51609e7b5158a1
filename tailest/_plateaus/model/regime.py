"""The *regime*: which cells are the power law, and what its exponent is.

Every submodel explains all of the cells, so they can be averaged. This is Bayesian
model averaging with one change of our own. A submodel has the weight

    likelihood * prior / (its variance of alpha),

because an estimate's error counts by its ratio to the noise, and so an error matters
more under a submodel that fixes ``alpha`` more closely.
"""

from typing import NamedTuple

import numpy as np

from ..._distributions.mixture import Mixture
from ..._typing import Array
from ..cells import Cells
from .bends import Bends, make_bends
from .submodels import CUTOFF, UNBOUNDED, Submodels, fit_submodels

# No submodel's log weight is taken to be further than this under the best one's.
_LEAST_LOG_WEIGHT = -100
# The mean of alpha is reweighted this many times. A submodel that lies so many of its
# standard deviations from that mean keeps half of its weight.
_N_REWEIGHTINGS = 3
_CAUCHY_SCALE = 5.0


class Regime(NamedTuple):
    """The average over the submodels."""

    alpha: float
    variance: float
    # The probability that the power law goes on past the largest value.
    p_unbounded: float
    # Shape (n_cells,). The probability that each cell is on the line.
    p_on_line: Array
    submodels: Submodels
    # Shape (n_endings, n_bends). The submodels' log weights are the sum of these two,
    # which are kept apart because the intervals flatten the second.
    #   of_data    = log likelihood + log prior of the knee's place
    #   preference = log odds of the component and of the ending - ln(variance of alpha)
    of_data: Array
    preference: Array


def _robust_mean_and_variance(alphas: Mixture) -> tuple[float, float]:
    """Return a mean and a variance that heed little the submodels far from the best.

    A mean of two regimes would be neither's exponent. So the centre starts at the best
    submodel, and takes a few steps of an M-estimate with Cauchy's weights,

        weight / (1 + (z / _CAUCHY_SCALE)**2),    z = (alpha - centre) / its sd.

    The variance is that of the mixture about the centre, under the last such weights.
    """
    weights, means, variances = alphas
    centre = means[weights.argmax()]
    squared_scale = variances * _CAUCHY_SCALE**2
    for _ in range(_N_REWEIGHTINGS):
        robust = weights / (1 + (means - centre) ** 2 / squared_scale)
        centre = robust @ means / robust.sum()
    variance = robust @ ((means - centre) ** 2 + variances) / robust.sum()
    return float(centre), float(variance)


def _p_on_line(cells: Cells, bends: Bends, fits: Submodels, weights: Array) -> Array:
    """Sum, for each cell, the submodels that keep it and have their knee under it."""
    cell = np.arange(cells.n_cells)
    is_above_knee = cell < bends.n_above_knee[:, None]  # (n_bends, n_cells)
    is_kept = cell >= fits.n_skipped[:, None]  # (n_endings, n_cells)
    return ((weights @ is_above_knee) * is_kept).sum(axis=0)


def find_regime(cells: Cells, expects_cutoff: bool) -> Regime:
    """Average the submodels of two or more cells.

    If the search ``expects_cutoff``, an exponential cutoff is part of its power law.
    """
    bends = make_bends(cells)
    # An unbounded line that rises expects an infinite mass, and so gets no weight.
    with np.errstate(all="ignore"):
        fits = fit_submodels(cells, bends, expects_cutoff)
        of_data = fits.log_likelihood + bends.log_knee_prior
        preference = bends.log_odds + fits.log_odds - np.log(fits.variance)
        is_unusable = ~np.isfinite(of_data + preference)
    of_data[is_unusable] = -np.inf
    preference[is_unusable] = -np.inf

    log_weights = of_data + preference
    weights = np.exp(np.maximum(log_weights - log_weights.max(), _LEAST_LOG_WEIGHT))
    weights /= weights.sum()
    alphas = Mixture.of(log_weights, fits.alpha, fits.variance)
    alpha, variance = _robust_mean_and_variance(alphas)
    goes_on = [UNBOUNDED, CUTOFF] if expects_cutoff else [UNBOUNDED]
    return Regime(
        alpha=alpha,
        variance=variance,
        p_unbounded=float(weights[goes_on].sum()),
        p_on_line=_p_on_line(cells, bends, fits, weights),
        submodels=fits,
        of_data=of_data,
        preference=preference,
    )
