"""A window's rows as a weight and two mean logs: all that its likelihood depends on.

Censored, truncated and binned rows are reduced to the exact sample that has the same
estimate and the same information, so everything further on treats them all alike.
"""

import math
from typing import NamedTuple

import numpy as np

from .._laws import grouped
from .._laws.continuous import log_ratio
from .bounds import Rows
from .ends import End
from .intervals import as_intervals
from .recording import LifeTable
from .sample import Sample
from .ties import Ties


class Means(NamedTuple):
    """The weight in the means of ``ln(x / L)`` and ``ln(R / x)``, and those means."""

    weight: float
    from_lower: float
    from_upper: float
    # The weight of the observation that is itself each bound.
    points: tuple[float, float] = (0.0, 0.0)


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
    if not weight > 0:
        return 0.0, 0.0, 0.0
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


def _of_masses(
    sample: Sample, rows: Rows, lower: End, upper: End, left_out: tuple[float, float]
) -> Means:
    """Average the values by their mass, and give the weights as counts of rows."""
    everyone = sample.population
    l, n_above = sample.weigh(everyone, rows.l), sample.weigh(everyone, rows.n_above)
    weighed = rows._replace(l=l, n_above=n_above)
    weight, *means = _mean_logs(everyone, weighed, lower, upper, left_out)
    per_mass = (rows.l - rows.n_above) / (l - n_above) if weight else 0.0
    points = float(lower.point * per_mass), float(upper.point * per_mass)
    return Means(float(weight * per_mass), means[0], means[1], points)


def _of_exposure(
    sample: Sample,
    table: LifeTable,
    rows: Rows,
    ends: tuple[End, End],
    left_out: tuple[float, float],
) -> Means:
    """Divide the rows' exposure in ``ln x`` among their events, as an open law does."""
    exits, events = sample.exits, sample.with_tally(table.events)
    (lower, upper), L = ends, float(ends[0].bound)
    above, below = sample.weigh(exits, rows.n_above), sample.weigh(exits, rows.l)
    per_weight = (rows.l - rows.n_above) / (below - above)
    lower_point, upper_point = (
        (end.point > 0) * exits.count_between(i, i + 1) / sample.count_between(i, i + 1)
        for end, i in [(lower, rows.start), (upper, rows.stop - 1)]
    )
    count = sample.weigh(events, rows.l) - sample.weigh(events, rows.n_above)
    count -= left_out[0] * lower_point + left_out[1] * upper_point
    exposure = table.exposure(L) - table.exposure(upper.value)
    exposure -= (above + left_out[1] * upper_point) * log_ratio(upper.value, L)
    mean = float(exposure / count) if count > 1e-9 * below else 0.0
    return Means(count * per_weight, mean, math.inf, (lower_point * per_weight, 0.0))


def _of_intervals(sample: Sample, rows: Rows, ties: Ties, L: float, R: float) -> Means:
    """Return the means of the most likely law on [L, R], with the information left."""
    bins, weights = as_intervals(sample, ties, rows.start, rows.stop, L, R)
    solution = grouped.solve_one(bins, weights, L, R, ties.moments)
    _, mean, variance, lost = (float(field[0]) for field in solution)
    weight = weights.sum() * (1 - lost / variance)
    return Means(float(weight), mean, float(log_ratio(R, L)) - mean)


def window_means(
    sample: Sample,
    rows: Rows,
    ties: Ties,
    ends: tuple[End, End],
    endpoints: str,
    bounded: bool,
) -> Means:
    """Reduce a window's rows, however they were recorded."""
    L, R = float(ends[0].bound), float(ends[1].bound) if bounded else math.inf
    table = sample.open_table(rows.n_above) if math.isinf(R) else None
    if sample.is_binned or (table and ties.step):
        return _of_intervals(sample, rows, ties, L, R)
    if table:
        return _of_exposure(sample, table, rows, ends, ties.left_out(endpoints))
    return _of_masses(sample, rows, *ends, ties.left_out(endpoints))
