"""The bootstrap's p-value: resamples are spread over workers, and then counted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from .._fitting.fit import Fit
from .._plateaus.finder import Settings
from .._typing import Array
from .._validation.columns import ColumnLabels
from .bootstrap import distance, resample
from .lumps import coarsened

# Resamples are seeded in batches of a fixed size, so n_jobs cannot change them.
_BATCH = 25


def _has_ignored_ties(fit: Fit) -> bool:
    """Tell whether a tie alone makes a step as large as a typical KS distance."""
    if fit.ties.whole_runs:
        return False
    limit = max(math.sqrt(fit.window.size) / 2, 2)
    values, weights = fit.histogram()
    tied = ~fit.sample.is_interval(fit.sample.start(values))
    return bool(np.any(tied & (weights > limit)))


def bootstrap_test(
    fits: Sequence[Fit],
    settings: Settings | None,
    columns: ColumnLabels,
    n_resamples: int,
    rng: Any,
    parallel: Parallel,
) -> tuple[Array, Array, Array]:
    """Return each fit's distance, its p-value and its count of degenerate resamples."""
    columns.warn(
        {
            j: "The window has ties large enough to fail the test by themselves. Fit "
            "with ties='rounded' for rounded measurements or 'discrete' for counts."
            for j, tied in enumerate(map(_has_ignored_ties, fits))
            if tied
        }
    )
    statistics = np.array([distance(fit) for fit in fits])
    # The data is compared with its resamples in the same lumps.
    fits = [coarsened(fit) for fit in fits]
    sizes = np.diff([*range(0, n_resamples, _BATCH), n_resamples]).tolist()
    seeds = np.random.SeedSequence(int.from_bytes(rng.bytes(16), "little"))
    batches = parallel(
        [
            delayed(resample)(fit, settings, seed, size)
            for fit in fits
            for seed, size in zip(seeds.spawn(len(sizes)), sizes, strict=True)
        ]
    )
    scaled = np.concatenate(batches).reshape(len(fits), n_resamples)
    observed = np.array([math.sqrt(fit.window.size) * distance(fit) for fit in fits])
    n_as_bad = np.sum(scaled >= observed[:, None] * (1 - 1e-9), axis=1)
    n_degenerate = np.isnan(scaled).sum(axis=1)
    columns.warn(
        {
            j: f"{count} of {n_resamples} resamples had too few distinct values to be "
            "fitted, so the p-value is rough. Fit a wider window."
            for j, count in enumerate(n_degenerate)
            if 10 * count > n_resamples
        }
    )
    pvalue = (n_as_bad + 1) / (n_resamples - n_degenerate + 1)
    return statistics, pvalue, n_degenerate
