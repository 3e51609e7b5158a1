"""The answers of one TailRegressor all come from one distribution for each row."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import trapezoid
from simulation.tables import claims
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.metrics import d2_pinball_score

from tailest import TailRegressor, TailRiskEstimator

X, Y = claims(np.random.default_rng(0), 3000)
ROWS = X[:4]


@pytest.fixture(scope="module")
def model():
    return TailRegressor(LinearRegression(), random_state=0).fit(X, Y)


def test_a_list_of_levels_gives_a_column_for_each(model):
    for method in (model.predict, model.expected_shortfall, model.local_mu):
        both = method(ROWS, quantile=[0.9, 0.99])
        assert_allclose(both, np.c_[method(ROWS, quantile=0.9), method(ROWS)])
        assert method(ROWS, quantile=[0.9]).shape == (4, 1)
    value, low, high = model.predict(ROWS, quantile=[0.9, 0.99], confidence=0.9)
    assert value.shape == low.shape == high.shape == (4, 2)


def test_a_value_may_be_for_all_rows_for_each_or_in_columns(model):
    for method in (model.predict_exceedance, model.expected_excess):
        table = method(ROWS, [[5, 6, 7, 8]])
        assert_allclose(table[:, 0], method(ROWS, 5))
        assert_allclose(table.diagonal(), method(ROWS, [5, 6, 7, 8]))


def test_exceedance_is_the_inverse_of_predict(model):
    q = np.array([0.8, 0.95, 0.999, 0.99999])
    quantiles = model.predict(X, quantile=q)
    ratios = model.predict_exceedance(X, quantiles) / (1 - q)
    # The few smallest targets are steps of the curve, as tied values are.
    assert_allclose(ratios[quantiles > np.sort(Y)[20]], 1, rtol=1e-6)


def test_a_premium_is_the_integral_of_the_exceedance(model):
    x = np.linspace(3, 23, 4001)
    integral = trapezoid(model.predict_exceedance(ROWS, x[None]), x)
    assert_allclose(model.expected_excess(ROWS, 3, 20), integral, rtol=1e-3)


def test_a_shortfall_is_the_mean_of_the_higher_quantiles(model):
    t = np.linspace(0, 25, 2001)
    with pytest.warns(UserWarning, match="100 times past the largest value"):
        quantiles = model.predict(ROWS, quantile=1 - 0.01 * np.exp(-t))
    mean = trapezoid(quantiles * np.exp(-t), t)
    assert_allclose(model.expected_shortfall(ROWS), mean, rtol=1e-3)


def test_local_mu_is_the_slope_of_the_quantiles(model):
    under, over = model.predict(ROWS, quantile=1 - 0.01 * np.exp([0.5, -0.5])).T
    assert_allclose(model.local_mu(ROWS), 1 + 1 / np.log(over / under))


def test_the_score_is_scikit_learns(model, rng):
    weights = rng.random(len(Y))
    expected = d2_pinball_score(Y, model.predict(X), sample_weight=weights, alpha=0.99)
    assert model.score(X, Y, weights) == pytest.approx(expected)


def test_a_higher_confidence_widens_the_interval(model):
    narrow, wide = (model.predict(ROWS, confidence=level) for level in (0.5, 0.99))
    assert_array_equal(narrow.value, model.predict(ROWS))
    assert np.all((wide.low < narrow.low) & (narrow.high < wide.high))


def test_an_infinite_mean_comes_with_a_warning(rng):
    y = np.exp(X[:, 0]) * (1 + rng.pareto(0.4, len(X)))
    heavy = TailRegressor(LinearRegression(), random_state=0).fit(X, y)
    with pytest.warns(UserWarning, match="infinite"):
        assert np.isinf(heavy.expected_shortfall(ROWS)).all()
    assert np.all(heavy.expected_excess(ROWS, 100, 1000) < 1000)


def test_there_is_no_exponent_under_zero():
    negative = TailRegressor(LinearRegression(), random_state=0).fit(X, Y - 1000)
    with pytest.warns(UserWarning, match="only for positive values"):
        assert_array_equal(negative.local_mu(ROWS), 1)


def test_too_few_rows_give_the_answer_without_features():
    with pytest.warns(UserWarning, match="features are ignored"):
        few = TailRegressor(LinearRegression()).fit(X[:30], Y[:30])
    pooled = TailRiskEstimator().fit(Y[:30]).quantile(0.99, confidence=0.95)
    assert_allclose(np.transpose(few.predict(ROWS, confidence=0.95))[0], pooled, 0.01)
    assert np.ptp(few.predict(ROWS)) == 0


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.predict(ROWS, quantile=0.5), "0.5 is too low.*at least 0.8"),
        (lambda m: m.predict(ROWS, quantile=1 / 200), "quantile=0.995"),
        (lambda m: m.predict(ROWS, quantile=99), "between 0 and 1, got 99"),
        (lambda m: m.local_mu(ROWS, quantile=[0.9, 1]), "between 0 and 1, got 1"),
        (lambda m: m.expected_shortfall(ROWS, quantile=[]), "quantile has shape"),
        (lambda m: m.predict(ROWS, confidence=95), "confidence"),
        (lambda m: m.predict_exceedance(ROWS, [1, 2]), r"value has shape \(2,\)"),
        (lambda m: m.predict_exceedance(ROWS, np.nan), "value contains NaN"),
        (lambda m: m.expected_excess(ROWS, 1, [1, 2]), r"limit has shape \(2,\)"),
        (lambda m: m.expected_excess(ROWS, 1, -1), "limit"),
        (lambda m: m.predict(ROWS[0]), "X must be 2-D"),
        (lambda m: m.predict(ROWS[:, :1]), "expecting 2 features"),
    ],
)
def test_a_bad_question_is_refused(model, ask, message):
    with pytest.raises(ValueError, match=message):
        ask(model)


def test_a_model_must_be_fitted_first():
    with pytest.raises(NotFittedError):
        TailRegressor().predict_exceedance(ROWS, 1)
