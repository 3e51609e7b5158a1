"""The interval for ``alpha`` on a window that was chosen from the same data.

The window keeps some of a gradual start and of a cutoff, so its own interval is too
narrow. It is widened in two ways, by rules of our own:

- The window is fitted again with further terms (see `_fitting.corrections`). Each such
  fit gives an *allowance*, which grows with the evidence for its term.
- The search's model sees the data outside the window too, and has a credible interval.
  But that also spreads over other regimes, so it counts only as far as a gradual start
  or a cutoff inside the window could reach.

docs/search-model.md has the rules in full.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._data.windows.usable_range import LEAST_POINTS
from .._distributions.mixture import Mixture
from .._fitting.corrections import CUTOFF, START, STRETCH, TermScores
from .._fitting.cutoff import given_window_interval, with_cutoff
from .._fitting.fit import Fit, fit_window
from .._fitting.interval import Interval, hull
from .._fitting.lumps import coarsened
from .._fitting.widening import widened_to_top
from .._tolerances import NEGLIGIBLE, ROUNDING
from .._typing import Array
from .model.regime import Regime
from .model.submodels import UNBOUNDED
from .stability import NEGLIGIBLE_SHIFT

# For intervals, the log of the model's preference among submodels is divided by this.
_FLATTENING = 2.0
# The prior standard deviations of what a term does to the log density: a gradual start
# at the window's lower end, and a cutoff at the largest value of the data.
_START_SD = 0.8
_TOP_SD = 2.0
# The term for a start mends only about two thirds of its bias, as the expansion's next
# term is left. So the truth may lie this many times as far away as the correction.
_WHOLE_BIAS = 1.5
# An allowance counts in full if the z-score of its term is at least this.
_CLEAR_Z = 2.0
# A window was chosen to show no gradual start. So the evidence for one is taken from
# the window extended down to this many times its rank.
_FURTHER_DOWN = 2.2
# Under an exponential cutoff, the largest value is about this many times the 30th.
_REACH_OF_CUTOFF = 3.0
# The largest values may be outliers if they lie that many times above the rest, and the
# fit expects so many values in between. Such a range is empty by chance 1 time in 20.
_MISSED_IN_GAP = 3.0


class ExponentPosterior(NamedTuple):
    """The posteriors of ``alpha`` that a fitted search keeps for its intervals."""

    # Over all the submodels, and over those that end as the window does.
    overall: Mixture
    as_found: Mixture

    def to_state(self) -> list[tuple[Array, ...]]:
        return [tuple(self.overall), tuple(self.as_found)]

    @classmethod
    def from_state(cls, state: list[tuple[Array, ...]]) -> "ExponentPosterior":
        overall, as_found = state
        return cls(overall=Mixture._make(overall), as_found=Mixture._make(as_found))


def cautious_posterior(regime: Regime, is_unbounded: bool) -> ExponentPosterior:
    """Mix the submodels' normal posteriors of ``alpha``, under a flatter prior.

    Their log weights are ``of_data + preference / _FLATTENING``, which gives more to
    the submodels that the search itself tends to pass over.
    """
    fits = regime.submodels
    log_weights = regime.of_data + regime.preference / _FLATTENING
    overall = Mixture.of(log_weights, fits.alpha, fits.variance)
    # The unbounded ending may have no weight at all, as under a cap.
    if not is_unbounded or log_weights[UNBOUNDED].max() == -np.inf:
        return ExponentPosterior(overall=overall, as_found=overall)
    as_found = Mixture.of(
        log_weights[UNBOUNDED], fits.alpha[UNBOUNDED], fits.variance[UNBOUNDED]
    )
    return ExponentPosterior(overall=overall, as_found=as_found)


def _moved(fit: Fit, **ranks: Any) -> Fit:
    """Return the pure power law on a window with another ``l`` or ``r``."""
    bounds = fit.bounds._replace(**ranks)
    return fit_window(fit.sample, bounds, fit.ties, "both", bounded=True)


def _scores_with(fit: Fit, **ranks: Any) -> TermScores:
    """Return the scores of the same model, on a window with another ``l`` or ``r``."""
    return TermScores.of(_moved(fit, **ranks)._replace(cutoff=fit.cutoff))


def _z_of_start(fit: Fit) -> float | None:
    """Return the evidence for a gradual start; None if one is to be assumed.

    Nearly every mechanism that makes counts has one. And a fitted cutoff takes up the
    bend by which one would show.
    """
    if fit.ties.step or fit.cutoff is not None:
        return None
    l = min(_FURTHER_DOWN * fit.window.l, fit.sample.rows.n_positive + ROUNDING)
    r = 0 if math.isinf(fit.R) else fit.bounds.r
    return _scores_with(fit, l=math.floor(l), r=r).z(START)


def _allowance(alpha: float, corrected: Interval, z: float | None) -> Interval:
    """Return how far from ``alpha`` a corrected interval takes the limits.

    Given the evidence ``z``, only the limit on the side of its sign moves, and by the
    share ``(z / _CLEAR_Z)**2`` of the way.
    """
    if z is None:
        return corrected
    low, high = corrected
    share = min(abs(z) / _CLEAR_Z, 1) ** 2
    if z > 0:
        return alpha, alpha + share * (high - alpha)
    return alpha - share * (alpha - low), alpha


def _for_start(fit: Fit, scores: TermScores, level: float) -> Interval:
    """Return the allowance for a gradual start."""
    own_cutoff = {} if fit.cutoff is None else {CUTOFF: math.inf}
    corrected = scores.with_terms({**own_cutoff, START: _START_SD})
    interval = corrected.interval(level)
    # In a bounded window, some of the bend is the top's, which has its own allowance.
    if math.isinf(fit.R):
        further = fit.alpha + _WHOLE_BIAS * (corrected.alpha - fit.alpha)
        interval = hull(interval, corrected._replace(alpha=further).interval(level))
    return _allowance(fit.alpha, interval, _z_of_start(fit))


def _top_of_data(fit: Fit) -> float:
    """Return the largest value, unless it is too far out to be part of a cutoff."""
    values, rows = fit.sample.values, fit.sample.rows
    near_top = float(values[int(rows.position(min(LEAST_POINTS, fit.window.l)))])
    return min(float(values[-1]), _REACH_OF_CUTOFF * near_top)


def _for_top(fit: Fit, scores: TermScores, level: float) -> Interval:
    """Return the allowance for a cutoff of any shape, other than the model's own."""
    # A cutoff does its work at the top of the data, and so does less in a lower window.
    share = float(np.clip(fit.largest_value() / _top_of_data(fit), NEGLIGIBLE, 1))
    stretch = {STRETCH: _TOP_SD * math.sqrt(share)}
    if fit.cutoff is not None:
        reshaped = scores.with_terms({CUTOFF: math.inf, **stretch}).interval(level)
        return _allowance(fit.alpha, reshaped, scores.z(CUTOFF, STRETCH))
    if math.isinf(fit.R):
        return fit.alpha, fit.alpha

    slow = scores.with_terms(stretch).interval(level)
    # A start and a bump bend the window in opposite ways, and so hide each other.
    both = scores.with_terms({START: _START_SD, CUTOFF: _TOP_SD * share})
    return hull(
        # A slow cutoff can only have raised the estimate.
        _allowance(fit.alpha, slow, min(scores.z(STRETCH), 0)),
        _allowance(fit.alpha, both.interval(level), scores.z(START, CUTOFF)),
    )


