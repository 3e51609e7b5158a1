"""One variable in a bounded number of buckets, whatever the order in which it came.

A *bucket* holds the values whose float64 bit patterns agree but for the last ``shift``
bits. Positive floats are in the same order as their bit patterns, so a bucket is a
range of values, and the buckets are about even in ``ln x``. One more bit of shift joins
them in pairs, so any two digests can be merged without splitting a bucket.

The shift is the least that leaves few enough buckets occupied. So a small sample stays
exact, and narrow data gets narrow buckets. The largest values are also kept exactly.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._data.recording.parts import Extents
from ._data.sample.rounding import run_edges
from ._data.sample.sorted_sample import Sample, from_sorted, sort_columns
from ._data.saving import State
from ._tolerances import SUM_ROUNDING
from ._typing import Array

_MOST_BUCKETS = 2**14
# So many of the largest distinct values are kept exactly.
_N_LARGEST = 2000
# A chunk's shift is first found from at most so many of its values, evenly spaced.
_N_PROBES = 4 * _MOST_BUCKETS


class Buckets(NamedTuple):
    """The occupied buckets in ascending order, with an entry for each."""

    # The least, the greatest and the mean of the values in it, and their total weight.
    low: Array
    high: Array
    mean: Array
    weight: Array
    # The weight at its least and its greatest value, where a floor or a cap piles up.
    at_low: Array
    at_high: Array


class Digest(NamedTuple):
    """All that a sketch keeps of one column."""

    shift: int
    # These hold all the positive values, the largest included.
    buckets: Buckets
    # The largest distinct values in ascending order, and the weight at each.
    largest: Array
    largest_weight: Array
    n_zero: float
    # The relative error that the number type of the input left in the values.
    precision: float

    def to_state(self) -> State:
        """Return plain arrays and numbers. The buckets' field names are saved too."""
        return {
            "shift": self.shift,
            **self.buckets._asdict(),
            "largest": self.largest,
            "largest_weight": self.largest_weight,
            "n_zero": self.n_zero,
            "precision": self.precision,
        }

    @classmethod
    def from_state(cls, state: State) -> "Digest":
        return cls(
            shift=state["shift"],
            buckets=Buckets(**{name: state[name] for name in Buckets._fields}),
            largest=state["largest"],
            largest_weight=state["largest_weight"],
            n_zero=state["n_zero"],
            precision=state["precision"],
        )


# From rows to a digest.


def _bucket_edges(values: Array, shift: int) -> Array:
    """Return where each bucket starts in ascending values, then their number."""
    return run_edges(values.view(np.int64) >> shift)


def _least_shift(values: Array, shift: int) -> int:
    """Return the least shift, from this one up, that leaves few enough buckets.

    Two neighbours share a bucket once the shift drops every bit in which they differ,
    which are the bits of their exclusive or. If it drops the `_MOST_BUCKETS`-th largest
    of these, fewer edges than that are left between the buckets.
    """
    if len(values) <= _MOST_BUCKETS:
        return shift
    bits = values.view(np.int64)
    differences = bits[1:] ^ bits[:-1]
    to_drop = np.partition(differences, -_MOST_BUCKETS)[-_MOST_BUCKETS]
    return max(shift, int(to_drop).bit_length())


def _add_up(terms: Array, starts: Array) -> Array:
    """Sum the terms from each start to the next, and from the last to the end."""
    return np.add.reduceat(terms, starts) if len(starts) else terms


def _largest_distinct(values: Array, weights: Array) -> tuple[Array, Array]:
    """Return the last `_N_LARGEST` distinct values, and the weight at each."""
    starts = run_edges(values)[:-1][-_N_LARGEST:]
    return values[starts], _add_up(weights, starts)


