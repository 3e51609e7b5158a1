"""One window of a sample, reduced to all that a power law's likelihood depends on.

For exact values that is their weight and their mean of ``ln x``. Censored, truncated
and binned rows are reduced to the exact sample that has the same estimate and the same
information, so everything further on treats them all alike.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._distributions import grouped
from ..._distributions.continuous import log_ratio
from ..._tolerances import ROUNDING
from ..recording.bins import as_intervals
from ..recording.life_table import LifeTable
from ..recording.ties import Ties
from ..sample.sorted_sample import Sample, blocks
from .selection import (
    Bounds,
    Selection,
    WindowEnd,
    end_at,
    select_rows,
    with_whole_runs,
)

# A difference under this share of its terms has lost digits, and is summed afresh.
_CANCELLED = 0.01


class Window(NamedTuple):
    """A window of a sample, reduced to what the estimators need."""

    L: float
    R: float
    # The window holds the ranks after n_above, up to and including l.
    l: float
    n_above: float
    # The weight of the observation that is itself the bound; 0 if none is. An unbounded
    # power law on a life table has no upper one.
    lower_point: float
    upper_point: float
    # The total weight in the two means, and the means of ln(x / L) and ln(R / x). All
    # weights here are in rows.
    weight: float
    from_lower: float
    from_upper: float
    # Whether either outermost value is tied.
    tied_end: bool

    @property
    def size(self) -> float:
        return self.l - self.n_above

    @property
    def r(self) -> float:
        return 0 if math.isinf(self.R) else self.n_above + 1

    def span(self, sample: Sample) -> tuple[int, int]:
        """Return the positions at which the window's rows start and stop."""
        start = int(sample.rows.position(self.l))
        stop = int(sample.rows.position_after(self.n_above)) + 1
        return start, stop

    def interior(self) -> tuple[float, float]:
        """Return the weight and the sum of ``ln(x / L)``, end points left out.

        Given the end points, these observations are an exact sample from the power law.
        Only valid for a window selected with ``endpoints="both"``.
        """
        total = self.weight * self.from_lower
        if self.upper_point:
            total -= self.upper_point * (self.from_lower + self.from_upper)
        return self.weight - self.lower_point - self.upper_point, total


class _MeanLogs(NamedTuple):
    """The fields of a `Window` that depend on how its rows were recorded."""

    weight: float
    from_lower: float
    from_upper: float
    lower_point: float = 0.0
    upper_point: float = 0.0


def _sum_of_logs(
    sample: Sample, start: int, stop: int, bound: float, *, lower: bool
) -> float:
    """Sum mass times the log distance from a lower or an upper bound."""
    masses = sample.masses.weights
    total = 0.0
    for block in blocks(start, stop):
        x = sample.values[block]
        logs = log_ratio(x, bound) if lower else log_ratio(bound, x)
        if masses is not None:
            logs *= masses[block]
        total += logs.sum()
    return float(total)


