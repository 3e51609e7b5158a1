"""Is the largest value too small for a power law that is unbounded above?

The test reads all the rows from ``L`` up. Its statistic is the number of them that the
unbounded power law expects past the largest value. Exact, complete values have a
conditional test, which allows for ``alpha`` being estimated. Bins, censored rows and
thresholds have a Poisson test, which does not.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from .._data.recording.bins import has_intervals
from .._data.recording.life_table import LifeTable
from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._distributions.distribution import PowerLaw
from .._fitting.exponent import solve_one
from .._fitting.fit import Fit
from .._tolerances import ROUNDING, TINY
from .._typing import Array
from .results import TruncationResult


class _Saddlepoint(NamedTuple):
    """The power law on some window that has the data's mean of ``ln(x / L)``."""

    alpha: float
    # For each observation, and without the part that is the same for every power law.
    log_likelihood: float
    # The variance of ln x.
    variance: float


class _RowsPastTop(NamedTuple):
    """How many rows lie past the largest value of a sample."""

    expected: float
    # The rows that were censored at the largest value are known to lie past it.
    seen: float


def _saddlepoint(mean: float, L: float, R: float, ties: Ties) -> _Saddlepoint:
    alpha, variance = solve_one(mean, L, R, ties)
    return _Saddlepoint(
        alpha=alpha,
        log_likelihood=-alpha * mean - float(ties.log_mass(alpha, L, R)),
        variance=variance,
    )


def _leaves_no_room(mean: float, L: float, bound: float) -> bool:
    """Tell whether a mean of ``ln(x / L)`` is too high for values under ``bound``."""
    return bool(mean > log_ratio(bound, L) * (1 - ROUNDING))


def _conditional_test(tail: Fit) -> TruncationResult:
    """Test the largest of ``k`` exact values, given their sum of ``ln x``.

    That sum is sufficient for ``alpha``, so given the sum, the probability that no
    value exceeds a bound is free of ``alpha``. By Bayes's rule it is::

        P(X <= bound)**k * (the sum's density under the power law cut off at the bound)
                         / (the sum's density under the unbounded power law).

    The saddlepoint approximation to both densities turns this into::

        exp(k * (unbounded.log_likelihood - truncated.log_likelihood))
            * sqrt(unbounded.variance / truncated.variance).

    The p-value is this probability with the largest value as the bound.
    """
    ties = tail.ties
    L = tail.window.L
    n_interior, total = tail.window.interior()
    k, total = np.divide([n_interior, total], tail.shape_effect()).tolist()
    mean = total / k
    largest = float(tail.sample.highs[-1])
    if ties.step:
        largest = float(np.rint(largest))
    if _leaves_no_room(mean, L, largest):
        raise ValueError(
            f"There are too few distinct values above L={L:.6g} to test for a cut. "
            "Fit a wider window."
        )
    unbounded = _saddlepoint(mean, L, math.inf, ties)

    def probability_of_none_above(bound: float) -> float:
        if bound <= L or _leaves_no_room(mean, L, bound):
            return 0.0
        truncated = _saddlepoint(mean, L, bound, ties)
        # The truncated power law is never the less likely, but for rounding.
        exponent = min(k * (unbounded.log_likelihood - truncated.log_likelihood), 0)
        sd_ratio = math.sqrt(unbounded.variance / truncated.variance)
        return min(math.exp(exponent) * sd_ratio, 1.0)

    pvalue = probability_of_none_above(largest)
    if ties.step:
        # The mid-p value counts half the probability of the same largest count.
        pvalue = (pvalue + probability_of_none_above(largest - 1)) / 2
    power_law = ties.distribution(unbounded.alpha, L, math.inf)
    (past_top,) = power_law.survival(np.array([largest]))
    return TruncationResult(statistic=k * float(past_top), pvalue=pvalue)


def _log_uncensored_to_top(table: LifeTable, censored: Array) -> Array:
    """Return the log probability of escaping censoring from each position to the top.

    This is the product-limit estimate with censoring as the event: the product of
    ``1 - censored / at_risk`` over the positions from that one on. The last position
    is left out, as a row that is censored there has got past the top.
    """
    # The first entry of at_risk is for the zeros.
    log_factors = np.log(np.maximum(1 - censored / table.at_risk[1:], TINY))
    sums_from_the_top = np.cumsum(log_factors[:-1][::-1])
    return np.r_[sums_from_the_top[::-1], 0]


def _rows_past_top(sample: Sample, start: int, power_law: PowerLaw) -> _RowsPastTop:
    """Count the rows from ``start`` up that should pass the top, and that are seen to.

    A row enters at ``L``, or at its threshold if that is higher. To be seen past the
    largest value it must get there from its entry, and not be censored on the way::

        expected = sum over the rows of P(X > top | X >= entry) * P(uncensored to top).
    """
    n_rows = sample.rows.count_from(start)
    (past_top,) = power_law.survival(sample.highs[-1:])
    table = sample.recording.life_table
    if table is None:
        return _RowsPastTop(expected=float(n_rows * past_top), seen=0.0)

    # The distinct entries, with L first, and the survey weight that enters at each.
    total_weight = sample.weighted_rows.count_from(start)
    is_late = table.entries.points > power_law.L
    late_weights = table.entries.weights[is_late]
    entries = np.r_[power_law.L, table.entries.points[is_late]]
    weights = np.r_[total_weight - late_weights.sum(), late_weights]

    from_entry = np.maximum(power_law.survival(entries - power_law.step), TINY)
    gets_to_top = np.minimum(past_top / from_entry, 1)

    censored = table.weighted_rows.weights_of() - table.weighted_events.weights_of()
    first_at_risk = np.clip(sample.start(entries), start, len(sample.values) - 1)
    stays_uncensored = np.exp(_log_uncensored_to_top(table, censored)[first_at_risk])

    rows_per_weight = n_rows / total_weight
    return _RowsPastTop(
        expected=float(weights @ (gets_to_top * stays_uncensored) * rows_per_weight),
        seen=float(censored[-1] * rows_per_weight),
    )


def _poisson_test(tail: Fit) -> TruncationResult:
    """Test the number of rows past the top, as a Poisson count with a known mean.

    The p-value is ``P(count <= seen)``. With no row seen that is ``exp(-expected)``, as
    in Aban, Meerschaert and Panorska (2006). A thin top raises the estimate of
    ``alpha`` and so lowers the mean, so this p-value errs on the high side.
    """
    if math.isinf(tail.sample.highs[-1]):
        raise ValueError(
            "truncation_test needs the largest value, which lies somewhere in the "
            "unbounded top bin. Use compare_alternatives."
        )
    L = tail.window.L
    alpha = solve_one(tail.window.from_lower, L, math.inf, tail.ties).alpha
    power_law = tail.ties.distribution(alpha, L, math.inf)
    start, _ = tail.span()
    rows = _rows_past_top(tail.sample, start, power_law)
    expected, seen = np.divide([rows.expected, rows.seen], tail.shape_effect()).tolist()
    # The incomplete gamma function is Poisson's probability, for fractions too.
    pvalue = float(gammaincc(seen + 1, expected))
    return TruncationResult(statistic=expected, pvalue=pvalue)


def truncation_result(fit: Fit) -> TruncationResult:
    """Return the count expected past the largest value, and the p-value of so few.

    Counts are divided by the design effect of the window's shape.
    """
    tail = fit.with_bounds(fit.bounds._replace(r=0, xmax=None))
    if has_intervals(fit.sample, n_above=0, R=math.inf):
        return _poisson_test(tail)
    return _conditional_test(tail)
