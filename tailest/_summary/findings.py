"""Everything that a summary says of one column, as numbers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .._fitting.diagnostics import plain_misfits
from .._fitting.fit import Fit
from .._hypotheses.alternatives import Outcome
from .._plateaus.curvature import CLEARLY

_T = TypeVar("_T")
ALTERNATIVES = ("lognormal", "exponential", "cutoff")
# A taper begins where it takes this much from the log density: about a tenth.
TAPER_BEGINS = 0.1


class Findings(NamedTuple):
    """A fit and its tests. A test that could not be run is the reason, as a string."""

    label: int | str
    fit: Fit
    level: float
    alphas: tuple[float, float]
    searched: bool
    # Why the window is not to be trusted, and what else its search would mention.
    doubt: str | None
    remark: str | None
    truncation: float | str
    alternatives: dict[str, Outcome] | str
    goodness: float | str

    @property
    def xis(self) -> tuple[float, float]:
        """The interval for ``1 / alpha``, which is unbounded if alpha may be 0."""
        low, high = self.alphas
        if low <= 0 < high or low < 0 <= high:
            return -math.inf, math.inf
        return 1 / high, 1 / low

    @property
    def taper(self) -> dict[str, float] | None:
        """The ``mu`` and ``rate`` of a taper that ends a stretch of power law."""
        if isinstance(self.alternatives, str) or "cutoff" not in self.rivals:
            return None
        cutoff, lognormal = self.alternatives["cutoff"], self.alternatives["lognormal"]
        has_stretch = cutoff.parameters["rate"] * self.fit.window.L < TAPER_BEGINS
        as_good = cutoff.log_ratio < lognormal.log_ratio + CLEARLY
        return cutoff.parameters if has_stretch and as_good else None

    @property
    def rivals(self) -> dict[str, float]:
        """The laws that fit significantly better than the power law, with p-values."""
        if isinstance(self.alternatives, str):
            return {}
        laws = self.alternatives.items()
        return {
            name: distribution.pvalue
            for name, distribution in laws
            if distribution.favoured(name) == name
        }


def or_reason(test: Callable[[Fit], _T], fit: Fit) -> _T | str:
    """Return a test's result, or the reason for which it refuses."""
    try:
        return test(fit)
    except ValueError as error:
        return str(error)


def misfit_doubt(fit: Fit) -> str | None:
    """Return the doubt about a given window that plainly holds no power law."""
    for distance in plain_misfits([fit]).values():
        return f"the data's survival curve and the law's differ by {distance:.2f}"
    return None


def _number(result: float | str) -> float | None:
    return None if isinstance(result, str) else float(result)


def table_row(found: Findings) -> dict[str, Any]:
    """Return the findings as plain values, with None for a test that was not run."""
    fit, (low, high) = found.fit, found.alphas
    row: dict[str, Any] = {"column": found.label, "n": fit.sample.size}
    for name, *values in [
        ("mu", fit.alpha + 1, low + 1, high + 1),
        ("alpha", fit.alpha, low, high),
        ("xi", 1 / fit.alpha if fit.alpha else math.inf, *found.xis),
    ]:
        row.update(zip((name, f"{name}_low", f"{name}_high"), values, strict=True))
    row |= {
        "L": fit.window.L,
        "R": fit.R,
        "n_window": fit.window.size,
        "design_effect": float(fit.effect.estimate),
        "plateau_found": found.doubt is None if found.searched else None,
        "truncation_pvalue": _number(found.truncation),
        "goodness_pvalue": _number(found.goodness),
    }
    laws = {} if isinstance(found.alternatives, str) else found.alternatives
    for name in ALTERNATIVES:
        row[f"{name}_pvalue"] = laws[name].pvalue if laws else None
        row[f"{name}_favoured"] = laws[name].favoured(name) if laws else None
    return row
