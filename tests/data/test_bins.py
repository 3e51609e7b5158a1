import mpmath
import numpy as np
import pandas as pd
import pytest
import sklearn
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize, minimize_scalar
from simulation.distributions import pareto, power_law
from simulation.incomplete import EDGES, histogram
from simulation.measures.recording import one_binned_sample, summarise
from simulation.surveys import SURVEYS, survey
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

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


def in_bins(x, edges):
    index = edges.searchsorted(x, side="right")
    return {"X": edges[index - 1], "upper": edges[index]}


def most_likely(data, L, R, start):
    """Return the multinomial likelihood's maximum and standard error, by mpmath."""
    bins = [
        (a, b, n) for a, b, n in zip(*data.values(), strict=True) if n and L <= a < R
    ]

    def likelihood(alpha):
        def mass(a, b):
            return (
                mpmath.mpf(a) ** -alpha - (b < np.inf and mpmath.mpf(b) ** -alpha)
            ) / alpha

        return sum(int(n) * mpmath.log(mass(a, b) / mass(L, R)) for a, b, n in bins)

    with mpmath.workdps(40):
        alpha = mpmath.findroot(
            lambda a: mpmath.diff(likelihood, a), (start, start + 0.01)
        )
        return float(alpha), float((-mpmath.diff(likelihood, alpha, 2)) ** -0.5)


@pytest.mark.parametrize("name", ["factor 2", "decades", "brackets"])
@pytest.mark.parametrize(
    "model", [HillEstimator(), BoundedHillEstimator(), BoundedHillEstimator(xmax=100)]
)
def test_the_fit_is_the_multinomial_likelihoods_maximum(rng, name, model):
    data = histogram(pareto(rng, 20_000, 1.2), EDGES[name])
    fit = model.fit(**data)
    assert {fit.L_, fit.R_} <= {*EDGES[name], np.inf}
    expected = most_likely(data, fit.L_, fit.R_, fit.alpha_)
    assert (fit.alpha_, fit.stderr_) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("mu", [-3, 0.5, 1.01, 9])
def test_any_exponent_with_empty_bins(rng, mu):
    edges = np.r_[1, 1.00001, 3, 3.00001, 10, 30]
    data = histogram(power_law(mu, 1, 30)(rng, 100_000), edges)
    fit = BoundedHillEstimator(xmin=1, xmax=30).fit(**data)
    assert fit.alpha_ == pytest.approx(
        most_likely(data, 1, 30, fit.alpha_)[0], abs=1e-9
    )
    assert fit.mu_ == pytest.approx(mu, abs=4 * fit.stderr_)


@pytest.mark.parametrize("name", EDGES)
def test_coverage_and_level(name):
    rows = (
        one_binned_sample(name, seed, 3000, 19 * (seed < 40 and name != "decades"))
        for seed in range(100)
    )
    row = summarise(rows).iloc[0]
    assert row.filter(like="covers").min() >= 0.9
    assert row.filter(regex="closed|truncation|goodness").max() <= 0.13


@pytest.mark.filterwarnings("ignore:.*(does not follow|No convincing)")
def test_every_candidate_is_the_estimators_fit(rng):
    data = histogram(rng.pareto(1.5, 50_000), EDGES["brackets"])
    for row in pd.DataFrame(PlateauSearch().fit(**data).results_).itertuples():
        fit = BoundedHillEstimator(l=row.l, r=row.r).fit(**data)
        assert (row.L, row.R, row.mu, row.stderr) == pytest.approx(
            (fit.L_, fit.R_, fit.mu_, fit.stderr_)
        )


def test_values_that_were_rounded_down():
    x = np.floor(3 * (1 + np.random.default_rng(0).pareto(1.5, 20_000)))
    search = PlateauSearch().fit(x, upper=x + 1)
    low, high = search.confidence_interval()
    assert 2.4 < low < 2.5 < high < 2.6
    tenths = (x / 10).astype("float32")
    same = clone(search.best_estimator_).fit(tenths, upper=tenths + np.float32(0.1))
    assert same.mu_ == pytest.approx(search.mu_, abs=1e-5)
    assert goodness_of_fit(search, n_resamples=19, random_state=0).pvalue > 0.05


