"""The arrays of a tail's plot, thinned so that their size does not grow with n."""

from dataclasses import replace

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._risk.drift_tail import DriftTail
from .._risk.measures import Probability, Quantile
from .._risk.power_tail import PowerTail
from .._typing import Array

_N_POINTS = 300
# A closed law falls to 0 at its end, so it is drawn down to this many observations.
_LEAST_COUNT = 0.5
# A curve that goes on is drawn to this many times the largest value, or this many times
# the length of the record.
FURTHER = 10
# A light tail would fall out of sight before that, so it stops at this count.
_RAREST_COUNT = 0.01

AnyTail = PowerTail | DriftTail


def thinned_ranks(sample: Sample) -> Array:
    ranks = np.geomspace(1, np.floor(sample.rows.n_positive), _N_POINTS)
    return np.unique(np.rint(ranks).astype(np.int64))


def observed_tail(tail: AnyTail) -> tuple[Array, Array]:
    """Return values spread over both log axes, and the share at or above each."""
    sample, values, (start, stop) = tail.sample, tail.sample.values, tail.fit.span()
    across = sample.start(np.geomspace(values[0], values[-1], _N_POINTS))
    positions = np.r_[
        sample.rows.position(thinned_ranks(sample)), across, start, stop - 1
    ]
    positions = np.unique(sample.start(values[positions.clip(0, len(values) - 1)]))
    return sample.lows[positions], share_from(sample, values[positions])


def share_from(sample: Sample, x: Array) -> Array:
    """Return the share of the population that was observed at or above ``x``."""
    return sample.masses.count_from(sample.start(x)) / sample.size


def _law_points(tail: PowerTail, end: float | None) -> Array:
    """Return values across the law's rows and up to ``end``, tied where they are."""
    distribution, sample, (start, stop) = (
        tail.distribution,
        tail.sample,
        tail.fit.span(),
    )
    low, high = sample.lows[start], sample.highs[stop - 1]
    high = high if np.isfinite(high) else 2 * sample.values[-1]
    x = np.geomspace(low, high, _N_POINTS)
    if distribution.bins is not None:
        inside, index = distribution.bins.find(x)
        x[inside] = distribution.bins.values[index]
    if end is not None:
        x = np.r_[x, np.geomspace(high, max(end, high), _N_POINTS // 3)]
    return np.unique(np.rint(x) if distribution.step else x)


def _unrounded(tail: PowerTail) -> float:
    """Take the rounding out of a tail's law, and return the mean factor that it was.

    The share at or above a rounded value is that above the lower edge of its bin. One
    factor for all the bins keeps a power law straight, and on its points.
    """
    distribution = tail.distribution
    if distribution.bins is None:
        return 1.0
    values, low, high = distribution.bins
    mass = distribution.true_survival(low) - distribution.true_survival(high)
    tail.distribution = replace(distribution, bins=None)
    return float(np.exp(mass @ (np.log(low) - np.log(values))))


def default_end(tail: AnyTail) -> float:
    """Return the value up to which a curve that goes on is drawn."""
    largest = float(tail.sample.values[-1])
    if not isinstance(tail, DriftTail):
        return FURTHER * largest
    rare = tail.curve.quantile(np.array([1 - _RAREST_COUNT / tail.sample.size]))
    return float(np.clip(rare[0], largest, FURTHER * largest))


def drifting_tail(
    tail: DriftTail, end: float | None, level: float | None
) -> tuple[Array, ...]:
    """Return ``x`` and ``P(value >= x)`` from the upper half on, then any limits."""
    sample = tail.sample
    seen = observed_tail(tail)[0]
    seen = seen[(seen >= tail.fit.base) & (seen < tail.distribution.L)]
    last = min(max(end or 0, sample.values[-1], tail.distribution.L), tail.fit.xmax)
    x = np.geomspace(min(tail.distribution.L, last), last, _N_POINTS // 3)
    # Rounded values would give a staircase, whose corners lie on the smooth curve.
    tail = replace(tail)
    tail.distribution = tail.fit.distribution()
    x = np.unique(np.r_[seen, x])
    chance = Probability(x * (1 - 2 * max(sample.tolerance, sample.precision)))
    value = chance.value(tail.curve)
    return x, value, *(tail.limits(chance, value, level) if level else [])


def observed_levels(tail: AnyTail) -> tuple[Array, Array]:
    """Return some of the values, each with Weibull's plotting position.

    That is ``rank / (n + 1)``, the mean chance that a new row exceeds it.
    """
    sample = tail.sample
    positions = np.unique(sample.rows.position(thinned_ranks(sample)))
    ranks = sample.masses.count_from(positions)
    return sample.lows[positions], ranks / (sample.size + 1)


def fitted_levels(tail: AnyTail, rarest: float, level: float) -> tuple[Array, ...]:
    """Return the quantiles and their chances down to ``rarest``, then their limits."""
    sample = tail.sample
    commonest = sample.masses.n_positive / (sample.size + 1)
    chances = np.geomspace(commonest, min(rarest, commonest / 2), _N_POINTS)
    measure = Quantile(1 - chances)
    value = measure.value(tail.curve)
    return value, chances, *tail.limits(measure, value, level)


def fitted_tail(
    tail: PowerTail, end: float | None, level: float | None
) -> tuple[Array, ...]:
    """Return ``x`` and the smooth ``P(value >= x)``, then its limits at any level."""
    x, sample = _law_points(tail, end), tail.sample
    below = x * _unrounded(tail)
    shown = below >= min(tail.distribution.L * (1 - sample.tolerance), below[-1])
    below = (
        below - 1 if tail.distribution.step else np.maximum(below, tail.distribution.L)
    )
    chance, curve = Probability(below), tail.curve
    value = chance.value(curve)
    # At the law's own start, the rows that are its bound count too.
    value[below <= curve.distribution.L - curve.distribution.step] = (
        curve.n_above + curve.n_window
    ) / curve.n_total
    if np.isfinite(curve.distribution.R) and end is None:
        per_row = curve.n_window / sample.rows.count_between(*tail.fit.span())
        shown &= (value * curve.n_total > _LEAST_COUNT * per_row) | (
            value == value[shown][0]
        )
    limits = tail.limits(chance, value, level) if level else []
    return tuple(part[shown] for part in (x, value, *limits))


def fitted_density(tail: AnyTail, x: Array) -> Array:
    """Return the law's density in the window; for counts, its probabilities."""
    if isinstance(tail, DriftTail):
        # The density is S(x) (mu - 1) / x, which smooths the data's own steps too.
        alpha = tail.fit.local_mu(np.minimum(x, np.nextafter(tail.fit.xmax, 0)))[0] - 1
        return tail.curve.survival(x) * alpha / x
    return (
        np.exp(tail.distribution.log_density(x))
        * tail.curve.n_window
        / tail.curve.n_total
    )
