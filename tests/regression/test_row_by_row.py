"""Inputs on which a regression can be right on average and wrong for the row."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from simulation.measures.value_at_risk import daily_losses
from sklearn import config_context
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from tailest import TailRegressor

ROWS = np.array([[0.1], [0.5], [0.9]])


def fit(X, y, estimator=None, **given):
    return TailRegressor(estimator, random_state=0).fit(X, y, **given)


def growing(rng, n, alpha=2):
    x = rng.random((n, 1))
    return x, np.exp(1.5 * x[:, 0]) * (1 + rng.pareto(alpha, n))


def test_a_weak_trend_has_the_sign_of_the_lines_own_slope(rng):
    year = np.arange(60.0)[:, None]
    n_reversed = 0
    for _ in range(20):
        y = 10 + 0.02 * year[:, 0] + rng.gumbel(size=60)
        first, last = fit(year, y, LinearRegression()).predict([[0], [59]])
        n_reversed += (last - first) * stats.linregress(year[:, 0], y).slope < 0
    assert n_reversed <= 1


def test_the_day_after_the_crash_of_1987():
    X, loss = daily_losses("S&P 500")
    model = TailRegressor(cv=TimeSeriesSplit(), random_state=0)
    model.fit(X[4550:6550], loss[4550:6550])
    with pytest.warns(UserWarning, match="extrapolated"):
        calm, wild = model.predict(X[[6955, 6986]])
    assert calm == pytest.approx(2, rel=0.2)
    assert 8 < wild < 16


@pytest.mark.parametrize("estimator", [None, Ridge()])
def test_one_small_censored_target_changes_nothing(rng, estimator):
    x, y = growing(rng, 4000, alpha=3)
    flags = y == np.sort(y)[100]
    plain = fit(x, y, estimator).predict(ROWS)
    assert_allclose(
        fit(x, y, estimator, censored=flags).predict(ROWS), plain, rtol=0.02
    )
    assert_allclose(plain, np.exp(1.5 * ROWS[:, 0]) * 100 ** (1 / 3), rtol=0.15)


def test_a_flat_fee_does_not_reverse_an_effect(rng):
    x = rng.random(6000)
    is_fee = rng.random(6000) < 0.2 + 0.6 * x
    found = fit(x[:, None], np.where(is_fee, 500, rng.lognormal(5 + x, 1.2)))
    at = ROWS[:, 0]
    truth = stats.lognorm(1.2, scale=np.exp(5 + at)).isf(0.01 / (0.8 - 0.6 * at))
    assert_allclose(found.predict(ROWS), truth, rtol=0.2)
    assert np.all(np.diff(found.predict(ROWS)) > 0)


def test_rounded_targets_keep_their_effect_and_their_interval(rng):
    x, y = growing(rng, 6000)
    value, low, high = fit(x, 5 * np.rint(y / 5)).predict(ROWS, confidence=0.95)
    assert_allclose(value, 10 * np.exp(1.5 * ROWS[:, 0]), rtol=0.25)
    assert np.all((low < 0.98 * value) & (high > 1.02 * value))


def test_the_score_of_capped_claims_prefers_the_right_model(rng):
    x, y = growing(rng, 6000, alpha=1.5)
    paid, is_capped = np.minimum(y, 20), y > 20
    train, test = slice(3000), slice(3000, None)
    right = fit(x[train], paid[train], Ridge(), censored=is_capped[train])
    with pytest.warns(UserWarning):
        wrong = fit(x[train], paid[train], Ridge())
    scores = [
        model.score(x[test], paid[test], censored=is_capped[test])
        for model in (right, wrong)
    ]
    assert scores[0] > scores[1] + 0.05


def test_a_grid_search_routes_censored_to_the_score(rng):
    x, y = growing(rng, 8000, alpha=3)
    grid = {"estimator": [DummyRegressor(), Ridge()]}
    search = GridSearchCV(TailRegressor(random_state=0), grid, cv=2)
    given = {"y": np.minimum(y, 12), "censored": y > 12}
    with config_context(enable_metadata_routing=True):
        with pytest.warns(UserWarning, match="understated where"):
            search.fit(x, **given)
        with pytest.warns(UserWarning, match="passed to fit but not to score"):
            assert search.score(x, **given) != search.score(x, given["y"])
    assert isinstance(search.best_estimator_.estimator, Ridge)


@pytest.mark.filterwarnings("ignore:.*values pile up")
def test_the_meaning_of_weights_does_not_turn_on_their_size(rng):
    x, y = growing(rng, 1000)
    nine = fit(x, y, Ridge(), sample_weight=np.full(1000, 9))
    with pytest.warns(UserWarning, match="read as counts.*sampling='survey'"):
        ten = fit(x, y, Ridge(), sample_weight=np.full(1000, 10))
    assert_allclose(*(m.predict(ROWS, confidence=0.95) for m in (nine, ten)), rtol=0.2)


@pytest.mark.parametrize(
    ("step", "cycle", "n_rows"), [("1D", "365.25D", 8000), ("1h", "1D", 4000)]
)
def test_a_cycle_is_found_in_a_column_of_dates(rng, step, cycle, n_rows):
    times = pd.date_range("1990", periods=n_rows + 100, freq=step)
    scale = np.exp(
        np.sin(2 * np.pi * np.array((times - times[0]) / pd.Timedelta(cycle)))
    )
    table = pd.DataFrame({"time": times})
    model = fit(table[:n_rows], scale[:n_rows] * rng.exponential(size=n_rows))
    assert_allclose(model.predict(table[n_rows:]), np.log(100) * scale[n_rows:], 0.35)


def test_tails_that_differ_only_far_out(rng):
    # Up to their 97% quantiles, these two differ in little but their scale.
    truth = stats.t(np.array([2.5, 30]))
    y = truth.rvs((10_000, 2), random_state=rng).ravel()
    X = np.tile([[0.0], [1.0]], (10_000, 1))
    model = TailRegressor(random_state=0).fit(X, y)
    ratios = truth.sf(model.predict(X[:2], quantile=0.999)) / 0.001
    assert np.all((ratios > 0.4) & (ratios < 1.6))


@pytest.mark.filterwarnings("ignore:The risk is understated where")
def test_a_line_does_not_push_small_counts_under_their_least_value(rng):
    X = rng.normal(size=(4000, 1))
    y = 1 + rng.poisson(np.exp(1 + 1.5 * X[:, 0]))
    model = TailRegressor(LinearRegression(), random_state=0).fit(X, y)
    above_one = model.predict_exceedance([[-1.5], [-2]], 1.6)
    assert_allclose(above_one, -np.expm1(-np.exp(1 - np.r_[2.25, 3])), rtol=0.5)


@pytest.mark.filterwarnings("ignore:.*values pile up at")
def test_each_heap_has_its_own_features(rng):
    pays_fee = np.arange(3000) >= 2400
    y = (rng.random(3000) < 0.2) * 100 * rng.lognormal(0, 1, 3000)
    y[-200:] = 300
    model = fit(pays_fee[:, None], y)
    under, over = model.predict_exceedance([[0], [1]], [[299, 301]]).T
    assert_allclose(under - over, [0, 1 / 3], atol=0.04)


@pytest.mark.filterwarnings("ignore:sample_weight has the mean")
def test_a_frequency_table_answers_as_its_rows_do(rng):
    kind = np.repeat([0, 1], [2500, 500])
    has_claim = rng.random(3000) < np.array([0.08, 0.4])[kind]
    y = has_claim * 100 * rng.lognormal(0, 1, 3000)
    rows, counts = np.unique(np.c_[kind, y], axis=0, return_counts=True)
    table = fit(rows[:, :1], rows[:, 1], sample_weight=counts)
    new = [[0], [1]]
    assert_allclose(table.predict(new), fit(kind[:, None], y).predict(new), rtol=0.2)


def test_one_calendar_year_shows_its_season(rng):
    days = rng.integers(0, 365, 2000)
    y = np.exp(np.cos(2 * np.pi * (days - 200) / 365)) * rng.lognormal(0, 0.5, 2000)
    start = np.datetime64("2021-01-01")
    model = fit(pd.DataFrame({"day": start + days}), y)
    summers = pd.DataFrame({"day": start + np.array([200, 565])})
    with pytest.warns(UserWarning, match="'day' of X has dates past its training"):
        assert_allclose(model.predict(summers), 8.7, rtol=0.25)


def test_a_small_risky_class_is_not_taken_to_have_a_ceiling(rng):
    kind = np.repeat([0, 1], [300, 20])
    n_low = 0
    for _ in range(15):
        log_y = np.log(10) * kind + rng.normal(size=320)
        safe, risky = fit(kind[:, None], np.exp(log_y)).predict([[0], [1]])
        seen = np.exp(log_y[300:].mean() - log_y[:300].mean())
        n_low += risky / safe < 0.75 * seen
    assert n_low <= 2


def test_a_small_class_under_a_low_limit_keeps_its_spread(rng):
    kind = (rng.random(12_000) < 0.1).astype(int)
    sigma = np.array([0.4, 1.4])
    y, limit = rng.lognormal(0, sigma[kind]), np.array([20, 1.4])[kind]
    model = fit(kind[:, None], np.minimum(y, limit), Ridge(), censored=y >= limit)
    assert_allclose(model.predict([[0], [1]]), np.exp(2.326 * sigma), rtol=0.2)


def test_an_answer_far_above_a_low_limit_warns(rng):
    x = rng.random((1000, 1))
    y = np.exp(0.2 * x[:, 0]) * (1 + rng.pareto(1.5, 1000))
    model = fit(x, np.minimum(y, 2), Ridge(), censored=y >= 2)
    with pytest.warns(UserWarning, match="all but unseen"):
        model.predict(ROWS)
    model.expected_excess(ROWS, 1, 1)
    with pytest.warns(UserWarning, match="all but unseen"):
        model.expected_excess(ROWS, 1, 100)
