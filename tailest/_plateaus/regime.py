"""Which stretch of the cells is the power law, and what is its exponent?

Every run explains all of the cells, so runs are averaged by their evidence.
docs/choosing-a-window.md gives the reasons for the prior.
"""

from typing import NamedTuple

import numpy as np

from .._laws.mixture import Mixture
from .._typing import Array
from .bends import Bends, lay_bends
from .cells import Cells
from .stability import STABLE
from .tops import Runs, fit_runs


class Regime(NamedTuple):
    """The average over the runs."""

    alpha: float
    variance: float
    # The chance that the law goes on past the largest value, and that it has each cell.
    open_tail: float
    holds: Array
    bends: Bends
    runs: Runs


def log_weights(bends: Bends, runs: Runs, caution: float = 1.0) -> Array:
    """Return each run's log posterior, over the variance of its ``alpha``.

    An error counts by its ratio to the noise, so a run that says more weighs more.
    ``caution`` flattens that, and the prior.
    """
    with np.errstate(all="ignore"):
        prior = bends.log_odds + runs.log_odds - np.log(runs.variance)
    total = runs.log_likelihood + bends.log_share + prior / caution
    return np.where(np.isfinite(total), total, -np.inf)


def _centre(weights: Array, means: Array, variances: Array) -> tuple[float, float]:
    """Return a mean and a variance that heed little the runs far from the best.

    A mean of two regimes would be neither's exponent.
    """
    centre = means[weights.argmax()]
    for _ in range(3):
        near = weights / (1 + (means - centre) ** 2 / variances / STABLE**2)
        near /= near.sum()
        centre = near @ means
    return float(centre), float(near @ ((means - centre) ** 2 + variances))


def find_regime(cells: Cells) -> Regime:
    """Average the runs through two or more cells."""
    bends = lay_bends(cells)
    # An open law that rises expects an infinite mass. Such runs get no weight.
    with np.errstate(all="ignore"):
        runs = fit_runs(cells, bends)
    logs = log_weights(bends, runs)
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    cell = np.arange(len(cells.size))
    below_top, above_knee = cell >= runs.n_skipped[:, None], cell < bends.reach[:, None]
    return Regime(
        *_centre(*Mixture.of(logs, runs.alpha, runs.variance)),
        open_tail=float(weights[0].sum()),
        holds=np.sum((weights @ above_knee) * below_top, axis=0),
        bends=bends,
        runs=runs,
    )
