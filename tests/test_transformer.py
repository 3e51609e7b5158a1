import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from simulation.distributions import pareto
from sklearn.compose import ColumnTransformer
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
    TailTransformer,
)

SHARED = ["mu", "mu_low", "mu_high", "L", "R", "n_window"]
with_doubts = pytest.mark.filterwarnings("ignore:.* rows are doubtful")


@pytest.fixture
def series(rng):
    return [pareto(rng, n, alpha) for n, alpha in [(400, 1), (900, 2), (650, 1.5)]]


def padded(series):
    return np.array([np.r_[x, [np.nan] * (900 - len(x))] for x in series])


@pytest.mark.parametrize(
    ("estimator", "own"),
    [
        (PlateauSearch(), ["plateau_found"]),
        (PlateauSearch(scoring="ks"), ["plateau_found"]),
        (PlateauSearch(CutoffEstimator()), ["plateau_found", "cutoff"]),
        (HillEstimator(l=0.5, sampling="serial"), []),
        (BoundedHillEstimator(xmax=20), []),
        (CutoffEstimator(r=0), ["cutoff"]),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_each_row_has_its_own_fit(series, estimator, own):
    transformer = TailTransformer(estimator, quantiles=[0.5, 0.9])
    features = transformer.fit_transform(series)
    assert not hasattr(estimator, "mu_")
    names = [*SHARED, *own, "quantile_0.5", "quantile_0.9"]
    assert transformer.get_feature_names_out().tolist() == names
    for row, x in zip(features, series, strict=True):
        fit = estimator.fit(x)
        window = [fit.L_, x.max() if np.isinf(fit.R_) else fit.R_, fit.n_window_]
        others = [getattr(fit, f"{name}_") for name in own]
        expected = [fit.mu_, *fit.confidence_interval(), *window, *others]
        assert_array_equal(row, [*expected, *fit.quantile([0.5, 0.9])])


def test_a_risk_model_gives_its_quantiles(series):
    transformer = TailTransformer(TailRiskEstimator(), quantiles=[0.999, 0.9])
    expected = [TailRiskEstimator().fit(x).quantile([0.999, 0.9]) for x in series]
    assert_array_equal(transformer.fit_transform(series), expected)
    assert transformer.get_feature_names_out()[0] == "quantile_0.999"


@pytest.mark.parametrize(
    "container",
    [
        padded,
        lambda series: padded(series)[:, ::-1],
        lambda series: np.ma.masked_equal(np.nan_to_num(padded(series), nan=-9), -9),
        lambda series: pd.DataFrame(padded(series)),
        lambda series: pl.DataFrame(padded(series), orient="row"),
        lambda series: [x.tolist() for x in series],
        lambda series: (pd.Series(x) for x in series),
        pd.Series,
        lambda series: pd.DataFrame({"orders": series}),
        lambda series: pl.Series([x.tolist() for x in series]),
        lambda series: pl.DataFrame({"orders": [x.tolist() for x in series]}),
        pa.array,
    ],
)
@with_doubts
def test_every_container_gives_the_same(series, container):
    expected = TailTransformer().fit_transform(series)
    assert_array_equal(TailTransformer().fit_transform(container(series)), expected)


@with_doubts
def test_nothing_is_learnt_and_new_series_may_have_any_length(series):
    fitted = TailTransformer().fit(padded(series))
    assert fitted.n_features_in_ == 900
    assert_array_equal(fitted.transform([series[0]]), fitted.transform(series)[:1])
    assert fitted.transform(series[0][None, :]).shape == (1, 7)


@pytest.mark.parametrize("backend", ["sequential", "threading", "loky"])
def test_one_warning_counts_the_failed_and_the_doubtful_rows(rng, series, backend):
    light = rng.exponential(size=20_000)
    bad = [[], [np.nan] * 9, None, [3], [2, 2, 2], [1, -2, 3], [1, 2, np.inf]]
    rows = [series[0], light, [0, 0, 0], light, *bad, series[1]]
    with parallel_config(backend), pytest.warns(UserWarning) as caught:
        features = TailTransformer(n_jobs=2).fit_transform(rows)
    (warning,) = caught
    failed, doubtful = str(warning.message).split("\n")
    assert failed.startswith("8 of 12 rows could not be fitted")
    assert "row 2: X has only zeros" in failed
    assert doubtful.startswith("2 of 12 rows are doubtful. The first is row 1: No conv")
    assert warning.filename == __file__
    assert np.isnan(features[[2, *range(4, 11)]]).all()
    assert_array_equal(features[[0, 1, 3, 11], 6], [1, 0, 0, 1])
    assert_array_equal(features[[0, 11]], TailTransformer().fit_transform(series[:2]))


def test_a_series_too_short_for_an_interval_gets_nan_and_not_infinity(series):
    with pytest.warns(UserWarning, match="row 0: Its 2 values are too few"):
        features = TailTransformer(quantiles=None).fit_transform([[1, 2], series[0]])
    assert np.isnan(features[0]).all()
    assert np.isfinite(features[1]).all()


def test_series_that_lie_in_columns_are_pointed_out(rng):
    with pytest.warns(UserWarning, match="pass X.T"):
        TailTransformer().fit_transform(pareto(rng, (40, 3), 1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": Ridge()}, "estimator must be"),
        ({"estimator": HillEstimator}, "estimator must be"),
        ({"estimator": HillEstimator(l=-1)}, "l must"),
        ({"estimator": HillEstimator(ties="none")}, "ties must"),
        ({"estimator": HillEstimator(xmin=5, xmax=2)}, "xmin must be less"),
        ({"estimator": HillEstimator(l=5, r=9)}, "r must be less than l"),
        ({"estimator": HillEstimator(l=0.1, r=0.2)}, "r must be less than l"),
        ({"estimator": HillEstimator(xmin=[1, 2, 3])}, "xmin has 3 values"),
        ({"estimator": PlateauSearch(l_grid=[])}, "l_grid must"),
        ({"estimator": PlateauSearch(HillEstimator(r=2), scoring="ks")}, "r=2"),
        ({"estimator": PlateauSearch(sampling="survey")}, "needs a weight"),
        ({"estimator": PlateauSearch(HillEstimator(sampling="survey"))}, "a weight"),
        ({"estimator": TailRiskEstimator(xmax=-1), "quantiles": 0.9}, "xmax must"),
        ({"estimator": TailRiskEstimator()}, "quantiles is empty"),
        ({"quantiles": [99]}, "quantiles must be between"),
        ({"quantiles": [0.9, 0.9]}, "repeats a level"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
@pytest.mark.parametrize("method", ["fit", "transform"])
def test_a_bad_parameter_is_an_error_at_once(series, options, message, method):
    with pytest.raises((TypeError, ValueError), match=message):
        getattr(TailTransformer(**options), method)(series)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([1.0, 2.0, 3.0], "a series in each row"),
        ([], "is empty"),
        ([[1, 2], [3, "4"]], r"X\[1\] holds text"),
        ([np.ones((3, 2))], r"X\[0\] has the shape"),
        (pd.DataFrame({"shop": ["a", "b"], "x": [1, 2]}), "'shop': X holds text"),
        (pd.DataFrame({"id": [1, 2], "x": [[1, 2], [3, 4]]}), "that column alone"),
        (pd.Series([1, 2, 3, 4]).groupby([0, 0, 1, 1]), r"agg\(list\)"),
    ],
)
def test_what_is_no_set_of_series_is_refused(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        TailTransformer().fit(X)


@pytest.mark.parametrize("spoilt", [np.nan, 0, -1, np.inf])
def test_one_bad_column_of_a_wide_table_points_here(rng, spoilt):
    X = pareto(rng, (200, 12), 1.5)
    X[:, 1] = spoilt
    with pytest.raises(ValueError, match=r"Column 1: .*TailTransformer"):
        HillEstimator().fit(X)
    with pytest.raises(ValueError, match=r"Column 1: (?!.*TailTransformer)"):
        HillEstimator().fit(X[:, :3])


@pytest.fixture
def labelled(rng):
    y = np.arange(24) % 2
    return [pareto(rng, rng.integers(200, 400), 1 + label) for label in y], y


@with_doubts
def test_a_pipeline_takes_all_the_columns(labelled):
    series, y = labelled
    model = make_pipeline(TailTransformer(), StandardScaler(), RidgeClassifier())
    assert model.fit(series[:12], y[:12]).score(series[12:], y[12:]) > 0.9


@with_doubts
def test_a_grid_search_reaches_the_default_estimator(labelled):
    model = make_pipeline(TailTransformer(), StandardScaler(), RidgeClassifier())
    grid = {"tailtransformer__estimator__scoring": ["stability", "ks"]}
    search = GridSearchCV(model, grid, cv=2, error_score="raise").fit(*labelled)
    assert search.best_score_ > 0.85


as_a_series = pytest.param(
    "orders",
    marks=pytest.mark.xfail(
        sklearn.__version__.startswith("1.6."),
        reason="This scikit-learn's set_output drops the index of a Series.",
        raises=ValueError,
    ),
)


@pytest.mark.parametrize("columns", [as_a_series, ["orders"], ["t0", "t1", "t2"]])
@with_doubts
def test_a_column_transformer_keeps_names_and_index(series, columns):
    wide = pd.DataFrame(padded(series)).add_prefix("t")
    table = wide.assign(orders=series, size=[1, 2, 3]).set_axis(list("abc"))
    steps = [("tail", TailTransformer(HillEstimator()), columns)]
    steps.append(("kept", "passthrough", ["size"]))
    out = ColumnTransformer(steps).set_output(transform="pandas").fit_transform(table)
    assert out.columns.tolist() == [*(f"tail__{name}" for name in SHARED), "kept__size"]
    assert out.index.tolist() == list("abc")
    x = series[0][: None if "orders" in columns else 3]
    assert_allclose(out.tail__mu["a"], 1 + 1 / np.log(x / x.min()).mean())


@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_set_output_transform_polars,
        estimator_checks.check_global_output_transform_pandas,
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_checks_of_names_and_outputs(check):
    check("TailTransformer", TailTransformer(HillEstimator()))


@with_doubts
def test_joblib_shows_the_progress_only_if_asked(series, capsys):
    transformer = TailTransformer(HillEstimator())
    transformer.transform(series)
    assert capsys.readouterr() == ("", "")
    with parallel_config(verbose=10):
        transformer.transform(series)
    assert "Done" in "".join(capsys.readouterr())
