"""Ordinary data on which a model of the tail can go wrong without a sign."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from tailest import HillEstimator, PlateauSearch, TailRiskEstimator

LEVEL = {"confidence": 0.95}
pytestmark = pytest.mark.filterwarnings("ignore:.*(If each row is a series|100 times)")


def requests(rng, n, share, slow):
    return np.where(rng.random(n) < share, slow, 20) * rng.lognormal(0, 0.3, n)


def shares_missed(X, distribution, p):
    """Return the shares of the columns whose interval is too high, and too low."""
    _, low, high = TailRiskEstimator().fit(X).quantile(1 - p, **LEVEL)
    return np.mean(low > distribution.isf(p)), np.mean(high < distribution.isf(p))


def test_a_second_population_is_seen(rng):
    x = requests(rng, 5000, 0.02, 1000)
    fit = TailRiskEstimator().fit(x)
    assert fit.quantile(0.99) == pytest.approx(np.quantile(x, 0.99), rel=0.01)
    assert fit.predict(500) == pytest.approx(np.mean(x > 500))
    with pytest.warns(UserWarning, match="No convincing plateau"):
        search = PlateauSearch().fit(x)
    # It needs no second opinion, which would be an error here.
    assert search.quantile(0.99) == pytest.approx(fit.quantile(0.99), rel=0.1)


@pytest.mark.parametrize(("share", "slow"), [(0.02, 1000), (0.005, 1000), (0.1, 1e6)])
def test_a_gap_is_no_trend(rng, share, slow):
    fit = TailRiskEstimator().fit(requests(rng, (5000, 60), share, slow))
    value, low, high = fit.quantile(0.9999, **LEVEL)
    truth = stats.lognorm(0.3, scale=slow).isf(1e-4 / share)
    # With only 25 slow values, the prior still expects a heavier tail than they have.
    assert 0.9 < np.median(value) / truth < (1.25 if share >= 0.02 else 1.5)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


@pytest.mark.parametrize("k", [1, 2, 3, 4, 6, 10])
def test_a_few_outliers_are_not_called_impossible(rng, k):
    x = np.r_[rng.gamma(9, 2, 20_000).round(), 1000 + np.arange(k)]
    probability, _, high = TailRiskEstimator().fit(x).predict(999, **LEVEL)
    assert stats.binom.sf(k - 1, len(x), probability) >= 0.02
    assert high >= k / len(x)


def test_three_outliers_can_leave_no_mean(rng):
    fit = TailRiskEstimator().fit(np.r_[rng.lognormal(size=2000), 1e4, 1.1e4, 1.2e4])
    with pytest.warns(UserWarning, match="infinite"):
        fit.expected_excess(0)


@pytest.mark.filterwarnings("ignore:.*pile up")
def test_a_pile_under_the_top_is_no_trend(rng):
    """Four in five of the wages over a top code are recorded as that code."""
    x = rng.lognormal(6, 0.7, (30_000, 20))
    distribution = stats.lognorm(0.7, scale=np.exp(6))
    x = np.where(rng.random(x.shape) < 0.8, np.minimum(x, distribution.isf(0.01)), x)
    found = TailRiskEstimator().fit(x).quantile(1 - 1e-5)
    assert np.sqrt(np.mean(np.log(found / distribution.isf(5e-5)) ** 2)) < 0.4


@pytest.mark.parametrize(
    ("distribution", "n"),
    [
        (stats.lognorm(1.5), 100_000),
        (stats.gamma(4, 300, 40), 10_000),
        (stats.invgauss(2), 50_000),
    ],
)
def test_more_data_does_not_cost_coverage(rng, distribution, n):
    assert (
        max(
            shares_missed(
                distribution.rvs((n, 50), random_state=rng), distribution, 1 / n
            )
        )
        < 0.1
    )


@pytest.mark.parametrize("floor", [1, 1000, 1e9])
def test_a_heavy_tail_is_seen_above_any_floor(rng, floor):
    distribution = stats.lomax(1, floor)
    assert (
        max(
            shares_missed(
                distribution.rvs((30, 300), random_state=rng), distribution, 0.01
            )
        )
        < 0.15
    )


def test_a_bounded_tail_is_not_cut_short(rng):
    fit = TailRiskEstimator().fit(rng.beta(0.5, 0.5, (1000, 20)))
    assert_allclose(fit.quantile(0.9999), 1.001, atol=2e-3)


@pytest.mark.parametrize(
    "distribution", [stats.lognorm(1), stats.gumbel_r(20, 3), stats.pareto(2)]
)
def test_one_more_ordinary_row_moves_little(rng, distribution):
    changes = []
    for n in range(30, 46):
        X = distribution.rvs((n, 10), random_state=rng)
        more = np.vstack([X, distribution.ppf(rng.uniform(0.1, 0.5, 10))])
        before, after = (TailRiskEstimator().fit(x).quantile(0.99) for x in (X, more))
        changes.append(np.abs(np.log(after / before)))
    assert np.mean(np.array(changes) > np.log(1.1)) <= 0.02


@pytest.mark.parametrize("method", ["expected_shortfall", "expected_excess"])
def test_a_finite_mean_warns_if_the_largest_values_have_none(method):
    x = 1 + np.random.default_rng(0).pareto(0.8, 40)
    with pytest.warns(UserWarning, match="largest values alone.*infinite mean"):
        assert np.isfinite(getattr(TailRiskEstimator().fit(x), method)(0.99))
    # A limit or a bound makes the mean finite in truth.
    TailRiskEstimator().fit(x).expected_excess(10, 100)
    getattr(TailRiskEstimator(xmax=1e6).fit(x), method)(0.99)


def share_said_to_lack_a_mean(samples):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for x in samples:
            TailRiskEstimator().fit(x).expected_shortfall(0.9)
    return sum("infinite" in str(each.message) for each in caught) / len(samples)


@pytest.mark.parametrize("n", [50, 300, 3000])
def test_the_warning_tells_a_mean_that_exists_from_one_that_does_not(rng, n):
    assert share_said_to_lack_a_mean(1 + rng.pareto(0.7, (60, n))) >= 0.9
    assert share_said_to_lack_a_mean(1 + rng.pareto(2, (60, n))) <= 0.02


def test_a_quantile_under_the_data_says_how_to_fit_a_lower_tail(rng):
    x = 10 * rng.weibull(2.5, 30)
    truth = stats.weibull_min(2.5, scale=10).ppf(0.001)
    fit = TailRiskEstimator().fit(x)
    with pytest.warns(UserWarning, match=r"under the smallest.*fit\(1 / x\)"):
        assert fit.quantile(0.001, **LEVEL)[:2] == (x.min(), 0)
    fit.quantile(1 / 30)
    _, high, low = 1 / np.array(TailRiskEstimator().fit(1 / x).quantile(0.999, **LEVEL))
    assert 0 < low < truth < high


def test_limits_in_the_body_are_those_of_the_order_statistics(rng):
    x = np.sort(rng.lognormal(size=400))
    fit = TailRiskEstimator().fit(x)
    for k in (30, 200, 395):
        exact = stats.binomtest(k, 400).proportion_ci()
        assert_allclose(fit.predict(x[-k - 1], **LEVEL)[1:], exact, rtol=2e-3)


def brackets(edges, counts):
    return TailRiskEstimator().fit(edges[:-1], sample_weight=counts, upper=edges[1:])


def test_more_data_in_brackets_narrows_the_interval(rng):
    edges = np.r_[1.2 ** np.arange(30), np.inf]
    fits = (
        brackets(edges, rng.multinomial(n, -np.diff(edges**-1.5))) for n in (1e6, 1e7)
    )
    value, low, high = np.array([fit.quantile(1 - 1e-7, **LEVEL) for fit in fits]).T
    assert_allclose(value, 1e7 ** (1 / 1.5), rtol=0.1)
    assert 1.5 < high[1] / low[1] < high[0] / low[0]


@pytest.mark.parametrize("n", [1e9, 1e13, 1e17])
@pytest.mark.parametrize("alpha", [0.8, 1.5, 3])
def test_huge_counts_in_few_brackets(n, alpha):
    edges = np.array([1, 2, 4, 8, np.inf])
    fit = brackets(edges, np.floor(-0.99 * n * np.diff(edges**-alpha)))
    assert fit.quantile(0.999) == pytest.approx(1000 ** (1 / alpha), rel=0.1)


@pytest.mark.parametrize("in_next", [0, 1, 70])
def test_a_full_last_bucket_holds_its_quantiles(in_next):
    edges = np.array([0, 20, 100, 200, 300, 400, 500, 600, 700])
    fit = brackets(edges, [8e7, 2.5e8, 4e6, 4e6, 4e6, 4e6, 4e6, in_next])
    value, low, high = fit.quantile(0.999, **LEVEL)
    assert low == 500 < value < high == 600
    assert fit.predict(700) > 0


@pytest.mark.parametrize("in_next", [1, 500])
@pytest.mark.parametrize("edges", [np.arange(7.0), np.r_[0, 2.0 ** np.arange(6)]])
def test_a_few_values_past_a_cliff_leave_the_bucket_under_it_even(edges, in_next):
    fit = brackets(edges, np.r_[1e6 * np.diff(edges[:-1]), in_next])
    q = np.array([0.85, 0.95, 0.99])
    assert_allclose(fit.quantile(q), q * edges[-2], rtol=0.01)


def test_a_top_bucket_far_wider_than_its_values_is_pointed_out():
    truth = stats.lognorm(1.5)
    edges = np.array([0, 1, 2, 5, 10, 20, 1000])
    counts = np.rint(20_000 * np.diff(truth.cdf(edges)))
    fit = brackets(edges, counts)
    assert fit.quantile(0.9) == pytest.approx(truth.ppf(0.9), rel=0.05)
    with pytest.warns(UserWarning, match="from 20 to 1000.*upper=inf"):
        assert fit.quantile(0.99) > truth.ppf(0.99)
    opened = brackets(np.r_[edges[:-1], np.inf], counts)
    assert opened.quantile(0.99) == pytest.approx(truth.ppf(0.99), rel=0.05)


def test_a_wide_bin_is_filled_as_a_power_law():
    edges = 10.0 ** np.arange(7)
    fit = brackets(edges, np.rint(-1e8 * np.diff(1 / edges)))
    assert_allclose(fit.predict([2, 30, 500]), [1 / 2, 1 / 30, 1 / 500], rtol=0.02)


@pytest.mark.parametrize("level", [0.5, 0.7, 0.9])
def test_an_answer_far_above_a_low_limit_warns(rng, level):
    x = rng.lognormal(0, 0.3, 3000) * (1 + rng.pareto(1.5, 3000))
    limit = np.quantile(x, level)
    fit = TailRiskEstimator().fit(np.minimum(x, limit), censored=x >= limit)
    fit.quantile(1 - (1 - level) / 1.8)
    unseen = f"top {1 - level:.0%} of the positive values"
    with pytest.warns(UserWarning, match=unseen):
        fit.quantile(0.99, confidence=0.95)
    with pytest.warns(UserWarning, match=unseen):
        fit.predict([100 * limit])


@pytest.mark.parametrize("n_zeros", [0, 50_000])
def test_policies_with_no_claim_do_not_silence_that_warning(rng, n_zeros):
    x = np.r_[1 + rng.pareto(2, 2000), np.zeros(n_zeros)]
    fit = TailRiskEstimator().fit(np.minimum(x, 2), censored=x >= 2)
    fit.predict([1.5, 2.2])
    with pytest.warns(UserWarning, match="top 2[0-9]% of the positive values"):
        fit.predict([10])


def test_a_mean_that_reaches_past_a_low_limit_warns(rng):
    x = 1 + rng.pareto(4, 3000)
    fit = TailRiskEstimator().fit(np.minimum(x, 1.4), censored=x >= 1.4)
    fit.expected_excess(1, 0.4)
    with pytest.warns(UserWarning, match="all but unseen"):
        fit.expected_excess(1, 100)
    with pytest.warns(UserWarning, match="all but unseen"):
        fit.expected_shortfall(0)


def test_a_few_higher_limits_do_not_silence_that_warning(rng):
    x = 5 + stats.pareto(2).rvs(2000, random_state=rng)
    limit = np.median(x) * np.where(rng.random(2000) < 0.01, 100, 1)
    fit = TailRiskEstimator().fit(np.minimum(x, limit), censored=x >= limit)
    with pytest.warns(UserWarning, match="all but unseen"):
        fit.quantile(0.99)


@pytest.mark.filterwarnings("ignore:The (tail rests|tail has the|largest values clu)")
@pytest.mark.filterwarnings("ignore:.*that the rows are worth only")
@pytest.mark.parametrize("design", ["groups", "series", "weights"])
def test_dependence_widens_the_interval_and_leaves_the_body(rng, design):
    group = np.arange(3000) // 500
    x = rng.gamma(2, size=3000) * 3.0**group
    sampling, given = {
        "groups": ("independent", {"groups": group}),
        "series": ("serial", {}),
        "weights": ("survey", {"sample_weight": 1 + 500 * (rng.random(3000) < 0.003)}),
    }[design]
    q = np.array([0.1, 0.5, 0.8, 0.99])
    found = TailRiskEstimator(sampling=sampling).fit(x, **given).quantile(q, **LEVEL)
    own = np.quantile(x.repeat(given.get("sample_weight", 1)), q)
    assert_allclose(found.value[:3], own[:3], rtol=0.02)
    assert found.value[3] == pytest.approx(own[3], rel=0.4)
    plain = TailRiskEstimator().fit(rng.permutation(x)).quantile(0.5, **LEVEL)
    assert found.high[1] - found.low[1] > 3 * (plain.high - plain.low)


def test_very_uneven_weights_are_pointed_out(rng):
    x = rng.lognormal(size=4000)
    model = TailRiskEstimator(sampling="survey")
    model.fit(x, sample_weight=rng.lognormal(0, 1, 4000))
    with pytest.warns(UserWarning, match="worth only 6[0-9] independent"):
        model.fit(x, sample_weight=np.where(np.arange(4000) < 60, 2000, 1))


def test_a_series_that_wanders_slowly_is_worth_little(rng):
    model = TailRiskEstimator(sampling="serial")

    def series(memory):
        noise = rng.normal(0, np.sqrt(1 - memory**2), 2000)
        return np.exp(signal.lfilter([1], [1, -memory], noise))

    for _ in range(10):
        model.fit(series(0.7))
        with pytest.warns(UserWarning, match="level so slowly|information of only"):
            model.fit(series(0.99))


def test_a_chance_tie_on_a_fine_grid_makes_no_wide_step(rng):
    x = np.sort(rng.gumbel(300, 40, 60)).round()
    x[-3:] = x[-4] + [40, 40, 80]
    levels = TailRiskEstimator().fit(x).return_level(np.geomspace(10, 200, 14))
    assert np.all(np.diff(levels) > 0)


def test_a_coarse_grid_keeps_its_steps(rng):
    x = rng.poisson(2, 300)
    found = TailRiskEstimator().fit(x).quantile([0.9, 0.95, 0.97])
    assert np.all(found == found.round())


@pytest.mark.parametrize("confidence", [0.99, 0.999, 0.99999])
@pytest.mark.parametrize("n", [40, 400])
def test_limits_agree_with_the_binomial_count_of_exceedances(rng, n, confidence):
    p = np.geomspace(0.01, 19, 30) / n
    for distribution in (stats.gumbel_r(60, 25), stats.pareto(1.5)):
        x = distribution.rvs((n, 1), random_state=rng)
        fit = TailRiskEstimator().fit(x[:, 0])
        value, low, high = fit.quantile(1 - p, confidence=confidence)
        fewest, most = stats.binom.interval(confidence, n, p)
        # A limit never passes the estimate.
        assert np.all((np.sum(x > low, 0) <= most) | (low == value))
        assert np.all((np.sum(x > high * (1 - 1e-4), 0) >= fewest) | (high == value))


DAYS = pd.date_range("2001", periods=500)


@pytest.mark.parametrize(
    ("index", "rate"),
    [
        (pd.date_range("2001", periods=500, freq="h", tz="Europe/Paris"), "8766"),
        (pd.period_range("1950", periods=500, freq="M"), "1[12]"),
        (pd.date_range("2001", periods=500, freq="B")[::-1], "26"),
        (DAYS.date, "365"),
        (DAYS.strftime("%Y-%m-%d"), "365"),
        (DAYS.astype("timestamp[ns][pyarrow]"), "365"),
        (DAYS - DAYS[0], "365"),
        (pd.MultiIndex.from_product([["north", "south"], DAYS[:250]]), "365"),
    ],
)
@pytest.mark.parametrize("model", [TailRiskEstimator, HillEstimator])
def test_an_index_of_dates_calls_for_a_rate(rng, model, index, rate):
    fit = model().fit(pd.Series(1 + rng.pareto(2, 500), index))
    with pytest.warns(UserWarning, match=f"For years, pass rate={rate}"):
        assert fit.return_level(100) == fit.quantile(0.99)
    assert fit.return_level(100, rate=1) == fit.quantile(0.99)


@pytest.mark.parametrize("label", ["{}", "{}-A", "{}-77", "policy {}"])
def test_an_index_of_codes_needs_no_rate(rng, label):
    index = [label.format(3 * i) for i in range(500, 600)]
    fit = TailRiskEstimator().fit(pd.Series(rng.gumbel(50, 5, 100), index))
    assert fit.return_level(100) == fit.quantile(0.99)


def test_annual_maxima_on_their_own_dates_need_no_rate(rng):
    days = 365 * np.arange(80) + rng.integers(0, 365, 80)
    maxima = pd.Series(rng.gumbel(50, 5, 80), pd.to_datetime(days, unit="D"))
    fit = TailRiskEstimator().fit(maxima)
    assert fit.return_level(100) == fit.quantile(0.99)
