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
from .._laws.continuous import log_ratio
from .._laws.law import PowerLaw
from .._typing import Array, Numbers
from .design import refuse_censored
from .histogram import Histogram, refit, split_ends
from .quadrature import panels, window_rule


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


class _Problem(NamedTuple):
    """The data as ``u`` with shares that add up to 1, and a rule for the window."""

    u: Array
    shares: Array
    size: float
    nodes: Array
    weights: Array
    L: float

    def law(self, exponent: Array) -> tuple[Array, float]:
        """Normalise ``exp(exponent)`` on the nodes; also return its log mass."""
        peak = exponent.max()
        mass = self.weights * np.exp(exponent - peak)
        return mass / mass.sum(), peak + math.log(mass.sum())

    def match(self, base: Array | float, feature: Array, target: Numbers) -> float:
        """Return the ``a`` at which ``exp(base - a feature)`` has this mean feature."""

        def excess(a: float) -> float:
            return self.law(base - a / target * feature)[0] @ feature - target

        return _falling_root(excess, 1.0, 1e18) / target


def _falling_root(f: Callable[[float], float], start: float, reach: float) -> float:
    """Return the root of a decreasing function, or the end of ``reach`` if none."""
    near, step = start, math.copysign(1.0, f(start))
    while f(start + step) * step > 0:
        if abs(step) > reach:
            return start + step
        near, step = start + step, 2 * step
    return brentq(f, near, start + step, xtol=1e-11)


def _spread_over_cells(law: PowerLaw, data: Histogram) -> tuple[Array, Array]:
    """Return ``u`` and weights, with each rounded value spread as the law has it.

    Left at the centres of their cells, rounded values would pass for a curved law.
    """
    u = log_ratio(data.values, law.L)
    if law.bins is None:
        return u, data.weights
    inside, cell = law.bins.find(data.values)
    nodes, weights = panels(*(log_ratio(edge[cell], law.L) for edge in law.bins[1:]))
    all_u = np.r_[u[~inside], nodes.ravel()]
    order = all_u.argsort()
    all_u = all_u[order]

    def spread(alpha: float) -> Array:
        tilt = -alpha * nodes
        parts = weights * np.exp(tilt - tilt.max(axis=1, keepdims=True))
        parts *= (data.weights[inside] / parts.sum(axis=1))[:, None]
        return np.r_[data.weights[~inside], parts.ravel()][order]

    # Spreading moves alpha a little, so it is done again with the new value.
    first = Histogram(np.exp(all_u + math.log(law.L)), spread(law.alpha))
    return all_u, spread(refit(law, first).alpha)


def _nested(
    problem: _Problem, alpha: float, feature: Callable[[Array], Array]
) -> tuple[float, float, float, float]:
    """Fit ``exp(-a u - b feature(u))``; return ``a``, ``b``, log ratio and p-value."""
    nodes, t = problem.nodes, feature(problem.nodes)
    mean_u, mean_t = problem.shares @ problem.u, problem.shares @ feature(problem.u)
    null, null_mass = problem.law(-alpha * nodes)
    if null @ t <= mean_t:
        return alpha, 0.0, 0.0, 1.0

    def profile(log_b: float) -> tuple[float, float, Array, float]:
        b = math.exp(log_b) / mean_t
        a = problem.match(-b * t, nodes, mean_u)
        return a, b, *problem.law(-a * nodes - b * t)

    log_b = _falling_root(lambda s: profile(s)[2] @ t - mean_t, -2.0, 20)
    a, b, best, log_mass = profile(log_b)
    gain = problem.size * ((alpha - a) * mean_u - b * mean_t + null_mass - log_mass)
    if gain < 1e-7:
        return alpha, 0.0, 0.0, 1.0

    # The signed root of the ratio is about normal, which for a test on the boundary
    # is half a chi-squared. That fails when x has no finite variance, so it is
    # corrected to Skovgaard's r*. The correction is damped where it would be 0/0.
    du, dt = nodes - mean_u, t - mean_t
    variance = best @ du**2
    residual = best @ (dt - du * (best @ (du * dt)) / variance) ** 2
    wald = b * math.sqrt(problem.size * residual * variance / (null @ du**2))
    root = math.sqrt(2 * gain)
    shift = math.log(max(wald / root, 1e-3)) / max(root, 1)
    return a, b, -gain, float(ndtr(-root - shift))


def _growth(u: Array, top: float) -> Array:
    """Return ``(exp(u) - 1) / exp(top)``, capped where no law has any mass."""
    return -np.expm1(-u) * np.exp(np.minimum(u - top, 100))


def _lognormal(problem: _Problem, alpha: float) -> Outcome:
    a, b, *verdict = _nested(problem, alpha, np.square)
    centre = -a / (2 * b) if b else math.copysign(math.inf, -a)
    sdlog = 1 / math.sqrt(2 * b) if b else math.inf
    return Outcome({"meanlog": math.log(problem.L) + centre, "sdlog": sdlog}, *verdict)


def _cutoff(problem: _Problem, alpha: float) -> Outcome:
    top = problem.u[-1]
    # Taking u out of exp(u) keeps the two features apart in a narrow window.
    unit = math.exp(-top)
    a, b, *verdict = _nested(problem, alpha, lambda u: _growth(u, top) - unit * u)
    rate = b * math.exp(-top - math.log(problem.L))
    return Outcome({"mu": a - b * unit + 1, "rate": rate}, *verdict)


def _exponential(problem: _Problem, alpha: float) -> Outcome:
    u, nodes, top = problem.u, problem.nodes, problem.u[-1]
    t, observed = _growth(nodes, top), _growth(u, top)
    b = problem.match(nodes, t, problem.shares @ observed)
    lead = -alpha * u - problem.law(-alpha * nodes)[1]
    lead -= u - b * observed - problem.law(nodes - b * t)[1]
    # Vuong's test: the mean lead is normal, and 0 if both laws are equally close.
    mean = problem.shares @ lead
    spread = max(math.sqrt(problem.shares @ (lead - mean) ** 2), 1e-9)
    pvalue = float(2 * ndtr(-abs(mean) * math.sqrt(problem.size) / spread))
    rate = b * math.exp(-top - math.log(problem.L))
    return Outcome({"rate": rate}, float(problem.size * mean), pvalue)


def compare(fit: Fit) -> dict[str, Outcome]:
    """Fit each alternative to the window's interior and test the power law on it."""
    refuse_censored(fit, "compare_alternatives")
    if fit.sample.is_binned:
        raise ValueError(
            "compare_alternatives fits its laws to exact or rounded values, not to "
            "bins. Use goodness_of_fit, which tests the power law on the bins."
        )
    data = split_ends(fit)[0]
    if len(data.values) < 3:
        raise ValueError(
            f"The window has {len(data.values)} distinct value(s) between its ends, "
            "and laws with two parameters need at least 3. Fit a wider window."
        )
    law = refit(fit.law(), data)
    u, weights = _spread_over_cells(law, data)
    count = float(weights.sum())
    problem = _Problem(
        u, weights / count, count / fit.shape_effect(), *window_rule(law, u), law.L
    )
    alpha = problem.match(0.0, problem.nodes, problem.shares @ u)
    return {
        "lognormal": _lognormal(problem, alpha),
        "exponential": _exponential(problem, alpha),
        "cutoff": _cutoff(problem, alpha),
    }
