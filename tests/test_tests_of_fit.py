"""What the three tests of fit share, with short versions of their calibration."""

from functools import cache

import numpy as np
import pytest
from simulation.distributions import pareto
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

PVALUES = {
    "truncation": lambda fit: truncation_test(fit).pvalue,
    "goodness": lambda fit: goodness_of_fit(fit, n_resamples=19, random_state=0).pvalue,
    "lognormal": lambda fit: compare_alternatives(fit)["lognormal"].pvalue,
    "cutoff": lambda fit: compare_alternatives(fit)["cutoff"].pvalue,
}
each_test = pytest.mark.parametrize("pvalue", PVALUES.values(), ids=PVALUES)


@cache
def fit_of_power_laws(ties):
    """Return a fit to 250 samples of a true power law, which no test may change."""
    rng = np.random.default_rng(20)
    shape = (300, 250)
    X = {
        "ignore": pareto(rng, shape, 1.5),
        "discrete": rng.zipf(2.2, shape),
        "rounded": 10 ** np.round(0.95 + np.log10(pareto(rng, shape, 1)), 1),
    }[ties]
    return HillEstimator(l=1.0, ties=ties).fit(X)


@cache
def comparisons_of_power_laws(ties):
    """One costly call answers for both the lognormal and the exponential cutoff."""
    return compare_alternatives(fit_of_power_laws(ties))


@pytest.mark.parametrize("name", PVALUES)
@pytest.mark.parametrize("ties", ["ignore", "discrete", "rounded"])
def test_size_under_a_true_power_law(name, ties):
    if name in ("lognormal", "cutoff"):
        pvalues = comparisons_of_power_laws(ties)[name].pvalue
    else:
        pvalues = PVALUES[name](fit_of_power_laws(ties))
    # With 250 samples, this is 2.5 standard errors.
    assert np.mean(pvalues <= 0.05) == pytest.approx(0.05, abs=0.035)


@each_test
@pytest.mark.parametrize("ties", ["discrete", "rounded"])
def test_weights_are_repeated_rows(rng, pvalue, ties):
    x = rng.zipf(1.8, 2000)
    values, counts = np.unique(x[x < 500], return_counts=True)
    fit = BoundedHillEstimator(xmin=5, r=0, ties=ties)
    expected = pvalue(fit.fit(values.repeat(counts)))
    assert pvalue(fit.fit(values, sample_weight=counts)) == pytest.approx(expected)


@each_test
def test_units_and_pipelines_change_nothing(rng, pvalue):
    x = rng.standard_t(2, 1000)
    pipeline = make_pipeline(FunctionTransformer(np.abs), PlateauSearch()).fit(1e80 * x)
    assert pvalue(pipeline) == pytest.approx(pvalue(PlateauSearch().fit(np.abs(x))))


@each_test
def test_bad_input(pvalue):
    with pytest.raises(TypeError, match="Fit the data first"):
        pvalue([1, 2, 3])
    with pytest.raises(NotFittedError):
        pvalue(PlateauSearch())
    with pytest.raises(ValueError, match="wider window"):
        pvalue(BoundedHillEstimator().fit([1, 2]))
