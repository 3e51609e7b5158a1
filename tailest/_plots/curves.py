"""The arrays behind the plots, thinned so that their size does not grow with n."""

import numpy as np

from .._data.bounds import Bounds
from .._fitting.curve import splice
from .._fitting.fit import Fit
from .._path import HillPath
from .._plateaus.candidates import build_grid
from .._plateaus.stability import scan
from .._typing import Array

_N_POINTS = 300


def _ranks(fit: Fit) -> Array:
    ranks = np.geomspace(1, np.floor(fit.sample.n_positive), _N_POINTS)
    return np.unique(np.rint(ranks).astype(np.int64))


def hill_curve(fit: Fit, *, bounded: bool) -> HillPath:
    """Return one estimator's curve against ``l``, with the fit's ``ties``.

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
    scanned = scan(grid, fit.ties, "both", bounded=bounded)
    valid = scanned.valid[0]
    return HillPath(
        grid.lower.rank[valid],
        grid.lower.bound[valid],
        scanned.alpha[0, valid] + 1,
        scanned.information[0, valid] ** -0.5,
    )


def observed_tail(fit: Fit) -> tuple[Array, Array]:
    """Return values spread over both log axes, and the share at or above each."""
    sample, values = fit.sample, fit.sample.values
    across = sample.start(np.geomspace(values[0], values[-1], _N_POINTS))
    start, stop = fit.span()
    positions = np.r_[sample.position(_ranks(fit)), across, start, stop - 1]
    positions = np.unique(sample.start(values[positions.clip(0, len(values) - 1)]))
    return values[positions], sample.count_from(positions) / fit.n_total


def fitted_tail(fit: Fit) -> tuple[Array, Array]:
    """Return the fitted ``P(value >= x)`` in the window, smooth across any ties."""
    curve = splice(fit)
    law, (start, stop) = curve.law, fit.span()
    low, high = fit.sample.values[[start, stop - 1]]
    x = np.geomspace(low, high, _N_POINTS)
    if law.discrete:
        x = np.rint(x)
    elif law.cells is not None:
        inside, cell = law.cells.find(x)
        x[inside] = law.cells.values[cell]
    x = np.unique(x)
    count = curve.n_above + curve.n_window * law.survival(np.nextafter(x, 0))
    return x[count > 0], count[count > 0] / curve.n_total
