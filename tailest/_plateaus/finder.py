"""The search for one variable's window, from its sorted sample to plain tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.bounds import Bounds
from .._data.sample import Sample
from .._data.ties import Ties
from .._data.window import select_window
from .._typing import Array
from .candidates import build_grid
from .rule import Choice, choose
from .stability import Scan, scan


class Settings(NamedTuple):
    """What a search needs to know besides the data and its bounds."""

    ties: Ties
    endpoints: str
    bounded: bool
    l_grid: Sequence[float] | None
    r_grid: Sequence[float] | None


class Finding(NamedTuple):
    """The window found in one variable, and the evidence for it."""

    bounds: Bounds
    # Why the window is no convincing plateau; None if it is one.
    doubt: str | None
    candidates: dict[str, Array]
    # The rows of `candidates` picked from each plateau. The first is the winner.
    picks: list[int]


def _table(scanned: Scan, choice: Choice) -> dict[str, Array]:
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
        "score": choice.score[valid],
    }


def find_window(sample: Sample, bounds: Bounds, settings: Settings) -> Finding:
    """Search between ``bounds.xmin`` and ``bounds.xmax``.

    Hill's estimator has no upper bound to search for, and keeps ``bounds.r``.
    """
    ties, endpoints, bounded, l_grid, r_grid = settings
    grid = build_grid(sample, bounds, ties, l_grid, r_grid if bounded else [bounds.r])
    scanned = grid and scan(grid, ties, endpoints, bounded=bounded)
    if not scanned or not scanned.valid.any():
        # If the data or the cuts are at fault, the estimators' own error says how.
        widest = bounds._replace(l=None, r=1 if bounded else bounds.r)
        select_window(sample, widest, ties, endpoints)
        raise ValueError(
            f"l_grid={l_grid} and r_grid={r_grid} make no window with r < l and two "
            f"distinct values among the {sample.n_positive:.15g} positive values. "
            "Widen the grids, or pass more data."
        )
    choice = choose(scanned)
    table = _table(scanned, choice)
    row_of = np.cumsum(scanned.valid).reshape(scanned.valid.shape) - 1
    picks = [int(row_of[window]) for window in choice.windows]
    l, r = (int(table[name][picks[0]]) for name in "lr")
    found = bounds._replace(l=l, r=r if bounded or r else bounds.r)
    return Finding(found, choice.doubt, table, picks)
