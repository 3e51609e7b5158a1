"""The estimate and the instability of every window on a grid."""

from typing import NamedTuple

import numpy as np

from .._data.ties import Ties
from .._laws.continuous import log_ratio
from .._typing import Array
from .candidates import Ends, Grid

_LEAST_COUNT = 10
# A probe needs this many observations on each side.
_LEAST_SIDE = 3
# An open window is also unstable if its law expects values above the largest one.
# 4.5 missing values weigh like a z of 3: chance gives each about once in a hundred.
_Z_PER_MISSING = 2 / 3
_LARGEST_Z = 1e6
_WINDOWS_AT_ONCE = 2048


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


def _fit(
    lower: Ends, upper: Ends, top: float, left_out: tuple[float, float], ties: Ties
) -> tuple[Array, Array, Array, Array]:
    """Return the weight, the mean and variance of ``ln(x / L)``, and ``alpha``."""
    lower_out, upper_out = left_out[0] * lower.point, left_out[1] * upper.point
    weight = lower.n_above - upper.n_above - lower_out - upper_out
    total = lower.total - upper.total
    total -= lower_out * log_ratio(top, lower.value)
    total -= upper_out * log_ratio(top, upper.value)
    # In a tiny window the end points may be all there is, or tied with the rest.
    weight = np.maximum(weight, 1e-6)
    reach = log_ratio(upper.value, lower.bound)
    mean = log_ratio(top, lower.bound) - total / weight
    mean = np.clip(mean, 1e-12 * reach, (1 - 1e-12) * reach)
    from_upper = log_ratio(upper.bound, lower.bound) - mean
    alpha, variance = ties.solve(mean, from_upper, lower.bound, upper.bound)
    return weight, mean, variance, alpha


def _test(lower: Ends, upper: Ends, grid: Grid, ties: Ties) -> Array:
    """Return the fields ``bend``, ``n_probes`` and ``missing`` of these windows.

    At a probe ``c``, z is the score test for adding ``max(ln(x / c), 0)`` to the
    log density. It uses the points between the window's ends, which given the ends
    are an exact sample from the law.
    """
    top, probes, moments = grid.top.value[0], grid.probes, ties.moments
    k, mean, variance, alpha = _fit(lower, upper, top, (1, 1), ties)
    log_mass = moments(alpha, lower.bound, upper.bound)[0]

    def part_above(w: Array, c: Array) -> tuple[Array, Array, Array, Array]:
        """Return ``ln(c / L)``, ``P(X >= c)`` and the moments of ``ln(X / c)``."""
        offset = log_ratio(c, lower.bound[w])
        log_part, part_mean, part_variance = moments(alpha[w], c, upper.bound[w])
        log_share = log_part - (alpha[w] + ties.step) * offset - log_mass[w]
        return offset, np.exp(np.minimum(log_share, 0)), part_mean, part_variance

    first = upper.n_above + upper.point
    usable = probes.n_above >= (first + _LEAST_SIDE)[:, None]
    usable &= probes.n_above <= (lower.n_above - _LEAST_SIDE)[:, None]
    usable &= probes.bound < upper.value[:, None] - ties.step / 2
    w, p = np.nonzero(usable)
    offset, share, part_mean, part_variance = part_above(w, probes.bound[p])
    skipped = upper.total + upper.point * log_ratio(top, upper.value)
    observed = (probes.n_above[p] - first[w]) * log_ratio(top, probes.bound)[p]
    observed -= probes.total[p] - skipped[w]
    expected = share * part_mean
    square = share * (part_variance + part_mean**2)
    covariance = square + expected * (offset - mean[w])
    noise = square - expected**2 - covariance**2 / variance[w]
    noise = np.maximum(noise, 1e-12 * square + 1e-100)
    z = np.zeros(usable.shape)
    z[w, p] = np.abs(observed - k[w] * expected) / np.sqrt(k[w] * noise)
    bend = np.minimum(z.max(axis=1, initial=0), _LARGEST_Z)

    beyond = grid.top.bound + ties.step
    w = np.flatnonzero((upper.rank == 0) & (upper.bound > beyond))
    missing = np.zeros(len(k))
    missing[w] = k[w] * part_above(w, beyond)[1]
    return np.array([bend, usable.sum(axis=1), missing])


def scan(grid: Grid, ties: Ties, endpoints: str, *, bounded: bool) -> Scan:
    """Fit and test every window that the grid's ends make."""
    lower, upper = grid.lower, grid.upper
    count = lower.n_above - upper.n_above[:, None]
    valid = (lower.rank > upper.rank[:, None]) & (count > 0)
    valid &= upper.value[:, None] > lower.value * (1 + grid.tolerance)
    valid &= count >= min(_LEAST_COUNT, count.max(initial=0, where=valid))
    left_out = ties.left_out(endpoints)

    rows, columns = np.nonzero(valid)
    fields = np.zeros((5, *valid.shape))
    for start in range(0, len(rows), _WINDOWS_AT_ONCE):
        i, j = (a[start : start + _WINDOWS_AT_ONCE] for a in (rows, columns))
        low, high = lower.take(j), upper.take(i)
        law_end = high if bounded else high._replace(bound=np.full(len(i), np.inf))
        weight, _, variance, alpha = _fit(
            low, law_end, grid.top.value[0], left_out, ties
        )
        if not bounded and upper.rank[0] == 1:
            # Hill's law stays open above the largest value.
            high = law_end._replace(rank=0 * high.rank, point=0 * high.point)
        fields[:2, i, j] = alpha, weight * variance
        fields[2:, i, j] = _test(low, high, grid, ties)
    return Scan(grid, valid, *fields)
