"""TailRegressor's folds, weights, censoring and groups, and what ``fit`` refuses."""

import numpy as np
import pytest
from distributed import Client
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from simulation.tables import claims, true_distribution
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.linear_model import GammaRegressor, LogisticRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
)
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import ExtraTreeRegressor

from tailest import TailRegressor

X, Y = claims(np.random.default_rng(0), 4000)
ROWS = np.array([[-1.0, 0], [1, 0]])
MODEL = TailRegressor(Ridge(), quantile=0.95, random_state=0)


def assert_near_the_truth(model, rtol=0.15):
    truth = true_distribution(ROWS).ppf(model.quantile)
    assert_allclose(model.predict(ROWS), truth, rtol=rtol)


def changed(**parameters):
    return clone(MODEL).set_params(**parameters)


class Stranger(RegressorMixin, BaseEstimator):
    """Refuses to predict any label that it was fitted to."""

    def fit(self, X, y):
        self.labels_ = X[:, 1]
        return self

    def predict(self, X):
        assert not np.isin(X[:, 1], self.labels_).any()
        return X[:, 0]


@pytest.mark.parametrize(
    "cv",
    [
        3,
        KFold(),
        TimeSeriesSplit(),
        ShuffleSplit(5, test_size=0.3, random_state=0),
        RepeatedKFold(n_repeats=2, random_state=0),
        [(np.arange(4000) < 1000, np.arange(4000) >= 1000)],
    ],
    ids=["number", "blocks", "series", "shuffles", "repeats", "masks"],
)
def test_any_splitter_serves(cv):
    assert_near_the_truth(changed(cv=cv).fit(X, Y))


def test_a_table_may_be_sorted_by_a_feature():
    order = X[:, 0].argsort()
    model = changed(estimator=KNeighborsRegressor(100))
    assert_near_the_truth(model.fit(X[order], Y[order]))


def test_a_regressor_that_memorises_does_not_understate_the_risk(rng):
    model = changed(estimator=KNeighborsRegressor(1)).fit(X, Y)
    X_new, y_new = claims(rng, 20_000)
    assert np.mean(y_new > model.predict(X_new)) == pytest.approx(0.05, rel=0.2)


def test_a_regressor_for_positive_targets_serves_for_negative_ones():
    model = changed(estimator=GammaRegressor(alpha=0, solver="newton-cholesky")).fit(
        X, Y - 100
    )
    truth = true_distribution(ROWS).isf(0.05)
    assert_allclose(model.predict(ROWS) + 100, truth, rtol=0.25)


@pytest.mark.parametrize("cv", [5, GroupKFold(), KFold(), TimeSeriesSplit()])
def test_a_group_is_never_on_both_sides(cv):
    groups = np.arange(4000) // 7
    model = changed(estimator=Stranger(), cv=cv)
    model.fit(np.c_[X[:, 0], groups], Y, groups=groups)
    assert model.predict(np.array([[1, -1]])) == pytest.approx(
        np.e**0.5 * 20 ** (1 / 3), rel=0.15
    )


@pytest.mark.filterwarnings("ignore:(10 values pile up|The risk is understated)")
def test_groups_widen_the_interval():
    # Each row is repeated, so there are only 400 that tell anything.
    rows = np.arange(400).repeat(10)

    def width(rows, **given):
        model = clone(MODEL).fit(X[rows], Y[rows], **given)
        _, low, high = model.predict(ROWS, confidence=0.95)
        return np.log(high / low).mean()

    assert width(rows, groups=rows) > 2 * width(rows)
    assert width(rows, groups=rows) == pytest.approx(width(np.arange(400)), rel=0.35)


def test_frequencies_are_repeated_rows(rng):
    counts = rng.integers(0, 4, 4000)
    rows = np.arange(4000).repeat(counts)

    def halves(rows):
        return [(rows < 2000, rows >= 2000), (rows >= 2000, rows < 2000)]

    weighted = changed(cv=halves(np.arange(4000))).fit(X, Y, counts)
    repeated = changed(cv=halves(rows)).fit(X[rows], Y[rows])
    assert_allclose(weighted.predict(ROWS), repeated.predict(ROWS))


@pytest.mark.filterwarnings("ignore:.*KNeighborsRegressor, takes no sample_weight")
@pytest.mark.parametrize("estimator", [Ridge(), KNeighborsRegressor(100), None])
def test_survey_weights_undo_a_sample_of_large_values(rng, estimator):
    X, y = claims(rng, 30_000)
    probability = np.minimum(y / 20, 1)
    is_drawn = rng.random(len(y)) < probability
    model = changed(estimator=estimator, sampling="survey")
    assert_near_the_truth(
        model.fit(X[is_drawn], y[is_drawn], 1 / probability[is_drawn])
    )


