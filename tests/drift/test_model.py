"""The model's parts, against SciPy's laws and the laws of order statistics."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

from tailest._data.sample.sorted_sample import from_sorted
from tailest._distributions.piecewise import PiecewisePowerLaw
from tailest._drift import posterior, prior
from tailest._drift.hazards import hazards
from tailest._drift.regression import regression
from tailest._drift.spacings import Spacings, hill_estimates


def spacings_of(x):
    return Spacings.of(hazards(from_sorted(np.sort(x))))


def test_a_spacing_gains_the_hazard_of_its_order_statistics(rng):
    table = hazards(from_sorted(np.sort(rng.lognormal(size=200))))
    ranks = table.ranks.astype(int)
    # Renyi: the j-th spacing from the top of exponential values has the mean 1 / j.
    spacings = [1 / np.arange(high, low) for low, high in pairwise(ranks)]
    assert_allclose(table.dt, [each.sum() for each in spacings])
    assert_allclose(table.variance, [each @ each for each in spacings])
    assert (ranks[0], ranks[-1]) == (200, 1)


def test_each_spacing_is_unbiased_for_ln_xi(rng):
    each = [spacings_of(x) for x in stats.pareto(2).rvs((1500, 100), random_state=rng)]
    y = np.array([spacings.log_xi for spacings in each])
    assert_allclose(y.mean(axis=0), np.log(0.5), atol=0.05)
    assert_allclose(y.var(axis=0), each[0].noise_variance, rtol=0.15)


def test_the_spacings_give_hills_estimate(rng):
    x = np.sort(rng.lognormal(size=5000))
    table = hazards(from_sorted(x))
    ranks = table.ranks[1:-7].astype(int)
    hill = [np.log(x[-k + 1 :] / x[-k]).mean() for k in ranks]
    assert_allclose(hill_estimates(table, Spacings.of(table))[1:-6], hill, rtol=0.05)


@pytest.mark.parametrize("n_read", [1, 3, 6])
def test_the_first_innovations_give_the_regression_on_those_spacings(rng, n_read):
    dt, noise = rng.uniform(0.3, 1, 6), rng.uniform(0.05, 0.4, 6)
    model = regression(tuple(dt), tuple(noise), 2)
    residual, steps = rng.normal(size=n_read), model.steps
    t = np.r_[dt.sum() - dt.cumsum() + dt / 2, dt[2:].sum() + steps.t - steps.dt / 2]
    covariances = prior.mean_and_covariance(t, np.r_[:6, steps.spacing])[1]
    for c, covariance in enumerate(covariances):
        innovation = model.whitening[c, :n_read, :n_read] @ residual
        seen = covariance[:n_read, :n_read] + np.diag(noise[:n_read])
        mean = np.linalg.solve(seen, residual) @ covariance[:n_read, 6:]
        assert_allclose(innovation @ model.gain[c, :n_read], mean, atol=1e-8)
        density = stats.norm.pdf(innovation) / model.prediction_sd[c, :n_read]
        assert density.prod() == pytest.approx(
            stats.multivariate_normal(cov=seen).pdf(residual)
        )


def test_the_components_integrate_to_scipys_distributions():
    """With g known, the steps give the generalised Pareto, Weibull and Pareto."""
    ends = np.linspace(2, 8, 201)
    t, dt = (ends[1:] + ends[:-1]) / 2, np.diff(ends)
    laws = [stats.genpareto(0.3, 5), stats.weibull_min(0.7), stats.pareto(1.5)]
    x = np.array([law.isf(np.exp(-ends)) for law in laws])
    g = np.array([0.3 * t - np.log(x[0, 0]), -np.log(0.7 * t), 0 * t - np.log(1.5), t])
    log_x, log_rise, _ = posterior._integrate(g, np.zeros((4, 200, 200)), dt)
    assert_allclose(np.exp(log_x[:3]), x[:, 1:] / x[:, :1], rtol=1e-4)
    assert_allclose(np.exp(log_rise[:3]), x[:, 1:] / x[:, :1] - 1, rtol=1e-4)


def test_the_variance_of_the_log_rise_is_that_of_simulated_curves(rng):
    dt, g = np.full(8, 0.7), rng.normal(-1, 0.3, (4, 8))
    covariance = 1e-4 * np.minimum.outer(np.arange(1, 9), np.arange(1, 9))
    covariances = np.tile(covariance, (4, 1, 1))
    errors = rng.multivariate_normal(np.zeros(8), covariance, 2000)
    drawn = [posterior._integrate(g + e, covariances, dt)[1] for e in errors]
    variance = posterior._integrate(g, covariances, dt)[2]
    assert_allclose(variance, np.var(drawn, axis=0), rtol=0.1)


def test_nothing_under_a_wide_gap_is_read(rng):
    slow = rng.lognormal(7, 0.3, 60)
    bodies = (rng.lognormal(3, 0.3, 5000), rng.uniform(1, 60, 5000))
    one, other = (spacings_of(np.r_[body, slow]) for body in bodies)
    rises = [posterior.posterior(s, len(s.dt) - 5).log_rise for s in (one, other)]
    assert_allclose(*rises, atol=0.03)


def test_a_law_in_pieces_has_the_integrals_of_its_survival():
    law = PiecewisePowerLaw(
        2.0, np.inf, None, np.array([0, 1, 3.0]), np.array([1, 1.5, 0.4])
    )
    assert_allclose(law.survival(np.array([1, 4, 2 * np.e**4])), [1, 0.5, np.e**-3])
    low, high = np.array([2, 3, 50, 400.0]), np.array([4, 500, np.inf, np.inf])

    def in_logs(u):
        return law.survival(np.exp([u]))[0] * np.exp(u)

    ends = np.log([low, high.clip(None, 1e30)]).T
    exact = [quad(in_logs, a, b, points=np.log(2) + law.u)[0] for a, b in ends]
    assert_allclose(law.layer(low, high), exact, rtol=1e-7)
