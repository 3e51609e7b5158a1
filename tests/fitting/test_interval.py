import numpy as np
import pytest
from scipy import stats
from simulation.distributions import STANDARD, pareto, power_law

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch


def coverage(fit, mu):
    low, high = fit.confidence_interval()
    return np.mean((low <= mu) & (mu <= high))


def test_an_unbounded_tail_has_the_exact_gamma_interval(rng):
    x = pareto(rng, 20, 2)
    expected = stats.gamma(20, scale=1 / np.log(x).sum()).interval(0.9)
    interval = HillEstimator(xmin=1).fit(x).confidence_interval(0.9)
    assert np.subtract(interval, 1) == pytest.approx(expected)


@pytest.mark.parametrize("mu", [-3.5, 1, 2.5])
def test_coverage_with_ten_points(rng, mu):
    fit = BoundedHillEstimator(l=10).fit(power_law(mu, 3, 150)(rng, (10, 1000)))
    assert coverage(fit, mu) == pytest.approx(0.95, abs=0.02)


def test_coverage_on_counts(rng):
    fit = HillEstimator(ties="discrete").fit(rng.zipf(2.5, (100, 300)))
    assert coverage(fit, 2.5) == pytest.approx(0.95, abs=0.035)


def test_a_large_sample_gives_the_normal_interval(rng):
    fit = BoundedHillEstimator().fit(power_law(2, 1, 9)(rng, 100_000))
    expected = stats.norm(fit.mu_, fit.stderr_).interval(0.95)
    assert fit.confidence_interval() == pytest.approx(expected, abs=0.02 * fit.stderr_)


@pytest.mark.filterwarnings("ignore:.*one smooth curve")
def test_a_search_allows_for_its_choice(rng):
    mu, draw, _ = STANDARD["frechet"]
    search = PlateauSearch().fit(draw(rng, (1000, 100)))
    assert coverage(search.best_estimator_, mu) < 0.85 < coverage(search, mu)
    wide = search.confidence_interval()
    plain = search.best_estimator_.confidence_interval()
    assert np.all((wide[0] <= plain[0]) & (plain[1] <= wide[1]))
