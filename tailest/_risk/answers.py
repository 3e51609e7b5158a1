"""The result that a risk method returns, and the warnings that any tail may need.

Each function returns its warning's text, or None if there is nothing to warn of.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.recording.gaps import Gap
from .._data.sample.sorted_sample import Sample
from .._typing import Array, Numbers
from .measures import Measure

# An answer warns if it lies this many times past the largest value.
_FAR_OUT = 100
# Under a limit that hides this share of the positive rows or more, an answer warns if
# it reaches values that are so many times rarer than the limit.
_LOW_LIMIT = 0.05
_RARER = 2


class Estimate(NamedTuple):
    """A number with its confidence interval."""

    value: Numbers
    low: Numbers
    high: Numbers


def infinite_mean(measure: Measure, value: Array, mu: float) -> str | None:
    """Explain an infinite answer, if the exponent far out, ``mu``, is the reason."""
    if not (measure.is_mean and mu <= 2 and np.any(value == math.inf)):
        return None
    return (
        f"The mean is infinite, as the tail goes on for ever with mu = {mu:.3g}, "
        "which is not above 2. Use quantile, or expected_excess with a limit."
    )


def mean_finite_by_model(
    measure: Measure, value: Array, top_xi: float, remedy: str
) -> str | None:
    """Explain a finite mean, if the largest values' own ``top_xi`` gives none."""
    is_unlimited = np.isinf(measure.reach(value)) & np.isfinite(value)
    if top_xi < 1 or not is_unlimited.any():
        return None
    return (
        "The largest values alone would give an infinite mean, as they have mu = "
        f"{1 + 1 / top_xi:.3g}, which is not above 2. This answer is finite only "
        "because tails usually thin out past the data, and it may be far too low. "
        f"{remedy}"
    )


def far_past_the_data(
    farthest: float,
    largest: float,
    origin: float = 0,
    remedy: str = "ask with confidence=0.95, and report the interval",
) -> str | None:
    """Explain an answer that lies many times as far from the origin as any value."""
    if (farthest - origin) / _FAR_OUT <= largest - origin:
        return None
    return (
        f"This answer lies at {farthest:.3g}, over {_FAR_OUT} times past the largest "
        f"value seen, {largest:.3g}. It rests on how tails usually drift more than on "
        f"this data: {remedy}."
    )


def past_a_low_limit(
    sample: Sample, n_hidden: float, least_probability: float
) -> str | None:
    """Explain an answer that reaches far above limits which show only the body."""
    # Policies with no claim tell nothing of the claims' tail, however many they are.
    share_of_positive = n_hidden / (sample.size - sample.masses.n_zero)
    is_far = least_probability * _RARER <= n_hidden / sample.size
    if share_of_positive < _LOW_LIMIT or not is_far:
        return None
    return (
        f"This answer reaches far into the top {share_of_positive:.0%} of the positive "
        "values, which limits leave all but unseen. The rest shows little of the tail, "
        "so even the upper limit may be far too low. Add rows with higher limits, or "
        "ask only about values near the limits."
    )


def on_rows_left_out(sample: Sample) -> str | None:
    """Say what probabilities are relative to, if it is not the lowest threshold."""
    if not sample.n_left_out:
        return None
    return (
        f"Probabilities are among the values that reach {sample.lowest_threshold:.6g}, "
        f"and not the lowest threshold.{sample.note_on_rows_left_out} To accept this, "
        "pass only the rows from that threshold up."
    )


def past_a_gap(gaps: Sequence[Gap], reach: Array) -> str | None:
    """Explain answers that assume that no value can lie in one of these gaps.

    The gaps are in ascending order, and ``reach`` is from `Measure.reach`.
    """
    if not gaps:
        return None
    lowest = gaps[0]
    if not np.any(reach > lowest.start):
        return None
    return (
        f"This answer may be far too high, as {lowest.description}, and it takes "
        "every value that reaches the gap to get across. Keep only the rows with "
        f"X < {lowest.end:.6g}, or fit a HillEstimator whose window starts under "
        f"{lowest.start:.6g}."
    )
