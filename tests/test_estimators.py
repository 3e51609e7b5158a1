import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize_scalar
from simulation.distributions import pareto, power_law
from sklearn.exceptions import ConvergenceWarning

from tailest import BoundedHillEstimator, HillEstimator


@pytest.mark.parametrize("mu", [-3.5, 0, 0.5, 1, 2.5, 5])
def test_any_exponent_is_recovered(rng, mu):
    fit = BoundedHillEstimator().fit(power_law(mu, 3, 40)(rng, 20_000))
    assert abs(fit.mu_ - mu) < 3.5 * fit.stderr_ < 0.15
    assert fit.alpha_ == pytest.approx(fit.mu_ - 1)
    assert fit.xi_ == pytest.approx(1 / fit.alpha_)


def test_bounded_estimate_maximises_scipys_likelihood(rng):
    x = power_law(2.5, 2, 9)(rng, 500)
    best = minimize_scalar(
        lambda b: -stats.truncpareto.logpdf(x, b, 4.5, scale=2).sum(),
        bounds=(0.1, 5),
        options={"xatol": 1e-9},
    )
    fit = BoundedHillEstimator(xmin=2, xmax=9).fit(x)
    assert fit.alpha_ == pytest.approx(best.x, abs=1e-6)
    assert (fit.L_, fit.R_) == (2, 9)


def test_hill_is_scipys_pareto_fit_and_the_bounded_one_with_no_upper_bound(rng):
    x = pareto(rng, 500, 1.5)
    hill = HillEstimator().fit(x)
    assert hill.alpha_ == pytest.approx(stats.pareto.fit(x, floc=0)[0])
    assert hill.stderr_ == pytest.approx(hill.alpha_ / np.sqrt(500))
    assert BoundedHillEstimator(r=0).fit(x).mu_ == pytest.approx(hill.mu_)
    no_steps = BoundedHillEstimator(method="iterative", n_iter=0)
    with pytest.warns(ConvergenceWarning, match="n_iter=0"):
        assert no_steps.fit(x).mu_ == pytest.approx(hill.mu_)


@pytest.mark.parametrize("ties", ["ignore", "discrete"])
def test_iteration_reaches_the_direct_root(rng, ties):
    x = np.rint(power_law(-3.5, 3, 1e6)(rng, 1000))
    fit = BoundedHillEstimator(method="iterative", ties=ties).fit(x)
    assert fit.mu_ == pytest.approx(BoundedHillEstimator(ties=ties).fit(x).mu_)
    assert 3 < fit.n_iter_ < 15


@pytest.mark.parametrize("ties", ["ignore", "rounded"])
@pytest.mark.parametrize("factor", [1e200, 1e-200])
def test_units_do_not_matter(rng, factor, ties):
    x = pareto(rng, 2000, 1.5).round(3)
    fit = BoundedHillEstimator(l=1500, r=5, ties=ties)
    assert fit.fit(x * factor).mu_ == pytest.approx(fit.fit(x).mu_, abs=1e-9)


def test_reciprocals_change_the_sign_of_alpha(rng):
    x = power_law(2.5, 1, 30)(rng, 1000)
    fit = BoundedHillEstimator()
    assert fit.fit(1 / x).alpha_ == pytest.approx(-fit.fit(x).alpha_, rel=1e-12)


@pytest.mark.parametrize(("low", "width"), [(-690.0, 1381.0), (0.0, 1e-6)])
def test_a_power_of_the_data_divides_alpha(rng, low, width):
    """These samples span 600 decades and one part in a million."""
    u = np.log(power_law(3, 1, np.e)(rng, 1000))
    expected = BoundedHillEstimator().fit(np.exp(u)).alpha_ / width
    fit = BoundedHillEstimator().fit(np.exp(low + width * u))
    assert fit.alpha_ == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "xmin", "ties", "n", "mu"),
    [
        ("blackouts", 230000, "ignore", 59, 2.27264),
        ("cities", 52457, "ignore", 580, 2.36995),
        ("flares", 323, "ignore", 1711, 1.78841),
        ("words", 7, "discrete", 2958, 1.95273),
    ],
)
def test_published_fits(published, name, xmin, ties, n, mu):
    fit = HillEstimator(xmin=xmin, ties=ties).fit(published(f"{name}.txt"))
    assert fit.mu_ == pytest.approx(mu, abs=1e-5)
    assert fit.n_window_ == n


def test_published_fit_to_a_histogram(published):
    degree, count = published("weblinks.hist", skiprows=1, unpack=True)
    fit = HillEstimator(xmin=3684).fit(degree, sample_weight=count)
    assert fit.mu_ == pytest.approx(2.33569, abs=1e-5)
    assert fit.n_window_ == 28986


def test_columns_are_fitted_apart(rng):
    X = np.column_stack([pareto(rng, 500, 1), pareto(rng, 500, 3)])
    X[:50, 1] = np.nan
    both = BoundedHillEstimator(l=[100, 0.5], xmax=[None, 9]).fit(X)
    assert both.mu_[0] == BoundedHillEstimator(l=100).fit(X[:, 0]).mu_
    assert both.mu_[1] == BoundedHillEstimator(l=225, xmax=9).fit(X[50:, 1]).mu_
