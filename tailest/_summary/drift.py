"""The summary of a tail whose exponent may drift."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._drift.advice import fit_warning
from .._risk.drift_tail import DriftTail
from .._risk.measures import Quantile
from .report import Section, Summary, laid_out
from .wording import STRONG, amount, design_line, estimate, evidence, pvalue, title

_ONE_IN = np.array([10, 100, 1000, 10_000, 100_000])
_COUNTS_ROWS = (
    '"1 in 100" counts rows: one row in 100 exceeds the value. For once in 100 years, '
    "use return_level(100, rate=rows a year)."
)
_PARTS = "", "_low", "_high"


def _row(tail: DriftTail, level: float) -> dict[str, Any]:
    fit, measure = tail.fit, Quantile(1 - 1 / _ONE_IN)
    value = measure.value(tail.curve)
    numbers = np.hstack(
        [
            fit.local_mu(np.array([fit.base, fit.top]), level),
            [value, *tail.limits(measure, value, level)],
        ]
    )
    names = ["mu_base", "mu_top", *(f"quantile_{q:g}" for q in measure.q)]
    keys = (name + part for name in names for part in _PARTS)
    return {
        "n": fit.sample.size,
        "design_effect": fit.design_effect,
        "drifts": fit.pvalue_of_drift < 0.05,
        "drift_pvalue": fit.pvalue_of_drift,
        "base": fit.base,
        "top": fit.top,
        **dict(zip(keys, numbers.T.ravel().tolist(), strict=True)),
    }


def _claim(tail: DriftTail, row: dict[str, Any], level: float) -> str:
    span = f"from {amount(row['base'])} to {amount(row['top'])}"
    change = f"from mu = {row['mu_base']:.3g} to {row['mu_top']:.3g} as x goes {span}"
    if row["drift_pvalue"] < STRONG:
        drift = f"The exponent drifts, {change}."
    elif row["drifts"]:
        drift = f"There is {evidence(row['drift_pvalue'])} of a drift, {change}."
    else:
        drift = (
            f"No drift in the exponent has been shown {span}, though the answers "
            "allow for one. If a power law is expected, PlateauSearch is more precise."
        )
    mean = None
    is_bounded = math.isfinite(tail.fit.xmax)
    if not is_bounded and (tail.fit.top_xi >= 1 or tail.mean_may_be_infinite(level)):
        mean = (
            f"The mean {'is' if tail.distribution.xi[-1] >= 1 else 'may be'} infinite."
        )
    reserve = "Set a reserve by an interval's upper end."
    return " ".join(filter(None, [drift, fit_warning(tail.fit), mean, reserve]))


def _lines(tail: DriftTail, row: dict[str, Any]) -> list[tuple[str, str]]:
    def local(end: str) -> tuple[str, str]:
        mu = estimate(*(row[f"mu_{end}{part}"] for part in _PARTS))
        return f"mu at {end}", f"{mu}, at x = {amount(row[end])}"

    def exceeded(n: int) -> tuple[str, str]:
        parts = (amount(row[f"quantile_{1 - 1 / n:g}{part}"], 3) for part in _PARTS)
        return f"1 in {n:,}", "{} ({} to {})".format(*parts)

    drift = "none shown"
    if row["drifts"]:
        drift = f"{evidence(row['drift_pvalue'])} that the exponent drifts"
    return [
        local("base"),
        local("top"),
        ("drift", f"{drift} ({pvalue(row['drift_pvalue'])})"),
        *design_line(tail.sample, row["design_effect"]),
        ("quantiles", _COUNTS_ROWS),
        *map(exceeded, _ONE_IN.tolist()),
        ("claim", row["claim"]),
    ]


def drift_report(
    tails: Sequence[DriftTail], labels: Sequence[int | str], level: float, named: bool
) -> Summary:
    """Lay out the drift and the quantiles of every column."""
    rows, sections = [], list[Section]()
    for tail, label in zip(tails, labels, strict=True):
        row = {"column": label, **_row(tail, level)}
        rows.append(row | {"claim": _claim(tail, row, level)})
        heading = title(tail.sample, level, label if named else None)
        sections.append((heading, _lines(tail, rows[-1])))
    return laid_out(rows, sections)
