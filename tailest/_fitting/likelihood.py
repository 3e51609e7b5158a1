"""A window's log-likelihood under any smooth distribution of ``u = ln(x / L)``.

A distribution is given by its ``log_density`` in ``u``, which need not be normalised.
The *integral* of an interval is that of ``exp(log_density)`` over it. For each row, the
log-likelihood is then::

    sum(shares * log_density(u)) + sum(interval_shares * ln(integral)).

The first sum is over the exact values. The second is over intervals, of two sorts:

- An *exit* is a bin, or all that lies above a censored value. Its share is positive.
- An *entry* is the range in which some rows could have been seen: the whole window, or
  all above a threshold. Its share is negative, as it normalises those rows' density.

The shares of the exact values and the exits add up to 1, and those of the entries to
-1. Complete, exact data has one interval: the whole window, with the share -1.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.recording.bins import as_intervals, has_intervals
from .._distributions.continuous import log_ratio
from .._distributions.distribution import PowerLaw
from .._distributions.panels import QuadratureRule, panels
from .._tolerances import ROUNDING
from .._typing import Array
from .fit import Fit
from .histogram import BOTH_ENDS, Histogram, refit, split_ends
from .quadrature import window_rule

# More bins than this are merged, and more censoring limits or thresholds interpolated.
_MOST_INTERVALS = 48
# A distribution with two parameters needs so many distinct values or bins.
_LEAST_DISTINCT = 3


class DensityTerm(NamedTuple):
    """A function ``f(u)`` that enters a log density as ``-coefficient * f(u)``."""

    at_nodes: Array
    # sum(shares * f(u)), over the exact values alone.
    observed: float
    # A rough mean of f over all the rows. Its inverse is a unit for the coefficient.
    scale: float


class Likelihood(NamedTuple):
    """The data of a window, in the terms of the module's formula.

    The methods take a ``log_density`` as its values at the nodes of ``rule``.
    """

    # Shape (n_exact,), ascending.
    u: Array
    shares: Array
    # Shape (n_intervals,), with the whole window first. An interval's place is a value
    # of u in it: its middle, or its lower end if it is unbounded or the whole window.
    interval_shares: Array
    places: Array
    # Shape (n_intervals, n_nodes): whether each interval holds each node.
    holds_node: Array
    rule: QuadratureRule
    # The number of rows, and that over the design effect of a test of their shape.
    n_rows: float
    size: float
    L: float

    @property
    def top(self) -> float:
        """The largest ``u`` of any exact value or place."""
        return float(np.r_[self.u, self.places].max())

    def term(self, f: Callable[[Array], Array]) -> DensityTerm:
        """Evaluate a function of ``u`` once, for use in many log densities."""
        observed = float(self.shares @ f(self.u))
        exit_shares = np.maximum(self.interval_shares, 0)
        return DensityTerm(
            at_nodes=f(self.rule.nodes),
            observed=observed,
            scale=float(observed + exit_shares @ f(self.places)),
        )

    def _scaled_integrands(self, log_density: Array) -> tuple[Array, Array]:
        """Return what each node adds to each integral over ``exp(peak)``, and ``peak``.

        The peak is the interval's largest log density, so nothing can overflow.
        """
        logs = np.where(self.holds_node, log_density, -np.inf)
        peak = logs.max(axis=1)
        return self.rule.weights * np.exp(logs - peak[:, None]), peak

    def log_integrals(self, log_density: Array) -> Array:
        """Return the log of each interval's integral."""
        integrands, peak = self._scaled_integrands(log_density)
        return peak + np.log(integrands.sum(axis=1))

    def _conditional_probabilities(self, log_density: Array) -> Array:
        """Return each node's probability given each interval, with a row for each."""
        integrands, _ = self._scaled_integrands(log_density)
        return integrands / integrands.sum(axis=1, keepdims=True)

    def score(self, log_density: Array, term: DensityTerm) -> float:
        """Return the derivative of a row's log-likelihood by a term's coefficient.

        It is ``-sum(interval_shares * E[f | interval]) - observed``. For complete,
        exact data that is the distribution's mean of ``f`` less the data's.
        """
        means = self._conditional_probabilities(log_density) @ term.at_nodes
        return float(-self.interval_shares @ means - term.observed)

    def information(self, log_density: Array, *functions: Array) -> Array:
        """Return a row's observed information on the coefficients of some functions.

        The functions are given at the nodes. The entry for ``f`` and ``g`` is
        ``-sum(interval_shares * Cov[f, g | interval])``.
        """
        probabilities = self._conditional_probabilities(log_density)
        centred = [f - (probabilities @ f)[:, None] for f in functions]
        weights = -self.interval_shares[:, None] * probabilities
        # The axes are i for intervals, n for nodes, and f and g for functions.
        return np.einsum("in,fin,gin->fg", weights, centred, centred)


