import numpy as np
import pandas as pd
import pytest
import sklearn
import statsmodels.api as sm
from simulation.distributions import pareto
from simulation.groups import imputations, many_storms
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
    compare_alternatives,
    truncation_test,
)

MODELS = [HillEstimator(), BoundedHillEstimator(), PlateauSearch(), TailRiskEstimator()]


@pytest.mark.parametrize("case", [imputations, many_storms])
def test_the_standard_error_is_statsmodels_clustered_one(rng, case):
    data = case(rng, 3000)
    rows = data.rows
    fit = HillEstimator(xmin=1, **data.options).fit(**rows)
    logs = np.log(rows["X"])
    mean = sm.WLS(logs, np.ones(len(logs)), rows.get("sample_weight", 1.0)).fit(
        cov_type="cluster", cov_kwds={"groups": rows["groups"]}
    )
    assert fit.xi_ == pytest.approx(mean.params[0])
    assert fit.stderr_ == pytest.approx(mean.bse[0] / fit.xi_**2, rel=0.05)


def test_stacked_copies_say_no_more_than_one(rng):
    x = pareto(rng, 4000, 1.5)
    weights = rng.lognormal(8, 0.5, 4000)

    def answers(k, **groups):
        fit = HillEstimator(xmin=1, sampling="survey")
        fit.fit(x.repeat(k), sample_weight=weights.repeat(k), **groups)
        tests = truncation_test(fit), compare_alternatives(fit)["exponential"]
        risk = fit.quantile(0.999, confidence=0.95)
        return fit.stderr_, *risk, *(test.pvalue for test in tests)

    stacked = answers(5, groups=np.arange(4000).repeat(5))
    assert stacked == pytest.approx(answers(1), rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_labels_may_be_of_any_kind(rng, model):
    rows = many_storms(rng).rows
    expected = clone(model).fit(**rows).design_effect_
    assert expected > 2
    names = [f"storm {i}" for i in rows["groups"]]
    for labels in (names, pd.Series(names, dtype="category"), -1.5 * rows["groups"]):
        fit = clone(model).fit(rows["X"], groups=labels)
        assert fit.design_effect_ == pytest.approx(expected)


@pytest.mark.parametrize("sampling", ["independent", "serial"])
def test_a_splitter_gets_its_groups_too(rng, sampling):
    x = pareto(rng, 1000, 1.5)
    groups = np.arange(1000) // 200
    model = HillEstimator(sampling=sampling)
    grid = GridSearchCV(model, {"l": [0.5]}, cv=GroupKFold(3), error_score="raise")
    alone = clone(model).set_params(l=0.5)
    assert grid.fit(x, groups=groups).best_estimator_.stderr_ == alone.fit(x).stderr_
    with sklearn.config_context(enable_metadata_routing=True):
        routed = grid.fit(x, groups=groups).best_estimator_
    alone.fit(x, groups=groups if sampling == "independent" else None)
    assert routed.stderr_ == alone.stderr_


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([1, 2, 3], r"groups has shape \(3,\)"),
        ([1, 2, 3, np.nan, 5, 6], "no label in row 3"),
        (["a", None, *"cdef"], "no label in row 1"),
        (pd.Series([*"abcde", pd.NA], dtype="string"), "no label in row 5"),
        ([*"aabbcc"], "3 distinct label.*at least 5"),
    ],
)
@pytest.mark.parametrize("model", MODELS)
def test_bad_labels(model, groups, message):
    with pytest.raises(ValueError, match=message):
        model.fit([1, 2, 3, 5, 8, 13], groups=groups)


def test_a_series_has_groups_of_its_own(rng):
    with pytest.raises(ValueError, match="groups cannot be combined with sampling='se"):
        HillEstimator(sampling="serial").fit(pareto(rng, 200, 2), groups=range(200))


def test_a_label_that_cannot_be_looked_up_is_refused(rng):
    with pytest.raises(TypeError, match=r"groups has a label .* Use numbers or text"):
        HillEstimator().fit(pareto(rng, 50, 2), groups=[{}] * 50)
