"""Quick checks that a fit does not give a wrong number in silence."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from .._data.design.clustering import effects_between
from .._data.recording.product_limit import under_ties
from .._data.recording.ties import IGNORE, ROUNDED
from .._data.windows.window import select_window
from .._distributions import continuous
from .._typing import Array
from .exponent import estimate
from .fit import Fit

_PROBES = np.linspace(0, 1, 22)[1:-1]
# A misfit is plain when it is beyond chance (Kolmogorov's 0.1% point, which a
# fitted law reaches far more rarely) and also large enough to see.
_BEYOND_CHANCE = 1.95
_VISIBLE = 0.02


def _probe(fit: Fit) -> tuple[Array, Array, Array]:
    """Return values across the window, and its shares above and at or above each."""
    sample, (n_above, size) = fit.sample, fit.masses()
    rows = np.minimum(
        sample.masses.position_after(n_above + _PROBES * size), len(sample.values) - 1
    )
    x = sample.values[rows]
    counts = sample.masses.count_from(np.array([sample.stop(x), sample.start(x)]))
    above, at_least = (counts - n_above) / size
    # Of a bin, only the share past its lower edge is known.
    wide = fit.sample.is_interval(rows)
    return (
        fit.sample.lows[rows] - fit.ties.step * wide,
        np.where(wide, at_least, above),
        at_least,
    )


def _effective_size(fit: Fit) -> float:
    """Return how many independent rows would give as noisy a survival curve."""
    cuts = np.array(fit.span()[::-1])
    of_mass = effects_between(fit.sample, cuts)[0] / fit.masses()[1]
    return float(1 / max(of_mass, fit.effect.at(0.99) / fit.window.size))


def plain_misfits(fits: Sequence[Fit]) -> dict[int, float]:
    """Map each window that plainly does not hold its fitted law to its distance.

    The distance is the largest gap between the two survival curves at a few ranks.
    """
    x, above, at_least = np.array([_probe(fit) for fit in fits]).swapaxes(0, 1)
    above = np.maximum(above, 0)
    rows = [(fit.alpha, fit.window.L, fit.R, _effective_size(fit)) for fit in fits]
    alpha, L, R, n = np.array(rows).T[:, :, None]
    if fits[0].ties.step:
        laws = (fit.distribution() for fit in fits)
        distribution = np.array(
            [distribution.survival(v) for distribution, v in zip(laws, x, strict=True)]
        )
        gaps = np.abs(distribution - above)
    else:
        # At a tie, a continuous curve may pass anywhere through the data's step.
        distribution = continuous.survival(x, alpha, L, R)
        gaps = np.maximum(above - distribution, distribution - at_least)
    distance = gaps.max(axis=1)
    plain = distance > np.maximum(_BEYOND_CHANCE / np.sqrt(n[:, 0]), _VISIBLE)
    return {int(j): distance[j] for j in np.flatnonzero(plain)}


def tie_shifts(fits: Sequence[Fit], endpoints: str) -> dict[int, float]:
    """Map each fit that its ignored ties move by over a standard error to the move."""
    windows = {}
    for j, fit in enumerate(fits):
        if not fit.ties.whole_runs and fit.window.tied_end:
            with suppress(ValueError):
                windows[j] = select_window(
                    under_ties(fit.sample, ROUNDED),
                    fit.bounds,
                    ROUNDED,
                    endpoints,
                    bounded=fit.bounded,
                )
    if not windows:
        return {}
    both = [*windows.values(), *(fits[j].window for j in windows)]
    rounded, plain = np.split(estimate(both, IGNORE, bounded=fits[0].bounded)[0], 2)
    shifts = zip(windows, plain - rounded, strict=True)
    return {j: shift for j, shift in shifts if abs(shift) > fits[j].stderr}


def rounding_shift(fit: Fit) -> float:
    """Return how far ``alpha`` is moved by taking rounded values at face value."""
    bins = fit.distribution().bins if fit.window.tied_end else None
    if bins is None:
        return 0.0
    window, masses = fit.window, fit.sample.masses
    means = continuous.moments(fit.alpha, bins.low, bins.high)[1]
    errors = continuous.log_ratio(bins.values, bins.low) - means
    variance = continuous.moments(
        fit.alpha, window.L, fit.R if fit.bounded else np.inf
    )[2]
    return float(
        -fit.sample.count_at(bins.values, masses) @ errors / fit.masses()[1] / variance
    )