def _means_of_masses(
    sample: Sample,
    selection: Selection,
    lower: WindowEnd,
    upper: WindowEnd,
    left_out: tuple[float, float],
) -> _MeanLogs:
    """Average ``ln(x / L)`` and ``ln(R / x)`` by mass, as Nuyts (2010) does by rows.

    ``left_out`` has the shares of the lower and upper end points that do not count.
    For ``k`` plain rows from ``X_r`` down to ``X_l``, the paper has two means:

        sum(ln X_j) / k,                                   with (0, 0),        (15)
        (sum(ln X_j) - (ln X_r + ln X_l) / 2) / (k - 1),   with (1/2, 1/2).    (17)

    The second is the *trapezoid mean*. The paper calls it Simpson's, and misprints it:
    its end points lack their logarithms and their divisor, and it divides by ``k``.
    """
    start, stop = selection.start, selection.stop
    L, R = float(lower.bound), float(upper.bound)
    masses = sample.masses
    mass_from = sample.rows.rank_in(masses, selection.l)
    mass_above = sample.rows.rank_in(masses, selection.n_above)
    lower_left_out = left_out[0] * lower.point
    upper_left_out = left_out[1] * upper.point
    mass = mass_from - mass_above - lower_left_out - upper_left_out
    if not mass > 0:
        return _MeanLogs(weight=0.0, from_lower=0.0, from_upper=0.0)

    # The two outermost positions may lie only partly inside, so they are added apart.
    lowest_mass = mass_from - masses.count_from(start + 1) - lower_left_out
    highest_mass = masses.count_from(stop - 1) - mass_above - upper_left_out
    outermost = np.array([lower.value, upper.value, R])
    lowest_log, highest_log, width = log_ratio(outermost, L).tolist()
    total = _sum_of_logs(sample, start + 1, stop - 1, L, lower=True)
    # Equation (15), or (17) if half of each end point is left out, less ln L.
    from_lower = (total + lowest_mass * lowest_log + highest_mass * highest_log) / mass
    from_upper = width - from_lower
    if from_upper < _CANCELLED * width:
        total = _sum_of_logs(sample, start + 1, stop - 1, R, lower=False)
        total += lowest_mass * log_ratio(R, lower.value)
        from_upper = (total + highest_mass * log_ratio(R, upper.value)) / mass

    rows_per_mass = (selection.l - selection.n_above) / (mass_from - mass_above)
    return _MeanLogs(
        weight=float(mass * rows_per_mass),
        from_lower=float(from_lower),
        from_upper=float(from_upper),
        lower_point=float(lower.point * rows_per_mass),
        upper_point=float(upper.point * rows_per_mass),
    )


def _weight_of_end_point(sample: Sample, end: WindowEnd, position: int) -> float:
    """Return the survey weight of one row at an end; 0 if it has no end point."""
    weight = sample.weighted_rows.count_between(position, position + 1)
    return (end.point > 0) * weight / sample.rows.count_between(position, position + 1)


def _means_of_exposure(
    sample: Sample,
    table: LifeTable,
    selection: Selection,
    lower: WindowEnd,
    upper: WindowEnd,
    left_out: tuple[float, float],
) -> _MeanLogs:
    """Reduce censored or truncated rows for an unbounded power law.

    Their log-likelihood is ``events * ln(alpha) - alpha * exposure``. That is the same
    as for so many exact values as there are events, with the mean log

        from_lower = exposure / events.

    Rows above the window, and an upper end point that is left out, count for nothing.
    They are dropped and not censored at ``R``, just as Hill's estimator drops them from
    exact data. That biases ``alpha`` upward unless they are flaws. So

        exposure = that from L to the top - the dropped weight * ln(top / entry).

    Dropped rows entered at ``L``, unless thresholds differ. Only the upper end point
    can then be dropped, and the table does not say which threshold was its own. It is
    given the highest, which errs towards a heavier tail.
    """
    rows = sample.rows
    L = float(lower.bound)
    lower_point = _weight_of_end_point(sample, lower, selection.start)
    upper_point = _weight_of_end_point(sample, upper, selection.stop - 1)
    weight_from = rows.rank_in(sample.weighted_rows, selection.l)
    weight_above = rows.rank_in(sample.weighted_rows, selection.n_above)

    events = rows.rank_in(table.weighted_events, selection.l)
    events -= rows.rank_in(table.weighted_events, selection.n_above)
    events -= left_out[0] * lower_point + left_out[1] * upper_point
    exposure = table.exposure(L) - table.exposure(upper.value)
    entry = max(L, table.entries.points[-1]) if sample.has_thresholds else L
    dropped = weight_above + left_out[1] * upper_point
    exposure -= dropped * log_ratio(upper.value, min(entry, upper.value))

    has_events = events > ROUNDING * weight_from
    rows_per_weight = (selection.l - selection.n_above) / (weight_from - weight_above)
    return _MeanLogs(
        weight=events * rows_per_weight,
        from_lower=float(exposure / events) if has_events else 0.0,
        from_upper=math.inf,
        lower_point=lower_point * rows_per_weight,
    )


