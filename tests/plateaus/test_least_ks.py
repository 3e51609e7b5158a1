"""The rule of Clauset, Shalizi and Newman: scoring="ks"."""

import igraph
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from scipy.special import zeta
from simulation.distributions import pareto

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauDisplay,
    PlateauSearch,
    TailSketch,
    goodness_of_fit,
)

quietly = pytest.mark.filterwarnings("ignore::UserWarning")


def by_ks(ties="ignore", l_grid=None, **options):
    estimator = HillEstimator(ties=ties, **options)
    return PlateauSearch(estimator, l_grid=l_grid, scoring="ks")


def continuous_distance(tail):
    n = len(tail)
    alpha = n / np.log(tail / tail[0]).sum()
    return np.abs(1 - (tail / tail[0]) ** -alpha - np.arange(n) / n).max()


def discrete_distance(tail):
    L = tail[0]
    mu = minimize_scalar(
        lambda mu: mu * np.log(tail).mean() + np.log(zeta(mu, L)),
        bounds=(1.001, 600 / np.log(L + 1)),
        options={"xatol": 1e-10},
    ).x
    k = np.arange(L, tail[-1] + 1)
    fitted = np.cumsum(k**-mu) / zeta(mu, L)
    return np.abs(fitted - tail.searchsorted(k, "right") / len(tail)).max()


def full_scan(x, ties="ignore"):
    """Map every distinct value but the largest to its distance."""
    x = np.sort(x[x > 0])
    distance = discrete_distance if ties == "discrete" else continuous_distance
    return {L: distance(x[x >= L]) for L in np.unique(x)[:-1]}


DRAWS = [
    lambda rng, n: 1 + rng.pareto(1.5, n),
    lambda rng, n: np.abs(rng.standard_t(2, n)),
    lambda rng, n: rng.lognormal(0, 1.5, n),
    lambda rng, n: rng.uniform(0, 20, n),
    lambda rng, n: np.geomspace(1, 100, n),
]


@quietly
@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(
    draw=st.sampled_from(DRAWS),
    n=st.sampled_from([8, 40, 300]),
    kind=st.sampled_from(["exact", "tied", "counts"]),
    has_weights=st.booleans(),
    seed=st.integers(0, 10**6),
)
def test_it_is_a_full_scan(draw, n, kind, has_weights, seed):
    rng = np.random.default_rng(seed)
    x = np.r_[draw(rng, n), 1, 2]
    x = {"exact": x, "tied": x.round(1), "counts": np.rint(3 * x)}[kind]
    weights = np.r_[rng.integers(0, 4, n), 1, 1] if has_weights else None
    ties = "discrete" if kind == "counts" else "ignore"
    distances = full_scan(x if weights is None else x.repeat(weights), ties)

    search = by_ks(ties).fit(x, sample_weight=weights)
    tolerance = 1e-6 if kind == "counts" else 1e-12
    assert distances[search.L_] <= min(distances.values()) + tolerance
    expected = [distances[L] for L in search.results_["L"]]
    assert_allclose(-search.results_["score"], expected, atol=tolerance)
    assert search.best_score_ == search.results_["score"].max()


@pytest.mark.parametrize(
    ("name", "ties", "xmin", "mu", "n_tail"),
    [
        ("cities", "ignore", 52_457, "2.37", 580),
        ("flares", "ignore", 323, "1.79", 1711),
        ("blackouts", "ignore", 230_000, "2.3", 59),
        ("words", "discrete", 7, "1.95", 2958),
        ("terrorism", "discrete", 12, "2.4", 547),
    ],
)
@pytest.mark.filterwarnings("ignore:The largest values cluster")
def test_the_published_fits(published, name, ties, xmin, mu, n_tail):
    search = by_ks(ties).fit(published(f"{name}.txt"))
    assert (search.L_, search.R_, search.n_window_) == (xmin, np.inf, n_tail)
    assert f"{search.mu_:.{len(mu) - 2}f}" == mu
    assert search.plateau_found_


# The paper has 0.49 for the words, from exponents rounded to 0.01. igraph has 0.7.
@pytest.mark.parametrize(
    ("name", "ties", "p"),
    [
        ("cities", "ignore", 0.76),
        ("terrorism", "discrete", 0.68),
        ("words", "discrete", 0.7),
    ],
)
@pytest.mark.filterwarnings("ignore:The largest values cluster")
def test_the_published_pvalues(published, name, ties, p):
    search = by_ks(ties).fit(published(f"{name}.txt"))
    test = goodness_of_fit(search, n_resamples=199, random_state=0)
    assert test.pvalue == pytest.approx(p, abs=0.1)
    assert test.statistic == -search.best_score_


