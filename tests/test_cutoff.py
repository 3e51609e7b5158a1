"""CutoffEstimator, on a given window and in a search."""

import mpmath
import numpy as np
import pandas as pd
import powerlaw
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, stats
from simulation.distributions import pareto
from simulation.measures.mechanisms import given_window_coverage
from simulation.measures.tools import mentions, recorded_warnings
from simulation.mechanisms import MECHANISMS, avalanches, exact_cutoff
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillPlotDisplay,
    PlateauDisplay,
    PlateauSearch,
    TailDisplay,
    TailSketch,
    compare_alternatives,
    goodness_of_fit,
)


@pytest.fixture
def x(rng):
    return exact_cutoff(1.5, 100).draw(rng, 4000)


def log_likelihood(x, mu, cutoff, L, R, *, is_counts=False):
    """Return it in full, with mpmath's normalising constant."""
    if not is_counts:
        total = cutoff ** (1 - mu) * mpmath.gammainc(1 - mu, L / cutoff, R / cutoff)
    elif np.isinf(R):
        total = mpmath.polylog(mu, mpmath.exp(-1 / cutoff)).real
    else:
        total = mpmath.fsum(k**-mu * mpmath.exp(-k / cutoff) for k in range(L, R + 1))
    return -np.sum(mu * np.log(x) + x / cutoff) - len(x) * float(mpmath.log(total))


@pytest.mark.parametrize("mu", [-1, 0.5, 1, 1.5, 2.5])
@pytest.mark.parametrize("R", [60, np.inf])
@pytest.mark.parametrize("ties", ["ignore", "discrete"])
def test_it_maximises_the_likelihood(rng, mu, R, ties):
    x = exact_cutoff(mu, 15, ties).draw(rng, 3000)
    x = x[x <= R]
    window = {"xmax": R} if np.isfinite(R) else {"r": 0}
    fit = CutoffEstimator(xmin=1, ties=ties, **window).fit(x)

    def at(step):
        mu, rate = np.add([fit.mu_, 1 / fit.cutoff_], step * [1e-3, 1e-4]).tolist()
        return log_likelihood(x, mu, 1 / rate, 1, R, is_counts=ties == "discrete")

    # Central differences give the gradient and the Hessian, in units of those steps.
    axes = np.eye(2)
    gradient = [(at(a / 10) - at(-a / 10)) * 5 for a in axes]
    hessian = [
        [(at(a + b) - at(a - b) - at(b - a) + at(-a - b)) / 4 for b in axes]
        for a in axes
    ]
    covariance = -np.linalg.inv(hessian)
    assert np.all(np.abs(covariance @ gradient) < 1e-4 * np.sqrt(np.diag(covariance)))
    assert fit.stderr_ == pytest.approx(1e-3 * covariance[0, 0] ** 0.5, rel=1e-3)
    assert fit.score_samples(x).sum() == pytest.approx(at(np.zeros(2)), rel=1e-9)


def test_each_limit_is_where_the_profile_has_fallen_by_half_a_chi_squared(x):
    fit = CutoffEstimator(xmin=1, r=0).fit(x)

    def greatest(of_other, bounds):
        return -optimize.minimize_scalar(lambda t: -of_other(t), bounds=bounds).fun

    def at(mu, cutoff):
        return log_likelihood(x, float(mu), float(cutoff), 1, np.inf)

    profiles = [
        greatest(lambda mu, cutoff=cutoff: at(mu, cutoff), (1.1, 1.9))
        for cutoff in fit.cutoff_interval(0.9)
    ] + [
        greatest(lambda cutoff, mu=mu: at(mu, cutoff), (30, 300))
        for mu in fit.confidence_interval(0.9)
    ]
    expected = at(fit.mu_, fit.cutoff_) - stats.chi2(1).ppf(0.9) / 2
    assert_allclose(profiles, expected, atol=1e-4, rtol=0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "xmin"), [("flares", 323), ("fires", 6324)])
