"""The curves of a Hill plot, at a few hundred ranks."""

from contextlib import suppress

import numpy as np

from .._data.recording.ties import for_edges
from .._data.windows.selection import Bounds
from .._drift.fit import DriftFit
from .._fitting.fit import Fit, fit_window
from .._path import HillPath
from .._plateaus.candidates import build_grid
from .._plateaus.stability import scan
from .._typing import Array
from .curves import thinned_ranks


def hill_curve(fit: Fit, endpoints: str, *, bounded: bool) -> HillPath:
    """Return one estimator's curve against ``l``, fitted as ``fit`` was.

    Beside a bounded fit, Hill's curve takes in the whole tail.
    """
    sample, asked = fit.sample, fit.bounds
    l_grid = [*thinned_ranks(sample).tolist(), int(fit.window.l)]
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
    fits = []
    for k in l.tolist():
        with suppress(ValueError):
            fits.append(fit_window(sample, bounds._replace(l=k, r=r), *options))
    widening = np.sqrt([f.effect.at(0.95) / f.effect.estimate for f in fits])
    rows = [(f.window.l, f.window.L, f.alpha + 1, f.stderr) for f in fits]
    l, L, mu, stderr = np.reshape(rows, (-1, 4)).T
    return HillPath(l, L, mu, stderr * widening)


def local_curves(fit: DriftFit) -> tuple[HillPath, HillPath, tuple[Array, Array]]:
    """Return Hill's curve, and the local exponent with its 95% limits."""
    sample = fit.sample
    whole = fit_window(sample, Bounds(), for_edges(sample), "both", bounded=False)
    rows = np.unique(
        sample.start(sample.values[sample.rows.position(thinned_ranks(sample))])
    )
    # At xmax the exponent is infinite.
    rows = rows[sample.lows[rows] < fit.xmax]
    l, L = sample.rows.count_from(rows[::-1]), sample.lows[rows[::-1]]
    mu, low, high = fit.local_mu(L, 0.95)
    local = HillPath(l, L, mu, (high - low) / (2 * 1.96))
    return hill_curve(whole, "both", bounded=False), local, (low, high)
