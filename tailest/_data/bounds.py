"""From the ranks, shares and cuts that were asked for, to rows of a sample."""

import math
from typing import NamedTuple

from .sample import ROUNDING, Sample


class Bounds(NamedTuple):
    """The window that was asked for. An int is a rank and a float is a share."""

    l: float | None = None
    r: float = 1
    xmin: float | None = None
    xmax: float | None = None


class Rows(NamedTuple):
    """The positions ``start`` to ``stop``, with the ranks after n_above up to l."""

    start: int
    stop: int
    l: float
    n_above: float
    # The bounds that were given as values; None where an observation is the bound.
    lower_limit: float | None
    upper_limit: float | None


def to_rank(value: float, n_positive: float) -> int:
    """Turn a share of the positive observations into a rank; keep a rank as it is."""
    if isinstance(value, int) or value == 0:
        return int(value)
    return max(1, min(round(value * n_positive), math.floor(n_positive + ROUNDING)))


def check_has_data(sample: Sample) -> None:
    """Refuse a sample with nothing in it that a power law could describe."""
    if not len(sample.values):
        found = "only zeros" if sample.n_zero else "no data: every value is missing"
        raise ValueError(f"X has {found}. Pass at least two distinct positive values.")


def resolve_ranks(sample: Sample, l: float | None, r: float) -> tuple[float, int]:
    """Return the ranks that ``l`` and ``r`` stand for in this sample."""
    n = sample.n_positive
    l_rank, r_rank = n if l is None else to_rank(l, n), to_rank(r, n)
    if l_rank > n + ROUNDING:
        raise ValueError(
            f"l={l} is past the number of positive values, which is {n:.15g}. "
            f"Lower l, or give it as a share such as l=0.1.{sample.on_rows_left_out}"
        )
    if n < 2 and n != len(sample.values):
        raise ValueError(
            f"sample_weight adds up to {n:.6g} on the positive values. Weights are "
            "frequencies: scale them to add up to the number of observations, "
            "or use sampling='survey'."
        )
    if r_rank >= l_rank and (l is not None or r_rank > 1):
        raise ValueError(
            f"r must be less than l, but r={r} and l={l} are the ranks {r_rank} and "
            f"{l_rank:.15g} of {n:.15g} positive values. Ranks count from the "
            "largest value, so raise l or lower r."
        )
    return min(l_rank, n), r_rank


def _no_data(sample: Sample, bounds: Bounds) -> ValueError:
    asked = ", ".join(f"{name}={value}" for name, value in bounds._asdict().items())
    return ValueError(
        f"There is no data in the window given by {asked}. The positive values run "
        f"from {sample.values[0]:.6g} to {sample.values[-1]:.6g}: choose xmin and "
        f"xmax that take in some of them.{sample.on_rows_left_out}"
    )


def select_rows(sample: Sample, bounds: Bounds) -> Rows:
    """Return the rows between the ranks, or between the cuts where those apply."""
    check_has_data(sample)
    l, r = resolve_ranks(sample, bounds.l, bounds.r)
    n_above: float = max(r - 1, 0)
    start, stop = int(sample.position(l)), int(sample.position_after(n_above)) + 1
    lower_limit, upper_limit = None, None if r else math.inf

    xmin, xmax = bounds.xmin, bounds.xmax
    first, last = sample.between(xmin, xmax)
    if first >= last:
        raise _no_data(sample, bounds)
    if xmin is not None and (bounds.l is None or first > start):
        start, l = first, sample.count_from(first)
        lower_limit = sample.limit(max(xmin, sample.floor), first, lower=True)
    default_r = isinstance(bounds.r, int) and bounds.r == 1
    if xmax is not None and (default_r or r == 0 or last < stop):
        stop, n_above = last, sample.count_from(last)
        upper_limit = sample.limit(xmax, last, lower=False)
    if start >= stop:
        raise _no_data(sample, bounds)
    return Rows(start, stop, l, n_above, lower_limit, upper_limit)
