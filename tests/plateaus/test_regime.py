"""The model's algebra against a plain Gaussian likelihood."""

import numpy as np
import pytest
from scipy import stats

from tailest._data.bounds import Bounds
from tailest._data.sample import from_sorted
from tailest._data.ties import DISCRETE, IGNORE
from tailest._plateaus import regime
from tailest._plateaus.candidates import build_grid
from tailest._plateaus.cells import make_cells


def cells_of(x, weights=None, ties=IGNORE):
    return make_cells(
        build_grid(from_sorted(x, weights), Bounds(), ties, None, None), ties
    )


def test_each_hypothesis_is_generalised_least_squares(rng):
    cells = cells_of(np.sort(np.abs(rng.standard_t(3, 2000))))
    lower, upper = regime._lower_ends(cells, 1), regime._upper_ends(cells, 1)
    with np.errstate(all="ignore"):
        alpha, information, *_, likelihood = regime._least_squares(cells, lower, upper)
    a, b = 2 * len(cells.size) - 3, len(upper.edge) // 2 + 3
    run = (lower.inside[a] * upper.inside[b]) > 0
    bends = np.array([lower.bend[a, run], upper.bend[b, run]])
    noise = np.diag(1 / cells.precision[run])
    inverse = np.linalg.inv(noise + bends.T @ bends)
    design, y = np.c_[np.ones(run.sum()), cells.place[run]], cells.log_density[run]
    covariance = np.linalg.inv(design.T @ inverse @ design)
    line = covariance @ design.T @ inverse @ y
    assert (alpha[a, b], information[a, b]) == pytest.approx(
        (-line[1], 1 / covariance[1, 1])
    )
    fitted = stats.multivariate_normal(design @ line, np.linalg.inv(inverse)).logpdf(y)
    perfect = stats.multivariate_normal(y, noise).logpdf(y)
    assert likelihood[a, b] == pytest.approx(fitted - perfect)


def test_exact_counts_lie_on_a_line():
    k = np.arange(1.0, 500)
    cells = cells_of(k, 1e13 * k**-2.5, DISCRETE)
    assert np.ptp(cells.log_density + 1.5 * cells.place) < 1e-3
