import re

import numpy as np
import pytest
from scenarios import pareto, power_law

from tailest import BoundedHillEstimator, PlateauSearch, TailRiskEstimator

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
def test_a_search_gives_both_numbers_where_they_part(x, method, argument):
    search, other = PlateauSearch().fit(x), TailRiskEstimator().fit(x)
    with pytest.warns(UserWarning, match="TailRiskEstimator gives") as caught:
        own = getattr(search, method)(argument)
    given = re.findall(r"gives ([\d.e+-]*\d)", str(caught[0].message))
    both = [own, getattr(other, method)(argument)]
    assert list(map(float, given)) == pytest.approx(both, rel=1e-3)
    assert getattr(search.best_estimator_, method)(argument) == own


def test_extrapolation_warns_if_the_top_thins_out_gradually(rng):
    fit = BoundedHillEstimator(l=2000, r=100).fit(rng.weibull(0.5, 10_000))
    with pytest.warns(UserWarning, match="TailRiskEstimator gives"):
        fit.quantile(1 - 1e-5, extrapolate=True)
    with pytest.warns(UserWarning, match="TailRiskEstimator.*xmax.*extrapolate"):
        fit.quantile(1 - 1e-5)


def test_extrapolation_past_a_cut_or_a_cap_is_quiet(rng):
    for x in (power_law(2.5, 1, 10)(rng, 5000), np.minimum(pareto(rng, 5000, 1.5), 10)):
        found = PlateauSearch().fit(x).quantile(0.999, extrapolate=True)
        assert found == pytest.approx(100, rel=0.25)
