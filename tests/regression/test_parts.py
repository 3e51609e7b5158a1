"""The regression's mathematics, against SciPy's distributions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from tailest._regression.hazard_curve import HAZARDS, HazardCurve
from tailest._regression.location_scale import (
    _PENALTIES,
    Index,
    _loss_and_gradient,
    fit_location_scale,
)
from tailest._regression.transformation import IDENTITY, RowMixture, matched_to
from tailest._regression.variates import VariateIntervals, hazard_of, variate_of


def test_a_variate_is_gumbels():
    s = np.array([-3, 0, 2, 20, 50, 500.0])
    hazards = -stats.gumbel_r.logsf(s)
    assert_allclose(hazard_of(s), hazards, rtol=1e-7)
    assert_allclose(variate_of(hazards), s, atol=1e-7)


@pytest.mark.parametrize(("low", "high"), [(0, 0.7), (1, 1.01), (3, np.inf)])
def test_a_ties_mean_hazard_is_an_exponentials(low, high):
    tie = VariateIntervals(*variate_of(np.array([[low], [high]])))
    mean = stats.expon.expect(lb=low, ub=high, conditional=True)
    assert tie.mean_hazards() == pytest.approx(mean)


def test_a_curve_goes_on_as_a_power_law_and_keeps_its_ties():
    curve = HazardCurve(np.array([0, 1, 2, 3.0]), np.array([1, 2, 2, 4.0]), origin=0)
    assert_allclose(curve.value_at(np.array([0.5, 1.5, 5])), [1.5, 2, 16])
    x = np.array([0, 1.5, 2, 16])
    assert_allclose(curve.hazard_at(x), [0, 0.5, 2, 5])
    assert_allclose(curve.hazard_at(x, side="left"), [0, 0.5, 1, 5])


def test_the_loss_is_the_logistic_likelihood_and_has_its_gradient(rng):
    coefficients = np.array([0.3, 0.8, -0.4, 0.2])
    v = Index(*rng.normal(size=(2, 4)))
    rows = VariateIntervals(np.array([0.5, -1e6, 1, 2]), np.array([0.5, 0, 1.5, 1e6]))
    weights = np.array([1, 2, 0.5, 3])

    def loss(coefficients):
        a0, a1, b0, b1 = coefficients
        row = stats.logistic(a0 + a1 * v.for_location, np.exp(b0 + b1 * v.for_scale))
        likelihoods = row.cdf(rows.high) - row.cdf(rows.low)
        likelihoods[0] = row.pdf(rows.low)[0]
        penalty = _PENALTIES @ coefficients**2 / 2
        return (penalty - weights @ np.log(likelihoods)) / weights.sum()

    found, gradient = _loss_and_gradient(coefficients, rows, v, weights)
    assert found == pytest.approx(loss(coefficients))
    assert_allclose(gradient, optimize.approx_fprime(coefficients, loss), atol=1e-6)


def test_the_coefficients_are_found_from_the_tail(rng):
    v = rng.uniform(-1, 1, 50_000)
    s = 0.3 + 0.8 * v + np.exp(-0.4 + 0.2 * v) * rng.logistic(size=len(v))
    found = fit_location_scale(
        VariateIntervals(s, s), Index(v, v), np.ones(len(v)), 0.2, rng.random(len(v))
    )
    assert_allclose(found, [0.3, 0.8, -0.4, 0.2], atol=0.05)


def test_the_transformation_turns_a_gumbel_into_the_mixture():
    # With exp(e) = 1 + H, the residual's survival function is exp(1 - exp(e)).
    residual = HazardCurve(np.r_[0, HAZARDS], np.r_[1, 1 + HAZARDS], origin=0)
    a, b, shares = np.array([[-1, 1], [1, 2], [0.7, 0.3]])
    found = matched_to(RowMixture(a, b, shares, residual), IDENTITY, top=8)
    s = np.array([0, 1, 3, 6.0])
    survival = stats.gompertz(1, a, b).sf(found.of(s)[:, None]) @ shares
    assert_allclose(survival, stats.gumbel_r.sf(s), rtol=0.02)
    assert_allclose(found.inverse(found.of(s)), s, atol=1e-12)
