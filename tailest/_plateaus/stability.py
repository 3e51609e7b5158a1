"""The estimate and the instability of every window on a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.extent import LEAST_IN_CELL, LEAST_POINTS
from .._data.ties import Ties
from .._laws import grouped
from .._laws.continuous import log_ratio
from .._typing import Array, Numbers
from .candidates import Ends, Grid

# Over a few dozen probes, chance alone gives a largest |z| of up to about 3. A window
# is unstable beyond doubt at 5.
CHANCE, STABLE = 3.0, 5.0
# An open window is also unstable if its law expects values above the largest one.
# 4.5 missing values weigh like a z of 3: chance gives each about once in a hundred.
_Z_PER_MISSING = 2 / 3
_WINDOWS_AT_ONCE = 2048

Index = tuple[int, int]


class Scan(NamedTuple):
    """Arrays with a row for each upper end and a column for each lower end."""

    grid: Grid
    # Whether the pair of ends is a window. The other fields are 0 where it is not.
    valid: Array
    alpha: Array
    # The inverse of the estimate's variance.
    information: Array
    # The largest |z| for a change of slope, over this many probes.
    bend: Array
    n_probes: Array
    # For r=0, how many observations the law expects above the largest one.
    missing: Array

    @property
    def instability(self) -> Array:
        return np.maximum(self.bend, _Z_PER_MISSING * self.missing)

    @property
    def tested(self) -> Array:
        return self.n_probes >= 2

    @property
    def n_window(self) -> Array:
        lower, upper = self.grid.lower, self.grid.upper
        return (lower.n_above - upper.n_above[:, None]) * self.valid


def best_of(merit: Array, allowed: Array) -> Index:
    """Return the position of the allowed window with the greatest merit."""
    return divmod(int(np.where(allowed, merit, -np.inf).argmax()), merit.shape[1])


class _Fits(NamedTuple):
    """Many windows, each with its mass, its moments of ``ln(x / L)`` and ``alpha``."""

    lower: Ends
    upper: Ends
    mass: Array
    mean: Array
    variance: Array
    alpha: Array
    # The part of the variance that lies within bins.
    lost: Array


def _fit(
    grid: Grid, lower: Ends, upper: Ends, left_out: tuple[float, float], ties: Ties
) -> _Fits:
    top = grid.top.value[0]
    lower_out, upper_out = left_out[0] * lower.point, left_out[1] * upper.point
    mass = lower.mass - upper.mass - lower_out - upper_out
    total = lower.total - upper.total
    total -= lower_out * log_ratio(top, lower.value)
    total -= upper_out * log_ratio(top, upper.value)
    # In a tiny window the end points may be all there is, or tied with the rest.
    mass = np.maximum(mass, 1e-6)
    reach = log_ratio(upper.value, lower.bound)
    mean = log_ratio(top, lower.bound) - total / mass
    mean = np.clip(mean, 1e-12 * reach, (1 - 1e-12) * reach)
    width = log_ratio(upper.bound, lower.bound)
    if grid.bins is not None:
        shares = grid.bins.inside(upper.mass, lower.mass) / mass[:, None]
        alpha, mean, variance, lost = grouped.solve(
            mean, lower.bound, upper.bound, shares, grid.bins.bins, ties.moments
        )
        return _Fits(lower, upper, mass, mean, variance, alpha, lost)
    alpha, variance = ties.solve(mean, width - mean, lower.bound, upper.bound)
    return _Fits(lower, upper, mass, mean, variance, alpha, 0 * mass)


def _part_above(fits: _Fits, w: Array, c: Array, ties: Ties) -> tuple[Array, ...]:
    """Return ``ln(c / L)``, ``P(X >= c)`` and the moments of ``ln(X / c)``."""
    offset = log_ratio(c, fits.lower.bound[w])
    log_part, mean, variance = ties.moments(fits.alpha[w], c, fits.upper.bound[w])
    return offset, _share(fits, w, offset, log_part, ties), mean, variance


def _share(fits: _Fits, w: Array, offset: Array, log_part: Array, ties: Ties) -> Array:
    """Return ``P(X >= c)``, given ``ln(c / L)`` and the log mass of a law from c up."""
    log_mass = ties.log_mass(fits.alpha, fits.lower.bound, fits.upper.bound)
    log_share = log_part - (fits.alpha[w] + ties.step) * offset - log_mass[w]
    return np.exp(np.minimum(log_share, 0))


def _mean_effect(
    grid: Grid, fits: _Fits, w: Array, score: Callable[[Array], Array]
) -> Numbers:
    """Return the design effect of a score, a function of ``ln(x / L)``, in windows w.

    It is the mean of the cells' effects, weighted by their share of its variance.
    """
    if np.all(grid.effects == grid.effects[0]):
        return grid.effects[0]
    probes, ceiling = grid.probes, grid.ceiling
    mass = np.diff(probes.mass, prepend=ceiling.mass)
    depth = np.diff(probes.total, prepend=ceiling.total) / np.maximum(mass, 1e-300)
    u = log_ratio(grid.top.value, fits.lower.bound[w])[:, None] - depth
    inside = np.minimum(probes.mass, fits.lower.mass[w, None])
    inside -= np.maximum(probes.mass - mass, fits.upper.mass[w, None])
    weights = np.maximum(inside, 1e-9) * (score(u) ** 2 + 1e-6 * fits.variance[w, None])
    return weights @ grid.effects / weights.sum(axis=1)


def _bends(grid: Grid, fits: _Fits, ties: Ties) -> tuple[Array, Array]:
    """Return each window's largest |z| for a change of slope, and its number of probes.

    At a probe ``c``, z is the score test for adding ``max(ln(x / c), 0)`` to the
    log density. It uses the points between the window's ends, which given the ends
    are an exact sample from the law.
    """
    lower, upper, k, mean, variance, alpha, lost = fits
    top, probes = grid.top.value[0], grid.probes
    first = upper.n_above + (upper.point > 0)
    usable = probes.n_above >= (first + LEAST_IN_CELL)[:, None]
    usable &= probes.n_above <= (lower.n_above - LEAST_IN_CELL)[:, None]
    usable &= probes.bound < upper.value[:, None] - ties.step / 2
    w, p = np.nonzero(usable)
    offset, share, part_mean, part_variance = _part_above(
        fits, w, probes.bound[p], ties
    )
    skipped = upper.total + upper.point * log_ratio(top, upper.value)
    observed = probes.mass[p] - (upper.mass + upper.point)[w]
    observed *= log_ratio(top, probes.bound)[p]
    observed -= probes.total[p] - skipped[w]
    expected = share * part_mean
    square = share * (part_variance + part_mean**2)
    covariance = square + expected * (offset - mean[w])
    if grid.bins is not None:
        inside = grid.bins.inside(upper.mass, lower.mass)
        shift, within = grid.bins.above_probes(alpha, inside, w, probes.mass[p], ties)
        observed += shift
        # What lies within the bins above the probe cannot show in their counts.
        hidden = share * np.minimum(
            within / (probes.mass[p] - upper.mass[w]), part_variance
        )
        square, covariance = square - hidden, covariance - hidden
    slope = covariance / (variance - lost)[w]
    noise = np.maximum(
        square - expected**2 - slope * covariance, 1e-12 * square + 1e-100
    )

    def score(u: Array) -> Array:
        hinge = np.maximum(u.T - offset, 0)
        return (hinge - expected - slope * (u.T - mean[w])).T

    noise *= _mean_effect(grid, fits, w, score)
    z = np.zeros(usable.shape)
    z[w, p] = np.abs(observed - k[w] * expected) / np.sqrt(k[w] * noise)
    return np.minimum(z.max(axis=1, initial=0), 1e6), usable.sum(axis=1)


def _missing(grid: Grid, fits: _Fits, ties: Ties) -> Array:
    """Return how many observations each law with r=0 expects above the largest one."""
    beyond = grid.top.bound + ties.step
    w = np.flatnonzero((fits.upper.rank == 0) & (fits.upper.bound > beyond))
    missing = np.zeros(len(fits.mass))
    offset = log_ratio(beyond, fits.lower.bound[w])
    log_part = ties.log_mass(fits.alpha[w], beyond, fits.upper.bound[w])
    missing[w] = fits.mass[w] * _share(fits, w, offset, log_part, ties)
    return missing / grid.top_effect


def _information(grid: Grid, fits: _Fits) -> Array:
    every = np.arange(len(fits.mass))
    effect = _mean_effect(grid, fits, every, lambda u: u - fits.mean[:, None])
    return fits.mass * (fits.variance - fits.lost) / effect


def scan(grid: Grid, ties: Ties, endpoints: str, *, bounded: bool) -> Scan:
    """Fit and test every window that the grid's ends make."""
    lower, upper = grid.lower, grid.upper
    count = lower.n_above - upper.n_above[:, None]
    valid = (lower.rank > upper.rank[:, None]) & (count > 0)
    valid &= upper.value[:, None] > lower.value * (1 + grid.tolerance)
    valid &= count >= min(LEAST_POINTS // 3, count.max(initial=0, where=valid))
    if grid.incomplete:
        inner = (lower.mass - lower.point) * (1 - 1e-12)
        valid &= inner > (upper.mass + upper.point)[:, None]
    left_out = ties.left_out(endpoints)

    rows, columns = np.nonzero(valid)
    fields = np.zeros((5, *valid.shape))
    for start in range(0, len(rows), _WINDOWS_AT_ONCE):
        i, j = (a[start : start + _WINDOWS_AT_ONCE] for a in (rows, columns))
        low, high = lower.take(j), upper.take(i)
        law_end = high if bounded else high._replace(bound=np.full(len(i), np.inf))
        fits = _fit(grid, low, law_end, left_out, ties)
        fields[:2, i, j] = fits.alpha, _information(grid, fits)
        if not bounded and upper.rank[0] == 1:
            # Hill's law stays open above the largest value.
            high = law_end._replace(rank=0 * high.rank, point=0 * high.point)
        if grid.incomplete:
            # The mass past the largest value has no values to test.
            high = high._replace(
                bound=np.where(np.isinf(high.bound), grid.top.bound, high.bound)
            )
        interiors = _fit(grid, low, high, (1, 1), ties)
        fields[2:, i, j] = (
            *_bends(grid, interiors, ties),
            _missing(grid, interiors, ties),
        )
    return Scan(grid, valid, *fields)
