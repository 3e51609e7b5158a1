"""A window's log likelihood under any smooth law, as a sum over ``u = ln(x / L)``.

Each exact value adds its log density, and each interval its log mass times its weight.
That weight is negative where rows enter: on the whole window, or above a threshold.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.recording.bins import as_intervals, has_intervals
from .._distributions.continuous import log_ratio
from .._distributions.distribution import PowerLaw
from .._fitting.fit import Fit
from .._typing import Array, Numbers
from .histogram import Histogram, refit, split_ends
from .quadrature import panels, window_rule

# More bins than this are merged, and more limits and thresholds are interpolated.
_MOST_INTERVALS = 48

Feature = Callable[[Array], Array]


class Likelihood(NamedTuple):
    """The data's shares add up to 1, as do those of the entries without their sign."""

    u: Array
    shares: Array
    # For each interval: its share, a place in it, and which nodes of the rule it holds.
    signed: Array
    places: Array
    members: Array
    nodes: Array
    weights: Array
    # The effective number of rows.
    size: float
    L: float

    @property
    def top(self) -> float:
        return float(np.r_[self.u, self.places].max())

    def laws(self, exponent: Array) -> tuple[Array, Array]:
        """Normalise ``exp(exponent)`` in each interval; also return the log masses."""
        logs = np.where(self.members, exponent, -np.inf)
        peak = logs.max(axis=1, keepdims=True)
        mass = self.weights * np.exp(logs - peak)
        total = mass.sum(axis=1, keepdims=True)
        return mass / total, (peak + np.log(total))[:, 0]

    def typical(self, feature: Feature) -> float:
        """Return a rough mean of a feature, as a scale for its coefficient."""
        exits = np.maximum(self.signed, 0)
        return float(self.shares @ feature(self.u) + exits @ feature(self.places))

    def excess(self, exponent: Array, at_nodes: Array, observed: Numbers) -> float:
        """Return what a law expects of a feature less its sum: minus its score."""
        return float(-self.signed @ (self.laws(exponent)[0] @ at_nodes) - observed)

    def information(self, exponent: Array, *features: Array) -> Array:
        """Return the information on the features' coefficients, for each row."""
        laws = self.laws(exponent)[0]
        errors = [feature - (laws @ feature)[:, None] for feature in features]
        return np.einsum("in,ain,bin->ab", -self.signed[:, None] * laws, errors, errors)


def _spread_over_bins(distribution: PowerLaw, data: Histogram) -> Histogram:
    """Return ``u`` and weights, with each rounded value spread as the law has it.

    Left at the centres of their bins, rounded values would pass for a curved law.
    """
    u = log_ratio(data.values, distribution.L)
    if distribution.bins is None:
        return Histogram(u, data.weights)
    inside, index = distribution.bins.find(data.values)
    nodes, weights = panels(
        *(log_ratio(edge[index], distribution.L) for edge in distribution.bins[1:])
    )
    tilt = -distribution.alpha * nodes
    parts = weights * np.exp(tilt - tilt.max(axis=1, keepdims=True))
    parts *= (data.weights[inside] / parts.sum(axis=1))[:, None]
    u, weights = (
        np.r_[u[~inside], nodes.ravel()],
        np.r_[data.weights[~inside], parts.ravel()],
    )
    order = u.argsort()
    return Histogram(u[order], weights[order])


def _check_enough(count: int) -> None:
    if count < 3:
        raise ValueError(
            f"The window has {count} distinct uncensored value(s) or bin(s) between "
            "its ends, and laws with two parameters need at least 3. Fit a wider "
            "window."
        )


def _exact_rows(fit: Fit) -> Histogram:
    """Return the window's interior as ``u`` and weights."""
    data = split_ends(fit)[0]
    _check_enough(len(data.values))
    distribution = refit(fit.distribution(), data)
    u, weights = spread = _spread_over_bins(distribution, data)
    if distribution.bins is None:
        return spread
    # Spreading moves alpha a little, so it is done again with the new value.
    again = refit(distribution, Histogram(np.exp(u + np.log(distribution.L)), weights))
    return _spread_over_bins(again, data)


def _few_bins(low: Array, high: Array, weights: Array) -> Array:
    """Merge neighbouring bins, so that each is at most about so wide."""
    if len(low) <= _MOST_INTERVALS:
        return np.array([low, high, weights])
    starts = np.unique(
        low.searchsorted(np.geomspace(low[0], low[-1], _MOST_INTERVALS)).clip(
            0, len(low) - 1
        )
    )
    stops = np.r_[starts[1:], len(low)]
    return np.array([low[starts], high[stops - 1], np.add.reduceat(weights, starts)])


def _few_limits(low: Array, weights: Array) -> Array:
    """Share the weight of each open interval between its two nearest on a grid."""
    if len(low) > _MOST_INTERVALS:
        grid = np.unique(
            low[
                low.searchsorted(np.geomspace(low[0], low[-1], _MOST_INTERVALS)).clip(
                    0, len(low) - 1
                )
            ]
        )
        index, part = np.divmod(
            np.interp(np.log(low), np.log(grid), range(len(grid))), 1
        )
        sums = (
            np.bincount(index.astype(int) + k, weights * share, len(grid) + 1)
            for k, share in enumerate([1 - part, part])
        )
        low, weights = grid, np.sum(list(sums), axis=0)[:-1]
    return np.array([low, np.full(len(low), np.inf), weights])


def _coarse_rows(fit: Fit) -> tuple[Histogram, Array]:
    """Return the exact rows as ``u`` and weights, and the others' edges and weights."""
    distribution = fit.distribution()
    (_, low, high), weights = as_intervals(
        fit.sample, fit.ties, *fit.span(), distribution.L, distribution.R
    )
    weights[0] -= fit.window.lower_point * (low[0] == high[0])
    exact, endless = (low == high) & (weights > 1e-9), np.isinf(high)
    binned = (low < high) & ~endless
    _check_enough(np.sum(exact | binned) + (fit.sample.n_unseen > 0))
    parts = [
        _few_bins(low[binned], high[binned], weights[binned]),
        *(
            _few_limits(low[side], weights[side])
            for side in (endless & (weights > 0), weights < 0)
        ),
    ]
    return _spread_over_bins(
        distribution, Histogram(low[exact], weights[exact])
    ), np.hstack(parts)


def window_likelihood(fit: Fit) -> Likelihood:
    """Return the likelihood of a fit's window, however its rows were recorded."""
    distribution = fit.ties.distribution(fit.alpha, fit.window.L, fit.R)
    if has_intervals(fit.sample, fit.window.n_above, fit.R):
        (u, weights), intervals = _coarse_rows(fit)
    else:
        (u, weights), intervals = _exact_rows(fit), np.empty((3, 0))
    whole = [distribution.L, distribution.R, -weights.sum() - intervals[2].sum()]
    low, high, signed = np.c_[whole, intervals]
    low, high = (
        log_ratio(low - distribution.step / 2, distribution.L),
        log_ratio(high + distribution.step / 2, distribution.L),
    )
    places = np.r_[0, np.where(np.isinf(high), low, (low + high) / 2)[1:]]
    nodes, rule = window_rule(
        distribution, np.sort(np.r_[u, places[1:]]), np.r_[low, high]
    )
    members = (nodes >= low[:, None]) & (nodes <= high[:, None])
    count = weights.sum() + signed[signed > 0].sum()
    size = count / fit.shape_effect()
    return Likelihood(
        u,
        weights / count,
        signed / count,
        places,
        members,
        nodes,
        rule,
        size,
        distribution.L,
    )
