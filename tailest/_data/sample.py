"""Order statistics: one sorted sample, with or without frequency weights.

Positions index the ascending values. Ranks count from the top, so the value of
rank 1 is the largest. Ties are found by bisection where they matter, which spares
untied data a pass over the whole sample.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._laws.continuous import log_ratio
from .._typing import Array, Numbers
from .precision import join_ties, snap

# Values this close, relatively, differ by float rounding alone. Differences of
# prices lose up to six of their sixteen digits.
ROUNDING = 1e-9
# Long arrays are processed in pieces that stay in the processor's cache.
_BLOCK = 16384
_FLOATS = np.finfo(np.float64)


def blocks(start: int, stop: int) -> Iterator[slice]:
    """Cut a range of positions into cache-sized slices."""
    return (slice(i, min(i + _BLOCK, stop)) for i in range(start, stop, _BLOCK))


def is_tied(count: Numbers) -> Numbers:
    """Tell whether a run of this weight is more than one observation."""
    return count > 1 + ROUNDING


def halfway(a: Numbers, b: Numbers) -> Numbers:
    """Return the midpoint in log scale."""
    return np.sqrt(a) * np.sqrt(b)


class Sample(NamedTuple):
    """The positive observations of one variable, sorted, and a count of its zeros."""

    values: Array
    weights: Array | None
    # ranks[i] is the weight of the i largest values; None, like weights, if all are 1.
    ranks: Array | None
    n_zero: float
    tolerance: float
    # The relative error that the number type of the input left in the values.
    precision: float = 0.0
    # What each row stands for in the population, where that is not its frequency,
    # with the counterparts of `ranks` and `n_zero`. It adds up to the sample's size.
    mass: Array | None = None
    mass_ranks: Array | None = None
    zero_mass: float = 0.0
    # The slot of time from which each row of a series came.
    slots: Array | None = None
    # The counterpart of `ranks` for the rows that are not censored, if any row is.
    event_ranks: Array | None = None
    # Where a row stands for a bin, or for a lump of near values in a sketch: their
    # least and greatest. A bin from 0 is counted with the zeros, and ends at zero_high.
    low: Array | None = None
    high: Array | None = None
    zero_high: float = 0.0

    @property
    def population(self) -> "Sample":
        """The sample with each row's mass as its weight."""
        if self.mass is None:
            return self
        weighted = self.values, self.mass, self.mass_ranks, self.zero_mass
        return Sample(*weighted, self.tolerance, self.precision)

    @property
    def uncensored(self) -> "Sample":
        """The sample with its censored rows counted as none."""
        return (
            self if self.event_ranks is None else self._replace(ranks=self.event_ranks)
        )

    @property
    def n_positive(self) -> float:
        return len(self.values) if self.ranks is None else float(self.ranks[-1])

    def weights_of(self, start: int, stop: int) -> Array:
        return (
            np.ones(stop - start) if self.weights is None else self.weights[start:stop]
        )

    def count_from(self, position: Numbers) -> Numbers:
        """Return the weight of ``values[position:]``."""
        rows = len(self.values) - position
        return rows if self.ranks is None else self.ranks[rows]

    def position(self, rank: Numbers) -> Numbers:
        """Return the position of the observation that completes this rank."""
        if self.ranks is None:
            return len(self.values) - rank
        return np.maximum(len(self.values) - self.ranks.searchsorted(rank), 0)

    def position_after(self, count: Numbers) -> Numbers:
        """Return the position of the largest value once ``count`` are set aside."""
        if self.ranks is None:
            return len(self.values) - 1 - np.int64(count)
        return len(self.values) - self.ranks.searchsorted(count, side="right")

    def start(self, x: Numbers) -> Numbers:
        """Return the position of the first value that is not below ``x``."""
        return self.values.searchsorted(x * (1 - self.tolerance))

    def stop(self, x: Numbers) -> Numbers:
        """Return the position of the first value above ``x``."""
        return self.values.searchsorted(x * (1 + self.tolerance), side="right")

    def between(self, xmin: float | None, xmax: float | None) -> tuple[int, int]:
        """Return the positions of the rows that lie wholly from xmin to xmax."""
        start, stop = 0, len(self.values)
        if xmin is not None:
            start = self._replace(values=self.lows).start(self.snap(xmin))
        if xmax is not None:
            stop = self._replace(values=self.highs).stop(self.snap(xmax))
        return int(start), int(stop)

    def limit(self, x: float, cut: int, lower: bool) -> float:
        """Return the bound for xmin or xmax, which moves inward to split no row."""
        x, beyond = float(self.snap(x)), cut - 1 if lower else cut
        if (
            0 <= beyond < len(self.values)
            and self.lows[beyond] < x < self.highs[beyond]
        ):
            return float(self.outermost(cut, lower))
        return x

    def snap(self, x: Numbers, precision: float = 0.0) -> Numbers:
        """Return ``x`` as the data has it, where they differ by either's rounding."""
        precision = max(precision, self.precision)
        if self.low is None or not precision:
            return snap(x, self.values, precision)
        edges = np.union1d(self.lows, self.highs)
        return snap(x, edges[np.isfinite(edges)], precision)

    @property
    def lows(self) -> Array:
        return self.values if self.low is None else self.low

    @property
    def highs(self) -> Array:
        return self.values if self.high is None else self.high

    def is_lump(self, position: Numbers) -> Numbers:
        """Tell whether a row stands for a range of values."""
        return self.lows[position] < self.highs[position]

    def outermost(self, cut: Numbers, lower: bool) -> Numbers:
        """Return the least value from a cut upward, or the largest one below it."""
        return self.lows[cut] if lower else self.highs[cut - 1]

    def count_at(self, x: Numbers) -> Numbers:
        """Return the weight of the observations equal to ``x``."""
        return self.count_from(self.start(x)) - self.count_from(self.stop(x))

    def gap(self, position: Numbers) -> Numbers:
        """Return the point halfway to the value before the run that starts here.

        At the sample's two ends, the neighbouring gap is mirrored.
        """
        values = self.values
        inner = np.clip(position, self.stop(values[0]), self.start(values[-1]))
        below, above = self.highs[inner - 1], self.lows[inner]
        step = np.sqrt(above) / np.sqrt(below)
        with np.errstate(over="ignore"):
            mirrored = np.where(
                position < inner, self.lows[0] / step, self.highs[-1] * step
            )
        mirrored = np.clip(mirrored, _FLOATS.smallest_subnormal, _FLOATS.max / 2)
        return np.where(position == inner, halfway(below, above), mirrored)

    def runs(self, start: int, stop: int) -> Array:
        """Return where each run of equal values starts, followed by ``stop``."""
        part = self.values[start:stop]
        fresh = part[1:] * (1 - self.tolerance) > part[:-1]
        return start + np.flatnonzero(np.r_[True, fresh, True])

    def log_sum(self, start: int, stop: int, end: float, *, upper: bool) -> float:
        """Sum the log distance of ``values[start:stop]`` from one end of a window."""
        total = 0.0
        for block in blocks(start, stop):
            x = self.values[block]
            logs = log_ratio(end, x) if upper else log_ratio(x, end)
            if self.weights is not None:
                logs *= self.weights[block]
            total += logs.sum()
        return float(total)

    def log_sums(self, cuts: Array, top: float) -> Array:
        """Sum ``ln(top / x)`` between each two of the ascending positions ``cuts``."""
        totals = np.zeros(len(cuts) - 1)
        for block in blocks(cuts[0], cuts[-1]):
            logs = log_ratio(top, self.values[block])
            if self.weights is not None:
                logs *= self.weights[block]
            parts = slice(
                cuts.searchsorted(block.start, "right") - 1,
                cuts.searchsorted(block.stop),
            )
            totals[parts] += np.add.reduceat(
                logs, np.maximum(cuts[parts] - block.start, 0)
            )
        return totals


