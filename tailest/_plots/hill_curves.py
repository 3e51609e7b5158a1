"""The curves of a Hill plot, at a few hundred ranks."""

from typing import NamedTuple

import numpy as np

from .._data.recording.ties import for_edges
from .._data.windows.selection import Bounds
from .._drift.fit import DriftFit
from .._fitting.fit import Fit, fit_window
from .._path import HillPath
from .._plateaus.candidates import Grid, build_grid
from .._plateaus.cutoff_scan import scan_with_cutoff
from .._plateaus.stability import scan
from .._typing import Array
from .curves import Band, thinned_ranks

# The level of a Hill plot's bands, and the normal quantile that goes with it.
_LEVEL = 0.95
_Z = 1.96


class DriftPaths(NamedTuple):
    """What a Hill plot shows of a drifting tail."""

    hill: HillPath
    # The local exponent, from the largest value down, and its confidence limits.
    local: HillPath
    band: Band


def normal_band(path: HillPath) -> Band:
    """Return the pointwise 95% limits, ``mu -+ 1.96 * stderr``."""
    return path.mu - _Z * path.stderr, path.mu + _Z * path.stderr


def _grid_of_windows(fit: Fit, bounded: bool) -> tuple[Grid | None, Bounds]:
    """Return windows with one upper end and many lower ones, and their outer bounds.

    The fit's own lower end is among them, so that the fit lies on its curve.
    """
    l_grid = [*thinned_ranks(fit.sample).tolist(), int(fit.window.l)]
    bounds = Bounds(xmax=fit.bounds.xmax if bounded else None)
    # A pure power law's bounded curve needs an upper end, so where the fit has none it
    # is the largest value.
    takes_whole_tail = fit.bounded and not bounded
    needs_end = fit.bounds.r == 0 and fit.cutoff is None
    r = 1 if takes_whole_tail or needs_end else fit.bounds.r
    try:
        grid = build_grid(fit.sample, bounds, fit.ties, l_grid, [r])
    except ValueError:
        # Only the values between xmin and xmax are known to be integers.
        bounds = Bounds(xmin=fit.window.L, xmax=fit.window.R)
        grid = build_grid(fit.sample, bounds, fit.ties, l_grid, [1])
    return grid, bounds


def _refitted_curve(
    fit: Fit, bounds: Bounds, ranks: Array, endpoints: str, bounded: bool
) -> HillPath:
    """Fit a window at each lower rank, so that each has a design effect of its own.

    An effect may have few degrees of freedom. Each standard error is widened for that,
    so that `normal_band` gives Student's interval.
    """
    fits = []
    for l in ranks.tolist():
        window = bounds._replace(l=l)
        try:
            fits.append(fit_window(fit.sample, window, fit.ties, endpoints, bounded))
        except ValueError:
            # This window gives no exponent.
            continue
    widening = np.sqrt([each.effect.at(_LEVEL) / each.effect.estimate for each in fits])
    return HillPath(
        l=np.array([each.window.l for each in fits]),
        L=np.array([each.window.L for each in fits]),
        mu=np.array([each.alpha + 1 for each in fits]),
        stderr=np.array([each.stderr for each in fits]) * widening,
    )


def hill_curve(fit: Fit, endpoints: str, *, bounded: bool) -> HillPath:
    """Return Hill's estimate or the bounded one against ``l``, fitted as ``fit`` was.

    Beside a bounded fit, Hill's curve takes in the whole tail. For plain rows or a
    cutoff, a search's scan fits all the windows at once, and ``stderr`` is
    ``information**-0.5``.
    """
    grid, bounds = _grid_of_windows(fit, bounded)
    if grid is None or not len(grid.upper.rank):
        empty = np.empty(0)
        return HillPath(l=empty, L=empty, mu=empty, stderr=empty)
    # A scan has a row for each upper end, and here there is only one.
    has_cutoff = bounded and fit.cutoff is not None
    if has_cutoff:
        scanned = scan_with_cutoff(grid, fit.ties)
    else:
        scanned = scan(grid, fit.ties, endpoints, bounded=bounded)
    is_window = scanned.valid[0]
    ranks = grid.lower.rank[is_window]
    if not (fit.sample.is_plain or has_cutoff):
        bounds = bounds._replace(r=int(grid.upper.rank[0]))
        return _refitted_curve(fit, bounds, ranks, endpoints, bounded)
    return HillPath(
        l=ranks,
        L=grid.lower.bound[is_window],
        mu=scanned.alpha[0, is_window] + 1,
        stderr=scanned.information[0, is_window] ** -0.5,
    )


def drift_paths(fit: DriftFit) -> DriftPaths:
    """Return Hill's curve of the whole sample, and the fit's local exponent.

    The local exponent's limits are not symmetric. Its ``stderr`` is that of a normal
    interval with the same width.
    """
    sample = fit.sample
    whole = fit_window(sample, Bounds(), for_edges(sample), "both", bounded=False)
    values = sample.values[sample.rows.position(thinned_ranks(sample))]
    run_starts = np.unique(sample.start(values))[::-1]
    # At xmax the exponent is infinite.
    run_starts = run_starts[sample.lows[run_starts] < fit.xmax]
    L = sample.lows[run_starts]
    mu, low, high = fit.local_mu(L, _LEVEL)
    local = HillPath(
        l=sample.rows.count_from(run_starts), L=L, mu=mu, stderr=(high - low) / (2 * _Z)
    )
    return DriftPaths(
        hill=hill_curve(whole, "both", bounded=False), local=local, band=(low, high)
    )
