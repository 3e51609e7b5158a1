"""TailRegressor against distributions that are known, and against real tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from simulation.measures.regression import (
    LEVELS,
    growing_sizes,
    losses_with_noise,
    pinball_losses,
    varying_exponent,
)
from simulation.real_data import regression_table
from simulation.tables import ALPHA, claims, true_distribution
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
