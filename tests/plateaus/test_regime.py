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
from tailest._plateaus.model.bends import make_bends


def cells_of(x, weights=None, ties=IGNORE):
    return make_cells(
        build_grid(from_sorted(x, weights), Bounds(), ties, None, None), ties
    )


@pytest.fixture
def cells(rng):
    return cells_of(np.sort(np.abs(rng.standard_t(3, 2000))))


def least_squares(t, residual, covariance):
    """Return a line, its covariance, and the log likelihood under a flat prior."""
    design = np.c_[np.ones(len(t)), t]
    inverse = np.linalg.inv(covariance)
    spread = np.linalg.inv(design.T @ inverse @ design)
    line = spread @ design.T @ inverse @ residual
    density = stats.multivariate_normal(design @ line, covariance).logpdf(residual)
    volume = np.linalg.slogdet(spread)[1] + len(t) * np.log(2 * np.pi)
    return line, spread, density + volume / 2


def in_full(cells, bends, bend, n_skipped, has_cutoff):
    """Fit the line that the log density joins once all of the bend is past."""
    t = cells.place / cells.unit
    m = np.diff(bends.m[:, bend])
    c = np.diff(bends.c[:, bend])
    q = np.diff(bends.q[:, bend])
    # The slow noise that bends a cell is the one that left the cell below it.
    lagged = np.r_[t[1:-1], t[-2], t[-2]]
    kept = slice(n_skipped, None)
    # What is left above the kept cells is bent by the noise as it stands there.
    lagged[:n_skipped] = t[n_skipped]
    correlation = np.exp(-np.abs(lagged[:, None] - lagged) / kalman._MEMORY)
    hinges = np.maximum(t - t[kept, None], 0)
    changes = c[:, None] * correlation * c + np.diag(q)
    covariance = hinges @ changes @ hinges.T + np.diag(cells.variance[kept])
    residual = cells.log_density[kept] - hinges @ m
    if has_cutoff:
        shape = np.exp(cells.place[kept])
        residual += evidence._CUTOFF_MEAN * shape
        covariance += evidence._CUTOFF_SD**2 * np.outer(shape, shape)
    return least_squares(t[kept], residual, covariance)


@pytest.mark.parametrize(
    ("ending", "n_skipped"),
    [("cutoff", 0), ("sharp", 0), ("sharp", 4), ("fading", 4)],
)
def test_each_submodel_is_generalised_least_squares(
    cells, monkeypatch, ending, n_skipped
):
    monkeypatch.setattr(evidence, "_BODY_DEGREES", np.inf)
    monkeypatch.setattr(evidence, "_USUAL_FALL", np.inf)
    bends = make_bends(cells)
    with np.errstate(all="ignore"):
        fits = submodels.fit_submodels(cells, bends, expects_cutoff=False)
    has_cutoff = ending == "cutoff"
    *_, sharp, fading = np.flatnonzero(fits.n_skipped == n_skipped)
    row = {"cutoff": submodels.CUTOFF, "sharp": sharp, "fading": fading}[ending]
    ratios = []
    for bend in [0, *range(1, len(bends.log_odds) - 2, 7)]:
        line, spread, likelihood = in_full(cells, bends, bend, n_skipped, has_cutoff)
        assert fits.alpha[row, bend] == pytest.approx(-line[1] / cells.unit, rel=1e-5)
        assert fits.variance[row, bend] == pytest.approx(
            spread[1, 1] / cells.unit**2, rel=1e-5
        )
        ratios.append(fits.log_likelihood[row, bend] - likelihood)
    assert np.ptp(ratios) < 1e-4 * np.abs(fits.log_likelihood[row]).max()


def test_a_line_of_its_own_is_least_squares(cells, monkeypatch):
    monkeypatch.setattr(evidence, "_OWN_SLOPE_SD", np.inf)
    t = cells.place[:8] / cells.unit
    y = cells.log_density[:8]
    _, _, likelihood = least_squares(t, y, np.diag(cells.variance[:8]))
    assert evidence._own_line_evidence(cells)[5] == pytest.approx(likelihood)


def test_exact_counts_lie_on_a_line():
    k = np.arange(1.0, 500)
    cells = cells_of(k, 1e13 * k**-2.5, DISCRETE)
    assert np.ptp(cells.log_density + 1.5 * cells.place) < 1e-3
