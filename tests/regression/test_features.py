"""The default regressor takes a table as it comes, and a wild row gets a warning."""

import pickle
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from simulation.tables import claims, true_distribution
from sklearn import config_context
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
    "long integers": pd.Series(2**62 + IS_LARGE),
    "long categories": pd.Series(2**62 + IS_LARGE, dtype="category").mask(IS_MISSING),
    "durations": DATES - DATES.min(),
}
MIXED = {"day": DATES.dt.date.tolist(), "flag": IS_MISSING, "kind": LABELS.tolist()}
TABLES = {name: column.to_frame("a") for name, column in COLUMNS.items()} | {
    "polars": pl.DataFrame({"a": LABELS.tolist(), "b": [None, 1.0] * 200}),
    "mixed polars": pl.DataFrame(MIXED),
    "mixed Arrow": pa.table(MIXED),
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


def test_a_new_gap_gets_a_warning_and_an_answer_among_the_others():
    X = pd.DataFrame({"a": LABELS, "b": NUMBERS})
    model = TailRegressor(cv=2, random_state=0).fit(X, Y)
    seen = model.predict(X)
    with pytest.warns(UserWarning, match="'a' of X has a gap.*'b' of X has a gap"):
        new = model.predict(pd.DataFrame({"a": ["car", None], "b": [np.nan, 500]}))
    assert np.all((seen.min() <= new) & (new <= seen.max()))


@pytest.mark.parametrize(
    ("n_rare", "label", "message"),
    [
        (0, "van", "new label 'van'"),
        (1, "van", "new label 'van'"),
        (100, "van", "new label 'van'"),
        (1, "Truck ", "new label 'Truck ', where fit had 'truck'"),
        (1200, "TRUCK", "new label 'TRUCK', where fit had 'truck'"),
    ],
)
def test_a_new_label_is_pointed_out(n_rare, label, message):
    rare = [f"model {j}" for j in range(n_rare)]
    X = pd.DataFrame({"a": [*LABELS, *rare]}, dtype="category")
    model = TailRegressor(cv=2, random_state=0).fit(X, np.resize(Y, len(X)))
    model.predict(X)
    with pytest.warns(UserWarning, match=f"Column 'a' of X has the {message}"):
        model.predict(pd.DataFrame({"a": ["car", label]}))


def test_two_spellings_of_a_label_are_pointed_out():
    X = LABELS.mask(IS_MISSING, " Car").to_frame("a")
    with pytest.warns(UserWarning, match="'a' of X has both 'car' and ' Car'"):
        TailRegressor(cv=2).fit(X, Y)


def test_the_default_says_that_it_cannot_forecast():
    model = TailRegressor(cv=2, random_state=0).fit(DATES.to_frame("day"), Y)
    model.predict(pd.DataFrame({"day": [DATES.max() + pd.Timedelta(days=30)]}))
    with pytest.warns(UserWarning, match="'day' of X is mostly past.*linear model"):
        model.predict(pd.DataFrame({"day": [DATES.max() + pd.Timedelta(days=300)]}))


def answers(fitted_to, asked_about):
    model = TailRegressor(cv=2, random_state=0).fit(fitted_to.to_frame("a"), Y)
    return model.predict(asked_about.to_frame("a"))


AMOUNTS = (7.25 * NUMBERS - 500).mask(IS_MISSING)
SWAP = str.maketrans(".,", ",.")
AS_TEXT = {
    "plain": (AMOUNTS, str),
    "dollars": (AMOUNTS, "${:,.2f}".format),
    "euros": (AMOUNTS, lambda x: f"{x:,.2f} €".translate(SWAP)),
    "spaces": (AMOUNTS, lambda x: f"{x:,.2f}".replace(",", "\N{NO-BREAK SPACE}")),
    "accounts": (AMOUNTS, lambda x: f"({-x:,})" if x < 0 else f"{x:,}"),
    "points for thousands": (
        NUMBERS.mask(IS_MISSING),
        lambda x: f"{x:,.0f}".translate(SWAP),
    ),
    "percentages": (AMOUNTS / 1000, "{:.3%}".format),
    "dates": (DATES.mask(IS_MISSING), "{:%Y-%m-%d}".format),
    "times": (DATES.mask(IS_MISSING), "{:%Y-%m-%dT%H:%M:%SZ}".format),
}


@pytest.mark.parametrize("name", AS_TEXT)
def test_text_gives_the_clean_columns_answers(name):
    clean, form = AS_TEXT[name]
    gaps = np.resize(["?", "-", " ", "N/A"], 400)
    text = clean.map(form, na_action="ignore").astype(object).mask(IS_MISSING, gaps)
    expected = answers(clean, clean)
    for pair in [(text, text), (text, clean), (clean, text)]:
        assert_allclose(answers(*pair), expected, rtol=1e-6)


def test_a_code_is_the_same_as_a_number_and_as_text():
    codes = pd.Series(np.where(IS_LARGE, 7, 3))
    expected = answers(codes.astype("category"), codes)
    assert_allclose(answers(codes.astype(str), codes), expected)
    assert_allclose(answers(codes.astype("category"), codes.astype(str)), expected)


def test_one_odd_entry_does_not_change_how_the_others_are_read():
    text = NUMBERS.map("{:,}".format)
    with pytest.warns(UserWarning, match="text '7,5', which is read as a gap"):
        found = answers(text, pd.Series(["1,200", "7,5"]))
    assert_allclose(found[0], answers(NUMBERS, pd.Series([1200]))[0])


def test_a_bare_zero_does_not_turn_decimals_into_thousands():
    numbers = (1 + NUMBERS / 1000).mask(np.arange(400) == 0, 0)
    text = numbers.map(lambda x: f"{x:.3f}" if x else "0")
    assert_allclose(answers(text, numbers), answers(numbers, numbers))


def test_words_among_numbers_are_pointed_out():
    spoilt = NUMBERS.astype(object).mask(IS_MISSING, "ask Sales")
    with pytest.warns(UserWarning, match="'a' of X has.* text.*'ask Sales'.* a gap"):
        found = answers(spoilt, spoilt)
    assert_allclose(found, answers(*[NUMBERS.mask(IS_MISSING)] * 2))


@pytest.mark.parametrize(
    "text", [DATES.dt.strftime("%d/%m/%Y"), NUMBERS.map("{} kg".format)]
)
def test_text_that_cannot_be_read_is_pointed_out(text):
    with pytest.warns(UserWarning, match="400 different texts.*to_numeric"):
        answers(text, text)


@pytest.mark.parametrize(
    ("fitted_to", "asked_about", "message"),
    [
        (NUMBERS, LABELS, "text, such as .*held numbers"),
        (NUMBERS, DATES, "dates, but it held numbers"),
        (DATES, DATES.dt.year, "numbers, but it held dates"),
    ],
)
def test_a_column_of_another_kind_is_refused(fitted_to, asked_about, message):
    with pytest.raises(TypeError, match=f"Column 'a' of X holds {message}"):
        answers(fitted_to, asked_about)


def test_infinity_is_refused():
    with pytest.raises(ValueError, match="Column 'a' of X contains infinity, in row 1"):
        answers(NUMBERS, pd.Series([1, np.inf]))


@pytest.mark.parametrize("estimator", [None, Ridge()])
def test_columns_with_integer_names_must_keep_their_order(estimator):
    X = pd.DataFrame({1: IS_LARGE * 1.0, 0: NUMBERS / 1000})
    model = TailRegressor(estimator, cv=2).fit(X, Y)
    with pytest.raises(ValueError, match="columns 0, 1, but the fit has 1, 0"):
        model.predict(X[[0, 1]])


@pytest.mark.parametrize("output", ["pandas", "polars"])
def test_the_output_of_transformers_changes_nothing(output):
    expected = answers(NUMBERS, NUMBERS)
    with config_context(transform_output=output):
        assert_allclose(answers(NUMBERS, NUMBERS), expected)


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


@pytest.mark.parametrize("has_number", [False, True])
def test_many_labels_keep_their_effects(rng, has_number):
    """They take another path, with sparse matrices and codes."""
    codes = rng.integers(0, 40, (2000, 5))
    table = pd.DataFrame(codes).astype("category").add_prefix("c")
    # Each label of this column has exactly half of the rows.
    table["half"] = np.resize(["a", "b"], 2000)
    log_scale = (codes[:, 3] % 2) + (table["half"] == "b")
    if has_number:
        table.insert(0, "day", pd.date_range("2000", periods=2000))
        table.insert(2, "size", rng.normal(size=2000))
        log_scale += table["size"].abs()
    y = np.exp(log_scale) * (1 + rng.pareto(5, 2000))
    model = TailRegressor(random_state=0).fit(table, y, rng.integers(1, 3, 2000))
    found = np.log(pickle.loads(pickle.dumps(model)).predict(table))
    assert np.sqrt(np.mean((found - log_scale - np.log(100) / 5) ** 2)) < 0.25
