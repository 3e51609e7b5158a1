"""The search for one variable's window, from its sorted sample to plain tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data.recording.ties import TIES, Ties
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import Bounds
from .._data.windows.usable_range import LEAST_POINTS
from .._data.windows.window import select_window
from .._fitting.fit import fit_window
from .._typing import Array
from .candidates import build_grid
from .cells import Cells, make_cells
from .curvature import compare_curves
from .interval import ExponentPosterior, cautious_posterior
from .model.regime import Regime, find_regime
from .rule import widest_first, window_loss
from .stability import Scan, WindowIndex, best_of, scan
from .verdict import convincing_windows, doubt, other_plateaus, remark


class SearchSettings(NamedTuple):
    """What a search needs to know besides the data and its bounds."""

    ties: Ties
    endpoints: str
    # False for Hill's estimator, whose power law ignores R.
    bounded: bool
    # The candidate ranks or shares that the user gave; None for the default grid.
    l_grid: Sequence[float] | None
    r_grid: Sequence[float] | None

    def to_state(self) -> dict[str, Any]:
        return {**self._asdict(), "ties": self.ties.name}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "SearchSettings":
        return cls(**{**state, "ties": TIES[state["ties"]]})


class Choice(NamedTuple):
    """A scan, the score of each of its windows, and the cells that led to them."""

    scan: Scan
    # Minus the loss of `rule.py`, in the shape of the scan's arrays.
    score: Array
    cells: Cells
    # None if there is too little data for a model.
    regime: Regime | None

    @property
    def winner(self) -> WindowIndex:
        return best_of(self.score, self.scan.valid)

    def bounds(self, asked: Bounds, bounded: bool) -> Bounds:
        """Return the winner's ranks, with the ``xmin`` and ``xmax`` asked for."""
        i, j = self.winner
        l, r = int(self.scan.grid.lower.rank[j]), int(self.scan.grid.upper.rank[i])
        if r == 0 and not bounded:
            # Hill's estimator reached the outer end by the r that it was given.
            return asked._replace(l=l)
        return asked._replace(l=l, r=r)


class SearchResult(NamedTuple):
    """The window found in one variable, and the evidence for it."""

    bounds: Bounds
    # Why the window is no convincing plateau, and which other regime may be meant.
    doubt: str | None
    remark: str | None
    # The posterior behind the interval; None if there was too little data for a model.
    posterior: ExponentPosterior | None
    # The columns of a table, with a row for each window.
    candidates: dict[str, Array]
    # The rows of `candidates` picked from each plateau. The first is the winner.
    plateau_rows: list[int]

    def to_state(self) -> dict[str, Any]:
        """Return what a fitted search keeps, apart from its public tables."""
        posterior = None if self.posterior is None else self.posterior.to_state()
        # The keys are part of the saved format.
        return {"doubt": self.doubt, "remark": self.remark, "belief": posterior}


def _refit_unbounded_windows(
    scanned: Scan, sample: Sample, bounds: Bounds, settings: SearchSettings
) -> None:
    """Overwrite the scan's estimates for unbounded windows with the estimator's own.

    A scan fits the product-limit masses. For an unbounded power law the estimators use
    the life table's likelihood instead, which the grid's sums cannot give.
    """
    lower, upper = scanned.grid.lower, scanned.grid.upper
    to_refit = scanned.valid
    if settings.bounded:
        to_refit = to_refit & np.isinf(upper.bound)[:, None]
    for i, j in np.argwhere(to_refit):
        ranks = bounds._replace(l=int(lower.rank[j]), r=int(upper.rank[i]))
        try:
            fit = fit_window(
                sample, ranks, settings.ties, settings.endpoints, settings.bounded
            )
        except ValueError:
            scanned.valid[i, j] = False
        else:
            scanned.alpha[i, j] = fit.alpha
            scanned.information[i, j] = fit.stderr**-2