def test_wide_cells_under_rounded_point_here(rng):
    data = histogram(pareto(rng, 100_000, 1.5), EDGES["factor 2"])
    with pytest.warns(UserWarning, match=r"shifts mu by about -0\.1.*upper="):
        HillEstimator(ties="rounded").fit(
            data["X"] * 2**0.5, sample_weight=data["sample_weight"]
        )


def test_a_cut_inside_a_bin_moves_to_its_edge(rng):
    data = histogram(pareto(rng, 9000, 1.5), EDGES["factor 2"])
    fit = BoundedHillEstimator(xmin=3, xmax=50).fit(**data)
    assert (fit.L_, fit.R_) == (4, 32)


def test_risks_and_plots(rng):
    x = np.r_[rng.uniform(0, 5, 25_000), 5 * pareto(rng, 25_000, 1.5)]
    fit = HillEstimator(xmin=5).fit(**histogram(x, EDGES["brackets"]))
    assert_allclose(fit.predict([1, 2, 3]), [np.mean(x > edge) for edge in (1, 2, 3)])
    assert fit.quantile([0.05, 0.35, 0.9995]) == pytest.approx([0.5, 3.5, 500], rel=0.1)
    assert fit.expected_excess(0) == pytest.approx(8.75, rel=0.05)
    shortfall = fit.expected_shortfall(0.95, confidence=0.99)
    assert shortfall.low < 15 * 10 ** (2 / 3) < shortfall.high
    plot = TailDisplay.from_estimator(fit, ax=Figure().subplots(), kind="density")
    assert_allclose(plot.density[:3], 0.1, rtol=0.1)
    hill = HillPlotDisplay.from_estimator(fit, ax=Figure().subplots()).hill
    assert hill.mu[hill.L == 5] == pytest.approx(fit.mu_)


def test_a_surveys_brackets(rng):
    x, weights = survey(rng, 5000, SURVEYS["rich oversampled"])
    search = PlateauSearch(sampling="survey")
    search.fit(**in_bins(x, EDGES["brackets"]), sample_weight=weights)
    assert search.mu_ == pytest.approx(2.5, abs=3 * search.stderr_)
    series = in_bins(pareto(rng, 3000, 1.5).repeat(9), EDGES["brackets"])
    assert HillEstimator(sampling="serial").fit(**series).design_effect_ > 3


def test_a_grid_search(rng):
    x = np.r_[rng.uniform(1, 3, 5000), 3 * pareto(rng, 5000, 1.5)]
    data = in_bins(rng.permutation(x), EDGES["brackets"])
    grid = GridSearchCV(HillEstimator(), {"xmin": [1, 2, 3]})
    plain = grid.fit(**data).cv_results_["mean_test_score"]
    with sklearn.config_context(enable_metadata_routing=True):
        assert_allclose(grid.fit(**data).cv_results_["mean_test_score"], plain)
    assert grid.best_params_ == {"xmin": 3}


