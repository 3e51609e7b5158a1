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
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._fitting.cutoff import cutoff_family, scaled_excess
from .._fitting.fit import Fit
from .._fitting.likelihood import Likelihood, window_likelihood
from .._fitting.nested import NestedFamily, best_coefficient
from .._typing import Array

# A test rejects under the first p-value. Its evidence is then called weak, unless the
# p-value is at most the second or under the third.
SIGNIFICANCE = 0.05
MODERATE = 0.01
STRONG = 0.001
# A floor under wald / root in r*, which keeps its logarithm finite.
_LEAST_WALD_RATIO = 1e-3
# A floor under the standard deviation by which Vuong's statistic is divided.
_LEAST_SD = 1e-9


class AlternativeFit(NamedTuple):
    """The best distribution of one family, and how the power law fares against it."""

    parameters: dict[str, float]
    # The power law's log-likelihood less the alternative's, over the design effect.
    log_likelihood_ratio: float
    pvalue: float

    def lead_over(self, other: "AlternativeFit") -> float:
        """Return by how much its log-likelihood is above another alternative's."""
        return other.log_likelihood_ratio - self.log_likelihood_ratio

    def favoured(self, name: str) -> str:
        """Read the p-value at the 5% level, given the alternative's name."""
        if self.pvalue >= SIGNIFICANCE:
            return "neither"
        return "power law" if self.log_likelihood_ratio > 0 else name


class _NestedTest(NamedTuple):
    """The best log density ``-a * u - b * f(u)``, tested as in `AlternativeFit`."""

    a: float
    b: float
    log_likelihood_ratio: float
    pvalue: float


def _test_nested(family: NestedFamily) -> _NestedTest:
    """Fit the family, and give the one-sided p-value for ``b = 0``.

    With the ``gain`` in log-likelihood, ``root = sqrt(2 * gain)`` is about normal,
    which for a test on the boundary makes ``2 * gain`` half a chi-squared. That fails
    when ``x`` has no finite variance, so it is corrected to Skovgaard's::

        r* = root + ln(wald / root) / root,
        wald = b * sqrt(size * det(information on a and b, at the best fit)
                        / information on a, at the power law).
    """
    a, b = family.best()
    if not b:
        return _NestedTest(a=a, b=b, log_likelihood_ratio=0.0, pvalue=1.0)
    size = family.likelihood.size
    alpha = family.best_a(0.0)
    gain = size * (family.log_likelihood(a, b) - family.log_likelihood(alpha, 0.0))
    determinant = family.information(a, b).determinant
    wald = b * math.sqrt(size * determinant / family.information(alpha, 0.0).on_a)
    root = math.sqrt(2 * gain)
    # The correction would be 0/0 at root = 0, so it is damped for a root under 1.
    correction = math.log(max(wald / root, _LEAST_WALD_RATIO)) / max(root, 1)
    pvalue = float(ndtr(-root - correction))
    return _NestedTest(a=a, b=b, log_likelihood_ratio=-gain, pvalue=pvalue)


def against_lognormal(likelihood: Likelihood) -> AlternativeFit:
    """Test against the lognormal, in which ``u`` is normal.

    Completing the square gives its mean, ``-a / (2 b)``, and variance, ``1 / (2 b)``.
    """
    test = _test_nested(NestedFamily.of(likelihood, np.square))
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


def _rate(b: float, likelihood: Likelihood) -> float:
    """Return the coefficient of ``x``, given that of the `scaled_excess`."""
    return b * math.exp(-likelihood.top - math.log(likelihood.L))


def against_cutoff(likelihood: Likelihood) -> AlternativeFit:
    """Test against the exponential cutoff, ``x**-mu * exp(-rate * x)``."""
    test = _test_nested(cutoff_family(likelihood))
    return AlternativeFit(
        parameters={"mu": test.a + 1, "rate": _rate(test.b, likelihood)},
        log_likelihood_ratio=test.log_likelihood_ratio,
        pvalue=test.pvalue,
    )


def _weighted_sd(values: Array, shares: Array) -> float:
    """Return the standard deviation of values whose shares add up to 1."""
    return math.sqrt(shares @ (values - shares @ values) ** 2)


def _against_exponential(likelihood: Likelihood) -> AlternativeFit:
    """Test against the exponential, ``exp(-rate * x)``, by Vuong's two-sided test.

    A row's *lead* is its log-likelihood under the power law, less that under the
    exponential. If both are equally close to the truth, ``mean * sqrt(size) / sd`` of
    the leads is standard normal.
    """
    u = likelihood.u
    nodes = likelihood.rule.nodes
    top = likelihood.top
    _, linear, excess = cutoff_family(likelihood)
    alpha = best_coefficient(likelihood, linear, rest=0.0)
    b = best_coefficient(likelihood, excess, rest=nodes)

    exact_leads = -alpha * u - (u - b * scaled_excess(u, top))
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
        parameters={"rate": _rate(b, likelihood)},
        log_likelihood_ratio=float(likelihood.size * mean),
        pvalue=float(2 * ndtr(-z)),
    )


def compare(fit: Fit) -> dict[str, AlternativeFit]:
    """Fit each alternative to the window's interior, and test the power law against it.

    The power law is fitted again, so that all four have the same likelihood.
    """
    likelihood = window_likelihood(fit)
    return {
        "lognormal": against_lognormal(likelihood),
        "exponential": _against_exponential(likelihood),
        "cutoff": against_cutoff(likelihood),
    }
