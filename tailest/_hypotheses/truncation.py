"""Is the largest value too small for a power law that goes on for ever?"""

import math

import numpy as np
from scipy.special import gammaincc

from .._data.recording.bins import has_intervals
from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._distributions.distribution import Distribution
from .._fitting.exponent import solve_one
from .._fitting.fit import Fit


def _best_fit(
    mean: float, L: float, R: float, ties: Ties
) -> tuple[float, float, float]:
    """Return ``alpha``, the log-likelihood per point and the variance of ``ln x``."""
    alpha, variance = solve_one(mean, L, R, ties)
    return alpha, -alpha * mean - float(ties.log_mass(alpha, L, R)), variance


def _reaching_the_top(
    sample: Sample, start: int, distribution: Distribution
) -> tuple[float, float]:
    """Return how many rows from ``start`` up a law expects past the largest value.

    Also return how many are known to lie there, as they were censored at it. Any row
    must get there from where it entered, and not be censored on the way.
    """
    table, n = sample.recording.life_table, sample.rows.count_from(start)
    if table is None:
        return float(n * distribution.survival(sample.highs[-1:])[0]), 0.0
    per_weight = n / sample.weighted_rows.count_from(start)
    censored = table.weighted_rows.weights_of() - table.weighted_events.weights_of()
    kept = np.log(np.maximum(1 - censored / table.at_risk[1:], 1e-300))
    kept = np.r_[np.cumsum(kept[-2::-1])[::-1], 0]
    late = table.entries.points > distribution.L
    points, weights = (
        np.r_[distribution.L, table.entries.points[late]],
        table.entries.weights[late],
    )
    weights = np.r_[sample.weighted_rows.count_from(start) - weights.sum(), weights]
    positions = np.clip(sample.start(points), start, len(sample.values) - 1)
    chance = distribution.survival(sample.highs[-1:]) / np.maximum(
        distribution.survival(points - distribution.step), 1e-300
    )
    expected = weights @ (np.minimum(chance, 1) * np.exp(kept[positions]))
    return float(expected * per_weight), float(censored[-1] * per_weight)


def _by_counting(tail: Fit) -> tuple[float, float]:
    """Return the count expected past the top, and the chance of as few as lie there.

    A thin top raises the estimate of ``alpha``, so this p-value errs on the high side.
    """
    if math.isinf(tail.sample.highs[-1]):
        raise ValueError(
            "truncation_test needs the largest value, which lies somewhere in the "
            "open top bracket. Use compare_alternatives."
        )
    window, ties = tail.window, tail.ties
    distribution = ties.distribution(
        solve_one(window.from_lower, window.L, math.inf, ties)[0], window.L, math.inf
    )
    counts = _reaching_the_top(tail.sample, tail.span()[0], distribution)
    expected, seen = np.divide(counts, tail.shape_effect()).tolist()
    return expected, float(gammaincc(seen + 1, expected))


def missing_and_pvalue(fit: Fit) -> tuple[float, float]:
    """Return the count expected above the largest value, and the chance of so few.

    Given the sum of ``ln x``, the chance that no value exceeds ``M`` is free of
    ``alpha``. It is the ratio of that sum's densities under the law cut at ``M`` and
    under the open law, each taken by the saddlepoint formula.
    """
    ties, tail = fit.ties, fit.moved(fit.bounds._replace(r=0, xmax=None))
    if has_intervals(fit.sample, 0, math.inf):
        return _by_counting(tail)
    window = tail.window
    k, total = np.divide(window.interior(), tail.shape_effect()).tolist()
    L, largest = window.L, float(fit.sample.highs[-1])
    largest = float(np.rint(largest)) if ties.step else largest
    mean = total / k
    if mean > log_ratio(largest, L) * (1 - 1e-9):
        raise ValueError(
            f"There are too few distinct values above L={L:.6g} to test for a cut. "
            "Fit a wider window."
        )
    alpha, open_likelihood, open_variance = _best_fit(mean, L, math.inf, ties)

    def none_above(bound: float) -> float:
        if bound <= L or mean > log_ratio(bound, L) * (1 - 1e-9):
            return 0.0
        _, likelihood, variance = _best_fit(mean, L, bound, ties)
        ratio = math.exp(min(k * (open_likelihood - likelihood), 0))
        return min(ratio * math.sqrt(open_variance / variance), 1.0)

    pvalue = none_above(largest)
    if ties.step:
        # The mid-p value: half of the chance of a tie counts as more extreme.
        pvalue = (pvalue + none_above(largest - 1)) / 2
    distribution = ties.distribution(alpha, L, math.inf)
    return k * float(distribution.survival(np.array([largest]))[0]), pvalue