def test_tests_of_fit_have_power_or_refuse(rng):
    cut = BoundedHillEstimator().fit(
        **histogram(power_law(2, 1, 16)(rng, 5000), EDGES["factor 2"])
    )
    assert truncation_test(cut).pvalue < 1e-6
    assert compare_alternatives(cut)["lognormal"].favoured == "neither"
    with pytest.warns(UserWarning, match="does not follow"):
        curved = HillEstimator().fit(
            **histogram(rng.lognormal(1, 1.2, 5000), EDGES["brackets"])
        )
    assert goodness_of_fit(curved, n_resamples=19, random_state=0).pvalue == 0.05
    with pytest.raises(ValueError, match="unbounded top bin"):
        truncation_test(curved)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"upper": [2, 4]}, "upper has shape"),
        ({"upper": [2, 2, 8]}, "upper must be above X, but row 1"),
        ({"upper": [2, np.nan, 8]}, "upper must be above X"),
        ({"upper": [True] * 3}, "upper edge"),
        ({"upper": [3, 4, 8]}, r"\[1, 3\) and \[2, 4\) overlap"),
        ({"upper": [2, np.inf, 8]}, "overlap"),
        ({"upper": [2, 4, 8], "sample_weight": [0, 50, 0]}, "too few filled bins"),
        ({"upper": [2, 4, 8], "censored": [0, 0, 1]}, "cannot be combined"),
    ],
)
@pytest.mark.parametrize("model", [HillEstimator, PlateauSearch])
def test_bad_input(model, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model().fit([1, 2, 4], **arguments)


def test_inside_a_bin_the_limits_span_what_the_bin_allows(rng):
    edges = EDGES["factor 2"]
    level = {"confidence": 0.95}
    samples = pareto(rng, (100, 2000), 2.5)
    fits = [HillEstimator(xmin=2).fit(**histogram(x, edges)) for x in samples]
    for method, argument, truth in [
        ("predict", 1.3, 1.3**-2.5),
        ("quantile", 0.5, 2**0.4),
        ("expected_shortfall", 0.1, 0.9**-0.4 * 2.5 / 1.5),
        ("expected_excess", 1.1, 1.1**-1.5 / 1.5),
    ]:
        _, low, high = np.transpose(
            [getattr(f, method)(argument, **level) for f in fits]
        )
        assert np.mean((low <= truth) & (truth <= high)) >= 0.93
    assert fits[0].quantile(0.5, **level)[1:] == (1, 2)


def test_at_a_bins_edge_the_share_is_observed(rng):
    x = pareto(rng, 2000, 1.5)
    fit = HillEstimator(xmin=8).fit(**histogram(x, EDGES["factor 2"]))
    exact = stats.binomtest(int(np.sum(x > 2)), 2000).proportion_ci()
    assert fit.predict(2, confidence=0.95)[1:] == pytest.approx(exact)


def test_extrapolation_keeps_the_share_in_an_unbounded_bracket(rng):
    x = rng.lognormal(2, 1, 100_000)
    with pytest.warns(UserWarning, match="does not follow"):
        fit = BoundedHillEstimator(xmin=5, xmax=50).fit(
            **histogram(x, EDGES["brackets"])
        )
    share = np.mean(x > 50)
    assert_allclose(fit.predict([50, 100], True), [share, share * 2**-fit.alpha_])
    assert fit.quantile(1 - share / 2, True) == pytest.approx(50 * 2**fit.xi_)


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_the_lognormal_maximises_the_multinomial_likelihood(rng):
    data = histogram(rng.lognormal(1, 1.2, 5000), EDGES["brackets"][1:])
    fit = HillEstimator().fit(**data)
    counts = data["sample_weight"]

    def likelihood(above):
        return counts @ np.log(-np.diff(above) / above[0])

    def loss(parameters):
        return -likelihood(stats.norm.sf(np.log(EDGES["brackets"][1:]), *parameters))

    best = minimize(loss, [1, 1], method="Nelder-Mead", options={"xatol": 1e-7})
    found = compare_alternatives(fit)["lognormal"]
    assert list(found.parameters.values()) == pytest.approx(best.x, abs=1e-4)
    ratio = likelihood(EDGES["brackets"][1:] ** -fit.alpha_) + best.fun
    assert found.log_likelihood_ratio == pytest.approx(ratio, abs=1e-4)


def test_binned_counts_maximise_zipfs_likelihood(rng):
    edges = np.array([1, 2, 3, 6, 11, 100, np.inf])
    data = histogram(rng.zipf(1.9, 5000), edges)

    def loss(mu):
        return -data["sample_weight"] @ np.log(-np.diff(stats.zipf.sf(edges - 1, mu)))

    best = minimize_scalar(loss, bounds=(1.5, 3), options={"xatol": 1e-9}).x
    fit = HillEstimator(ties="discrete").fit(**data)
    assert fit.mu_ == pytest.approx(best, rel=1e-6)
    assert fit.predict(4) == pytest.approx(stats.zipf.sf(4, best), rel=1e-5)
    assert goodness_of_fit(fit, n_resamples=19, random_state=0).pvalue > 0.05
    with pytest.raises(ValueError, match="holds no whole number"):
        fit.fit([1, 1.5, 2], upper=[1.5, 2, 4])
