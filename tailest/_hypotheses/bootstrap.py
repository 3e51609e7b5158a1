"""Resamples of a fit in which the power law is true, and their distances from it.

Only the window's interior is drawn afresh. Given everything else, it is an exact
sample from the law, and resampling the rest would add ties that the data lacks.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._data.sample.sorted_sample import Sample, from_sorted
from .._data.windows.window import select_window
from .._distributions.distribution import FAR, BinnedPowerLaw, PowerLaw
from .._fitting.fit import Fit
from .._plateaus.finder import Settings, choose_window
from .._typing import Array
from .histogram import Histogram, ks_distance, merge, refit, split_ends
from .lumps import coarsened, recorded_alike, recorded_distribution


class _Sampler(NamedTuple):
    """Draws from a law, with tied values counted so that they cost nothing."""

    distribution: PowerLaw
    atoms: Array
    mass: Array
    # What the atoms leave lies in these intervals of survival probability.
    bottom: Array
    width: Array

    def draw(self, rng: np.random.Generator, size: int) -> Histogram:
        shares = np.r_[self.mass, self.width]
        drawn = rng.multinomial(size, shares / shares.sum())
        counts, rest = np.split(drawn, [len(self.atoms)])
        u = 1 - rng.random(rest.sum())
        p = self.bottom.repeat(rest) + self.width.repeat(rest) * u
        values = self.distribution.true_inverse(p) if len(p) else p
        singles = Histogram(np.sort(values), np.ones(len(values)))
        return merge(Histogram(self.atoms[counts > 0], counts[counts > 0]), singles)


def _sampler(fit: Fit) -> _Sampler:
    distribution = refit(recorded_distribution(fit), Histogram(*fit.histogram()))
    atoms, low, high = distribution.bins or np.empty((3, 0))
    edges = np.minimum(np.column_stack([low, high]).ravel(), FAR)
    survival = np.r_[1, distribution.true_survival(edges), 0]
    steps = np.maximum(-np.diff(survival), 0)
    return _Sampler(
        distribution,
        atoms,
        steps[1::2],
        survival[1::2],
        steps[::2] * (not isinstance(distribution, BinnedPowerLaw)),
    )


def check_resamplable(fit: Fit) -> None:
    """Refuse a window whose resamples would be empty, or would never finish."""
    if not fit.sample.is_plain:
        raise ValueError(
            "goodness_of_fit resamples independent, complete observations, so its "
            f"p-value would be wrong for {fit.sample.description} data. Use "
            "compare_alternatives and truncation_test, and look at TailDisplay."
        )
    count = split_ends(fit)[0].weights.sum()
    if count < 3:
        raise ValueError(
            f"The window has {count:.3g} observation(s) between its ends, and a test "
            "needs at least 3. Fit a wider window."
        )
    if fit.sample.is_binned and len(fit.histogram()[0]) < 3:
        raise ValueError(
            "The window has 2 filled bins, which any power law fits exactly, and a "
            "test needs at least 3. Fit a wider window."
        )
    n_untied = count * _sampler(coarsened(fit)).width.sum()
    if n_untied > max(2e6, 10 * len(fit.sample.values)):
        raise ValueError(
            f"Each resample would draw {n_untied:.3g} untied values. Fit a histogram "
            "with ties='discrete' or ties='rounded', on a window that it fills."
        )


def distance(fit: Fit) -> float:
    """Return the distance of the window's data from the most likely power law."""
    data = Histogram(*fit.histogram())
    return ks_distance(refit(recorded_distribution(fit), data), data)


def _outside(fit: Fit) -> Histogram:
    """Return the rows below and above the window."""
    values, inside = fit.sample.values, slice(*fit.span())
    weights = fit.sample.rows.weights_of(0, len(values))
    return Histogram(np.delete(values, inside), np.delete(weights, inside))


def _search_again(
    fit: Fit, data: Histogram, settings: Settings, record: Callable[[Sample], Sample]
) -> Fit:
    if not math.isfinite(data.values[-1]):
        raise ValueError("A draw has overflowed.")
    sample = from_sorted(
        data.values, data.weights if (data.weights != 1).any() else None
    )
    sample = record(sample)
    bounds = choose_window(sample, fit.bounds, settings).bounds(fit.bounds, fit.bounded)
    window = select_window(sample, bounds, fit.ties, bounded=fit.bounded)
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
    result, record = (
        np.full(size, np.nan),
        recorded_alike(fit.sample, sampler.distribution),
    )
    for i in range(size):
        data = merge(kept, sampler.draw(rng, count))
        with suppress(ValueError):
            if settings is None:
                gap = ks_distance(refit(sampler.distribution, data), data)
                result[i] = math.sqrt(fit.window.size) * gap
            else:
                found = _search_again(fit, data, settings, record)
                result[i] = math.sqrt(found.window.size) * distance(found)
    return result
