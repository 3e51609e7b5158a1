import numpy as np
import pytest
import sklearn
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize_scalar
from simulation.distributions import pareto, power_law
from simulation.incomplete import LIMITS
from simulation.measures.recording import one_censored_sample, summarise
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauSearch,
    TailDisplay,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

MODELS = [HillEstimator(l=500), BoundedHillEstimator(l=900, r=20), PlateauSearch()]


@pytest.fixture(params=LIMITS)
def claims(rng, request):
    loss = pareto(rng, 2000, 1.5)
    limit = LIMITS[request.param](rng, 2000)
    return np.minimum(loss, limit), loss > limit


@pytest.mark.parametrize("k", [95, 96, 97, 400])
def test_hill_is_reins_censored_hill(rng, k):
    loss = pareto(rng, 500, 1.5)
    limit = pareto(rng, 500, 1)
    x = np.minimum(loss, limit)
    censored = loss > limit
    order = np.argsort(-x)
    gamma = np.log(x[order[:k]] / x[order[k]]).mean() / np.mean(~censored[order[:k]])
    fit = HillEstimator(l=k + 1, endpoints="upper").fit(x, censored=censored)
    assert fit.xi_ == pytest.approx(gamma, rel=1e-12)


def test_an_unbounded_tail_maximises_scipys_censored_likelihood(claims):
    x, censored = claims
    data = stats.CensoredData.right_censored(np.log(x), censored)
    fit = BoundedHillEstimator(xmin=1, r=0).fit(x, censored=censored)
    assert fit.xi_ == pytest.approx(stats.expon.fit(data, floc=0)[1], rel=1e-3)
    assert fit.stderr_ == pytest.approx(fit.alpha_ / np.sqrt(np.sum(~censored)))


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_outside_the_window_is_scipys_kaplan_meier_curve(claims):
    x, censored = claims
    curve = stats.ecdf(stats.CensoredData.right_censored(x, censored)).sf
    fit = BoundedHillEstimator(xmin=2, xmax=4).fit(x, censored=censored)
    outside = np.array([1.1, 1.9, 4.5, 5, 7, 12])
    assert_allclose(fit.predict(outside), curve.evaluate(outside))
    greenwood = curve.confidence_interval()
    limits = [greenwood.low.evaluate(1.5), greenwood.high.evaluate(1.5)]
    assert_allclose(fit.predict(1.5, confidence=0.95)[1:], limits, atol=0.002)
    plot = TailDisplay.from_estimator(fit, ax=Figure().subplots())
    assert_allclose(plot.survival, curve.evaluate(plot.x * (1 - 1e-12)))


@pytest.mark.parametrize("model", MODELS)
def test_a_column_with_nothing_censored_is_as_without_the_argument(rng, claims, model):
    x, censored = claims
    exact = pareto(rng, len(x), 2)
    both = clone(model).fit(np.c_[x, exact], censored=np.c_[censored, 0 * censored])
    alone = clone(model).fit(exact)
    assert (both.mu_[1], both.stderr_[1]) == (alone.mu_, alone.stderr_)
    assert clone(model).fit(exact, censored=exact < 0).mu_ == alone.mu_


@pytest.mark.filterwarnings("ignore:Ties shift")
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("digits", [1, 12])
def test_weights_are_repeated_rows_in_any_order(rng, claims, model, digits):
    x = claims[0].round(digits)
    censored = claims[1]
    counts = rng.integers(0, 3, 2000)
    weighted = clone(model).fit(x, sample_weight=counts, censored=censored)
    rows = rng.permutation(np.arange(2000).repeat(counts))
    repeated = clone(model).fit(x[rows], censored=censored[rows])
    assert weighted.mu_ == pytest.approx(repeated.mu_, rel=1e-10)
    assert weighted.stderr_ == pytest.approx(repeated.stderr_, rel=1e-10)


@pytest.mark.parametrize("limits", LIMITS)
def test_the_search_is_near_the_likelihoods_best(limits):
    rows = (one_censored_sample("pareto", limits, seed) for seed in range(60))
    row = summarise(rows).iloc[0]
    assert row["search error"] <= 1.6 * row["MLE error"]
    assert row.filter(like="covers").min() >= 0.88


