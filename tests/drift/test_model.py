"""The model's parts, against SciPy's distributions and those of order statistics."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

from tailest._data.sample.sorted_sample import from_sorted
from tailest._distributions.piecewise import PiecewisePowerLaw
from tailest._drift import posterior, prior
from tailest._drift.conditioning import conditioning
from tailest._drift.hazards import hazard_table
from tailest._drift.reported import hill_estimates
from tailest._drift.spacings import Spacings

N_COMPONENTS = len(prior.COMPONENTS)


def table_of(x):
    return hazard_table(from_sorted(np.sort(x)))


def spacings_of(x):
    return Spacings.of(table_of(x))


def test_a_spacing_gains_the_hazard_of_its_order_statistics(rng):
    table = table_of(rng.lognormal(size=200))
    ranks = table.n_events.astype(int)
    # Renyi: the j-th spacing from the top of exponential values has the mean 1 / j.
    means = [1 / np.arange(upper, lower) for lower, upper in pairwise(ranks)]
    assert_allclose(table.dt, [each.sum() for each in means])
    assert_allclose(table.dt_variance, [each @ each for each in means])
    assert (ranks[0], ranks[-1]) == (200, 1)


def test_each_spacing_is_unbiased_for_ln_xi(rng):
    each = [spacings_of(x) for x in stats.pareto(2).rvs((1500, 100), random_state=rng)]
    log_xi = np.array([spacings.log_xi for spacings in each])
    assert_allclose(log_xi.mean(axis=0), np.log(0.5), atol=0.05)
    assert_allclose(log_xi.var(axis=0), each[0].noise_variance, rtol=0.15)


def test_the_spacings_give_hills_estimate(rng):
    x = np.sort(rng.lognormal(size=5000))
    table = table_of(x)
    ranks = table.n_events[1:-7].astype(int)
    hill = [np.log(x[-k + 1 :] / x[-k]).mean() for k in ranks]
    assert_allclose(hill_estimates(table, Spacings.of(table))[1:-6], hill, rtol=0.05)


@pytest.mark.parametrize("n_read", [1, 3, 6])
def test_the_first_innovations_give_the_regression_on_those_spacings(rng, n_read):
    n_spacings = 6
    n_above = 2
    dt = rng.uniform(0.3, 1, n_spacings)
    noise = rng.uniform(0.05, 0.4, n_spacings)
    residual = rng.normal(size=n_read)
    model = conditioning(tuple(dt), tuple(noise), n_above)

    spacing_middles = dt.sum() - dt.cumsum() + dt / 2
    step_middles = dt[n_above:].sum() + model.steps.t - model.steps.dt / 2
    _, covariances = prior.mean_and_covariance(
        t=np.r_[spacing_middles, step_middles],
        spacing=np.r_[:n_spacings, model.steps.spacing],
    )
    for c, covariance in enumerate(covariances):
        innovation = model.whitening[c, :n_read, :n_read] @ residual
        seen = covariance[:n_read, :n_read] + np.diag(noise[:n_read])
        mean = np.linalg.solve(seen, residual) @ covariance[:n_read, n_spacings:]
        assert_allclose(innovation @ model.gain[c, :n_read], mean, atol=1e-8)
        density = stats.norm.pdf(innovation) / model.prediction_sd[c, :n_read]
        assert density.prod() == pytest.approx(
            stats.multivariate_normal(cov=seen).pdf(residual)
        )


@pytest.mark.parametrize(
    ("component", "distribution", "g_of"),
    [
        (
            "generalised Pareto",
            stats.genpareto(0.3, 5),
            lambda t, L: 0.3 * t - np.log(L),
        ),
        ("Weibull type", stats.weibull_min(0.7), lambda t, L: -np.log(0.7 * t)),
        ("power law", stats.pareto(1.5), lambda t, L: np.full_like(t, -np.log(1.5))),
    ],
)
def test_a_known_g_integrates_to_scipys_distribution(component, distribution, g_of):
    ends = np.linspace(2, 8, 201)
    middles = (ends[1:] + ends[:-1]) / 2
    dt = np.diff(ends)
    x = distribution.isf(np.exp(-ends))
    L = x[0]
    g = np.tile(g_of(middles, L), (N_COMPONENTS, 1))
    curves = posterior._integrate(g, np.zeros((N_COMPONENTS, len(dt), len(dt))), dt)
    c = list(prior.COMPONENTS).index(component)
    assert_allclose(np.exp(curves.log_x[c]), x[1:] / L, rtol=1e-4)
    assert_allclose(np.exp(curves.log_rise[c]), x[1:] / L - 1, rtol=1e-4)


def test_the_variance_of_the_log_rise_is_that_of_simulated_curves(rng):
    dt = np.full(8, 0.7)
    g = rng.normal(-1, 0.3, (N_COMPONENTS, 8))
    covariance = 1e-4 * np.minimum.outer(np.arange(1, 9), np.arange(1, 9))
    covariances = np.tile(covariance, (N_COMPONENTS, 1, 1))
    errors = rng.multivariate_normal(np.zeros(8), covariance, 2000)
    drawn = [posterior._integrate(g + e, covariances, dt).log_rise for e in errors]
    variance = posterior._integrate(g, covariances, dt).log_rise_variance
    assert_allclose(variance, np.var(drawn, axis=0), rtol=0.1)


def test_nothing_under_a_wide_gap_is_read(rng):
    above_gap = rng.lognormal(7, 0.3, 60)

    def log_rise_with(body):
        spacings = spacings_of(np.r_[body, above_gap])
        return posterior.posterior(spacings, anchor=len(spacings.dt) - 5).log_rise

    one = log_rise_with(rng.lognormal(3, 0.3, 5000))
    other = log_rise_with(rng.uniform(1, 60, 5000))
    assert_allclose(one, other, atol=0.03)


def test_a_power_law_in_pieces_has_the_integrals_of_its_survival():
    distribution = PiecewisePowerLaw(
        L=2.0, R=np.inf, bins=None, t=np.array([0, 1, 3.0]), xi=np.array([1, 1.5, 0.4])
    )
    survival = distribution.survival(np.array([1, 4, 2 * np.e**4]))
    assert_allclose(survival, [1, 0.5, np.e**-3])
    low = np.array([2, 3, 50, 400.0])
    high = np.array([4, 500, np.inf, np.inf])

    def in_logs(u):
        return distribution.survival(np.exp([u]))[0] * np.exp(u)

    ends = np.log([low, high.clip(None, 1e30)]).T
    kinks = np.log(2) + distribution.u
    exact = [quad(in_logs, a, b, points=kinks)[0] for a, b in ends]
    assert_allclose(distribution.layer(low, high), exact, rtol=1e-7)
