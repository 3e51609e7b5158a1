"""How the rows were drawn: one small class for each choice of ``sampling``.

Each says which rows form independent clusters. A jackknife over those gives the design
effect: a variance over that for as many independent rows. Dividing a count by it gives
the effective count, which every interval and test then uses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .._laws.continuous import log_ratio
from .._typing import Array, Numbers
from .sample import Sample, from_sorted, sort_columns, sort_rows

# Few, long periods outlast even slow swings in volatility. Student's t pays for it.
N_PERIODS = 10
_LEAST_IN_PERIOD = 10
# A row's time is kept to this fraction of a period.
_SLOTS = 25
# A search takes one effect for a whole series: the mean over these shares of its top.
_TAIL_SHARES = (0.03, 0.055, 0.1)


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


class Sampling:
    """The rows are independent, and weights are frequencies."""

    name = "independent"
    # Whether the law alone gives each variance, so that no effect need be estimated.
    plain = True
    # Between the errors in the tail's share and in its heaviness.
    correlation = 0.0

    def sort(
        self, X: Array, weights: Array | None, precision: Sequence[float]
    ) -> list[Sample]:
        """Return a sample for each column."""
        return sort_columns(X, weights, precision)

    def for_column(self, sample: Sample) -> "Sampling":
        """Return the design of one column, which may be simpler than its table's."""
        return self

    def effect(self, sample: Sample, start: int, terms: Array) -> Effect:
        """Return the effect for the mean of ``terms``, one for each row from start."""
        return Effect()

    def slope_effect(
        self, sample: Sample, start: int, stop: int, is_open: bool = False
    ) -> Effect:
        """Return the effect for the exponent of a window, which is that of ``ln x``."""
        if self.plain:
            return Effect()
        logs = log_ratio(sample.values[start:stop], sample.values[start])
        return self.effect(sample, start, logs)

    def count_effect(self, sample: Sample, start: Array) -> Effect:
        """Return the effect for the share of the rows from each position upward."""
        return Effect(np.ones(len(start)))

    def cell_effects(self, sample: Sample, cuts: Array) -> Array:
        """Return the variance of the mass between descending cuts, over that mass."""
        return np.ones(len(cuts) - 1)


def _jackknife(mass: Array, terms: Array, clusters: Array, n_rows: float) -> float:
    """Return the design effect of a weighted mean, by deleting each cluster in turn."""
    shares = mass / mass.sum()
    errors = terms - shares @ terms
    kept = 1 - np.bincount(clusters, shares)
    spread = shares @ errors**2
    if kept.min() < 1e-12 or not spread > 0:
        # One cluster says nothing of the variance, and counts as one observation.
        return n_rows
    shifts = np.bincount(clusters, shares * errors) / kept
    variance = shifts @ shifts * (1 - 1 / np.count_nonzero(kept < 1))
    return float(min(variance * (n_rows - 1) / spread, n_rows))


