"""A window as steps whose counts can be resampled: its bins, ties, or new lumps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._data.recording.bins import with_extents
from .._data.recording.parts import Extents
from .._data.recording.ties import Ties
from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample, from_sorted
from .._data.windows.window import Window
from .._distributions.continuous import log_ratio
from .._distributions.distribution import BinnedPowerLaw, Bins, PowerLaw
from .._distributions.grouped import bin_values
from .._fitting.fit import Fit
from .._typing import Array

# A sample of up to so many rows is resampled as it is.
_MOST_ROWS = 20_000
# The window is cut into so many even lumps, and the top by ranks in this ratio.
_N_EVEN, _RATIO = 2048, 1.01


def _cuts(sample: Sample, window: Window) -> Array:
    """Return positions that split no run, and set heavy runs and the ends apart."""
    (start, stop), n = window.span(sample), sample.rows.n_positive
    skipped = np.r_[
        np.linspace(window.n_above, window.l, _N_EVEN, endpoint=False),
        np.linspace(0, n, _N_EVEN // 8, endpoint=False),
        window.n_above + _RATIO ** np.arange(np.log(window.size) / np.log(_RATIO)),
        _RATIO ** np.arange(np.log(n) / np.log(_RATIO)),
    ]
    x, ends = (
        sample.values[sample.rows.position_after(skipped)],
        sample.values[[start, stop - 1]],
    )
    apart = np.r_[x[is_tied(sample.count_at(x, sample.rows))], ends]
    return np.unique(
        np.r_[0, sample.start(np.r_[x, ends]), sample.stop(apart), len(sample.values)]
    )


def lumped(sample: Sample, window: Window, ties: Ties) -> Sample:
    """Join the rows of a large sample in a few thousand lumps, keeping the window."""
    # Bins stay as they are. A sketch's lumps are too many, however few its rows.
    if sample.is_binned or (
        len(sample.values) <= _MOST_ROWS and not np.any(sample.lows < sample.highs)
    ):
        return sample
    cuts = sample.runs(0, len(sample.values))
    if len(cuts) > _MOST_ROWS // 4:
        cuts = _cuts(sample, window)
    weights = -np.diff(sample.rows.count_from(cuts)).astype(float)
    values, low, high = (
        sample.values[cuts[:-1]],
        sample.lows[cuts[:-1]],
        sample.highs[cuts[1:] - 1],
    )
    high = np.where(high > low * (1 + sample.tolerance), high, low)
    excess = np.add.reduceat(
        log_ratio(sample.values, low.repeat(np.diff(cuts)))
        * sample.rows.weights_of(0, cuts[-1]),
        cuts[:-1],
    )
    values = np.clip(low * np.exp(excess / weights), low, high)
    lumps = from_sorted(np.rint(values) if ties.step else values, weights)
    return lumps._replace(rows=lumps.rows._replace(n_zero=sample.rows.n_zero)).recorded(
        extents=Extents(low, high)
    )


def _tiles(sample: Sample, starts: Array, distribution: PowerLaw) -> Bins:
    """Return the filled bins, and the empty stretches between them as bins too."""
    L, R, step = distribution.L, distribution.R + distribution.step, distribution.step
    edges = np.unique(np.r_[L, sample.lows[starts], sample.highs[starts] + step, R])
    edges = edges[
        (edges >= L * (1 - sample.tolerance)) & (edges <= R * (1 + sample.tolerance))
    ]
    values = bin_values(edges[:-1], edges[1:] - step)
    return Bins(values, edges[:-1] - step / 2, edges[1:] - step / 2)


def with_steps(
    distribution: PowerLaw, sample: Sample, window: Window, ties: Ties
) -> PowerLaw:
    """Return the law with a step for each lump, bin or run of ties in the window."""
    edges = sample.runs(*window.span(sample))
    if sample.is_binned:
        tiles = _tiles(sample, edges[:-1], distribution)
        return BinnedPowerLaw(
            distribution.L,
            distribution.R,
            tiles,
            distribution.alpha,
            distribution.discrete,
        )
    tied = is_tied(-np.diff(sample.rows.count_from(edges)))
    keep = (tied & ties.whole_runs) | sample.is_interval(edges[:-1])
    if not keep.any():
        return distribution
    starts, stops, tied = edges[:-1][keep], edges[1:][keep], tied[keep]
    low = ties.bound(sample, starts, sample.lows[starts], tied, lower=True)
    high = ties.bound(sample, stops, sample.highs[stops - 1], tied, lower=False)
    values = np.rint(sample.values[starts]) if ties.step else sample.values[starts]
    return replace(
        distribution, bins=Bins(values, low - ties.step / 2, high + ties.step / 2)
    )


def recorded_distribution(fit: Fit) -> PowerLaw:
    """Return the fit's power law with a step for each lump, bin or run of ties."""
    return with_steps(fit.distribution(), fit.sample, fit.window, fit.ties)


def coarsened(fit: Fit) -> Fit:
    """Return the same fit, on a sample that is quick to resample."""
    return fit._replace(sample=lumped(fit.sample, fit.window, fit.ties))


def recorded_alike(
    sample: Sample, distribution: PowerLaw
) -> Callable[[Sample], Sample]:
    """Return what gives a resample the extents of the sample's lumps or bins."""
    if sample.recording.extents is None:
        return lambda resample: resample
    rows = np.array([sample.values, sample.lows, sample.highs])
    if sample.is_binned:
        inset = np.array([[0], [0.5], [-0.5]]) * distribution.step
        rows = np.hstack([np.array(distribution.bins) + inset, rows])
    bins = Bins(*rows[:, np.unique(rows[0], return_index=True)[1]])
    return lambda resample: with_extents(resample, bins, sample.is_binned)