def test_it_is_powerlaws_truncated_power_law(published, name, xmin):
    x = published(f"{name}.txt")
    theirs = powerlaw.Fit(x, xmin=xmin, verbose=0).truncated_power_law
    ours = CutoffEstimator(xmin=xmin, r=0).fit(x)
    assert ours.mu_ == pytest.approx(theirs.alpha, abs=1e-3)
    assert 1 / ours.cutoff_ == pytest.approx(theirs.Lambda, rel=1e-2)


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_compare_alternatives_fits_the_same_model(x):
    fit = CutoffEstimator(xmin=1, r=0).fit(x)
    pure = BoundedHillEstimator(xmin=1, r=0).fit(x)
    expected = {"mu": fit.mu_, "rate": 1 / fit.cutoff_}
    for model in (fit, pure):
        assert compare_alternatives(model)["cutoff"].parameters == pytest.approx(
            expected
        )


@pytest.mark.parametrize("mu", [0.5, 1.5, 2.5])
@pytest.mark.parametrize("ties", ["ignore", "discrete"])
def test_the_intervals_cover(mu, ties):
    covered = given_window_coverage(mu, ties, 2000, r=1, n_samples=100, cutoff=30)
    assert min(covered.values()) >= 0.89


@pytest.mark.parametrize("r", [0, 1])
def test_a_pure_power_law_leaves_the_cutoff_open_above(rng, r):
    X = pareto(rng, (1000, 60), 1.5)
    fit = CutoffEstimator(r=r).fit(X)
    low, high = fit.cutoff_interval()
    assert np.isinf(high).mean() >= 0.9
    assert np.all((low > 0) & (low < np.inf))
    has_none = np.isinf(fit.cutoff_)
    assert has_none.any()
    assert_allclose(fit.mu_[has_none], BoundedHillEstimator(r=r).fit(X).mu_[has_none])


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_censored_rows_with_no_cutoff_keep_a_usable_standard_error(rng):
    X = pareto(rng, (500, 20), 0.6)
    rows = {"X": np.minimum(X, 30), "censored": X > 30}
    fit = CutoffEstimator(r=0).fit(**rows)
    assert np.isinf(fit.cutoff_).any()
    assert np.all(fit.stderr_ < 3 * BoundedHillEstimator(r=0).fit(**rows).stderr_)


@pytest.mark.filterwarnings("ignore:.*(does not follow|Ties shift)")
def test_a_rank_inside_a_heavy_row_takes_only_part_of_it(rng):
    x = np.sort(pareto(rng, 200, 1.5))
    rows = {"censored": x > 9, "sample_weight": np.r_[300, np.ones(199)]}
    fit = CutoffEstimator(l=300, r=0).fit(np.minimum(x, 9), **rows)
    pure = BoundedHillEstimator(l=300, r=0).fit(np.minimum(x, 9), **rows)
    assert np.isinf(fit.cutoff_)
    assert fit.mu_ == pytest.approx(pure.mu_)


def test_units_weights_and_columns_change_nothing(rng, x):
    weights = rng.integers(1, 4, len(x))
    window = {"xmin": 1, "r": 0}
    fit = CutoffEstimator(**window).fit(rng.permutation(x.repeat(weights)))
    table = pd.DataFrame({"m": x, "tiny": 1e-200 * x})
    both = CutoffEstimator(xmin=[1, 1e-200], r=0).fit(table, sample_weight=weights)
    assert_allclose(both.mu_, fit.mu_)
    assert_allclose(both.cutoff_ / [1, 1e-200], fit.cutoff_)
    limits = np.transpose(both.cutoff_interval())
    assert_allclose(limits / [[1], [1e-200]], [fit.cutoff_interval()] * 2)


