"""A window as steps whose counts can be resampled: its bins, ties, or new lumps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._laws.continuous import log_ratio
from .._laws.grouped import bin_values
from .._laws.law import BinnedLaw, Bins, PowerLaw
from .._typing import Array
from .bins import with_extents
from .recording import Extents
from .sample import Sample, from_sorted, is_tied
from .ties import Ties
from .window import Window

# A sample of up to so many rows is resampled as it is.
_MOST_ROWS = 20_000
# The window is cut into so many even lumps, and the top by ranks in this ratio.
_N_EVEN, _RATIO = 2048, 1.01


def _cuts(sample: Sample, window: Window) -> Array:
    """Return positions that split no run, and set heavy runs and the ends apart."""
    (start, stop), n = window.span(sample), sample.n_positive
    skipped = np.r_[
        np.linspace(window.n_above, window.l, _N_EVEN, endpoint=False),
        np.linspace(0, n, _N_EVEN // 8, endpoint=False),
        window.n_above + _RATIO ** np.arange(np.log(window.size) / np.log(_RATIO)),
        _RATIO ** np.arange(np.log(n) / np.log(_RATIO)),
    ]
    x, ends = (
        sample.values[sample.position_after(skipped)],
        sample.values[[start, stop - 1]],
    )
    apart = np.r_[x[is_tied(sample.count_at(x))], ends]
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
    weights = -np.diff(sample.count_from(cuts)).astype(float)
    values, low, high = (
        sample.values[cuts[:-1]],
        sample.lows[cuts[:-1]],
        sample.highs[cuts[1:] - 1],
    )
    high = np.where(high > low * (1 + sample.tolerance), high, low)
    excess = np.add.reduceat(
        log_ratio(sample.values, low.repeat(np.diff(cuts)))
        * sample.weights_of(0, cuts[-1]),
        cuts[:-1],
    )
    values = np.clip(low * np.exp(excess / weights), low, high)
    lumps = from_sorted(np.rint(values) if ties.step else values, weights)
    return lumps._replace(n_zero=sample.n_zero).recorded(extents=Extents(low, high))


def _tiles(sample: Sample, starts: Array, law: PowerLaw) -> Bins:
    """Return the filled bins, and the empty stretches between them as bins too."""
    L, R, step = law.L, law.R + law.step, law.step
    edges = np.unique(np.r_[L, sample.lows[starts], sample.highs[starts] + step, R])
    edges = edges[
        (edges >= L * (1 - sample.tolerance)) & (edges <= R * (1 + sample.tolerance))
    ]
    values = bin_values(edges[:-1], edges[1:] - step)
    return Bins(values, edges[:-1] - step / 2, edges[1:] - step / 2)


def with_steps(law: PowerLaw, sample: Sample, window: Window, ties: Ties) -> PowerLaw:
    """Return the law with a step for each lump, bin or run of ties in the window."""
    edges = sample.runs(*window.span(sample))
    if sample.is_binned:
        tiles = _tiles(sample, edges[:-1], law)
        return BinnedLaw(law.L, law.R, tiles, law.alpha, law.discrete)
    tied = is_tied(-np.diff(sample.count_from(edges)))
    keep = (tied & ties.whole_runs) | sample.is_lump(edges[:-1])
    if not keep.any():
        return law
    starts, stops, tied = edges[:-1][keep], edges[1:][keep], tied[keep]
    low = ties.bound(sample, starts, sample.lows[starts], tied, lower=True)
    high = ties.bound(sample, stops, sample.highs[stops - 1], tied, lower=False)
    values = np.rint(sample.values[starts]) if ties.step else sample.values[starts]
    return replace(law, bins=Bins(values, low - ties.step / 2, high + ties.step / 2))


def recorded_alike(sample: Sample, law: PowerLaw) -> Callable[[Sample], Sample]:
    """Return what gives a resample the extents of the sample's lumps or bins."""
    if sample.recording.extents is None:
        return lambda resample: resample
    rows = np.array([sample.values, sample.lows, sample.highs])
    if sample.is_binned:
        inset = np.array([[0], [0.5], [-0.5]]) * law.step
        rows = np.hstack([np.array(law.bins) + inset, rows])
    bins = Bins(*rows[:, np.unique(rows[0], return_index=True)[1]])
    return lambda resample: with_extents(resample, bins, sample.is_binned)
