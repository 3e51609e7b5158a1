import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from simulation.distributions import pareto
from simulation.incomplete import catalogue, deductibles
from simulation.measures.recording import DATASETS, one_dataset
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from statsmodels.duration.survfunc import SurvfuncRight

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauSearch,
    TailDisplay,
    TailRiskEstimator,
    TailSketch,
)

MODELS = [HillEstimator(), BoundedHillEstimator(), PlateauSearch(), TailRiskEstimator()]


@pytest.fixture
def claims(rng):
    return deductibles(rng).rows


@pytest.mark.parametrize("options", [{}, {"xmin": 0.5}, {"xmin": 3}, {"l": 500}])
@pytest.mark.parametrize("sampling", ["independent", "survey"])
def test_an_unbounded_fit_is_the_events_over_the_exposure(
    rng, claims, options, sampling
):
    x, censored, threshold = claims.values()
    weights = rng.uniform(1, 3, len(x)) if sampling == "survey" else np.ones(len(x))
    fit = HillEstimator(**options, sampling=sampling).fit(
        **claims, sample_weight=weights
    )
    weights *= x >= fit.L_
    exposure = weights @ np.log(x / np.maximum(fit.L_, threshold))
    assert fit.alpha_ == pytest.approx(weights @ ~censored / exposure, rel=1e-10)
    assert fit.L_ >= 1


def test_a_rounded_catalogue_gives_kijko_and_smits_b_value(rng):
    rows = catalogue(rng, 50_000).rows
    excess = np.log10(rows["X"] / rows["threshold"]) + 0.05
    fit = HillEstimator(ties="rounded").fit(**rows)
    assert fit.alpha_ == pytest.approx(1 / np.log(10) / excess.mean(), rel=1e-10)
    single = {name: field.astype("float32") for name, field in rows.items()}
    assert clone(fit).fit(**single).alpha_ == pytest.approx(fit.alpha_, rel=1e-5)
    with pytest.warns(UserWarning, match="Ties shift"):
        HillEstimator().fit(**rows)


def test_outside_the_window_is_statsmodels_curve(claims):
    x, censored, threshold = claims.values()
    curve = SurvfuncRight(x, ~censored, entry=threshold)
    fit = BoundedHillEstimator(xmin=3, xmax=4).fit(**claims)
    outside = (np.abs(curve.surv_times - 3.5) > 0.5) & (curve.surv_times < 50)
    times = curve.surv_times[outside]
    expected = curve.surv_prob[outside]
    value, low, high = fit.predict(times, confidence=0.95)
    assert_allclose(value, expected, rtol=1e-10)
    middle = (times > 1.3) & (times < 9)
    errors = curve.surv_prob_se[outside][middle]
    assert_allclose((high - low)[middle] / 2, 1.96 * errors, rtol=0.15)


def test_the_sum_over_records_agrees_with_greenwoods_formula(claims):
    model = BoundedHillEstimator(xmin=3, xmax=9)
    ones = np.ones(len(claims["X"]))
    plain = clone(model).fit(**claims)
    survey = model.set_params(sampling="survey").fit(**claims, sample_weight=ones)
    assert survey.stderr_ == pytest.approx(plain.stderr_, rel=0.03)
    x = [1.5, 2.5, 5, 20]
    limits = (np.array(fit.predict(x, confidence=0.95)) for fit in (survey, plain))
    assert_allclose(*(np.diff(each[1:], axis=0) for each in limits), rtol=0.03)


def test_intervals_and_tests_hold():
    rows = pd.DataFrame(
        one_dataset(name, seed) for name in DATASETS for seed in range(30)
    )
    rates = rows.set_index("case").astype(float).groupby("case").mean()
    covers = rates.filter(like="covers")
    rejects = rates.filter(regex="lognormal|cut")
    assert covers.mean().min() >= 0.92
    assert rejects.mean().max() <= 0.07
    assert covers.min().min() >= 0.8


def test_a_search_allows_for_each_rows_own_deductible(rng):
    for _ in range(8):
        deductible = pareto(rng, 10_000, 2)
        loss = deductible * pareto(rng, 10_000, 2)
        search = PlateauSearch().fit(loss, threshold=deductible)
        assert search.mu_ == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("model", [HillEstimator(xmin=2), TailRiskEstimator()])
