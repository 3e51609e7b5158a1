"""The arrays behind the plots, thinned so that their size does not grow with n."""

import numpy as np

from .._data.bounds import Bounds
from .._data.sample import Sample, halfway, is_tied
from .._fitting.fit import Fit, fit_window
from .._path import HillPath
from .._plateaus.candidates import build_grid
from .._plateaus.stability import scan
from .._risk.limits import confidence_limits
from .._risk.measures import Probability
from .._risk.power_tail import PowerTail
from .._typing import Array

_N_POINTS = 300
# A closed law falls to 0 at its end, so it is drawn down to this many observations.
_LEAST_COUNT = 0.5


def _ranks(fit: Fit) -> Array:
    ranks = np.geomspace(1, np.floor(fit.sample.n_positive), _N_POINTS)
    return np.unique(np.rint(ranks).astype(np.int64))


def hill_curve(fit: Fit, endpoints: str, *, bounded: bool) -> HillPath:
    """Return one estimator's curve against ``l``, fitted as ``fit`` was.

    Beside a bounded fit, Hill's curve takes in the whole tail.
    """
    sample, asked = fit.sample, fit.bounds
    l_grid = [*_ranks(fit).tolist(), int(fit.window.l)]
    bounds = Bounds(xmax=asked.xmax if bounded else None)
    r_grid = [1 if fit.bounded and not bounded else asked.r or 1]
    try:
        grid = build_grid(sample, bounds, fit.ties, l_grid, r_grid)
    except ValueError:
        # Only the values between xmin and xmax are known to be integers.
        bounds = Bounds(xmin=fit.window.L, xmax=fit.window.R)
        grid = build_grid(sample, bounds, fit.ties, l_grid, [1])
    if grid is None or not len(grid.upper.rank):
        return HillPath(*np.empty((4, 0)))
    scanned = scan(grid, fit.ties, endpoints, bounded=bounded)
    valid = scanned.valid[0]
    l, L = grid.lower.rank[valid], grid.lower.bound[valid]
    if sample.is_plain:
        return HillPath(
            l, L, scanned.alpha[0, valid] + 1, scanned.information[0, valid] ** -0.5
        )
    # Each window has a design effect of its own.
    options, r = (fit.ties, endpoints, bounded), int(grid.upper.rank[0])
    fits = [fit_window(sample, bounds._replace(l=k, r=r), *options) for k in l.tolist()]
    widening = np.sqrt([f.effect.at(0.95) / f.effect.estimate for f in fits])
    mu, stderr = np.reshape([(f.alpha + 1, f.stderr) for f in fits], (-1, 2)).T
    return HillPath(l, L, mu, stderr * widening)


def observed_tail(fit: Fit) -> tuple[Array, Array]:
    """Return values spread over both log axes, and the share at or above each."""
    sample, values = fit.sample, fit.sample.values
    across = sample.start(np.geomspace(values[0], values[-1], _N_POINTS))
    start, stop = fit.span()
    positions = np.r_[sample.position(_ranks(fit)), across, start, stop - 1]
    positions = np.unique(sample.start(values[positions.clip(0, len(values) - 1)]))
    return sample.lows[positions], share_from(fit, values[positions])


def share_from(fit: Fit, x: Array) -> Array:
    """Return the share of the population that was observed at or above ``x``."""
    return fit.sample.population.count_from(fit.sample.start(x)) / fit.sample.size


def fitted_tail(fit: Fit) -> tuple[Array, Array]:
    """Return the fitted ``P(value >= x)`` in the window, smooth across any ties."""
    curve = PowerTail(fit).curve
    law, (start, stop) = curve.law, fit.span()
    low, high = fit.sample.lows[start], fit.sample.highs[stop - 1]
    high = high if np.isfinite(high) else 2 * fit.sample.values[-1]
    x = np.geomspace(low, high, _N_POINTS)
    if law.step:
        x = np.rint(x)
    elif law.bins is not None:
        inside, cell = law.bins.find(x)
        x[inside] = law.bins.values[cell]
    x = np.unique(x)
    count = curve.n_above + curve.n_window * law.survival(np.nextafter(x, 0))
    least = _LEAST_COUNT * curve.n_window / fit.window.size
    shown = count > (least if np.isfinite(law.R) else 0)
    return x[shown], count[shown] / curve.n_total


def band(
    tail: PowerTail, level: float, end: float | None
) -> tuple[Array, Array, Array, Array]:
    """Return ``x`` from ``L`` to ``end``, and ``P(value >= x)`` with its two limits."""
    fit = tail.fit
    x = fitted_tail(fit)[0]
    if end is not None:
        further = np.geomspace(x[-1], max(end, x[-1]), _N_POINTS // 3)
        x = np.unique(np.r_[x, np.rint(further) if fit.ties.step else further])
    chance = Probability(x * (1 - 10 * fit.sample.tolerance))
    value = chance.value(tail.curve)
    low, high = confidence_limits(tail, chance, value, level)
    return x, value, low, high


def _bin_edges(sample: Sample, step: int) -> Array:
    """Return edges that are even in ``ln x``, except that they cut no rounding cell."""
    values = sample.values
    n_bins = int(np.clip(2 * np.cbrt(sample.n_positive), 8, 40))
    edges = np.geomspace(values[0], values[-1], n_bins + 1)
    cuts = np.r_[sample.start(edges[:-1]), len(values)]
    if sample.is_binned:
        edges = np.unique(
            np.r_[sample.lows[cuts.clip(0, len(values) - 1)], sample.highs[-1] + step]
        )
        return edges[np.isfinite(edges)] - step / 2
    neighbours = values[np.clip([cuts - 1, cuts], 0, len(values) - 1)]
    tied = is_tied(sample.uncensored.count_at(neighbours)).all(axis=0)
    if _are_counts(sample):
        # A bin's width is then the number of integers in it.
        return np.unique(np.r_[np.ceil(edges[:-1]) - 0.5, values[-1] + 0.5])
    edges[-1] *= 1 + 2 * sample.tolerance
    return np.unique(np.where(tied, sample.gap(cuts), edges))


def _are_counts(sample: Sample) -> bool:
    """Tell whether the values are integers, and the commonest step is 1."""
    steps = np.diff(sample.lows)
    whole = np.array_equal(sample.lows, np.rint(sample.lows)) and not sample.is_binned
    return whole and np.median(steps[steps > 0][:10]) == 1


def observed_density(fit: Fit) -> tuple[Array, Array]:
    """Return the centres of logarithmic bins, and the share per unit of x in each."""
    sample, edges = fit.sample, _bin_edges(fit.sample, fit.ties.step)
    counts = -np.diff(sample.population.count_from(sample.start(edges)))
    inset = 0.5 * (fit.ties.step or _are_counts(sample))
    centres = halfway(edges[:-1] + inset, edges[1:] - inset)
    density = counts / fit.sample.size / np.diff(edges)
    return centres[counts > 0], density[counts > 0]


def fitted_density(fit: Fit, x: Array) -> Array:
    """Return the law's density in the window; for counts, its probabilities."""
    curve = PowerTail(fit).curve
    return np.exp(fit.law().log_density(x)) * curve.n_window / curve.n_total
