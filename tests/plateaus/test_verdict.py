import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from simulation.distributions import broken_power_law, pareto, power_law, with_cutoff
from simulation.measures.search import one_verdict, search_of_counts_with_cutoff

from tailest import PlateauSearch, TailDisplay, compare_alternatives


@pytest.mark.filterwarnings("ignore:.*No convincing")
def test_the_verdict_is_on_the_window_returned(rng):
    search = PlateauSearch().fit(np.abs(rng.standard_t(3, (120, 100))))
    found = search.plateau_found_
    winners = np.unique(search.plateaus_.column, True)[1]
    assert found.any()
    assert search.n_window_[found].min() >= 30
    assert search.plateaus_.instability[winners][found].max() <= 5


def test_the_warning_gives_the_cut_for_each_regime(rng):
    x = broken_power_law(rng, 50_000)
    with pytest.warns(UserWarning, match="two regimes") as caught:
        search = PlateauSearch().fit(x)
    assert "two regimes" in search.summary()["claim"][0]
    cuts = dict(re.findall(r"(xm..)=([\d.]+\d)", str(caught[0].message)))
    for name, mu in [("xmax", 1.5), ("xmin", 3)]:
        search = PlateauSearch().set_params(**{f"estimator__{name}": float(cuts[name])})
        assert search.fit(x).mu_ == pytest.approx(mu, abs=0.15)


def test_much_data_above_the_window_is_pointed_out(rng):
    """Outliers keep the upper regime from being a clean unbounded tail."""
    tail = 1000 * pareto(rng, 3000, 1.5) * np.where(rng.random(3000) < 0.02, 1e4, 1)
    x = rng.permutation(np.r_[power_law(1.2, 1, 1000)(rng, 17_000), tail])
    with pytest.warns(UserWarning, match=r"two regimes.*upper has mu = 2\.[45]"):
        PlateauSearch(scoring="stability").fit(x)


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [("lognormal 2", 0.4, 1), ("Weibull", 0.4, 1), ("Pareto", 0, 0.05)]
    + [(name, 0, 0.05) for name in ("cut", "capped", "tapered", "tapered early")],
)
def test_fit_warns_of_a_smooth_curve_alone(name, least, most):
    rows = pd.DataFrame(one_verdict(name, seed) for seed in range(80))
    assert least <= rows.warns.mean() <= most
    assert rows.agree.all()


@pytest.mark.filterwarnings("ignore:No convincing")
def test_a_sharp_cut_is_seldom_taken_for_an_exponential_cutoff(rng):
    search = PlateauSearch().fit(power_law(2.5, 1, 20)(rng, (3000, 400)))
    assert np.mean(compare_alternatives(search)["cutoff"].pvalue < 0.05) <= 0.07


def test_fit_summary_and_plot_say_the_same():
    with pytest.warns(UserWarning, match="smooth curve.*only the mean slope"):
        search = PlateauSearch().fit(np.random.default_rng(2).lognormal(0, 2, 10_000))
    assert "Do not claim" in search.summary()["claim"][0]
    plot = TailDisplay.from_estimator(search, ax=Figure().subplots())
    assert plot.line_.get_label().startswith("mean slope")


def test_an_exponential_cutoff_above_the_window_is_found_and_named():
    search = search_of_counts_with_cutoff(0)
    cutoff = compare_alternatives(search)["cutoff"]
    assert search.R_ < 100
    assert cutoff.favoured == "cutoff"
    assert cutoff.parameters == pytest.approx({"mu": 1.5, "rate": 0.01}, rel=0.15)
    assert re.search(
        r"with an exponential cutoff, which begins near (9|1\d)",
        search.summary()["claim"][0],
    )


@pytest.mark.filterwarnings("ignore:.*(No convincing|two regimes)")
def test_a_sharp_cut_in_a_small_sample_is_told_from_an_exponential_cutoff(rng):
    def share_with(words, draw):
        claims = PlateauSearch().fit(draw(rng, (1000, 40))).summary()["claim"]
        return np.mean([words in claim for claim in claims])

    # The power law expects only 11 values past the cut.
    assert share_with("makes the exponent", power_law(2.5, 1, 20)) <= 0.15
    assert share_with("A sharp cut", power_law(2.5, 1, 20)) >= 0.7
    assert share_with("A sharp cut", with_cutoff(1.5, scale=100, high=5000)) <= 0.1


@pytest.mark.filterwarnings("ignore:.*two regimes")
def test_a_cap_outliers_and_xmax_stay_out_of_the_comparison(rng):
    x = pareto(rng, 10_000, 1.5)
    squeezed = np.where(x > 20, 20 * (x / 20) ** 0.1, x)
    for search in (
        PlateauSearch().fit(np.minimum(x, 20)),
        PlateauSearch().fit(np.r_[x, 1e6 * x[:40]]),
        PlateauSearch().set_params(estimator__xmax=20).fit(squeezed),
    ):
        found = compare_alternatives(search)
        assert found["cutoff"].favoured == found["lognormal"].favoured == "neither"


@pytest.mark.parametrize(
    ("name", "is_consistent"), [("flares", True), ("words", True), ("surnames", False)]
)
def test_published_data(published, name, is_consistent):
    summary = PlateauSearch().fit(published(f"{name}.txt")).summary()
    assert ("consistent with a power law" in summary["claim"][0]) == is_consistent
