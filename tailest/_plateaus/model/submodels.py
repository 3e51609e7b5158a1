"""The submodels: every pair of a bend and an ending.

There are three sorts of ending:

- *Unbounded*: the line holds in the top cell, and goes on past the largest value.
- *Sharp*: the line stops, and the top ``k = 0, 1, ...`` cells are skipped as flaws.
- *Cutoff*: the same, but the density fades under the line as it nears the top. At the
  place ``ln(x / top)`` it loses ``d * exp(rate * place)`` from its log. With a rate of
  1 that would be the exponential cutoff, ``exp(-d * x / top)``. See `fit_submodels`.

A *flaw* is anything at the top that is not the power law, such as outliers or a cap.
Only the unbounded ending is judged by the mass past the top. The others leave it aside.
"""

from typing import NamedTuple

import numpy as np

from ..._data.windows.usable_range import REGIME_SHARE
from ..._typing import Array, Numbers
from ..cells import Cells
from .bends import ALL_BODY, Bends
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

# The row of `Submodels` that has the unbounded ending.
UNBOUNDED = 0


class Submodels(NamedTuple):
    """The fits, with a row for each ending and a column for each bend.

    The unbounded ending comes first. Then come the sharp ones, and then the cutoffs,
    each in the order of the number of cells that they skip.
    """

    # Shape (n_endings,).
    n_skipped: Array
    has_cutoff: Array
    # Shape (n_endings, n_bends). The posterior mean and variance of the line's alpha.
    alpha: Array
    variance: Array
    log_likelihood: Array
    # The log prior odds of the ending, against the unbounded one.
    log_odds: Array


def _by_ending(*, unbounded: Numbers, sharp: Array, cutoff: Array) -> Array:
    """Stack the rows of the three sorts of ending, in the order of `Submodels`."""
    return np.concatenate([[unbounded], sharp, cutoff])


def _skips_to_try(cells: Cells) -> Array:
    """Return the numbers of cells that an ending may skip: 0, 1, and so on.

    It may not skip a regime in its own right, which here is a tenth of the data plus 44
    values. It must also leave two cells for the line.
    """
    n = cells.effective_count.sum()
    most = REGIME_SHARE * (1 + _FLAWED_COUNT / _FLAWED_SHARE / n)
    return np.flatnonzero(cells.share_above[:-2] <= most)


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


def _share_in_cutoff(cells: Cells, drop: Array, rate: float) -> Array:
    """Return the share of the data from whose log density a cutoff takes more than 1.

    ``drop * exp(rate * place)`` is over 1 within ``ln(drop) / rate`` of the top.
    """
    length = np.log(np.maximum(drop, 1)) / rate
    return np.interp(length, -cells.edges, cells.share_above)


def _ending_log_odds(
    cells: Cells,
    bends: Bends,
    n_skipped: Array,
    has_cutoff: Array,
    in_cutoff: Array,
    alpha: Array,
) -> Array:
    """Return the log prior odds of each submodel's ending, against the unbounded one.

    An unbounded tail is the safe answer, so a bound costs `LOG_ODDS_PER_FEATURE`, and a
    cutoff as much again. An ending also calls a share of the data ``flawed``: what it
    skips, or what is in its cutoff if that is more. This costs a further

        (flawed / usual)**2 / tail_share,

    where ``usual`` is the share that flaws tend to touch, and ``tail_share`` that from
    the knee's cell upward. Dividing by it makes the same flaws cost more where they
    would be much of a short tail. To take a body for the tail understates the risk, so
    ``flawed`` is first multiplied by `_BODY_FACTOR` if the line rises or has a heavier
    tail above it. That depends on the fit, so this is a penalty more than a true prior.

    For example, ``usual`` is 0.023 in 1,000 values. To skip the top 46 of them, when
    500 are in the tail, costs ``2**2 / 0.5 = 8``, or 128 if the line looks like a body.
    """
    flawed = np.maximum(in_cutoff, cells.share_above[n_skipped, None])
    usual = _FLAWED_SHARE + _FLAWED_COUNT / cells.effective_count.sum()
    tail_share = cells.share_above[np.minimum(bends.n_above_knee + 1, cells.n_cells)]
    # The line's own mean excess is 1 / alpha.
    excess_ratio = alpha * _mean_excess(cells, n_skipped)[:, None]
    is_body = (alpha <= 0) | (excess_ratio > _HEAVIER)
    cost = (np.where(is_body, _BODY_FACTOR, 1) * flawed / usual) ** 2 / tail_share
    log_odds = LOG_ODDS_PER_FEATURE - cost
    log_odds[has_cutoff] += LOG_ODDS_PER_FEATURE
    log_odds[UNBOUNDED] = 0
    return log_odds


def fit_submodels(cells: Cells, bends: Bends) -> Submodels:
    """Fit every pair of a bend and an ending."""
    skips = _skips_to_try(cells)
    # A cutoff may grow like x, at the rate 1, or as fast as the tail thins out, at the
    # rate 1 / unit. This is the geometric mean of the two.
    rate = cells.unit**-0.5
    cutoff_shape = np.exp(rate * cells.place)
    lines, errors = kalman_filter(cells, bends, cutoff_shape, n_lines=len(skips))
    per_cell, weight = cell_evidence(errors, bends)
    cutoff = fit_cutoff(lines, errors, weight)

    # Row k is for the line that skips k cells. The unbounded ending has the line k = 0.
    evidence = sum_from_below(per_cell, len(skips)) + gap_evidence(cells, lines)
    evidence += skipped_evidence(cells, as_body=per_cell[:, ALL_BODY])[skips, None]
    log_likelihood = _by_ending(
        unbounded=evidence[0] + unbounded_evidence(cells, lines),
        sharp=evidence,
        cutoff=evidence + cutoff.gain,
    )
    slope = _by_ending(
        unbounded=lines.slope[0],
        sharp=lines.slope,
        cutoff=lines.slope + cutoff.extra_slope,
    )
    slope_variance = _by_ending(
        unbounded=lines.slope_variance[0],
        sharp=lines.slope_variance,
        cutoff=lines.slope_variance + cutoff.extra_variance,
    )
    alpha = slope / -cells.unit

    n_skipped = _by_ending(unbounded=0, sharp=skips, cutoff=skips)
    has_cutoff = np.arange(len(n_skipped)) > len(skips)
    in_cutoff = np.zeros(alpha.shape)
    in_cutoff[has_cutoff] = _share_in_cutoff(cells, cutoff.drop, rate)
    log_odds = _ending_log_odds(cells, bends, n_skipped, has_cutoff, in_cutoff, alpha)
    return Submodels(
        n_skipped=n_skipped,
        has_cutoff=has_cutoff,
        alpha=alpha,
        variance=slope_variance / cells.unit**2,
        log_likelihood=log_likelihood,
        log_odds=log_odds,
    )
