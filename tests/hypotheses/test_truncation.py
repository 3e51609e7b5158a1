import mpmath
import numpy as np
import pytest
from simulation.distributions import pareto, power_law

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch, truncation_test


@pytest.mark.parametrize("cut", [8, 15, 40, np.inf])
def test_pvalue_is_close_to_fishers_exact_one(rng, cut):
    x = power_law(2.5, 1, cut)(rng, 100)
    g = mpmath.mpf(np.log(x).max() / np.log(x).sum())
    with mpmath.workdps(80):
        terms = (
            mpmath.binomial(100, j) * (-1) ** j * (1 - j * g) ** 99
            for j in range(int(1 / g) + 1)
        )
        exact = float(sum(terms))
    fit = HillEstimator(xmin=1).fit(x)
    result = truncation_test(fit)
    assert result.pvalue == pytest.approx(exact, rel=0.01)
    assert result.statistic == pytest.approx(100 * x.max() ** -fit.alpha_)


def test_a_cut_at_the_99th_percentile_is_detected(rng):
    X = power_law(2.5, 1, 100 ** (1 / 1.5))(rng, (2000, 50))
    assert np.mean(truncation_test(BoundedHillEstimator().fit(X)).pvalue < 0.05) >= 0.9


def test_skipping_the_top_is_no_evidence_of_a_cut(rng):
    x = pareto(rng, 2000, 1.5)
    skipped = truncation_test(BoundedHillEstimator(r=200).fit(x))
    assert skipped == truncation_test(HillEstimator().fit(x))
    assert truncation_test(PlateauSearch().fit(np.minimum(x, 10))).pvalue < 1e-6
