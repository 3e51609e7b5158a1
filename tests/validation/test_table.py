import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.exceptions import NotFittedError

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
)

pytestmark = pytest.mark.filterwarnings("ignore:No convincing plateau")
MODELS = [HillEstimator, BoundedHillEstimator, PlateauSearch]
VALUES = [3, 1, 40, 2, 7, 0, 15, 4]


def read_only(values):
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "x",
    [
        VALUES,
        [*VALUES, None, np.nan],
        np.array(VALUES, dtype=np.uint8),
        np.array(VALUES, dtype=np.float32),
        np.array(VALUES, dtype=object),
        np.ma.masked_array([*VALUES, -5], mask=[False] * 8 + [True]),
        read_only(VALUES),
        pd.Series([*VALUES, pd.NA], dtype="Int64"),
        pd.Series([*VALUES, pd.NA], dtype=object),
        pd.DataFrame({"a": pd.array([*VALUES, None], dtype="Float32")}),
        pl.Series([*VALUES, None]),
        pl.DataFrame({"a": [*VALUES, None]}),
    ],
)
def test_every_container_gives_the_float64_result(model, x):
    assert model().fit(x).mu_ == model().fit(np.array(VALUES, dtype=float)).mu_


@pytest.mark.parametrize("model", MODELS)
def test_shape_follows_the_input_which_is_left_alone(model):
    x = np.array(VALUES, dtype=float)
    assert type(model().fit(x).mu_) is float
    assert model().fit(x[:, None]).mu_.shape == (1,)
    assert x.tolist() == VALUES


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        ([np.nan, np.nan], "missing"),
        ([0, 0, 0], "only zeros"),
        ([1, 2, np.inf], "infinity"),
        ([1, -2, 3], r"Negative.*np\.abs"),
        (["1", "2", "3"], "text"),
        ([5, 5, 5, 5], "too few distinct"),
        ([8, 8, 0, 0, 0], "too few distinct"),
        ([[1, 2], [3]], "different lengths"),
        (np.ones((2, 2, 2)), "3 dimensions"),
        (pd.DataFrame({"a": [1, 2, 3], "b": [1, -2, 3]}), "Column 'b': Negative"),
        (pd.DataFrame({"a": [1, 2, 3], "b": [*"xyz"]}), "Column 'b'.*text"),
        (pd.DataFrame({"a": pd.date_range("2020", periods=3)}), "dates"),
        ([[1, 5], [2, 5], [3, 5]], "Column 1:.*too few distinct"),
    ],
)
def test_bad_data_is_named_and_nothing_is_stored(model, x, message):
    estimator = model()
    with pytest.raises((ValueError, TypeError), match=message):
        estimator.fit(x)
    with pytest.raises(NotFittedError):
        estimator.predict([1.0])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1], "not negative"),
        ([1, np.nan, 1], "finite"),
        ([1, 1], "one weight for each"),
        ([0, 0, 0], "zero everywhere"),
        ([0.2, 0.3, 0.5], "frequencies"),
    ],
)
def test_bad_weights(model, weights, message):
    with pytest.raises(ValueError, match=f"sample_weight.*{message}"):
        model().fit([1, 2, 3], sample_weight=weights)


@pytest.mark.parametrize("model", MODELS)
def test_a_failed_refit_keeps_the_last_fit_whole(model):
    fit = model().fit(VALUES)
    before = fit.mu_, fit.n_features_in_, fit.predict(5)
    with pytest.raises(ValueError, match="Column 1"):
        fit.fit([[1, 5], [2, 5], [3, 5]])
    assert (fit.mu_, fit.n_features_in_, fit.predict(5)) == before


@pytest.mark.parametrize("top", [0, 1])
def test_the_advice_for_negative_values_gives_their_upper_tail(rng, top):
    x = top - rng.gamma(4, 1.5, 3000)
    with pytest.raises(ValueError, match=r"upper tail, fit x - x.min\(\)"):
        TailRiskEstimator().fit(x)
    found = TailRiskEstimator().fit(x - x.min()).quantile(0.99) + x.min()
    assert found == pytest.approx(top - stats.gamma.ppf(0.01, 4, scale=1.5), abs=0.2)
