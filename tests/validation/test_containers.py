import astropy.table
import astropy.units as u
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
from astropy.utils.masked import Masked

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailSketch,
    hill_path,
)

X = 1 + np.random.default_rng(0).pareto(1.5, 2000)
SPOILT = np.r_[X, [1e9] * 50]
MASK = np.arange(2050) >= 2000
each_model = pytest.mark.parametrize("model", [HillEstimator, PlateauSearch])


@each_model
@pytest.mark.parametrize(
    "make",
    [
        lambda: dict(enumerate(X)).values(),
        lambda: dict.fromkeys(X).keys(),
        lambda: (value for value in X),
        lambda: map(float, X),
        lambda: da.ma.masked_array(SPOILT, MASK),
        lambda: Masked(SPOILT, MASK),
        lambda: list(np.ma.masked_array(SPOILT[:, None], MASK[:, None])),
        lambda: astropy.table.Table({"a": np.ma.masked_array(SPOILT, MASK)}),
        lambda: pa.array(SPOILT, mask=MASK),
        lambda: pa.table({"a": X}),
        lambda: np.rec.fromarrays([X], names="a"),
    ],
)
def test_containers_give_the_result_of_an_array(model, make):
    assert model().fit(make()).mu_ == model().fit(X).mu_


def test_a_histogram_from_a_dict(rng):
    x = rng.zipf(2, 1000)
    histogram = dict(zip(*np.unique(x, return_counts=True), strict=True))
    model = HillEstimator(ties="discrete")
    mu = model.fit(histogram.keys(), sample_weight=histogram.values()).mu_
    assert mu == pytest.approx(model.fit(x).mu_)
    for whole in (histogram, histogram.items()):
        with pytest.raises(TypeError, match=r"keys and values.*\.values\(\)"):
            model.fit(whole)
    with pytest.raises(TypeError, match="drops repeated values"):
        model.fit(set(x))
    with pytest.raises(TypeError, match=r"LazyFrame.*\.collect\(\)"):
        model.fit(pl.LazyFrame({"x": x}))


@pytest.mark.parametrize("km", [u.km, pint.UnitRegistry().km], ids=["astropy", "pint"])
def test_units_are_not_dropped_in_silence(km):
    with pytest.warns(UserWarning, match="X is in units of k"):
        fit = HillEstimator().fit(X * km)
    assert fit.mu_ == HillEstimator().fit(X).mu_
    with pytest.warns(UserWarning, match="X is in units of k"):
        fit.predict(5 * km)
    with pytest.raises(ValueError, match="mixes the units"):
        fit.predict([5 * km, (5 * km).to("m")])
    with pytest.raises(TypeError, match="xmin is in units of k"):
        HillEstimator(xmin=2 * km).fit(X)


@pytest.mark.parametrize("table", [pa.table, astropy.table.Table, pd.DataFrame])
def test_a_tables_columns_are_named_in_messages(table):
    with pytest.raises(ValueError, match=r"^Column 'b': Negative"):
        HillEstimator().fit(table({"a": X, "b": -X}))


def test_dates_in_an_arrow_table_are_refused():
    table = pa.table({"a": [1.0, 2], "day": pd.date_range("2020", periods=2)})
    with pytest.raises(TypeError, match=r"Column 'day'.*dates"):
        HillEstimator().fit(table)


@pytest.mark.parametrize("n_series", [2, 10, 20])
@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_series_in_rows(rng, n_series):
    with pytest.warns(UserWarning, match="transpose"):
        BoundedHillEstimator().fit(1 + rng.pareto(1.5, (n_series, 1000)))
    with pytest.raises(ValueError, match="transpose"):
        hill_path(X[None])


def test_a_dask_frame_goes_wherever_a_pandas_one_does(rng):
    x = 1 + rng.pareto(2, 500)
    frame = pd.DataFrame({"a": x})

    def answers(X):
        fit = HillEstimator().fit(X, sample_weight=X["a"] * 0 + 1, censored=X > 9)
        sketched = HillEstimator().fit(TailSketch().update(X))
        scores = fit.score(X, censored=X > 9), *fit.score_samples(X)
        found = fit.mu_, fit.predict(X), scores, hill_path(X).mu, sketched.mu_
        return np.concatenate([np.ravel(each) for each in found])

    assert np.array_equal(answers(dd.from_pandas(frame, npartitions=2)), answers(frame))
