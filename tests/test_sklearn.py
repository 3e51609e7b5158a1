import numpy as np
import pandas as pd
import pytest
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from simulation.distributions import STANDARD, pareto
from sklearn import config_context
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import estimator_checks_generator

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauDisplay,
    PlateauSearch,
    TailRegressor,
    TailRiskEstimator,
    TailTransformer,
    goodness_of_fit,
)

MODELS = [
    HillEstimator(l=0.5),
    BoundedHillEstimator(l=0.5),
    CutoffEstimator(l=0.5),
    PlateauSearch(),
]
CHECKED = [
    HillEstimator(),
    BoundedHillEstimator(),
    CutoffEstimator(),
    PlateauSearch(),
    PlateauSearch(CutoffEstimator(), scoring="stability"),
    PlateauSearch(scoring="ks"),
    TailRiskEstimator(),
    TailRegressor(),
    TailRegressor(Ridge()),
    TailTransformer(),
    TailTransformer(TailRiskEstimator(), quantiles=[0.9]),
]
CANNOT_APPLY = {
    TailTransformer: {
        "check_n_features_in_after_fitting": "New series may have any length.",
    },
}
CHECKS = [
    pair
    for model in CHECKED
    for pair in estimator_checks_generator(
        model, expected_failed_checks=CANNOT_APPLY.get(type(model)), mark="xfail"
    )
]


# The checks fit uniform and normal data, which the models rightly warn about.
@pytest.mark.filterwarnings(
    "ignore:.*(No convincing|does not follow|Ties shift)",
    "ignore:.*(rests on the upper bound|The power law gives|how tails usually drift)",
    "ignore:.*(values pile up|The features are ignored|rows are doubtful|got NaN)",
    "ignore:sample_weight has fractions",
)
@pytest.mark.parametrize(
    ("estimator", "check"),
    CHECKS,
    ids=lambda item: getattr(item, "func", type(item)).__name__,
)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:.*rests on the upper bound")
@pytest.mark.parametrize("model", MODELS)
def test_pipeline_keeps_and_checks_feature_names(rng, model):
    frame = pd.DataFrame(rng.standard_cauchy((1000, 2)), columns=["a", "b"])
    pipeline = make_pipeline(FunctionTransformer(np.abs), clone(model)).fit(frame)
    assert pipeline[-1].feature_names_in_.tolist() == ["a", "b"]
    assert_allclose(pipeline[-1].mu_, clone(model).fit(frame.abs().to_numpy()).mu_)
    assert pipeline.predict(frame).shape == (1000, 2)
    with pytest.raises(ValueError, match="feature names should match"):
        pipeline[-1].predict(frame.abs()[["b", "a"]])


@pytest.mark.parametrize("model", MODELS)
def test_cross_validation_is_finite_and_free_of_units(rng, model):
    x = np.r_[np.zeros(5), pareto(rng, 1000, 1.5)]
    scores = cross_val_score(model, x)
    assert np.isfinite(scores).all()
    assert_allclose(cross_val_score(model, 1e-30 * x), scores)


@pytest.mark.parametrize("model", MODELS)
def test_fits_in_other_processes(rng, model):
    series = pareto(rng, (3, 500), 1.5)
    fits = Parallel(n_jobs=2)(delayed(clone(model).fit)(x) for x in series)
    assert [fit.mu_ for fit in fits] == [clone(model).fit(x).mu_ for x in series]


@pytest.mark.parametrize("unit", [1, 1e12])
def test_grid_search_finds_the_window_in_any_units(rng, unit):
    x = unit * STANDARD["saturated"].draw(rng, 10_000)
    grid = {"l": [0.1, 1.0], "r": [0, 1, 0.04]}
    ranks = GridSearchCV(BoundedHillEstimator(), grid, n_jobs=2).fit(x)
    assert ranks.best_params_ == {"l": 1.0, "r": 0.04}
    grid = [{"xmin": [unit], "xmax": [10 * unit, 12 * unit, None]}]
    cuts = GridSearchCV(BoundedHillEstimator(), grid, n_jobs=2).fit(x)
    assert cuts.best_params_["xmax"] == 10 * unit
    assert cuts.best_estimator_.mu_ == pytest.approx(2.5, abs=0.07)


@pytest.mark.filterwarnings("ignore:.*one smooth curve")
def test_a_frozen_search_is_still_a_search(rng):
    search = PlateauSearch().fit(rng.pareto(2, 2000))
    frozen = FrozenEstimator(search)
    options = {"n_resamples": 30, "random_state": 0}
    assert goodness_of_fit(frozen, **options) == goodness_of_fit(search, **options)
    drawn = PlateauDisplay.from_estimator(frozen, ax=Figure().subplots())
    assert drawn.mu[tuple(drawn.picks[0])] == pytest.approx(search.mu_)


def test_the_default_estimators_parameters_can_be_set(rng):
    x = pareto(rng, 2000, 1.5)
    search = PlateauSearch().set_params(estimator__xmin=2).fit(x)
    assert search.L_ >= 2
    assert search.best_estimator_.ties == "rounded"
    grid = GridSearchCV(PlateauSearch(), {"estimator__xmin": [1, 2]}).fit(x)
    assert grid.best_estimator_.estimator.xmin == grid.best_params_["estimator__xmin"]


@pytest.mark.parametrize("model", [*MODELS, TailRiskEstimator()])
def test_routing_takes_every_argument_to_fit_and_score(rng, model):
    threshold = rng.choice([1.0, 2.0], (900, 1))
    x = threshold * pareto(rng, (900, 1), 1.5)
    rows = {"threshold": threshold, "censored": x > 50, "groups": np.arange(900) // 3}
    x = np.minimum(x, 50)
    rows["sample_weight"] = rng.integers(1, 3, 900)
    split = [(np.arange(600), np.arange(600, 900))]
    train, test = ({k: v[part] for k, v in rows.items()} for part in split[0])
    expected = clone(model).fit(x[:600], **train).score(x[600:], **test)
    with config_context(enable_metadata_routing=True):
        assert cross_val_score(model, x, cv=split, params=rows) == expected
        pipeline = make_pipeline(FunctionTransformer(), clone(model))
        assert pipeline.fit(x[:600], **train).score(x[600:], **test) == expected


def test_the_advice_on_routing_depends_on_whether_it_is_on(rng):
    x = pareto(rng, 500, 1.5)
    fit = HillEstimator().fit(np.minimum(x, 9), censored=x > 9)
    for is_on, advice in [(False, "set_config"), (True, "scikit-learn 1.8")]:
        with (
            config_context(enable_metadata_routing=is_on),
            pytest.warns(UserWarning, match=advice),
        ):
            fit.score(x)
