"""What every summary writes in the same way: numbers, evidence, title and sampling."""

import math
from typing import TypeGuard

from .._data.sample.sorted_sample import Sample
from .._fitting.bridging import wide_gaps
from .._hypotheses.alternatives import MODERATE, SIGNIFICANCE, STRONG
from .._validation.designs import few_groups_warning
from .findings import FitAndTests, ReportedValue

# A smaller p-value is given only as being under this.
_LEAST_PVALUE = 0.001
# The limits on the number of an estimate's decimals.
_FEWEST_DECIMALS = 2
_MOST_DECIMALS = 12
# The significant digits of an amount, unless fewer are asked for.
_DIGITS = 6
# From here on, an amount is written with an exponent.
_HUGE = 1e12

# One entry of a summary: a short heading, and its text.
Line = tuple[str, str]


def _decimals(width: float) -> int:
    """Return enough decimals to show two digits of an interval's width."""
    if not 0 < width < 1:
        return _FEWEST_DECIMALS
    needed = 1 - math.floor(math.log10(width))
    return min(max(_FEWEST_DECIMALS, needed), _MOST_DECIMALS)


def with_interval(estimate: ReportedValue) -> str:
    """Write an exponent and its limits, as in "2.50 (2.31 to 2.70)"."""
    value, low, high = estimate
    decimals = _decimals(high - low)
    return f"{value:.{decimals}f} ({low:.{decimals}f} to {high:.{decimals}f})"


def amount(x: float, digits: int = _DIGITS) -> str:
    """Write a value in the data's units, with no exponent if it is of a usual size.

    A large value is written as a whole number with commas. By default it keeps all of
    its digits, and with fewer ``digits`` it is rounded to those first.
    """
    if digits < _DIGITS:
        x = float(f"{x:.{digits}g}")
    if 10 ** min(digits, 4) <= x < _HUGE:
        return f"{x:,.0f}"
    return f"{x:.{digits}g}"


def amount_with_interval(estimate: ReportedValue) -> str:
    """Write an amount and its limits, as in "1,020 (880 to 1,200)"."""
    value, low, high = (amount(x, digits=3) for x in estimate)
    return f"{value} ({low} to {high})"


def window_range(found: FitAndTests) -> str:
    L = amount(found.fit.window.L)
    if math.isinf(found.fit.R):
        return f"from {L} upward"
    return f"from {L} to {amount(found.fit.R)}"


def rejects(result: float | str) -> TypeGuard[float]:
    """Tell whether a test was run, and has a significant p-value."""
    return not isinstance(result, str) and result < SIGNIFICANCE


def pvalue(p: float) -> str:
    return f"p < {_LEAST_PVALUE}" if p < _LEAST_PVALUE else f"p = {p:.2g}"


def evidence(p: float) -> str:
    """Name the strength of the evidence that a significant p-value gives."""
    if p < STRONG:
        return "strong evidence"
    if p <= MODERATE:
        return "moderate evidence"
    return "weak evidence"


def title(sample: Sample, level: float, label: int | str | None) -> str:
    text = f"{sample.size:,.0f} observations, {100 * level:g}% intervals"
    return text if label is None else f"Column {label!r}: {text}"


def sampling_lines(sample: Sample, design_effect: float) -> list[Line]:
    """Return the line on how the rows were recorded and drawn; none for plain rows."""
    if not sample.description:
        return []
    text = f"{sample.description}, design effect {design_effect:.3g}"
    if sample.lowest_threshold:
        lowest = amount(sample.lowest_threshold)
        text += f"; probabilities are among values from {lowest} up"
    if sample.n_left_out:
        text += f", as {sample.n_left_out:.6g} row(s) under a gap were left out"
    for gap in wide_gaps(sample):
        text += (
            f"; no row is at risk from {amount(gap.start)} to {amount(gap.end)}, and "
            "the data does not show how many values get across"
        )
    if few_groups_warning(sample):
        text += "; the tail rests on few groups, so risks may be understated"
    return [("sampling", text)]
