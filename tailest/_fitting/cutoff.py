"""The power law with an exponential cutoff on one window, and its profile likelihood.

The density ``x**-mu * exp(-x / cutoff)`` is the `NestedFamily` with

    f(u) = (x - L) / top,    a = alpha,    b = top / cutoff,

where ``top`` is the window's largest value. A *profile* is the greatest log-likelihood
that is possible with one parameter held fixed. By Wilks's theorem, a confidence
interval is where that lies within ``z**2 / 2`` of its maximum, for the normal quantile
``z``.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._data.design.clusters import DesignEffect
from .._data.design.effects import mean_effect
from .._distributions.continuous import log_ratio
from .._tolerances import TINY
from .._typing import Array
from .fit import Fit
from .interval import Interval, window_interval
from .likelihood import Likelihood, check_enough, window_likelihood
from .nested import COEFFICIENT_REACH, Coefficients, NestedFamily, falling_root

# This far past the data, in u, no density with a term in exp(u) has any mass left.
_FAR_PAST_DATA = 100
# The edge of a confidence region is traced in so many steps on each side. A risk's
# limit then falls short by at most 1 - cos(90 / 6 degrees), or 3% of its distance.
_N_ARCS = 6
# A point with no more log-likelihood to spare than this is on that edge already.
_NO_ROOM = 1e-3


class Parameters(NamedTuple):
    alpha: float
    # Infinite for a pure power law.
    cutoff: float


def scaled_excess(u: Array, top: float) -> Array:
    """Return ``(exp(u) - 1) / exp(top)``: the excess ``x - L``, over the largest ``x``.

    In this form it keeps its digits near ``u = 0``, and cannot overflow.
    """
    return -np.expm1(-u) * np.exp(np.minimum(u - top, _FAR_PAST_DATA))


def cutoff_family(likelihood: Likelihood) -> NestedFamily:
    return NestedFamily.of(likelihood, partial(scaled_excess, top=likelihood.top))


def _cutoff_at(b: float, likelihood: Likelihood) -> float:
    """Return ``top / b``."""
    with np.errstate(divide="ignore", over="ignore"):
        return float(np.exp(math.log(likelihood.L) + likelihood.top - np.log(b)))


def _effect_of_alpha(fit: Fit, top: float, slope: float) -> DesignEffect:
    """Return the design effect of ``alpha``, given the pure power law's fit.

    A row moves the estimate by what is left of its ``u`` after a regression on
    ``f(u)``, which has the given ``slope``. A life table's own likelihood has no such
    term for each value, and keeps the power law's effect.
    """
    sample = fit.sample
    has_table = fit.is_unbounded and sample.table_for_likelihood(fit.window.n_above)
    if sample.is_plain or has_table:
        return fit.effect
    start, stop = fit.span()
    u = log_ratio(sample.values[start:stop], fit.window.L)
    effect = mean_effect(sample, start, u - slope * scaled_excess(u, top))
    return effect._replace(least=max(effect.least, fit.effect.least))


def with_cutoff(fit: Fit, endpoints: str = "both") -> Fit:
    """Return the fit of a power law with a cutoff to the same window.

    With ``I`` for a row's information on ``a`` and ``b``, the variance of ``alpha`` is

        effect / n * I[b, b] / det(I).

    If the best fit has no cutoff, the likelihood need not curve downward in ``b``. The
    estimate is then the pure power law's, and it keeps that one's variance.
    """
    fit = fit.without_cutoff()
    likelihood = window_likelihood(fit, fit.ties.left_out(endpoints))
    if fit.sample.is_binned:
        # A bin that lies above a bounded window is no help in fitting it.
        check_enough(len(likelihood.u) + int(np.sum(likelihood.interval_shares > 0)))
    family = cutoff_family(likelihood)
    alpha, b = family.best()
    _, on_b, on_both, determinant = family.information(alpha, b)
    if min(on_b, determinant) <= TINY:
        return fit._replace(alpha=alpha, cutoff=_cutoff_at(b, likelihood))
    effect = _effect_of_alpha(fit, likelihood.top, slope=on_both / on_b)
    return fit._replace(
        alpha=alpha,
        cutoff=_cutoff_at(b, likelihood),
        stderr=math.sqrt(effect.estimate / likelihood.n_rows * on_b / determinant),
        effect=effect,
    )


class Profile:
    """The confidence limits of a fit with a cutoff, which take its window as given.

    Like a power law's, they come from the window's interior, and are then extended to
    hold the estimate. The cutoff rests on the largest values, so its limits have the
    design effect of a test of the window's shape.
    """

    def __init__(self, fit: Fit, level: float) -> None:
        self.fit = fit
        self.level = level
        self.likelihood = window_likelihood(fit)
        self.family = cutoff_family(self.likelihood)
        self.best = self.family.best()
        self._maximum = self.family.log_likelihood(*self.best)

    def _room(self, a: float, b: float, size: float) -> float:
        """Return how much further the log-likelihood of ``size`` rows may fall."""
        drop = size * (self._maximum - self.family.log_likelihood(a, b))
        return ndtri((1 + self.level) / 2) ** 2 / 2 - drop

    def _limit_of_a(
        self, start: float, side: int, room: Callable[[float], float]
    ) -> float:
        """Return the ``a`` on one side of ``start`` at which no ``room`` is left."""
        step = side * self.fit.stderr
        n_steps = falling_root(lambda t: room(start + t * step), 0, COEFFICIENT_REACH)
        return start + n_steps * step

    def alpha_interval(self) -> Interval:
        size = self.likelihood.n_rows / float(self.fit.effect.at(self.level))

        def room(a: float) -> float:
            return self._room(a, self.family.best_b(lambda b: a), size)

        low, high = (self._limit_of_a(self.best.a, side, room) for side in (-1, 1))
        return min(low, self.fit.alpha), max(high, self.fit.alpha)

    @cached_property
    def _limits_of_b(self) -> Interval:
        def room(b: float) -> float:
            return self._room(self.family.best_a(b), b, self.likelihood.size)

        high = self.family.root_in_b(room, self.best.b)
        if room(0.0) >= 0:
            return 0.0, high
        return self.family.root_in_b(room, self.best.b, side=-1), high

    def cutoff_interval(self) -> Interval:
        assert self.fit.cutoff is not None
        high, low = (_cutoff_at(b, self.likelihood) for b in self._limits_of_b)
        return min(low, self.fit.cutoff), max(high, self.fit.cutoff)

    def best_at(self, alpha: float) -> Parameters:
        """Return the likeliest parameters that have this ``alpha``."""
        b = self.family.best_b(lambda b: alpha)
        return Parameters(alpha, cutoff=_cutoff_at(b, self.likelihood))

    def _edge_at(self, b: float) -> list[Coefficients]:
        """Return the points of the confidence region's edge that have this ``b``."""
        room = partial(self._room, b=b, size=self.likelihood.size)
        middle = self.family.best_a(b)
        if room(middle) <= _NO_ROOM:
            return [Coefficients(a=middle, b=b)]
        limits = [self._limit_of_a(middle, side, room) for side in (-1, 1)]
        return [Coefficients(a=a, b=b) for a in limits]

    def edge_of_region(self) -> list[Parameters]:
        """Return points around the region whose shadows are the two intervals.

        The extremes of any risk on this edge are its own limits by profile likelihood.
        The points are spread as if evenly around an ellipse.
        """
        low, high = self._limits_of_b
        shares = (1 - np.cos(np.linspace(0, math.pi, _N_ARCS + 1))) / 2
        return [
            Parameters(alpha=point.a, cutoff=_cutoff_at(point.b, self.likelihood))
            for share in shares.tolist()
            for point in self._edge_at(low + share * (high - low))
        ]