def _means_of_intervals(
    sample: Sample, selection: Selection, ties: Ties, L: float, R: float
) -> _MeanLogs:
    """Reduce bins, or counts with a life table, by maximising their likelihood.

    Exact values with the fitted power law's own mean log would give the same estimate.
    Each has the information ``variance``, of which an interval has ``lost`` the part
    that lies within it. So ``n * (1 - lost / variance)`` exact values are as precise.
    """
    bins, weights = as_intervals(sample, ties, selection.start, selection.stop, L, R)
    solution = grouped.solve_one(bins, weights, L, R, ties.moments)
    mean = float(solution.mean[0])
    share_lost = float(solution.lost[0]) / float(solution.variance[0])
    return _MeanLogs(
        weight=float(weights.sum() * (1 - share_lost)),
        from_lower=mean,
        from_upper=float(log_ratio(R, L)) - mean,
    )


def _mean_logs(
    sample: Sample,
    selection: Selection,
    lower: WindowEnd,
    upper: WindowEnd,
    ties: Ties,
    endpoints: str,
    bounded: bool,
) -> _MeanLogs:
    """Choose the reduction that suits how the rows were recorded."""
    L = float(lower.bound)
    R = float(upper.bound) if bounded else math.inf
    table = sample.table_for_likelihood(selection.n_above) if math.isinf(R) else None
    if sample.is_binned or (table is not None and ties.step):
        return _means_of_intervals(sample, selection, ties, L, R)
    left_out = ties.left_out(endpoints)
    if table is not None:
        return _means_of_exposure(sample, table, selection, lower, upper, left_out)
    return _means_of_masses(sample, selection, lower, upper, left_out)


def _too_few(L: float, R: float, sample: Sample) -> ValueError:
    what = "filled bins" if sample.is_binned else "distinct values"
    return ValueError(
        f"The window [{L:.6g}, {R:.6g}] has too few {what} to give an exponent. It "
        "needs at least two that are positive and carry weight: widen it with l, r, "
        "xmin or xmax, or pass more data."
    )


def _check_has_exponent(sample: Sample, selection: Selection) -> None:
    """Refuse rows that are all censored, or all equal."""
    start, stop = selection.start, selection.stop
    L = selection.given_lower or sample.lows[start]
    R = selection.given_upper or sample.highs[stop - 1]
    if not sample.events.count_between(start, stop) and sample.is_censored:
        raise ValueError(
            f"Every value in the window [{L:.6g}, {R:.6g}] is censored, so the data "
            "gives no exponent. Widen it with l or xmin to take in uncensored values."
        )
    if sample.stop(sample.values[start]) >= stop:
        raise _too_few(L, R, sample)


def select_window(
    sample: Sample,
    bounds: Bounds,
    ties: Ties,
    endpoints: str = "both",
    *,
    bounded: bool = True,
) -> Window:
    """Find the window that ``bounds`` describes and average ``ln x`` over it.

    ``bounded`` is False for Hill's estimator, whose power law ignores ``R``.
    """
    selection = select_rows(sample, bounds)
    _check_has_exponent(sample, selection)
    selection = with_whole_runs(sample, selection, ties)
    start, stop = selection.start, selection.stop
    ties.check(sample, start, stop)
    lower = end_at(sample, ties, start, lower=True, given=selection.given_lower)
    upper = end_at(sample, ties, stop, lower=False, given=selection.given_upper)
    L, R = float(lower.bound), float(upper.bound)
    means = _mean_logs(sample, selection, lower, upper, ties, endpoints, bounded)
    if min(means.from_lower, means.from_upper) <= 0:
        raise _too_few(L, R, sample)
    return Window(
        L=L,
        R=R,
        l=float(selection.l),
        n_above=float(selection.n_above),
        lower_point=means.lower_point,
        upper_point=means.upper_point,
        weight=means.weight,
        from_lower=means.from_lower,
        from_upper=means.from_upper,
        tied_end=bool(lower.tied or upper.tied),
    )
