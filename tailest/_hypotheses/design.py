"""The effective count by which a test allows for how the rows were drawn."""

import numpy as np

from .._fitting.fit import Fit
from .._laws.continuous import log_ratio

_LEVEL = 0.95
# The design effect at the very top of a sample is estimated from so many rows. A
# series needs the many, and a survey whose weights grow with the value needs the few.
_TOP_ROWS = np.array([30, 5])


def tail_effect(fit: Fit) -> float:
    """Return the factor by which a test of the window's shape divides its count.

    It is the largest design effect among the window's slope, its curvature and the
    count at its top, since a test's statistic is a blend of those three.
    """
    if fit.sampling.plain:
        return 1.0
    sample, sampling, (start, stop) = fit.sample, fit.sampling, fit.span()
    u = log_ratio(sample.values[start:stop], sample.values[start])
    mass = sample.population.weights_of(start, stop)
    u = u - np.average(u, weights=mass)
    curvature = u**2 - u * np.sum(mass * u**3) / np.sum(mass * u**2)
    top = sampling.count_effect(sample, np.maximum(stop - _TOP_ROWS, start))
    return float(
        max(
            fit.effect.at(_LEVEL),
            sampling.effect(sample, start, curvature).at(_LEVEL),
            top.at(_LEVEL).max() * fit.window.size / fit.masses()[1],
        )
    )


def refuse_censored(fit: Fit, test: str) -> None:
    if fit.sample.event_ranks is not None:
        raise ValueError(
            f"{test} needs exact values, so its p-value would be wrong for censored "
            "data. Compare the law with the Kaplan-Meier curve in TailDisplay."
        )
