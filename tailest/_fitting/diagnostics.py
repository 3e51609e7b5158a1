"""Quick checks that a fit does not give a wrong number in silence.

They are our own, and look for a window that holds no power law, for ties that were
ignored, for rounding that is too coarse, and for counts that skip integers. `advice`
has their warnings.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from .._data.design.tail_effects import effects_between
from .._data.recording.product_limit import under_ties
from .._data.recording.ties import IGNORE, ROUNDED
from .._data.windows.window import select_window
from .._distributions import continuous
from .._distributions.discrete import LARGEST_EXACT
from .._distributions.distribution import PowerLaw
from .._typing import Array, Numbers
from .cutoff import with_cutoff
from .exponent import estimate
from .fit import Fit

# The survival curves are compared where these 20 shares of a window's mass lie above.
_PROBED_SHARES = np.linspace(0, 1, 22)[1:-1]
# Kolmogorov's 0.1% point for sqrt(n) * distance. A power law that was fitted to the
# same data reaches it far more rarely.
_KOLMOGOROV_POINT = 1.95
# A smaller distance between two survival curves is too small to see.
_VISIBLE_DISTANCE = 0.02
# The level at which the exponent's design effect allows for its few degrees of freedom.
_EFFECT_LEVEL = 0.99
# Counts come in steps if this share of the rows lies on them, and if that is so
# unlikely by chance. The step is read from so many of the commonest values, among so
# many of the lowest.
_SHARE_ON_STEPS = 0.9
_STEPS_BY_CHANCE = 1e-6
_N_COMMONEST = 4
_N_LOWEST = 64


class _Probes(NamedTuple):
    """The data's survival curve on a window, at each of the `_PROBED_SHARES`."""

    x: Array
    # The shares of the window's mass that lie above x, and at or above it.
    above: Array
    at_least: Array


def _probe(fit: Fit) -> _Probes:
    sample = fit.sample
    mass = fit.masses()
    positions = sample.masses.position_after(mass.above + _PROBED_SHARES * mass.within)
    positions = np.minimum(positions, len(sample.values) - 1)
    values = sample.values[positions]
    cuts = np.array([sample.stop(values), sample.start(values)])
    above, at_least = (sample.masses.count_from(cuts) - mass.above) / mass.within
    # Of a bin or a lump, only the share from its lower edge upward is known. For counts
    # that is the share above the count before the edge.
    is_interval = sample.is_interval(positions)
    return _Probes(
        x=sample.lows[positions] - fit.ties.step * is_interval,
        above=np.where(is_interval, at_least, above),
        at_least=at_least,
    )


def _distances(fits: Sequence[Fit]) -> Array:
    """Return each fit's Kolmogorov-Smirnov distance, taken at the probes alone."""
    probes = [_probe(fit) for fit in fits]
    # The arrays have a row for each fit, and a column for each probe.
    above = np.maximum([probe.above for probe in probes], 0)
    x = np.array([probe.x for probe in probes])
    if fits[0].ties.step or fits[0].cutoff:
        distributions = [fit.distribution() for fit in fits]
        survival = np.array(list(map(PowerLaw.true_survival, distributions, x)))
    else:
        survival = continuous.survival(
            x=x,
            alpha=np.array([[fit.alpha] for fit in fits]),
            L=np.array([[fit.window.L] for fit in fits]),
            R=np.array([[fit.R] for fit in fits]),
        )
    if fits[0].ties.step:
        return np.abs(survival - above).max(axis=1)
    at_least = np.array([probe.at_least for probe in probes])
    # At a tie, a continuous curve may pass anywhere through the data's step.
    return np.maximum(above - survival, survival - at_least).max(axis=1)


def _effective_size(fit: Fit) -> float:
    """Return how many independent rows would give as noisy a survival curve.

    It is the smaller of two such numbers: that for the window's mass, whose relative
    variance is ``1 / n`` for n independent rows, and that for its exponent.
    """
    start, stop = fit.span()
    (mass_effect,) = effects_between(fit.sample, np.array([stop, start]))
    variance_of_mass = mass_effect / fit.masses().within
    variance_of_slope = fit.effect.at(_EFFECT_LEVEL) / fit.window.size
    return float(1 / max(variance_of_mass, variance_of_slope))


def is_plain_misfit(distance: Numbers, n: Numbers) -> Numbers:
    """Tell whether a distance from ``n`` rows is both significant and large enough."""
    return distance > np.maximum(_KOLMOGOROV_POINT / np.sqrt(n), _VISIBLE_DISTANCE)


