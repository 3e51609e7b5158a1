"""What may be claimed of a fitted power law, by our own rules.

Each fit tells one *story*, which weighs its verdict and its tests together. The
summary's lines "verdict" and "claim" both follow it.
"""

import math
from enum import Enum, auto

from .._hypotheses.alternatives import MODERATE, STRONG
from .findings import FitAndTests
from .phrases import (
    amount,
    amount_with_interval,
    evidence,
    rejects,
    window_range,
    with_interval,
)

_ALTERNATIVE_NAMES = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a power law with an exponential cutoff",
}
# Data that stops short of this many times its window's median has no heavy tail.
_HEAVY = 10


class Story(Enum):
    """The shapes that a fit can report. The first that applies is its story."""

    # The verdict or the test of goodness of fit is against the window.
    NO_POWER_LAW = auto()
    TWO_REGIMES = auto()
    # The model has a cutoff of its own.
    FITTED_CUTOFF = auto()
    # No other distribution fits better, or the evidence that one does is weak.
    POWER_LAW = auto()
    # The other distributions fit better only because the data stops.
    SHARP_CUT = auto()
    # An exponential cutoff explains the data, and leaves a range of power law.
    EXPONENTIAL_CUTOFF = auto()
    # The data fades out above a search's window, in some other way.
    OTHER_CUTOFF = auto()
    CURVED = auto()


def story(found: FitAndTests) -> Story:
    if found.verdict.doubt or rejects(found.goodness):
        return Story.NO_POWER_LAW
    if found.verdict.has_rival:
        return Story.TWO_REGIMES
    if found.own_cutoff is not None:
        return Story.FITTED_CUTOFF
    if min(found.better_fits.values(), default=1) > MODERATE:
        return Story.POWER_LAW
    if found.sharp_cut_is_best:
        return Story.SHARP_CUT
    cutoff = found.exponential_cutoff
    window = found.fit.window
    fades_above = window.n_above > found.compared.window.n_above
    if cutoff is not None and cutoff.onset > window.L:
        # A cutoff of another shape, such as a bump, would give another exponent.
        agrees = found.mu.low <= cutoff.mu <= found.mu.high
        if agrees or not fades_above:
            return Story.EXPONENTIAL_CUTOFF
    if fades_above and "cutoff" in found.better_fits:
        return Story.OTHER_CUTOFF
    return Story.CURVED


# The shape on the window.


def _consistent(found: FitAndTests, model: str = "a power law") -> str:
    return (
        f"The data {window_range(found)} is consistent with {model}, with mu = "
        f"{with_interval(found.mu)}."
    )


def _only_a_slope(found: FitAndTests) -> str:
    mu = with_interval(found.mu)
    if found.own_cutoff is not None:
        return f"mu = {mu} is only the best fit {window_range(found)}."
    return f"mu = {mu} is only the mean slope {window_range(found)}."


def _rivals(found: FitAndTests) -> str:
    return " or ".join(_ALTERNATIVE_NAMES[name] for name in found.better_fits)


def _way_to_fit_cutoff(found: FitAndTests) -> str:
    fit = found.fit
    has_ties = fit.ties.step or (fit.ties.whole_runs and fit.window.tied_end)
    call = (
        f"CutoffEstimator(ties={fit.ties.name!r})" if has_ties else "CutoffEstimator()"
    )
    if found.searched:
        call = f"PlateauSearch({call})"
    return f"To fit the cutoff too, use {call}."


def _no_power_law(found: FitAndTests) -> str:
    text = f"Do not claim a power law: {_only_a_slope(found)}"
    if found.own_cutoff is None and found.exponential_cutoff is not None:
        text += (
            " A power law with an exponential cutoff may describe the data instead. "
            + _way_to_fit_cutoff(found)
        )
    return text


def _two_regimes(found: FitAndTests) -> str:
    text = f"The slope {window_range(found)} is mu = {with_interval(found.mu)}."
    if found.better_fits:
        text += " The bend that the tests detect is a change of regime."
    return text


def _fitted_cutoff(found: FitAndTests) -> str:
    cutoff = found.own_cutoff
    assert cutoff is not None
    is_open = math.isinf(cutoff.high)
    is_shown = math.isfinite(cutoff.value) and "cutoff" in found.better_fits
    if is_open and not is_shown:
        sentences = [
            _consistent(found),
            "The window shows no exponential cutoff, and any that it has lies above "
            f"{amount(cutoff.low, digits=3)}.",
        ]
    else:
        sentences = [
            _consistent(found, _ALTERNATIVE_NAMES["cutoff"]),
            f"The cutoff is {amount_with_interval(cutoff)}.",
        ]
        if is_open:
            sentences.append("The data is too scant to give it an upper limit.")
    if cutoff.value < found.fit.window.L:
        sentences.append("It lies under the window, so no range is a pure power law.")
    if found.fit.window.n_above > found.compared.window.n_above:
        sentences.append("Above the window, the data departs from this shape.")
    elif found.lognormal_is_best:
        sentences.append("But a lognormal fits better still.")
    return " ".join(sentences)


