"""A power law's findings in sentences: one line for each estimate and each test."""

import math

from .claim import Story, claim, story
from .findings import FitAndTests
from .phrases import (
    Line,
    amount_with_interval,
    evidence,
    pvalue,
    rejects,
    sampling_lines,
    window_range,
    with_interval,
)


def _interval_lines(found: FitAndTests) -> list[Line]:
    """Return the line that tells a search's interval from its window's own."""
    if not found.searched:
        return []
    text = (
        "these limits allow for a gradual start and a cutoff inside the window. Taking "
        "the window as exact, as most papers do, gives the narrower "
        + with_interval(found.mu_if_exact)
    )
    return [("interval", text)]


def _scale_lines(found: FitAndTests) -> list[Line]:
    """Return the line on the model's own cutoff, if it has one."""
    if found.own_cutoff is None:
        return []
    return [("scale", f"{amount_with_interval(found.own_cutoff)}, which is cutoff_")]


def _rule_lines(found: FitAndTests) -> list[Line]:
    """Return the line that names the published rule, and what it may have missed."""
    if not found.by_ks:
        return []
    text = "the least Kolmogorov-Smirnov distance (Clauset, Shalizi and Newman, 2009)"
    thins_out = "cutoff" in found.better_fits and story(found) is not Story.POWER_LAW
    if rejects(found.truncation) or thins_out:
        text += (
            ". The data is cut off or thins out at the top, which this rule cannot "
            "see, so mu may be too high. PlateauSearch() allows for that"
        )
    return [("rule", text)]


def _verdict(found: FitAndTests) -> str:
    doubt = found.verdict.doubt
    if doubt:
        start = "no convincing plateau:" if found.searched else "window as given;"
        return f"{start} {doubt}"
    if found.searched:
        text = "plateau found"
    else:
        text = "window as given; no obvious lack of fit"
    told = story(found)
    if told is Story.TWO_REGIMES:
        return f"{text}, in one of two regimes"
    if told in (Story.SHARP_CUT, Story.EXPONENTIAL_CUTOFF, Story.OTHER_CUTOFF):
        return f"{text}, though the tests below show a cutoff"
    if told is Story.FITTED_CUTOFF:
        return f"{text}. The next four tests are of a power law without the cutoff"
    if told is Story.POWER_LAW:
        return f"{text}, with weak evidence of a bend" if found.better_fits else text
    return f"{text}, though the tests below find a departure from the power law"


def _truncation(found: FitAndTests) -> str:
    p = found.truncation
    if isinstance(p, str):
        return f"not run. {p}"
    if rejects(p):
        return f"{evidence(p)} that the tail is truncated or thins out ({pvalue(p)})"
    text = f"no sign of truncation at the largest values ({pvalue(p)})"
    if found.better_fits:
        text += ". A gradual bend or an exponential cutoff is tested next"
    return text


def _comparisons(found: FitAndTests) -> list[Line]:
    if isinstance(found.alternatives, str):
        return [("alternatives", f"not compared. {found.alternatives}")]
    # On a bounded window, the power law and its alternatives all stop dead at R.
    is_cut = math.isfinite(found.compared.R) and rejects(found.truncation)
    power_law = "the sharply cut power law" if is_cut else "the power law"
    entries = []
    for name, outcome in found.alternatives.items():
        favoured = outcome.favoured(name)
        if favoured == "neither":
            text = f"cannot be told apart from {power_law}"
        else:
            how = "better" if favoured == name else "worse"
            text = f"{evidence(outcome.pvalue)} that it fits {how}"
        entries.append((name, f"{text} ({pvalue(outcome.pvalue)})"))
    return entries


def _goodness(found: FitAndTests) -> str:
    p = found.goodness
    if isinstance(p, str):
        return f"not run. {p}"
    if rejects(p):
        return f"{evidence(p)} against the power law ({pvalue(p)})"
    text = f"not rejected ({pvalue(p)})"
    if found.better_fits or found.verdict.doubt:
        text += ", though this test often misses a gentle bend"
    return text


def lines(found: FitAndTests) -> list[Line]:
    """Return the summary of one column, in the order in which it is printed."""
    fit = found.fit
    density = "x**-mu" if fit.cutoff is None else "x**-mu * exp(-x / scale)"
    of_what = "" if fit.cutoff is None else " of the power law without its cutoff"
    return [
        ("mu", f"{with_interval(found.mu)}, for the density {density}"),
        ("alpha", f"{with_interval(found.alpha)}, the tail index"),
        ("xi", f"{with_interval(found.xi)}, the extreme value index{of_what}"),
        *_interval_lines(found),
        *_scale_lines(found),
        ("window", f"{window_range(found)}, with {fit.window.size:,.0f} observations"),
        *_rule_lines(found),
        *sampling_lines(fit.sample, fit.effect.estimate),
        ("verdict", _verdict(found)),
        ("truncation", _truncation(found)),
        *_comparisons(found),
        ("goodness", _goodness(found)),
        ("claim", claim(found)),
    ]