def test_few_rows_at_risk_at_first_widen_the_interval(rng, model):
    """Three rows span the range from 1 to 2, in which none happens to end."""
    x = 2 * pareto(rng, 3000, 1.5)
    threshold = np.r_[1, 1, 1, np.full(2997, 2)]
    value, low, _ = model.fit(x, threshold=threshold).predict(8, confidence=0.95)
    assert low < 8**-1.5 < value


def test_a_lone_late_row_keeps_its_mass(rng):
    x = np.r_[pareto(rng, 500, 2), 900]
    threshold = np.r_[np.ones(500), 800]
    fit = BoundedHillEstimator(xmax=3).fit(x, threshold=threshold)
    with pytest.warns(UserWarning, match="may be far too high"):
        assert 0 < fit.predict(850) < 1 / 500


@pytest.mark.parametrize("model", MODELS)
def test_one_threshold_for_all_changes_nothing(rng, model):
    x = pareto(rng, 1000, 1.5)
    plain = clone(model).fit(x)
    given = clone(model).fit(x, threshold=1)
    assert given.quantile(0.99) == pytest.approx(plain.quantile(0.99), rel=0.01)
    assert given.score(x) == pytest.approx(plain.score(x), rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_the_score_and_the_plots_follow_the_thresholds(claims):
    fit = HillEstimator().fit(**claims)
    blind = HillEstimator().fit(claims["X"], censored=claims["censored"])
    assert fit.score(**claims) > blind.score(**claims) + 0.01
    with pytest.warns(
        UserWarning, match="threshold was passed to fit but not to score"
    ):
        fit.score(claims["X"], censored=claims["censored"])
    tail = TailDisplay.from_estimator(fit, ax=Figure().subplots())
    assert_allclose(tail.survival, tail.x**-1.5, atol=0.04)
    hill = HillPlotDisplay.from_estimator(fit, ax=Figure().subplots()).hill
    assert hill.mu[-1] == pytest.approx(fit.mu_)
    assert "among values from 1 up" in " ".join(str(fit.summary()).split())


@pytest.mark.parametrize("model", MODELS[::3])
def test_pipelines_and_grid_searches(claims, model):
    x = claims.pop("X")
    rows = claims
    expected = clone(model).fit(x, **rows).quantile(0.99)
    pipeline = make_pipeline(FunctionTransformer(), model)
    step = pipeline.steps[-1][0]
    pipeline.fit(x, **{f"{step}__{name}": field for name, field in rows.items()})
    assert pipeline[-1].quantile(0.99) == expected
    with sklearn.config_context(enable_metadata_routing=True):
        assert pipeline.fit(x, **rows)[-1].quantile(0.99) == expected
        grid = GridSearchCV(model, {"sampling": ["independent"]}).fit(x, **rows)
    assert grid.best_estimator_.quantile(0.99) == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"threshold": [1, 1, 4, 1]}, r"row 2 has X=3.* and threshold=4"),
        ({"threshold": [1, -1, 1, 1]}, "not negative, but row 1 has -1"),
        ({"threshold": [1, 1, 1, np.nan]}, "row 3 has nan"),
        ({"threshold": [1, 1]}, r"threshold has shape \(2,\)"),
        ({"threshold": [True] * 4}, "got True or False"),
        ({"threshold": [1, 1, 2.5, 2.5]}, r"gap from 2 to 2\.5.*X >= 2\.5"),
        (
            {"threshold": [1, 1, 2.5, 1], "upper": [2, 3, 5, 9]},
            r"inside the bin \[2, 3",
        ),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_bad_input(model, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit([1, 2, 3, 5], **arguments)


def test_a_sketch_has_no_thresholds():
    with pytest.raises(ValueError, match="threshold cannot go with a TailSketch"):
        HillEstimator().fit(TailSketch().update([1, 2, 3]), threshold=1)


def test_half_of_the_largest_row_is_left_out_from_its_own_threshold():
    x = np.array([1, 2, 3, 5, 8, 100])
    threshold = np.array([1, 1, 1, 1, 1, 7])
    share = np.array([0.5, 1, 1, 1, 1, 0.5])
    fit = HillEstimator(endpoints="half").fit(x, threshold=threshold)
    assert fit.alpha_ == pytest.approx(share.sum() / (share @ np.log(x / threshold)))
