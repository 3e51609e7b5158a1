"""More data gives a better answer. The full tables are in docs/benchmarks.md."""

import numpy as np
import pytest
from simulation.distributions import from_density
from simulation.measures.mechanisms import SEARCHES, searches
from simulation.mechanisms import SUITES, avalanches, exact_cutoff

from tailest import PlateauSearch


@pytest.mark.parametrize(
    ("search", "name"),
    [("default", name) for suite in SUITES.values() for name in suite]
    + [("cutoff", name) for name in ("near cutoff", "32 generations")]
    + [("stability", name) for name in ("Pareto", "cutoff on counts")],
)
def test_the_interval_covers_and_narrows(search, name):
    small = searches(name, 2000, search=search, n_samples=20)
    large = searches(name, 100_000, search=search, n_samples=6)
    assert small["covered"] >= 0.75
    assert large["covered"] >= 4 / 6
    assert large["half-width"] < 0.8 * small["half-width"]
    assert small["two regimes"] == large["two regimes"] == 0


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("mu", "cutoff", "ties"), [(1.5, 100, "discrete"), (1.2, 400, "rounded")]
)
def test_a_million_values_with_a_cutoff(rng, search, mu, cutoff, ties):
    draw = exact_cutoff(mu, cutoff, ties).draw
    fit = SEARCHES[search](ties).fit(
        np.column_stack([draw(rng, 10**6) for _ in range(5)])
    )
    low, high = np.median(fit.confidence_interval(), axis=1)
    assert fit.plateau_found_.all()
    # The plain rule has no model to rule anything out, so its interval is wider.
    reach = 0.15 if search == "stability" else 0.1
    assert mu - reach < low < mu < high < mu + reach
    assert all("cutoff" in claim for claim in fit.summary()["claim"])


@pytest.mark.parametrize("search", ["default", "cutoff"])
@pytest.mark.parametrize("multiples", [[4], [30], [10, 20, 50]])
def test_outliers_above_a_cutoff_are_left_out(rng, search, multiples):
    x = exact_cutoff(1.5, 100, "rounded").draw(rng, 100_000)
    fit = SEARCHES[search]("rounded").fit(np.r_[x, x.max() * np.array(multiples)])
    low, high = fit.confidence_interval()
    assert 1.4 < low < 1.5 < high < 1.6
    assert x.max() >= fit.R_


@pytest.mark.filterwarnings("ignore:No convincing plateau")
@pytest.mark.parametrize("ties", ["rounded", "discrete"])
def test_the_interval_allows_for_a_cutoff_that_outliers_hide(rng, ties):
    # These three lie about where a pure power law would have its largest values.
    n_silent = 0
    for _ in range(30):
        x = exact_cutoff(2, 100, ties).draw(rng, 2000)
        search = SEARCHES["default"](ties).fit(np.r_[x, x.max() * np.r_[5, 16, 50]])
        low, high = search.confidence_interval()
        n_silent += search.plateau_found_ and not low < 2 < high
    assert n_silent <= 6


def test_outliers_do_not_narrow_the_interval(rng):
    x = 1 + rng.pareto(0.5, 20_000)
    x = x[x**2 < rng.exponential(300**2, 20_000)]
    clean, spoilt = (
        np.ptp(SEARCHES["cutoff"]("rounded").fit(data).confidence_interval())
        for data in (x, np.r_[x, x.max() * np.array([10, 20, 50])])
    )
    assert spoilt > 0.8 * clean


@pytest.mark.filterwarnings("ignore:No convincing plateau")
def test_one_outlier_does_not_drag_a_cutoff_in_silence(rng):
    n_silent = 0
    for _ in range(30):
        x = exact_cutoff(1.5, 100, "rounded").draw(rng, 1250)
        search = SEARCHES["cutoff"]("rounded").fit(np.r_[x, 30 * x.max()])
        low, high = search.confidence_interval()
        n_silent += search.plateau_found_ and not low < 1.5 < high
    assert n_silent <= 2