def _for_slow_cutoff(fit: Fit, level: float) -> Interval:
    """Return the allowance for a cutoff that the data above the window shows as slow.

    A window was chosen to show no bend. But if the data fades out more slowly than an
    exponential cutoff makes it, then that fading began far down, inside the window.
    """
    if fit.cutoff is not None:
        return fit.alpha, fit.alpha
    rows = fit.sample.rows
    _, stop = fit.span()
    _, wider_stop = widened_to_top(fit).span()
    # Outliers past a cutoff may be no outliers for the window's own power law.
    wider_stop = min(wider_stop, int(fit.sample.stop(_top_of_data(fit))))
    if rows.count_between(stop, wider_stop) >= LEAST_POINTS:
        # The data may allow no fit with a cutoff.
        with suppress(ValueError):
            whole = with_cutoff(_moved(fit, r=rows.rank_under(wider_stop)))
            no_priors = {CUTOFF: math.inf, STRETCH: math.inf}
            slow = TermScores.of(whole).with_terms(no_priors)
            return _allowance(fit.alpha, slow.interval(level), min(slow.z, 0))
    return fit.alpha, fit.alpha


def _for_outliers(fit: Fit, level: float) -> Interval:
    """Return the allowance for a cutoff that a few outliers hide.

    They look like the end of a steeper power law, and so lead the window up through the
    cutoff. Only the gap under them gives them away.
    """
    sample, law = fit.sample, fit.distribution()
    start, stop = fit.span()
    cuts = np.arange(max(start, stop - LEAST_POINTS) + 1, stop)
    cuts = cuts[sample.lows[cuts] / _REACH_OF_CUTOFF >= sample.highs[cuts - 1]]
    below, above = sample.highs[cuts - 1], sample.lows[cuts]
    in_gap = fit.window.size * (law.survival(below) - law.survival(above - law.step))
    if in_gap.max(initial=0) >= _MISSED_IN_GAP:
        r = sample.rows.rank_under(int(cuts[in_gap.argmax()]))
        # Too few distinct values may be left under the gap.
        with suppress(ValueError):
            without = _scores_with(fit.without_cutoff(), r=r)
            return without.with_terms({CUTOFF: _TOP_SD}).interval(level)
    return fit.alpha, fit.alpha


