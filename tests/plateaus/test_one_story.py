"""A fit's warnings, its verdict, its tests and its claim agree."""

import numpy as np
import pytest
from simulation.distributions import pareto
from simulation.measures.mechanisms import SEARCHES
from simulation.measures.tools import mentions, recorded_warnings
from simulation.mechanisms import avalanches

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
)


def test_an_obvious_cutoff_is_significant(rng, published):
    sizes = SEARCHES["default"]("discrete").fit(avalanches(256)(rng, 100_000))
    assert compare_alternatives(sizes)["cutoff"].pvalue < 1e-10
    # Clauset et al. (2009) find a cutoff in the flares too.
    flares = PlateauSearch().fit(published("flares.txt"))
    assert compare_alternatives(flares)["cutoff"].pvalue < 0.01


@pytest.mark.filterwarnings("ignore:No convincing")
@pytest.mark.parametrize("shape", [(1024, 256), (400, 400), (2000, 100)])
def test_the_spectrum_of_noise_is_no_heavy_tail(rng, shape):
    spectrum = np.linalg.svd(rng.normal(size=shape), compute_uv=False) ** 2
    (claim,) = PlateauSearch().fit(rng.permutation(spectrum)).summary()["claim"]
    assert "no heavy tail" in claim


@pytest.mark.filterwarnings("ignore:.*(No convincing|does not follow)")
@pytest.mark.parametrize(("step", "shift"), [(2, 0), (2, 1), (10, 0)])
@pytest.mark.parametrize(
    "model",
    [
        HillEstimator(ties="discrete"),
        CutoffEstimator(ties="discrete"),
        PlateauSearch(BoundedHillEstimator(ties="discrete")),
    ],
)
def test_counts_that_skip_integers_are_pointed_out(rng, model, step, shift):
    counts = step * rng.zipf(2.5, 3000) - shift
    counts[0] += 1
    with pytest.warns(UserWarning, match=f"steps of {step},.* // {step},"):
        model.fit(counts)


@pytest.mark.filterwarnings("ignore:.*No convincing")
@pytest.mark.parametrize("share", [0.8, 0.9, 0.95])
def test_mostly_censored_data_is_not_taken_for_cut_off(rng, share):
    X = pareto(rng, (500, 30), 1.5)
    limit = share ** (-1 / 1.5)
    search = PlateauSearch().fit(np.minimum(X, limit), censored=limit < X)
    assert np.all(np.isinf(search.R_) | ~search.plateau_found_)


@pytest.mark.parametrize(("n", "alpha", "cut"), [(1000, 1.5, 10), (500, 0.7, 100)])
def test_a_search_of_hills_estimator_warns_of_cut_data(rng, n, alpha, cut):
    x = pareto(rng, n, alpha)
    with pytest.warns(UserWarning, match="the data is cut off, which makes Hill's"):
        search = PlateauSearch(HillEstimator()).fit(x[x < cut])
    assert not search.plateau_found_
    assert PlateauSearch(HillEstimator()).fit(x).plateau_found_


def check_story(x):
    with recorded_warnings() as caught:
        search = PlateauSearch().fit(x)
    summary = search.summary()
    (claim,) = summary["claim"]
    assert ("Do not claim" in claim) == (not search.plateau_found_)
    assert ("two regimes" in claim) == mentions(caught, "two regimes")
    assert not ("two regimes" in claim and "cutoff" in claim and search.plateau_found_)
    if mentions(caught, "a lognormal, explains"):
        assert summary["lognormal_pvalue"][0] <= 0.01
    return claim


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("blackouts", "only weak evidence"),
        ("fires", "fades out in a cutoff"),
        ("fires", "A lognormal is not ruled out"),
    ],
)
def test_published_data_tells_one_story(published, name, words):
    """Clauset et al. (2009) call the first plausible, and give the second a cutoff."""
    assert words in check_story(published(f"{name}.txt"))


@pytest.mark.parametrize("n", [200, 2000, 20_000])
def test_curved_data_tells_one_story(rng, n):
    for _ in range(10):
        check_story(rng.lognormal(0, 2, n))
        check_story(rng.pareto(2, n))
