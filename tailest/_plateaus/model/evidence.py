"""The terms of a submodel's log likelihood, which is also called its *evidence*.

For an ending that skips the top ``k`` cells, that log likelihood is

      the sum of `cell_evidence` over cell k and those under it
    + `gap_evidence` of cell k
    + `skipped_evidence` of the k cells above, or their `cell_evidence` as a fading
    + `unbounded_evidence`, if the line goes on past the largest value
    + the gain of `fit_cutoff`, if it ends in an exponential cutoff.

Factors of ``2 pi`` are left out throughout. `skipped_evidence` sums over ways in which
cells may be skipped, and so includes the prior odds of those ways.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from ..._distributions.continuous import log_mass
from ..._typing import Array
from ..cells import Cells
from .bends import Bends
from .kalman import FilteredLines, PredictionErrors

# A body may jump, so its errors have Student's t with these degrees of freedom.
_BODY_DEGREES = 4
# The tail's errors are normal. One over their degrees of freedom is this, and not 0,
# so that one formula serves for both.
_NEARLY_NORMAL = 1e-9
# The log prior odds of each feature of an ending: that it is bounded above, and that
# the cells it skips have a line of their own.
LOG_ODDS_PER_FEATURE = -3.5
# The log prior odds of each skipped cell that is on no such line.
_LOG_ODDS_PER_SKIPPED = -0.3
# The normal prior of what a cutoff takes from the log density at the top.
_CUTOFF_MEAN = 2.0
_CUTOFF_SD = 2.0
# The log density seldom falls by more than this from a cell's place to its upper edge.
_USUAL_FALL = 2.0
# The prior standard deviation of the slope of a line through skipped cells.
_OWN_SLOPE_SD = 7.0


def sum_from_below(per_cell: Array, n_rows: int) -> Array:
    """Return ``per_cell[k:].sum(axis=0)`` for each ``k < n_rows``, as one product."""
    return (np.arange(n_rows)[:, None] <= np.arange(len(per_cell))) @ per_cell


def cell_evidence(errors: PredictionErrors, bends: Bends) -> tuple[Array, Array]:
    """Return each cell's log likelihood given those under it, and its error's weight.

    A prediction error ``e`` of variance ``F`` is scored by Student's t, with
    ``nu = _BODY_DEGREES / B`` degrees of freedom, so it is normal in the tail:

        log likelihood = -((nu + 1) * ln(1 + e**2 / (nu * F)) + ln F) / 2
        weight         = (nu + 1) / (nu + e**2 / F) / F.

    The t's normalising constant is left out. It does not cancel, but favours each cell
    of a body by about 0.06, and the bends' prior odds were set with that in place. The
    filter itself stays normal. The weight is that of iteratively reweighted least
    squares, for `fit_cutoff`. Both results have the shape (n_cells - 1, n_bends).
    """
    # Cell j is predicted by the slope that leaves cell j + 1, where it was last bent.
    # Row j + 1 of B lies just above that cell and row j + 2 just under it. The lower is
    # taken, so that a jump at a knee in cell j + 1 counts as the body's.
    inverse_nu = bends.B[2:] / _BODY_DEGREES + _NEARLY_NORMAL
    scaled_square = inverse_nu * errors.of_density**2 / errors.variance
    misfit = (1 + 1 / inverse_nu) * np.log1p(scaled_square)
    log_likelihood = -(misfit + np.log(errors.variance)) / 2
    weight = (1 + inverse_nu) / (1 + scaled_square) / errors.variance
    return log_likelihood, weight


def _own_line_evidence(cells: Cells) -> Array:
    """Return the log likelihood of one line through the top k cells, for k = 3, 4, ...

    This is weighted least squares, with the line integrated out. Its level has a flat
    prior, and its slope a normal one, without which any slope would do for cells that
    lie close together. With the weights ``w = 1 / variance``, and ``S`` for weighted
    sums of products about the means,

        precision      = S_tt + 1 / _OWN_SLOPE_SD**2
        residual       = S_yy - S_ty**2 / precision
        log likelihood = -(sum(ln variance) + ln(sum(w) * precision) + residual) / 2.

    The normalising constant of the slope's prior is left out, so in effect it is part
    of the odds of having such a line.
    """
    # Measuring from the top cell keeps the sums of squares from cancelling.
    t = (cells.place - cells.place[0]) / cells.unit
    y = cells.log_density - cells.log_density[0]
    terms = np.array([np.ones(len(t)), t, y, t * t, t * y, y * y]) / cells.variance
    sum_w, sum_t, sum_y, sum_tt, sum_ty, sum_yy = terms.cumsum(axis=1)[:, 2:]
    S_tt = sum_tt - sum_t * sum_t / sum_w
    S_ty = sum_ty - sum_t * sum_y / sum_w
    S_yy = sum_yy - sum_y * sum_y / sum_w
    precision = S_tt + _OWN_SLOPE_SD**-2
    log_determinant = np.log(cells.variance).cumsum()[2:] + np.log(sum_w * precision)
    return -(log_determinant + S_yy - S_ty * S_ty / precision) / 2


def skipped_evidence(cells: Cells, as_body: Array) -> Array:
    """Return the log likelihood of the top k cells if they are skipped, for k = 0, 1...

    Skipped cells wander as a body does, and ``as_body`` is each one's log likelihood
    for that. But the top ``j >= 3`` of them may have a line of their own, as outliers
    do, or the readings of a gauge near its limit. The result sums over ``j``:

        ln(sum over j <= k of exp(own_line[j] + wandering[k] - wandering[j])).

    ``as_body`` has an entry for each cell but the lowest, and the result as many. So
    ``k`` runs up to ``n_cells - 2``, which leaves two cells for the line.
    """
    # Both are indexed by a number of top cells. One or two cannot have their own line.
    wandering = np.concatenate([[0], (as_body[:-1] + _LOG_ODDS_PER_SKIPPED).cumsum()])
    own_line = np.concatenate(
        [[0, -np.inf, -np.inf], _own_line_evidence(cells) + LOG_ODDS_PER_FEATURE]
    )
    return wandering + np.logaddexp.accumulate(own_line[: len(as_body)] - wandering)


def gap_evidence(cells: Cells, lines: FilteredLines) -> Array:
    """Return a penalty for each line whose last cell reaches too far up for it.

    A cell's mean density does not show a gap within it, as under a lone outlier. With
    ``fall`` for the line's drop from that cell's place to its upper edge, the log
    probability of a value so far out is taken to be ``min(_USUAL_FALL - fall, 0)``.
    """
    reach = (cells.edges[:-1] - cells.place) / cells.unit
    fall = -lines.slope * reach[: len(lines.slope), None]
    return np.minimum(_USUAL_FALL - fall, 0)


def unbounded_evidence(cells: Cells, lines: FilteredLines) -> Array:
    """Return the log likelihood of the mass past the top, if the line goes on there.

    The line through all the cells expects the mass ``integral of exp(line)`` past the
    largest value. What is observed there is 0, unless rows are censored or in an
    unbounded bin. The two are compared by the quasi-Poisson log likelihood

        by_counts = (observed * ln(expected / observed) + observed - expected) / effect,

    which is ``-expected / design effect`` if nothing is observed. But a large observed
    mass is known far better than the line is. It implies the ``hazard`` at the top,
    which is the density there over that mass, and which should be the line's ``alpha``:

        by_line = -(alpha - hazard)**2 / (2 * Var(alpha - hazard)).

    Each of the two is a squared misfit over one source of variance. The variances add
    up, so the result is ``1 / (1 / by_counts + 1 / by_line)``. Under a cap the line
    cannot go on, and the result is ``-inf``. Its shape is (n_bends,).
    """
    # Row 0 has the lines that skip no cell.
    level = lines.level[0]
    slope = lines.slope[0]
    if cells.length_past_top is None:
        return np.full(len(slope), -np.inf)
    to_top = -cells.place[0] / cells.unit
    level_at_top = level + slope * to_top
    alpha = -slope / cells.unit
    expected = np.exp(level_at_top + log_mass(alpha, cells.length_past_top))
    observed = cells.mass_past_top
    by_counts = -kl_div(observed, expected) / cells.top_effect
    if not observed:
        return by_counts
    # The delta method, with the derivatives of hazard - alpha by the level and slope.
    hazard = np.exp(level_at_top) / observed
    by_slope = hazard * to_top + 1 / cells.unit
    variance = hazard**2 * lines.level_variance[0] + by_slope * (
        2 * hazard * lines.level_slope_covariance[0]
        + by_slope * lines.slope_variance[0]
    )
    by_line = -((alpha - hazard) ** 2) / (2 * variance)
    # A line that does not fall expects an infinite mass, whatever the counts.
    return 1 / (np.nan_to_num(1 / by_counts) + 1 / by_line)


class CutoffEffect(NamedTuple):
    """What an exponential cutoff does to each bend's line. Shapes are the lines'."""

    # What it adds to the line's slope, to that slope's variance, and to the evidence.
    extra_slope: Array
    extra_variance: Array
    gain: Array
    # What it takes from the log density at the top of all the cells.
    drop_at_top: Array


def fit_cutoff(
    cells: Cells, lines: FilteredLines, errors: PredictionErrors, weight: Array
) -> CutoffEffect:
    """Fit a cutoff, whose shape is the filter's regressor, to the cells of each line.

    The cutoff takes ``d * regressor`` from the log density, so ``y + d * regressor``
    follows the model without one. That has the prediction errors ``e + d * g``, where
    ``e`` are those of ``y`` and ``g`` those of the regressor. Bayesian linear
    regression, with the prior ``d ~ Normal(mean, sd**2)``, gives

        precision = 1 / sd**2 + sum(weight * g**2)
        drop      = (mean / sd**2 - sum(weight * g * e)) / precision
        gain      = (precision * drop**2 - (mean / sd)**2 - ln(precision * sd**2)) / 2,

    where ``drop`` is the posterior mean of ``d``, and the gain is the log of the Bayes
    factor for the cutoff. The regressor is scaled to be 1 at the top of each line's own
    cells, so that outliers above them do not change the prior.
    """
    n_lines = len(lines.slope)
    scale = np.exp(-cells.edges[:n_lines, None])
    weighted = weight * errors.of_regressor
    sum_of_products = scale * sum_from_below(weighted * errors.of_density, n_lines)
    sum_of_squares = scale**2 * sum_from_below(weighted * errors.of_regressor, n_lines)
    slope = scale * lines.regressor_slope
    prior_variance = _CUTOFF_SD**2
    precision = 1 / prior_variance + sum_of_squares
    drop = (_CUTOFF_MEAN / prior_variance - sum_of_products) / precision
    fall_in_misfit = precision * drop**2 - _CUTOFF_MEAN**2 / prior_variance
    return CutoffEffect(
        extra_slope=slope * drop,
        extra_variance=slope**2 / precision,
        gain=(fall_in_misfit - np.log(precision * prior_variance)) / 2,
        drop_at_top=scale * drop,
    )
