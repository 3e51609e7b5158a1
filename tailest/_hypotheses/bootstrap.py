"""Resamples of a fit in which the power law is true, and their distances from it.

Only the window's interior is drawn afresh. Given everything else, it is an exact
sample from the law, and resampling the rest would add ties that the data lacks.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._data.sample import from_sorted
from .._data.window import select_window
from .._fitting.fit import Fit
from .._laws import continuous, discrete
from .._laws.law import Law
from .._plateaus.finder import Settings, choose_window
from .._typing import Array
from .histogram import Histogram, ks_distance, merge, refit, split_ends


class _Sampler(NamedTuple):
    """Draws from a law, with tied values counted so that they cost nothing."""

    law: Law
    atoms: Array
    mass: Array
    # What the atoms leave lies in these intervals of survival probability.
    bottom: Array
    width: Array

    def draw(self, rng: np.random.Generator, size: int) -> Histogram:
        (alpha, L, R, *_), atoms = self.law, self.atoms
        shares = np.r_[self.mass, self.width]
        drawn = rng.multinomial(size, shares / shares.sum())
        counts, rest = np.split(drawn, [len(atoms)])
        u = 1 - rng.random(rest.sum())
        if not self.law.discrete:
            p = self.bottom.repeat(rest) + self.width.repeat(rest) * u
            values = continuous.inverse_survival(p, alpha, L, R)
        else:
            values = discrete.inverse_beyond(u, alpha, atoms[-1], R) if len(u) else u
        singles = Histogram(np.sort(values), np.ones(len(values)))
        return merge(Histogram(atoms[counts > 0], counts[counts > 0]), singles)


def _sampler(fit: Fit) -> _Sampler:
    law = refit(fit.law(), Histogram(*fit.histogram()))
    alpha, L, R = law.alpha, law.L, law.R
    if law.discrete:
        atoms, mass, left = discrete.head(alpha, L, R)
        return _Sampler(law, atoms, mass, np.zeros(1), np.array([left]))
    atoms, low, high = law.cells or np.empty((3, 0))
    edges = np.r_[L, np.column_stack([low, high]).ravel()]
    survival = np.r_[continuous.survival(edges, alpha, L, R), 0]
    steps = np.maximum(-np.diff(survival), 0)
    return _Sampler(law, atoms, steps[1::2], survival[1::2], steps[::2])


def check_resamplable(fit: Fit) -> None:
    """Refuse a window whose resamples would be empty, or would never finish."""
    if not fit.sampling.plain:
        raise ValueError(
            "goodness_of_fit resamples independent, equally weighted observations, so "
            f"its p-value would be wrong for {fit.sampling.name} data. Use "
            "compare_alternatives and truncation_test, and look at TailDisplay."
        )
    count = split_ends(fit)[0].weights.sum()
    if count < 3:
        raise ValueError(
            f"The window has {count:.3g} observation(s) between its ends, and a test "
            "needs at least 3. Fit a wider window."
        )
    n_untied = count * _sampler(fit).width.sum()
    if n_untied > max(2e6, 10 * len(fit.sample.values)):
        raise ValueError(
            f"Each resample would draw {n_untied:.3g} untied values. Fit a histogram "
            "with ties='discrete' or ties='rounded', on a window that it fills."
        )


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
    bounds = choose_window(sample, fit.bounds, settings).bounds(fit.bounds, fit.bounded)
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
    sampler, count = _sampler(fit), round(interior.weights.sum())
    if settings is not None:
        kept = Histogram(*map(np.concatenate, zip(kept, _outside(fit), strict=True)))
    result = np.full(size, np.nan)
    for i in range(size):
        data = merge(kept, sampler.draw(rng, count))
        with suppress(ValueError):
            if settings is None:
                gap = ks_distance(refit(sampler.law, data), data)
                result[i] = math.sqrt(fit.window.size) * gap
            else:
                found = _search_again(fit, data, settings)
                result[i] = math.sqrt(found.window.size) * distance(found)
    return result
