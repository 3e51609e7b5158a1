"""The semi-parametric bootstrap of Clauset, Shalizi and Newman (2009, section 4.1).

Each row of a resample is drawn from the fitted power law with the probability that is
the window's share of the data. Otherwise it is drawn from the data under the window.
The resample is then searched by their rule, and its statistic is the least distance.
"""

from contextlib import suppress

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._fitting.fit import Fit
from .._fitting.histogram import Histogram, merge
from .._plateaus.finder import SearchSettings, measure_by_ks
from .._typing import Array
from .bootstrap import Sampler, as_sample


def least_distance(sample: Sample, fit: Fit, settings: SearchSettings) -> float:
    """Return the statistic of a sample, searched as the fit's own was."""
    return float(measure_by_ks(sample, fit.bounds, settings).distance.min())


def _draw_body(fit: Fit, rng: np.random.Generator, size: int) -> Histogram:
    """Draw from the rows under the window, with replacement."""
    start, _ = fit.span()
    weights = fit.sample.rows.weights_of(0, start)
    counts = rng.multinomial(size, weights / weights.sum()) if start else weights
    is_drawn = counts > 0
    return Histogram(fit.sample.values[:start][is_drawn], counts[is_drawn])


def resample(
    fit: Fit, settings: SearchSettings, seed: np.random.SeedSequence, n_resamples: int
) -> Array:
    """Return the `least_distance` of each resample; NaN if it cannot be fitted."""
    rng = np.random.default_rng(seed)
    sampler = Sampler.of(fit)
    n = round(fit.sample.rows.n_positive)
    distances = np.full(n_resamples, np.nan)
    for i in range(n_resamples):
        n_tail = rng.binomial(n, fit.window.size / n)
        data = merge(_draw_body(fit, rng, n - n_tail), sampler.draw(rng, n_tail))
        with suppress(ValueError):
            distances[i] = least_distance(as_sample(data), fit, settings)
    return distances
