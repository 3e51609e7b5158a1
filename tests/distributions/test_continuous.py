"""The continuous power law, against mpmath and SciPy."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tailest._distributions import continuous

# Values of m, the mean of ln(x / L) over ln(R / L), for which the power law falls.
SMALL = [*np.geomspace(1e-9, 0.45, 40), 0.479, 0.48, 0.499, 0.5 - 1e-7]


@pytest.mark.parametrize("m", [*SMALL, *(1 - m for m in SMALL)])
def test_root_agrees_with_mpmath(m):
    # The window's width is 1, so alpha is t.
    alpha, _ = continuous.solve(np.array([m]), np.array([1 - m]))
    t = alpha[0]
    with mpmath.workdps(60):
        exact = mpmath.findroot(lambda t: 1 / t - 1 / mpmath.expm1(t) - m, t)
    assert t == pytest.approx(float(exact), rel=1e-12, abs=1e-12)


def test_half_is_the_ordinary_point_mu_one():
    alpha, variance = continuous.solve(np.array([1.0]), np.array([1.0]))
    assert alpha[0] == pytest.approx(0, abs=1e-15)
    assert variance[0] == pytest.approx(4 / 12)


@pytest.mark.parametrize(
    ("alpha", "R", "reference"),
    [
        (1.5, 40, stats.truncpareto(1.5, 20, scale=2)),
        (1.5, np.inf, stats.pareto(1.5, scale=2)),
        (0.0, 40, stats.loguniform(2, 40)),
        (-1.0, 40, stats.uniform(2, 38)),
    ],
)
def test_power_law_agrees_with_scipy(alpha, R, reference):
    x = np.geomspace(2.01, 39, 9)
    p = np.linspace(0.01, 0.99, 9)
    assert_allclose(continuous.survival(x, alpha, 2, R), reference.sf(x))
    assert_allclose(continuous.log_density(x, alpha, 2, R), reference.logpdf(x))
    assert_allclose(continuous.inverse_survival(p, alpha, 2, R), reference.isf(p))
    _, mean, variance = continuous.moments(alpha, 2, R)
    assert mean == pytest.approx(reference.expect(lambda x: np.log(x / 2)))
    expected_variance = reference.expect(lambda x: (np.log(x / 2) - mean) ** 2)
    assert variance == pytest.approx(expected_variance)
