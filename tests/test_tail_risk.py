import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.integrate import quad
from simulation.any_distribution import KINDS
from simulation.distributions import pareto
from simulation.measures.backtest import (
    OURS,
    SUITES,
    figures,
    one_source,
    years_of_returns,
)
from simulation.measures.risk import one_kind_of_data, sketch_error
from simulation.real_data import FROM_POWERLAW
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

from tailest import (
    HillEstimator,
    HillPlotDisplay,
    TailDisplay,
    TailRiskEstimator,
    truncation_test,
)

LEVEL = {"confidence": 0.95}
far_out = pytest.mark.filterwarnings("ignore:.*100 times past")


@pytest.fixture
def claims(rng):
    return rng.lognormal(0, 1.5, 3000)


@pytest.fixture
def fit(claims):
    return TailRiskEstimator().fit(claims)


def backtest(suite, names, sizes, n_samples, models=OURS):
    records = []
    for name in names:
        for n in sizes:
            records += one_source(suite, name, n, n_samples, seed=1, models=models)
    return figures(records).loc[suite]


def test_it_beats_the_textbook_on_real_data():
    found = backtest("real", FROM_POWERLAW, [1000], 25)
    assert found["over peer"]["TailRiskEstimator"] < 0.82
    assert found["covers"]["TailRiskEstimator"] > 0.93
    assert found["silent"]["PlateauSearch"] < 0.15


