"""The bootstrap's p-value: resamples are spread over workers, and then counted."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from .._fitting.fit import Fit
from .._fitting.histogram import window_histogram
from .._fitting.lumps import coarsened
from .._plateaus.finder import SearchSettings, is_ks
from .._tolerances import ROUNDING
from .._typing import Array
from .._validation.columns import ColumnLabels
from . import bootstrap, semiparametric
from .results import GoodnessOfFitResult

# Resamples are seeded in batches of a fixed size, so n_jobs cannot change them.
_BATCH_SIZE = 25
# The number of random bytes from which all the batches' seeds are derived.
_SEED_BYTES = 16
# A typical Kolmogorov-Smirnov distance is of the order of this over sqrt(size).
_TYPICAL_DISTANCE = 0.5
# No warning is given for a tie of up to so many rows, however small the window.
_HARMLESS_TIE = 2
# A p-value is called rough if more than one resample in so many cannot be fitted.
_ROUGH_IF_ONE_IN = 10


def _has_ignored_ties(fit: Fit) -> bool:
    """Tell whether a tie alone makes a step as large as a typical distance.

    A tie of ``weight`` rows is a step of ``weight / size`` in the survival curve.
    """
    if fit.ties.whole_runs:
        return False
    most_weight = max(_TYPICAL_DISTANCE * math.sqrt(fit.window.size), _HARMLESS_TIE)
    values, weights = window_histogram(fit)
    # The power law has steps of its own for bins and lumps.
    is_exact = ~fit.sample.is_interval(fit.sample.start(values))
    return bool(np.any(is_exact & (weights > most_weight)))


def _resampled_distances(
    resample: Callable[..., Array],
    fits: Sequence[Fit],
    settings: SearchSettings | None,
    n_resamples: int,
    rng: Any,
    parallel: Parallel,
) -> Array:
    """Return the statistics, in the shape (n_fits, n_resamples); NaN if degenerate."""
    batch_sizes = [
        min(_BATCH_SIZE, n_resamples - n_done)
        for n_done in range(0, n_resamples, _BATCH_SIZE)
    ]
    root_seed = np.random.SeedSequence(int.from_bytes(rng.bytes(_SEED_BYTES), "little"))
    tasks = []
    for fit in fits:
        seeds = root_seed.spawn(len(batch_sizes))
        for seed, size in zip(seeds, batch_sizes, strict=True):
            tasks.append(delayed(resample)(fit, settings, seed, size))
    return np.concatenate(parallel(tasks)).reshape(len(fits), n_resamples)


def bootstrap_test(
    fits: Sequence[Fit],
    settings: SearchSettings | None,
    columns: ColumnLabels,
    n_resamples: int,
    rng: Any,
    parallel: Parallel,
) -> GoodnessOfFitResult:
    """Test each fit by the bootstrap. Each field of the result has an entry for each.

    The Monte Carlo p-value counts the data as one more resample::

        pvalue = (n_as_bad + 1) / (n_resamples - n_degenerate + 1).

    A resample is *as bad* if its distance is at least the data's, and *degenerate* if
    it cannot be fitted. Distances are scaled, except under the published rule.
    """
    columns.warn(
        {
            j: "The window has ties large enough to fail the test by themselves. Fit "
            "with ties='rounded' for rounded measurements or 'discrete' for counts."
            for j, fit in enumerate(fits)
            if _has_ignored_ties(fit)
        }
    )
    resample: Callable[..., Array]
    if settings is not None and is_ks(settings):
        resample = semiparametric.resample
        statistic = observed = np.array(
            [semiparametric.least_distance(fit.sample, fit, settings) for fit in fits]
        )
    else:
        resample = bootstrap.resample
        statistic = np.array([bootstrap.distance(fit) for fit in fits])
        # The data is compared with its resamples in the same lumps.
        fits = [coarsened(fit) for fit in fits]
        observed = np.array([bootstrap.scaled_distance(fit) for fit in fits])

    resampled = _resampled_distances(
        resample, fits, settings, n_resamples, rng, parallel
    )
    # A resample of tied data may have the data's own distance, but for rounding.
    n_as_bad = np.sum(resampled >= observed[:, None] * (1 - ROUNDING), axis=1)
    n_degenerate = np.isnan(resampled).sum(axis=1)
    columns.warn(
        {
            j: f"{count} of {n_resamples} resamples had too few distinct values to be "
            "fitted, so the p-value is rough. Fit a wider window."
            for j, count in enumerate(n_degenerate)
            if _ROUGH_IF_ONE_IN * count > n_resamples
        }
    )
    return GoodnessOfFitResult(
        statistic=statistic,
        pvalue=(n_as_bad + 1) / (n_resamples - n_degenerate + 1),
        n_degenerate=n_degenerate,
    )
