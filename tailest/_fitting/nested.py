"""Maximum likelihood for a power law with one more term in its log density.

With ``u = ln(x / L)``, the log density of ``u`` is, but for a constant,

    -a * u - b * f(u),    with b >= 0.

The power law is *nested* in this family, on its boundary ``b = 0``. ``f(u) = u**2``
gives the lognormal, and ``f(u) = exp(u)`` the exponential cutoff.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from .._tolerances import TINY
from .._typing import Array
from .likelihood import DensityTerm, Likelihood

# Coefficients are sought in units of 1 / term.scale, and to this absolute tolerance.
_ROOT_TOLERANCE = 1e-11
# Where the search for a coefficient starts, and about how far from there it may go.
_COEFFICIENT_START = 1.0
COEFFICIENT_REACH = 1e18
# The same for ln(b), as which b is sought to keep it positive.
_LOG_B_START = -2.0
_LOG_B_REACH = 20
# A fit that gains less log-likelihood than this is the power law.
_LEAST_GAIN = 1e-7


class Coefficients(NamedTuple):
    a: float
    b: float


class Information(NamedTuple):
    """The entries of the information matrix of ``a`` and ``b``, and its determinant."""

    on_a: float
    on_b: float
    on_both: float
    determinant: float


def falling_root(f: Callable[[float], float], start: float, reach: float) -> float:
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


def best_coefficient(
    likelihood: Likelihood, term: DensityTerm, rest: Array | float
) -> float:
    """Return the most likely ``c`` in the log density ``rest - c * f(u)``.

    ``f`` is the term's function, and ``rest`` is given at the nodes.
    """

    def score(scaled: float) -> float:
        return likelihood.score(rest - scaled / term.scale * term.at_nodes, term)

    return falling_root(score, _COEFFICIENT_START, COEFFICIENT_REACH) / term.scale


class NestedFamily(NamedTuple):
    """A window's likelihood, with the two terms ``u`` and ``f(u)``."""

    likelihood: Likelihood
    linear: DensityTerm
    extra: DensityTerm

    @classmethod
    def of(cls, likelihood: Likelihood, f: Callable[[Array], Array]) -> "NestedFamily":
        return cls(likelihood, likelihood.term(lambda u: u), likelihood.term(f))

    def log_density(self, a: float, b: float) -> Array:
        """Return the log density at the nodes."""
        return -a * self.linear.at_nodes - b * self.extra.at_nodes

    def log_likelihood(self, a: float, b: float) -> float:
        """Return the mean log-likelihood of a row."""
        likelihood = self.likelihood
        of_exact = -a * self.linear.observed - b * self.extra.observed
        log_integrals = likelihood.log_integrals(self.log_density(a, b))
        return float(of_exact + likelihood.interval_shares @ log_integrals)

    def information(self, a: float, b: float) -> Information:
        """Return a row's observed information at these coefficients."""
        log_density = self.log_density(a, b)
        u, f = self.linear.at_nodes, self.extra.at_nodes
        (on_a, on_both), (_, on_b) = self.likelihood.information(log_density, u, f)
        on_a = max(on_a, TINY)
        # In a narrow window f is nearly a line in u, and on_a * on_b - on_both**2 would
        # cancel. Taking that line out of f leaves the determinant as it is.
        left_on_b = self.likelihood.information(log_density, f - on_both / on_a * u)
        return Information(
            on_a=on_a,
            on_b=max(on_b, TINY),
            on_both=on_both,
            determinant=max(on_a * left_on_b.item(), TINY),
        )

    def best_a(self, b: float) -> float:
        return best_coefficient(self.likelihood, self.linear, -b * self.extra.at_nodes)

    def root_in_b(
        self, f: Callable[[float], float], start: float = 0.0, side: int = 1
    ) -> float:
        """Return the ``b > 0`` at which ``f(b)`` is 0, searching from any ``start``.

        ``f`` must fall as ``b`` rises if ``side`` is 1, and as ``b`` falls if it is -1.
        """
        unit = 1 / self.extra.scale
        log_start = math.log(start / unit) if start else _LOG_B_START
        root = falling_root(
            lambda t: f(unit * math.exp(side * t)), side * log_start, _LOG_B_REACH
        )
        return unit * math.exp(side * root)

    def best_b(self, a_at: Callable[[float], float]) -> float:
        """Return the most likely ``b``, if ``a = a_at(b)`` is constant or the best."""

        def score(b: float) -> float:
            return self.likelihood.score(self.log_density(a_at(b), b), self.extra)

        # If the likelihood falls as b leaves 0, then its maximum is on the boundary.
        if score(0.0) <= 0:
            return 0.0
        b = self.root_in_b(score)
        gain = self.log_likelihood(a_at(b), b) - self.log_likelihood(a_at(0.0), 0.0)
        return b if self.likelihood.size * gain >= _LEAST_GAIN else 0.0

    def best(self) -> Coefficients:
        """Return the maximum-likelihood estimate.

        This maximises the profile likelihood of ``b``. Its slope is the score for
        ``b``, at the ``a`` that is best for that ``b``.
        """
        best_a = cache(self.best_a)
        b = self.best_b(best_a)
        return Coefficients(a=best_a(b), b=b)
