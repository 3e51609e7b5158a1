import numpy as np
import pytest
from scipy import stats
from simulation.distributions import pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    goodness_of_fit,
)
from tailest._fitting.lumps import coarsened
from tailest._hypotheses import bootstrap


def test_agrees_with_scipys_bootstrap(rng):
    x = pareto(rng, 100, 1.5)
    result = goodness_of_fit(HillEstimator(xmin=1).fit(x), random_state=0)
    expected = stats.goodness_of_fit(
        stats.expon,
        np.log(x),
        known_params={"loc": 0},
        statistic="ks",
        n_mc_samples=2000,
        random_state=0,
    )
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.pvalue == pytest.approx(expected.pvalue, abs=0.06)
    assert result.n_degenerate == 0


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_the_upper_half_of_an_exponential_is_rejected(rng):
    fit = BoundedHillEstimator(l=0.5).fit(rng.exponential(size=(2000, 20)))
    result = goodness_of_fit(fit, n_resamples=39, random_state=0)
    assert np.mean(result.pvalue <= 0.05) >= 0.9


def test_each_resample_of_a_search_is_searched(rng, monkeypatch):
    windows = []
    choose_window = bootstrap.choose_window

    def spy(sample, bounds, settings):
        choice = choose_window(sample, bounds, settings)
        windows.append(choice.bounds(bounds, True).l)
        return choice

    monkeypatch.setattr(bootstrap, "choose_window", spy)
    search = PlateauSearch().fit(rng.pareto(2, 3000))
    goodness_of_fit(search, n_resamples=30, random_state=0)
    assert len(windows) == 30
    assert len(set(windows)) > 1


def test_n_jobs_changes_nothing_and_only_verbose_prints(rng, capfd):
    search = PlateauSearch().fit(pareto(rng, 500, 1.5))
    quiet = goodness_of_fit(search, n_resamples=60, random_state=1)
    assert capfd.readouterr() == ("", "")
    # With workers, joblib's last line comes from a thread and may follow the result.
    # At verbose=2 it reports every task, and so has always printed an earlier line.
    for options in ({"n_jobs": 2, "verbose": 2}, {"verbose": 1}):
        loud = goodness_of_fit(search, n_resamples=60, random_state=1, **options)
        assert loud == quiet
        assert "Done" in "".join(capfd.readouterr())


def test_degenerate_resamples_are_counted():
    fit = HillEstimator(ties="discrete").fit([1] * 9 + [2])
    with pytest.warns(UserWarning, match="resamples had too few distinct"):
        result = goodness_of_fit(fit, n_resamples=200, random_state=0)
    # A resample is degenerate when all ten draws are 1.
    probability = stats.zipf.pmf(1, fit.mu_) ** 10
    assert result.n_degenerate / 200 == pytest.approx(probability, abs=0.1)
    assert 0 < result.pvalue <= 1


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_a_huge_histogram_is_not_expanded(published):
    degree, count = published("weblinks.hist", skiprows=1, unpack=True)
    fit = BoundedHillEstimator(xmin=10, xmax=1000, ties="discrete")
    fit.fit(degree, sample_weight=count)
    assert goodness_of_fit(fit, n_resamples=19, random_state=0).pvalue == 0.05
    with pytest.warns(UserWarning, match="Ties shift"):
        fit.set_params(ties="ignore").fit(degree, sample_weight=count)
    with pytest.raises(ValueError, match="ties='discrete'"):
        goodness_of_fit(fit)


@pytest.mark.filterwarnings("ignore:.*does not follow")
def test_ignored_ties_are_pointed_out(rng):
    fit = HillEstimator(l=1.0).fit(pareto(rng, 400, 1.5).clip(0, 3))
    with pytest.warns(UserWarning, match="ties large enough"):
        goodness_of_fit(fit, n_resamples=5)


@pytest.mark.parametrize("digits", [3, 15])
def test_large_samples_are_resampled_in_lumps_at_the_right_level(rng, digits):
    X = pareto(rng, (25_000, 60), 0.7).round(digits)
    fit = HillEstimator(xmin=1.5, ties="rounded").fit(X)
    assert len(coarsened(fit._fits()[0]).sample.values) < 6000
    result = goodness_of_fit(fit, n_resamples=19, random_state=0)
    assert np.mean(result.pvalue) == pytest.approx(0.525, abs=0.1)
    assert np.mean(result.pvalue <= 0.05) <= 0.12


def test_lumps_keep_the_power_to_see_a_small_bend(rng):
    x = 1 + rng.gamma(1.03, size=200_000)
    fit = HillEstimator(xmin=np.e).fit(np.exp(x))
    assert goodness_of_fit(fit, n_resamples=19, random_state=0).pvalue == 0.05