def recorded(kind, rng, x):
    """Return the arguments of ``fit`` and the options for one way to record ``x``."""
    limit = rng.choice([20, 80, 1e4], len(x))
    threshold = rng.choice([1, 3, 10], len(x))
    is_seen = x > threshold
    edge = 2 ** np.floor(np.log2(x))
    chance = np.clip(x / 30, 0.2, 1)
    is_asked = rng.random(len(x)) < chance
    return {
        "censored": ({"X": np.minimum(x, limit), "censored": x > limit}, {}),
        "thresholds": ({"X": x[is_seen], "threshold": threshold[is_seen]}, {}),
        "bins": ({"X": edge, "upper": 2 * edge}, {}),
        "rounded": (
            {"X": 10 ** np.log10(x[x > 10**0.05]).round(1)},
            {"ties": "rounded"},
        ),
        "groups": ({"X": x.repeat(3), "groups": np.arange(3 * len(x)) // 3}, {}),
        "serial": ({"X": x.repeat(3)}, {"sampling": "serial"}),
        "survey": (
            {"X": x[is_asked], "sample_weight": 1 / chance[is_asked]},
            {"sampling": "survey"},
        ),
        "sketch": ({"X": TailSketch().update(x)}, {}),
    }[kind]


@pytest.mark.parametrize(
    "kind",
    [
        "censored",
        "thresholds",
        "bins",
        "rounded",
        "groups",
        "serial",
        "survey",
        "sketch",
    ],
)
@pytest.mark.parametrize("is_searched", [False, True])
def test_every_kind_of_data_gives_the_truth(rng, kind, is_searched):
    x = exact_cutoff(1.5, 100).draw(rng, 30_000)
    rows, options = recorded(kind, rng, x)
    model = CutoffEstimator(r=0, **options)
    fit = (PlateauSearch(model) if is_searched else model).fit(**rows)
    low, high = fit.cutoff_interval(0.999)
    assert 50 < low < 100 < high < 200
    assert abs(fit.mu_ - 1.5) < 3.3 * fit.stderr_ < 0.08
    if kind in ("groups", "serial"):
        assert fit.design_effect_ == pytest.approx(3, rel=0.5)


def test_risks_and_draws_follow_the_fitted_distribution(x):
    fit = CutoffEstimator(xmin=1, r=0).fit(x)

    def integral(mu, low):
        scale = fit.cutoff_
        return float(scale ** (1 - mu) * mpmath.gammainc(1 - mu, low / scale))

    total = integral(fit.mu_, 1)
    p = integral(fit.mu_, 1000) / total
    assert fit.predict(1000) == pytest.approx(p)
    assert fit.quantile(1 - p) == pytest.approx(1000)
    mean_above = integral(fit.mu_ - 1, 1000) / total / p
    assert fit.expected_shortfall(1 - p) == pytest.approx(mean_above)
    assert fit.expected_excess(1000) == pytest.approx(p * (mean_above - 1000))
    draws = fit.sample(2000, random_state=0)
    assert stats.kstest(fit.predict(draws), "uniform").pvalue > 0.01


def test_the_interval_of_a_quantile_past_the_data_covers(rng):
    draw = exact_cutoff(1.5, 100).draw
    q = 1 - float(mpmath.gammainc(-0.5, 5) / mpmath.gammainc(-0.5, 0.01))
    fit = CutoffEstimator(r=0).fit(
        np.column_stack([draw(rng, 1000) for _ in range(30)])
    )
    _, low, high = fit.quantile(q, confidence=0.95)
    assert np.sum((low < 500) & (high > 500)) >= 26
    assert np.median(high / low) < 3


def test_the_test_of_fit_is_of_the_model_with_its_cutoff(x):
    options = {"n_resamples": 19, "random_state": 0}
    assert goodness_of_fit(CutoffEstimator().fit(x), **options).pvalue > 0.05
    pure = BoundedHillEstimator().fit(x)
    assert goodness_of_fit(pure, **options).pvalue == 0.05


def test_too_few_values_for_two_parameters_are_refused():
    with pytest.raises(ValueError, match="need at least 3"):
        CutoffEstimator(ties="discrete").fit([1, 1, 1, 2, 2])
    with pytest.raises(ValueError, match="level"):
        CutoffEstimator().fit([1, 2, 3, 5, 9, 20]).cutoff_interval(95)


def test_a_search_reports_and_draws_the_cutoff(x):
    search = PlateauSearch(CutoffEstimator()).fit(x)
    assert clone(search.best_estimator_).fit(x).cutoff_ == search.cutoff_
    row = search.summary().to_frame().iloc[0]
    assert (row.cutoff_low, row.cutoff_high) == search.cutoff_interval()
    assert "consistent with a power law with an exponential cutoff" in row.claim

    tail, hill, plateau = (
        display.from_estimator(search, ax=Figure().subplots())
        for display in (TailDisplay, HillPlotDisplay, PlateauDisplay)
    )
    assert tail.line_.get_label().startswith("cutoff at")
    assert hill.bounded.mu[-1] == pytest.approx(1.5, abs=0.05)
    assert plateau.mu[tuple(plateau.picks[0])] == search.mu_


def test_a_search_widens_the_cutoffs_interval_for_a_gradual_start(rng):
    """These sizes tend to the density k**-1.5 * exp(-k * (m - 1 - ln m))."""
    m = 0.9
    draw = avalanches(1000, branching=m)
    X = np.column_stack([draw(rng, 50_000) for _ in range(12)])
    search = PlateauSearch(CutoffEstimator(ties="discrete")).fit(X)
    low, high = search.cutoff_interval()
    truth = 1 / (m - 1 - np.log(m))
    assert np.sum((low < truth) & (truth < high)) >= 11
    exact_low, exact_high = search.best_estimator_.cutoff_interval()
    assert np.all((low <= exact_low) & (exact_high <= high))


def test_a_significant_cutoff_is_claimed_even_without_an_upper_limit(rng):
    draw = exact_cutoff(2, 100, "discrete").draw
    X = np.column_stack([draw(rng, 2000) for _ in range(8)])
    table = PlateauSearch(CutoffEstimator(ties="discrete")).fit(X).summary().to_frame()
    claims = table.claim[(table.cutoff_pvalue < 0.05) & np.isinf(table.cutoff_high)]
    assert len(claims)
    assert claims.str.contains("with an exponential cutoff.*upper limit").all()


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("normal", (100, 10)), ("poisson", (20,)), ("lognormal", (0, 0.5))],
)
def test_the_top_of_a_light_tail_is_no_plateau(rng, name, parameters):
    X = getattr(rng, name)(*parameters, size=(2000, 10))
    with pytest.warns(UserWarning, match="No convincing plateau"):
        search = PlateauSearch(CutoffEstimator(ties="rounded")).fit(X)
    assert search.plateau_found_.sum() <= 1


