"""Which stretch of the cells is the power law, and what is its exponent?

Each hypothesis is a run of cells whose log density is a straight line, perhaps with a
bend that fades inward from its lower end, and perhaps with one from its upper end. All
are fitted by weighted least squares and averaged by their evidence. The constants are
explained in docs/choosing-a-window.md.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div, softmax

from .._laws.continuous import log_mass
from .._laws.mixture import Mixture, mixture
from .._typing import Array
from .cells import Cells

# A lower bend fades like share**a * x**-b, where share is that of the data above x.
# An upper one grows like x. At the run's end, their sizes have these deviations.
_FADING = np.array([[0.7, 0.25], [1.0, 0.6], [1.8, 2.0], [2.0, 0.5]])
_BEND_SIZES = 3.0, 0.3
# The log evidence that a cell gives by being explained: a + b ln(count).
_PER_CELL = 1.1, 0.1
# The prior is proportional to information**a * span**b.
_FOR_SIZE = 2.2, 1.2
# Log prior odds of a lower end with no bend, if it is the sample's; otherwise negated.
_HARD_START = 2.0
# The log prior odds against a closed top: a + b max(r / l - c, 0). Flaws at the top
# seldom spoil more than the share c, which is 0 for a run that looks like a body.
_AGAINST_CLOSING = 7.0, 680.0, 0.03
# It does if the data above it is heavier than its law by a factor in this range. Yet
# more than that means outliers.
_HEAVIER = 1.3, 4.0


class Regime(NamedTuple):
    """The average over the hypotheses."""

    alpha: Mixture
    # The same among the hypotheses with an open top, if they have any chance.
    if_open: Mixture
    # The chance that the law goes on past the largest value, and that it has each cell.
    open_tail: float
    holds: Array


class _Ends(NamedTuple):
    """Ways for a run to end on one side, with a row of cells for each."""

    inside: Array
    bend: Array
    edge: Array
    mass_above: Array
    log_prior: Array


def _lower_ends(cells: Cells, caution: float) -> _Ends:
    inside = np.tri(len(cells.size))
    log_share = np.log(cells.mass_above)
    by_share = (log_share[1:] + log_share[:-1]) / 2 - log_share[1:, None]
    by_value = cells.edges[1:, None] - cells.place
    inward = np.minimum([by_share, by_value], 0)
    bends = _BEND_SIZES[0] * np.exp(np.tensordot(_FADING / caution, inward, 1)) * inside
    n_shapes = len(_FADING) + 1
    log_prior = np.zeros((n_shapes, len(inside)))
    log_prior[0, :-1], log_prior[0, -1] = -_HARD_START, _HARD_START
    return _Ends(
        np.tile(inside, (n_shapes, 1)),
        np.concatenate([0 * inside, *bends]),
        np.tile(cells.edges[1:], n_shapes),
        np.tile(cells.mass_above[1:], n_shapes),
        log_prior.ravel(),
    )


def _upper_ends(cells: Cells, caution: float) -> _Ends:
    """Return the open top first. No run leaves over a quarter of the data above it."""
    skipped = (cells.mass_above - cells.mass_above[0]) / cells.mass_above[-1]
    first = np.flatnonzero(skipped[:-1] <= 0.25)
    first, bent = np.r_[0, first, first], np.r_[0, 0 * first, 0 * first + 1]
    inside = (np.arange(len(cells.size)) >= first[:, None]).astype(float)
    growth = np.exp(np.minimum(cells.place - cells.edges[first, None], 0))
    log_prior = np.full(len(first), -_AGAINST_CLOSING[0])
    log_prior[0] = 0
    bend = caution**2 * _BEND_SIZES[1] * bent[:, None] * growth * inside
    return _Ends(
        inside,
        bend,
        cells.edges[first],
        cells.mass_above[first] - cells.mass_above[0],
        log_prior,
    )


def _least_squares(cells: Cells, lower: _Ends, upper: _Ends) -> tuple[Array, ...]:
    """Fit every pair of ends.

    Return alpha, its information, the log density at the top, the variance of the log
    mass past it, and the log likelihood with the sizes of the bends integrated out.
    """
    unit, level = -cells.edges[-1], np.average(cells.log_density, weights=cells.size)
    columns = [np.ones(len(cells.size)), cells.place / unit, cells.log_density - level]
    # Each regressor is a lower factor times an upper one, so sums are matrix products.
    factors = [(lower.bend, upper.inside), (lower.inside, upper.bend)]
    factors += [(lower.inside, upper.inside * column) for column in columns]
    precision, size = cells.precision, len(factors)
    gram = {
        (i, j): (factors[i][0] * factors[j][0])
        @ (factors[i][1] * factors[j][1] * precision).T
        for i in range(size)
        for j in range(i, size)
    }
    gram[0, 0] += 1
    gram[1, 1] += 1
    # Gaussian elimination sweeps out the two bends, then the intercept and the slope.
    for pivot in range(size - 1):
        for i in range(pivot + 1, size):
            ratio = gram[pivot, i] / gram[pivot, pivot]
            for j in range(i, size):
                gram[i, j] -= ratio * gram[pivot, j]
    slope = gram[3, 4] / gram[3, 3]
    at_top = level + (gram[2, 4] - slope * gram[2, 3]) / gram[2, 2]
    log_likelihood = -(gram[4, 4] + np.log(gram[0, 0] * gram[1, 1])) / 2
    noise = 1 / gram[2, 2] + (gram[2, 3] / gram[2, 2] + 1 / slope) ** 2 / gram[3, 3]
    return -slope / unit, gram[3, 3] * unit**2, at_top, noise, log_likelihood


def _is_body(cells: Cells, upper: _Ends, alpha: Array) -> Array:
    """Tell which runs have a heavier tail above them, or rise and so must end."""
    above = (1 - upper.inside) * np.diff(cells.mass_above)
    heaviness = alpha * (above @ cells.place / above.sum(axis=1) - upper.edge)
    return (alpha <= 0) | ((heaviness > _HEAVIER[0]) & (heaviness < _HEAVIER[1]))


def _log_prior(
    cells: Cells, lower: _Ends, upper: _Ends, alpha: Array, information: Array
) -> Array:
    """Favour runs that explain many cells, say much of alpha and skip little."""
    per_cell = _PER_CELL[0] + _PER_CELL[1] * np.log(cells.size)
    skipped = upper.mass_above / lower.mass_above[:, None]
    _, per_share, flawed = _AGAINST_CLOSING
    excess = skipped - flawed * ~_is_body(cells, upper, alpha)
    return (
        (lower.inside * per_cell) @ upper.inside.T
        + _FOR_SIZE[0] * np.log(information)
        + _FOR_SIZE[1] * np.log(upper.edge - lower.edge[:, None])
        - per_share * np.maximum(excess, 0)
        + lower.log_prior[:, None]
        + upper.log_prior
    )


def _beyond_the_top(cells: Cells, alpha: Array, at_top: Array, noise: Array) -> Array:
    """Return the log chance that a law which goes on puts so much mass past the top.

    That mass is 0 unless it is censored or in an open bracket. Then the law's own
    ``noise``, the variance of the log of what it expects, is allowed for.
    """
    if cells.room is None:
        return np.full(len(alpha), -np.inf)
    expected = np.exp(at_top + log_mass(alpha, cells.room))
    dispersion = cells.top_effect + (cells.beyond * noise if cells.beyond else 0)
    return -kl_div(cells.beyond, expected) / dispersion


def find_regime(
    cells: Cells, caution: float = 1.0, near: Array | None = None
) -> Regime:
    """Average the hypotheses about two or more cells.

    ``caution`` slows the lower bends, enlarges the upper ones and flattens the prior.
    Only runs that overlap the cells ``near``, or else the best run, by half are used.
    """
    lower, upper = _lower_ends(cells, caution), _upper_ends(cells, caution)
    # Runs of fewer than two cells have no slope, and are dropped below.
    with np.errstate(all="ignore"):
        alpha, information, at_top, noise, evidence = _least_squares(
            cells, lower, upper
        )
        evidence += _log_prior(cells, lower, upper, alpha, information) / caution
        evidence[:, 0] += _beyond_the_top(cells, alpha[:, 0], at_top[:, 0], noise[:, 0])
    lengths = lower.inside @ upper.inside.T
    evidence[(lengths < 2) | np.isnan(evidence)] = -np.inf
    if near is None:
        best = np.unravel_index(evidence.argmax(), evidence.shape)
        near = lower.inside[best[0]] * upper.inside[best[1]]
    # A mean of two regimes would be neither's exponent.
    overlap = (lower.inside * near) @ upper.inside.T
    evidence[2 * overlap < np.minimum(lengths, near.sum())] = -np.inf
    weights = softmax(evidence)
    holds = np.sum((weights.T @ lower.inside) * upper.inside, axis=0)
    open_tail = float(weights[:, 0].sum())
    overall = if_open = mixture(weights, alpha, information)
    if open_tail > 1e-6:
        if_open = mixture(weights[:, 0], alpha[:, 0], information[:, 0])
    return Regime(overall, if_open, open_tail, holds)
