import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import norm
from simulation.distributions import pareto
from simulation.measures.sampling import covers_with_heavy_zeros, one_series, one_survey
from simulation.series import OTHER_SERIES, SERIES
from simulation.surveys import SURVEYS, survey
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauSearch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)


@pytest.mark.parametrize("name", ["GARCH", "AR, Cauchy"])
def test_intervals_and_tests_hold_on_a_series(name):
    rates = pd.DataFrame(one_series(name, SERIES[name], seed) for seed in range(60))
    rates = rates.drop(columns="case").mean()
    assert min(rates["Hill covers"], rates["search covers"], rates["hint"]) >= 0.8
    assert max(rates["closed"], rates["truncation"]) <= 0.1


@pytest.mark.parametrize("name", ["uneven", "rich oversampled"])
def test_intervals_and_tests_hold_on_a_survey(name):
    rates = pd.DataFrame(one_survey(name, seed) for seed in range(100))
    rates = rates.drop(columns="case").mean()
    assert rates.filter(like="covers").min() >= 0.9
    assert rates[["closed", "truncation", "lognormal", "cutoff"]].max() <= 0.1


def test_the_comparisons_hold_their_level_on_a_clustered_power_law(rng):
    X = np.column_stack(
        [OTHER_SERIES["repeated values"].draw(rng, 3000) for _ in range(200)]
    )
    others = compare_alternatives(HillEstimator(l=1.0, sampling="serial").fit(X))
    assert np.mean(others["lognormal"].pvalue < 0.05) <= 0.07
    assert np.mean(others["cutoff"].pvalue < 0.05) <= 0.07


def test_repeating_each_row_is_a_design_effect(rng):
    X = pareto(rng, (1000, 200), 1.5)
    once = HillEstimator().fit(X)
    fit = HillEstimator(l=1.0, sampling="serial").fit(X.repeat(5, axis=0))
    assert fit.design_effect_.mean() == pytest.approx(5, rel=0.1)
    assert np.mean(fit.stderr_ / once.stderr_) == pytest.approx(1, abs=0.06)
    assert np.all(once.design_effect_ == 1)


def test_a_surveys_fit_is_the_weighted_mean_with_the_sandwich_variance(rng):
    x, weights = survey(rng, 5000, SURVEYS["strata"])
    fit = HillEstimator(l=3000, sampling="survey").fit(x, sample_weight=weights)
    top = np.argsort(x)[-3000:]
    u = np.log(x[top] / x[top[0]])
    shares = weights[top] / weights[top].sum()
    assert (fit.xi_, fit.n_window_) == pytest.approx((shares @ u, 3000))
    sandwich = np.linalg.norm(shares * (u - fit.xi_)) / fit.xi_**2
    assert fit.stderr_ == pytest.approx(sandwich, rel=0.05)
    assert fit.predict(1.1) == pytest.approx(np.average(x > 1.1, weights=weights))


@pytest.mark.parametrize("model", [BoundedHillEstimator(l=500, r=3), PlateauSearch()])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_survey_weights_changes_nothing(rng, model, scale):
    x, weights = survey(rng, 2000, SURVEYS["uneven"])
    x[:100] = 0
    x[100:110] = np.nan

    def answers(weights):
        fit = clone(model).set_params(sampling="survey").fit(x, sample_weight=weights)
        return [fit.mu_, fit.stderr_, fit.l_, *fit.quantile(0.99, confidence=0.9)]

    assert_allclose(answers(scale * weights), answers(weights))


def test_equal_survey_weights_are_independent_rows(rng):
    x = pareto(rng, 1000, 1.5)
    fit = BoundedHillEstimator(sampling="survey").fit(x, sample_weight=0.01)
    plain = BoundedHillEstimator().fit(x)
    assert (fit.mu_, fit.design_effect_) == pytest.approx((plain.mu_, 1))


def test_a_search_hands_its_sampling_on(rng):
    x = SERIES["AR, Cauchy"].draw(rng, 5000)
    search = PlateauSearch(sampling="serial").fit(x)
    nested = PlateauSearch().set_params(estimator__sampling="serial").fit(x)
    again = clone(search.best_estimator_).fit(x)
    assert search.stderr_ == nested.stderr_ == again.stderr_
    assert search.design_effect_ > 2
    plot = HillPlotDisplay.from_estimator(search, ax=Figure().subplots())
    assert plot.hill.stderr[plot.hill.l == search.l_] >= 0.99 * search.stderr_
    with pytest.raises(ValueError, match="wrong for serial data"):
        goodness_of_fit(search)
    with pytest.raises(ValueError, match="contradicts"):
        PlateauSearch(HillEstimator(sampling="survey"), sampling="serial").fit(x)


