"""Which rows vary together: none, respondents or groups, or periods of time.

A design sums each cluster's influence on an estimate, and so finds its variance. That
is given as a design effect: the variance over that for as many independent rows.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .._typing import Array, Numbers

SAMPLINGS = INDEPENDENT, SERIAL, SURVEY = "independent", "serial", "survey"
# Few, long periods outlast even slow swings in volatility. Student's t pays for it.
N_PERIODS = 10
# A row's time is kept to this fraction of a period.
_SLOTS = 25


class Effect(NamedTuple):
    """An estimated design effect, with its degrees of freedom and its least value."""

    ratio: Numbers = 1.0
    dof: float = math.inf
    least: float = 0.0

    @property
    def estimate(self) -> Numbers:
        return np.maximum(self.ratio, self.least)

    def at(self, level: float) -> Numbers:
        """Return the effect that makes a normal interval as wide as Student's."""
        if math.isinf(self.dof):
            return self.estimate
        widening = (stdtrit(self.dof, (1 + level) / 2) / ndtri((1 + level) / 2)) ** 2
        return np.maximum(self.ratio * widening, self.least)


class Records(NamedTuple):
    """The rows as they were given, in ascending order. The sample joins equal ones."""

    # The place of the row's value in the sample; -1 for a zero.
    position: Array
    weight: Array
    cluster: Array
    is_event: Array
    threshold: Array | None

    def take(self, rows: Array | slice) -> "Records":
        return Records._make(None if field is None else field[rows] for field in self)


class Top(NamedTuple):
    """The fewest of the largest rows that can show how groups differ in size."""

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
    """Return the variance of a mean, by deleting each cluster in turn."""
    kept = 1 - np.bincount(clusters, shares)
    if kept.min() < 1e-12:
        return math.inf
    shifts = np.bincount(clusters, influence) / kept
    return float(shifts @ shifts * (1 - 1 / np.count_nonzero(kept < 1)))


@dataclass(frozen=True)
class Clusters:
    """Respondents or groups, which are independent of each other."""

    sampling: str
    records: Records
    # None without groups, and in models saved before format 5.
    top: Top | None = None
    # Between the errors in the tail's share and in its heaviness.
    correlation = 0.0

    @cached_property
    def n_clusters(self) -> int:
        return int(self.records.cluster.max()) + 1

    @cached_property
    def _weights(self) -> Array:
        """Each cluster's share of the weight."""
        totals = np.bincount(self.records.cluster, self.records.weight)
        return totals / totals.sum()

    @property
    def n_equal_clusters(self) -> float:
        """Kish's effective number of clusters, which is less if a few are heavy."""
        return float(1 / (self._weights @ self._weights))

    @property
    def has_groups(self) -> bool:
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

    def upward_of(self, position: int) -> "Clusters":
        """Return the design of the records from a run of equal values upward."""
        first = self.records.position.searchsorted(position)
        return replace(self, records=self.records.take(slice(first, None)))

    def unclustered(self) -> "Clusters | None":
        """Return the design in which no two records vary together."""
        apart = np.arange(len(self.records.cluster))
        return Clusters(self.sampling, self.records._replace(cluster=apart))

    def of_mean(self, shares: Array, influence: Array, n: float) -> Effect:
        """Return the effect for a mean over ``n`` rows, whose terms have variance 1.

        ``shares`` and ``influence`` give each record's part in the mean and its error.
        """
        variance = _jackknife(shares, influence, self.records.cluster)
        sizes = np.bincount(self.records.cluster, shares)
        # One cluster says nothing of the variance, and counts as one observation.
        ratio = n * min(variance * (1 - 1 / max(int(np.count_nonzero(sizes)), 2)), 1)
        # Satterthwaite's degrees of freedom: a few heavy clusters can set the variance.
        squares = (sizes / sizes.max()) ** 2
        return Effect(ratio, max(squares.sum() ** 2 / (squares @ squares) - 1, 1))

    def _variance_of_mass(self, errors: Array) -> float:
        """Return the variance of a mass, given each record's part less its mean."""
        sums = np.bincount(self.records.cluster, errors)
        if not self.has_groups:
            return float(sums @ sums)
        # The jackknife: a heavy group has drawn the mean towards itself.
        shifts = sums / np.maximum(1 - self._weights, 1e-9)
        return float(shifts @ shifts * (1 - 1 / self.n_clusters))

    def of_share(self, parts: Array, share: float) -> Effect:
        """Return the effect for a share of the sample, given each record's part."""
        if share >= 1 - 1e-12:
            return Effect(1 + 1 / self.dof, self.dof)
        weight = self.records.weight
        binomial = weight.sum() * share * (1 - share)
        variance = self._variance_of_mass(parts - share * weight)
        return Effect(variance / binomial, self.dof)

    def clustering_of_share(self, parts: Array, share: float) -> float:
        """Return a share's variance, over that if no two records varied together."""
        weight = self.records.weight
        errors = parts - share * weight
        shifts = errors / np.maximum(1 - weight / weight.sum(), 1e-9)
        apart = shifts @ shifts
        if share >= 1 - 1e-12 or not apart > 0:
            return 1.0
        return float(self._variance_of_mass(errors) / apart)


class Periods(Clusters):
    """A few long periods of a series. A record's ``cluster`` is its slot of time."""

    # A turbulent period gives both more extremes and larger ones.
    correlation = 1.0
    has_groups = True
    dof = N_PERIODS - 1
    description = SERIAL

    def unclustered(self) -> None:
        return None

    def of_mean(self, shares: Array, influence: Array, n: float) -> Effect:
        slots = self.records.cluster
        variance = _jackknife(shares, influence, slots // _SLOTS)
        in_slot = np.bincount(slots, shares, N_PERIODS * _SLOTS)
        if np.sum(in_slot.reshape(N_PERIODS, -1).sum(axis=1) ** 2) > 2 / N_PERIODS:
            # Under half of the periods hold these rows, too few to show a variance.
            # So periods with equal shares of the rows are tried as well.
            periods = (N_PERIODS * (np.cumsum(in_slot) - in_slot / 2)).astype(int)
            variance = max(variance, _jackknife(shares, influence, periods[slots]))
        return Effect(min(variance * max(n - 1, 1), n), self.dof, 1.0)

    def of_share(self, parts: Array, share: float) -> Effect:
        counts = np.bincount(self.records.cluster // _SLOTS, parts, N_PERIODS)
        binomial = max(counts.mean(), 1e-100) * max(1 - share, 0.01)
        return Effect(counts.var(ddof=1) / binomial, self.dof, 1.0)


def time_slots(n_rows: int) -> Array:
    """Return each row's slot. Missing values take no time, so periods are as full."""
    return (np.arange(n_rows) * N_PERIODS * _SLOTS // max(n_rows, 1)).astype(np.uint8)


def make_design(sampling: str, records: Records, top: Top | None = None) -> Clusters:
    return (Periods if sampling == SERIAL else Clusters)(sampling, records, top)
