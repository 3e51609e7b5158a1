"""How much a series' periods or a sample's groups raise the variance of its tail.

Clustering is a ratio: an estimate's variance under the design, over that if no two
records varied together. It is measured on the rows from a rank upward, in two ways.
The slope of those rows shows clusters that differ in shape, and their share of the
sample shows groups that differ in size. The second is needed because the largest rows
may all be of one storm, and so agree perfectly on a slope that is only that storm's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._typing import Array, Numbers
from .design import SERIAL, Effect, Top
from .effects import ENOUGH_ROWS, LEVEL, slope_effect
from .influence import on_shares
from .sample import Sample

# A search has one clustering for a whole sample: the mean over these shares of its top.
_TAIL_SHARES = (0.03, 0.055, 0.1)
# Elsewhere it is measured at ranks in about this ratio, and interpolated between them.
_RANK_RATIO = 3
# The largest rows cannot show more clustering than there are of them. So they are taken
# to have at least that of the rows which are worth this many independent values.
_ENOUGH_VALUES = 20


def _ladder(n: float) -> Array:
    """Return ascending ranks, from enough rows to half of all ``n``."""
    most = max(n / 2, 1)
    least = min(ENOUGH_ROWS, most)
    return np.geomspace(least, most, math.ceil(math.log(most / least, _RANK_RATIO)) + 1)


def _of_slopes(sample: Sample, sizes: Array, start: int, stop: int) -> Array:
    """Return the clustering of the slope of so many rows, from ``stop`` downward."""
    assert sample.design is not None
    ranks = sample.count_from(stop) + np.maximum(sizes, ENOUGH_ROWS) // 1
    # A slope needs a few distinct values, however many rows a bin holds.
    starts = np.minimum(sample.position(ranks.astype(np.int64)), stop - 3).clip(start)
    together, apart = (
        np.array([slope_effect(each, i, max(stop, i + 1)).ratio for i in starts])
        for each in (sample, sample._replace(design=sample.design.unclustered()))
    )
    return together / np.maximum(apart, 1e-9)


def _of_shares(sample: Sample, starts: Array) -> Iterator[float]:
    """Yield the clustering of the sample's share from each position upward."""
    assert sample.design is not None
    shares = sample.population.count_from(starts) / sample.size
    parts = on_shares(sample, sample.design.records, starts)
    return map(sample.design.clustering_of_share, parts, shares)


def _positions(sample: Sample, ranks: Array) -> Array:
    return sample.position(np.ceil(ranks).astype(np.int64))


def with_top(sample: Sample) -> Sample:
    """Find how many of the largest rows it takes to show how the groups differ."""
    design = sample.design
    if design is None or not design.has_groups or design.sampling == SERIAL:
        return sample
    starts = _positions(sample, _ladder(sample.n_positive))
    squares = _squares(sample)
    ratios, worths = [], [0.0]
    for start, ratio in zip(starts, _of_shares(sample, starts), strict=True):
        # Kish's effective number of the records is sum(weight)**2 / sum(weight**2).
        weight = sample.exits.count_from(start)
        n_records = weight**2 / max(squares[start:].sum(), 1e-300)
        ratios.append(ratio)
        worths.append(max(n_records / max(ratio, 1e-9), worths[-1]))
        if worths[-1] >= _ENOUGH_VALUES:
            break
    worths = worths[1:]
    worth = float(np.clip(_ENOUGH_VALUES, worths[0], worths[-1]))
    ranks = sample.count_from(starts[: len(worths)])
    top = Top(
        rank=float(np.interp(worth, worths, ranks)),
        worth=worth,
        clustering=float(np.interp(worth, worths, ratios)),
    )
    return sample._replace(design=replace(design, top=top))


def _clustering(sample: Sample, cuts: Array, by_rank: bool) -> Numbers:
    """Return the clustering of the whole tail, or with ``by_rank`` of each cell."""
    design, start, stop = sample.design, int(cuts[-1]), int(cuts[0])
    if design is None or not design.has_groups:
        return 1.0
    n = sample.count_between(start, stop)
    if not by_rank:
        ratio = _of_slopes(sample, np.multiply(_TAIL_SHARES, n), start, stop).mean()
        return Effect(ratio, design.dof, 1.0).at(LEVEL)
    sizes = _ladder(n)
    ratios = _of_slopes(sample, sizes, start, stop)
    if design.top is not None:
        ranks = sample.count_from(stop) + sizes
        of_shares = list(_of_shares(sample, _positions(sample, ranks)))
        of_top = np.where(ranks < design.top.rank, design.top.clustering, 0)
        ratios = np.maximum(ratios, np.maximum(of_shares, of_top))
    reached = sample.count_between(cuts[1:], stop)
    of_cells = np.interp(np.log(reached), np.log(sizes), ratios)
    of_cells = Effect(of_cells, design.dof, 1.0).at(LEVEL)
    if design.top is None:
        return of_cells
    # A curve that is fitted to less than one value for each group, where there are so
    # few, no longer follows its data at all.
    least_worth = min(design.n_clusters, _ENOUGH_VALUES)
    return np.minimum(of_cells, len(design.records.weight) / least_worth)


def _squares(sample: Sample) -> Array:
    """Return the sum of the squared weights at each value. A frequency adds 1s."""
    design, size = sample.design, len(sample.values)
    if design is None or design.sampling == SERIAL:
        return sample.weights_of(0, size)
    place, weights = design.records.position + 1, design.records.weight
    return np.bincount(place, weights**2, size + 1)[1:]


def _weight_effects(sample: Sample, cuts: Array) -> Array:
    """Return the variance of the rows' weight between descending cuts, over it."""
    exits = sample.exits
    squares = np.diff(
        np.r_[0, np.cumsum(_squares(sample)[::-1])][len(sample.values) - cuts]
    )
    weights = np.diff(exits.count_from(cuts))
    return np.divide(
        squares, weights, out=np.ones(len(weights)), where=squares * weights > 0
    )


def cell_effects(sample: Sample, cuts: Array, by_rank: bool = False) -> Array:
    """Return the variance of the mass between descending cuts, over that mass."""
    if sample.is_plain:
        return np.ones(len(cuts) - 1)
    table, everyone = sample.recording.life_table, sample.population
    effects = _weight_effects(sample, cuts) * _clustering(sample, cuts, by_rank)
    if table is None:
        return effects
    # An event stands for the mass that was left, over the weight that was at risk.
    size = len(sample.values)
    per_weight = everyone.count_from(np.arange(size)) / table.at_risk[1:]
    squares = np.r_[0, np.cumsum((everyone.weights_of(0, size) * per_weight)[::-1])]
    mass = np.diff(everyone.count_from(cuts))
    mean = np.diff(squares[size - cuts]) / np.where(mass > 0, mass, np.inf)
    # A cell with no event has the mass that one would have had there.
    lowest = per_weight[cuts[1:].clip(0, size - 1)]
    return np.maximum(mean, lowest) * effects
