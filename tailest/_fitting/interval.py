"""Confidence intervals for ``alpha`` on a given window."""

import math
from contextlib import suppress

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, ndtri

from .._data.windows.selection import Bounds
from .._distributions.continuous import log_ratio
from .exponent import solve_one
from .fit import Fit

# A bound moves inward by this factor, which cuts a bias that decays like 1/x by 40%
# and one like 1/x**2 by two thirds. It moves at most a third of the way across, in
# log scale, and leaves at least this share of the points.
_STEP, _LEAST_SHARE = 1.7, 1 / 6
_LEAST_POINTS = 5
# With so many points the estimate is normal, and rounding would drown the likelihood.
_NORMAL_FROM = 1e11

Interval = tuple[float, float]


def modified_root(root: float, wald: float) -> float:
    """Return Barndorff-Nielsen's ``r*``, standard normal to third order.

    ``root`` is the signed root of the likelihood ratio statistic and ``wald`` the
    Wald statistic of the natural parameter. Neither may be near zero.
    """
    # The correction is a small one wherever its expansion holds.
    return root + min(max(math.log(wald / root) / root, -1), 1)


def window_interval(fit: Fit, level: float) -> Interval:
    """Return the interval for ``alpha``, given the window's ends.

    The ends count in the estimate alone, and where they sway it, it is still held.
    """
    low, high = _equal_tailed(fit, level)
    return min(low, fit.alpha), max(high, fit.alpha)


def _equal_tailed(fit: Fit, level: float) -> Interval:
    window = fit.whole_window()
    L, R = window.L, window.R if fit.bounded else math.inf
    if math.isinf(R):
        window = window._replace(upper_point=0.0)
    k, total = window.interior()
    if k <= 1e-9:
        return -math.inf, math.inf
    width = float(log_ratio(R, L))
    if not 1e-9 * window.from_lower < total / k < width * (1 - 1e-9):
        # Everything else is tied with one end, so the other end is all the evidence.
        k, total = window.weight, window.weight * window.from_lower
    mean, tail = total / k, (1 - level) / 2
    # With an effective count that is smaller still, the interval would shrink again.
    k = max(k / float(fit.effect.at(level)), tail)
    if math.isinf(R) and not fit.ties.step:
        return gammaincinv(k, tail) / (k * mean), gammainccinv(k, tail) / (k * mean)

    # The expansion below needs at least one observation.
    k = max(k, 1)
    best, variance = solve_one(mean, L, R, fit.ties)
    stderr = 1 / math.sqrt(k * variance)
    z = float(ndtri(tail))
    if k > _NORMAL_FROM:
        return best + z * stderr, best - z * stderr
    log_mass = fit.ties.log_mass
    peak = float(log_mass(best, L, R))

    def alpha_at(step: float) -> float:
        # An open tail has alpha > 0, so it moves on a log scale.
        if math.isinf(R):
            return best * math.exp(step * stderr / best)
        return best + step * stderr

    def statistic(step: float) -> float:
        alpha = alpha_at(step)
        drop = k * ((alpha - best) * mean + float(log_mass(alpha, L, R)) - peak)
        root = math.copysign(math.sqrt(2 * max(drop, 1e-300)), step)
        return modified_root(root, (alpha - best) / stderr)

    # r* is 0/0 at the estimate, so it is interpolated across this many standard
    # errors. With a huge count the likelihood's own rounding needs a wider gap.
    gap = 0.1 if k < 1e8 else 1.0
    inner = [statistic(-gap), statistic(gap)]

    def limit(z: float) -> float:
        if inner[0] <= z <= inner[1]:
            return alpha_at(float(np.interp(z, inner, [-gap, gap])))
        side = 1 if z > inner[1] else -1
        far = 2.0 * side
        while side * (statistic(far) - z) < 0:
            far *= 2
        return alpha_at(brentq(lambda step: statistic(step) - z, gap * side, far))

    return limit(z), limit(-z)


def _narrower(fit: Fit) -> list[Bounds]:
    """Return the window with each of its doubtful bounds moved inward in turn."""
    sample, window, bounds = fit.sample, fit.window, fit.bounds
    highest = float(sample.values[fit.span()[1] - 1])
    step = min(_STEP, float(np.cbrt(highest) / np.cbrt(window.L)))
    l = sample.rows.count_from(sample.start(window.L * step))
    l = max(l, window.n_above + _LEAST_SHARE * window.size)
    result = [bounds._replace(l=math.floor(l))]
    if fit.bounded and bounds.r > 1:
        n_above = sample.rows.count_from(sample.stop(highest / step))
        n_above = min(n_above, window.l - _LEAST_SHARE * window.size)
        result.append(bounds._replace(r=math.floor(n_above) + 1))
    return result


def narrower_intervals(fit: Fit, level: float) -> list[Interval]:
    """Return the intervals of the window with one bound or the other moved inward."""
    intervals = []
    for bounds in _narrower(fit):
        # A narrower window may have too few distinct values to give an interval.
        with suppress(ValueError):
            narrower = fit.moved(bounds)
            if narrower.window.size >= _LEAST_POINTS:
                intervals.append(window_interval(narrower, level))
    return intervals
