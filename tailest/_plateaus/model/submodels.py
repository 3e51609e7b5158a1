"""The submodels: every pair of a bend and an ending.

There are four sorts of ending:

- *Unbounded*: the line holds in the top cell, and goes on past the largest value.
- *Cutoff*: the density is the line's times ``exp(-d * x / top)``. The top
  ``k = 0, 1, ...`` cells are skipped as outliers, and ``top`` is the edge under them.
- *Sharp*: the line stops, and the top ``k = 0, 1, ...`` cells are skipped as flaws.
- *Fading*: the line stops, and the top ``k`` cells are skipped as a cutoff of any
  shape, such as one that starts with a bump.

A *flaw* is anything at the top that is not the power law, such as outliers or a cap.
Only the unbounded ending is judged by the mass past the top. The others leave it aside.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Array, Numbers
from ..cells import Cells
from .bends import ALL_BODY, ALL_FADING, Bends
from .evidence import (
    LOG_ODDS_PER_FEATURE,
    cell_evidence,
    fit_cutoff,
    gap_evidence,
    skipped_evidence,
    sum_from_below,
    unbounded_evidence,
)
from .kalman import kalman_filter

# No ending skips more than this share of the data.
_MOST_SKIPPED = 0.4
# The share of the data that flaws at the top tend to touch, and a number of values
# that they may touch however small the sample is.
_FLAWED_SHARE = 0.016
_FLAWED_COUNT = 7.0
# Skipped cells are a heavier tail if their mean excess is so many times the line's.
_HEAVIER = 1.5
# The flawed share counts so many times if the line looks like a body.
_BODY_FACTOR = 4
# At the grid's ratio of 1.3, the rows above a cut about halve in so many cells.
_CELLS_TO_HALVE = 3
# A fading costs the first of these in log odds, over the square of the line's length in
# ln x, and the second times the log of the line's share of the data.
_SHORT_LINE_COST = 40.0
_SMALL_LINE_COST = 3.0
# The log prior odds of an exponential cutoff, and those if the estimator fits one.
_LOG_ODDS_OF_CUTOFF = -5.5
_LOG_ODDS_OF_EXPECTED_CUTOFF = -2.0
# An exponential or a gamma distribution is a power law with a cutoff too. But that
# power law is its body, and seldom has a greater alpha than this.
_MOST_ALPHA_OF_BODY = -0.4
# A cutoff may skip cells only if it cannot explain them: it would take this much from
# the log density at the largest value.
_DROP_AT_OUTLIER = 8.0

# The rows of `Submodels` for the unbounded ending, and for the cutoff with no outliers.
UNBOUNDED = 0
CUTOFF = 1


class Submodels(NamedTuple):
    """The fits, with a row for each ending and a column for each bend.

    The unbounded ending comes first. Then come the cutoffs, the sharp endings and the
    fadings, each in the order of the number of cells that they skip.
    """

    # Shape (n_endings,).
    n_skipped: Array
    # Shape (n_endings, n_bends). The posterior mean and variance of the line's alpha.
    alpha: Array
    variance: Array
    log_likelihood: Array
    # The log prior odds of the ending, against the unbounded one.
    log_odds: Array


def _by_ending(
    *, unbounded: Numbers, cutoff: Array, sharp: Array, fading: Array
) -> Array:
    """Stack the rows of the four sorts of ending, in the order of `Submodels`."""
    return np.concatenate([[unbounded], cutoff, sharp, fading])


def _mean_excess(cells: Cells, n_skipped: Array) -> Array:
    """Return the mean excess in ``ln x`` of the upper half of the rows skipped.

    This is Hill's estimate of their ``1 / alpha``, or 0 if too few cells are skipped.
    The lower half is left out because it holds the gap under any outliers.
    """
    mean_place = (cells.place * cells.shares).cumsum() / cells.share_above[1:]
    # Entry n is the mean excess of the top n cells over their lower edge.
    excess = np.concatenate([[0], mean_place - cells.edges[1:]])
    n_upper = np.maximum(n_skipped - _CELLS_TO_HALVE, 0)
    return excess[n_upper]


def _lowest_edge_of_line(cells: Cells, bends: Bends) -> Array:
    """Return, for each bend, the index of the edge under its knee's cell."""
    return np.minimum(bends.n_above_knee + 1, cells.n_cells)


