"""The design effects of the counts between cuts, for models that read a whole tail.

The search and the risk model both cut the tail into a few dozen intervals, and take the
masses in those to be independent. Each mass gets an effect, as a product of what
unequal weights, a life table and clustering add. The method is our own: a full
covariance matrix cannot be estimated from a few clusters.

*Clustering* is a ratio: an estimate's variance under the design, over that if no two
records varied together. It is measured on the rows from a rank upward, in two ways.
The slope of those rows shows clusters that differ in shape, and their share of the
sample shows groups that differ in how large their values are. The second is needed
because the largest claims may all be of one storm, and so agree perfectly on a slope
that is only that storm's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._tolerances import ROUNDING, TINY
from ..._typing import Array, Numbers
from ..sample.sorted_sample import Sample
from .clusters import SERIAL, ClusterDesign, DesignEffect, ReferenceRows
from .effects import ENOUGH_ROWS, LEVEL, slope_effect
from .influence import influence_on_shares

# A search has one clustering for a whole sample: the mean over these shares of its top.
_TAIL_SHARES = (0.03, 0.055, 0.1)
# Elsewhere it is measured at ranks in about this ratio, and interpolated between them.
_RANK_RATIO = 3
# The largest rows cannot show more clustering than there are of them. So they are taken
# to have at least that of the rows which are worth this many independent values.
_ENOUGH_VALUES = 20
# The risk model's curve takes a sample to be worth at least so many independent values.
# It is then the data's own up to the 95% quantile.
_LEAST_WORTH = 500
# A slope needs so many distinct values, however many rows a bin holds.
_LEAST_VALUES = 3
# The log of a smaller count is too skewed to be taken as normal.
LEAST_COUNT = 3


def _geometric_ranks(n: float) -> Array:
    """Return ascending ranks, from enough rows to half of all ``n``."""
    most = max(n / 2, 1)
    least = min(ENOUGH_ROWS, most)
    return np.geomspace(least, most, math.ceil(math.log(most / least, _RANK_RATIO)) + 1)


def _positions(sample: Sample, ranks: Array) -> Array:
    return sample.rows.position(np.ceil(ranks).astype(np.int64))


def _clustering_of_slopes(sample: Sample, sizes: Array, start: int, stop: int) -> Array:
    """Return the clustering of the slope of so many rows, from ``stop`` downward."""
    assert sample.design is not None
    ranks = sample.rows.count_from(stop) + np.floor(np.maximum(sizes, ENOUGH_ROWS))
    starts = sample.rows.position(ranks.astype(np.int64))
    starts = np.minimum(starts, stop - _LEAST_VALUES).clip(start)

    def effects(of: Sample) -> Array:
        return np.array([slope_effect(of, i, max(stop, i + 1)).ratio for i in starts])

    unclustered = sample._replace(design=sample.design.unclustered())
    return effects(sample) / np.maximum(effects(unclustered), ROUNDING)


def _clustering_of_shares(sample: Sample, starts: Array) -> Iterator[float]:
    """Yield the clustering of the sample's share from each position upward."""
    assert sample.design is not None
    shares = sample.masses.count_from(starts) / sample.size
    parts = influence_on_shares(sample, sample.design.records, starts)
    return map(sample.design.clustering_of_share, parts, shares)


def _squared_weights(sample: Sample) -> Array:
    """Return the sum of the records' squared weights at each position.

    Where no records are kept, or in a series, a frequency of k is k rows of weight 1.
    """
    design = sample.design
    if design is None or design.sampling == SERIAL:
        return sample.rows.weights_of()
    # The zeros have the position -1, and are dropped.
    index = design.records.position + 1
    return np.bincount(index, design.records.weight**2, len(sample.values) + 1)[1:]