def test_the_scale_of_survey_weights_does_not_matter(rng):
    weights = rng.uniform(1, 3, 4000)
    small, large = (
        changed(sampling="survey").fit(X, Y, unit * weights) for unit in (1e-9, 1e9)
    )
    assert_allclose(small.predict(ROWS), large.predict(ROWS), rtol=1e-6)


def test_fractions_are_a_surveys_weights_and_never_in_silence(rng):
    weights = rng.uniform(1, 3, 4000)
    with pytest.warns(UserWarning, match="has fractions.*sampling='survey'"):
        unsaid = clone(MODEL).fit(X, Y, weights)
    said = changed(sampling="survey").fit(X, Y, weights)
    assert_array_equal(unsaid.predict(ROWS), said.predict(ROWS))


@pytest.mark.filterwarnings("ignore:.*values pile up")
def test_counts_too_many_to_repeat_are_still_counts():
    # Only the larger class is observed often, so the weights must be read to see it.
    counts = np.where(X[:, 1] > 0, 10**6, 1)
    y = np.where(X[:, 1] > 0, Y, Y / 100)
    with pytest.warns(UserWarning, match="read as counts"):
        model = clone(MODEL).fit(X[:, :1], y, counts)
    truth = true_distribution(ROWS).isf(0.05)
    assert_allclose(model.predict(ROWS[:, :1]), truth, rtol=0.15)


def test_a_series_whose_extremes_cluster_gets_a_wider_interval(rng):
    y = Y * np.exp(0.3 * rng.normal(size=20)).repeat(200)

    def width(sampling):
        model = changed(sampling=sampling).fit(X, y)
        _, low, high = model.predict(ROWS, confidence=0.95)
        return np.log(high / low).mean()

    with pytest.warns(UserWarning, match="changes its level so slowly"):
        serial = width("serial")
    assert serial > 2 * width("independent")


def test_a_regressor_may_need_more_rows_or_labels_than_a_tail_has(rng):
    # The rare label's targets are all 0, so it is missing from the rows off that heap.
    label = np.where(np.arange(600) < 30, 2, rng.integers(0, 2, 600))[:, None]
    y = (label[:, 0] < 2) * 3.0 ** label[:, 0] * (1 + rng.pareto(3, 600))
    for regressor in (Ridge(), KNeighborsRegressor(150)):
        encoder = OneHotEncoder(sparse_output=False)
        model = changed(estimator=make_pipeline(encoder, regressor)).fit(label, y)
        assert_allclose(model.predict([[0], [1]]), [2.7, 8.1], rtol=0.25)


def test_the_units_of_the_targets_do_not_matter():
    small, large = (clone(MODEL).fit(X, unit * Y) for unit in (1e-9, 1e9))
    assert_allclose(1e18 * small.predict(ROWS), large.predict(ROWS), rtol=1e-6)


def test_censored_claims_are_taken_to_be_larger(rng):
    X, y = claims(rng, 20_000)
    limit = rng.choice([2.0, 4, 100], len(y))
    model = changed(quantile=0.99).fit(X, np.minimum(y, limit), censored=y > limit)
    exceeded = true_distribution(X).sf(model.predict(X)).mean()
    assert exceeded == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize("limits", [(50, 10), (10, 10)])
def test_a_class_keeps_its_tail_under_a_low_limit(rng, limits):
    kind = rng.integers(0, 2, 40_000)
    y = 3.0**kind * (1 + rng.pareto(2, 40_000))
    limit = np.take(limits, kind)
    model = changed(quantile=0.99)
    model.fit(kind[:, None], np.minimum(y, limit), censored=y > limit)
    assert_allclose(model.predict([[0], [1]]), [10, 30], rtol=0.2)


def test_a_cap_that_is_not_marked_is_pointed_out():
    with pytest.warns(UserWarning, match="values pile up at 4.*censored"):
        clone(MODEL).fit(X, np.minimum(Y, 4))