@pytest.mark.parametrize("model", [HillEstimator, PlateauSearch])
@pytest.mark.parametrize(
    ("sampling", "x", "message"),
    [
        ("survey", [1, 2, 3], "needs sample_weight"),
        ("serial", [3, 1, 2] * 10, "too short.*it has 30"),
        ("serial", range(1, 500), "sorted"),
        ("serial", range(500, 1, -1), "sorted"),
        ("iid", [1, 2, 3], "sampling must be one of"),
    ],
)
def test_bad_input(model, sampling, x, message):
    with pytest.raises(ValueError, match=message):
        model(sampling=sampling).fit(x)


def test_extremes_that_fall_in_one_crisis_are_not_taken_as_independent(rng):
    X = pareto(rng, (5000, 100), 2)
    X[1510:1990] = 50 * pareto(rng, (60, 100), 2).repeat(8, axis=0)
    X[0] = 70
    fit = HillEstimator(l=400, sampling="serial").fit(X)
    assert np.quantile(fit.design_effect_, 0.05) > 3


def test_a_search_of_few_independent_blocks_is_in_doubt(rng):
    z = lfilter([np.sqrt(1 - 0.999**2)], [1, -0.999], rng.normal(size=10_000))[5000:]
    x = norm.sf(z) ** -0.5
    with pytest.warns(UserWarning, match="worth only"):
        assert not PlateauSearch(sampling="serial").fit(x).plateau_found_


def test_a_surveys_zeros_count_by_their_weights(rng):
    x = pareto(rng, 2000, 2.5)
    none = rng.random(2000) < 0.05
    fit = HillEstimator(xmin=1, sampling="survey").fit
    weights = np.where(none, 19, 1)
    zero, tiny = (
        fit(np.where(none, small, x), sample_weight=weights).predict(
            1.2, confidence=0.9
        )
        for small in (0, 1e-3)
    )
    assert zero == pytest.approx(tiny)
    assert (
        0.92 <= np.mean([covers_with_heavy_zeros(seed) for seed in range(300)]) <= 0.98
    )


@pytest.mark.parametrize("ties", ["rounded", "discrete"])
@pytest.mark.parametrize("model", [HillEstimator, BoundedHillEstimator])
@pytest.mark.parametrize("level", [0.9, 0.95, 0.9999])
@pytest.mark.filterwarnings("ignore:The rounding")
def test_one_heavy_respondent_gives_a_wide_interval(rng, model, ties, level):
    fit = model(ties=ties, sampling="survey")
    fit.fit(rng.zipf(2.5, 300), sample_weight=np.r_[1e3, np.ones(299)])
    low, high = fit.confidence_interval(level)
    assert low + 0.3 < fit.mu_ < high - 0.3


@pytest.mark.filterwarnings("ignore:Ties shift")
def test_a_window_takes_an_even_part_of_tied_respondents(rng):
    x = np.rint(4 * pareto(rng, 2000, 2.5))
    weights = rng.lognormal(0, 1, 2000)
    fit = HillEstimator(l=50, sampling="survey").fit(x, sample_weight=weights)
    above = x > fit.L_
    tied = x == fit.L_
    assert above.sum() < 50 < above.sum() + tied.sum()
    mass = weights[above].sum() + (50 - above.sum()) * weights[tied].mean()
    assert fit.xi_ == pytest.approx(weights[above] @ np.log(x[above] / fit.L_) / mass)


def test_two_bins_give_one_pvalue_on_any_scale(rng):
    low = rng.choice([10.0, 100], 600, p=[0.7, 0.3])
    weights = rng.uniform(1, 3, 600)
    fit = BoundedHillEstimator(sampling="survey").fit
    pvalues = [
        truncation_test(fit(low, sample_weight=c * weights, upper=10 * low)).pvalue
        for c in (1, 3, 7, 10, 1e5)
    ]
    assert_allclose(pvalues, pvalues[0])
    assert pvalues[0] < 1e-6
