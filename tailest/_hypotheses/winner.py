"""The doubts about a search's winner that need its own fit, or a test of it.

The tests are the very ones that ``summary`` reports, so a verdict cannot claim more
than they show. All the rules are our own.
"""

from contextlib import suppress

from scipy.special import exprel

from .._data.windows.usable_range import LEAST_POINTS
from .._distributions.continuous import log_ratio
from .._fitting.fit import Fit, fit_window
from .._fitting.likelihood import window_likelihood
from .._fitting.lumps import coarsened
from .._plateaus.curvature import CLEAR_GAIN
from .._plateaus.verdict import LEAST_SPAN, Verdict
from .alternatives import MODERATE, SIGNIFICANCE, against_cutoff, against_lognormal
from .scope import rows_to_compare, truncation_after_search

# A cut matters if it moves Hill's estimate by so many standard errors. The largest
# value of a small sample does less than that by chance.
_VISIBLE_SHIFT = 2.0


def _is_bent(fit: Fit) -> bool:
    """Tell whether there is more than weak evidence that a lognormal fits better."""
    try:
        likelihood = window_likelihood(rows_to_compare(fit))
    except ValueError:
        # There is too little to test, so the search's own doubt stands.
        return True
    return against_lognormal(likelihood).pvalue <= MODERATE


def _doubt_of_design(fit: Fit) -> str | None:
    """Say so if a window's rows are worth too few independent ones."""
    size = fit.window.size
    worth = size / max(float(fit.effect.estimate), 1)
    if worth >= LEAST_POINTS:
        return None
    return (
        f"the best window's {size:,.0f} observations are worth only {worth:.0f} "
        "independent ones, too few to show where a power law begins"
    )


def _is_far_from_cut(fit: Fit) -> bool:
    """Tell, without a second fit, that a cut at the top could hardly move ``alpha``.

    By the paper's equation, with ``t = alpha * ln(R / L)``, the bounded estimate is
    lower by about the share ``t / (exp(t) - 1)``. We leave a wide margin for the error.
    """
    t = fit.alpha * log_ratio(fit.largest_value(), fit.window.L)
    return bool(fit.alpha / exprel(t) < _VISIBLE_SHIFT / 4 * fit.stderr)


def _doubt_of_hill(fit: Fit) -> str | None:
    """Say so if the data is cut off, and that makes Hill's estimate too high."""
    if fit.bounded or _is_far_from_cut(fit):
        return None
    # The data may allow no bounded fit, or no test.
    with suppress(ValueError):
        bounds = fit.bounds._replace(r=fit.bounds.r or 1)
        bounded = fit_window(fit.sample, bounds, fit.ties, "both", bounded=True)
        is_shifted = fit.alpha - bounded.alpha > _VISIBLE_SHIFT * fit.stderr
        if is_shifted and truncation_after_search(fit).pvalue < SIGNIFICANCE:
            return (
                "the data is cut off, which makes Hill's estimate too high. A sharp "
                f"cut gives mu = {bounded.alpha + 1:.3g}, and a gradual one less"
            )
    return None


def _doubt_of_cutoff(fit: Fit) -> str | None:
    """Say so if a fit with a cutoff has too short a range of power law under it.

    Such a fit is a gamma density, which can follow the top of almost any light tail.
    """
    if fit.cutoff is None:
        return None
    if min(fit.cutoff, fit.largest_value()) / LEAST_SPAN >= fit.window.L:
        return None
    return (
        f"the data bends within a factor of {LEAST_SPAN:g} of the window's lower end, "
        "which leaves no range of power law under the cutoff"
    )


def _doubt_of_shape(fit: Fit) -> str | None:
    """Say so if a lognormal clearly beats a fit with a cutoff, on that fit's own rows.

    The search's cells are too wide to show one outlier, which can drag the cutoff up.
    """
    if fit.cutoff is None:
        return None
    with suppress(ValueError):
        likelihood = window_likelihood(coarsened(fit))
        lognormal, cutoff = against_lognormal(likelihood), against_cutoff(likelihood)
        if lognormal.lead_over(cutoff) > CLEAR_GAIN and lognormal.pvalue <= MODERATE:
            return (
                "a lognormal fits the window better than an exponential cutoff does, "
                "as happens when the top has another shape, or has an outlier that "
                "xmax should leave out"
            )
    return None


def confirmed(verdict: Verdict, fit: Fit) -> Verdict:
    """Return the verdict with its final ``doubt``, which is the first that applies."""
    doubt = _doubt_of_hill(fit) or verdict.doubt
    doubt_if_bent = verdict.doubt_if_bent or _doubt_of_cutoff(fit)
    if doubt is None and doubt_if_bent and _is_bent(fit):
        doubt = doubt_if_bent
    doubt = doubt or _doubt_of_shape(fit) or _doubt_of_design(fit)
    return verdict._replace(doubt=doubt, doubt_if_bent=None)