def test_a_cutoff_keeps_the_mean_finite_in_the_warnings_too(x):
    fit = CutoffEstimator(r=0).fit(x)
    with recorded_warnings() as caught:
        assert fit.expected_shortfall(1) == np.inf
    assert not mentions(caught, "mean is infinite")


def test_only_a_search_for_a_cutoff_has_one(x):
    search = PlateauSearch(CutoffEstimator()).fit(x)
    search.set_params(estimator=None).fit(x)
    assert not hasattr(search, "cutoff_")
    assert not hasattr(search, "cutoff_interval")


@pytest.mark.parametrize("name", ["near cutoff", "cutoff on counts"])
def test_the_scan_is_within_a_fraction_of_an_error_of_each_windows_fit(rng, name):
    _, draw, ties = MECHANISMS[name]
    x = draw(rng, 3000)
    results = pd.DataFrame(PlateauSearch(CutoffEstimator(ties=ties)).fit(x).results_)
    for row in (
        results[results.l > 10 * results.r + 300]
        .sample(12, random_state=0)
        .itertuples()
    ):
        fit = CutoffEstimator(l=row.l, r=row.r, ties=ties).fit(x)
        assert abs(row.mu - fit.mu_) < 0.4 * fit.stderr_
        assert row.stderr == pytest.approx(fit.stderr_, rel=0.15)