def test_risks_past_the_last_limit(rng):
    loss = pareto(rng, 20_000, 1.5)
    data = {"X": np.minimum(loss, 20), "censored": loss > 20}
    search = PlateauSearch().fit(**data)
    assert search.predict(100) == pytest.approx(0.001, rel=0.2)
    assert search.expected_excess(20, 80) == pytest.approx(2 / 20**0.5 - 0.2, rel=0.15)
    bounded = BoundedHillEstimator().fit(**data)
    with pytest.warns(UserWarning, match="not observed.*extrapolate=True"):
        assert bounded.quantile(0.999) == bounded.expected_shortfall(0.9) == np.inf
    assert bounded.quantile(0.999, extrapolate=True) == pytest.approx(100, rel=0.2)
    plot = HillPlotDisplay.from_estimator(search, ax=Figure().subplots())
    assert plot.hill.mu[plot.hill.l == search.l_] == pytest.approx(search.mu_)


def test_the_bootstrap_refuses(claims):
    fit = HillEstimator().fit(claims[0], censored=claims[1])
    with pytest.raises(ValueError, match="wrong for censored data"):
        goodness_of_fit(fit)
    assert "censored" in str(fit.summary())


def test_the_lognormal_is_scipys_censored_fit(rng):
    loss = rng.lognormal(0, 1, 3000)
    limit = pareto(rng, 3000, 0.7)
    x = np.minimum(loss, limit)
    censored = loss > limit
    with pytest.warns(UserWarning, match="does not follow"):
        fit = HillEstimator(xmin=1e-4).fit(x, censored=censored)
    found = compare_alternatives(fit)["lognormal"]
    exact = stats.norm.fit(stats.CensoredData.right_censored(np.log(x), censored))
    assert list(found.parameters.values()) == pytest.approx(exact, abs=2e-3)
    assert found.favoured == "lognormal"


def test_a_cut_under_the_highest_limit_is_found(rng):
    loss = power_law(2.5, 1, 12)(rng, 4000)
    limit = rng.choice([3, 8, 100], 4000)
    fit = HillEstimator().fit(np.minimum(loss, limit), censored=loss > limit)
    assert truncation_test(fit).pvalue < 1e-4


@pytest.mark.parametrize("at_least", [False, True])
def test_censored_counts_maximise_zipfs_likelihood(rng, at_least):
    x = rng.zipf(2, 2000)
    censored = x >= 8 if at_least else x > 8
    fit = HillEstimator(ties="discrete").fit(np.minimum(x, 8), censored=censored)

    def loss(mu):
        capped = censored.sum() * stats.zipf.logsf(8 - at_least, mu)
        return -capped - stats.zipf.logpmf(x[~censored], mu).sum()

    best = minimize_scalar(loss, bounds=(1.5, 3), options={"xatol": 1e-9}).x
    curvature = (loss(best + 1e-3) - 2 * loss(best) + loss(best - 1e-3)) / 1e-6
    assert (fit.mu_, fit.stderr_) == pytest.approx((best, curvature**-0.5), rel=1e-5)


def test_a_top_coded_survey_weighs_its_events_and_its_exposure(rng):
    x = pareto(rng, 2000, 2.5)
    weights = rng.lognormal(8, 0.5, 2000)
    paid = np.minimum(x, 5)
    fit = HillEstimator(xmin=1, sampling="survey")
    fit.fit(paid, sample_weight=weights, censored=x > 5)
    exposure = weights @ np.log(paid)
    assert fit.alpha_ == pytest.approx(weights @ (x <= 5) / exposure, rel=1e-10)
    scores = weights * ((x <= 5) - fit.alpha_ * np.log(paid))
    assert fit.stderr_ == pytest.approx(np.linalg.norm(scores) / exposure, rel=0.05)