def from_sorted(
    values: Array, weights: Array | None = None, precision: float = 0.0
) -> Sample:
    """Build a sample from ascending values, with any NaN at the end."""
    first = int(values.searchsorted(0.0, side="right"))
    last = int(values.searchsorted(np.inf))
    values = join_ties(values[first:last], precision)
    n_zero: float = first
    ranks = None
    if weights is not None:
        n_zero, weights = float(weights[:first].sum()), weights[first:last]
        ranks = np.r_[0.0, np.cumsum(weights[::-1])]
    # A sample that is narrow as a whole is resolved more finely, unless all of its
    # spread is rounding.
    span = math.log(values[-1]) - math.log(values[0]) if len(values) else 0.0
    tolerance = ROUNDING * (span if ROUNDING < span < 1 else 1)
    return Sample(values, weights, ranks, n_zero, tolerance, precision)


def sort_columns(
    X: Array, weights: Array | None, precision: Sequence[float]
) -> list[Sample]:
    """Return a sample for each column of ``X``, which is left as it is."""
    if weights is None:
        table = np.array(X.T, dtype=np.float64, order="C")
        table.sort()
        return [
            from_sorted(row, None, p) for row, p in zip(table, precision, strict=True)
        ]
    present = weights > 0
    table, weights = X[present].T.astype(np.float64, copy=False), weights[present]
    orders = map(np.argsort, table)
    return [
        from_sorted(row[order], weights[order], p)
        for row, order, p in zip(table, orders, precision, strict=True)
    ]


def sort_rows(column: Array, weights: Array | None) -> Array:
    """Return the rows that hold an observation, in ascending order of their values."""
    present = ~np.isnan(column)
    rows = np.flatnonzero(present if weights is None else present & (weights > 0))
    return rows[column[rows].argsort(kind="stable")]
