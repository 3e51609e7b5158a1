import warnings

import numpy as np
import pytest
from simulation.distributions import pareto
from simulation.series import SERIES

from tailest import HillEstimator


def hints(x, weights=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        HillEstimator(l=0.1, ties="rounded").fit(x, sample_weight=weights)
    return [w for w in ("serial", "survey") if any(w in str(c.message) for c in caught)]


def test_clustered_extremes(rng):
    x = SERIES["GARCH"].draw(rng, 5000)
    assert hints(x) == hints(np.c_[rng.permutation(x), x]) == ["serial"]
    assert hints(np.sort(x)) == hints(np.sort(x)[::-1]) == []
    assert hints(np.sort(x.reshape(10, -1)).ravel()) == []


def test_independent_rows(rng):
    X = pareto(rng, (1000, 500), 1.5)
    X[:400, 0] = np.nan
    X[:400, 1] = 0
    assert hints(X) == hints(X.round()) == []


@pytest.mark.parametrize("digits", [0, 3])
def test_survey_weights(rng, digits):
    weights = rng.uniform(50, 150, 2000).round(digits)
    x = pareto(rng, 2000, 1.5)
    assert (
        hints(x, weights) == hints(x.round(1), weights / weights.mean()) == ["survey"]
    )


def test_counts(rng, published):
    x = pareto(rng, 100_000, 1.5)
    counts, edges = np.histogram(x, np.geomspace(1, 100, 200))
    assert hints(edges[1:], counts) == hints(edges[1:], counts / 3) == []
    assert hints(x, rng.poisson(1, len(x))) == []
    assert hints(*np.unique(x.round(2), return_counts=True)) == []
    assert hints(*published("weblinks.hist", skiprows=1, unpack=True)) == []


def test_rows_in_no_time_order_are_first_told_to_be_shuffled(rng):
    degrees = np.ceil(np.sqrt(5000 / np.arange(1, 5001)) * rng.lognormal(0, 0.5, 5000))
    model = HillEstimator(l=300, ties="discrete")
    with pytest.warns(UserWarning, match=r"time order.*\?.*shuffle.*'serial'"):
        mu = model.fit(degrees).mu_
    assert model.fit(rng.permutation(degrees)).mu_ == mu
