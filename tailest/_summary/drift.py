"""The summary of a tail whose exponent may drift.

It gives the local exponent at the *base* and the *top* of the range that is tested for
a drift (see `DriftFit`), the result of that test, and some high quantiles.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._drift.advice import fit_warning
from .._drift.fit import DriftFit
from .._risk.drift_tail import DriftTail
from .._risk.measures import Quantile
from .._typing import Array
from .findings import ReportedValue
from .phrases import (
    SIGNIFICANCE,
    STRONG,
    Line,
    amount,
    evidence,
    pvalue,
    sampling_lines,
    title,
    with_interval,
)
from .report import Summary, laid_out

# The quantiles that are reported are exceeded by one row in so many.
_ONE_IN = (10, 100, 1000, 10_000, 100_000)
_NOTE_ON_QUANTILES = (
    '"1 in 100" counts rows: one row in 100 exceeds the value. For once in 100 years, '
    "use return_level(100, rate=rows a year)."
)


class _DriftEstimates(NamedTuple):
    """One column's fit, and what is reported of it with confidence limits."""

    fit: DriftFit
    mu_base: ReportedValue
    mu_top: ReportedValue
    # The keys are those of _ONE_IN.
    quantiles: dict[int, ReportedValue]

    @property
    def drifts(self) -> bool:
        return self.fit.pvalue_of_drift < SIGNIFICANCE


def _one_by_one(values: Array, lows: Array, highs: Array) -> list[ReportedValue]:
    return [
        ReportedValue(value=float(value), low=float(low), high=float(high))
        for value, low, high in zip(values, lows, highs, strict=True)
    ]


def _estimates(tail: DriftTail, level: float) -> _DriftEstimates:
    fit = tail.fit
    mu, mu_low, mu_high = fit.local_mu(np.array([fit.base, fit.top]), level)
    mu_base, mu_top = _one_by_one(mu, mu_low, mu_high)
    measure = Quantile(1 - 1 / np.array(_ONE_IN))
    values = measure.value(tail.curve)
    lows, highs = tail.limits(measure, values, level)
    quantiles = dict(zip(_ONE_IN, _one_by_one(values, lows, highs), strict=True))
    return _DriftEstimates(fit=fit, mu_base=mu_base, mu_top=mu_top, quantiles=quantiles)


def _table_row(found: _DriftEstimates) -> dict[str, Any]:
    fit = found.fit
    row = {
        "n": fit.sample.size,
        "design_effect": fit.design_effect,
        "drifts": found.drifts,
        "drift_pvalue": fit.pvalue_of_drift,
        "base": fit.base,
        "top": fit.top,
        **found.mu_base.as_columns("mu_base"),
        **found.mu_top.as_columns("mu_top"),
    }
    for n, quantile in found.quantiles.items():
        row |= quantile.as_columns(f"quantile_{1 - 1 / n:g}")
    return row


def _claim_on_drift(found: _DriftEstimates) -> str:
    p = found.fit.pvalue_of_drift
    where = f"from {amount(found.fit.base)} to {amount(found.fit.top)}"
    if not found.drifts:
        return (
            f"No drift in the exponent has been shown {where}, though the estimates "
            "allow for one. If a power law is expected, PlateauSearch is more precise."
        )
    change = (
        f"from mu = {found.mu_base.value:.3g} to {found.mu_top.value:.3g} "
        f"as x goes {where}"
    )
    if p < STRONG:
        return f"The exponent drifts, {change}."
    return f"There is {evidence(p)} of a drift, {change}."


def _claim_on_mean(tail: DriftTail, level: float) -> str | None:
    """Say so if the mean is or may be infinite, as it is for ``xi >= 1`` at the end.

    It may be if the confidence band reaches that, or Hill's estimate from the largest
    values alone does.
    """
    if math.isfinite(tail.fit.xmax):
        return None
    if tail.fit.top_xi >= 1 or tail.mean_may_be_infinite(level):
        verb = "is" if tail.distribution.xi[-1] >= 1 else "may be"
        return f"The mean {verb} infinite."
    return None


def _claim(tail: DriftTail, found: _DriftEstimates, level: float) -> str:
    sentences = [
        _claim_on_drift(found),
        fit_warning(tail.fit),
        _claim_on_mean(tail, level),
        "Base any reserve on the upper confidence limit.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _quantile_line(n: int, quantile: ReportedValue) -> Line:
    value, low, high = (amount(x, digits=3) for x in quantile)
    return f"1 in {n:,}", f"{value} ({low} to {high})"


def _lines(found: _DriftEstimates, claim: str) -> list[Line]:
    fit = found.fit
    p = fit.pvalue_of_drift
    drift = f"{evidence(p)} that the exponent drifts" if found.drifts else "none shown"
    return [
        ("mu at base", f"{with_interval(found.mu_base)}, at x = {amount(fit.base)}"),
        ("mu at top", f"{with_interval(found.mu_top)}, at x = {amount(fit.top)}"),
        ("drift", f"{drift} ({pvalue(p)})"),
        *sampling_lines(fit.sample, fit.design_effect),
        ("quantiles", _NOTE_ON_QUANTILES),
        *(_quantile_line(n, quantile) for n, quantile in found.quantiles.items()),
        ("claim", claim),
    ]


def drift_report(
    tails: Sequence[DriftTail], labels: Sequence[int | str], level: float, named: bool
) -> Summary:
    """Lay out the drift and the quantiles of every column."""
    rows = []
    sections = []
    for tail, label in zip(tails, labels, strict=True):
        found = _estimates(tail, level)
        claim = _claim(tail, found, level)
        rows.append({"column": label, **_table_row(found), "claim": claim})
        caption = title(tail.sample, level, label if named else None)
        sections.append((caption, _lines(found, claim)))
    return laid_out(rows, sections)
