"""The *scan*: the estimate and the instability of every window on a grid."""

from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import blocks
from .._data.windows.usable_range import LEAST_POINTS
from .._distributions.continuous import log_ratio
from .._tolerances import SUM_ROUNDING
from .._typing import Array
from . import slope_test
from .candidates import CandidateEnds, Grid
from .window_fits import fit_windows, information

# Over a few dozen probes, the largest |z| reaches about this much by chance.
Z_BY_CHANCE = 3.0
# A window with a larger |z| than this is unstable beyond doubt.
MOST_STABLE_Z = 5.0
# No real window is exactly straight, and in a large sample the least bend has a large
# z. So an instability counts a bend's effect on alpha, which is about z * stderr, in
# units of this wherever the standard error is less.
NEGLIGIBLE_SHIFT = 0.01
# No instability is reported as more than this.
_MOST_INSTABILITY = 1e6
# A window needs so many rows, unless none on the grid has them.
_LEAST_ROWS = LEAST_POINTS // 3
# A window counts as tested if it has so many usable probes.
LEAST_PROBES = 2

# A window's place in a scan: the index of its upper end, and that of its lower end.
WindowIndex = tuple[int, int]


class Scan(NamedTuple):
    """Arrays with a row for each upper end and a column for each lower end."""

    grid: Grid
    # Whether the pair of ends is a window. The other fields mean nothing where not.
    valid: Array
    alpha: Array
    # One over the variance of alpha.
    information: Array
    # The `instability`, and whether it was tested at several probes.
    instability: Array
    is_tested: Array
    # The number of rows in the window.
    n_window: Array
    # The length in ln x between the window's outermost values.
    span: Array


def best_of(merit: Array, allowed: Array) -> WindowIndex:
    """Return the index of the allowed window with the greatest merit."""
    return divmod(int(np.where(allowed, merit, -np.inf).argmax()), merit.shape[1])


def instability(z: Array, information: Array) -> Array:
    """Return ``z * stderr / max(stderr, NEGLIGIBLE_SHIFT)`` for the largest z."""
    tolerated = np.maximum(NEGLIGIBLE_SHIFT * np.sqrt(information), 1)
    return np.minimum(z / tolerated, _MOST_INSTABILITY)


def excess_instability(scan: Scan) -> Array:
    """Return the instability beyond what is to be expected by chance."""
    return np.maximum(scan.instability - Z_BY_CHANCE, 0)


def _valid_windows(grid: Grid, n_window: Array) -> Array:
    """Tell which pairs of ends have enough rows, and two distinct values."""
    lower, upper = grid.lower, grid.upper
    valid = (lower.rank > upper.rank[:, None]) & (n_window > 0)
    valid &= upper.value[:, None] > lower.value * (1 + grid.tolerance)
    valid &= n_window >= min(_LEAST_ROWS, n_window.max(initial=0, where=valid))
    if grid.has_life_table:
        # Censored rows have no mass, so there may be none between the end points.
        above_lower_point = (lower.mass_above - lower.point) * (1 - SUM_ROUNDING)
        valid &= above_lower_point > (upper.mass_above + upper.point)[:, None]
    return valid


def _unbounded(upper: CandidateEnds) -> CandidateEnds:
    return upper._replace(bound=np.full(len(upper.bound), np.inf))


def _ends_to_test(grid: Grid, upper: CandidateEnds, bounded: bool) -> CandidateEnds:
    """Return the upper ends of the power laws against which the rows are tested.

    Hill's estimator ignores ``R``. But if it leaves out the largest rows, then those
    that it keeps are bounded above, and they are tested as such.
    """
    if not bounded and grid.upper.rank[0] == 1:
        # With r=1 nothing is left out, and the largest value is a draw like any other.
        upper = _unbounded(upper)._replace(point=np.zeros(len(upper.point)))
    if grid.has_life_table:
        # The mass past the largest value has no values to test.
        bound = np.where(np.isinf(upper.bound), grid.top.bound, upper.bound)
        upper = upper._replace(bound=bound)
    return upper


def empty_scan(grid: Grid) -> Scan:
    """Return a scan that knows its windows and their sizes, but has fitted none."""
    n_window = grid.lower.n_above - grid.upper.n_above[:, None]
    valid = _valid_windows(grid, n_window)
    rows, columns = valid.nonzero()
    span = np.zeros(valid.shape)
    span[valid] = log_ratio(grid.upper.value[rows], grid.lower.value[columns])
    return Scan(
        grid=grid,
        valid=valid,
        alpha=np.zeros(valid.shape),
        information=np.zeros(valid.shape),
        instability=np.zeros(valid.shape),
        is_tested=np.zeros(valid.shape, dtype=bool),
        n_window=n_window * valid,
        span=span,
    )


def scan(grid: Grid, ties: Ties, endpoints: str, *, bounded: bool) -> Scan:
    """Fit and test every window that the grid's ends make.

    ``bounded`` is False for Hill's estimator, whose power law ignores ``R``.
    """
    scanned = empty_scan(grid)
    left_out = ties.left_out(endpoints)
    # The tests need an array of windows by probes, so a large grid goes in blocks.
    rows, columns = scanned.valid.nonzero()
    for block in blocks(0, len(rows)):
        i, j = rows[block], columns[block]
        lower, upper = grid.lower.take(j), grid.upper.take(i)
        fitted_upper = upper if bounded else _unbounded(upper)
        fits = fit_windows(grid, lower, fitted_upper, left_out, ties)
        scanned.alpha[i, j] = fits.alpha
        scanned.information[i, j] = information(grid, fits)

        if grid.has_life_table or not bounded:
            tested_upper = _ends_to_test(grid, upper, bounded)
            fits = fit_windows(grid, lower, tested_upper, left_out, ties)
        z, n_probes = slope_test.largest_z(grid, fits, ties)
        scanned.instability[i, j] = instability(z, scanned.information[i, j])
        scanned.is_tested[i, j] = n_probes >= LEAST_PROBES
    return scanned