def with_reference_rows(sample: Sample) -> Sample:
    """Find how many of the largest rows it takes to show how the groups differ.

    Going down from the top, the rows so far are *worth* this many independent values:

        Kish's effective number, sum(weight)**2 / sum(weight**2), over their clustering.

    The reference rows end where that reaches `_ENOUGH_VALUES`, or else at the last
    rank that is tried. If the top 30, 90 and 270 rows are worth 4, 15 and 25, they are
    the top 180, by linear interpolation. If the top 30 are worth 26, they are those 30.
    """
    design = sample.design
    if design is None or not design.has_groups or design.sampling == SERIAL:
        return sample
    starts = _positions(sample, _geometric_ranks(sample.rows.n_positive))
    squares = _squared_weights(sample)
    clusterings = []
    worths: list[float] = []
    for start, clustering in zip(
        starts, _clustering_of_shares(sample, starts), strict=True
    ):
        weight = sample.weighted_rows.count_from(start)
        n_effective = weight**2 / max(squares[start:].sum(), TINY)
        clusterings.append(clustering)
        # More rows cannot be worth less.
        worths.append(max([n_effective / max(clustering, ROUNDING), *worths]))
        if worths[-1] >= _ENOUGH_VALUES:
            break
    worth = float(np.clip(_ENOUGH_VALUES, worths[0], worths[-1]))
    ranks = sample.rows.count_from(starts[: len(worths)])
    reference = ReferenceRows(
        rank=float(np.interp(worth, worths, ranks)),
        worth=worth,
        clustering=float(np.interp(worth, worths, clusterings)),
    )
    return sample._replace(design=replace(design, reference=reference))


def _widened(clustering: Numbers, design: ClusterDesign) -> Numbers:
    """Allow for the few degrees of freedom, and for no less clustering than 1."""
    return DesignEffect(ratio=clustering, dof=design.dof, least=1.0).at(LEVEL)


def _clustering_of_tail(sample: Sample, design: ClusterDesign, cuts: Array) -> float:
    """Return one clustering for all the intervals between descending cuts."""
    start, stop = int(cuts[-1]), int(cuts[0])
    sizes = np.multiply(_TAIL_SHARES, sample.rows.count_between(start, stop))
    return _widened(_clustering_of_slopes(sample, sizes, start, stop).mean(), design)


def _clustering_by_rank(sample: Sample, design: ClusterDesign, cuts: Array) -> Array:
    """Return the clustering of each interval between descending cuts.

    An interval has that of all the rows from its lower end upward. For groups, that is
    the largest of three: their slope's, their share's, and that of the
    `ReferenceRows` if it lies among those. A series has no reference rows, and only the
    first. It is measured at a few ranks, and interpolated in log rank. For groups it is
    then capped:

        clustering <= number of records / min(number of groups, _ENOUGH_VALUES).

    So the whole sample is worth a value for each group at least, up to that many.
    """
    start, stop = int(cuts[-1]), int(cuts[0])
    sizes = _geometric_ranks(sample.rows.count_between(start, stop))
    measured = _clustering_of_slopes(sample, sizes, start, stop)
    if design.reference is not None:
        ranks = sample.rows.count_from(stop) + sizes
        of_shares = list(_clustering_of_shares(sample, _positions(sample, ranks)))
        of_reference = np.where(
            ranks < design.reference.rank, design.reference.clustering, 0
        )
        measured = np.maximum(measured, np.maximum(of_shares, of_reference))
    sizes_at_cuts = sample.rows.count_between(cuts[1:], stop)
    interpolated = np.interp(np.log(sizes_at_cuts), np.log(sizes), measured)
    clustering = _widened(interpolated, design)
    if design.reference is None:
        return clustering
    least_worth = min(design.n_clusters, _ENOUGH_VALUES)
    return np.minimum(clustering, len(design.records.weight) / least_worth)


def _sums_between(terms: Array, cuts: Array) -> Array:
    """Sum terms, one for each position, between each two descending cuts."""
    from_top = np.r_[0, np.cumsum(terms[::-1])]
    return np.diff(from_top[len(terms) - cuts])


