"""Confidence intervals for ``alpha`` on a given window.

The *interior* of a window is its observations other than those that are themselves its
bounds. Given the bounds, the interior is an exact sample from the power law. So the
intervals depend on its count ``k`` and its ``mean`` of ``ln(x / L)`` alone.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, ndtri

from .._data.recording.ties import Ties
from .._data.windows.window import Window, select_window
from .._distributions.continuous import log_ratio
from .._tolerances import ROUNDING, TINY
from .exponent import solve_one
from .fit import Fit

# A window whose weight is this close to its size, relatively, left no end point out.
_SAME_WEIGHT = 1e-14

# With so many points the estimate is normal, and rounding would drown the likelihood.
_NORMAL_FROM = 1e11
# r* is 0/0 at the estimate, so it is interpolated within so many standard errors of it.
_INTERPOLATED_WITHIN = 0.1
# From this count on, the likelihood's own rounding calls for a wider range.
_HUGE_COUNT = 1e8
_INTERPOLATED_WITHIN_IF_HUGE = 1.0

# The lower and the upper confidence limit.
Interval = tuple[float, float]


def _modified_root(root: float, wald: float) -> float:
    """Return Barndorff-Nielsen's ``r* = root + ln(wald / root) / root``.

    It is standard normal to third order. ``root`` is the signed root of the likelihood
    ratio statistic, and ``wald`` is the Wald statistic of the natural parameter.
    Neither may be near zero.
    """
    correction = math.log(wald / root) / root
    # The correction is a small one wherever its expansion holds.
    return root + min(max(correction, -1), 1)


def _r_star_interval(
    k: float, mean: float, L: float, R: float, ties: Ties, tail: float
) -> Interval:
    """Return the two values of ``alpha`` at which ``r*`` has the normal tail ``tail``.

    The log-likelihood is ``-k * (alpha * mean + log_mass(alpha))``. If it has fallen
    by ``drop`` from its maximum at ``best``, the two statistics in ``r*`` are::

        root = sign(alpha - best) * sqrt(2 * drop),   wald = (alpha - best) / stderr.

    The limits are sought in terms of ``step``, the distance from ``best`` in standard
    errors. ``r*`` rises with it, and is roughly equal to it.
    """
    best, variance = solve_one(mean, L, R, ties)
    stderr = 1 / math.sqrt(k * variance)
    z = -float(ndtri(tail))
    if k > _NORMAL_FROM:
        return best - z * stderr, best + z * stderr
    log_mass_at_best = float(ties.log_mass(best, L, R))

    def alpha_at(step: float) -> float:
        if math.isinf(R):
            # An unbounded power law needs alpha > 0, so the steps are in ln(alpha).
            return best * math.exp(step * stderr / best)
        return best + step * stderr

    def r_star(step: float) -> float:
        alpha = alpha_at(step)
        log_mass = float(ties.log_mass(alpha, L, R))
        drop = k * ((alpha - best) * mean + log_mass - log_mass_at_best)
        root = math.copysign(math.sqrt(2 * max(drop, TINY)), step)
        return _modified_root(root, wald=(alpha - best) / stderr)

    near = _INTERPOLATED_WITHIN if k < _HUGE_COUNT else _INTERPOLATED_WITHIN_IF_HUGE
    just_below = r_star(-near)
    just_above = r_star(near)

    def step_at(target: float) -> float:
        """Solve ``r_star(step) = target``."""
        if just_below <= target <= just_above:
            return float(np.interp(target, [just_below, just_above], [-near, near]))
        side = 1 if target > just_above else -1
        # The step is doubled until it brackets the solution.
        far = 2.0 * side
        while side * (r_star(far) - target) < 0:
            far *= 2
        return brentq(lambda step: r_star(step) - target, near * side, far)

    return alpha_at(step_at(-z)), alpha_at(step_at(z))


def _gamma_interval(k: float, mean: float, tail: float) -> Interval:
    """Return the exact interval for a continuous power law that is unbounded above.

    ``ln(x / L)`` is then exponential, so ``alpha * k * mean`` is gamma with shape k.
    """
    return gammaincinv(k, tail) / (k * mean), gammainccinv(k, tail) / (k * mean)


def _whole_window(fit: Fit) -> Window:
    """Return the fit's window with its end points at full weight."""
    if math.isclose(fit.window.weight, fit.window.size, rel_tol=_SAME_WEIGHT):
        return fit.window
    return select_window(fit.sample, fit.bounds, fit.ties, bounded=fit.bounded)


def _equal_tailed(fit: Fit, level: float) -> Interval:
    """Return the interior's interval, which is as likely to miss on either side."""
    window = _whole_window(fit)
    L = window.L
    R = window.R if fit.bounded else math.inf
    if math.isinf(R):
        # The largest value is no bound, so it belongs to the interior.
        window = window._replace(upper_point=0.0)
    k, total = window.interior()
    if k <= ROUNDING:
        return -math.inf, math.inf
    width = float(log_ratio(R, L))
    if not ROUNDING * window.from_lower < total / k < width * (1 - ROUNDING):
        # The interior is all tied with one end, so the other end is all the evidence.
        k = window.weight
        total = window.weight * window.from_lower
    mean = total / k

    tail = (1 - level) / 2
    # With an effective count under `tail`, the interval would shrink again.
    effective_k = max(k / float(fit.effect.at(level)), tail)
    if math.isinf(R) and not fit.ties.step:
        return _gamma_interval(effective_k, mean, tail)
    # The expansion behind r* needs at least one observation.
    return _r_star_interval(max(effective_k, 1), mean, L, R, fit.ties, tail)


def window_interval(fit: Fit, level: float) -> Interval:
    """Return the confidence interval for ``alpha``, given the window's bounds.

    The end points count in the estimate, but not in the interval. Where they sway the
    estimate out of the interval, the interval is extended to hold it.
    """
    low, high = _equal_tailed(fit, level)
    return min(low, fit.alpha), max(high, fit.alpha)


def hull(*intervals: Interval) -> Interval:
    """Return the shortest interval that holds all of these."""
    return min(low for low, _ in intervals), max(high for _, high in intervals)