def _buckets_of(sample: Sample, edges: Array) -> Buckets:
    """Summarise the sample's values between each two of the ascending ``edges``."""
    values = sample.values
    rows = sample.rows
    starts, stops = edges[:-1], edges[1:]
    low, high = values[starts], values[stops - 1]
    # A sum that overflows is infinite, and the clip makes that mean the greatest value.
    with np.errstate(over="ignore"):
        if rows.weights is None:
            weight = (stops - starts).astype(float)
            total = _add_up(values, starts)
        else:
            weight = _add_up(rows.weights, starts)
            total = _add_up(values * rows.weights, starts)
        mean = np.clip(total / weight, low, high)
    at_low = rows.count_between(starts, values.searchsorted(low, side="right"))
    at_high = rows.count_between(values.searchsorted(high), stops)
    return Buckets(
        low=low,
        high=high,
        mean=mean,
        weight=weight,
        at_low=at_low.astype(float),
        at_high=at_high.astype(float),
    )


def _digest_of(sample: Sample, shift: int, precision: float) -> Digest:
    """Summarise a sample in buckets no finer than ``shift``.

    There may be too many buckets, until the result has been through `merge`.
    """
    values = sample.values
    n_values = len(values)
    # Some of the values cannot call for coarser buckets than all of them do, and they
    # spare a partition of the whole chunk.
    probes = values[:: n_values // _N_PROBES + 1].copy()
    shift = _least_shift(probes, shift)
    edges = _bucket_edges(values, shift)

    # Each bucket has a distinct value, so the largest lie within as many buckets.
    top_start = int(edges[max(len(edges) - 1 - _N_LARGEST, 0)])
    largest, largest_weight = _largest_distinct(
        values[top_start:], sample.rows.weights_of(top_start, n_values)
    )
    return Digest(
        shift=shift,
        buckets=_buckets_of(sample, edges),
        largest=largest,
        largest_weight=largest_weight,
        n_zero=float(sample.rows.n_zero),
        precision=precision,
    )


def add_rows(
    digests: Sequence[Digest],
    X: Array,
    weights: Array | None,
    precision: Sequence[float],
) -> list[Digest]:
    """Return each column's digest with these rows added. There may be none so far."""
    # Near values are joined only once all the data is in, so that splits don't matter.
    samples = sort_columns(X, weights, precision=[0.0] * len(precision))
    updated = []
    for j, sample in enumerate(samples):
        if digests:
            parts = [digests[j], _digest_of(sample, digests[j].shift, precision[j])]
        else:
            parts = [_digest_of(sample, 0, precision[j])]
        updated.append(merge(parts))
    return updated


# From several digests to one.


def _pooled(parts: Sequence[Buckets]) -> Buckets:
    """Return all these buckets in the order of their least values. Some may overlap."""
    pooled = Buckets._make(np.concatenate(field) for field in zip(*parts, strict=True))
    order = pooled.low.argsort(kind="stable")
    return Buckets._make(field[order] for field in pooled)


def _joined(old: Buckets, shift: int) -> Buckets:
    """Join the pooled buckets that fall into one at this shift.

    The mean is the weighted mean of theirs. It is found from the shares of the weight
    and the excesses over the least value, which cannot overflow:

        mean = low + sum(old.weight / weight * (old.mean - low))
    """
    edges = _bucket_edges(old.low, shift)
    starts = edges[:-1]
    # For each old bucket, the index of the one that it joins.
    into = np.repeat(np.arange(len(starts)), np.diff(edges))
    low = old.low[starts]
    high = np.maximum.reduceat(old.high, starts) if len(starts) else old.high
    weight = _add_up(old.weight, starts)
    excess = _add_up(old.weight / weight[into] * (old.mean - low[into]), starts)
    return Buckets(
        low=low,
        high=high,
        mean=np.minimum(low + excess, high),
        weight=weight,
        at_low=_add_up(old.at_low * (old.low == low[into]), starts),
        at_high=_add_up(old.at_high * (old.high == high[into]), starts),
    )


def merge(parts: Sequence[Digest]) -> Digest:
    """Return the digest of all the data in these."""
    pooled = _pooled([part.buckets for part in parts])
    shift = _least_shift(pooled.low, max(part.shift for part in parts))

    values = np.concatenate([part.largest for part in parts])
    weights = np.concatenate([part.largest_weight for part in parts])
    order = values.argsort(kind="stable")
    largest, largest_weight = _largest_distinct(values[order], weights[order])
    return Digest(
        shift=shift,
        buckets=_joined(pooled, shift),
        largest=largest,
        largest_weight=largest_weight,
        n_zero=sum(part.n_zero for part in parts),
        precision=max(part.precision for part in parts),
    )


# From a digest to a sample.


class _SampleEntries(NamedTuple):
    """Ascending positions of a sample, each one exact value or a lump of values.

    A lump's values lie from ``low`` to ``high``, and ``value`` is their mean.
    """

    value: Array
    weight: Array
    low: Array
    high: Array

    @classmethod
    def exact(cls, value: Array, weight: Array) -> "_SampleEntries":
        return cls(value=value, weight=weight, low=value, high=value)

    def where(self, is_kept: Array) -> "_SampleEntries":
        return _SampleEntries._make(field[is_kept] for field in self)

    def followed_by(self, other: "_SampleEntries") -> "_SampleEntries":
        return _SampleEntries._make(
            np.concatenate(two) for two in zip(self, other, strict=True)
        )


def _split_off_piles(buckets: Buckets) -> _SampleEntries:
    """Turn each bucket into up to three entries: a pile, a lump and another pile.

    By our own rule, a bucket's least or greatest value is a pile if it has over half of
    the weight, or if the bucket has only those two values. The rest is a lump, whose
    mean keeps that of the bucket as it is:

        lump_mean = mean + sum over the piles of weight * (mean - value) / lump_weight
    """
    low, high = buckets.low, buckets.high
    weight = buckets.weight
    is_range = low < high
    at_ends = buckets.at_low + buckets.at_high
    has_two_values = is_range & (at_ends >= weight * (1 - SUM_ROUNDING))

    def weight_of_pile(at_end: Array) -> Array:
        return at_end * (has_two_values | (is_range & (2 * at_end > weight)))

    low_pile = weight_of_pile(buckets.at_low)
    high_pile = weight_of_pile(buckets.at_high)
    lump_weight = (weight - low_pile - high_pile) * ~has_two_values
    # The lump stops one float short of a pile, so that the two do not overlap.
    lump_low = np.where(low_pile > 0, np.nextafter(low, np.inf), low)
    lump_high = np.where(high_pile > 0, np.nextafter(high, 0), high)
    excess = low_pile * (buckets.mean - low) + high_pile * (buckets.mean - high)
    lump_mean = buckets.mean + excess / np.where(lump_weight > 0, lump_weight, 1)
    lump_mean = np.clip(lump_mean, lump_low, lump_high)

    def interleaved(of_low_pile: Array, of_lump: Array, of_high_pile: Array) -> Array:
        return np.column_stack([of_low_pile, of_lump, of_high_pile]).ravel()

    entries = _SampleEntries(
        value=interleaved(low, lump_mean, high),
        weight=interleaved(low_pile, lump_weight, high_pile),
        low=interleaved(low, lump_low, high),
        high=interleaved(low, lump_high, high),
    )
    return entries.where(entries.weight > 0)


def _with_exact_top(entries: _SampleEntries, digest: Digest) -> _SampleEntries:
    """Put the largest values in the place of the buckets that they make up in full."""
    if not len(digest.largest):
        return entries
    lows = digest.buckets.low
    covered_lows = lows[lows >= digest.largest[0]]
    if not len(covered_lows):
        return entries
    border = covered_lows[0]
    largest = _SampleEntries.exact(digest.largest, digest.largest_weight)
    under_border = entries.where(entries.low < border)
    return under_border.followed_by(largest.where(largest.value >= border))


def to_sample(digest: Digest) -> Sample:
    """Return a weighted sample, in which a position is one value or a lump of them."""
    entries = _with_exact_top(_split_off_piles(digest.buckets), digest)
    if np.array_equal(entries.low, entries.high):
        # Every value is exact, so those that differ by rounding alone can be joined.
        sample = from_sorted(entries.value, entries.weight, digest.precision)
    else:
        extents = Extents(low=entries.low, high=entries.high)
        sample = from_sorted(entries.value, entries.weight).recorded(extents=extents)
    return sample._replace(
        rows=sample.rows._replace(n_zero=digest.n_zero), precision=digest.precision
    )
