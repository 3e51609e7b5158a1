"""What the search's rule finds. The full table is in docs/benchmarks.md."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulation.distributions import LIGHT_TAILS, STANDARD, broken_power_law, pareto
from simulation.measures.regimes import REGIMES, share_far_off
from simulation.measures.search import one_random_case

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch

# The RMSE of the best fixed window at n=10000, measured independently of the search.
ORACLE = {
    "pareto": 0.0157,
    "student": 0.242,
    "burr": 0.0917,
    "splice": 0.0433,
    "narrow": 0.133,
    "slow": 0.00727,
    "rising": 0.0482,
    "cut_cauchy": 0.0568,
    "capped": 0.0172,
    "outliers": 0.0219,
    "saturated": 0.0215,
    "tapered": 0.0103,
    "both_ends": 0.012,
}


@pytest.mark.filterwarnings("ignore:.*(two regimes|one smooth curve)")
@pytest.mark.parametrize("name", ORACLE)
def test_error_is_near_the_oracles(rng, name):
    mu = STANDARD[name].mu
    draw = STANDARD[name].draw
    search = PlateauSearch().fit(
        np.column_stack([draw(rng, 10_000) for _ in range(30)])
    )
    assert np.sqrt(np.mean((search.mu_ - mu) ** 2)) < 2.5 * ORACLE[name]
    assert sum("two regimes" in claim for claim in search.summary()["claim"]) <= 2


@pytest.mark.parametrize("name", LIGHT_TAILS)
def test_light_tails_are_refused(rng, name):
    with pytest.warns(UserWarning, match="No convincing plateau.*lighter than"):
        search = PlateauSearch().fit(LIGHT_TAILS[name](rng, (10_000, 20)))
    assert search.plateau_found_.mean() <= 0.15


@pytest.mark.parametrize("name", ["narrow", "slow", "cut_cauchy"])
def test_a_clean_cut_is_seldom_trimmed(rng, name):
    X = np.column_stack([STANDARD[name].draw(rng, 10_000) for _ in range(30)])
    assert np.mean(PlateauSearch().fit(X).r_ == 1) >= 0.7


def test_a_tiny_sample_is_used_whole():
    x = [1, 2, 2, 3, 5, 9, 20]
    with pytest.warns(UserWarning, match="too few"):
        search = PlateauSearch().fit(x)
    assert search.plateau_found_ is False
    assert search.mu_ == BoundedHillEstimator(ties="rounded").fit(x).mu_


def test_a_broken_power_law_shows_both_regimes(rng):
    with pytest.warns(UserWarning, match="two regimes"):
        plateaus = PlateauSearch().fit(broken_power_law(rng, 50_000)).plateaus_
    assert sorted(plateaus.mu) == pytest.approx([1.5, 3], abs=0.15)
    assert plateaus.R.min() < 100 * 1.1
    assert plateaus.L.max() > 100 / 1.1


@pytest.mark.filterwarnings("ignore:The data has two regimes")
def test_a_flat_body_gives_way_to_the_tail(rng):
    x = rng.permutation(np.r_[rng.uniform(size=19_000), pareto(rng, 1000, 1.5)])
    assert PlateauSearch().fit(x).mu_ == pytest.approx(2.5, abs=0.3)


@pytest.mark.parametrize(("low", "high"), [(0, 2), (1.5, np.inf)])
def test_large_piles_at_a_cap_or_a_floor_are_left_out(rng, low, high):
    search = PlateauSearch().fit(np.clip(pareto(rng, 20_000, 1.2), low, high))
    assert low < search.L_ < search.R_ <= high
    assert search.mu_ == pytest.approx(2.2, abs=0.2)


@pytest.mark.filterwarnings("ignore:.*two regimes")
def test_a_cluster_of_outliers_is_not_taken_for_the_tail(rng):
    X = stats.burr12(4, 0.4).rvs((3000, 40), random_state=rng)
    search = PlateauSearch().fit(np.where(rng.random(X.shape) < 0.01, 1e4 * X, X))
    assert search.mu_ == pytest.approx(2.6, abs=0.3)
    assert search.R_.max() < 5000


def test_heaped_magnitudes(rng):
    m = 6 + np.log10(pareto(rng, 20_000, 1))
    m = np.where(rng.random(20_000) < 0.7, m.round(1), m.round(2))
    assert PlateauSearch().fit(10 ** m[m > 6.095]).alpha_ == pytest.approx(1, abs=0.035)


@pytest.mark.parametrize("estimator", [None, HillEstimator(ties="discrete")])
def test_counts(rng, estimator):
    search = PlateauSearch(estimator).fit(rng.zipf(2, 20_000))
    assert search.mu_ == pytest.approx(2, abs=0.06)


@pytest.mark.parametrize(
    ("name", "mu", "margin"),
    [
        ("words", 1.95, 0.06),
        ("flares", 1.79, 0.08),
        ("cities", 2.37, 0.2),
        ("terrorism", 2.4, 0.2),
    ],
)
def test_published_exponents(published, name, mu, margin):
    search = PlateauSearch().fit(published(f"{name}.txt"))
    assert search.mu_ == pytest.approx(mu, abs=margin)


def test_the_fires_show_both_published_exponents(published):
    """Malamud et al. (1998) give 1.3 to 1.5; Clauset et al. (2009) a tail of 2.2."""
    plateaus = PlateauSearch().fit(published("fires.txt")).plateaus_
    assert plateaus.mu[0] == pytest.approx(1.4, abs=0.2)
    assert plateaus.mu[plateaus.L.argmax()] == pytest.approx(2.2, abs=0.3)


@pytest.mark.filterwarnings("ignore:.*one smooth curve")
@pytest.mark.parametrize(
    "distribution", [stats.invgamma(2), stats.invweibull(2), stats.f(6, 4)]
)
def test_the_interval_allows_for_a_slow_approach(rng, distribution):
    search = PlateauSearch().fit(distribution.rvs((10_000, 40), random_state=rng))
    low, high = search.confidence_interval()
    assert np.mean((low <= 3) & (high >= 3)) >= 0.85


@pytest.mark.parametrize(
    "case",
    [REGIMES[i] for i in (0, 1, 5, 6, 9, 10, 13, 14, 16, 17, 18, 19)],
    ids=lambda c: c[0].__name__,
)
def test_the_right_regime_is_taken(case):
    assert share_far_off(case, 40) <= 0.025


def test_random_distributions():
    rows = [one_random_case([3, i]) for i in range(400)]
    assert np.sqrt(np.mean([min(row["error"], 5) ** 2 for row in rows])) < 1.35
    assert np.mean([row["covered"] for row in rows]) > 0.93
    assert np.mean([row["two_regimes"] for row in rows]) < 0.04


def test_the_stability_score_is_the_stated_rule(rng):
    x = STANDARD["both_ends"].draw(rng, 5000)
    search = PlateauSearch(scoring="stability").fit(x)
    results = pd.DataFrame(search.results_)
    for row in results[results.l > 2 * results.r + 30].itertuples():
        is_extension = (results.r == row.r) & results.l.between(row.l, 2.5 * row.l)
        z = results.instability[is_extension].mean()
        skipped = max(row.r - 1, 0) / len(x)
        score = -np.log(row.stderr * (1 + 25 * skipped)) - max(z - 2, 0) ** 2
        assert row.score == pytest.approx(score)
    best = results.loc[results.score.idxmax()]
    assert search.best_params_ == {"l": best.l, "r": best.r}
    assert search.mu_ == pytest.approx(1.67, abs=0.1)


def test_the_stability_rule_on_random_distributions():
    rows = [one_random_case([3, i], scoring="stability") for i in range(300)]
    assert np.sqrt(np.mean([min(row["error"], 5) ** 2 for row in rows])) < 1.5
    assert np.mean([row["covered"] for row in rows]) > 0.93


def test_an_unknown_rule_is_refused():
    with pytest.raises(ValueError, match=r"scoring.*'stability'.*'plateau'"):
        PlateauSearch(scoring="plateau").fit([1, 2, 3])