@quietly
@pytest.mark.parametrize("method", ["continuous", "discrete"])
def test_it_agrees_with_igraph(rng, method):
    x = 3 * np.abs(rng.standard_t(2, 3000))
    x = np.ceil(x) if method == "discrete" else x
    theirs = igraph.power_law_fit(x.tolist(), method=method, p_precision=0.5)
    ours = by_ks("discrete" if method == "discrete" else "ignore").fit(x)
    assert theirs.xmin == ours.L_
    assert_allclose([ours.mu_, -ours.best_score_], [theirs.alpha, theirs.D], rtol=1e-4)


@quietly
def test_counts_whose_zeta_underflows():
    x = np.array([1000.0, 1001, 1002, 1004])
    weights = [50, 20, 9, 1]
    search = by_ks("discrete", l_grid=[1.0]).fit(x, sample_weight=weights)
    terms = [mpmath.mpf(k) ** -search.mu_ for k in range(1000, 1200)]
    fitted = np.cumsum([float(term / sum(terms)) for term in terms[:5]])
    distance = np.abs(fitted - np.array([50, 70, 79, 79, 80]) / 80).max()
    assert search.mu_ > 500
    assert -search.best_score_ == pytest.approx(distance)


@quietly
@pytest.mark.parametrize("x", [np.geomspace(1, 1e4, 50_000), np.linspace(1, 9, 50_000)])
def test_few_candidates_are_measured_even_without_noise(x):
    assert len(by_ks().fit(x).results_["L"]) < 50


@quietly
def test_xmin_and_l_grid_limit_the_candidates(rng):
    x = np.abs(rng.standard_t(2, 500))
    distances = full_scan(x)
    xmin = 1.01 * min(distances, key=distances.get)
    allowed = [L for L in distances if xmin <= L]
    assert min(allowed, key=distances.get) == by_ks(xmin=xmin).fit(x).L_
    allowed = np.sort(x)[[-20, -100, -250]]
    search = by_ks(l_grid=[20, 100, 0.5, 10**6]).fit(x)
    assert min(allowed, key=distances.get) == search.L_
    with pytest.raises(ValueError, match="make no window"):
        by_ks(l_grid=[1]).fit(x)


def test_columns_are_searched_one_by_one(rng):
    X = pareto(rng, (2000, 3), 1.2)
    X[:500, 1] = np.nan
    search = by_ks().set_params(n_jobs=2).fit(X)
    singles = [by_ks().fit(x[~np.isnan(x)]) for x in X.T]
    assert search.L_.tolist() == [each.L_ for each in singles]
    assert search.plateaus_["L"].tolist() == search.L_.tolist()


def test_the_default_estimator_is_hills(rng):
    counts = rng.zipf(2, 2000)
    search = PlateauSearch(scoring="ks").fit(pareto(rng, 500, 1))
    assert type(search.best_estimator_) is HillEstimator
    search = PlateauSearch().set_params(scoring="ks", estimator__ties="discrete")
    assert search.fit(counts).mu_ == by_ks("discrete").fit(counts).mu_
    assert (
        search.fit(TailSketch().update(counts)).L_ == by_ks("discrete").fit(counts).L_
    )


X = 1 + np.random.default_rng(0).pareto(1, 500)


