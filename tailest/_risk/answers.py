"""The result that a risk method returns, and the warning that any tail may need."""

import math
from typing import NamedTuple

import numpy as np

from .._typing import Array, Numbers
from .measures import Measure


class Estimate(NamedTuple):
    """A number with its confidence interval."""

    value: Numbers
    low: Numbers
    high: Numbers


def infinite_mean(measure: Measure, value: Array, mu: float) -> str | None:
    """Explain an infinite answer, if the exponent far out is the reason."""
    if not (measure.is_mean and mu <= 2 and np.any(value == math.inf)):
        return None
    return (
        f"The mean is infinite, as the tail goes on for ever with mu = {mu:.3g}, "
        "which is not above 2. Use quantile, or expected_excess with a limit."
    )
