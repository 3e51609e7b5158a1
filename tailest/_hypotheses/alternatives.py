"""Likelihood ratio tests of the power law against other distributions on its window.

Each is an exponential family in ``u = ln(x / L)``. Apart from constants, the log
densities of ``u`` are::

    power law            -a * u
    lognormal            -a * u - b * u**2      with b >= 0
    exponential cutoff   -a * u - b * exp(u)    with b >= 0
    exponential               u - b * exp(u)

The lognormal and the cutoff are *nested* alternatives: they contain the power law, on
their boundary ``b = 0``. The exponential does not contain it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._fitting.fit import Fit
from .._tolerances import TINY
from .._typing import Array
from .likelihood import DensityTerm, Likelihood, window_likelihood

# The level at which a p-value favours one distribution.
_SIGNIFICANCE = 0.05

# Coefficients are sought in units of 1 / term.scale, and to this absolute tolerance.
_ROOT_TOLERANCE = 1e-11
# Where the search for a coefficient starts, and about how far from there it may go.
_COEFFICIENT_START = 1.0
_COEFFICIENT_REACH = 1e18
# The same for ln(b), as which a nested alternative's b is sought to keep it positive.
_LOG_B_START = -2.0
_LOG_B_REACH = 20

# A nested alternative that gains less log-likelihood than this is the power law.
_LEAST_GAIN = 1e-7
# A floor under wald / root in r*, which keeps its logarithm finite.
_LEAST_WALD_RATIO = 1e-3
# A floor under the standard deviation by which Vuong's statistic is divided.
_LEAST_SD = 1e-9
# This far past the data, in u, no density with a term in exp(u) has any mass left.
_FAR_PAST_DATA = 100


class AlternativeFit(NamedTuple):
    """The best distribution of one family, and how the power law fares against it."""

    parameters: dict[str, float]
    # The power law's log-likelihood less the alternative's, over the design effect.
    log_likelihood_ratio: float
    pvalue: float

    def favoured(self, name: str) -> str:
        """Read the p-value at the 5% level, given the alternative's name."""
        if self.pvalue >= _SIGNIFICANCE:
            return "neither"
        return "power law" if self.log_likelihood_ratio > 0 else name


class _NestedTest(NamedTuple):
    """The best log density ``-a * u - b * f(u)``, tested as in `AlternativeFit`."""

    a: float
    b: float
    log_likelihood_ratio: float
    pvalue: float


def _falling_root(f: Callable[[float], float], start: float, reach: float) -> float:
    """Return the root of a decreasing function.

    The step from ``start`` is doubled until it brackets the root. If a step longer than
    ``reach`` still does not, the point that it leads to is returned.
    """
    # The solver starts by asking for the ends of the bracket again.
    f = cache(f)
    near = start
    step = math.copysign(1.0, f(start))
    while f(start + step) * step > 0:
        if abs(step) > reach:
            return start + step
        near = start + step
        step *= 2
    return brentq(f, near, start + step, xtol=_ROOT_TOLERANCE)


def _best_coefficient(
    likelihood: Likelihood, term: DensityTerm, rest: Array | float
) -> float:
    """Return the most likely ``c`` in the log density ``rest - c * f(u)``.

    ``f`` is the term's function, and ``rest`` is given at the nodes.
    """

    def score(scaled: float) -> float:
        return likelihood.score(rest - scaled / term.scale * term.at_nodes, term)

    return _falling_root(score, _COEFFICIENT_START, _COEFFICIENT_REACH) / term.scale


def _best_nested(
    likelihood: Likelihood, linear: DensityTerm, extra: DensityTerm
) -> tuple[float, float]:
    """Return the most likely ``a`` and ``b > 0`` in ``-a * u - b * f(u)``.

    This maximises the profile likelihood of ``b``. Its slope is the score for ``b``,
    at the ``a`` that is best for that ``b``.
    """

    def coefficients(log_b: float) -> tuple[float, float]:
        b = math.exp(log_b) / extra.scale
        return _best_coefficient(likelihood, linear, rest=-b * extra.at_nodes), b

    def profile_score(log_b: float) -> float:
        a, b = coefficients(log_b)
        return likelihood.score(-a * linear.at_nodes - b * extra.at_nodes, extra)

    return coefficients(_falling_root(profile_score, _LOG_B_START, _LOG_B_REACH))


