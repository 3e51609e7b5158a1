"""The estimate and the instability of every window on a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import blocks
from .._data.windows.usable_range import LEAST_COUNT, LEAST_POINTS
from .._distributions import grouped
from .._distributions.continuous import log_ratio
from .._typing import Array, Numbers
from .candidates import Ends, Grid

# Over a few dozen probes, chance alone gives a largest |z| of up to about 3. A window
# is unstable beyond doubt at 5.
CHANCE, STABLE = 3.0, 5.0

Index = tuple[int, int]


class Scan(NamedTuple):
    """Arrays with a row for each upper end and a column for each lower end."""

    grid: Grid
    # Whether the pair of ends is a window. The other fields are 0 where it is not.
    valid: Array
    alpha: Array
    # The inverse of the estimate's variance.
    information: Array
    # The largest |z| for a change of slope, and whether that was over several probes.
    instability: Array
    tested: Array
    n_window: Array
    # The length in ln x between the window's outermost values.
    span: Array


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
    # The mass between the end points, and its sum of ln(x / L) less the law's.
    inner_mass: Array
    surplus: Array


def _fit(
    grid: Grid, lower: Ends, upper: Ends, left_out: tuple[float, float], ties: Ties
) -> _Fits:
    ends = np.array([lower.value, upper.value, upper.bound])
    lowest, reach, width = log_ratio(ends, lower.bound)
    mass = lower.mass - upper.mass
    total = mass * log_ratio(grid.top.value[0], lower.bound) - (
        lower.total - upper.total
    )
    inner_mass = np.maximum(mass - lower.point - upper.point, 1e-6)
    inner_total = total - lower.point * lowest - upper.point * reach
    lower_out, upper_out = left_out[0] * lower.point, left_out[1] * upper.point
    # In a tiny window the end points may be all there is, or tied with the rest.
    mass = np.maximum(mass - lower_out - upper_out, 1e-6)
    mean = (total - lower_out * lowest - upper_out * reach) / mass
    mean = mean.clip(1e-12 * reach, (1 - 1e-12) * reach)
    surplus, lost = inner_total - inner_mass * mean, 0 * mass
    if grid.bins is None:
        alpha, variance = ties.solve(mean, width - mean, lower.bound, upper.bound)
    else:
        shares = grid.bins.inside(upper.mass, lower.mass) / mass[:, None]
        alpha, mean, variance, lost = grouped.solve(
            mean, lower.bound, upper.bound, shares, grid.bins.bins, ties.moments
        )
    return _Fits(lower, upper, mass, mean, variance, alpha, lost, inner_mass, surplus)


def _part_above(fits: _Fits, w: Array, c: Array, ties: Ties) -> tuple[Array, ...]:
    """Return ``ln(c / L)``, ``P(X >= c)`` and the moments of ``ln(X / c)``."""
    alpha, offset = fits.alpha[w], log_ratio(c, fits.lower.bound[w])
    log_part, mean, variance = ties.moments(alpha, c, fits.upper.bound[w])
    log_mass = ties.log_mass(fits.alpha, fits.lower.bound, fits.upper.bound)
    log_share = log_part - (alpha + ties.step) * offset - log_mass[w]
    return offset, np.exp(np.minimum(log_share, 0)), mean, variance


def _mean_effect(
    grid: Grid, fits: _Fits, w: Array, score: Callable[[Array], Array]
) -> Numbers:
    """Return the design effect of a score, a function of ``ln(x / L)``, in windows w.

    It is the mean of the cells' effects, weighted by their share of its variance.
    """
    if (grid.effects == grid.effects[0]).all():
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
    are an exact sample from the law. Their own score for ``alpha`` is taken out, as
    the fit has the ends in it too (Neyman's C(alpha) test).
    """
    lower, upper, _, mean, variance, alpha, lost, k, surplus = fits
    top, probes = grid.top.value[0], grid.probes
    first = upper.n_above + (upper.point > 0)
    usable = probes.n_above >= (first + LEAST_COUNT)[:, None]
    usable &= probes.n_above <= (lower.n_above - LEAST_COUNT)[:, None]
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
    z[w, p] = np.abs(observed - k[w] * expected - slope * surplus[w]) / np.sqrt(
        k[w] * noise
    )
    return np.minimum(z.max(axis=1, initial=0), 1e6), usable.sum(axis=1)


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

    rows, columns = valid.nonzero()
    fields = np.zeros((5, *valid.shape))
    for block in blocks(0, len(rows)):
        i, j = rows[block], columns[block]
        low, high = lower.take(j), upper.take(i)
        law_end = high if bounded else high._replace(bound=np.full(len(i), np.inf))
        fits = tested = _fit(grid, low, law_end, left_out, ties)
        if not bounded and upper.rank[0] == 1:
            # Hill's law stays open above the largest value.
            high = law_end._replace(point=0 * high.point)
        if grid.incomplete:
            # The mass past the largest value has no values to test.
            bound = np.where(np.isinf(high.bound), grid.top.bound, high.bound)
            high = high._replace(bound=bound)
        if grid.incomplete or not bounded:
            tested = _fit(grid, low, high, left_out, ties)
        span = log_ratio(high.value, low.value)
        fields[:, i, j] = (
            fits.alpha,
            _information(grid, fits),
            *_bends(grid, tested, ties),
            span,
        )
    alpha, information, instability, n_probes, span = fields
    return Scan(
        grid, valid, alpha, information, instability, n_probes >= 2, count * valid, span
    )
