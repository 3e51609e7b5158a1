"""TailRegressor against distributions that are known, and against real tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit
from simulation.measures.regression import (
    LEVELS,
    growing_sizes,
    losses_with_noise,
    pinball_losses,
    row_error,
    varying_exponent,
)
from simulation.measures.value_at_risk import backtest, kupiec_pvalue
from simulation.real_data import regression_table
from simulation.tables import ALPHA, TRUTHS, claims, true_distribution
from sklearn.linear_model import LinearRegression

from tailest import TailRegressor

LINE = LinearRegression()
ROWS = np.array([[-1.0, 0], [0, 0], [1, 0]])


def fit_line(X, y, **given):
    return TailRegressor(LINE, random_state=0).fit(X, y, **given)


def medians(measure, estimator, n_seeds):
    return pd.DataFrame([measure(estimator, seed) for seed in range(n_seeds)]).median()


def test_every_measure_nears_its_truth_on_many_rows(rng):
    model = fit_line(*claims(rng, 200_000))
    truth = true_distribution(ROWS)
    q = truth.isf(0.01)
    assert_allclose(model.predict(ROWS), q, rtol=0.06)
    assert_allclose(model.predict_exceedance(ROWS, q), 0.01, rtol=0.2)
    shortfall = q * ALPHA / (ALPHA - 1)
    assert_allclose(model.expected_shortfall(ROWS), shortfall, rtol=0.1)
    assert_allclose(model.expected_excess(ROWS, q), 0.01 * (shortfall - q), rtol=0.3)
    assert_allclose(model.local_mu(ROWS), ALPHA + 1, rtol=0.15)


def test_a_line_follows_a_trend_and_continues_it():
    ratios = medians(growing_sizes, LINE, 30)
    assert ratios["year 20"] == pytest.approx(1, abs=0.1)
    assert ratios["year 25"] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("noise", [stats.lognorm(0.3), stats.pareto(3)])
def test_a_strong_trend_goes_on_past_all_the_targets(rng, noise):
    years = np.linspace(0, 20, 20_000)[:, None]
    model = fit_line(years, 1.1 ** years[:, 0] * noise.rvs(20_000, rng))
    asked = np.array([[20], [25]])
    quantile = model.predict(asked)
    assert_allclose(quantile, 1.1 ** asked[:, 0] * noise.isf(0.01), rtol=0.2)
    assert_allclose(model.predict_exceedance(asked, quantile), 0.01)


# Year 25 is asked too, and is rightly called an extrapolation.
@pytest.mark.filterwarnings("ignore:The features of 1 row")
def test_the_default_follows_a_trend():
    assert medians(growing_sizes, None, 25)["year 20"] == pytest.approx(1, abs=0.1)


def test_the_exponent_varies_with_a_feature(rng):
    assert_allclose(medians(varying_exponent, None, 15), 1, atol=0.25)
    z = rng.random(100_000)
    model = fit_line(z[:, None], 1 + rng.pareto(3.5 - 2 * z))
    assert_allclose(model.local_mu([[0.05], [0.95]]), [4.4, 2.6], rtol=0.2)


@pytest.mark.parametrize("name", TRUTHS)
def test_each_row_exceeds_its_quantile_at_about_the_right_rate(name):
    # The error is that of the rate's log. A short record has few large values to go by.
    is_short = TRUTHS[name].n_rows < 500
    errors = [row_error(name, seed)[0] for seed in range(6 if is_short else 2)]
    assert np.sqrt(np.mean(errors)) < (1.1 if is_short else 0.7)


def test_the_location_the_spread_and_the_exponent_move_separately(rng):
    def truth(X):
        return stats.genpareto(0.05 + 0.5 * X[:, 0], 10 * X[:, 1], 1 + X[:, 2])

    X, X_new = rng.random((40_000, 3)), rng.random((2000, 3))
    model = fit_line(X, truth(X).rvs(random_state=rng))
    rates = truth(X_new).sf(model.predict(X_new)) / 0.01
    assert np.sqrt(np.mean(np.log(rates) ** 2)) < 0.3
    light, heavy = model.local_mu([[0, 0, 0], [1, 0, 0]], quantile=0.999)
    assert light > heavy + 1


def test_a_line_gives_a_straight_trend_far_past_a_short_record(rng):
    year = np.arange(70.0)[:, None]
    model = fit_line(year, 100 + year[:, 0] + rng.gumbel(0, 5, 70))
    assert_allclose(np.diff(model.predict([[0], [45], [90]])), 45, rtol=0.15)


@pytest.mark.parametrize("estimator", [None, LINE])
def test_classes_of_very_different_sizes_keep_their_own_tails(rng, estimator):
    def truth(X):
        return stats.lognorm(X @ [1.2, 0.3, 0.6], scale=X @ [1, 1000, 30])

    X = np.eye(3)[rng.choice(3, 8000, p=[0.93, 0.05, 0.02])]
    model = TailRegressor(estimator, random_state=0)
    model.fit(X, truth(X).rvs(random_state=rng))
    assert_allclose(model.predict(np.eye(3)), truth(np.eye(3)).isf(0.01), rtol=0.3)


@pytest.mark.parametrize("estimator", [None, LINE])
def test_the_probability_of_a_claim_depends_on_the_features(rng, estimator):
    X, y = claims(rng, 20_000)
    y *= rng.random(len(y)) < expit(1.3 * X[:, 1] - 2)
    model = TailRegressor(estimator, random_state=0).fit(X, y)
    rows = np.array([[0, -1.0], [0, 0], [0, 2]])
    p = expit(1.3 * rows[:, 1] - 2)
    assert_allclose(model.predict_exceedance(rows, 0), p, rtol=0.2)
    assert_allclose(model.expected_excess(rows, 0), p * ALPHA / (ALPHA - 1), rtol=0.2)
    assert model.predict(rows[:1], quantile=0.9) == 0


def test_a_value_at_risk_holds_on_calm_days_and_on_wild_ones():
    days = backtest("S&P 500", n_refits=12)
    for _, third in days.groupby("third", observed=True):
        assert kupiec_pvalue(third["loss"] > third["TailRegressor"]) > 0.01


def test_noise_costs_almost_nothing(rng):
    losses = [
        losses_with_noise(None, *np.split(1 + rng.pareto(3, 22_000), [2000]), seed)
        for seed in range(6)
    ]
    with_noise, without = np.mean(losses, axis=0)
    assert_allclose(with_noise / without, 1, atol=0.03)


def test_two_classes_get_their_own_quantiles(rng):
    is_large = rng.integers(0, 2, (50_000, 1))
    y = 3.0 ** is_large[:, 0] * (1 + rng.pareto(3, 50_000))
    found = fit_line(is_large, y).predict([[0], [1]], quantile=LEVELS)
    assert_allclose(found, np.outer([1, 3], (1 - LEVELS) ** (-1 / 3)), rtol=0.2)


@pytest.mark.parametrize(
    "change",
    [
        lambda y, rng: y * (rng.random(len(y)) < 0.1),
        lambda y, rng: y - 1000,
        lambda y, rng: y * rng.choice([-1, 1], len(y)),
        lambda y, rng: -1 / y,
        lambda y, rng: 1e-200 * y,
    ],
    ids=["mostly zeros", "far under zero", "either sign", "bounded by zero", "tiny"],
)
def test_the_quantile_is_exceeded_at_its_rate_whatever_the_signs(rng, change):
    X, y = claims(rng, 120_000)
    y = change(y, rng)
    quantile = fit_line(X[:20_000], y[:20_000]).predict(X[20_000:])
    assert np.mean(y[20_000:] > quantile) == pytest.approx(0.01, rel=0.25)


def test_the_limits_bracket_the_share_of_new_rows(rng):
    X_new = rng.normal(size=(2000, 2))
    shares = []
    for _ in range(40):
        _, low, high = fit_line(*claims(rng, 1000)).predict(X_new, confidence=0.9)
        shares.append([true_distribution(X_new).sf(x).mean() for x in (low, high)])
    over_low, over_high = np.transpose(shares)
    assert np.mean((over_high <= 0.01) & (over_low >= 0.01)) >= 0.9
    # Limits that were far too wide would pass that.
    assert np.median(over_high) > 0.003
    assert np.median(over_low) < 0.025


@pytest.mark.parametrize(
    ("table", "most_loss"), [("diamond prices", 0.25), ("market moves", 0.75)]
)
def test_features_lower_the_loss_on_real_tables(rng, table, most_loss):
    X, y = regression_table(table)
    train, test = np.split(rng.permutation(len(y))[:22_000], [2000])
    model = TailRegressor(random_state=0).fit(X[train], y[train])
    found = model.predict(X[test], quantile=LEVELS)
    plain = pinball_losses(y[test], np.quantile(y[train], LEVELS))
    assert pinball_losses(y[test], found)[0] < most_loss * plain[0]
    # Of the 2,000 rows, 20 lie above their quantile, which limits the precision.
    low, high = stats.gamma(20).interval(0.99)
    assert low < 2000 * np.mean(y[test] > found[:, 0]) < high
