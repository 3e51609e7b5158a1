"""A window's observations as distinct values with weights, beside their best law."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import DISCRETE, IGNORE
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._distributions.distribution import BinnedPowerLaw, Bins, PowerLaw
from .._fitting.exponent import solve_one
from .._fitting.fit import Fit
from .._typing import Array


class Histogram(NamedTuple):
    """Ascending values and their weights."""

    values: Array
    weights: Array


def split_ends(fit: Fit) -> tuple[Histogram, Histogram]:
    """Return the window's interior, and the observations that are its bounds."""
    values, weights = fit.histogram()
    upper_point = fit.window.upper_point if math.isfinite(fit.R) else 0.0
    points = np.array([fit.window.lower_point, upper_point])
    weights = weights.astype(np.float64)
    weights[[0, -1]] -= points
    inside = weights > 1e-9
    ends = Histogram(values[[0, -1]][points > 0], points[points > 0])
    return Histogram(values[inside], weights[inside]), ends


def merge(*parts: Histogram) -> Histogram:
    """Join histograms, adding up the weights of equal values."""
    values, weights = map(np.concatenate, zip(*parts, strict=True))
    order = values.argsort(kind="stable")
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.r_[True, values[1:] > values[:-1]])
    return Histogram(values[starts], np.add.reduceat(weights, starts))


def refit(distribution: PowerLaw, data: Histogram) -> PowerLaw:
    """Return the law with the ``alpha`` that is most likely for ``data``."""
    if len(data.values) < 2 or not math.isfinite(data.values[-1]):
        raise ValueError("The window needs two distinct finite values.")
    ties = DISCRETE if distribution.discrete else IGNORE
    if isinstance(distribution, BinnedPowerLaw) and distribution.bins is not None:
        index = distribution.bins.find(data.values)[1]
        bins = Bins(*(field[index] for field in distribution.bins))
        ends = bins._replace(
            low=bins.low + distribution.step / 2, high=bins.high - distribution.step / 2
        )
        found = grouped.solve_one(
            ends, data.weights, distribution.L, distribution.R, ties.moments
        )
        return replace(distribution, alpha=float(found.alpha[0]))
    from_lower = np.average(
        log_ratio(data.values, distribution.L), weights=data.weights
    )
    return replace(
        distribution,
        alpha=solve_one(float(from_lower), distribution.L, distribution.R, ties)[0],
    )


def ks_distance(distribution: PowerLaw, data: Histogram) -> float:
    """Return the largest gap between the law's survival curve and the data's."""
    values = (
        np.rint(data.values)
        if distribution.discrete and distribution.bins is None
        else data.values
    )
    cumulative = np.r_[0, np.cumsum(data.weights)]
    observed = 1 - cumulative / cumulative[-1]
    after = before = distribution.survival(values)
    if distribution.has_steps:
        before = distribution.survival(np.nextafter(values, 0))
    gaps = np.maximum(np.abs(after - observed[1:]), np.abs(before - observed[:-1]))
    return float(gaps.max())
