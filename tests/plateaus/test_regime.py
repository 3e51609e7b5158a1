"""The model's recursions against a Gaussian likelihood written out in full."""

import numpy as np
import pytest
from scipy import stats

from tailest._data.recording.ties import DISCRETE, IGNORE
from tailest._data.sample.sorted_sample import from_sorted
from tailest._data.windows.selection import Bounds
from tailest._plateaus.candidates import build_grid
from tailest._plateaus.cells import make_cells
from tailest._plateaus.model import evidence, kalman, submodels
from tailest._plateaus.model.bends import lay_bends


def cells_of(x, weights=None, ties=IGNORE):
    return make_cells(
        build_grid(from_sorted(x, weights), Bounds(), ties, None, None), ties
    )


@pytest.fixture
def cells(rng):
    return cells_of(np.sort(np.abs(rng.standard_t(3, 2000))))


def least_squares(t, residual, covariance):
    """Return a line, its covariance, and the log likelihood under a flat prior."""
    design, inverse = np.c_[np.ones(len(t)), t], np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ inverse @ design)
    line = spread @ design.T @ inverse @ residual
    density = stats.multivariate_normal(design @ line, covariance).logpdf(residual)
    volume = np.linalg.slogdet(spread)[1] + len(t) * np.log(2 * np.pi)
    return line, spread, density + volume / 2


def in_full(cells, bends, bend, n_skipped, tapered):
    """Fit the line that the log density joins once all of the bend is past."""
    t = cells.place / cells.unit
    mean, scale, white = (
        np.diff(field[:, bend]) for field in (bends.m, bends.c, bends.q)
    )
    # The slow noise that bends a cell is the one that left the cell below it.
    lagged = np.r_[t[1:-1], t[-2], t[-2]]
    run = slice(n_skipped, None)
    # What is left above the run is bent by the noise as it stands there.
    lagged[:n_skipped] = t[n_skipped]
    slow = np.exp(-np.abs(lagged[:, None] - lagged) / kalman._MEMORY)
    hinges = np.maximum(t - t[run, None], 0)
    changes = scale[:, None] * slow * scale + np.diag(white)
    covariance = hinges @ changes @ hinges.T + np.diag(cells.variance[run])
    taper = tapered * evidence._TAPER_DEPTH * np.exp(cells.place[run] / cells.unit**0.5)
    residual = cells.log_density[run] - hinges @ mean + taper
    return least_squares(t[run], residual, covariance + np.outer(taper, taper))


@pytest.mark.parametrize("tapered", [False, True])
@pytest.mark.parametrize("n_skipped", [0, 4])
def test_each_run_is_generalised_least_squares(cells, monkeypatch, n_skipped, tapered):
    monkeypatch.setattr(evidence, "_DEGREES", np.inf)
    monkeypatch.setattr(evidence, "_USUAL_FALL", np.inf)
    bends = lay_bends(cells)
    with np.errstate(all="ignore"):
        runs = submodels.fit_submodels(cells, bends)
    row = np.flatnonzero(runs.n_skipped == n_skipped)[-1 if tapered else -2]
    ratios = []
    for bend in range(0, len(bends.log_odds) - 1, 7):
        line, spread, likelihood = in_full(cells, bends, bend, n_skipped, tapered)
        assert runs.alpha[row, bend] == pytest.approx(-line[1] / cells.unit, rel=1e-5)
        assert runs.variance[row, bend] == pytest.approx(
            spread[1, 1] / cells.unit**2, rel=1e-5
        )
        ratios.append(runs.log_likelihood[row, bend] - likelihood)
    assert np.ptp(ratios) < 1e-4 * np.abs(runs.log_likelihood[row]).max()


def test_a_line_of_its_own_is_least_squares(cells, monkeypatch):
    monkeypatch.setattr(evidence, "_STEEPEST", np.inf)
    t, y = cells.place[:8] / cells.unit, cells.log_density[:8]
    likelihood = least_squares(t, y, np.diag(cells.variance[:8]))[2]
    assert evidence._line_evidence(cells)[5] == pytest.approx(likelihood)


def test_exact_counts_lie_on_a_line():
    k = np.arange(1.0, 500)
    cells = cells_of(k, 1e13 * k**-2.5, DISCRETE)
    assert np.ptp(cells.log_density + 1.5 * cells.place) < 1e-3