def _scan_windows(sample: Sample, bounds: Bounds, settings: SearchSettings) -> Scan:
    """Fit and test the grid's windows, or raise a ValueError if it has none."""
    ties, endpoints, bounded, l_grid, r_grid = settings
    # Hill's estimator has no upper bound to search for, and keeps its own r.
    upper_ranks = r_grid if bounded else [bounds.r]
    grid = build_grid(sample, bounds, ties, l_grid, upper_ranks)
    if grid is not None:
        scanned = scan(grid, ties, endpoints, bounded=bounded)
        if grid.has_life_table:
            _refit_unbounded_windows(scanned, sample, bounds, settings)
        if scanned.valid.any():
            return scanned
    # If the data, xmin or xmax is at fault, the estimators' own error says how.
    widest = bounds._replace(l=None, r=1 if bounded else bounds.r)
    select_window(sample, widest, ties, endpoints, bounded=bounded)
    raise ValueError(
        f"l_grid={l_grid} and r_grid={r_grid} make no window with r < l and two "
        f"distinct values among the {sample.rows.n_positive:.15g} positive values. "
        "Widen the grids, or pass more data."
    )


def choose_window(sample: Sample, bounds: Bounds, settings: SearchSettings) -> Choice:
    """Score the windows between ``bounds.xmin`` and ``bounds.xmax``."""
    scanned = _scan_windows(sample, bounds, settings)
    cells = make_cells(scanned.grid, settings.ties)
    if scanned.grid.n_inside < LEAST_POINTS or cells.n_cells < 2:
        regime = None
        loss = widest_first(scanned)
    else:
        regime = find_regime(cells)
        loss = window_loss(scanned, cells, regime)
    return Choice(scan=scanned, score=-loss, cells=cells, regime=regime)


def _table(scanned: Scan, score: Array) -> dict[str, Array]:
    """Return the columns of a table of the valid windows, in the scan's order."""
    grid = scanned.grid
    valid = scanned.valid
    rows, columns = np.nonzero(valid)
    return {
        "l": grid.lower.rank[columns],
        "r": grid.upper.rank[rows],
        "L": grid.lower.bound[columns],
        "R": grid.upper.bound[rows],
        "mu": scanned.alpha[valid] + 1,
        "stderr": scanned.information[valid] ** -0.5,
        "instability": scanned.instability[valid],
        "score": score[valid],
    }


def _n_from_regime(cells: Cells, regime: Regime) -> float:
    """Return the number of rows from the regime's lowest cell up.

    That is the lowest cell that is half as likely to be on the line as the likeliest.
    """
    is_in_regime = regime.p_on_line >= regime.p_on_line.max() / 2
    return cells.n_above[1:][is_in_regime][-1]


def find_window(
    sample: Sample, bounds: Bounds, settings: SearchSettings
) -> SearchResult:
    """Choose a window, and judge it."""
    choice = choose_window(sample, bounds, settings)
    scanned, score, cells, regime = choice
    winner = choice.winner
    convincing = convincing_windows(scanned)
    if regime is None:
        reason = doubt(scanned, winner, convincing, is_curved=False)
        note = None
        posterior = None
    else:
        i, j = winner
        lower, upper = scanned.grid.lower, scanned.grid.upper
        is_unbounded = upper.rank[i] == 0
        curves = compare_curves(cells, lower.n_above[j], upper.n_above[i], is_unbounded)
        reason = doubt(scanned, winner, convincing, curves.is_curved)
        # Only a convincing power law can be said to end in a cutoff.
        has_cutoff = curves.has_cutoff and reason is None
        note = remark(scanned, winner, _n_from_regime(cells, regime), has_cutoff)
        posterior = cautious_posterior(regime, is_unbounded)

    plateaus = [winner, *other_plateaus(scanned, winner, convincing)]
    row_in_table = scanned.valid.cumsum().reshape(scanned.valid.shape) - 1
    return SearchResult(
        bounds=choice.bounds(bounds, settings.bounded),
        doubt=reason,
        remark=note,
        posterior=posterior,
        candidates=_table(scanned, score),
        plateau_rows=[int(row_in_table[window]) for window in plateaus],
    )
