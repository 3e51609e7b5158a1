"""The search for one variable's window, from its sorted sample to plain tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .._data.recording.ties import TIES, Ties
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import Bounds
from .._data.windows.window import select_window
from .._fitting.fit import fit_window
from .._typing import Array
from . import least_ks
from .candidates import build_grid
from .cells import Cells, make_cells
from .cutoff_scan import scan_with_cutoff
from .interval import ExponentPosterior, cautious_posterior
from .model.regime import Regime
from .rule import RULES
from .stability import Scan, WindowIndex, best_of, scan
from .verdict import Verdict, judge, judge_least_ks, other_plateaus

# The values of the parameter ``scoring``. The published rule has candidates of its own,
# and the others score the windows of a scan.
KS = "ks"
SCORINGS = (*RULES, KS)


class SearchSettings(NamedTuple):
    """What a search needs to know besides the data and its bounds."""

    ties: Ties
    endpoints: str
    # False for Hill's estimator, whose power law ignores R.
    bounded: bool
    # The candidate ranks or shares that the user gave; None for the default grid.
    l_grid: Sequence[float] | None
    r_grid: Sequence[float] | None
    # Whether the estimator fits an exponential cutoff.
    has_cutoff: bool = False
    # One of `SCORINGS`.
    scoring: str | None = None

    def to_state(self) -> dict[str, Any]:
        return {**self._asdict(), "ties": self.ties.name}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "SearchSettings":
        return cls(**{**state, "ties": TIES[state["ties"]]})


def is_ks(settings: SearchSettings | None) -> bool:
    """Tell whether there was a search, and it followed the published rule."""
    return settings is not None and settings.scoring == KS


class Choice(NamedTuple):
    """A scan, the score of each of its windows, and the cells that led to them."""

    scan: Scan
    # Minus the loss of `rule.py`, in the shape of the scan's arrays.
    score: Array
    cells: Cells
    # None unless the rule has fitted a model.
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
    verdict: Verdict
    # The model's part in the interval, if it has one.
    posterior: ExponentPosterior | None
    # The columns of a table, with a row for each window.
    candidates: dict[str, Array]
    # The rows of `candidates` picked from each plateau. The first is the winner.
    plateau_rows: list[int]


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


def _no_window(sample: Sample, bounds: Bounds, settings: SearchSettings) -> NoReturn:
    """Raise a ValueError that says why there is no candidate."""
    # If the data, xmin or xmax is at fault, the estimators' own error says how.
    bounded = settings.bounded
    widest = bounds._replace(l=None, r=1 if bounded else bounds.r)
    select_window(sample, widest, settings.ties, settings.endpoints, bounded=bounded)
    raise ValueError(
        f"l_grid={settings.l_grid} and r_grid={settings.r_grid} make no window with "
        f"r < l and two distinct values among the {sample.rows.n_positive:.15g} "
        "positive values. Widen the grids, or pass more data."
    )


def _scan_windows(sample: Sample, bounds: Bounds, settings: SearchSettings) -> Scan:
    """Fit and test the grid's windows, or raise a ValueError if it has none."""
    ties, endpoints, bounded, l_grid, r_grid, has_cutoff, _ = settings
    # Hill's estimator has no upper bound to search for, and keeps its own r.
    upper_ranks = r_grid if bounded else [bounds.r]
    grid = build_grid(sample, bounds, ties, l_grid, upper_ranks)
    if grid is not None and has_cutoff:
        scanned = scan_with_cutoff(grid, ties)
        # Very few distinct values make no such window. The pure power law's then serve.
        if scanned.valid.any():
            return scanned
    if grid is not None:
        scanned = scan(grid, ties, endpoints, bounded=bounded)
        if grid.has_life_table:
            _refit_unbounded_windows(scanned, sample, bounds, settings)
        if scanned.valid.any():
            return scanned
    _no_window(sample, bounds, settings)


def choose_window(sample: Sample, bounds: Bounds, settings: SearchSettings) -> Choice:
    """Score the windows between ``bounds.xmin`` and ``bounds.xmax``."""
    scanned = _scan_windows(sample, bounds, settings)
    cells = make_cells(scanned.grid, settings.ties)
    loss, regime = RULES[settings.scoring](scanned, cells, settings.has_cutoff)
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


def measure_by_ks(
    sample: Sample, bounds: Bounds, settings: SearchSettings
) -> least_ks.Measured:
    """Apply the published rule, or raise a ValueError if it has no candidate."""
    measured = least_ks.measure(sample, bounds.xmin, settings.ties, settings.l_grid)
    return measured or _no_window(sample, bounds, settings)


def _find_by_ks(
    sample: Sample, bounds: Bounds, settings: SearchSettings
) -> SearchResult:
    measured = measure_by_ks(sample, bounds, settings)
    l, L, alpha, stderr, distance = measured
    winner = measured.winner

    def default_search() -> tuple[Scan, WindowIndex]:
        default = settings._replace(bounded=True, l_grid=None, scoring=None)
        choice = choose_window(sample, bounds, default)
        return choice.scan, choice.winner

    return SearchResult(
        bounds=bounds._replace(l=int(l[winner])),
        verdict=judge_least_ks(sample, bounds.xmin, measured, default_search),
        posterior=None,
        candidates={
            "l": l,
            "r": np.zeros(len(l), dtype=np.int64),
            "L": L,
            "R": np.full(len(l), np.inf),
            "mu": alpha + 1,
            "stderr": stderr,
            "score": -distance,
        },
        plateau_rows=[winner],
    )


def find_window(
    sample: Sample, bounds: Bounds, settings: SearchSettings
) -> SearchResult:
    """Choose a window, and judge it."""
    if is_ks(settings):
        return _find_by_ks(sample, bounds, settings)
    choice = choose_window(sample, bounds, settings)
    scanned, score, cells, regime = choice
    winner = choice.winner
    posterior = None
    # With a cutoff in the fit, the window's own terms make the interval wide enough.
    if regime is not None and not settings.has_cutoff:
        i, _ = winner
        posterior = cautious_posterior(regime, scanned.grid.upper.rank[i] == 0)
    plateaus = [winner, *other_plateaus(scanned, winner)]
    row_in_table = scanned.valid.cumsum().reshape(scanned.valid.shape) - 1
    return SearchResult(
        bounds=choice.bounds(bounds, settings.bounded),
        verdict=judge(scanned, cells, winner, settings.has_cutoff),
        posterior=posterior,
        candidates=_table(scanned, score),
        plateau_rows=[int(row_in_table[window]) for window in plateaus],
    )