def _power_law(found: FitAndTests) -> str:
    if not found.better_fits:
        caveat = "That is no proof of one: a lognormal is not ruled out."
    else:
        caveat = (
            f"There is only weak evidence that {_rivals(found)} fits better, and an "
            "exact power law gives such evidence in about one sample in 20."
        )
    return f"{_consistent(found)} {caveat}"


def _sharp_cut(found: FitAndTests) -> str:
    return (
        f"{_consistent(found, 'a power law that is cut off')} A sharp cut at the "
        f"largest value fits better than {_rivals(found)}. " + _way_to_fit_cutoff(found)
    )


def _exponential_cutoff(found: FitAndTests) -> str:
    cutoff = found.exponential_cutoff
    assert cutoff is not None
    p = found.better_fits["cutoff"]
    if p < STRONG:
        slope = (
            f"The mean slope {window_range(found)} is mu = {with_interval(found.mu)}."
        )
    else:
        slope = _consistent(found, "a power law that is cut off")
    return (
        f"{slope} There is {evidence(p)} of {_ALTERNATIVE_NAMES['cutoff']}, which "
        f"begins near {amount(cutoff.onset, digits=2)}, has a scale of "
        f"{amount(cutoff.scale, digits=2)} and makes the exponent {cutoff.mu:.3g}. "
        + _way_to_fit_cutoff(found)
    )


def _other_cutoff(found: FitAndTests) -> str:
    text = (
        f"{_consistent(found)} Above that it fades out in a cutoff, which need not be "
        "exponential."
    )
    if found.lognormal_is_best:
        return f"{text} A lognormal is not ruled out: it beats an exponential cutoff."
    return f"{text} {_way_to_fit_cutoff(found)}"


def _curved(found: FitAndTests) -> str:
    p = min(found.better_fits.values())
    reason = (
        f"there is {evidence(p)} that {_rivals(found)} fits better: "
        + _only_a_slope(found)
    )
    if found.searched:
        # The search has weighed a lognormal too, and found it no clear improvement.
        text = f"The data is close to a power law, though {reason}"
    else:
        text = f"Do not claim a pure power law, as {reason}"
    if found.exponential_cutoff is not None:
        text += f" {_way_to_fit_cutoff(found)}"
    return text


_ON_SHAPE = {
    Story.NO_POWER_LAW: _no_power_law,
    Story.TWO_REGIMES: _two_regimes,
    Story.FITTED_CUTOFF: _fitted_cutoff,
    Story.POWER_LAW: _power_law,
    Story.SHARP_CUT: _sharp_cut,
    Story.EXPONENTIAL_CUTOFF: _exponential_cutoff,
    Story.OTHER_CUTOFF: _other_cutoff,
    Story.CURVED: _curved,
}


# What lies past the data.


def _on_lightness(found: FitAndTests) -> str | None:
    """Point out data that ends soon past its window's median, though it has no cap."""
    fit = found.fit
    sample = fit.sample
    is_limited = found.compared.window.n_above or fit.bounds.xmax or sample.n_unseen
    if is_limited or not rejects(found.truncation):
        return None
    median = sample.values[sample.rows.position_after(fit.window.l / 2)]
    if sample.highs[-1] / _HEAVY > median:
        return None
    return (
        "As recorded, this is no heavy tail: the largest value is only "
        f"{sample.highs[-1] / median:.2g} times the median of those from "
        f"{amount(fit.window.L)} up."
    )


def _on_bounded_tail(found: FitAndTests) -> str:
    text = "The fit says nothing about values beyond the largest"
    # The other stories have said how the data ends.
    is_told = story(found) in (
        Story.TWO_REGIMES,
        Story.SHARP_CUT,
        Story.EXPONENTIAL_CUTOFF,
        Story.OTHER_CUTOFF,
    )
    if is_told:
        return f"{text}."
    if rejects(found.truncation):
        text += (
            f", and there is {evidence(found.truncation)} that the tail is truncated "
            "or thins out."
        )
    else:
        text += ", though no sharp truncation has been shown there."
    if found.fit.cutoff and not found.searched and found.fit.bounds.xmax is None:
        text += " If nothing but the cutoff limits the data, fit with r=0."
    return text


def _on_unbounded_tail(found: FitAndTests) -> str:
    if found.fit.distribution().has_cutoff:
        return "Risks beyond the largest value assume that the cutoff is exponential."
    sentences = ["Risks beyond the largest value assume that the power law continues."]
    if rejects(found.truncation):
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
    is_bounded = math.isfinite(found.fit.R)
    sentences = [
        _ON_SHAPE[story(found)](found),
        found.verdict.remark,
        _on_lightness(found),
        _on_bounded_tail(found) if is_bounded else _on_unbounded_tail(found),
    ]
    return " ".join(filter(None, sentences))
