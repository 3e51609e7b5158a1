"""One column's findings in plain words."""

import math

from .._data.sample import Sample
from .findings import TAPER_BEGINS, Findings

_NAMES = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a tapered power law",
}


def _decimals(low: float, high: float) -> int:
    """Return enough decimals to show an interval's width."""
    width = high - low
    return min(max(2, 1 - math.floor(math.log10(width))), 12) if 0 < width < 1 else 2


def estimate(value: float, low: float, high: float) -> str:
    digits = _decimals(low, high)
    return f"{value:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def pvalue(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def amount(x: float, digits: int = 6) -> str:
    """Return a value in the data's units, with no exponent if it is of a usual size."""
    x = float(f"{x:.{digits}g}") if digits < 6 else x
    return f"{x:,.0f}" if 10 ** min(digits, 4) <= x < 1e12 else f"{x:.{digits}g}"


def _range(found: Findings) -> str:
    L, R = amount(found.fit.window.L), amount(found.fit.R)
    return f"from {L} upward" if R == "inf" else f"from {L} to {R}"


def _verdict(found: Findings) -> str:
    if found.searched:
        return (
            f"no convincing plateau: {found.doubt}" if found.doubt else "plateau found"
        )
    return f"window as given; {found.doubt or 'no plain misfit'}"


def _test(result: float | str, rejected: str, passed: str) -> str:
    if isinstance(result, str):
        return f"not run. {result}"
    return f"{rejected if result < 0.05 else passed} ({pvalue(result)})"


def _comparisons(found: Findings) -> list[tuple[str, str]]:
    if isinstance(found.alternatives, str):
        return [("other laws", f"not compared. {found.alternatives}")]
    words = {"neither": "cannot be told apart", "power law": "fits worse"}
    return [
        (
            name,
            f"{words.get(law.favoured(name), 'fits better')} ({pvalue(law.pvalue)})",
        )
        for name, law in found.alternatives.items()
    ]


def _on_the_shape(found: Findings) -> str:
    low, high = found.alphas
    mu, where = estimate(found.fit.alpha + 1, low + 1, high + 1), _range(found)
    slope = f"mu = {mu} is only the mean slope {where}."
    if found.doubt or (not isinstance(found.goodness, str) and found.goodness < 0.05):
        return f"Do not claim a power law: {slope}"
    if taper := found.taper:
        return (
            "The data follows a power law that ends in a taper, which begins near "
            f"{amount(TAPER_BEGINS / taper['rate'], 2)} and has the scale "
            f"{amount(1 / taper['rate'], 2)}. The mean slope {where} is mu = {mu}, and "
            f"with the taper fitted too it is {taper['mu']:.3g}."
        )
    rivals = " or ".join(_NAMES[name] for name in found.rivals)
    if rivals and found.searched:
        # The search has weighed a curve too, and found it no clear improvement.
        return f"The data is near a power law, though {rivals} fits better: {slope}"
    if rivals:
        return f"Do not claim a pure power law, as {rivals} fits better: {slope}"
    return (
        f"The data {where} is consistent with a power law, with mu = {mu}. That is no "
        "proof of one: a lognormal is not ruled out."
    )


def _on_the_end(found: Findings) -> str:
    is_cut = not isinstance(found.truncation, str) and found.truncation < 0.05
    if math.isfinite(found.fit.R):
        why = "The tail thins out at the top" if is_cut else "No cut has been shown"
        return f"{why}, and the fit says nothing of values past the largest."
    risks = "Risks past the largest value assume that the law goes on."
    if is_cut:
        risks = "The top is thinner than this law, which may overstate extreme risks."
    if found.alphas[0] > 1:
        return risks
    verb = "is" if found.fit.alpha <= 1 else "may be"
    infinite = f"If the law goes on for ever, the mean {verb} infinite."
    return f"{risks} {infinite}" if is_cut else infinite


def claim(found: Findings) -> str:
    """Say what may be claimed."""
    return " ".join(
        filter(None, [_on_the_shape(found), found.remark, _on_the_end(found)])
    )


def title(sample: Sample, level: float, label: int | str | None) -> str:
    text = f"{sample.size:,.0f} observations, {100 * level:g}% intervals"
    return text if label is None else f"Column {label!r}: {text}"


def design_line(sample: Sample, effect: float) -> list[tuple[str, str]]:
    """Return the line on how the rows were recorded and drawn, if there is any."""
    text = f"{sample.description}, design effect {effect:.3g}"
    if sample.floor:
        text += f"; chances are among values from {amount(sample.floor)} up"
    return [("sampling", text)] if sample.description else []


def lines(found: Findings) -> list[tuple[str, str]]:
    """Return the summary of one column as pairs of a heading and its text."""
    fit, (low, high) = found.fit, found.alphas
    xi = 1 / fit.alpha if fit.alpha else math.inf
    return [
        (
            "mu",
            f"{estimate(fit.alpha + 1, low + 1, high + 1)}, for the density x**-mu",
        ),
        ("alpha", f"{estimate(fit.alpha, low, high)}, the tail index"),
        ("xi", f"{estimate(xi, *found.xis)}, the extreme value index"),
        ("window", f"{_range(found)}, with {fit.window.size:,.0f} observations"),
        *design_line(fit.sample, fit.effect.estimate),
        ("verdict", _verdict(found)),
        ("truncation", _test(found.truncation, "the tail is cut", "no sign of a cut")),
        *_comparisons(found),
        ("goodness", _test(found.goodness, "power law rejected", "not rejected")),
        ("claim", claim(found)),
    ]