@pytest.mark.filterwarnings("ignore:sample_weight has fractions")
def test_routing_gives_the_same_fit(rng):
    given = {
        "sample_weight": rng.uniform(1, 3, 4000),
        "censored": Y > 8,
        "groups": np.arange(4000) // 2,
    }
    y = np.minimum(Y, 8)
    model = changed(estimator=make_pipeline(StandardScaler(), Ridge()))
    pipeline = make_pipeline(StandardScaler(), model)
    by_name = {f"tailregressor__{name}": value for name, value in given.items()}
    expected = clone(pipeline).fit(X, y, **by_name).predict(ROWS, quantile=0.9)
    assert not np.allclose(
        expected, clone(pipeline).fit(X, Y).predict(ROWS, quantile=0.9)
    )
    with config_context(enable_metadata_routing=True):
        pipeline[0].set_fit_request(sample_weight=False)
        assert_allclose(
            pipeline.fit(X, y, **given).predict(ROWS, quantile=0.9), expected
        )


@pytest.mark.filterwarnings("ignore:(censored was passed|The risk is understated)")
@pytest.mark.parametrize("routing", [False, True])
def test_a_grid_search_prefers_the_regressor_that_sees_the_features(routing):
    pipeline = make_pipeline(StandardScaler(), changed(estimator=KNeighborsRegressor()))
    name = "tailregressor__estimator__n_neighbors"
    given = {"censored" if routing else "tailregressor__censored": Y > 20}
    with config_context(enable_metadata_routing=routing):
        search = GridSearchCV(pipeline, {name: [1, 100]}, cv=2, error_score="raise")
        search.fit(X, np.minimum(Y, 20), **given)
    assert search.best_params_ == {name: 100}
    assert 0 < search.best_score_ < 1


def test_the_fit_is_the_same_on_any_workers():
    model = changed(estimator=ExtraTreeRegressor(min_samples_leaf=20))
    expected = clone(model).fit(X, Y).predict(ROWS)
    assert model.estimator.random_state is None
    model.set_params(n_jobs=2)
    assert_array_equal(model.fit(X, Y).predict(ROWS), expected)
    cluster = {"processes": False, "protocol": "tcp://", "dashboard_address": None}
    with Client(**cluster) as client, parallel_config(backend="dask"):
        assert_array_equal(model.fit(X, Y).predict(ROWS), expected)
        assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    model.set_params(random_state=1)
    assert np.all(model.fit(X, Y).predict(ROWS) != expected)


def with_entry(value):
    return np.r_[Y[:7], value, Y[8:]]


@pytest.mark.parametrize(
    ("parameters", "given", "message"),
    [
        ({}, {"y": with_entry(np.nan)}, "y contains NaN, in row 7"),
        ({}, {"y": with_entry(-np.inf)}, "y contains infinity, in row 7"),
        ({}, {"y": Y[1:]}, "X has 4000 rows, but y has 3999"),
        ({}, {"y": np.c_[Y, Y]}, r"got the shape \(4000, 2\)"),
        ({}, {"y": Y * (np.arange(4000) < 12)}, "Only 12 .* At least 20 are needed"),
        ({}, {"y": 0 * Y}, "0 rows lie above the smallest"),
        ({}, {"X": None}, "X must have a row of features"),
        ({}, {"censored": Y > 0}, "censored is True for every row"),
        ({}, {"censored": Y[1:] > 5}, "censored"),
        ({}, {"sample_weight": -Y}, "sample_weight"),
        ({}, {"groups": np.arange(5)}, "groups"),
        ({"cv": KFold()}, {"groups": np.arange(4000) % 50}, "groups on both sides"),
        ({"cv": [(np.arange(4000), np.arange(9))]}, {}, "rows that it also trains on"),
        ({}, {"groups": np.arange(4000) % 3}, "number of groups, which is 3, got 5"),
        ({"cv": []}, {}, "cv gave no split"),
        ({"quantile": 0.5}, {}, "too low for a model of the upper tail"),
        ({"quantile": [0.9, 0.99]}, {}, "A list of them goes to predict"),
        ({"estimator": 0.99}, {}, "Give a level as quantile=0.99"),
        ({"estimator": LogisticRegression()}, {}, "must be a scikit-learn regressor"),
        ({"sampling": "cluster"}, {}, "sampling"),
        ({"sampling": "survey"}, {}, "sampling='survey' needs sample_weight"),
        ({"sampling": "serial"}, {"groups": np.arange(4000)}, "cannot be combined"),
        ({"sampling": "serial"}, {"sample_weight": Y}, "it has fractions"),
        ({"sampling": "serial"}, {"y": np.sort(Y)}, "sorted by value"),
        ({"n_jobs": 0}, {}, "n_jobs"),
    ],
)
def test_bad_input_is_refused(parameters, given, message):
    model = TailRegressor(**{"estimator": Ridge(), **parameters})
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit(**{"X": X, "y": Y, **given})
