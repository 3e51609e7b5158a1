"""A power law's findings in sentences, and our own rules for what may be claimed."""

import math
from typing import TypeGuard

from .findings import FitAndTests
from .phrases import (
    MODERATE,
    SIGNIFICANT,
    Line,
    amount,
    evidence,
    pvalue,
    sampling_lines,
    with_interval,
)

_ALTERNATIVE_NAMES = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a power law with an exponential cutoff",
}


def _rejects(result: float | str) -> TypeGuard[float]:
    """Tell whether a test was run, and has a significant p-value."""
    return not isinstance(result, str) and result < SIGNIFICANT


def _window_range(found: FitAndTests) -> str:
    L = amount(found.fit.window.L)
    if math.isinf(found.fit.R):
        return f"from {L} upward"
    return f"from {L} to {amount(found.fit.R)}"


# The verdict and the tests.


def _verdict(found: FitAndTests) -> str:
    if found.doubt:
        start = "no convincing plateau:" if found.searched else "window as given;"
        return f"{start} {found.doubt}"
    if found.searched:
        text = "plateau found"
    else:
        text = "window as given; no obvious lack of fit"
    if found.better_fits or _rejects(found.goodness):
        text += ", though the tests below can detect smaller departures"
    return text


def _truncation(found: FitAndTests) -> str:
    p = found.truncation
    if isinstance(p, str):
        return f"not run. {p}"
    if _rejects(p):
        return f"{evidence(p)} that the tail is truncated or thins out ({pvalue(p)})"
    text = f"no sign of truncation at the largest values ({pvalue(p)})"
    if found.better_fits:
        text += ". A gradual bend or an exponential cutoff is tested next"
    return text


def _comparisons(found: FitAndTests) -> list[Line]:
    if isinstance(found.alternatives, str):
        return [("alternatives", f"not compared. {found.alternatives}")]
    entries = []
    for name, outcome in found.alternatives.items():
        favoured = outcome.favoured(name)
        if favoured == "neither":
            text = "cannot be told apart from the power law"
        else:
            how = "better" if favoured == name else "worse"
            text = f"{evidence(outcome.pvalue)} that it fits {how}"
        entries.append((name, f"{text} ({pvalue(outcome.pvalue)})"))
    return entries


def _goodness(found: FitAndTests) -> str:
    p = found.goodness
    if isinstance(p, str):
        return f"not run. {p}"
    if _rejects(p):
        return f"{evidence(p)} against the power law ({pvalue(p)})"
    text = f"not rejected ({pvalue(p)})"
    if found.better_fits or found.doubt:
        text += ", though this test often misses a gentle bend"
    return text


# The claim.


def _claim_on_shape(found: FitAndTests) -> str:
    """Say whether the window holds a power law. The first case that applies decides."""
    mu = with_interval(found.mu)
    where = _window_range(found)
    only_a_slope = f"mu = {mu} is only the mean slope {where}."
    if found.doubt or _rejects(found.goodness):
        return f"Do not claim a power law: {only_a_slope}"

    consistent = f"The data {where} is consistent with a power law, with mu = {mu}."
    better_fits = found.better_fits
    if not better_fits:
        return f"{consistent} That is no proof of one: a lognormal is not ruled out."

    rivals = " or ".join(_ALTERNATIVE_NAMES[name] for name in better_fits)
    p = min(better_fits.values())
    if p > MODERATE:
        return (
            f"{consistent} There is only weak evidence that {rivals} fits better, and "
            "an exact power law gives such evidence in about one sample in 20."
        )

    cutoff = found.cutoff
    if cutoff is not None:
        return (
            f"There is {evidence(better_fits['cutoff'])} of "
            f"{_ALTERNATIVE_NAMES['cutoff']}, which begins near "
            f"{amount(cutoff.onset, digits=2)} and has a scale of "
            f"{amount(cutoff.scale, digits=2)}. The mean slope {where} is mu = {mu}, "
            f"and with the cutoff fitted too, the exponent is {cutoff.mu:.3g}."
        )

    reason = f"there is {evidence(p)} that {rivals} fits better: {only_a_slope}"
    if found.searched:
        # The search has weighed a curve too, and found it no clear improvement.
        return f"The data is close to a power law, though {reason}"
    return f"Do not claim a pure power law, as {reason}"


def _claim_on_bounded_tail(found: FitAndTests) -> str:
    text = "The fit says nothing about values beyond the largest"
    if _rejects(found.truncation):
        return (
            f"{text}, and there is {evidence(found.truncation)} that the tail is "
            "truncated or thins out."
        )
    return f"{text}, though no sharp truncation has been shown there."


def _claim_on_unbounded_tail(found: FitAndTests) -> str:
    sentences = ["Risks beyond the largest value assume that the power law continues."]
    if _rejects(found.truncation):
        sentences.append(
            f"There is {evidence(found.truncation)} that the tail is lighter at the "
            "top, so they may be too high."
        )
    elif found.better_fits:
        sentences.append("If the tail bends down instead, they are too high.")
    # An unbounded power law has a finite mean only if alpha > 1.
    if found.alpha.low <= 1:
        verb = "is" if found.alpha.value <= 1 else "may be"
        sentences.append(
            f"If the power law continues without bound, the mean {verb} infinite."
        )
    return " ".join(sentences)


def claim(found: FitAndTests) -> str:
    """Say what may be claimed of the window, and of values beyond the largest."""
    sentences = [_claim_on_shape(found)]
    if found.remark:
        sentences.append(found.remark)
    if math.isfinite(found.fit.R):
        sentences.append(_claim_on_bounded_tail(found))
    else:
        sentences.append(_claim_on_unbounded_tail(found))
    return " ".join(sentences)


def lines(found: FitAndTests) -> list[Line]:
    """Return the summary of one column, in the order in which it is printed."""
    fit = found.fit
    return [
        ("mu", f"{with_interval(found.mu)}, for the density x**-mu"),
        ("alpha", f"{with_interval(found.alpha)}, the tail index"),
        ("xi", f"{with_interval(found.xi)}, the extreme value index"),
        ("window", f"{_window_range(found)}, with {fit.window.size:,.0f} observations"),
        *sampling_lines(fit.sample, fit.effect.estimate),
        ("verdict", _verdict(found)),
        ("truncation", _truncation(found)),
        *_comparisons(found),
        ("goodness", _goodness(found)),
        ("claim", claim(found)),
    ]
