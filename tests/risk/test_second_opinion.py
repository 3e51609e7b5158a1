"""The warning that a power law gives where a drifting tail disagrees with it."""

import gc
import pickle
import re
import weakref
from unittest.mock import Mock

import numpy as np
import pytest
from simulation.distributions import pareto, power_law
from simulation.measures.risk import second_opinions

from tailest import BoundedHillEstimator, PlateauSearch, TailRiskEstimator
from tailest._risk import second_opinion

pytestmark = pytest.mark.filterwarnings("ignore:.*(No convincing|does not follow)")
rng_of = np.random.default_rng


@pytest.mark.parametrize(
    ("x", "method", "argument"),
    [
        (np.clip(-rng_of(0).standard_t(4, 250), 0, None), "expected_shortfall", 0.975),
        (rng_of(1).lognormal(0, 2, 1000), "quantile", 1 - 1e-4),
        (rng_of(1).lognormal(0, 2, 1000), "predict", 2e4),
        (11 + rng_of(0).pareto(2, 10_000), "quantile", 1 - 1e-5),
        (11 + rng_of(0).pareto(2, 10_000), "expected_excess", 200),
    ],
)
def test_a_search_gives_both_numbers_where_they_disagree(x, method, argument):
    search = PlateauSearch().fit(x)
    other = TailRiskEstimator().fit(x)
    with pytest.warns(UserWarning, match="TailRiskEstimator gives") as caught:
        own = getattr(search, method)(argument)
    given = re.findall(r"gives ([\d.e+-]*\d)", str(caught[0].message))
    both = [own, getattr(other, method)(argument)]
    assert [float(number) for number in given] == pytest.approx(both, rel=1e-3)
    assert getattr(search.best_estimator_, method)(argument) == own


def test_extrapolation_warns_if_the_top_thins_out_gradually(rng):
    fit = BoundedHillEstimator(l=2000, r=100).fit(rng.weibull(0.5, 10_000))
    with pytest.warns(UserWarning, match="TailRiskEstimator gives"):
        fit.quantile(1 - 1e-5, extrapolate=True)
    with pytest.warns(UserWarning, match="TailRiskEstimator.*xmax.*extrapolate"):
        fit.quantile(1 - 1e-5)


def test_extrapolation_past_a_cut_or_a_cap_is_quiet(rng):
    cut = power_law(2.5, 1, 10)(rng, 5000)
    capped = np.minimum(pareto(rng, 5000, 1.5), 10)
    for x in (cut, capped):
        found = PlateauSearch().fit(x).quantile(0.999, extrapolate=True)
        assert found == pytest.approx(100, rel=0.25)


@pytest.mark.parametrize(("alpha", "n"), [(0.6, 300), (0.7, 1000), (3, 300)])
def test_an_exact_power_law_seldom_gets_one(alpha, n):
    # The percentages of samples that warn, at two quantiles past the data.
    _, _, at_nearer, at_farther = second_opinions(alpha, n, 100)
    assert max(at_nearer, at_farther) <= 6


@pytest.mark.filterwarnings("ignore:The power law gives")
def test_asking_fits_the_other_model_once_and_leaves_no_trace(rng, monkeypatch):
    fitted = Mock(wraps=second_opinion.fit_drift)
    monkeypatch.setattr(second_opinion, "fit_drift", fitted)
    search = PlateauSearch().fit(pareto(rng, 2000, 1.5))
    before = pickle.dumps(search)
    names = set(vars(search))
    wide = search.quantile(0.9999, confidence=0.95)
    assert search.quantile(0.9999, confidence=0.5).high < wide.high
    assert search.quantile(0.9999, confidence=0.95) == wide
    search.predict(100)
    search.expected_shortfall(0.99)
    assert fitted.call_count == 1
    assert pickle.dumps(search) == before
    assert set(vars(search)) == names


def test_what_is_remembered_goes_with_the_fit_and_with_the_estimator(rng):
    search = PlateauSearch()
    x = pareto(rng, 2000, 1.5)
    first = search.fit(x).quantile(0.99, confidence=0.95)
    second = search.fit(10 * x).quantile(0.99, confidence=0.95)
    assert second == pytest.approx(10 * np.array(first))
    alive = weakref.ref(search)
    del search
    gc.collect()
    assert alive() is None
