"""Groups that differ in size leave the tail as few independent values as they are."""

import warnings

import numpy as np
import pytest
from entries import imputations
from entries import storms as many_storms
from groups_and_gaps import outcome, storms, true_quantiles
from scenarios import pareto
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
    truncation_test,
)

MODELS = [
    HillEstimator(l=300),
    BoundedHillEstimator(l=300),
    PlateauSearch(),
    TailRiskEstimator(),
]
rng_of = np.random.default_rng


def warns_of_groups(model, rows):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(**rows)
    return any("rests on few groups" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sampling", ["independent", "survey"])
def test_every_estimator_warns_of_twenty_storms(rng, model, sampling):
    rows, model = storms(rng), clone(model).set_params(sampling=sampling)
    if sampling == "survey":
        rows["sample_weight"] = rng.uniform(100, 300, 3000)
    assert warns_of_groups(model, rows)
    assert "rests on few groups" in " ".join(str(model.summary()).split())


def test_the_warning_sees_through_limits_and_deductibles(rng):
    x, groups = storms(rng).values()
    threshold, limit = rng.choice([0, 1, 2], len(x)), np.quantile(x, 0.97)
    rows = {"X": np.minimum(x, limit), "censored": x > limit, "groups": groups}
    rows = {k: v[x >= threshold] for k, v in (rows | {"threshold": threshold}).items()}
    assert warns_of_groups(TailRiskEstimator(), rows)


@pytest.mark.parametrize("model", MODELS[::3])
@pytest.mark.parametrize(
    ("n_storms", "uneven"), [(20, False), (50, False), (50, True), (200, False)]
)
def test_intervals_are_wide_enough_even_if_the_warning_is_ignored(
    model, n_storms, uneven
):
    draws = (storms(rng_of(i), n_storms=n_storms, uneven=uneven) for i in range(40))
    found = [outcome(model, rows, true_quantiles("Pareto storms")) for rows in draws]
    assert np.mean([each["misses, 0.999"] for each in found]) <= 0.15


@pytest.mark.filterwarnings("ignore:The tail rests on few")
def test_one_storms_own_noise_is_no_cut():
    fits = (HillEstimator(l=300).fit(**storms(rng_of(i))) for i in range(30))
    assert np.mean([truncation_test(fit).pvalue < 0.05 for fit in fits]) <= 0.1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_curve_stays_near_data_that_a_few_groups_dominate():
    for seed in range(20):
        rows = storms(rng_of(seed), uneven=True)
        ratio = TailRiskEstimator().fit(**rows).quantile(0.5) / np.median(rows["X"])
        assert 0.6 < ratio < 1.6


def test_unequal_weights_are_no_fault_of_the_groups(rng):
    for _ in range(15):
        rows = storms(rng, "equal storms", n_storms=50, n=1000)
        rows["sample_weight"] = rng.lognormal(0, 1.2, 1000)
        assert not warns_of_groups(HillEstimator(sampling="survey"), rows)


def yearly_deductibles(rng):
    """Groups that differ only in their thresholds have the same distribution."""
    year = rng.integers(0, 20, 3000)
    threshold = 1.2**year
    x = threshold * pareto(rng, 3000, 1.5)
    return {"X": x, "threshold": threshold, "groups": year}


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: storms(rng, "equal storms"),
        lambda rng: storms(rng, "equal storms", n_storms=6, n=200),
        lambda rng: storms(rng, "similar storms", n_storms=50),
        lambda rng: storms(rng, n_storms=500),
        lambda rng: many_storms(rng)[2],
        lambda rng: {k: imputations(rng, 200)[2][k] for k in ("X", "groups")},
        yearly_deductibles,
    ],
)
def test_ordinary_groups_get_no_warning(rng, draw):
    assert not any(warns_of_groups(HillEstimator(), draw(rng)) for _ in range(15))
