"""Order statistics: one sorted sample, with or without frequency weights.

Positions index the ascending values. Ranks count from the top, so the value of
rank 1 is the largest. Ties are found by bisection where they matter, which spares
untied data a pass over the whole sample.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .._laws.continuous import log_ratio
from .._typing import Array, Numbers
from .design import Clusters, Top
from .precision import join_ties, snap
from .recording import LifeTable, Recording, Tally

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
    recording: Recording = Recording()
    # None if the rows are independent.
    design: Clusters | None = None

    def recorded(self, **parts: Any) -> "Sample":
        """Return the sample with these parts of its recording replaced."""
        return self._replace(recording=self.recording._replace(**parts))

    def with_tally(self, tally: Tally) -> "Sample":
        """Return the same values as plain rows, with other weights."""
        return Sample(self.values, *tally, self.tolerance, self.precision)

    @property
    def population(self) -> "Sample":
        """The sample with each row's mass as its weight."""
        masses = self.recording.masses
        return self if masses is None else self.with_tally(masses)

    @property
    def exits(self) -> "Sample":
        """The rows by their own weights, before any allowance for a life table."""
        table = self.recording.life_table
        return self.population if table is None else self.with_tally(table.leaving)

    @property
    def uncensored(self) -> "Sample":
        """The sample with its censored rows counted as none."""
        table = self.recording.life_table
        return self if table is None else self._replace(**table.event_counts._asdict())

    @property
    def is_plain(self) -> bool:
        """Whether the law alone gives each variance, so that there is no effect."""
        return self.design is None and self.recording.life_table is None

    @property
    def is_binned(self) -> bool:
        return self.recording.extents is not None and self.recording.extents.are_bins

    @property
    def is_censored(self) -> bool:
        table = self.recording.life_table
        return table is not None and not table.events.weights.all()

    @property
    def has_thresholds(self) -> bool:
        """Whether some rows were seen only above a higher threshold than others."""
        table = self.recording.life_table
        return table is not None and np.any(table.thresholds[-1:] > self.floor).item()

    @property
    def floor(self) -> float:
        """The lowest threshold, under which nothing could have been recorded."""
        table = self.recording.life_table
        return 0.0 if table is None else table.lowest_threshold

    @property
    def n_left_out(self) -> float:
        """The number of rows that a gap cut off from under `floor`."""
        table = self.recording.life_table
        return 0.0 if table is None else table.n_left_out

    @property
    def on_rows_left_out(self) -> str:
        """A sentence on those rows to add to a message; empty if there are none."""
        if not self.n_left_out:
            return ""
        return (
            f" The {self.n_left_out:.6g} row(s) under {self.floor:.6g} were left out, "
            "as threshold leaves a gap just under that in which no row is at risk."
        )

    @property
    def description(self) -> str:
        """What keeps the rows from being plain, in a few words."""
        design = self.design
        words = {
            design.description if design else "": design is not None,
            "censored": self.is_censored,
            "left-truncated": self.has_thresholds or self.floor > 0,
        }
        return ", ".join(word for word, applies in words.items() if applies)

    @property
    def arguments(self) -> set[str]:
        """The arguments of ``fit`` that held-out rows need too."""
        used = self.is_binned, self.is_censored, self.has_thresholds
        return set(compress(("upper", "censored", "threshold"), used))

    @property
    def n_clusters(self) -> float:
        return self.design.n_clusters if self.design else math.inf

    @property
    def top_of_groups(self) -> Top | None:
        return self.design.top if self.design else None

    @property
    def correlation(self) -> float:
        """That between the errors in the tail's share and in its heaviness."""
        return self.design.correlation if self.design else 0.0

    def stands_for(self, x: Array, step: int) -> Array:
        """Return true values that are recorded as ``x``: a bin lies above its edge."""
        side = 1 if self.is_binned and not step else -1
        return x * (1 + side * self.tolerance)

    def open_table(self, n_above: float) -> LifeTable | None:
        """Return the life table, if an open law has an exact likelihood from it.

        The thresholds of ``n_above`` rows that are left out cannot be set apart.
        """
        return None if n_above and self.has_thresholds else self.recording.life_table

    @property
    def n_unseen(self) -> float:
        """The mass that is only known to lie past the last limit, or in an open bin."""
        stop = (
            self.start(self.values[-1])
            if np.isinf(self.highs[-1])
            else len(self.values)
        )
        return float(self.population.count_from(stop))

    def unseen_from(self, step: int) -> float:
        """Return the least value that this mass can have."""
        return float(self.lows[-1] + step * np.isfinite(self.highs[-1]))

    @property
    def size(self) -> float:
        return self.n_positive + self.n_zero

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

    def count_between(self, start: Numbers, stop: Numbers) -> Numbers:
        return self.count_from(start) - self.count_from(stop)

    def weigh(self, other: "Sample", rank: float) -> float:
        """Return what the ``rank`` largest rows weigh in another tally."""
        if other.ranks is self.ranks:
            return rank
        edges = min(int(self.position(rank)), len(self.values) - 1) + np.array([1, 0])
        return float(np.interp(rank, self.count_from(edges), other.count_from(edges)))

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
        if self.recording.extents is None or not precision:
            return snap(x, self.values, precision)
        edges = np.union1d(self.lows, self.highs)
        return snap(x, edges[np.isfinite(edges)], precision)

    @property
    def lows(self) -> Array:
        extents = self.recording.extents
        return self.values if extents is None else extents.low

    @property
    def highs(self) -> Array:
        extents = self.recording.extents
        return self.values if extents is None else extents.high

    def is_lump(self, position: Numbers) -> Numbers:
        """Tell whether a row stands for a range of values."""
        return self.lows[position] < self.highs[position]

    def outermost(self, cut: Numbers, lower: bool) -> Numbers:
        """Return the least value from a cut upward, or the largest one below it."""
        return self.lows[cut] if lower else self.highs[cut - 1]

    def count_at(self, x: Numbers) -> Numbers:
        """Return the weight of the observations equal to ``x``."""
        return self.count_between(self.start(x), self.stop(x))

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
        return start + np.concatenate([[True], fresh, [True]]).nonzero()[0]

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
