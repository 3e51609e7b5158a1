"""One column's findings in plain words."""

import math

from .._data.recording.gaps import wide_gaps
from .._data.sample.sorted_sample import Sample
from .._validation.designs import few_groups_warning
from .findings import TAPER_BEGINS, Findings

_NAMES = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a power law that ends in a taper",
}
# The p-values under which evidence is called strong, and moderate. Else it is weak.
STRONG = 0.001
_MODERATE = 0.01


def _decimals(low: float, high: float) -> int:
    """Return enough decimals to show an interval's width."""
    width = high - low
    return min(max(2, 1 - math.floor(math.log10(width))), 12) if 0 < width < 1 else 2


def estimate(value: float, low: float, high: float) -> str:
    digits = _decimals(low, high)
    return f"{value:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def pvalue(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.2g}"


def evidence(p: float) -> str:
    """Name the strength of the evidence that a p-value under 0.05 gives."""
    if p < STRONG:
        return "strong evidence"
    return "moderate evidence" if p <= _MODERATE else "weak evidence"


def amount(x: float, digits: int = 6) -> str:
    """Return a value in the data's units, with no exponent if it is of a usual size."""
    x = float(f"{x:.{digits}g}") if digits < 6 else x
    return f"{x:,.0f}" if 10 ** min(digits, 4) <= x < 1e12 else f"{x:.{digits}g}"


def _range(found: Findings) -> str:
    L, R = amount(found.fit.window.L), amount(found.fit.R)
    return f"from {L} upward" if R == "inf" else f"from {L} to {R}"


def _rejects(result: float | str) -> bool:
    return not isinstance(result, str) and result < 0.05


def _verdict(found: Findings) -> str:
    if found.doubt:
        start = "no convincing plateau:" if found.searched else "window as given;"
        return f"{start} {found.doubt}"
    text = "plateau found" if found.searched else "window as given; no plain misfit"
    if found.rivals or _rejects(found.goodness):
        text += ", though the tests below can see smaller departures"
    return text


def _truncation(found: Findings) -> str:
    p = found.truncation
    if isinstance(p, str):
        return f"not run. {p}"
    if _rejects(p):
        return f"{evidence(p)} that the tail is cut or thins out ({pvalue(p)})"
    gradual = ". A gradual bend or taper is tested next" if found.rivals else ""
    return f"no sign of a cut at the largest values ({pvalue(p)}){gradual}"


def _goodness(found: Findings) -> str:
    p = found.goodness
    if isinstance(p, str):
        return f"not run. {p}"
    if _rejects(p):
        return f"{evidence(p)} against the power law ({pvalue(p)})"
    blunt = ", though this test often misses a gentle bend"
    return f"not rejected ({pvalue(p)}){blunt if found.rivals or found.doubt else ''}"


def _comparisons(found: Findings) -> list[tuple[str, str]]:
    if isinstance(found.alternatives, str):
        return [("other laws", f"not compared. {found.alternatives}")]
    entries = []
    for name, distribution in found.alternatives.items():
        text = "cannot be told apart"
        if (favoured := distribution.favoured(name)) != "neither":
            fits = "better" if favoured == name else "worse"
            text = f"{evidence(distribution.pvalue)} that it fits {fits}"
        entries.append((name, f"{text} ({pvalue(distribution.pvalue)})"))
    return entries


def _on_the_shape(found: Findings) -> str:
    low, high = found.alphas
    mu, where = estimate(found.fit.alpha + 1, low + 1, high + 1), _range(found)
    slope = f"mu = {mu} is only the mean slope {where}."
    if found.doubt or _rejects(found.goodness):
        return f"Do not claim a power law: {slope}"
    consistent = f"The data {where} is consistent with a power law, with mu = {mu}."
    if not found.rivals:
        return f"{consistent} That is no proof of one: a lognormal is not ruled out."
    rivals = " or ".join(_NAMES[name] for name in found.rivals)
    p = min(found.rivals.values())
    if p > _MODERATE:
        return (
            f"{consistent} There is only weak evidence that {rivals} fits better, and "
            "an exact power law gives such evidence in about one sample in 20."
        )
    if taper := found.taper:
        return (
            f"There is {evidence(found.rivals['cutoff'])} of {_NAMES['cutoff']}, which "
            f"begins near {amount(TAPER_BEGINS / taper['rate'], 2)} and has the scale "
            f"{amount(1 / taper['rate'], 2)}. The mean slope {where} is mu = {mu}, and "
            f"with the taper fitted too it is {taper['mu']:.3g}."
        )
    better = f"there is {evidence(p)} that {rivals} fits better: {slope}"
    if found.searched:
        # The search has weighed a curve too, and found it no clear improvement.
        return f"The data is near a power law, though {better}"
    return f"Do not claim a pure power law, as {better}"


def _on_the_end(found: Findings) -> str:
    p = found.truncation
    if math.isfinite(found.fit.R):
        text = "The fit says nothing of values past the largest"
        if isinstance(p, str) or not _rejects(p):
            return f"{text}, though no sharp cut has been shown there."
        return f"{text}, and there is {evidence(p)} that the tail is cut or thins out."
    sentences = ["Risks past the largest value assume that the fitted law goes on."]
    if not isinstance(p, str) and _rejects(p):
        sentences.append(
            f"There is {evidence(p)} that the top is thinner, so they may be too high."
        )
    elif found.rivals:
        sentences.append("If the tail bends down instead, they are too high.")
    if found.alphas[0] <= 1:
        verb = "is" if found.fit.alpha <= 1 else "may be"
        sentences.append(f"If the law goes on for ever, the mean {verb} infinite.")
    return " ".join(sentences)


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
    if sample.lowest_threshold:
        text += f"; chances are among values from {amount(sample.lowest_threshold)} up"
    if sample.n_left_out:
        text += f", as {sample.n_left_out:.6g} row(s) under a gap were left out"
    for gap in wide_gaps(sample):
        text += (
            f"; no row is at risk from {amount(gap.start)} to {amount(gap.end)}, and "
            "the data does not show how many values get across"
        )
    if few_groups_warning(sample):
        text += "; the tail rests on few groups, so risks may be understated"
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
        ("truncation", _truncation(found)),
        *_comparisons(found),
        ("goodness", _goodness(found)),
        ("claim", claim(found)),
    ]