class Serial(Sampling):
    """The rows are in time order. The clusters are a few long periods."""

    name = "serial"
    plain = False
    # A turbulent period gives both more extremes and larger ones.
    correlation = 1.0

    def sort(
        self, X: Array, weights: Array | None, precision: Sequence[float]
    ) -> list[Sample]:
        samples = []
        for column, error in zip(X.T.astype(np.float64), precision, strict=True):
            rows = sort_rows(column, weights)
            sample = from_sorted(
                column[rows], None if weights is None else weights[rows], error
            )
            # Missing values take no time, so that every period has as many rows.
            times = np.sort(rows).searchsorted(rows[len(rows) - len(sample.values) :])
            slots = (times * N_PERIODS * _SLOTS // max(len(rows), 1)).astype(np.uint8)
            samples.append(sample._replace(slots=slots))
        return samples

    def effect(self, sample: Sample, start: int, terms: Array) -> Effect:
        stop = start + len(terms)
        weights = sample.weights_of(start, stop)
        slots, total = np.asarray(sample.slots)[start:stop], float(weights.sum())
        ratio = _jackknife(weights, terms, slots // _SLOTS, total)
        shares = np.bincount(slots, weights, N_PERIODS * _SLOTS) / total
        if np.sum(shares.reshape(N_PERIODS, -1).sum(axis=1) ** 2) > 2 / N_PERIODS:
            # Under half of the periods hold these rows, too few to show a variance.
            # So periods with equal shares of the rows are tried as well.
            periods = (N_PERIODS * (np.cumsum(shares) - shares / 2)).astype(int)
            ratio = max(ratio, _jackknife(weights, terms, periods[slots], total))
        return Effect(ratio, N_PERIODS - 1, 1.0)

    def count_effect(self, sample: Sample, start: Array) -> Effect:
        stop, periods = len(sample.values), np.asarray(sample.slots) // _SLOTS
        counts = np.array(
            [
                np.bincount(periods[i:], sample.weights_of(i, stop), N_PERIODS)
                for i in start
            ]
        )
        below = 1 - counts.sum(axis=1) / (sample.n_positive + sample.n_zero)
        binomial = counts.mean(axis=1) * np.maximum(below, 0.01)
        return Effect(counts.var(axis=1, ddof=1) / binomial, N_PERIODS - 1, 1.0)

    def cell_effects(self, sample: Sample, cuts: Array) -> Array:
        start, stop = int(cuts[-1]), int(cuts[0])
        sizes = np.maximum(np.multiply(_TAIL_SHARES, stop - start), 3 * N_PERIODS)
        starts = np.maximum(stop - sizes.astype(int), start)
        ratio = np.mean([self.slope_effect(sample, i, stop).ratio for i in starts])
        return np.full(len(cuts) - 1, Effect(ratio, N_PERIODS - 1, 1.0).at(0.95))


class Survey(Sampling):
    """Weights are shares of a population, on any scale. Each row is a cluster."""

    name = "survey"
    plain = False

    def sort(
        self, X: Array, weights: Array | None, precision: Sequence[float]
    ) -> list[Sample]:
        samples, weights = [], np.asarray(weights) / np.max(np.asarray(weights))
        for column, error in zip(X.T.astype(np.float64), precision, strict=True):
            rows = sort_rows(column, weights)
            mass = weights[rows] * (len(rows) / max(weights[rows].sum(), 1e-300))
            sample = from_sorted(column[rows], None, error)
            samples.append(with_mass(sample, mass[len(rows) - len(sample.values) :]))
        return samples

    def effect(self, sample: Sample, start: int, terms: Array) -> Effect:
        mass = sample.population.weights_of(start, start + len(terms))
        ratio = _jackknife(mass, terms, np.arange(len(mass)), len(mass))
        # Satterthwaite's degrees of freedom: a few heavy rows can set the variance.
        squares = (mass / mass.max()) ** 2
        return Effect(ratio, max(squares.sum() ** 2 / (squares @ squares) - 1, 1))

    def count_effect(self, sample: Sample, start: Array) -> Effect:
        everyone, squares = sample.population, squares_above(sample)
        mass, total = everyone.count_from(start), everyone.n_positive
        above = squares[start] / mass
        below = (squares[0] - squares[start] + 1e-9) / np.maximum(total - mass, 1e-9)
        share = mass / (total + everyone.n_zero)
        return Effect(above * (1 - share) + below * share)

    def cell_effects(self, sample: Sample, cuts: Array) -> Array:
        mass = np.diff(sample.population.count_from(cuts))
        squares = np.diff(squares_above(sample)[cuts])
        return np.divide(
            squares, mass, out=np.ones(len(mass)), where=squares * mass > 0
        )


def with_mass(sample: Sample, mass: Array, beyond: float = 0.0) -> Sample:
    """Give each positive row its mass. ``beyond`` lies above them all."""
    ranks = np.cumsum(np.r_[beyond, mass[::-1]])
    rest = max(sample.n_positive + sample.n_zero - ranks[-1], 0.0)
    zero_mass = float(rest) if sample.n_zero else 0.0
    return sample._replace(mass=mass, mass_ranks=ranks, zero_mass=zero_mass)


def squares_above(sample: Sample) -> Array:
    """Return the sum of each observation's squared mass, from each position upward."""
    size = len(sample.values)
    squares = sample.population.weights_of(0, size) ** 2 / sample.weights_of(0, size)
    return np.r_[np.cumsum(squares[::-1])[::-1], 0.0]


def check_series(column: Array) -> None:
    """Refuse a column from which no clustering in time can be learnt."""
    x = column[~np.isnan(column)]
    if len(x) < N_PERIODS * _LEAST_IN_PERIOD:
        raise ValueError(
            f"The series is too short for sampling='serial', which cuts it into "
            f"{N_PERIODS} blocks of at least {_LEAST_IN_PERIOD} rows: it has {len(x)}. "
            "Pass a longer one, or use sampling='independent'."
        )
    if x[0] != x[-1] and (np.all(x[1:] >= x[:-1]) or np.all(x[1:] <= x[:-1])):
        raise ValueError(
            "X is sorted by value, but sampling='serial' needs the rows in time order. "
            "Pass the series as it was observed."
        )


INDEPENDENT, SERIAL, SURVEY = Sampling(), Serial(), Survey()
SAMPLINGS = {sampling.name: sampling for sampling in (INDEPENDENT, SERIAL, SURVEY)}
