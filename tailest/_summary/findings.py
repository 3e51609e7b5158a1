"""Everything that a power law's summary says of one column, as numbers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .._fitting.diagnostics import plain_misfits
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._hypotheses.alternatives import AlternativeFit
from .._plateaus.curvature import CLEAR_GAIN
from .._plateaus.verdict import Verdict

_T = TypeVar("_T")
_ALTERNATIVES = ("lognormal", "exponential", "cutoff")
# An exponential cutoff multiplies the density by exp(-rate * x). It is said to begin
# where rate * x has this value, so that it takes about a tenth of the density.
_CUTOFF_BEGINS = 0.1


class ReportedValue(NamedTuple):
    """An estimate and its confidence limits."""

    value: float
    low: float
    high: float

    def as_columns(self, name: str) -> dict[str, float]:
        """Return the three columns that it has in a summary's table."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


class FittedCutoff(NamedTuple):
    """A power law with an exponential cutoff: ``x**-mu * exp(-rate * x)``."""

    mu: float
    rate: float

    @property
    def onset(self) -> float:
        """The ``x`` at which the cutoff is said to begin."""
        return _CUTOFF_BEGINS * self.scale

    @property
    def scale(self) -> float:
        return 1 / self.rate if self.rate else math.inf


class FitAndTests(NamedTuple):
    """One column's fitted power law, with its interval, its verdict and its tests.

    A test that could not be run has the reason, as a string, in place of its result.
    """

    label: int | str
    fit: Fit
    # The confidence level, and the limits at that level: of alpha, of alpha if the
    # window is taken as exact, and of the cutoff if the model has one.
    level: float
    alphas: Interval
    exact_alphas: Interval
    cutoffs: Interval | None
    # Whether a search chose the window, and whether it did so by the published rule.
    searched: bool
    by_ks: bool
    # Why the window is not to be trusted, and what else its search would mention.
    verdict: Verdict
    # The window on which the alternatives were fitted.
    compared: Fit
    # The results of `truncation_test`, `compare_alternatives` and `goodness_of_fit`.
    # Those of the first and the last are p-values.
    truncation: float | str
    alternatives: dict[str, AlternativeFit] | str
    goodness: float | str

    @property
    def alpha(self) -> ReportedValue:
        """The tail index."""
        low, high = self.alphas
        return ReportedValue(value=self.fit.alpha, low=low, high=high)

    @property
    def mu(self) -> ReportedValue:
        """The exponent of the density, ``alpha + 1``."""
        alpha, low, high = self.alpha
        return ReportedValue(value=alpha + 1, low=low + 1, high=high + 1)

    @property
    def mu_if_exact(self) -> ReportedValue:
        """The same, with the limits that take the window as an exact power law."""
        low, high = self.exact_alphas
        return ReportedValue(value=self.fit.alpha + 1, low=low + 1, high=high + 1)

    @property
    def own_cutoff(self) -> ReportedValue | None:
        """The cutoff of the model itself, if it has one."""
        if self.fit.cutoff is None or self.cutoffs is None:
            return None
        return ReportedValue(self.fit.cutoff, *self.cutoffs)

    @property
    def xi(self) -> ReportedValue:
        """The extreme value index, ``1 / alpha``: unlimited if alpha may be 0."""
        alpha, low, high = self.alpha
        xi = math.inf if alpha == 0 else 1 / alpha
        if low <= 0 < high or low < 0 <= high:
            return ReportedValue(value=xi, low=-math.inf, high=math.inf)
        return ReportedValue(value=xi, low=1 / high, high=1 / low)

    @property
    def better_fits(self) -> dict[str, float]:
        """The p-value of each alternative that fits significantly better."""
        if isinstance(self.alternatives, str):
            return {}
        return {
            name: outcome.pvalue
            for name, outcome in self.alternatives.items()
            if outcome.favoured(name) == name
        }

    @property
    def lognormal_is_best(self) -> bool:
        """Whether a lognormal fits clearly better than an exponential cutoff."""
        if isinstance(self.alternatives, str):
            return False
        lognormal, cutoff = self.alternatives["lognormal"], self.alternatives["cutoff"]
        return lognormal.lead_over(cutoff) > CLEAR_GAIN

    @property
    def sharp_cut_is_best(self) -> bool:
        """Whether a cut at the largest value fits clearly better than any alternative.

        An alternative that goes on past that value gains from the lack of larger ones.
        So does a sharp cut, whose gain in log likelihood is about minus the log of the
        p-value for truncation.
        """
        if isinstance(self.alternatives, str) or isinstance(self.truncation, str):
            return False
        if math.isinf(self.fit.R) or math.isfinite(self.compared.R):
            return False
        best = min(each.log_likelihood_ratio for each in self.alternatives.values())
        return self.truncation < math.exp(best - CLEAR_GAIN)

    @property
    def exponential_cutoff(self) -> FittedCutoff | None:
        """The power law with an exponential cutoff, if that is what the data shows.

        By our own rule it must fit significantly better than the pure power law, and
        the lognormal, which bends too, must not fit clearly better still.
        """
        if isinstance(self.alternatives, str) or "cutoff" not in self.better_fits:
            return None
        parameters = self.alternatives["cutoff"].parameters
        return None if self.lognormal_is_best else FittedCutoff(**parameters)


def or_reason(test: Callable[[Fit], _T], fit: Fit) -> _T | str:
    """Return a test's result, or the reason for which it refuses."""
    try:
        return test(fit)
    except ValueError as error:
        return str(error)


def misfit_doubt(fit: Fit) -> str | None:
    """Return the doubt about a given window that plainly holds no power law."""
    # The distances are keyed by the fit's index in the list.
    distance = plain_misfits([fit]).get(0)
    if distance is None:
        return None
    return f"the empirical and fitted survival functions differ by {distance:.2f}"


def _pvalue_or_none(result: float | str) -> float | None:
    return None if isinstance(result, str) else float(result)


def table_row(found: FitAndTests) -> dict[str, Any]:
    """Return the findings as plain values, with None for a test that was not run."""
    fit = found.fit
    row: dict[str, Any] = {
        "column": found.label,
        "n": fit.sample.size,
        **found.mu.as_columns("mu"),
        **found.alpha.as_columns("alpha"),
        **found.xi.as_columns("xi"),
        "L": fit.window.L,
        "R": fit.R,
        "n_window": fit.window.size,
        "design_effect": float(fit.effect.estimate),
        "plateau_found": (found.verdict.doubt is None) if found.searched else None,
        "truncation_pvalue": _pvalue_or_none(found.truncation),
        "goodness_pvalue": _pvalue_or_none(found.goodness),
    }
    if found.searched:
        _, row["exact_mu_low"], row["exact_mu_high"] = found.mu_if_exact
    if found.own_cutoff is not None:
        row |= found.own_cutoff.as_columns("cutoff")
    for name in _ALTERNATIVES:
        if isinstance(found.alternatives, str):
            row[f"{name}_pvalue"] = None
            row[f"{name}_favoured"] = None
        else:
            outcome = found.alternatives[name]
            row[f"{name}_pvalue"] = outcome.pvalue
            row[f"{name}_favoured"] = outcome.favoured(name)
    return row
