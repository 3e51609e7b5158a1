"""Confidence limits for any risk measure.

Three things are uncertain: the exponent, the counts, and where a closed law ends. The
first two are each moved to their own limit, and the two effects are added in quadrature
on a log scale (Zou and Donner's MOVER). The upper limit does so on the curve that goes
on as far past the largest value as the data allows.
"""

import math
from typing import NamedTuple

import numpy as np

from .._fitting.fit import Fit
from .._laws import continuous
from .._laws.continuous import log_ratio
from .._laws.law import Law
from .._typing import Array
from .curve import Curve, continued, splice
from .measures import Measure
from .noise import Noise, count_noise

# Stands in for alpha <= 0 in a law that must go on for ever: all but no decay at all.
_LEAST_ALPHA, _STEEPEST = 1e-6, 300
# An answer rests on the largest value once it depends on one of this many at the top.
_TOP_RANK = 3


def ends_by_chance(fit: Fit) -> bool:
    """Tell whether the curve stops at the largest value for no known reason."""
    known = fit.bounds.xmax not in (None, math.inf) and fit.masses()[0] == 0
    return math.isfinite(fit.R) and not known


def rests_on_the_end(fit: Fit, reach: Array) -> bool:
    """Tell whether a few values past the largest would change an answer much."""
    sample = fit.sample
    near_end = sample.lows[sample.position(min(_TOP_RANK, int(sample.n_positive)))]
    return ends_by_chance(fit) and bool(np.any(reach >= near_end))


def _farthest_end(curve: Curve, n_unseen: float) -> float:
    """Return the end up to which the law would expect ``n_unseen`` more values."""
    alpha, L, R, discrete, _ = curve.law
    L, R = L - discrete / 2, R + discrete / 2
    density = math.exp(continuous.log_density(np.array(R), alpha, L, R) + math.log(R))
    flat = n_unseen / max(curve.n_window * density, 1e-300)
    if alpha * flat >= 1:
        return math.inf
    with np.errstate(over="ignore"):
        end = R * np.exp(-math.log1p(-alpha * flat) / alpha if alpha else flat)
    return float(np.ceil(end) if discrete else end)


def _stretched(curve: Curve, n_unseen: float) -> Curve:
    """Let a closed curve go on for as long as the values missed could be chance."""
    if curve.n_above == 0:
        return continued(curve, _farthest_end(curve, n_unseen))
    # Above the window the law is unknown. It is taken to be no heavier than in it.
    alpha = max(curve.law.alpha, _LEAST_ALPHA)
    beyond = Law(alpha, float(curve.sample.values[-1]), math.inf)
    return curve._replace(n_beyond=min(n_unseen, curve.n_total), beyond=beyond)


def _combine(value: Array, slope: Array, count: Array, correlation: float) -> Array:
    """Return ``value`` moved as far as its two limits, on one side, move it jointly."""
    with np.errstate(all="ignore"):
        a, b = np.log(slope / value), np.log(count / value)
        joint = value * np.exp(
            np.sign(a + b) * np.sqrt(a * a + b * b + 2 * correlation * a * b)
        )
    farther = np.where(slope != value, slope, count)
    return np.where(np.isnan(joint), farther, joint)


class Limits(NamedTuple):
    """What the confidence limits of one fit's measures have in common."""

    fit: Fit
    alphas: tuple[float, float]
    level: float
    extrapolate: bool

    @property
    def _span(self) -> float:
        return min(self.fit.window.from_lower, self.fit.window.from_upper)

    def _curve(self, alpha: float, noise: Noise) -> Curve:
        fit = self.fit
        if self.extrapolate or math.isinf(fit.R):
            least = _LEAST_ALPHA / min(float(log_ratio(fit.R, fit.window.L)), 1)
            alpha = max(alpha, least)
        # With no rows between its ends, a window's interval has no limits.
        alpha = float(np.clip(alpha, -_STEEPEST / self._span, _STEEPEST / self._span))
        curve = splice(fit._replace(alpha=alpha), extrapolate=self.extrapolate)
        if noise.upper and not self.extrapolate and ends_by_chance(fit):
            return _stretched(curve, noise.n_unseen)
        return curve

    def _limit(self, measure: Measure, noise: Noise) -> Array:
        outer = np.maximum if noise.upper else np.minimum
        curve = self._curve(self.fit.alpha, noise)
        # A continued law holds more mass than there were rows to measure it by.
        thinning = curve.n_window / self.fit.masses()[1]
        noise = noise._replace(
            window=(curve.law.L, curve.law.R),
            window_effect=noise.window_effect * thinning,
        )
        value = measure.value(curve)
        low, high = (measure.value(self._curve(a, noise)) for a in self.alphas)
        slope, count = (
            outer(value, outer(low, high)),
            outer(value, measure.shifted(curve, noise)),
        )
        return _combine(value, slope, count, self.fit.sampling.correlation)

    def of(self, measure: Measure, value: Array) -> tuple[Array, Array]:
        """Return the lower and upper limits of a measure whose value is given."""
        noise = count_noise(self.fit, self.level)
        low, high = (
            self._limit(measure, noise),
            self._limit(measure, noise._replace(upper=True)),
        )
        return np.minimum(low, value), np.maximum(high, value)