def _effects_of_weights(sample: Sample, cuts: Array) -> Array:
    """Return ``sum(weight**2) / sum(weight)`` between descending cuts; 1 if empty.

    That is the variance of a Poisson sum of weights, over its mean.
    """
    squares = _sums_between(_squared_weights(sample), cuts)
    weights = np.diff(sample.weighted_rows.count_from(cuts))
    return np.divide(
        squares, weights, out=np.ones(len(weights)), where=squares * weights > 0
    )


def _effects_of_life_table(sample: Sample, cuts: Array) -> Array:
    """Return the mean mass that an event stands for, between descending cuts.

    That is the mass from its value upward, over the weight at risk there. It acts as an
    inverse-probability weight, so the formula is as in `_effects_of_weights`.
    """
    table = sample.recording.life_table
    if table is None:
        return np.ones(len(cuts) - 1)
    n_values = len(sample.values)
    masses = sample.masses
    mass_of_event = masses.count_from(np.arange(n_values)) / table.at_risk[1:]
    squares = _sums_between(masses.weights_of() * mass_of_event, cuts)
    mass = np.diff(masses.count_from(cuts))
    mean = squares / np.where(mass > 0, mass, np.inf)
    # It is at least what an event would stand for at the interval's lower end. That
    # covers an interval with no event, or with none where few rows were at risk.
    return np.maximum(mean, mass_of_event[cuts[1:].clip(0, n_values - 1)])


def _effects_of_design(sample: Sample, cuts: Array, by_rank: bool) -> Array:
    effects = _effects_of_weights(sample, cuts)
    design = sample.design
    if design is None or not design.has_groups:
        return effects
    clustering = _clustering_by_rank if by_rank else _clustering_of_tail
    return effects * clustering(sample, design, cuts)


def effects_between(sample: Sample, cuts: Array) -> Array:
    """Return the variance of the mass between each two descending cuts, over that mass.

    For plain rows the mass is a Poisson count, and this is 1. All the intervals share
    one clustering.
    """
    if sample.is_plain:
        return np.ones(len(cuts) - 1)
    effects = _effects_of_design(sample, cuts, by_rank=False)
    return effects * _effects_of_life_table(sample, cuts)


def capped_effects_between(sample: Sample, cuts: Array) -> tuple[Array, Array]:
    """Return such effects for the risk model, both with a cap and without.

    Each interval has its own clustering. The cap on what a design adds is

        the weight of all the rows / min(number of distinct values, _LEAST_WORTH).

    Without it, the rows of a few groups would make only one or two spacings, and the
    fitted curve would not follow them.
    """
    if sample.is_plain:
        return np.ones(len(cuts) - 1), np.ones(len(cuts) - 1)
    effects = capped = _effects_of_design(sample, cuts, by_rank=True)
    if sample.design is not None:
        start = cuts[-1]
        n_distinct = len(sample.runs(start, len(sample.values))) - 1
        cap = sample.weighted_rows.count_from(start) / min(n_distinct, _LEAST_WORTH)
        capped = np.minimum(effects, cap)
    of_life_table = _effects_of_life_table(sample, cuts)
    return capped * of_life_table, effects * of_life_table


def well_filled(mass: Array, variance: Array) -> list[int]:
    """Thin out cuts, so that between each two lies a count of `LEAST_COUNT` or more.

    The arguments are running sums from the first cut to each other one. A mass is worth
    the count ``mass**2 / variance``. The indices of the cuts to keep are returned.
    """
    masses = mass.tolist()
    variances = variance.tolist()
    chosen = [0]
    for i in range(1, len(masses)):
        mass_between = masses[i] - masses[chosen[-1]]
        variance_between = variances[i] - variances[chosen[-1]]
        least_square = (LEAST_COUNT - ROUNDING) * variance_between
        if mass_between > 0 and mass_between * mass_between >= least_square:
            chosen.append(i)
    return chosen