def _nested_pvalue(
    likelihood: Likelihood, gain: float, null: Array, best: Array, extra_part: Array
) -> float:
    """Return the one-sided p-value for ``b = 0``, from the ``gain`` in log-likelihood.

    ``root = sqrt(2 * gain)`` is about normal, which for a test on the boundary makes
    ``2 * gain`` half a chi-squared. That fails when ``x`` has no finite variance, so
    it is corrected to Skovgaard's::

        r* = root + ln(wald / root) / root,
        wald = b * sqrt(size * det(information on a and b, at the best fit)
                        / information on a, at the power law).

    The arrays are at the nodes: the log densities of the power law and of the best
    fit, and the latter's ``b * f(u)``.
    """
    nodes = likelihood.rule.nodes
    # Taking b * f for f multiplies the determinant by b**2.
    on_both = max(np.linalg.det(likelihood.information(best, nodes, extra_part)), 0)
    on_a = max(likelihood.information(null, nodes).item(), TINY)
    wald = math.sqrt(likelihood.size * on_both / on_a)
    root = math.sqrt(2 * gain)
    # The correction would be 0/0 at root = 0, so it is damped for a root under 1.
    correction = math.log(max(wald / root, _LEAST_WALD_RATIO)) / max(root, 1)
    return float(ndtr(-root - correction))


def _test_nested(
    likelihood: Likelihood, alpha: float, linear: DensityTerm, extra: DensityTerm
) -> _NestedTest:
    """Fit the log density ``-a * u - b * f(u)`` with ``b >= 0``, and test ``b = 0``.

    ``linear`` is the term ``u``, and ``extra`` is ``f(u)``. ``alpha`` is the best ``a``
    for ``b = 0``.
    """
    no_better = _NestedTest(a=alpha, b=0.0, log_likelihood_ratio=0.0, pvalue=1.0)
    null = -alpha * linear.at_nodes
    if likelihood.score(null, extra) <= 0:
        # The likelihood falls as b leaves 0, so the maximum is on the boundary.
        return no_better
    a, b = _best_nested(likelihood, linear, extra)
    extra_part = b * extra.at_nodes
    best = -a * linear.at_nodes - extra_part

    gain_on_exact = (alpha - a) * linear.observed - b * extra.observed
    log_ratios = likelihood.log_integrals(best) - likelihood.log_integrals(null)
    gain = likelihood.size * (gain_on_exact + likelihood.interval_shares @ log_ratios)
    if gain < _LEAST_GAIN:
        return no_better
    pvalue = _nested_pvalue(likelihood, gain, null, best, extra_part)
    return _NestedTest(a=a, b=b, log_likelihood_ratio=-gain, pvalue=pvalue)


def _lognormal(
    likelihood: Likelihood, alpha: float, linear: DensityTerm
) -> AlternativeFit:
    """Test against the lognormal, in which ``u`` is normal.

    Completing the square gives its mean, ``-a / (2 b)``, and variance, ``1 / (2 b)``.
    """
    test = _test_nested(likelihood, alpha, linear, likelihood.term(np.square))
    if test.b:
        mean = -test.a / (2 * test.b)
        sd = 1 / math.sqrt(2 * test.b)
    else:
        mean = math.copysign(math.inf, -test.a)
        sd = math.inf
    return AlternativeFit(
        parameters={"meanlog": math.log(likelihood.L) + mean, "sdlog": sd},
        log_likelihood_ratio=test.log_likelihood_ratio,
        pvalue=test.pvalue,
    )


