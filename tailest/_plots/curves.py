"""The arrays of a tail's plot, thinned so that their size does not grow with n."""

from dataclasses import replace

import numpy as np

from .._data.sample import Sample
from .._risk.drift_tail import DriftTail
from .._risk.limits import confidence_limits
from .._risk.measures import Probability
from .._risk.power_tail import PowerTail
from .._typing import Array

_N_POINTS = 300
# A closed law falls to 0 at its end, so it is drawn down to this many observations.
_LEAST_COUNT = 0.5

AnyTail = PowerTail | DriftTail


def thinned_ranks(sample: Sample) -> Array:
    ranks = np.geomspace(1, np.floor(sample.n_positive), _N_POINTS)
    return np.unique(np.rint(ranks).astype(np.int64))


def observed_tail(tail: AnyTail) -> tuple[Array, Array]:
    """Return values spread over both log axes, and the share at or above each."""
    sample, values, (start, stop) = tail.sample, tail.sample.values, tail.fit.span()
    across = sample.start(np.geomspace(values[0], values[-1], _N_POINTS))
    positions = np.r_[sample.position(thinned_ranks(sample)), across, start, stop - 1]
    positions = np.unique(sample.start(values[positions.clip(0, len(values) - 1)]))
    return sample.lows[positions], share_from(sample, values[positions])


def share_from(sample: Sample, x: Array) -> Array:
    """Return the share of the population that was observed at or above ``x``."""
    return sample.population.count_from(sample.start(x)) / sample.size


def _law_points(tail: AnyTail, end: float | None) -> Array:
    """Return values across the law's rows and up to ``end``, tied where they are."""
    law, sample, (start, stop) = tail.law, tail.sample, tail.fit.span()
    low, high = sample.lows[start], sample.highs[stop - 1]
    high = high if np.isfinite(high) else 2 * sample.values[-1]
    x = np.geomspace(low, high, _N_POINTS)
    if law.bins is not None:
        inside, index = law.bins.find(x)
        x[inside] = law.bins.values[index]
    if end is not None:
        x = np.r_[x, np.geomspace(high, max(end, high), _N_POINTS // 3)]
    return np.unique(np.rint(x) if law.step else x)


def _unrounded(tail: AnyTail) -> float:
    """Take the rounding out of a tail's law, and return the mean factor that it was.

    The share at or above a rounded value is that above the lower edge of its bin. One
    factor for all the bins keeps a power law straight, and on its points.
    """
    law = tail.law
    if law.bins is None:
        return 1.0
    values, low, high = law.bins
    mass = law.true_survival(low) - law.true_survival(high)
    tail.law = replace(law, bins=None)
    return float(np.exp(mass @ (np.log(low) - np.log(values))))


def fitted_tail(
    tail: AnyTail, end: float | None, level: float | None
) -> tuple[Array, ...]:
    """Return ``x`` and the smooth ``P(value >= x)``, then its limits at any level."""
    x, sample = _law_points(tail, end), tail.sample
    below = x * _unrounded(tail)
    shown = below >= min(tail.law.L * (1 - sample.tolerance), below[-1])
    below = below - 1 if tail.law.step else np.maximum(below, tail.law.L)
    chance, curve = Probability(below), tail.curve
    value = chance.value(curve)
    # At the law's own start, the rows that are its bound count too.
    value[below <= curve.law.L - curve.law.step] = (
        curve.n_above + curve.n_window
    ) / curve.n_total
    if np.isfinite(curve.law.R) and end is None:
        per_row = curve.n_window / sample.count_between(*tail.fit.span())
        shown &= (value * curve.n_total > _LEAST_COUNT * per_row) | (
            value == value[shown][0]
        )
    limits = confidence_limits(tail, chance, value, level) if level else []
    return tuple(part[shown] for part in (x, value, *limits))


def fitted_density(tail: AnyTail, x: Array) -> Array:
    """Return the law's density in the window; for counts, its probabilities."""
    return np.exp(tail.law.log_density(x)) * tail.curve.n_window / tail.curve.n_total