def _sharp_log_odds(cells: Cells, bends: Bends, skips: Array, alpha: Array) -> Array:
    """Return the log prior odds of the sharp endings, against the unbounded one.

    An unbounded tail is the safe answer, so a bound costs `LOG_ODDS_PER_FEATURE`. The
    share of the data that is skipped as ``flawed`` costs a further

        (flawed / usual)**2 / tail_share,

    where ``usual`` is the share that flaws tend to touch, and ``tail_share`` that from
    the knee's cell upward. Dividing by it makes the same flaws cost more where they
    would be much of a short tail. To take a body for the tail understates the risk, so
    ``flawed`` is first multiplied by `_BODY_FACTOR` if the line rises or has a heavier
    tail above it. That depends on the fit, so this is a penalty more than a true prior.

    For example, ``usual`` is 0.023 in 1,000 values. To skip the top 46 of them, when
    500 are in the tail, costs ``2**2 / 0.5 = 8``, or 128 if the line looks like a body.
    """
    flawed = cells.share_above[skips, None]
    usual = _FLAWED_SHARE + _FLAWED_COUNT / cells.effective_count.sum()
    tail_share = cells.share_above[_lowest_edge_of_line(cells, bends)]
    # The line's own mean excess is 1 / alpha.
    excess_ratio = alpha * _mean_excess(cells, skips)[:, None]
    is_body = (alpha <= 0) | (excess_ratio > _HEAVIER)
    cost = (np.where(is_body, _BODY_FACTOR, 1) * flawed / usual) ** 2 / tail_share
    return LOG_ODDS_PER_FEATURE - cost


def _fading_log_odds(cells: Cells, bends: Bends, skips: Array, alpha: Array) -> Array:
    """Return the log prior odds of the fadings, against the unbounded ending.

    A small system's cutoff holds much of its data, so a fading does not pay for what
    it skips. But a piece of any smooth density is a line that fades. So the line must
    fall, and one of this ``length`` in ``ln x`` and this ``share`` of the data pays

        _SHORT_LINE_COST / length**2 - _SMALL_LINE_COST * ln(share).

    The first term is 7.5 for one decade, and 0.8 for three.
    """
    lowest = _lowest_edge_of_line(cells, bends)
    length = cells.edges[skips, None] - cells.edges[lowest]
    share = cells.share_above[lowest] - cells.share_above[skips, None]
    cost = _SHORT_LINE_COST / length**2 - _SMALL_LINE_COST * np.log(share)
    return np.where((alpha > 0) & (share > 0), LOG_ODDS_PER_FEATURE - cost, -np.inf)


def _cutoff_log_odds(
    alpha: Array, drop_at_top: Array, odds_of_flaws: Array, expects_cutoff: bool
) -> Array:
    """Return the log prior odds of the cutoffs, against the unbounded ending."""
    if expects_cutoff:
        odds = np.full(alpha.shape, _LOG_ODDS_OF_EXPECTED_CUTOFF)
    else:
        odds = np.where(alpha > _MOST_ALPHA_OF_BODY, _LOG_ODDS_OF_CUTOFF, -np.inf)
    # Row 0 skips nothing. The other cutoffs pay for their outliers as for flaws.
    odds[1:] += np.where(drop_at_top > _DROP_AT_OUTLIER, odds_of_flaws, -np.inf)[1:]
    return odds


def fit_submodels(cells: Cells, bends: Bends, expects_cutoff: bool) -> Submodels:
    """Fit every pair of a bend and an ending.

    If the search ``expects_cutoff``, then an exponential cutoff is the likeliest way to
    end, and any exponent may lie under it.
    """
    # An ending must leave two cells for the line.
    skips = np.flatnonzero(cells.share_above[:-2] <= _MOST_SKIPPED)
    lines, errors = kalman_filter(cells, bends, np.exp(cells.place), len(skips))
    per_cell, weight = cell_evidence(errors, bends)
    cutoff = fit_cutoff(cells, lines, errors, weight)

    # Row k is for the line that skips k cells.
    alpha = lines.slope / -cells.unit
    variance = lines.slope_variance / cells.unit**2
    alpha_with_cutoff = alpha - cutoff.extra_slope / cells.unit
    of_line = sum_from_below(per_cell, len(skips)) + gap_evidence(cells, lines)
    as_flaws = skipped_evidence(cells, as_body=per_cell[:, ALL_BODY])[skips, None]
    odds_of_flaws = _sharp_log_odds(cells, bends, skips, alpha)
    odds_of_cutoff = _cutoff_log_odds(
        alpha_with_cutoff, cutoff.drop_at_top, odds_of_flaws, expects_cutoff
    )
    as_fading = np.concatenate([[0], per_cell[:, ALL_FADING].cumsum()])

    return Submodels(
        n_skipped=_by_ending(unbounded=0, cutoff=skips, sharp=skips, fading=skips),
        alpha=_by_ending(
            unbounded=alpha[0], cutoff=alpha_with_cutoff, sharp=alpha, fading=alpha
        ),
        variance=_by_ending(
            unbounded=variance[0],
            cutoff=variance + cutoff.extra_variance / cells.unit**2,
            sharp=variance,
            fading=variance,
        ),
        log_likelihood=_by_ending(
            unbounded=of_line[0] + unbounded_evidence(cells, lines),
            cutoff=of_line + as_flaws + cutoff.gain,
            sharp=of_line + as_flaws,
            fading=of_line + as_fading[skips, None],
        ),
        log_odds=_by_ending(
            unbounded=np.zeros(alpha.shape[1]),
            cutoff=odds_of_cutoff,
            sharp=odds_of_flaws,
            fading=_fading_log_odds(cells, bends, skips, alpha),
        ),
    )
