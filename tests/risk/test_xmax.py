import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from tailest import TailRiskEstimator, TailSketch

LEVEL = {"confidence": 0.95}


def test_nothing_exceeds_the_sum_insured(rng):
    fit = TailRiskEstimator(xmax=10).fit(np.minimum(1 + rng.pareto(1.5, 2000), 10))
    assert fit.quantile(0.999, **LEVEL) == (10, 10, 10)
    assert fit.expected_shortfall(0.999, **LEVEL) == (10, 10, 10)
    assert fit.predict(10, **LEVEL) == fit.expected_excess(10, **LEVEL) == (0, 0, 0)
    assert fit.predict(9.999) == pytest.approx(10**-1.5, rel=0.3)
    assert fit.sample(1000, 0).max() == fit.quantile(1) == 10


def test_a_bound_past_the_data_only_moves_the_mass_above_it(rng):
    x = 1 + rng.pareto(0.7, 500)
    free = TailRiskEstimator().fit(x)
    end = 3 * x.max()
    bounded = TailRiskEstimator(xmax=end).fit(x)
    q = 1 - np.geomspace(0.5, 1e-4, 20)
    assert_allclose(bounded.quantile(q), free.quantile(q).clip(None, end))
    start = free.quantile(0.99)
    layer = quad(free.predict, start, end, limit=200, epsrel=1e-5)[0]
    assert bounded.expected_excess(start) == pytest.approx(layer, rel=1e-4)
    assert bounded.expected_shortfall(0.99, **LEVEL).high <= end
    assert "infinite" not in bounded.summary()["claim"][0]


def test_a_value_above_it_is_an_error_that_names_the_row(rng):
    table = pd.DataFrame(rng.uniform(0, 100, (200, 2)), columns=["a", "b"])
    table.loc[17, "b"] = 100.5
    with pytest.raises(ValueError, match=r"'b': .*xmax=100, but row 17 has X=100\.5"):
        TailRiskEstimator(xmax=100).fit(table)
    with pytest.raises(ValueError, match=r"xmax=100, but the sketch holds 100\.5"):
        TailRiskEstimator(xmax=100).fit(TailSketch().update(table))
    fit = TailRiskEstimator(xmax={"b": 101, "a": 100}).fit(table)
    assert fit.quantile(1).tolist() == [100, 101]
    # A row with no weight was not observed.
    TailRiskEstimator(xmax=100).fit(table, sample_weight=table.b <= 100)


@pytest.mark.parametrize("end", [0.1, 0.7])
def test_it_allows_for_the_precision_of_float32(rng, end):
    x = np.minimum(rng.exponential(end / 2, 1000), end).astype("float32")
    fit = TailRiskEstimator(xmax=end).fit(x)
    assert fit.predict(end) == 0
    assert fit.quantile(0.999) == pytest.approx(end)


def test_it_bounds_the_top_bracket_and_censored_rows(rng):
    x = np.minimum(1 + rng.pareto(1, 5000), 50)
    low = np.minimum(2 ** np.floor(np.log2(x)), 16)
    for X, given in [
        (low, {"upper": np.where(low == 16, np.inf, 2 * low)}),
        (np.minimum(x, 16), {"censored": x > 16}),
    ]:
        fit = TailRiskEstimator(xmax=50).fit(X, **given)
        assert fit.quantile(0.9999) == 50
        with pytest.warns(UserWarning, match="all but unseen"):
            premium = fit.expected_excess(16)
        assert premium == pytest.approx(np.log(50 / 16), rel=0.2)


def test_just_above_a_low_limit_it_leaves_nothing_to_warn_of(rng):
    x = 1 + rng.pareto(1, 5000)
    fit = TailRiskEstimator(xmax=6).fit(np.minimum(x, 5), censored=x > 5)
    assert fit.expected_excess(5) == pytest.approx(np.log(6 / 5), rel=0.1)


@pytest.mark.parametrize("n", [60, 5000])
def test_a_pile_at_the_top_offers_both_options(rng, n):
    ratings = rng.integers(1, 6, n)
    with pytest.warns(UserWarning, match=r"pile up at 5.*censored=.*xmax=5"):
        assert TailRiskEstimator().fit(ratings).quantile(0.98) == 5
    assert TailRiskEstimator(xmax=5).fit(ratings).quantile(0.99) == 5


def test_counts_that_fade_out_are_no_pile(rng, recwarn):
    warnings.simplefilter("always")
    for mean in (0.3, 1, 3, 20):
        for x in rng.poisson(mean, (50, 2000)):
            TailRiskEstimator().fit(x)
    assert len(recwarn) <= 2


@pytest.mark.parametrize("xmax", [0, -1, np.nan, "10", [1, 2]])
def test_a_bad_xmax_is_named(xmax):
    with pytest.raises((ValueError, TypeError), match="xmax"):
        TailRiskEstimator(xmax=xmax).fit([0.1, 0.2, 0.5])


def test_a_bin_that_reaches_past_it_ends_there():
    low = np.array([1, 2, 5, 10])
    counts = [300, 200, 100, 80]
    one, other = (
        TailRiskEstimator(xmax=20).fit(low, sample_weight=counts, upper=[2, 5, 10, end])
        for end in (20, 50)
    )
    assert one.predict(19, **LEVEL) == other.predict(19, **LEVEL)