def _profile(fit: Fit, level: float) -> Profile | None:
    """Return the profile; None if too little lies between the window's end points."""
    try:
        return Profile(fit, level)
    except ValueError:
        return None


def given_window_interval(fit: Fit, level: float) -> Interval:
    """Return the interval for ``alpha`` of any fit, with a cutoff or without."""
    if fit.cutoff is None:
        return window_interval(fit, level)
    profile = _profile(fit, level)
    return (-math.inf, math.inf) if profile is None else profile.alpha_interval()


def _best_at_limits(profile: Profile, alphas: Interval | None) -> list[Parameters]:
    return [profile.best_at(alpha) for alpha in alphas or () if math.isfinite(alpha)]


def cutoff_interval(fit: Fit, level: float, alphas: Interval | None = None) -> Interval:
    """Return the cutoff's limits. The upper is infinite if none is plausible.

    A search has wider limits of its own for ``alpha``. Given those ``alphas``, the
    interval also holds the best cutoff at each.
    """
    profile = _profile(fit, level)
    if profile is None:
        return 0.0, math.inf
    cutoffs = [point.cutoff for point in _best_at_limits(profile, alphas)]
    cutoffs += profile.cutoff_interval()
    return min(cutoffs), max(cutoffs)


def edge_of_region(
    fit: Fit, level: float, alphas: Interval | None = None
) -> list[Parameters]:
    """Return points around the joint confidence region of ``alpha`` and the cutoff.

    A search's ``alphas`` each add a point, as in `cutoff_interval`.
    """
    profile = _profile(fit, level)
    if profile is None:
        return [Parameters(alpha, cutoff=math.inf) for alpha in (-math.inf, math.inf)]
    return profile.edge_of_region() + _best_at_limits(profile, alphas)