def _allowances(fit: Fit, level: float) -> tuple[Interval, Interval]:
    """Return the hull of the allowances, and the furthest that one term could reach."""
    scores = top = TermScores.of(fit)
    if math.isinf(fit.R) and not fit.sample.n_unseen:
        # Terms for the top are judged on the window ended at its largest value, which
        # leaves it open how the data ends. Rows known to lie past it would settle that.
        top = _scores_with(fit, r=1)
    allowed = hull(
        _for_start(fit, scores, level),
        _for_top(fit, top, level),
        _for_slow_cutoff(fit, level),
        _for_outliers(fit, level),
    )
    if fit.cutoff is not None:
        return allowed, allowed
    # Here either term may do as much to the window as a cutoff does to the whole data.
    return allowed, hull(
        scores.with_terms({START: _TOP_SD}).interval(level),
        top.with_terms({CUTOFF: _TOP_SD}).interval(level),
    )


def _with_tolerance(interval: Interval, fit: Fit) -> Interval:
    """Add, in quadrature, the shift that a window under a cutoff is allowed to keep."""
    if not fit.window.n_above or fit.bounds.xmax is not None:
        return interval
    down, up = np.hypot(np.subtract(interval, fit.alpha), NEGLIGIBLE_SHIFT).tolist()
    return fit.alpha - down, fit.alpha + up


def search_intervals(
    fit: Fit, posterior: ExponentPosterior | None, level: float
) -> tuple[Interval, Interval]:
    """Return the interval to report, and the one for risks.

    Risks use the ``as_found`` posterior. A lower ``alpha`` that comes with a cutoff
    makes no large value likelier, but it would seem to if it were continued for ever.
    A search that used no model has no posterior, and takes all that the terms allow.
    """
    own = given_window_interval(fit, level)
    try:
        # The corrections need no more detail than a few thousand lumps give.
        allowed, furthest = _allowances(coarsened(fit), level)
    except ValueError:
        # The window has too few distinct values for another term.
        allowed = own
        furthest = own if posterior is None else (-math.inf, math.inf)

    def widened(credible: Interval) -> Interval:
        low, high = np.clip(credible, *furthest).tolist()
        return _with_tolerance(hull(own, allowed, (low, high)), fit)

    if posterior is None:
        return widened(furthest), widened(furthest)
    for_risks = widened(posterior.as_found.interval(level))
    return hull(for_risks, widened(posterior.overall.interval(level))), for_risks
