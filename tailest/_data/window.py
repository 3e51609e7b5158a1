"""One window of a sample, reduced to its bounds and its mean logarithm."""

import math
from typing import NamedTuple

from .bounds import Bounds, Rows, select_rows
from .ends import end_at
from .means import window_means
from .sample import Sample
from .ties import Ties


class Window(NamedTuple):
    """A window of a sample, reduced to what the estimators need."""

    L: float
    R: float
    # The window holds the ranks after n_above, up to and including l.
    l: float
    n_above: float
    # The weight of the observation that is itself the bound; 0 for a fixed bound.
    lower_point: float
    upper_point: float
    # The total weight in the two means, and the means of ln(x/L) and ln(R/x).
    weight: float
    from_lower: float
    from_upper: float
    tied_end: bool

    @property
    def size(self) -> float:
        return self.l - self.n_above

    @property
    def r(self) -> float:
        return 0 if math.isinf(self.R) else self.n_above + 1

    def span(self, sample: Sample) -> tuple[int, int]:
        """Return the positions at which the window's rows start and stop."""
        return int(sample.position(self.l)), int(
            sample.position_after(self.n_above)
        ) + 1

    def interior(self) -> tuple[float, float]:
        """Return the weight and the sum of ``ln(x / L)``, end points left out.

        Given the end points, these observations are an exact sample from the law.
        Only valid for a window selected with ``endpoints="both"``.
        """
        total = self.weight * self.from_lower
        if self.upper_point:
            total -= self.upper_point * (self.from_lower + self.from_upper)
        return self.weight - self.lower_point - self.upper_point, total


def _too_few(L: float, R: float, sample: Sample) -> ValueError:
    what = "filled bins" if sample.is_binned else "distinct values"
    return ValueError(
        f"The window [{L:.6g}, {R:.6g}] has too few {what} to give an exponent. It "
        "needs at least two that are positive and carry weight: widen it with l, r, "
        "xmin or xmax, or pass more data."
    )


def _check_rows(sample: Sample, rows: Rows) -> None:
    lowest, highest = sample.lows[rows.start], sample.highs[rows.stop - 1]
    L, R = rows.lower_limit or lowest, rows.upper_limit or highest
    if (
        not sample.uncensored.count_between(rows.start, rows.stop)
        and sample.is_censored
    ):
        raise ValueError(
            f"Every value in the window [{L:.6g}, {R:.6g}] is censored, so the data "
            "gives no exponent. Widen it with l or xmin to take in uncensored values."
        )
    if sample.stop(sample.values[rows.start]) >= rows.stop:
        raise _too_few(L, R, sample)


def _whole_runs(sample: Sample, rows: Rows, ties: Ties) -> Rows:
    """Move each end outward to the end of its run, if that may not be split."""
    if ties.whole_runs or sample.is_lump(rows.start):
        start = int(sample.start(sample.values[rows.start]))
        rows = rows._replace(start=start, l=sample.count_from(start))
    if ties.whole_runs or sample.is_lump(rows.stop - 1):
        stop = int(sample.stop(sample.values[rows.stop - 1]))
        rows = rows._replace(stop=stop, n_above=sample.count_from(stop))
    return rows


def select_window(
    sample: Sample,
    bounds: Bounds,
    ties: Ties,
    endpoints: str = "both",
    *,
    bounded: bool = True,
) -> Window:
    """Find the window that ``bounds`` describes and average ``ln x`` over it."""
    rows = select_rows(sample, bounds)
    _check_rows(sample, rows)
    rows = _whole_runs(sample, rows, ties)
    ties.check(sample, rows.start, rows.stop)
    lower = end_at(sample, ties, rows.start, lower=True, limit=rows.lower_limit)
    upper = end_at(sample, ties, rows.stop, lower=False, limit=rows.upper_limit)
    L, R = float(lower.bound), float(upper.bound)
    found = window_means(sample, rows, ties, (lower, upper), endpoints, bounded)
    if min(found.from_lower, found.from_upper) <= 0:
        raise _too_few(L, R, sample)
    ranks, tied_end = (
        (float(rows.l), float(rows.n_above)),
        bool(lower.tied or upper.tied),
    )
    return Window(L, R, *ranks, *found.points, *found[:3], tied_end)