class _WeightedIntervals(NamedTuple):
    """Exits or entries in the units of ``x``, with weights in rows."""

    low: Array
    high: Array
    weights: Array


def _concatenated(*parts: _WeightedIntervals) -> _WeightedIntervals:
    return _WeightedIntervals(
        low=np.concatenate([part.low for part in parts]),
        high=np.concatenate([part.high for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
    )


def check_enough(n_distinct: int) -> None:
    if n_distinct < _LEAST_DISTINCT:
        raise ValueError(
            f"The window has {n_distinct} distinct uncensored value(s) or bin(s) "
            "between its ends, and distributions with two parameters need at least "
            f"{_LEAST_DISTINCT}. Fit a wider window."
        )


def _unrounded_logs(power_law: PowerLaw, data: Histogram) -> Histogram:
    """Return the histogram of ``u``, with rounded values spread out.

    Left at the centres of their rounding intervals, they would pass for curvature. So
    by our own rule each one's weight is shared among its interval's quadrature nodes,
    as the power law would have it.
    """
    L = power_law.L
    u = log_ratio(data.values, L)
    bins = power_law.bins
    if bins is None:
        return Histogram(u, data.weights)
    is_rounded, index = bins.find(data.values)
    # The arrays have a row for each rounded value, and a column for each node.
    rule = panels(log_ratio(bins.low[index], L), log_ratio(bins.high[index], L))
    log_density = -power_law.alpha * rule.nodes
    parts = rule.weights * np.exp(log_density - log_density.max(axis=1, keepdims=True))
    parts *= (data.weights[is_rounded] / parts.sum(axis=1))[:, None]

    u = np.r_[u[~is_rounded], rule.nodes.ravel()]
    weights = np.r_[data.weights[~is_rounded], parts.ravel()]
    order = u.argsort()
    return Histogram(u[order], weights[order])


def _interior_logs(fit: Fit, left_out: tuple[float, float]) -> Histogram:
    """Return the histogram of ``u`` for the interior of a window with no intervals."""
    interior = split_ends(fit, left_out).interior
    # Continuous values at the ends count too, as they leave a gap between them.
    has_gap = left_out != BOTH_ENDS and not fit.ties.step
    check_enough(len(interior.values) + has_gap)
    power_law = refit(fit.distribution(), interior)
    logs = _unrounded_logs(power_law, interior)
    if power_law.bins is None:
        return logs
    # Spreading moves alpha a little, so it is done again with the new value.
    unrounded = Histogram(np.exp(logs.values + np.log(power_law.L)), logs.weights)
    return _unrounded_logs(refit(power_law, unrounded), interior)


def _evenly_spaced(low: Array) -> Array:
    """Return the indices of some ascending edges that are about even in log scale.

    The first and the last edge are among them, and an index may be repeated.
    """
    targets = np.geomspace(low[0], low[-1], _MOST_INTERVALS)
    return low.searchsorted(targets).clip(0, len(low) - 1)


def _fewer_bins(bins: _WeightedIntervals) -> _WeightedIntervals:
    """Merge neighbouring bins, if there are too many."""
    if len(bins.low) <= _MOST_INTERVALS:
        return bins
    starts = np.unique(_evenly_spaced(bins.low))
    stops = np.r_[starts[1:], len(bins.low)]
    return _WeightedIntervals(
        low=bins.low[starts],
        high=bins.high[stops - 1],
        weights=np.add.reduceat(bins.weights, starts),
    )


def _fewer_unbounded(low: Array, weights: Array) -> _WeightedIntervals:
    """Return the intervals from each ``low`` upward, on a grid if there are too many.

    Each weight is shared between the two nearest points of the grid. That interpolates
    the log integral linearly in ``ln x``, which is exact for a continuous power law.
    """
    if len(low) > _MOST_INTERVALS:
        grid = np.unique(low[_evenly_spaced(low)])
        place_on_grid = np.interp(np.log(low), np.log(grid), np.arange(len(grid)))
        whole, fraction = np.divmod(place_on_grid, 1)
        below = whole.astype(int)
        # The last point's share for its upper neighbour is 0, and goes in a spare slot.
        n_slots = len(grid) + 1
        to_below = np.bincount(below, weights * (1 - fraction), n_slots)
        to_above = np.bincount(below + 1, weights * fraction, n_slots)
        low = grid
        weights = (to_below + to_above)[:-1]
    return _WeightedIntervals(low=low, high=np.full(len(low), np.inf), weights=weights)


def _logs_and_intervals(
    fit: Fit, left_out: tuple[float, float]
) -> tuple[Histogram, _WeightedIntervals]:
    """Return the histogram of ``u`` for the exact rows, and the intervals of the rest.

    Those are the bins, then the exits that are unbounded, and then the thresholds.
    """
    power_law = fit.distribution()
    start, stop = fit.span()
    edges, weights = as_intervals(
        fit.sample, fit.ties, start, stop, power_law.L, power_law.R
    )
    low, high = edges.low, edges.high
    if low[0] == high[0]:
        # An observation that is itself the bound L is no part of the interior.
        weights[0] -= left_out[0] * fit.window.lower_point
        # A rank l that falls inside a row's weight leaves some of that outside.
        weights[0] -= fit.sample.rows.count_from(start) - fit.window.l
    is_exact = (low == high) & (weights > ROUNDING)
    is_unbounded = np.isinf(high)
    is_bin = (low < high) & ~is_unbounded
    is_unbounded_exit = is_unbounded & (weights > 0)
    is_entry = weights < 0
    # The mass that lies past the largest value counts as one more bin.
    check_enough(np.sum(is_exact | is_bin) + int(fit.sample.n_unseen > 0))

    bins = _WeightedIntervals(
        low=low[is_bin], high=high[is_bin], weights=weights[is_bin]
    )
    intervals = _concatenated(
        _fewer_bins(bins),
        _fewer_unbounded(low[is_unbounded_exit], weights[is_unbounded_exit]),
        _fewer_unbounded(low[is_entry], weights[is_entry]),
    )
    exact = Histogram(low[is_exact], weights[is_exact])
    return _unrounded_logs(power_law, exact), intervals


def window_likelihood(
    fit: Fit, left_out: tuple[float, float] = BOTH_ENDS
) -> Likelihood:
    """Return the likelihood of a fit's window, however its rows were recorded.

    ``left_out`` has the shares of the lower and upper end points that do not count.
    """
    fit = fit.without_cutoff()
    L, R = fit.window.L, fit.R
    if has_intervals(fit.sample, fit.window.n_above, R):
        logs, intervals = _logs_and_intervals(fit, left_out)
    else:
        logs = _interior_logs(fit, left_out)
        none = np.empty(0)
        intervals = _WeightedIntervals(low=none, high=none, weights=none)

    # The whole window is the entry of all the rows that have no threshold inside it.
    n_exact = logs.weights.sum()
    weights = np.r_[-n_exact - intervals.weights.sum(), intervals.weights]
    n_rows = n_exact + weights[weights > 0].sum()

    # The edges in u. For counts they lie halfway between integers.
    half_step = fit.ties.step / 2
    low = log_ratio(np.r_[L, intervals.low] - half_step, L)
    high = log_ratio(np.r_[R, intervals.high] + half_step, L)
    places = np.where(np.isinf(high), low, (low + high) / 2)
    places[0] = 0.0
    rule = window_rule(
        fit.ties.distribution(fit.alpha, L, R),
        u=np.sort(np.r_[logs.values, places[1:]]),
        breaks=np.r_[low, high],
    )
    return Likelihood(
        u=logs.values,
        shares=logs.weights / n_rows,
        interval_shares=weights / n_rows,
        places=places,
        holds_node=(rule.nodes >= low[:, None]) & (rule.nodes <= high[:, None]),
        rule=rule,
        n_rows=n_rows,
        size=n_rows / fit.shape_effect(),
        L=L,
    )
