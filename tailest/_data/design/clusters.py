"""Which rows vary together: a survey's respondents, groups, or periods of time.

Such a set of rows is a *cluster*, and clusters are independent of each other. So the
variance of an estimate follows from each cluster's total influence on it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ..._tolerances import NEGLIGIBLE, ROUNDING, SUM_ROUNDING
from ..._typing import Array, Numbers

INDEPENDENT = "independent"
SERIAL = "serial"
SURVEY = "survey"
SAMPLINGS = INDEPENDENT, SERIAL, SURVEY
# Few, long periods outlast even slow swings in volatility. Student's t pays for it.
N_PERIODS = 10
# A row's time is kept as its *slot*, of which each period has this many.
_SLOTS = 25
# In a series, a share's binomial variance is taken as if at least this lay under it.
_LEAST_SHARE_BELOW = 0.01


class DesignEffect(NamedTuple):
    """An estimated design effect."""

    # The variance under the design, over that for as many independent rows.
    ratio: Numbers = 1.0
    # The degrees of freedom of that variance.
    dof: float = math.inf
    # What the effect is known to be at least, whatever the ratio says.
    least: float = 0.0

    @property
    def estimate(self) -> Numbers:
        return np.maximum(self.ratio, self.least)

    def at(self, level: float) -> Numbers:
        """Return the effect that makes a normal interval as wide as Student's.

        It is ``ratio * (t / z)**2``, for the two distributions' quantiles at ``level``.
        """
        if math.isinf(self.dof):
            return self.estimate
        widening = (stdtrit(self.dof, (1 + level) / 2) / ndtri((1 + level) / 2)) ** 2
        return np.maximum(self.ratio * widening, self.least)


class Records(NamedTuple):
    """The rows that a design keeps, in ascending order, with an entry for each.

    The sample joins all rows that have one value. A *record* joins only those that are
    also alike in their cluster and their threshold.
    """

    # The position of the record's value in the sample; -1 for a zero.
    position: Array
    weight: Array
    # Clusters are numbered from 0. In a series this is the slot of time.
    cluster: Array
    is_event: Array
    threshold: Array | None

    def take(self, rows: Array | slice) -> "Records":
        return Records._make(None if field is None else field[rows] for field in self)


class ReferenceRows(NamedTuple):
    """The fewest of the largest rows on which the groups' clustering can be measured.

    Say that 3,000 claims come from 50 storms, of which some cause far larger claims
    than others. The 100 largest may all be of one storm, and are then worth one value.
    It may take the 1,500 largest to be worth 20. Any smaller set of the largest rows is
    taken to be as clustered as these are.
    """

    # How many rows those are, and how many independent values they are worth.
    rank: float
    worth: float
    # The variance of their share, over that if no two records varied together.
    clustering: float

    @property
    def effect(self) -> float:
        """The number of rows for each independent value."""
        return self.rank / self.worth


def _jackknife(shares: Array, influence: Array, clusters: Array) -> float:
    """Return the delete-one-cluster jackknife variance of a weighted mean.

    The arrays have an entry for each record. Deleting a cluster moves the mean by
    ``shift = its influence / (1 - its share)``. With ``G`` clusters that have any
    share, the variance is ``(1 - 1 / G) * sum(shift**2)``.
    """
    share_left = 1 - np.bincount(clusters, shares)
    if share_left.min() < SUM_ROUNDING:
        return math.inf
    shifts = np.bincount(clusters, influence) / share_left
    return float(shifts @ shifts * (1 - 1 / np.count_nonzero(share_left < 1)))


@dataclass(frozen=True)
class ClusterDesign:
    """Groups of rows, or a survey in which each respondent is a cluster of one."""

    sampling: str
    records: Records
    # None without groups, and in models saved before format 5.
    reference: ReferenceRows | None = None
    # Between the errors in the tail's share and in its 1 / alpha.
    correlation = 0.0

    @cached_property
    def n_clusters(self) -> int:
        return int(self.records.cluster.max()) + 1

    @cached_property
    def _cluster_shares(self) -> Array:
        """Each cluster's share of the weight."""
        totals = np.bincount(self.records.cluster, self.records.weight)
        return totals / totals.sum()

    @property
    def n_equal_clusters(self) -> float:
        """Kish's effective number of clusters, which is less if a few are heavy."""
        return float(1 / (self._cluster_shares @ self._cluster_shares))

    @property
    def has_groups(self) -> bool:
        """Whether any cluster has more than one record."""
        return self.n_clusters < len(self.records.cluster)

    @property
    def dof(self) -> float:
        """The degrees of freedom that the number of clusters leaves."""
        return max(self.n_clusters - 1, 1) if self.has_groups else math.inf

    @property
    def description(self) -> str:
        groups = f"{self.n_clusters:,} groups"
        if self.sampling == INDEPENDENT:
            return groups
        return f"{self.sampling}, {groups}" if self.has_groups else self.sampling

    def upward_of(self, position: int) -> "ClusterDesign":
        """Return the design of the records from a run of equal values upward."""
        first = self.records.position.searchsorted(position)
        return replace(self, records=self.records.take(slice(first, None)))

    def unclustered(self) -> "ClusterDesign | None":
        """Return the design in which no two records vary together."""
        one_each = np.arange(len(self.records.cluster))
        return ClusterDesign(
            sampling=self.sampling, records=self.records._replace(cluster=one_each)
        )

    def effect_of_mean(self, shares: Array, influence: Array, n: float) -> DesignEffect:
        """Return the effect for a mean over ``n`` rows, whose terms have variance 1.

        ``shares`` and ``influence`` give each record's part in the mean's weight and in
        its error. Independent rows would give the variance ``1 / n``, so for ``G``
        clusters

            ratio = n * min(jackknife variance * (1 - 1 / G), 1).

        The factor is our own calibration. For G independent rows, whose terms have the
        mean square 1, the jackknife gives ``1 / (G - 1)``, and the ratio is then 1.
        The minimum says that a mean is no noisier than one of its terms.
        """
        variance = _jackknife(shares, influence, self.records.cluster)
        sizes = np.bincount(self.records.cluster, shares)
        n_clusters = max(int(np.count_nonzero(sizes)), 2)
        ratio = n * min(variance * (1 - 1 / n_clusters), 1)
        # A few heavy clusters can set the variance. Each adds to it about as its size
        # squared, and Satterthwaite's formula gives the degrees of freedom of that sum.
        squares = (sizes / sizes.max()) ** 2
        dof = max(squares.sum() ** 2 / (squares @ squares) - 1, 1)
        return DesignEffect(ratio=ratio, dof=dof)

    def _variance_of_mass(self, errors: Array) -> float:
        """Return the variance of a mass, given each record's part less its mean."""
        sums = np.bincount(self.records.cluster, errors)
        if not self.has_groups:
            return float(sums @ sums)
        # As in `_jackknife`: a heavy group has drawn the mean towards itself.
        shifts = sums / np.maximum(1 - self._cluster_shares, ROUNDING)
        return float(shifts @ shifts * (1 - 1 / self.n_clusters))

    def effect_of_share(self, parts: Array, share: float) -> DesignEffect:
        """Return the effect for the ``share`` of the sample that lies above a value.

        ``parts`` has each record's part in the mass there. The effect is that mass's
        variance over the binomial one, ``total weight * share * (1 - share)``.
        """
        if share >= 1 - SUM_ROUNDING:
            # The ratio is 0 / 0. This is the jackknife's mean for independent rows.
            return DesignEffect(ratio=1 + 1 / self.dof, dof=self.dof)
        weight = self.records.weight
        binomial = weight.sum() * share * (1 - share)
        variance = self._variance_of_mass(parts - share * weight)
        return DesignEffect(ratio=variance / binomial, dof=self.dof)

    def clustering_of_share(self, parts: Array, share: float) -> float:
        """Return a share's variance, over that if no two records varied together.

        Unlike `effect_of_share`, this leaves out what weights and censoring add.
        """
        weight = self.records.weight
        errors = parts - share * weight
        shifts = errors / np.maximum(1 - weight / weight.sum(), ROUNDING)
        unclustered_variance = shifts @ shifts
        if share >= 1 - SUM_ROUNDING or not unclustered_variance > 0:
            return 1.0
        return float(self._variance_of_mass(errors) / unclustered_variance)