def test_pipelines(claims):
    x, censored = claims
    pipeline = make_pipeline(FunctionTransformer(), HillEstimator())
    expected = HillEstimator().fit(x, censored=censored)
    assert pipeline.fit(x, hillestimator__censored=censored)[-1].mu_ == expected.mu_
    with sklearn.config_context(enable_metadata_routing=True):
        score = pipeline.fit(x, censored=censored).score(x, censored=censored)
    assert score == expected.score(x, censored=censored)


@pytest.mark.parametrize("in_pipeline", [False, True])
def test_grid_searches(claims, in_pipeline):
    if in_pipeline and sklearn.__version__.startswith("1.6."):
        pytest.skip("scikit-learn 1.6 routes nothing to the score of a pipeline's step")
    x, censored = claims
    model = HillEstimator()
    step = ""
    if in_pipeline:
        model = make_pipeline(FunctionTransformer(), model)
        step = "hillestimator__"
    grid = GridSearchCV(model, {f"{step}l": [0.5, 1.0]}, cv=[(np.arange(2000),) * 2])
    with pytest.warns(UserWarning, match="not to score.*enable_metadata_routing"):
        grid.fit(x, **{f"{step}censored": censored})
    with sklearn.config_context(enable_metadata_routing=True):
        scores = grid.fit(x, censored=censored).cv_results_["mean_test_score"]
    expected = HillEstimator().fit(x, censored=censored)
    assert scores[1] == pytest.approx(expected.score(x, censored=censored))


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_the_score_prefers_the_fit_that_knows_of_the_censoring(rng):
    loss = pareto(rng, 5000, 1.5)
    limit = pareto(rng, 5000, 1)
    x = np.minimum(loss, limit)
    censored = loss > limit
    right = HillEstimator().fit(x, censored=censored).score(x, censored=censored)
    assert right > HillEstimator().fit(x).score(x, censored=censored)


@pytest.mark.parametrize(
    ("options", "censored", "message"),
    [
        ({}, [True, False], r"censored has shape \(2,\), but X has \(5,\)"),
        ({}, [0, 1, 2, 0, 0], "True or False, got 2"),
        ({}, [0, 1, None, 0, 0], "True or False"),
        ({}, [*"abcde"], "censored holds text"),
        ({}, [True] * 5, "Every value.*is censored"),
        ({"xmin": 4}, [0, 0, 0, 1, 1], "Every value.*is censored"),
    ],
)
@pytest.mark.parametrize("search", [False, True])
def test_bad_input(options, censored, message, search):
    model = BoundedHillEstimator(**options)
    with pytest.raises((ValueError, TypeError), match=message):
        (PlateauSearch(model) if search else model).fit(
            [1, 2, 3, 5, 8], sample_weight=1, censored=censored
        )


@pytest.mark.filterwarnings("ignore:.*not observed")
def test_a_lower_limit_puts_the_capped_values_at_their_cap(rng):
    x = pareto(rng, 2000, 2.5)
    paid = np.minimum(x, 5)
    fit = BoundedHillEstimator().fit(paid, censored=x > 5)
    value, low, high = fit.expected_shortfall(0.9, confidence=0.95)
    assert value == high == np.inf
    assert 0.9 < low / np.sort(paid)[-200:].mean() < 1
    assert fit.quantile(0.9999, confidence=0.95).low == 5
    assert fit.predict(6, confidence=0.95).low == 0
    exact = stats.binomtest(int(np.sum(x > 5)), 2000).proportion_ci()
    assert fit.predict(5, confidence=0.95)[1:] == pytest.approx(exact, rel=0.02)


def test_extrapolation_keeps_the_share_past_the_last_limit(rng):
    x = pareto(rng, 4000, 2)
    x = np.where(x > 4, 4 * (x / 4) ** 2, x)
    fit = BoundedHillEstimator(xmax=3).fit(np.minimum(x, 9), censored=x > 9)
    seen = [np.mean(x > 5), np.mean(x > 9), np.mean(x > 9) * 2**-fit.alpha_]
    value, low, high = fit.predict([5, 9, 18], extrapolate=True, confidence=0.95)
    assert_allclose(value, seen)
    assert np.all((low < 0.9 * value) & (1.1 * value < high))
