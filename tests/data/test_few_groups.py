"""Groups that differ in size leave the tail as few independent values as they are."""

import numpy as np
import pytest
from simulation.distributions import pareto
from simulation.groups import few_storms, imputations, many_storms, storm_quantiles
from simulation.measures.recording import LEVELS, interval_misses
from simulation.measures.tools import mentions, recorded_warnings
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
    with recorded_warnings() as caught:
        model.fit(**rows)
    return mentions(caught, "rests on few groups")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sampling", ["independent", "survey"])
def test_every_estimator_warns_of_twenty_storms(rng, model, sampling):
    rows = few_storms(rng)
    model = clone(model).set_params(sampling=sampling)
    if sampling == "survey":
        rows["sample_weight"] = rng.uniform(100, 300, 3000)
    assert warns_of_groups(model, rows)
    assert "rests on few groups" in " ".join(str(model.summary()).split())


def test_the_warning_sees_through_limits_and_deductibles(rng):
    x, groups = few_storms(rng).values()
    threshold = rng.choice([0, 1, 2], len(x))
    limit = np.quantile(x, 0.97)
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
    draws = (few_storms(rng_of(i), n_storms=n_storms, uneven=uneven) for i in range(40))
    truth = storm_quantiles("Pareto storms", LEVELS)
    found = [interval_misses(model, rows, truth) for rows in draws]
    assert np.mean([each["misses, 0.999"] for each in found]) <= 0.15


@pytest.mark.filterwarnings("ignore:The tail rests on few")
def test_one_storms_own_noise_is_no_cut():
    fits = (HillEstimator(l=300).fit(**few_storms(rng_of(i))) for i in range(30))
    assert np.mean([truncation_test(fit).pvalue < 0.05 for fit in fits]) <= 0.1


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_curve_stays_near_data_that_a_few_groups_dominate():
    for seed in range(20):
        rows = few_storms(rng_of(seed), uneven=True)
        ratio = TailRiskEstimator().fit(**rows).quantile(0.5) / np.median(rows["X"])
        assert 0.6 < ratio < 1.6


def test_unequal_weights_are_no_fault_of_the_groups(rng):
    for _ in range(15):
        rows = few_storms(rng, "equal storms", n_storms=50, n=1000)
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
        lambda rng: few_storms(rng, "equal storms"),
        lambda rng: few_storms(rng, "equal storms", n_storms=6, n=200),
        lambda rng: few_storms(rng, "similar storms", n_storms=50),
        lambda rng: few_storms(rng, n_storms=500),
        lambda rng: many_storms(rng).rows,
        lambda rng: {k: imputations(rng, 200).rows[k] for k in ("X", "groups")},
        yearly_deductibles,
    ],
)
def test_ordinary_groups_get_no_warning(rng, draw):
    assert not any(warns_of_groups(HillEstimator(), draw(rng)) for _ in range(15))