def _scaled_excess(u: Array, top: float) -> Array:
    """Return ``(exp(u) - 1) / exp(top)``: the excess ``x - L``, over the largest ``x``.

    In this form it keeps its digits near ``u = 0``, and cannot overflow.
    """
    return -np.expm1(-u) * np.exp(np.minimum(u - top, _FAR_PAST_DATA))


def _rate(b: float, top: float, L: float) -> float:
    """Return the coefficient of ``x``, given that of the `_scaled_excess`."""
    return b * math.exp(-top - math.log(L))


def _cutoff(
    likelihood: Likelihood, alpha: float, linear: DensityTerm
) -> AlternativeFit:
    """Test against the exponential cutoff, ``x**-mu * exp(-rate * x)``.

    In a narrow window ``exp(u) - 1`` is nearly ``u``. So the extra term is
    ``(exp(u) - 1 - u) / exp(top)``, and the part that it leaves out goes into ``mu``.
    """
    top = likelihood.top
    unit = math.exp(-top)
    extra = likelihood.term(lambda u: _scaled_excess(u, top) - unit * u)
    test = _test_nested(likelihood, alpha, linear, extra)
    return AlternativeFit(
        parameters={
            "mu": test.a - test.b * unit + 1,
            "rate": _rate(test.b, top, likelihood.L),
        },
        log_likelihood_ratio=test.log_likelihood_ratio,
        pvalue=test.pvalue,
    )


def _weighted_sd(values: Array, shares: Array) -> float:
    """Return the standard deviation of values whose shares add up to 1."""
    return math.sqrt(shares @ (values - shares @ values) ** 2)


def _exponential(likelihood: Likelihood, alpha: float) -> AlternativeFit:
    """Test against the exponential, ``exp(-rate * x)``, by Vuong's two-sided test.

    A row's *lead* is its log-likelihood under the power law, less that under the
    exponential. If both are equally close to the truth, ``mean * sqrt(size) / sd`` of
    the leads is standard normal.
    """
    u = likelihood.u
    nodes = likelihood.rule.nodes
    top = likelihood.top
    excess = likelihood.term(lambda u: _scaled_excess(u, top))
    b = _best_coefficient(likelihood, excess, rest=nodes)

    exact_leads = -alpha * u - (u - b * _scaled_excess(u, top))
    interval_leads = likelihood.log_integrals(-alpha * nodes)
    interval_leads -= likelihood.log_integrals(nodes - b * excess.at_nodes)
    interval_shares = likelihood.interval_shares
    mean = likelihood.shares @ exact_leads + interval_shares @ interval_leads

    # A row's lead is that of its exact value or exit, less that of its entry. Which
    # goes with which is not kept, so their standard deviations are added, which gives
    # the most that the difference can have.
    sd_of_exits = _weighted_sd(
        np.r_[exact_leads, interval_leads],
        np.r_[likelihood.shares, interval_shares.clip(0)],
    )
    sd_of_entries = _weighted_sd(interval_leads, (-interval_shares).clip(0))
    sd = max(sd_of_exits + sd_of_entries, _LEAST_SD)
    z = abs(mean) * math.sqrt(likelihood.size) / sd
    return AlternativeFit(
        parameters={"rate": _rate(b, top, likelihood.L)},
        log_likelihood_ratio=float(likelihood.size * mean),
        pvalue=float(2 * ndtr(-z)),
    )


def compare(fit: Fit) -> dict[str, AlternativeFit]:
    """Fit each alternative to the window's interior, and test the power law against it.

    The power law is fitted again, so that all four have the same likelihood.
    """
    likelihood = window_likelihood(fit)
    linear = likelihood.term(lambda u: u)
    alpha = _best_coefficient(likelihood, linear, rest=0.0)
    return {
        "lognormal": _lognormal(likelihood, alpha, linear),
        "exponential": _exponential(likelihood, alpha),
        "cutoff": _cutoff(likelihood, alpha, linear),
    }
