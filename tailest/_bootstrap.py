"""Resamples of a fit in which the power law is true, and their distances from it.

Only the window's interior is drawn afresh. Given everything else, it is an exact
sample from the law, and resampling the rest would add ties that the data lacks.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from . import _continuous, _discrete
from ._finder import Settings, find_window
from ._fit import Fit
from ._histogram import Histogram, ks_distance, merge, refit, split_ends
from ._law import Law
from ._sample import from_sorted
from ._typing import Array
from ._window import select_window

Draw = Callable[[np.random.Generator, int], Histogram]


def _singles(values: Array) -> Histogram:
    return Histogram(np.sort(values), np.ones(len(values)))


def _sampler(law: Law) -> Draw:
    """Return a sampler that counts ties, so its cost does not grow with them."""
    alpha, L, R = law.alpha, law.L, law.R
    if law.discrete:
        atoms, mass, left = _discrete.head(alpha, L, R)
        # What the atoms leave is drawn from these intervals of survival probability.
        bottom, width = np.zeros(1), np.array([left])
    else:
        atoms, low, high = law.cells or np.empty((3, 0))
        edges = np.r_[L, np.column_stack([low, high]).ravel(), R]
        survival = np.r_[_continuous.survival(edges[:-1], alpha, L, R), 0]
        steps = np.maximum(-np.diff(survival), 0)
        mass, bottom, width = steps[1::2], survival[1::2], steps[::2]
    probabilities = np.r_[mass, width] / (mass.sum() + width.sum())

    def draw(rng: np.random.Generator, size: int) -> Histogram:
        counts, rest = np.split(rng.multinomial(size, probabilities), [len(atoms)])
        u = 1 - rng.random(rest.sum())
        if not law.discrete:
            p = bottom.repeat(rest) + width.repeat(rest) * u
            values = _continuous.inverse_survival(p, alpha, L, R)
        else:
            values = _discrete.inverse_beyond(u, alpha, atoms[-1], R) if len(u) else u
        return merge(Histogram(atoms[counts > 0], counts[counts > 0]), _singles(values))

    return draw


def distance(fit: Fit) -> float:
    """Return the distance of the window's data from the most likely power law."""
    data = Histogram(*fit.histogram())
    return ks_distance(refit(fit.law(), data), data)


def _outside(fit: Fit) -> Histogram:
    """Return the rows below and above the window."""
    values, weights = fit.sample.values, fit.sample.weights
    weights = np.ones(len(values)) if weights is None else weights
    inside = slice(*fit.span())
    return Histogram(np.delete(values, inside), np.delete(weights, inside))


def _search_again(fit: Fit, data: Histogram, settings: Settings) -> Fit:
    if not math.isfinite(data.values[-1]):
        raise ValueError("A draw has overflowed.")
    sample = from_sorted(
        data.values, data.weights if (data.weights != 1).any() else None
    )
    bounds = find_window(sample, fit.bounds, settings).bounds
    window = select_window(sample, bounds, fit.ties)
    return fit._replace(sample=sample, bounds=bounds, window=window)


def resample(
    fit: Fit, settings: Settings | None, seed: np.random.SeedSequence, size: int
) -> Array:
    """Return ``sqrt(count) * distance`` for ``size`` resamples; NaN if degenerate.

    With ``settings``, each resample gets its own window from a new search.
    """
    rng = np.random.default_rng(seed)
    interior, kept = split_ends(fit)
    law = refit(fit.law(), merge(interior, kept))
    draw, count = _sampler(law), round(interior.weights.sum())
    if settings is not None:
        kept = Histogram(*map(np.concatenate, zip(kept, _outside(fit), strict=True)))
    result = np.full(size, np.nan)
    for i in range(size):
        data = merge(kept, draw(rng, count))
        with suppress(ValueError):
            if settings is None:
                gap = ks_distance(refit(law, data), data)
                result[i] = math.sqrt(fit.window.size) * gap
            else:
                found = _search_again(fit, data, settings)
                result[i] = math.sqrt(found.window.size) * distance(found)
    return result
