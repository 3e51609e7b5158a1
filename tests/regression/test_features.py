"""The default regressor takes a table as it comes, and a wild row gets a warning."""

from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from simulation.tables import claims, true_distribution
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline

from tailest import TailRegressor

RNG = np.random.default_rng(0)
IS_LARGE = RNG.random(400) < 0.5
Y = np.where(IS_LARGE, 4, 1) * (1 + RNG.pareto(4, 400))
LABELS = pd.Series(np.where(IS_LARGE, "truck", "car"))
# Many distinct values, so that they cannot be told apart as labels.
NUMBERS = pd.Series(1000 * IS_LARGE + RNG.permutation(400))
DATES = pd.Timestamp("2020-01-01") + pd.to_timedelta(NUMBERS, "D")
IS_MISSING = np.arange(400) % 50 == 0

COLUMNS = {
    "text": LABELS.astype(object).mask(IS_MISSING, None),
    "strings": LABELS.astype("string").mask(IS_MISSING),
    "categories": LABELS.mask(IS_MISSING).astype("category"),
    "nullable integers": NUMBERS.astype("Int64").mask(IS_MISSING),
    "nullable booleans": pd.Series(IS_LARGE, dtype="boolean").mask(IS_MISSING),
    "only its absence": NUMBERS.mask(IS_LARGE),
    "decimals": NUMBERS.map(Decimal),
    "dates": DATES.mask(IS_MISSING),
    "dates with a zone": DATES.dt.tz_localize("UTC").mask(IS_MISSING),
    "Python's dates": DATES.dt.date,
    "periods": DATES.dt.to_period("D"),
    "durations": DATES - DATES.min(),
}
TABLES = {name: column.to_frame("a") for name, column in COLUMNS.items()} | {
    "polars": pl.DataFrame({"a": LABELS.tolist(), "b": [None, 1.0] * 200}),
    "dask": dd.from_pandas(LABELS.to_frame("a"), npartitions=2),
    "mixed rows": [[label, 1.5] for label in LABELS],
    "masked": np.ma.array(np.zeros((400, 1)), mask=IS_LARGE),
    "an empty column": pd.DataFrame({"a": LABELS, "b": np.nan, "c": None}),
}


def assert_tells_the_classes_apart(X, estimator=None):
    model = TailRegressor(estimator, quantile=0.9, cv=2, random_state=0)
    quantile = model.fit(X, Y).predict(X)
    found = np.median(quantile[~IS_LARGE]), np.median(quantile[IS_LARGE])
    assert_allclose(found, np.array([1, 4]) * 10 ** (1 / 4), rtol=0.25)


@pytest.mark.parametrize("name", TABLES)
def test_the_default_reads_any_column(name):
    assert_tells_the_classes_apart(TABLES[name])


def test_a_given_regressor_gets_the_features_as_they_are():
    assert_tells_the_classes_apart(sparse.coo_array(IS_LARGE[:, None] * 1.0), Ridge())
    words = make_pipeline(CountVectorizer(), Ridge())
    assert_tells_the_classes_apart(LABELS.tolist(), words)


def test_a_column_may_start_late_in_a_series(rng):
    X, y = claims(rng, 600)
    X[:400, 1] = np.nan
    model = TailRegressor(quantile=0.9, cv=TimeSeriesSplit(3), random_state=0).fit(X, y)
    small, large = model.predict([[-1, np.nan], [1, np.nan]])
    assert large > 2 * small


def test_a_new_gap_gets_an_answer_among_the_others():
    X = pd.DataFrame({"a": LABELS, "b": NUMBERS})
    model = TailRegressor(cv=2, random_state=0).fit(X, Y)
    seen = model.predict(X)
    new = model.predict(pd.DataFrame({"a": ["car", None], "b": [np.nan, 500]}))
    assert np.all((seen.min() <= new) & (new <= seen.max()))


def test_a_new_label_is_pointed_out_unless_rare_ones_were_usual():
    new = pd.DataFrame({"a": ["car", "Truck"]})
    model = TailRegressor(cv=2, random_state=0)
    with pytest.warns(UserWarning, match="Column 'a' of X has the new label 'Truck'"):
        model.fit(LABELS.to_frame("a"), Y).predict(new)
    with_a_bus = LABELS.mask(LABELS.index == 0, "bus").to_frame("a")
    assert np.isfinite(model.fit(with_a_bus, Y).predict(new)).all()


def test_the_default_says_that_it_cannot_forecast():
    model = TailRegressor(cv=2, random_state=0).fit(DATES.to_frame("day"), Y)
    model.predict(pd.DataFrame({"day": [DATES.max() + pd.Timedelta(days=30)]}))
    with pytest.warns(UserWarning, match="'day' of X is mostly past.*linear model"):
        model.predict(pd.DataFrame({"day": [DATES.max() + pd.Timedelta(days=300)]}))


def test_numbers_that_are_spoilt_by_text_are_pointed_out():
    spoilt = NUMBERS.astype(object).mask(IS_MISSING, "n/a").to_frame("a")
    with pytest.warns(UserWarning, match="392 different numbers.*to_numeric"):
        TailRegressor(cv=2).fit(spoilt, Y)


def test_text_or_infinity_among_numbers_is_refused():
    model = TailRegressor(cv=2, random_state=0).fit(NUMBERS.to_frame("a"), Y)
    with pytest.raises(TypeError, match="Column 'a' of X holds text"):
        model.predict(pd.DataFrame({"a": ["12"]}))
    with pytest.raises(ValueError, match="Column 'a' of X contains infinity, in row 1"):
        model.predict(pd.DataFrame({"a": [1, np.inf]}))


@pytest.mark.parametrize("estimator", [None, LinearRegression()])
@pytest.mark.parametrize("wild", [-1e300, -1e6, 1e6, 1e300])
def test_a_wild_feature_gives_a_warning_and_a_finite_answer(rng, estimator, wild):
    model = TailRegressor(estimator, cv=2, random_state=0).fit(*claims(rng, 400))
    with pytest.warns(UserWarning) as caught:
        assert np.isfinite(model.predict([[0, 0], [wild, 0]])).all()
    assert "1 row(s) of X, starting with row 1" in str(caught[0].message)


def test_wild_rows_in_training_do_not_spoil_the_others(rng):
    X, y = claims(rng, 2000)
    X[:3, 0] = 1e3, 1e6, -1e9
    model = TailRegressor(quantile=0.95, random_state=0).fit(X, y)
    rows = np.array([[-1.0, 0], [1, 0]])
    assert_allclose(model.predict(rows), true_distribution(rows).isf(0.05), rtol=0.25)
