"""Gaps in which no row is at risk: all have exited before the next one's threshold.

The product-limit estimate cannot say how many values get across such a gap. Among the
smallest or largest thresholds one often arises by accident, and cuts off a few rows:

- A few rows under a gap are left out, and the sample starts above it.
- A few rows over a gap are *bridged*: they are taken to enter at its start, as if no
  value could lie in it. `_fitting.bridging` judges whether that does harm.

The functions here take raw rows, in ascending order of their values, and ``counts`` has
their frequencies.
"""

from typing import NamedTuple

import numpy as np

from ..._typing import Array

# A part of the rows is *few* if it is under both this number and this share of all.
_FEW_ROWS = 30
_FEW_SHARE = 0.1


class Gap(NamedTuple):
    """A gap's ends, and the index of the first value above it.

    That is a position in the sample or, before there is one, the index of a raw row.
    """

    start: float
    end: float
    position: int

    @property
    def description(self) -> str:
        return (
            f"threshold leaves a gap from {self.start:.6g} to {self.end:.6g} in which "
            "no row is at risk"
        )


def _gaps_between_rows(values: Array, thresholds: Array, tolerance: float) -> list[Gap]:
    """Find each row whose value is under the thresholds of all the rows after it."""
    lowest_from = np.minimum.accumulate(thresholds[::-1])[::-1]
    firsts = 1 + np.flatnonzero(lowest_from[1:] > values[:-1] * (1 + tolerance))
    return [
        Gap(start=values[i - 1], end=lowest_from[i], position=i)
        for i in firsts.tolist()
    ]


def _are_few(counts: Array | None, part: slice, n_rows: int) -> bool:
    """Tell whether a part of the rows is small, both in number and as a share."""
    counts = np.ones(n_rows) if counts is None else counts
    return bool(counts[part].sum() < min(_FEW_ROWS, _FEW_SHARE * counts.sum()))


def n_under_gaps(
    values: Array, thresholds: Array, counts: Array | None, tolerance: float
) -> int:
    """Return how many of the first rows are to be left out, as few under a gap."""
    n_under = 0
    for gap in _gaps_between_rows(values, thresholds, tolerance):
        if not _are_few(counts, slice(gap.position), len(values)):
            break
        n_under = gap.position
    return n_under


def gaps_to_bridge(
    values: Array, thresholds: Array, counts: Array | None, tolerance: float
) -> list[Gap]:
    """Return the gaps between the rows, or refuse one with many rows above it."""
    gaps = _gaps_between_rows(values, thresholds, tolerance)
    for gap in gaps[::-1]:
        few_above = _are_few(counts, slice(gap.position, None), len(values))
        # From zero, a gap is infinitely wide.
        if gap.start == 0 or not few_above:
            n_below = gap.position if counts is None else counts[: gap.position].sum()
            raise ValueError(
                f"{gap.description}, so the {n_below:.15g} row(s) below it cannot be "
                f"linked to the rest. Keep only the rows with X >= {gap.end:.6g}, or "
                "only the others."
            )
    return gaps