@pytest.mark.parametrize(
    ("estimator", "rows", "named"),
    [
        (BoundedHillEstimator(), {}, "a BoundedHillEstimator"),
        (CutoffEstimator(), {}, "a CutoffEstimator"),
        (HillEstimator(ties="rounded"), {}, "ties='rounded'"),
        (HillEstimator(endpoints="upper"), {}, "endpoints='upper'"),
        (HillEstimator(sampling="serial"), {}, "sampling='serial'"),
        (HillEstimator(xmax=9), {}, "xmax=9"),
        (HillEstimator(r=3), {}, "r=3"),
        (None, {"sample_weight": 1.5}, "a sample_weight of 1.5"),
        (None, {"censored": X > 50}, "censored data"),
        (None, {"threshold": np.minimum(X, [1, 2] * 250)}, "left-truncated data"),
        (None, {"groups": np.arange(500) // 2}, ".* data"),
        (None, {"X": X // 1, "upper": X // 1 + 1}, "bins"),
        (None, {"X": TailSketch().update(np.geomspace(1, 9, 40_000))}, "a sketch"),
    ],
)
def test_other_options_are_refused_with_the_reason(estimator, rows, named):
    with pytest.raises(ValueError, match=f"used with {named}.*as the published rule"):
        PlateauSearch(estimator, scoring="ks").fit(**{"X": X, **rows})


def test_there_is_no_map_of_windows():
    with pytest.raises(ValueError, match=r"no grid of windows.*HillPlotDisplay"):
        PlateauDisplay.from_estimator(by_ks().fit(X))


@quietly
@pytest.mark.parametrize("ties", ["ignore", "discrete"])
def test_the_bootstrap_keeps_its_level(rng, ties):
    pvalues = []
    for seed in range(60):
        if ties == "discrete":
            x = np.r_[rng.integers(1, 3, 200), rng.zipf(2, 400)]
        else:
            x = np.r_[rng.uniform(0.1, 1, 200), pareto(rng, 200, 1.5)]
        search = by_ks(ties).fit(x)
        pvalues.append(goodness_of_fit(search, n_resamples=9, random_state=seed).pvalue)
    assert 0.42 < np.mean(pvalues) < 0.68


@quietly
def test_the_bootstrap_rejects_cut_data_on_any_number_of_workers(rng):
    search = by_ks().fit(rng.uniform(0.2, 1, 2000) ** -2)
    options = {"n_resamples": 60, "random_state": 0}
    test = goodness_of_fit(search, **options)
    assert test.pvalue < 0.05
    assert goodness_of_fit(search, **options, n_jobs=2) == test


@quietly
def test_the_interval_allows_for_the_choice_of_xmin(rng):
    search = by_ks().fit(np.abs(rng.standard_t(3, (5000, 60))))
    low, high = search.confidence_interval()
    _, exact_high = search.best_estimator_.confidence_interval()
    assert np.mean((low < 4) & (high > 4)) >= 0.85
    assert np.mean(exact_high > 4) < 0.6


def test_the_summary_names_the_rule_and_any_cut(rng):
    x = pareto(rng, 5000, 1)
    sound = " ".join(str(by_ks().fit(x).summary()).split())
    assert "Kolmogorov-Smirnov distance (Clauset" in sound
    assert "cannot see" not in sound
    with pytest.warns(UserWarning, match=r"data is cut off.*use PlateauSearch\(\)"):
        cut = by_ks().fit(x[x < 50])
    assert "cut off or thins out at the top" in " ".join(str(cut.summary()).split())


@pytest.mark.parametrize("seed", [0, 5])
def test_a_window_inside_a_cutoff_is_not_reported_as_a_plateau(seed):
    # With these seeds the least distance lies in the cutoff, where mu is about 3.
    rng = np.random.default_rng(seed)
    k = rng.zipf(1.5, 20_000)
    with pytest.warns(UserWarning, match="No convincing plateau"):
        search = by_ks("discrete").fit(k[k < rng.exponential(100, 20_000)])
    assert search.L_ > 50
    assert not search.plateau_found_
    text = " ".join(str(search.summary()).split())
    assert "Do not claim" in text
    assert "cannot see" in text


@pytest.mark.parametrize("seed", [1, 12, 16])
def test_a_short_steep_window_gets_the_default_rules_exponent(seed):
    # With these seeds the window's own rows show no bend.
    rng = np.random.default_rng(seed)
    k = rng.zipf(1.5, 20_000)
    with pytest.warns(UserWarning, match=r"cutoff of the power law with mu = 1\.[45]"):
        search = by_ks("discrete").fit(k[k < rng.exponential(100, 20_000)])
    assert search.mu_ > 2.8
    assert not search.plateau_found_


def test_a_short_window_of_a_true_tail_is_a_plateau(rng):
    x = rng.permutation(np.r_[rng.uniform(0.1, 1, 10_000), 1 + rng.pareto(3, 600)])
    search = by_ks().fit(x)
    assert x.max() < 20 * search.L_
    assert search.plateau_found_


def test_a_light_tail_is_no_plateau(rng):
    with pytest.warns(UserWarning, match="No convincing plateau"):
        assert not by_ks().fit(rng.exponential(size=5000)).plateau_found_


def test_counts_that_are_taken_for_measurements_are_pointed_out(rng):
    counts = rng.zipf(2, 5000)
    with pytest.warns(UserWarning) as caught:
        PlateauSearch(scoring="ks").fit(counts)
    assert "looks like counts" in str(caught[0].message)
    PlateauSearch(scoring="ks").fit(np.rint(1000 * pareto(rng, 5000, 1.5)))
