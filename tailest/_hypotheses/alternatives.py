"""Likelihood ratios of the power law against other laws on the same window.

With ``u = ln(x / L)``, each law is an exponential family. The power law is
``exp(-a u)``; the lognormal adds ``-b u**2`` and the cut-off ``-b exp(u)``, with
``b >= 0``, so both contain it on their boundary. The exponential does not.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from .._fitting.fit import Fit
from .._typing import Array
from .likelihood import Feature, Likelihood, window_likelihood


class Outcome(NamedTuple):
    """The best law of one family, and how the power law fares against it."""

    parameters: dict[str, float]
    log_ratio: float
    pvalue: float

    def favoured(self, name: str) -> str:
        """Read the p-value at the 5% level, given the other law's name."""
        if self.pvalue >= 0.05:
            return "neither"
        return "power law" if self.log_ratio > 0 else name


def _falling_root(f: Callable[[float], float], start: float, reach: float) -> float:
    """Return the root of a decreasing function, or the end of ``reach`` if none."""
    near, step = start, math.copysign(1.0, f(start))
    while f(start + step) * step > 0:
        if abs(step) > reach:
            return start + step
        near, step = start + step, 2 * step
    return brentq(f, near, start + step, xtol=1e-11)


def _match(problem: Likelihood, feature: Feature) -> Callable[[Array | float], float]:
    """Return what finds the best ``a`` in ``exp(base - a feature)``, for any base."""
    at_nodes, scale = feature(problem.nodes), problem.typical(feature)
    observed = problem.shares @ feature(problem.u)

    def best(base: Array | float) -> float:
        def excess(a: float) -> float:
            return problem.excess(base - a / scale * at_nodes, at_nodes, observed)

        return _falling_root(excess, 1.0, 1e18) / scale

    return best


def _nested(
    problem: Likelihood, alpha: float, feature: Feature
) -> tuple[float, float, float, float]:
    """Fit ``exp(-a u - b feature(u))``; return ``a``, ``b``, log ratio and p-value."""
    nodes, t = problem.nodes, feature(problem.nodes)
    mean_u, mean_t = problem.shares @ problem.u, problem.shares @ feature(problem.u)
    if problem.excess(-alpha * nodes, t, mean_t) <= 0:
        return alpha, 0.0, 0.0, 1.0
    best_a, scale = _match(problem, np.positive), problem.typical(feature)

    def profile(log_b: float) -> tuple[float, float, Array]:
        b = math.exp(log_b) / scale
        a = best_a(-b * t)
        return a, b, -a * nodes - b * t

    log_b = _falling_root(lambda s: problem.excess(profile(s)[2], t, mean_t), -2.0, 20)
    a, b, best = profile(log_b)
    masses = problem.laws(best)[1] - problem.laws(-alpha * nodes)[1]
    gain = problem.size * ((alpha - a) * mean_u - b * mean_t + problem.signed @ masses)
    if gain < 1e-7:
        return alpha, 0.0, 0.0, 1.0

    # The signed root of the ratio is about normal, which for a test on the boundary
    # is half a chi-squared. That fails when x has no finite variance, so it is
    # corrected to Skovgaard's r*. The correction is damped where it would be 0/0.
    both = np.linalg.det(problem.information(best, nodes, b * t))
    alone = max(problem.information(-alpha * nodes, nodes).item(), 1e-300)
    wald, root = math.sqrt(problem.size * max(both, 0) / alone), math.sqrt(2 * gain)
    shift = math.log(max(wald / root, 1e-3)) / max(root, 1)
    return a, b, -gain, float(ndtr(-root - shift))


def _growth(u: Array, top: float) -> Array:
    """Return ``(exp(u) - 1) / exp(top)``, capped where no law has any mass."""
    return -np.expm1(-u) * np.exp(np.minimum(u - top, 100))


def _lognormal(problem: Likelihood, alpha: float) -> Outcome:
    a, b, *verdict = _nested(problem, alpha, np.square)
    centre = -a / (2 * b) if b else math.copysign(math.inf, -a)
    sdlog = 1 / math.sqrt(2 * b) if b else math.inf
    return Outcome({"meanlog": math.log(problem.L) + centre, "sdlog": sdlog}, *verdict)


def _cutoff(problem: Likelihood, alpha: float) -> Outcome:
    top = problem.top
    # Taking u out of exp(u) keeps the two features apart in a narrow window.
    unit = math.exp(-top)
    a, b, *verdict = _nested(problem, alpha, lambda u: _growth(u, top) - unit * u)
    rate = b * math.exp(-top - math.log(problem.L))
    return Outcome({"mu": a - b * unit + 1, "rate": rate}, *verdict)


def _deviation(values: Array, weights: Array) -> float:
    return math.sqrt(weights @ (values - weights @ values) ** 2)


def _exponential(problem: Likelihood, alpha: float) -> Outcome:
    u, nodes, top, signed = problem.u, problem.nodes, problem.top, problem.signed
    b = _match(problem, lambda u: _growth(u, top))(nodes)
    exact = -alpha * u - (u - b * _growth(u, top))
    coarse = problem.laws(-alpha * nodes)[1]
    coarse -= problem.laws(nodes - b * _growth(nodes, top))[1]
    # Vuong's test: the mean lead is normal, and 0 if both laws are equally close. A
    # row's entry is not kept with its exit, so their deviations are simply added.
    mean = problem.shares @ exact + signed @ coarse
    spread = _deviation(np.r_[exact, coarse], np.r_[problem.shares, signed.clip(0)])
    spread = max(spread + _deviation(coarse, (-signed).clip(0)), 1e-9)
    pvalue = float(2 * ndtr(-abs(mean) * math.sqrt(problem.size) / spread))
    rate = b * math.exp(-top - math.log(problem.L))
    return Outcome({"rate": rate}, float(problem.size * mean), pvalue)


def compare(fit: Fit) -> dict[str, Outcome]:
    """Fit each alternative to the window's interior and test the power law on it."""
    problem = window_likelihood(fit)
    alpha = _match(problem, np.positive)(0.0)
    return {
        "lognormal": _lognormal(problem, alpha),
        "exponential": _exponential(problem, alpha),
        "cutoff": _cutoff(problem, alpha),
    }
