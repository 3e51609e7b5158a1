"""One variable in a bounded number of cells, whatever the order in which it came.

A cell is a range of float64 bit patterns, and so is about even in ``ln x``. The cells
are the finest of which few enough are occupied, so a small sample stays exact, and
narrow data gets narrow cells. The largest values are also kept as they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._data.recording.parts import Extents
from ._data.sample.sorted_sample import Sample, from_sorted, sort_columns
from ._typing import Array

_MOST_CELLS, _N_LARGEST = 2**14, 2000


class Digest(NamedTuple):
    """Ascending cells, each the values whose bits agree but for the last ``shift``."""

    shift: int
    low: Array
    high: Array
    mean: Array
    weight: Array
    # The weight at a cell's least and greatest value, where a floor or a cap piles up.
    at_low: Array
    at_high: Array
    largest: Array
    largest_weight: Array
    n_zero: float
    precision: float


def _starts(values: Array, shift: int) -> Array:
    """Return where each cell starts among ascending values."""
    keys = values.view(np.int64) >> shift
    return np.flatnonzero(np.r_[len(keys) > 0, keys[1:] != keys[:-1]])


def _least_shift(values: Array, shift: int) -> int:
    """Return the least shift, from this one up, that leaves few enough cells."""
    if len(values) <= _MOST_CELLS:
        return shift
    bits = values.view(np.int64)
    differences = bits[1:] ^ bits[:-1]
    # Two neighbours share a cell once the shift drops every bit in which they differ.
    return max(
        shift, int(np.partition(differences, -_MOST_CELLS)[-_MOST_CELLS]).bit_length()
    )


def _add_up(terms: Array, starts: Array) -> Array:
    return np.add.reduceat(terms, starts) if len(starts) else terms


def _largest(values: Array, weights: Array) -> tuple[Array, Array]:
    starts = _starts(values, 0)[-_N_LARGEST:]
    return values[starts], _add_up(weights, starts)


def _digest(sample: Sample, shift: int) -> Digest:
    """Summarise a sample in cells no finer than ``shift``. `merge` makes them few."""
    values, size = sample.values, len(sample.values)
    # Some of the values cannot call for coarser cells than all of them do.
    shift = _least_shift(values[:: size // (4 * _MOST_CELLS) + 1].copy(), shift)
    starts = _starts(values, shift)
    stops = np.r_[starts[1:], size][: len(starts)]
    low, high = values[starts], values[stops - 1]

    def between(first: Array, last: Array) -> Array:
        return (sample.rows.count_from(first) - sample.rows.count_from(last)).astype(
            float
        )

    weight = (
        between(starts, stops)
        if sample.rows.weights is None
        else _add_up(sample.rows.weights, starts)
    )
    with np.errstate(over="ignore"):
        terms = values if sample.rows.weights is None else values * sample.rows.weights
        mean = np.clip(_add_up(terms, starts) / weight, low, high)
    top = int(starts[-_N_LARGEST:][0]) if size else 0
    return Digest(
        shift,
        low,
        high,
        mean,
        weight,
        between(starts, values.searchsorted(low, side="right")),
        between(values.searchsorted(high), stops),
        *_largest(values[top:], sample.rows.weights_of(top, size)),
        float(sample.rows.n_zero),
        sample.precision,
    )


def _ascending(parts: Sequence[Digest], *names: str) -> list[Array]:
    """Join fields of several digests, in the order of the first that is named."""
    fields = [np.concatenate([getattr(part, name) for part in parts]) for name in names]
    order = fields[0].argsort(kind="stable")
    return [field[order] for field in fields]


def merge(parts: Sequence[Digest]) -> Digest:
    """Return the digest of all the data in these."""
    low, high, mean, weight, at_low, at_high = _ascending(parts, *Digest._fields[1:7])
    shift = _least_shift(low, max(part.shift for part in parts))
    starts = _starts(low, shift)
    cell = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(low)))
    least, greatest = (
        low[starts],
        np.maximum.reduceat(high, starts) if len(low) else high,
    )
    total = _add_up(weight, starts)
    excess = _add_up(weight / total[cell] * (mean - least[cell]), starts)
    return Digest(
        shift,
        least,
        greatest,
        np.minimum(least + excess, greatest),
        total,
        _add_up(at_low * (low == least[cell]), starts),
        _add_up(at_high * (high == greatest[cell]), starts),
        *_largest(*_ascending(parts, "largest", "largest_weight")),
        sum(part.n_zero for part in parts),
        max(part.precision for part in parts),
    )


def add_rows(
    digests: Sequence[Digest],
    X: Array,
    weights: Array | None,
    precision: Sequence[float],
) -> list[Digest]:
    """Return each column's digest with these rows added. There may be none so far."""
    # Near values are joined only once all the data is in, so that splits don't matter.
    samples, result = sort_columns(X, weights, [0.0] * len(precision)), []
    for j, sample in enumerate(samples):
        earlier = digests[j : j + 1]
        new = _digest(sample, earlier[0].shift if earlier else 0)
        result.append(merge([*earlier, new._replace(precision=precision[j])]))
    return result


def _rows(d: Digest) -> Array:
    """Return value, weight, low and high of each cell, with any pile set apart."""
    two_values = (d.low < d.high) & (d.at_low + d.at_high >= d.weight * (1 - 1e-12))
    at_low = d.at_low * (two_values | ((d.low < d.high) & (2 * d.at_low > d.weight)))
    at_high = d.at_high * (two_values | ((d.low < d.high) & (2 * d.at_high > d.weight)))
    rest = (d.weight - at_low - at_high) * ~two_values
    low = np.where(at_low > 0, np.nextafter(d.low, np.inf), d.low)
    high = np.where(at_high > 0, np.nextafter(d.high, 0), d.high)
    excess = at_low * (d.mean - d.low) + at_high * (d.mean - d.high)
    mean = np.clip(d.mean + excess / np.where(rest > 0, rest, 1), low, high)
    parts = [
        [d.low, at_low, d.low, d.low],
        [mean, rest, low, high],
        [d.high, at_high, d.high, d.high],
    ]
    rows = np.transpose(parts, (1, 2, 0)).reshape(4, -1)
    return rows[:, rows[1] > 0]


def to_sample(d: Digest) -> Sample:
    """Return a weighted sample, in which a row is one value or a lump of them."""
    rows = _rows(d)
    if len(d.largest):
        # The largest values replace the cells that they make up in full.
        covered = d.low[d.low >= d.largest[0]]
        border = covered[0] if len(covered) else np.inf
        exact = np.array([d.largest, d.largest_weight, d.largest, d.largest])
        rows = np.hstack([rows[:, rows[2] < border], exact[:, d.largest >= border]])
    values, weights, low, high = (np.ascontiguousarray(field) for field in rows)
    if np.array_equal(low, high):
        sample = from_sorted(values, weights, d.precision)
    else:
        sample = from_sorted(values, weights).recorded(extents=Extents(low, high))
    return sample._replace(
        rows=sample.rows._replace(n_zero=d.n_zero), precision=d.precision
    )
