"""From the ranks and values that were asked for, to a window's rows and its bounds."""

import math
from typing import NamedTuple

import numpy as np

from ..._tolerances import ROUNDING
from ..._typing import Numbers
from ..recording.ties import Ties
from ..sample.rounding import is_tied
from ..sample.sorted_sample import Sample


class Bounds(NamedTuple):
    """The window that was asked for. For l and r, an int is a rank and a float a share.

    ``r=0`` means that the window has no upper bound, or has ``xmax``.
    """

    l: float | None = None
    r: float = 1
    xmin: float | None = None
    xmax: float | None = None


class Selection(NamedTuple):
    """The positions ``start`` to ``stop``, with the ranks after n_above up to l.

    The ranks may split the rows at either outermost position, if it has several.
    """

    start: int
    stop: int
    l: float
    n_above: float
    # The bounds that were given as values; None where an observation is the bound.
    given_lower: float | None
    given_upper: float | None


class WindowEnd(NamedTuple):
    """One end of a window, or of many if the fields are arrays."""

    # The outermost value inside the window, and the bound L or R that goes with it.
    value: Numbers
    bound: Numbers
    # The mass of the *end point*: the observation that is itself the bound. It is no
    # random draw from the window, so `endpoints` may leave it out. 0 if there is none.
    point: Numbers
    # Whether the outermost value is tied.
    tied: Numbers


def check_has_data(sample: Sample) -> None:
    """Refuse a sample with nothing in it that a power law could describe."""
    if not len(sample.values):
        has_zeros = sample.rows.n_zero > 0
        found = "only zeros" if has_zeros else "no data: every value is missing"
        raise ValueError(f"X has {found}. Pass at least two distinct positive values.")


def to_rank(value: float, n_positive: float) -> int:
    """Turn a share of the positive observations into a rank; keep a rank as it is."""
    if isinstance(value, int) or value == 0:
        return int(value)
    return max(1, min(round(value * n_positive), math.floor(n_positive + ROUNDING)))


def resolve_ranks(sample: Sample, l: float | None, r: float) -> tuple[float, int]:
    """Return the ranks that ``l`` and ``r`` stand for in this sample."""
    n = sample.rows.n_positive
    l_rank = n if l is None else to_rank(l, n)
    r_rank = to_rank(r, n)
    if l_rank > n + ROUNDING:
        raise ValueError(
            f"l={l} is past the number of positive values, which is {n:.15g}. Lower l, "
            f"or give it as a share such as l=0.1.{sample.note_on_rows_left_out}"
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


def positions_between(
    sample: Sample, xmin: float | None, xmax: float | None
) -> tuple[int, int]:
    """Return the start and stop of the positions that lie wholly from xmin to xmax."""
    start, stop = 0, len(sample.values)
    if xmin is not None:
        start = sample._replace(values=sample.lows).start(sample.snap(xmin))
    if xmax is not None:
        stop = sample._replace(values=sample.highs).stop(sample.snap(xmax))
    return int(start), int(stop)


def given_bound(sample: Sample, x: float, cut: int, lower: bool) -> float:
    """Return the bound for an xmin or xmax at a cut, moved inward to split no bin."""
    x = float(sample.snap(x))
    outside = cut - 1 if lower else cut
    has_neighbour = 0 <= outside < len(sample.values)
    if has_neighbour and sample.lows[outside] < x < sample.highs[outside]:
        return float(sample.outermost(cut, lower))
    return x


def _no_data(sample: Sample, bounds: Bounds) -> ValueError:
    asked = ", ".join(f"{name}={value}" for name, value in bounds._asdict().items())
    return ValueError(
        f"There is no data in the window given by {asked}. The positive values run "
        f"from {sample.values[0]:.6g} to {sample.values[-1]:.6g}: choose xmin and "
        f"xmax that take in some of them.{sample.note_on_rows_left_out}"
    )


def select_rows(sample: Sample, bounds: Bounds) -> Selection:
    """Return the rows that are asked for.

    ``xmin`` or ``xmax`` takes the place of a rank that was left at its default, or that
    would reach past it.
    """
    check_has_data(sample)
    rows = sample.rows
    l, r = resolve_ranks(sample, bounds.l, bounds.r)
    n_above: float = max(r - 1, 0)
    start = int(rows.position(l))
    stop = int(rows.position_after(n_above)) + 1
    given_lower = None
    given_upper = math.inf if r == 0 else None

    xmin, xmax = bounds.xmin, bounds.xmax
    first, last = positions_between(sample, xmin, xmax)
    if first >= last:
        raise _no_data(sample, bounds)
    if xmin is not None and (bounds.l is None or first > start):
        start = first
        l = rows.count_from(first)
        xmin = max(xmin, sample.lowest_threshold)
        given_lower = given_bound(sample, xmin, first, lower=True)
    is_default_r = isinstance(bounds.r, int) and bounds.r == 1
    if xmax is not None and (is_default_r or r == 0 or last < stop):
        stop = last
        n_above = rows.count_from(last)
        given_upper = given_bound(sample, xmax, last, lower=False)
    if start >= stop:
        raise _no_data(sample, bounds)
    return Selection(
        start=start,
        stop=stop,
        l=l,
        n_above=n_above,
        given_lower=given_lower,
        given_upper=given_upper,
    )


def with_whole_runs(sample: Sample, selection: Selection, ties: Ties) -> Selection:
    """Move each end outward to the end of its run, if that may not be split."""
    if ties.whole_runs or sample.is_interval(selection.start):
        start = int(sample.start(sample.values[selection.start]))
        selection = selection._replace(start=start, l=sample.rows.count_from(start))
    if ties.whole_runs or sample.is_interval(selection.stop - 1):
        stop = int(sample.stop(sample.values[selection.stop - 1]))
        selection = selection._replace(stop=stop, n_above=sample.rows.count_from(stop))
    return selection


def end_at(
    sample: Sample, ties: Ties, cut: Numbers, *, lower: bool, given: float | None = None
) -> WindowEnd:
    """Return the end of a window whose rows start, or stop, at ``cut``.

    ``given`` is a bound that was given beforehand: ``xmin``, ``xmax`` or infinity.
    Without one, the outermost value is the bound, unless ``ties`` moves it.
    """
    position = cut if lower else cut - 1
    value = sample.values[position]
    n_events = sample.count_at(value, sample.events)
    # Ties at the top cannot move an infinite bound.
    tied = is_tied(n_events) & (given != np.inf)
    is_interval = sample.is_interval(position)
    # Adding 0 * value gives a bound for each cut.
    asked = sample.outermost(cut, lower) if given is None else given + 0 * value

    # A bin, or a whole run of ties, stands for a range. Its edge is no observation.
    is_range = (tied & ties.whole_runs) | is_interval
    has_end_point = np.logical_not(is_range) & (given is None)
    point = np.minimum(n_events, 1.0) * has_end_point
    if sample.recording.masses is not None:
        # From rows to mass.
        rows = 1 if sample.rows.weights is None else sample.rows.weights[position]
        point = point * sample.masses.weights_of()[position] / rows
    return WindowEnd(
        value=value,
        bound=ties.bound(sample, cut, asked, tied, lower),
        point=point,
        tied=tied & ~is_interval,
    )