def plain_misfits(fits: Sequence[Fit]) -> dict[int, float]:
    """Map the index of each fit that is plainly wrong to its distance from the data.

    The distance is the largest difference between the two survival curves at a few
    ranks.
    """
    distances = _distances(fits)
    n = np.array([_effective_size(fit) for fit in fits])
    is_plain = is_plain_misfit(distances, n)
    return {int(j): distances[j] for j in np.flatnonzero(is_plain)}


def tie_shifts(fits: Sequence[Fit], endpoints: str) -> dict[int, float]:
    """Map the index of each fit that its ignored ties have moved to the shift.

    The shift is ``alpha`` less what ``ties="rounded"`` would give. It is reported only
    if it exceeds the standard error. Ties matter only at the ends of a window, as the
    two choices differ in where they put its bounds.
    """
    rounded_windows = {}
    for j, fit in enumerate(fits):
        if not fit.ties.whole_runs and fit.window.tied_end:
            # The window may be one that ties="rounded" refuses.
            with suppress(ValueError):
                rounded_windows[j] = select_window(
                    under_ties(fit.sample, ROUNDED),
                    fit.bounds,
                    ROUNDED,
                    endpoints,
                    bounded=fit.bounded,
                )
    if not rounded_windows:
        return {}
    # Both choices have the continuous power law, so one call solves all the windows.
    own_windows = [fits[j].window for j in rounded_windows]
    windows = [*rounded_windows.values(), *own_windows]
    alpha = estimate(windows, IGNORE, bounded=fits[0].bounded).alpha
    if_rounded, if_ignored = np.split(alpha, 2)
    for i, (j, window) in enumerate(rounded_windows.items()):
        if fits[j].cutoff:
            sample = under_ties(fits[j].sample, ROUNDED)
            rounded = fits[j]._replace(sample=sample, window=window, ties=ROUNDED)
            if_rounded[i] = with_cutoff(rounded, endpoints).alpha
            if_ignored[i] = fits[j].alpha
    return {
        j: shift
        for j, shift in zip(rounded_windows, if_ignored - if_rounded, strict=True)
        if abs(shift) > fits[j].stderr
    }


def rounding_shift(fit: Fit) -> float:
    """Return how far ``alpha`` is moved by taking rounded values at face value.

    A rounded value's ``error`` is its ``ln x`` less the power law's mean of ``ln x`` in
    its rounding interval. The likelihood equation has the slope ``-variance`` (see
    `exponent`), so to first order the shift is ``-mean(error) / variance``. The mean
    is over the whole window, in which untied values have no error.
    """
    bins = fit.distribution().bins if fit.window.tied_end else None
    if bins is None:
        return 0.0
    true_means = continuous.moments(fit.alpha, bins.low, bins.high).mean
    errors = continuous.log_ratio(bins.values, bins.low) - true_means
    masses = fit.sample.count_at(bins.values, fit.sample.masses)
    mean_error = masses @ errors / fit.masses().within
    R = fit.R if fit.bounded else np.inf
    variance = continuous.moments(fit.alpha, fit.window.L, R).variance
    return float(-mean_error / variance)


def common_step(fit: Fit) -> tuple[int, int]:
    """Return the step between a window's counts, and their remainder on division by it.

    The step is 1 unless the counts skip integers, as those that are all even do. Its
    candidate is the greatest common divisor of the differences between the commonest
    counts, so a few stray ones do not hide it. Every row above the commonest count then
    has a chance of at most ``1 / step`` to lie on a step, as the density falls there.
    """
    sample = fit.sample
    start, stop = fit.span()
    if not fit.ties.step or sample.is_binned:
        return 1, 0
    counts = [sample.values[start]]
    while len(counts) < _N_LOWEST and (position := sample.stop(counts[-1])) < stop:
        counts.append(sample.values[position])
    weights = sample.count_at(np.array(counts), sample.events)
    whole = np.rint(np.minimum(counts, LARGEST_EXACT)).astype(np.int64)
    commonest = whole[np.argsort(-weights, kind="stable")[:_N_COMMONEST]]
    step = int(np.gcd.reduce(commonest - commonest[0]))
    if step < 2:
        return 1, 0
    is_other = whole != commonest[0]
    n_others = weights[is_other].sum()
    n_on_steps = weights[is_other & ((whole - commonest[0]) % step == 0)].sum()
    # This is the binomial P(count >= n_on_steps), in a form that allows fractions.
    by_chance = betainc(n_on_steps, n_others - n_on_steps + 1, 1 / step)
    if n_on_steps >= _SHARE_ON_STEPS * n_others and by_chance < _STEPS_BY_CHANCE:
        return step, int(commonest[0] % step)
    return 1, 0
