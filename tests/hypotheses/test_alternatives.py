import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import minimize
from scipy.special import logsumexp
from simulation.distributions import pareto, with_cutoff

from tailest import BoundedHillEstimator, HillEstimator, compare_alternatives

# These tests fit data that is no power law, on purpose.
pytestmark = pytest.mark.filterwarnings("ignore:.*does not follow")

# Each one's log density but for its norm, and a point to start an optimiser from.
ALTERNATIVES = {
    "lognormal": (lambda x, m, s: stats.lognorm.logpdf(x, s, scale=np.exp(m)), [1, 1]),
    "exponential": (lambda x, rate: -rate * x, [0.1]),
    "cutoff": (lambda x, mu, rate: -mu * np.log(x) - rate * x, [1, 0.1]),
}


@pytest.mark.parametrize("name", ALTERNATIVES)
@pytest.mark.parametrize("ties", ["ignore", "discrete"])
@pytest.mark.parametrize("xmax", [30, 150, np.inf])
def test_agrees_with_a_general_optimiser(rng, name, ties, xmax):
    x = rng.lognormal(1.5, 1, 1000)
    x = np.rint(x) if ties == "discrete" else x
    x = x[(x >= 2) & (x <= xmax)]
    log_density, start = ALTERNATIVES[name]

    def loss(parameters):
        if ties == "discrete":
            support = np.arange(2, min(xmax, 5000) + 1)
            log_mass = logsumexp(log_density(support, *parameters))
        else:
            mass = quad(lambda x: np.exp(log_density(x, *parameters)), 2, xmax)[0]
            log_mass = np.log(mass)
        return len(x) * log_mass - log_density(x, *parameters).sum()

    bounds = [(None, None)] * (len(start) - 1) + [(0.01, None)]
    options = {"xatol": 1e-5, "fatol": 1e-7}
    best = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
    fit = BoundedHillEstimator(xmin=2, xmax=xmax, ties=ties).fit(x)
    result = compare_alternatives(fit)[name]
    assert list(result.parameters.values()) == pytest.approx(best.x, abs=1e-3)
    ratio = fit.score_samples(x).sum() + best.fun
    assert result.log_likelihood_ratio == pytest.approx(ratio, abs=1e-4)


def test_an_exponential_cutoff_is_preferred_when_it_is_there(rng):
    X = with_cutoff(1.5, scale=100, high=5000)(rng, (2000, 30))
    result = compare_alternatives(BoundedHillEstimator(l=1.0).fit(X))["cutoff"]
    assert np.mean(result.favoured == "cutoff") >= 0.9
    assert np.median(result.parameters["rate"]) == pytest.approx(0.01, rel=0.15)


def test_the_flares_are_cut_off_as_published(published):
    result = compare_alternatives(HillEstimator(xmin=323).fit(published("flares.txt")))
    assert result["cutoff"].favoured == "cutoff"
    assert result["cutoff"].log_likelihood_ratio == pytest.approx(-4.52, abs=0.01)
    assert result["exponential"].favoured == "power law"
    assert result["lognormal"].favoured == "neither"


def test_a_heavier_tail_leaves_the_nested_models_at_their_limit(rng):
    x = rng.permutation(np.r_[pareto(rng, 1000, 4), pareto(rng, 100, 1.5)])
    result = compare_alternatives(HillEstimator(xmin=1).fit(x))
    assert result["lognormal"].parameters == {"meanlog": -np.inf, "sdlog": np.inf}
    assert result["cutoff"].parameters["rate"] == 0
    assert result["cutoff"][1:] == (0, 1, "neither")


def test_vuongs_pvalue_from_scipys_densities(rng):
    x = 1 + rng.gamma(0.8, 0.5, 200)
    fit = HillEstimator(xmin=1).fit(x)
    lead = stats.pareto.logpdf(x, fit.alpha_) - stats.expon.logpdf(x, 1, x.mean() - 1)
    expected = 2 * stats.norm.sf(abs(lead.sum()) / (lead.std() * np.sqrt(200)))
    assert compare_alternatives(fit)["exponential"].pvalue == pytest.approx(expected)
