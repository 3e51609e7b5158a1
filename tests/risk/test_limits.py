import numpy as np
import pytest
from scipy import stats
from simulation.distributions import pareto, power_law
from simulation.measures.risk import after_a_search
from simulation.measures.tools import coverage

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch

LEVEL = {"confidence": 0.95}
near_the_end = pytest.mark.filterwarnings("ignore:.*rests on the upper")


@pytest.mark.parametrize("p", [0.3, 1e-3])
def test_coverage_on_a_given_window(rng, p):
    fit = HillEstimator(l=100).fit(pareto(rng, (1000, 300), 3))
    x = p ** (-1 / 3)
    for estimate, truth in [
        (fit.quantile(1 - p, **LEVEL), x),
        (fit.predict([[x] * 300], **LEVEL), p),
        (fit.expected_shortfall(1 - p, **LEVEL), 1.5 * x),
    ]:
        assert coverage(estimate, truth) == pytest.approx(0.95, abs=0.035)


def test_outside_the_window_the_interval_is_clopper_and_pearsons(rng):
    x = pareto(rng, 200, 2)
    exact = stats.binomtest(int(np.sum(x > 1.2)), 200).proportion_ci()
    assert HillEstimator(l=30).fit(x).predict(1.2, **LEVEL)[1:] == pytest.approx(exact)


@near_the_end
def test_the_end_of_a_cut_power_law_is_bracketed(rng):
    X = power_law(3, 1, 5)(rng, (1000, 200))
    end = BoundedHillEstimator(l=100).fit(X).quantile(1, **LEVEL)
    assert end.low == pytest.approx(X.max(axis=0))
    assert coverage(end, 5) >= 0.92
    assert np.median(end.high) < 5.6


@pytest.mark.parametrize("r", [1, 10])
def test_no_silent_zero(rng, r):
    x = pareto(rng, 1000, 2)
    fit = BoundedHillEstimator(r=r).fit(x)
    for call, argument in [
        (fit.predict, 1.1 * x.max()),
        (fit.quantile, 0.9999),
        (fit.expected_shortfall, 0.9),
        (fit.expected_excess, 2),
    ]:
        with pytest.warns(UserWarning, match="rests on.*extrapolate=True would assume"):
            estimate = call(argument, **LEVEL)
        assert estimate.high > max(estimate.value, call(argument, extrapolate=True))
    assert 0 < fit.expected_excess(2, 1) < fit.predict(2)


def test_a_known_cut_is_an_end(rng):
    fit = BoundedHillEstimator(xmax=5).fit(power_law(3, 1, 5)(rng, 500))
    assert fit.predict(6, **LEVEL) == (0, 0, 0)
    assert fit.quantile(1, **LEVEL).high == pytest.approx(5)


@near_the_end
@pytest.mark.filterwarnings("ignore:Ties shift", "ignore:The (mean is inf|power law)")
@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
@pytest.mark.parametrize("r", [0, 1, 8])
@pytest.mark.parametrize("extrapolate", [False, True])
@pytest.mark.parametrize("sampling", ["independent", "serial", "survey"])
def test_intervals_hold_their_value_and_grow(rng, ties, r, extrapolate, sampling):
    x = np.rint(5 * rng.pareto(2, 2000))
    weights = rng.integers(1, 3, 2000)
    fit = BoundedHillEstimator(l=300, r=r, ties=ties, sampling=sampling)
    fit.fit(x, sample_weight=weights)
    q = [0, 0.05, 0.5, 0.95, 0.9999, 1]
    values = [0, 3, 30, x.max(), 1e4]
    for call, arguments in [
        (fit.predict, values),
        (fit.expected_excess, values),
        (fit.quantile, q),
        (fit.expected_shortfall, q),
    ]:
        value, low, high = call(arguments, extrapolate=extrapolate, confidence=0.8)
        wide = call(arguments, extrapolate=extrapolate, confidence=0.99)
        assert np.array_equal(value, call(arguments, extrapolate=extrapolate))
        assert np.all((wide.low >= 0) & (low <= value) & (value <= high))
        assert wide.low[2] < value[2] < wide.high[2] or call == fit.quantile
        assert wide.high[3] >= high[3]


@pytest.mark.parametrize("name", ["Lomax", "|t3|"])
def test_after_a_search(name):
    row = after_a_search(name, 1000, 100)
    assert row["coverage"] >= 0.85
    assert row["closed"] <= 0.04
    assert row["truncation"] <= 0.1


def test_a_lomax_tail_goes_on_for_ever():
    search = PlateauSearch().fit(np.random.default_rng(2).pareto(2, 10_000))
    assert coverage(search.quantile(1 - 1e-5, **LEVEL), 315.2) == 1
    assert coverage(search.predict(315.2, **LEVEL), 1e-5) == 1
    assert np.isinf(search.R_)


@near_the_end
@pytest.mark.parametrize("extrapolate", [False, True])
def test_limits_stay_in_the_measures_range(rng, extrapolate):
    fit = BoundedHillEstimator(l=0.5, r=3).fit(pareto(rng, (60, 20), 2.5))
    assert fit.expected_excess(1.02, 0.1, extrapolate, **LEVEL).high.max() <= 0.1


def test_limits_stay_under_a_known_cut(rng):
    fit = BoundedHillEstimator(xmin=1, xmax=5).fit(power_law(0, 1, 5)(rng, (12, 30)))
    assert fit.expected_shortfall([0.5, 0.99], **LEVEL).high.max() <= 5
    assert fit.expected_excess(1, **LEVEL).high.max() <= 4
    assert fit.quantile(0.001, **LEVEL).low.min() >= 1


@pytest.mark.filterwarnings("ignore:.*(mean is infinite|power law gives|smooth curve)")
def test_the_summary_and_the_shortfall_agree_on_an_infinite_mean(rng):
    search = PlateauSearch().fit(pareto(rng, (1000, 60), 1.12))
    is_infinite = np.isinf(search.expected_shortfall(0.9, True, **LEVEL).high)
    is_unbounded = np.isinf(search.R_)
    says_so = np.array(["infinite" in claim for claim in search.summary()["claim"]])
    assert 5 < is_infinite.sum() < 55
    assert np.array_equal(is_infinite[is_unbounded], says_so[is_unbounded])
    assert np.array_equal(is_infinite, search.confidence_interval()[0] <= 2)


def test_a_lower_limit_reaches_the_zeros_if_the_share_of_the_rest_allows(rng):
    fit = HillEstimator().fit(np.r_[np.zeros(900), pareto(rng, 100, 2)])
    assert stats.binomtest(100, 1000).proportion_ci().low < 1 - 0.905
    assert fit.quantile(0.905, confidence=0.95).low == 0


@pytest.mark.filterwarnings("ignore:This answer rests on values past")
def test_an_upper_limit_reaches_the_censored_top_if_its_share_allows(rng):
    x = pareto(rng, 1000, 1.5)
    limit = np.sort(x)[-21]
    fit = BoundedHillEstimator().fit(np.minimum(x, limit), censored=x > limit)
    assert stats.binomtest(20, 1000).proportion_ci().high > 1 - 0.978
    value, _, high = fit.quantile(0.978, confidence=0.95)
    assert value < limit
    assert high == np.inf