class SerialDesign(ClusterDesign):
    """A series, whose clusters are a few long periods: the method of batch means.

    With so few, the estimated effect is noisy, so it is never taken to be under 1.
    """

    # A turbulent period gives both more extremes and larger ones.
    correlation = 1.0
    has_groups = True
    dof = N_PERIODS - 1
    description = SERIAL

    def unclustered(self) -> None:
        return None

    def effect_of_mean(self, shares: Array, influence: Array, n: float) -> DesignEffect:
        slots = self.records.cluster
        variance = _jackknife(shares, influence, slots // _SLOTS)
        slot_shares = np.bincount(slots, shares, N_PERIODS * _SLOTS)
        period_shares = slot_shares.reshape(N_PERIODS, -1).sum(axis=1)
        if np.sum(period_shares**2) > 2 / N_PERIODS:
            # By Kish's count, under half of the periods hold these rows: too few to
            # show a variance. So periods with equal shares of them are tried as well.
            middles = np.cumsum(slot_shares) - slot_shares / 2
            periods = (N_PERIODS * middles).astype(int)
            variance = max(variance, _jackknife(shares, influence, periods[slots]))
        ratio = min(variance * max(n - 1, 1), n)
        return DesignEffect(ratio=ratio, dof=self.dof, least=1.0)

    def effect_of_share(self, parts: Array, share: float) -> DesignEffect:
        """Return the variance of the periods' counts, over the binomial one."""
        counts = np.bincount(self.records.cluster // _SLOTS, parts, N_PERIODS)
        binomial = max(counts.mean(), NEGLIGIBLE) * max(1 - share, _LEAST_SHARE_BELOW)
        ratio = counts.var(ddof=1) / binomial
        return DesignEffect(ratio=ratio, dof=self.dof, least=1.0)


def time_slots(n_rows: int) -> Array:
    """Return each row's slot. Missing values take no time, so periods are as full."""
    return (np.arange(n_rows) * N_PERIODS * _SLOTS // max(n_rows, 1)).astype(np.uint8)


def make_design(
    sampling: str, records: Records, reference: ReferenceRows | None = None
) -> ClusterDesign:
    design_class = SerialDesign if sampling == SERIAL else ClusterDesign
    return design_class(sampling=sampling, records=records, reference=reference)
