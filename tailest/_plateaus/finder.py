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
from .curvature import curvature
from .interval import ExponentPosterior, cautious_belief
from .model.regime import Regime, find_regime
from .rule import widest_first, window_loss
from .stability import Scan, best_of, scan
from .verdict import convincing_windows, doubt, other_plateaus, remark


class Settings(NamedTuple):
    """What a search needs to know besides the data and its bounds."""

    ties: Ties
    endpoints: str
    bounded: bool
    l_grid: Sequence[float] | None
    r_grid: Sequence[float] | None

    def to_state(self) -> dict[str, Any]:
        return {**self._asdict(), "ties": self.ties.name}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Settings":
        return cls(**{**state, "ties": TIES[state["ties"]]})


class Choice(NamedTuple):
    """A scan, the score of each of its windows, and the cells that led to them."""

    scan: Scan
    score: Array
    cells: Cells
    # None if there is too little data for a model.
    regime: Regime | None

    def bounds(self, asked: Bounds, bounded: bool) -> Bounds:
        """Return the winner's ranks, with the cuts that were asked for."""
        i, j = best_of(self.score, self.scan.valid)
        l, r = int(self.scan.grid.lower.rank[j]), int(self.scan.grid.upper.rank[i])
        return asked._replace(l=l, r=r if bounded or r else asked.r)


class SearchResult(NamedTuple):
    """The window found in one variable, and the evidence for it."""

    bounds: Bounds
    # Why the window is no convincing plateau, and which other regime may be meant.
    doubt: str | None
    remark: str | None
    # What the interval is worked out from; None if there was too little for a model.
    belief: ExponentPosterior | None
    candidates: dict[str, Array]
    # The rows of `candidates` picked from each plateau. The first is the winner.
    picks: list[int]

    def to_state(self) -> dict[str, Any]:
        """Return what a fitted search keeps, apart from its public tables."""
        belief = self.belief and self.belief.to_state()
        return {"doubt": self.doubt, "remark": self.remark, "belief": belief}


def _refit_open_windows(
    scanned: Scan, sample: Sample, bounds: Bounds, settings: Settings
) -> None:
    """Put in the estimates of the life table's likelihood, which open laws have."""
    ties, endpoints, bounded, *_ = settings
    lower, upper = scanned.grid.lower, scanned.grid.upper
    is_unbounded = np.isinf(upper.bound) | (not bounded)
    for i, j in np.argwhere(scanned.valid & is_unbounded[:, None]):
        ranks = bounds._replace(l=int(lower.rank[j]), r=int(upper.rank[i]))
        try:
            fit = fit_window(sample, ranks, ties, endpoints, bounded)
        except ValueError:
            scanned.valid[i, j] = False
        else:
            scanned.alpha[i, j], scanned.information[i, j] = fit.alpha, fit.stderr**-2


def _scan_windows(sample: Sample, bounds: Bounds, settings: Settings) -> Scan:
    """Hill's estimator has no upper bound to search for, and keeps ``bounds.r``."""
    ties, endpoints, bounded, l_grid, r_grid = settings
    upper = r_grid if bounded else [bounds.r]
    grid = build_grid(sample, bounds, ties, l_grid, upper)
    scanned = grid and scan(grid, ties, endpoints, bounded=bounded)
    if scanned and scanned.grid.incomplete:
        _refit_open_windows(scanned, sample, bounds, settings)
    if scanned and scanned.valid.any():
        return scanned
    # If the data or the cuts are at fault, the estimators' own error says how.
    widest = bounds._replace(l=None, r=1 if bounded else bounds.r)
    select_window(sample, widest, ties, endpoints, bounded=bounded)
    raise ValueError(
        f"l_grid={l_grid} and r_grid={r_grid} make no window with r < l and two "
        f"distinct values among the {sample.rows.n_positive:.15g} positive values. "
        "Widen the grids, or pass more data."
    )


def choose_window(sample: Sample, bounds: Bounds, settings: Settings) -> Choice:
    """Score the windows between ``bounds.xmin`` and ``bounds.xmax``."""
    scanned = _scan_windows(sample, bounds, settings)
    cells = make_cells(scanned.grid, settings.ties)
    if scanned.grid.n_inside < LEAST_POINTS or len(cells.size) < 2:
        return Choice(scanned, -widest_first(scanned), cells, None)
    regime = find_regime(cells)
    return Choice(scanned, -window_loss(scanned, cells, regime), cells, regime)


def _table(scanned: Scan, score: Array) -> dict[str, Array]:
    grid, valid = scanned.grid, scanned.valid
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


def find_window(sample: Sample, bounds: Bounds, settings: Settings) -> SearchResult:
    """Choose a window, and judge it."""
    choice = choose_window(sample, bounds, settings)
    scanned, score, cells, regime = choice
    winner = best_of(score, scanned.valid)
    convincing, (i, j) = convincing_windows(scanned), winner
    others = other_plateaus(scanned, winner, convincing)
    row_of = scanned.valid.cumsum().reshape(scanned.valid.shape) - 1
    note, belief, shape = None, None, None
    if regime is not None:
        lower, upper = scanned.grid.lower, scanned.grid.upper
        is_unbounded = upper.rank[i] == 0
        shape = curvature(cells, lower.n_above[j], upper.n_above[i], is_unbounded)
        bottom = cells.n_above[1:][regime.holds >= regime.holds.max() / 2][-1]
        belief = cautious_belief(regime, is_unbounded)
    reason = doubt(scanned, winner, convincing, bool(shape and shape.is_curved))
    if shape is not None:
        note = remark(scanned, winner, bottom, shape.is_tapered and not reason)
    return SearchResult(
        bounds=choice.bounds(bounds, settings.bounded),
        doubt=reason,
        remark=note,
        belief=belief,
        candidates=_table(scanned, score),
        picks=[int(row_of[window]) for window in (winner, *others)],
    )