@pytest.mark.parametrize(
    ("suite", "sizes", "error", "covers"),
    [
        ("power laws", (1000, 10_000), 0.8, 0.93),
        ("lighter", (1000, 10_000), 0.87, 0.93),
        ("heavier", (1000, 10_000), 1.15, 0.85),
        ("large", (10_000,), 1, 0.93),
        ("mixed", (5000,), 1.15, 0.92),
        ("maxima", (30,), 1.05, 0.94),
    ],
)
def test_known_distributions(suite, sizes, error, covers):
    names = SUITES[suite].sources
    table = backtest(suite, names, sizes, 200 // len(names), [TailRiskEstimator])
    found = table.loc["TailRiskEstimator"]
    assert found["over peer"] < error
    assert found["covers"] > covers


def test_the_search_seldom_warns_of_the_risks_of_pareto_data():
    found = backtest("power laws", ["Pareto"], [3000], 100)
    assert found["warned"]["PlateauSearch"] <= 0.05


def test_a_year_of_returns(rng):
    shortfalls = years_of_returns(200, rng)
    assert np.median(shortfalls) == pytest.approx(3.99, rel=0.15)
    assert np.mean(shortfalls > 6) < 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_data_is_covered(kind):
    rows = pd.DataFrame(one_kind_of_data(kind, "Lomax", seed) for seed in range(40))
    assert rows.covers.mean() >= 0.9
    assert abs(rows.bias.mean()) < 0.45


def test_a_sketch_gives_the_datas_answer():
    assert sketch_error("Lomax", 0) < 0.02


@far_out
def test_predict_is_the_inverse_of_quantile(fit):
    p = np.geomspace(0.007, 1e-9, 30)
    assert_allclose(fit.predict(fit.quantile(1 - p)), p, rtol=1e-6)
    assert np.all(np.array(fit.predict([1e3, 1e30, 1e300], **LEVEL)) > 0)
    assert fit.quantile(1) == np.inf


def test_dense_data_is_its_own_curve(claims, fit):
    x = np.array([0.1, 1, 3, 20])
    assert_allclose(fit.predict(x), (claims > x[:, None]).mean(axis=1))


def test_counts_keep_their_steps(rng):
    x = rng.geometric(0.3, 20_000)
    fit = TailRiskEstimator().fit(x)
    assert fit.predict(15) == fit.predict(15.9) == pytest.approx(0.7**15, rel=0.2)
    assert fit.quantile(0.995) == 15


@far_out
def test_means_are_integrals_of_the_curve(fit):
    def in_logs(u):
        return fit.predict(np.exp(u)) * np.exp(u)

    var = fit.quantile(0.99)
    above = quad(in_logs, np.log(var), 80, limit=200, epsrel=1e-5)[0]
    assert fit.expected_shortfall(0.99) == pytest.approx(var + above / 0.01, rel=1e-4)
    layer = quad(fit.predict, 50, 450, epsrel=1e-5)[0]
    assert fit.expected_excess(50, 400) == pytest.approx(layer, rel=1e-4)


def test_draws_follow_the_whole_curve(rng, claims):
    fit = TailRiskEstimator().fit(np.where(rng.random(3000) < 0.3, 0, claims))
    draws = fit.sample(500_000, random_state=0)
    x = np.array([0, 1, 10, 100, 400])
    expected = 500_000 * fit.predict(x)
    assert np.all(abs((draws > x[:, None]).sum(axis=1) - expected) < 4 * expected**0.5)
    assert draws.max() > claims.max()
    assert draws.mean() == pytest.approx(fit.expected_excess(0), rel=0.03)
    assert np.array_equal(fit.sample(5, 1), fit.sample(5, 1))
    both = TailRiskEstimator().fit(np.c_[claims, claims]).sample(100, rng)
    assert both.shape == (100, 2)
    assert not np.array_equal(*both.T)


def test_local_mu_is_the_slope_of_the_curve(fit):
    x = np.geomspace(50, 2000, 9)
    slope = np.log(fit.predict(x) / fit.predict(x * 1.000001)) / np.log(1.000001)
    assert_allclose(fit.local_mu(x), 1 + slope, rtol=1e-5)


def test_local_mu_covers_a_power_law(rng):
    fit = TailRiskEstimator().fit(pareto(rng, (5000, 60), 1.5))
    mu, low, high = fit.local_mu(np.outer([1.2, 3, 30, 300], np.ones(60)), **LEVEL)
    assert np.mean((low <= 2.5) & (high >= 2.5), axis=1).min() >= 0.9
    assert_allclose(np.median(mu, axis=1), 2.5, rtol=0.1)


def test_units_order_and_columns_do_not_matter(rng, claims, fit):
    frame = pd.DataFrame({"a": claims * 1e-200, "b": rng.permutation(claims) * 1e200})
    both = np.array(TailRiskEstimator().fit(frame).quantile(0.9999, **LEVEL))
    assert_allclose(both, np.outer(fit.quantile(0.9999, **LEVEL), [1e-200, 1e200]))


def test_an_infinite_mean_is_explained(rng):
    fit = TailRiskEstimator().fit(pareto(rng, 20_000, 0.5))
    with pytest.warns(UserWarning, match="mean is infinite"):
        assert fit.expected_shortfall(0.99) == np.inf
    assert "mean is infinite" in fit.summary()["claim"][0]
    assert np.isfinite(fit.expected_excess(10, 100, **LEVEL)).all()


def test_an_answer_far_past_the_data_warns(claims, fit):
    fit.predict(99 * claims.max())
    for call, argument in [
        (fit.predict, 101 * claims.max()),
        (TailRiskEstimator().fit(claims**2).quantile, 1 - 1e-15),
    ]:
        with pytest.warns(UserWarning, match="over 100 times past"):
            call(argument)


def test_an_unmarked_cap_warns(claims):
    paid = np.minimum(claims, 20)
    with pytest.warns(UserWarning, match=r"pile up at 20.*censored="):
        unmarked = TailRiskEstimator().fit(paid)
    marked = TailRiskEstimator().fit(paid, censored=claims > 20)
    assert unmarked.quantile(0.999) == 20
    assert marked.quantile(0.999) == pytest.approx(103, rel=0.3)


def test_too_little_data():
    with pytest.raises(ValueError, match=r"too few distinct values.*at least 2"):
        TailRiskEstimator().fit([0, 3, 3, 3])
    with pytest.warns(UserWarning, match="information of only"):
        TailRiskEstimator().fit([1, 2, 3, 5, 8])


def test_cross_validation_chooses_between_the_models(rng):
    models = [HillEstimator(l=0.5), TailRiskEstimator()]
    grid = GridSearchCV(Pipeline([("model", models[0])]), {"model": models})
    assert grid.fit(rng.lognormal(0, 1, 20_000)).best_index_ == 1
    assert grid.fit(pareto(rng, 20_000, 1.5)).best_index_ == 0


def test_the_summary_tells_of_a_drift(rng, claims):
    X = pd.DataFrame({"bent": claims, "straight": pareto(rng, 3000, 2)})
    fit = TailRiskEstimator().fit(X)
    summary = fit.summary()
    table = summary.to_frame()
    assert table.drifts.tolist() == [True, False]
    assert table.mu_base["bent"] < table.mu_top["bent"]
    limits = table.filter(regex=r"quantile_0\.999(_|$)").T
    assert_allclose(limits, fit.quantile(0.999, **LEVEL))
    assert "1 in 10,000" in str(summary)
    assert '"1 in 100" counts rows' in str(summary)
    assert "The exponent drifts, from mu" in table.claim["bent"]


def test_a_power_law_is_seldom_said_to_drift(rng):
    drifts = TailRiskEstimator().fit(pareto(rng, (1000, 200), 2)).summary()["drifts"]
    assert np.mean(drifts) <= 0.08


def test_the_plots_show_predict_and_local_mu(claims, fit):
    left, right = Figure().subplots(1, 2)
    TailDisplay.from_estimator(HillEstimator(l=100).fit(claims), ax=left)
    tail = TailDisplay.from_estimator(fit, ax=left)
    assert tail.law_x[-1] == pytest.approx(fit.quantile(1 - 0.01 / len(claims)))
    at_or_above = fit.predict(tail.law_x * (1 - 2e-9), **LEVEL)
    assert_allclose([tail.law_survival, *tail.band], at_or_above)
    assert len(left.get_legend().texts) == 2
    hill = HillPlotDisplay.from_estimator(fit, against="L", ax=right)
    x, mu = hill.line_.get_data()
    assert_allclose([mu, *hill.band], fit.local_mu(x, **LEVEL))


def test_the_tests_of_fit_ask_for_a_power_law(fit):
    with pytest.raises(TypeError, match=r"has no window.*PlateauSearch"):
        truncation_test(fit)
