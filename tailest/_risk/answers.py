"""From a measure to one column's answer: its limits, and the warnings that it needs."""

import math
from typing import NamedTuple

import numpy as np

from .._fitting.fit import Fit
from .._typing import Array, Numbers
from .curve import can_go_on, splice
from .limits import Limits, rests_on_the_end
from .measures import Measure, Premium, Probability, Quantile, Shortfall


class Estimate(NamedTuple):
    """A risk number with its confidence interval."""

    value: Numbers
    low: Numbers
    high: Numbers


def point_answer(fit: Fit, measure: Measure, extrapolate: bool) -> Array:
    """Return the measure of the fitted curve."""
    return measure.value(splice(fit, extrapolate=extrapolate))


def confidence_limits(limits: Limits, measure: Measure, value: Array) -> list[Array]:
    """Return the measure's limits, inside the range that it can take."""
    low, high = limits.of(measure, value)
    if isinstance(measure, Probability):
        high = np.minimum(high, 1)
    if isinstance(measure, Quantile | Shortfall):
        # All that data can say of the least end is that it is past the largest value.
        largest = limits.fit.sample.lows[-1]
        low = np.where(measure.q == 1, np.minimum(largest, value), low)
    if isinstance(measure, Quantile) and limits.fit.ties.step:
        low, high = np.floor(low + 1e-6), np.ceil(high - 1e-6)
    return [np.minimum(low, value), np.maximum(high, value)]


def _ends_unseen(fit: Fit) -> bool:
    """Tell whether the sample's top is censored, or an open bracket."""
    sample = fit.sample
    return (
        math.isinf(sample.highs[-1])
        or sample.population.count_from(len(sample.values)) > 0
    )


def caution(fit: Fit, measure: Measure, value: Array, extrapolate: bool) -> str | None:
    """Say why an answer may mislead; None if it needs no warning."""
    mu = fit.alpha + 1
    if not extrapolate and rests_on_the_end(fit, measure.reach(value)):
        going_on = (
            f"would assume that the power law, with mu = {mu:.3g}, goes on for ever"
        )
        if not can_go_on(fit.law()):
            going_on = f"would continue the law, but needs mu > 1, and mu is {mu:.3g}"
        if _ends_unseen(fit):
            return (
                f"This answer rests on values past {fit.sample.lows[-1]:.6g}, which "
                "were not observed, so it takes them to be infinite. "
                f"extrapolate=True {going_on}."
            )
        return (
            f"This answer rests on the upper bound {fit.sample.highs[-1]:.6g}, which "
            "is only the largest value seen, so the risk may be understated. "
            f"extrapolate=True {going_on}. confidence=0.95 shows how far the data "
            "lets it go. If the bound is known, set xmax."
        )
    is_mean = isinstance(measure, Premium | Shortfall)
    if is_mean and mu <= 2 and np.any(value == math.inf):
        return (
            f"The mean is infinite, as the tail goes on for ever with mu = {mu:.3g}, "
            "which is not above 2. Use quantile, or expected_excess with a limit."
        )
    return None