@pytest.mark.parametrize("n_generations", [16, 48])
def test_a_small_system_gives_the_slope_under_its_bump(rng, n_generations):
    search = SEARCHES["default"]("discrete").fit(
        avalanches(n_generations)(rng, 100_000)
    )
    assert search.mu_ == pytest.approx(1.5, abs=0.05)
    assert (
        "PlateauSearch(CutoffEstimator(ties='discrete'))"
        in search.summary()["claim"][0]
    )


@pytest.mark.filterwarnings("ignore:.*two regimes")
def test_a_slow_cutoff_is_seldom_taken_for_a_second_regime(rng):
    draw = from_density(lambda x: x**-1.5 * np.exp(-np.sqrt(x / 2000)), 1, 1e7)
    search = PlateauSearch().fit(
        np.column_stack([draw(rng, 30_000) for _ in range(20)])
    )
    assert sum("two regimes" in claim for claim in search.summary()["claim"]) <= 1


@pytest.mark.filterwarnings("ignore:.*No convincing plateau")
@pytest.mark.parametrize(("mu", "cutoff"), [(1.5, 100), (1.8, 3000)])
def test_the_interval_allows_for_a_slow_cutoff(rng, mu, cutoff):
    draw = from_density(lambda x: x**-mu * np.exp(-np.sqrt(x / cutoff)), 1, 1e7)
    X = np.column_stack([draw(rng, 200_000) for _ in range(10)])
    low, high = PlateauSearch().fit(X).confidence_interval()
    assert np.mean((low < mu) & (mu < high)) >= 0.8


@pytest.mark.filterwarnings("ignore:.*two regimes")
@pytest.mark.parametrize("top", ["cap", "outliers"])
def test_a_heap_at_the_top_is_not_taken_for_a_slow_cutoff(rng, top):
    X = 1 + rng.pareto(1.2, (100_000, 5))
    if top == "cap":
        X = np.minimum(X, 100)
    else:
        X[::100] = 1e4 * rng.lognormal(0, 0.3, (1000, 5))
    low, high = np.median(PlateauSearch().fit(X).confidence_interval(), axis=1)
    assert 2.15 < low < 2.2 < high < 2.25


@pytest.mark.filterwarnings("ignore:The rounding is so coarse")
def test_slight_bends_do_not_count_in_a_huge_sample(published):
    """Clauset et al. (2009) give 2.336 for the top 29,000 of the web links."""
    degree, count = published("weblinks.hist", skiprows=1, unpack=True)
    search = PlateauSearch().fit(degree, sample_weight=count)
    assert search.R_ > 1000 * search.L_
    assert 2 < search.mu_ < 2.4


@pytest.mark.parametrize(
    ("name", "least", "mu", "most"),
    [
        ("words", 1.85, 1.95, 2.1),
        ("cities", 1.9, 2.37, 2.9),
        ("flares", 1.6, 1.79, 1.9),
    ],
)
def test_intervals_hold_the_published_exponents_closely(
    published, name, least, mu, most
):
    low, high = PlateauSearch().fit(published(f"{name}.txt")).confidence_interval()
    assert least < low < mu < high < most


@pytest.mark.parametrize("search", SEARCHES)
def test_intervals_are_nested_and_hold_that_of_an_exact_window(rng, search):
    fit = SEARCHES[search]("discrete").fit(avalanches(64)(rng, 5000))
    low, high = np.transpose(
        [fit.confidence_interval(p) for p in (0.5, 0.9, 0.95, 0.99)]
    )
    assert np.all((np.diff(low) < 0) & (np.diff(high) > 0))
    summary = fit.summary()
    exact = summary["exact_mu_low"][0], summary["exact_mu_high"][0]
    assert exact == fit.best_estimator_.confidence_interval()
    assert low[2] < exact[0] < exact[1] < high[2]
    assert "the window as exact" in " ".join(str(summary).split())
