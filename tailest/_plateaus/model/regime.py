"""Which cells are the power law, and its exponent: docs/search-model.md, "Weights".

Every submodel explains all of the cells, so they are averaged by their evidence.
"""

from typing import NamedTuple

import numpy as np

from ..._distributions.mixture import Mixture
from ..._typing import Array
from ..cells import Cells
from ..stability import STABLE
from .bends import lay_bends
from .submodels import Submodels, fit_submodels


class Regime(NamedTuple):
    """The average over the submodels."""

    alpha: float
    variance: float
    # The chance that the law goes on past the largest value, and that it has each cell.
    open_tail: float
    holds: Array
    submodels: Submodels
    # The two parts of their log weights: what the data says, and what is added to it.
    evidence: Array
    preference: Array


def _centre(weights: Array, means: Array, variances: Array) -> tuple[float, float]:
    """Return a mean and a variance that heed little the submodels far from the best.

    A mean of two regimes would be neither's exponent.
    """
    centre, scale = means[weights.argmax()], variances * STABLE**2
    for _ in range(3):
        near = weights / (1 + (means - centre) ** 2 / scale)
        centre = near @ means / near.sum()
    return float(centre), float(near @ ((means - centre) ** 2 + variances) / near.sum())


def find_regime(cells: Cells) -> Regime:
    """Average the submodels of two or more cells."""
    bends = lay_bends(cells)
    # An open law that rises expects an infinite mass. Such submodels get no weight.
    with np.errstate(all="ignore"):
        fits = fit_submodels(cells, bends)
        evidence = fits.log_likelihood + bends.log_place
        # An error counts by its ratio to the noise, so one that says more weighs more.
        preference = bends.log_odds + fits.log_odds - np.log(fits.variance)
        unusable = ~np.isfinite(evidence + preference)
    evidence[unusable] = preference[unusable] = -np.inf
    logs = evidence + preference
    weights = np.exp(np.maximum(logs - logs.max(), -100))
    weights /= weights.sum()
    cell = np.arange(len(cells.size))
    kept, above_knee = (
        cell >= fits.n_skipped[:, None],
        cell < bends.n_above_knee[:, None],
    )
    return Regime(
        *_centre(*Mixture.of(logs, fits.alpha, fits.variance)),
        open_tail=float(weights[0].sum()),
        holds=((weights @ above_knee) * kept).sum(axis=0),
        submodels=fits,
        evidence=evidence,
        preference=preference,
    )
