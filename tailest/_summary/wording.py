"""One column's findings in plain words."""

import math

from .findings import Findings

_NAMES = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a tapered power law",
}


def _decimals(low: float, high: float) -> int:
    """Return enough decimals to show an interval's width."""
    width = high - low
    return min(max(2, 1 - math.floor(math.log10(width))), 12) if 0 < width < 1 else 2


def _estimate(value: float, low: float, high: float) -> str:
    digits = _decimals(low, high)
    return f"{value:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def _pvalue(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def _range(found: Findings) -> str:
    L, R = (
        f"{x:,.0f}" if 1e4 <= x < 1e12 else f"{x:.6g}"
        for x in (found.fit.window.L, found.fit.R)
    )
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
    return f"{rejected if result < 0.05 else passed} ({_pvalue(result)})"


def _comparisons(found: Findings) -> list[tuple[str, str]]:
    if isinstance(found.alternatives, str):
        return [("other laws", f"not compared. {found.alternatives}")]
    words = {"neither": "cannot be told apart", "power law": "fits worse"}
    return [
        (
            name,
            f"{words.get(law.favoured(name), 'fits better')} ({_pvalue(law.pvalue)})",
        )
        for name, law in found.alternatives.items()
    ]


def _on_the_shape(found: Findings) -> str:
    low, high = found.alphas
    mu, where = _estimate(found.fit.alpha + 1, low + 1, high + 1), _range(found)
    slope = f"mu = {mu} is only the mean slope {where}."
    if found.doubt or (not isinstance(found.goodness, str) and found.goodness < 0.05):
        return f"Do not claim a power law: {slope}"
    if found.rivals:
        rivals = " or ".join(_NAMES[name] for name in found.rivals)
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


def title(found: Findings, named: bool) -> str:
    fit = found.fit
    text = f"{fit.sample.size:,.0f} observations, {100 * found.level:g}% intervals"
    return f"Column {found.label!r}: {text}" if named else text


def lines(found: Findings) -> list[tuple[str, str]]:
    """Return the summary of one column as pairs of a heading and its text."""
    fit, (low, high) = found.fit, found.alphas
    xi = 1 / fit.alpha if fit.alpha else math.inf
    design = f"{fit.sample.description}, design effect {fit.effect.estimate:.3g}"
    return [
        (
            "mu",
            f"{_estimate(fit.alpha + 1, low + 1, high + 1)}, for the density x**-mu",
        ),
        ("alpha", f"{_estimate(fit.alpha, low, high)}, the tail index"),
        ("xi", f"{_estimate(xi, *found.xis)}, the extreme value index"),
        ("window", f"{_range(found)}, with {fit.window.size:,.0f} observations"),
        *([("sampling", design)] if fit.sample.description else []),
        ("verdict", _verdict(found)),
        ("truncation", _test(found.truncation, "the tail is cut", "no sign of a cut")),
        *_comparisons(found),
        ("goodness", _test(found.goodness, "power law rejected", "not rejected")),
        ("claim", claim(found)),
    ]
