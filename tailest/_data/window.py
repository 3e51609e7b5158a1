"""One window of a sample, reduced to its bounds and its mean logarithm."""

import math
from typing import NamedTuple

import numpy as np

from .._laws.continuous import log_ratio
from .bounds import Bounds, Rows, select_rows
from .ends import End, end_at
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

    def interior(self) -> tuple[float, float]:
        """Return the weight and the sum of ``ln(x / L)``, end points left out.

        Given the end points, these observations are an exact sample from the law.
        Only valid for a window selected with ``endpoints="both"``.
        """
        total = self.weight * self.from_lower
        if self.upper_point:
            total -= self.upper_point * (self.from_lower + self.from_upper)
        return self.weight - self.lower_point - self.upper_point, total


def _too_few(L: float, R: float) -> ValueError:
    return ValueError(
        f"The window [{L:.6g}, {R:.6g}] has too few distinct values to give an "
        "exponent. It needs at least two distinct positive values that carry "
        "weight: widen it with l, r, xmin or xmax, or pass more data."
    )


def _whole_runs(sample: Sample, rows: Rows) -> Rows:
    """Move each end outward to the end of its run of equal values."""
    start = int(sample.start(sample.values[rows.start]))
    stop = int(sample.stop(sample.values[rows.stop - 1]))
    l, n_above = sample.count_from(start), sample.count_from(stop)
    return rows._replace(start=start, stop=stop, l=l, n_above=n_above)


def _in_population(sample: Sample, rows: Rows) -> Rows:
    """Return the rows with their ranks counted in mass."""
    if sample.mass is None:
        return rows
    l, n_above = sample.population.count_from(np.array([rows.start, rows.stop]))
    return rows._replace(l=l, n_above=n_above)


def _mean_logs(
    sample: Sample, rows: Rows, lower: End, upper: End, left_out: tuple[float, float]
) -> tuple[float, float, float]:
    """Return the window's weight, and its means of ``ln(x / L)`` and ``ln(R / x)``."""
    start, stop, l, n_above, *_ = rows
    L, R = float(lower.bound), float(upper.bound)
    lower_out, upper_out = left_out[0] * lower.point, left_out[1] * upper.point
    weight = l - n_above - lower_out - upper_out
    # The two outermost rows may lie only partly inside, so they are added apart.
    lower_weight = l - sample.count_from(start + 1) - lower_out
    upper_weight = sample.count_from(stop - 1) - n_above - upper_out
    outermost = np.array([lower.value, upper.value, R])
    lowest_u, highest_u, width = log_ratio(outermost, L).tolist()
    total = sample.log_sum(start + 1, stop - 1, L, upper=False)
    from_lower = (total + lower_weight * lowest_u + upper_weight * highest_u) / weight
    from_upper = width - from_lower
    if from_upper < 0.01 * width:
        # The difference has cancelled, so sum afresh from the upper end.
        total = sample.log_sum(start + 1, stop - 1, R, upper=True)
        total += lower_weight * log_ratio(R, lower.value)
        from_upper = (total + upper_weight * log_ratio(R, upper.value)) / weight
    return float(weight), float(from_lower), float(from_upper)


def select_window(
    sample: Sample, bounds: Bounds, ties: Ties, endpoints: str = "both"
) -> Window:
    """Find the window that ``bounds`` describes and average ``ln x`` over it."""
    rows = select_rows(sample, bounds)
    lowest, highest = sample.values[rows.start], sample.values[rows.stop - 1]
    if sample.stop(lowest) >= rows.stop:
        raise _too_few(rows.lower_limit or lowest, rows.upper_limit or highest)
    if ties.whole_runs:
        rows = _whole_runs(sample, rows)
    ties.check(sample, rows.start, rows.stop)
    lower = end_at(sample, ties, rows.start, lower=True, limit=rows.lower_limit)
    upper = end_at(sample, ties, rows.stop, lower=False, limit=rows.upper_limit)
    weighed, left_out = _in_population(sample, rows), ties.left_out(endpoints)
    weight, *means = _mean_logs(sample.population, weighed, lower, upper, left_out)
    per_mass = (rows.l - rows.n_above) / (weighed.l - weighed.n_above)
    if min(means) <= 0:
        raise _too_few(lower.bound, upper.bound)
    return Window(
        L=float(lower.bound),
        R=float(upper.bound),
        l=float(rows.l),
        n_above=float(rows.n_above),
        lower_point=float(lower.point * per_mass),
        upper_point=float(upper.point * per_mass),
        weight=float(weight * per_mass),
        from_lower=means[0],
        from_upper=means[1],
        tied_end=bool(lower.tied or upper.tied),
    )
