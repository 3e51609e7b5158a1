"""The power law on the integers, against plain sums and the Hurwitz zeta function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import minimize_scalar
from scipy.special import logsumexp, zeta

from tailest import BoundedHillEstimator, HillEstimator
from tailest._distributions import discrete


@pytest.mark.parametrize("mu", [-3.5, 0, 1, 2.5, 9])
@pytest.mark.parametrize(("L", "R"), [(1, 5), (1, 71), (3, 72), (7, 100_000)])
def test_moments_agree_with_the_plain_sum(mu, L, R):
    u = np.log(np.arange(L, R + 1) / L)
    log_mass = logsumexp(-mu * u)
    p = np.exp(-mu * u - log_mass)
    expected = [log_mass, p @ u, p @ (u - p @ u) ** 2]
    assert_allclose(discrete.moments(mu - 1, L, R), expected, rtol=1e-9)


@pytest.mark.parametrize("mu", [1.05, 2, 4])
def test_unbounded_tail_is_the_zipf_distribution(mu):
    k = np.array([1.0, 2, 50, 3000, 1e6])
    survival = discrete.survival(k, mu - 1, 1, np.inf)
    assert_allclose(survival, zeta(mu, k + 1) / zeta(mu))
    assert_allclose(
        discrete.log_density(k, mu - 1, 1, np.inf), stats.zipf.logpmf(k, mu)
    )
    assert_array_equal(discrete.inverse_survival(survival, mu - 1, 1, np.inf), k)


def test_unbounded_fit_maximises_the_hurwitz_likelihood(rng):
    x = rng.zipf(2.2, 5000)
    tail = x[x >= 3]
    best = minimize_scalar(
        lambda mu: mu * np.log(tail).mean() + np.log(zeta(mu, 3)),
        bounds=(1.1, 5),
        options={"xatol": 1e-9},
    )
    fit = HillEstimator(xmin=3, ties="discrete").fit(x)
    assert fit.mu_ == pytest.approx(best.x, abs=1e-6)


@pytest.mark.parametrize("mu", [-2, 0.5, 1, 3])
def test_exact_frequencies_give_back_any_exponent(mu):
    k = np.arange(2, 400)
    weights = 1e9 * k ** -float(mu)
    fit = BoundedHillEstimator(xmin=2, xmax=399, ties="discrete")
    assert fit.fit(k, sample_weight=weights).mu_ == pytest.approx(mu, abs=1e-8)


def test_a_far_upper_bound_is_an_unbounded_tail(rng):
    x = rng.zipf(2.5, 1000)
    far = BoundedHillEstimator(xmax=1e15, ties="discrete").fit(x)
    assert far.mu_ == pytest.approx(HillEstimator(ties="discrete").fit(x).mu_)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_least", [100, 1000, 100_000])
def test_counts_with_thresholds_are_fitted_when_nearly_all_are_the_least(n_least):
    x = np.array([3, 5, 10])
    weights = np.array([n_least, 2, 1])
    threshold = np.array([3, 3, 10])

    def negative_log_likelihood(mu):
        return weights @ (mu * np.log(x) + np.log(zeta(mu, threshold)))

    best = minimize_scalar(
        negative_log_likelihood, bounds=(2, 60), options={"xatol": 1e-9}
    )
    model = HillEstimator(ties="discrete")
    model.fit(x, sample_weight=weights, threshold=threshold)
    assert model.mu_ == pytest.approx(best.x, rel=1e-5)
