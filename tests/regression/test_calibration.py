"""A fit names a part of its data that exceeds its quantile too often."""

import warnings

import numpy as np
import pandas as pd
import pytest
from simulation.tables import claims
from sklearn.compose import make_column_transformer
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

from tailest import TailRegressor


def fit(X, y, estimator=None, **given):
    return TailRegressor(estimator or Ridge(), random_state=0).fit(X, y, **given)


def test_a_category_is_named(rng):
    X, y = claims(rng, 3000)
    region = rng.choice(["north", "south", "coast"], 3000, p=[0.5, 0.45, 0.05])
    table = pd.DataFrame({"size": X[:, 0], "region": region})
    blind = make_pipeline(make_column_transformer(("passthrough", ["size"])), Ridge())
    with pytest.warns(UserWarning, match="where column 'region' of X is 'coast'"):
        fit(table, np.where(region == "coast", 2, 1) * y, blind)


def test_the_end_of_a_range_is_named(rng):
    X, y = claims(rng, 3000)
    with pytest.warns(UserWarning, match="column 1 of X is in its (lowest|highest)"):
        fit(X, y * np.exp(0.2 * X[:, 1] ** 2))


def test_a_range_of_predictions_is_named_where_there_are_no_columns(rng):
    x = rng.uniform(-1, 1, 5000)
    y = np.exp(2 * x + 0.7 * (np.abs(x) < 0.15)) * (1 + rng.pareto(3, 5000))
    with pytest.warns(UserWarning, match="where the prediction is from"):
        fit(x[:, None], y)


def test_a_fault_far_out_in_the_tail_is_named(rng):
    X, y = claims(rng, 40_000)
    region = rng.choice(["north", "coast"], len(y), p=[0.9, 0.1])
    table = pd.DataFrame({"size": X[:, 0], "region": region})
    blind = make_pipeline(make_column_transformer(("passthrough", ["size"])), Ridge())
    is_disaster = (region == "coast") & (rng.random(len(y)) < 0.005)
    with pytest.warns(UserWarning, match=r"'coast'.* 99.9% quantile, and 0.1% should"):
        fit(table, np.where(is_disaster, 100, 1) * y, blind)


def test_a_part_that_is_nearly_all_censored_is_named(rng):
    kind = np.repeat([0, 1], [1900, 100])
    y = 100**kind * rng.lognormal(0, 1, 2000)
    with pytest.warns(UserWarning, match=r"far understated where.* 100 rows are cens"):
        fit(kind[:, None], np.minimum(y, 10), censored=y >= 10)


@pytest.mark.parametrize("has_groups", [False, True])
def test_a_sound_fit_seldom_warns(rng, has_groups):
    groups = np.arange(1500) // 10 if has_groups else np.arange(1500)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(30):
            # A group's rows share their features, and much of their noise.
            X, y = (part[groups] for part in claims(rng, 1500))
            fit(X, y * rng.lognormal(0, 0.1, 1500), groups=groups)
    assert sum("understated where" in str(each.message) for each in caught) <= 1


def test_a_regime_inside_one_fold_is_named(rng):
    is_crisis = np.arange(2000) // 100 == 9
    y = np.where(is_crisis, 20, 1) * (1 + rng.pareto(3, 2000))
    with pytest.warns(UserWarning, match="column 0 of X is 1 lie in one fold"):
        TailRegressor(Ridge(), cv=KFold()).fit(is_crisis[:, None], y)


@pytest.mark.parametrize("factor", [0.1, 20])
@pytest.mark.parametrize("estimator", [None, Ridge()])
def test_our_own_blocks_of_time_split_a_regime(rng, estimator, factor):
    in_regime = np.arange(2000) // 200 == 4
    y = np.where(in_regime, factor, 1) * (1 + rng.pareto(3, 2000))
    model = TailRegressor(estimator, sampling="serial", random_state=0)
    found = model.fit(in_regime[:, None], y).predict([[False], [True]])
    assert found == pytest.approx(100 ** (1 / 3) * np.array([1, factor]), rel=0.25)


def test_very_uneven_weights_are_pointed_out(rng):
    X, y = claims(rng, 3000)
    model = TailRegressor(Ridge(), sampling="survey", random_state=0)
    model.fit(X, y, sample_weight=rng.lognormal(0, 1, 3000))
    with pytest.warns(UserWarning, match="sample_weight is so uneven"):
        model.fit(X, y, sample_weight=np.where(np.arange(3000) < 50, 2000, 1))


def test_a_slow_swing_is_pointed_out_unless_a_feature_explains_it(rng):
    X, y = claims(rng, 3000)
    swing = 2 * np.sin(np.arange(3000) / 150)
    model = TailRegressor(sampling="serial", random_state=0)
    model.fit(np.c_[X, swing], y * np.exp(swing))
    with pytest.warns(UserWarning, match="changes its level so slowly"):
        model.fit(X, y * np.exp(swing))
