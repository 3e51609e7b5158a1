"""A window's rows as a weight and two mean logs: all that its likelihood depends on.

Censored and binned rows are reduced to the exact sample that has the same estimate and
the same information, so everything further on treats all three alike.
"""

import math
from typing import NamedTuple

import numpy as np

from .._laws import grouped
from .._laws.continuous import log_ratio
from .bounds import Rows
from .ends import End
from .sample import Sample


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


def _in_population(sample: Sample, rows: Rows) -> Rows:
    """Return the rows with their ranks counted in mass."""
    if sample.mass is None:
        return rows
    # The outermost rows may lie only partly inside.
    edges = np.array([rows.stop, rows.stop - 1, rows.start + 1, rows.start])
    ranks, masses = sample.count_from(edges), sample.population.count_from(edges)
    l, n_above = np.interp([rows.l, rows.n_above], ranks, masses)
    return rows._replace(l=l, n_above=n_above)


def of_values(
    sample: Sample, rows: Rows, lower: End, upper: End, left_out: tuple[float, float]
) -> Means:
    """Average the values by their mass, and give the weights as counts of rows."""
    weighed = _in_population(sample, rows)
    weight, *means = _mean_logs(sample.population, weighed, lower, upper, left_out)
    per_mass = (rows.l - rows.n_above) / (weighed.l - weighed.n_above)
    points = float(lower.point * per_mass), float(upper.point * per_mass)
    return Means(float(weight * per_mass), means[0], means[1], points)


def of_exposure(
    sample: Sample, rows: Rows, lower: End, upper: End, left_out: tuple[float, float]
) -> Means:
    """Divide all the rows' ``ln(x / L)`` among the uncensored, as in an open law."""
    lower, upper = (end._replace(point=float(end.point > 0)) for end in (lower, upper))
    weight, from_lower, _ = _mean_logs(sample, rows, lower, upper, left_out)
    ranks = sample.count_from(np.arange(len(sample.values), -1, -1))
    above, below = np.interp(
        [rows.n_above, rows.l], ranks, np.asarray(sample.event_ranks)
    )
    events = float(
        below - above - left_out[0] * lower.point - left_out[1] * upper.point
    )
    mean = weight * from_lower / events if events > 0 else 0.0
    return Means(events, mean, math.inf, (lower.point, 0.0))


def of_bins(sample: Sample, rows: Rows, L: float, R: float) -> Means:
    """Return the means of the most likely law on [L, R], with the information left."""
    edges = sample.runs(rows.start, rows.stop)
    mass = -np.diff(sample.population.count_from(edges))
    low, high = sample.lows[edges[:-1]], sample.highs[edges[:-1]]
    _, mean, variance, lost = (
        float(f[0]) for f in grouped.solve_one(low, high, mass, L, R)
    )
    weight = (rows.l - rows.n_above) * (1 - lost / variance)
    return Means(float(weight), mean, float(log_ratio(R, L)) - mean)
