import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from simulation.distributions import pareto, power_law

from tailest import BoundedHillEstimator, HillEstimator


@pytest.mark.filterwarnings("ignore:.*rests on the upper bound")
def test_predict_is_the_power_law_inside_and_the_data_outside(rng):
    x = np.r_[np.zeros(100), rng.pareto(1.5, 900)]
    fit = BoundedHillEstimator(xmin=2, xmax=10).fit(x)
    outside = np.array([0, 0.5, 1.9, 10.5, 1e6])
    assert_allclose(fit.predict(outside), (x > outside[:, None]).mean(axis=1))
    inside = np.array([2, 3, 9.9])
    survival = stats.truncpareto(fit.alpha_, 5, scale=2).sf(inside)
    assert_allclose(
        fit.predict(inside), np.mean(x > 10) + fit.n_window_ / 1000 * survival
    )


def test_an_unbounded_tail_follows_the_power_law_for_ever(rng):
    fit = HillEstimator(l=100).fit(pareto(rng, 1000, 2))
    assert fit.predict(1e9) == pytest.approx(0.1 * (1e9 / fit.L_) ** -fit.alpha_)
    assert fit.quantile(1) == np.inf


@pytest.mark.filterwarnings(
    "ignore:Ties shift", "ignore:.*rests on the upper", "ignore:The power law gives"
)
@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
@pytest.mark.parametrize("extrapolate", [False, True])
def test_predict_falls_and_quantile_inverts_it(rng, ties, extrapolate):
    x = rng.zipf(1.8, 3000)
    fit = BoundedHillEstimator(l=500, r=20, ties=ties).fit(x)
    grid = np.sort(np.r_[np.geomspace(0.1, 1e6, 2000), x])
    assert np.all(np.diff(fit.predict(grid, extrapolate)) <= 1e-15)
    q = np.linspace(0.01, 0.999, 200)
    value = fit.quantile(q, extrapolate)
    assert np.all(1 - fit.predict(value, extrapolate) >= q - 1e-9)
    assert np.all(1 - fit.predict(value * (1 - 1e-6), extrapolate) <= q + 1e-9)


def test_extrapolation_recovers_the_risk_beyond_a_cut(rng):
    fit = BoundedHillEstimator().fit(power_law(2.5, 1, 5)(rng, 100_000))
    with pytest.warns(UserWarning, match="rests on the upper bound"):
        assert fit.predict(20) == 0
    assert fit.predict(20, extrapolate=True) == pytest.approx(20**-1.5, rel=0.06)
    assert fit.quantile(0.99, extrapolate=True) == pytest.approx(
        100 ** (2 / 3), rel=0.04
    )


def test_extrapolation_needs_a_falling_tail(rng):
    fit = BoundedHillEstimator().fit(power_law(0.5, 1, 50)(rng, 1000))
    with pytest.raises(ValueError, match="needs mu > 1"):
        fit.predict(99, extrapolate=True)


def test_shapes_for_several_columns(rng):
    fit = HillEstimator().fit(pareto(rng, (200, 3), 2))
    assert fit.predict(np.ones((5, 3))).shape == (5, 3)
    assert fit.quantile([0.5, 0.9]).shape == (2, 3)
    assert fit.sample(4).shape == (4, 3)
    assert np.shape(fit.confidence_interval()) == (2, 3)


def test_draws_and_density_are_the_fitted_distribution(rng):
    fit = BoundedHillEstimator(xmin=1, xmax=8).fit(pareto(rng, 500, 1.5))
    distribution = stats.truncpareto(fit.alpha_, 8)
    draws = fit.sample(5000, random_state=0)
    assert stats.kstest(draws, distribution.cdf).pvalue > 0.01
    assert_array_equal(draws, fit.sample(5000, random_state=0))
    assert_allclose(
        fit.score_samples([0.5, 2, 7, 9]), distribution.logpdf([0.5, 2, 7, 9])
    )


def test_draws_follow_the_ties_mode(rng):
    x = rng.zipf(2, 20_000)
    counts = HillEstimator(ties="discrete").fit(x)
    draws = counts.sample(20_000, random_state=0)
    assert_array_equal(draws, draws.round())
    assert np.mean(draws == 1) == pytest.approx(stats.zipf.pmf(1, counts.mu_), abs=0.01)
    rounded = BoundedHillEstimator(xmin=5, xmax=20, ties="rounded").fit(x)
    assert set(rounded.sample(5000, random_state=0)) == set(range(5, 21))


def test_the_quantile_starts_where_the_power_law_does():
    fit = HillEstimator(xmin=1, ties="rounded").fit([1.1, 1.5, 1.5, 2, 3, 5, 9])
    assert_allclose(fit.quantile([0, 0.01]), [1, 0.99**-fit.xi_])
