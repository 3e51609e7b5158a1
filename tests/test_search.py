import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from simulation.distributions import STANDARD, pareto
from sklearn.base import clone

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch, goodness_of_fit


@pytest.fixture
def x(rng):
    return STANDARD["both_ends"].draw(rng, 5000)


def test_the_winner_is_the_best_row_and_can_be_refitted(x):
    search = PlateauSearch().fit(x)
    results = pd.DataFrame(search.results_)
    best = results.loc[results.score.idxmax()]
    assert search.best_params_ == {"l": best.l, "r": best.r}
    assert search.best_score_ == best.score == search.plateaus_[0].score
    assert search.mu_ == pytest.approx(best.mu)
    assert search.best_estimator_.ties == "rounded"
    assert clone(search.best_estimator_).fit(x).mu_ == search.mu_
    assert search.predict(50) == search.best_estimator_.predict(50)
    assert np.isfinite(results.drop(columns="R")).all(axis=None)


@pytest.mark.filterwarnings("ignore:.*(cluster in row order|two regimes)")
@pytest.mark.parametrize("name", ["flares", "words", "quakes", "terrorism", "fires"])
def test_units_order_and_histograms_change_nothing(rng, published, name):
    x = published(f"{name}.txt")
    values, counts = np.unique(x, return_counts=True)
    search = PlateauSearch().fit(x)
    for other in (
        PlateauSearch().fit(rng.permutation(x) * 1.7e-100),
        PlateauSearch().fit(values, sample_weight=counts),
    ):
        assert other.best_params_ == search.best_params_
        assert other.mu_ == pytest.approx(search.mu_, rel=1e-9)


def test_columns_are_searched_apart_whatever_n_jobs(rng, x):
    X = np.column_stack([x, pareto(rng, len(x), 2)])
    one, two = (PlateauSearch(n_jobs=n_jobs).fit(X) for n_jobs in (1, 2))
    assert one.mu_.tolist() == [PlateauSearch().fit(column).mu_ for column in X.T]
    assert_array_equal(clone(one.best_estimator_).fit(X).mu_, one.mu_)
    assert pd.DataFrame(one.results_).equals(pd.DataFrame(two.results_))
    assert set(one.plateaus_.column) == {0, 1}


def test_given_grids_are_the_candidates(x):
    search = PlateauSearch(l_grid=[500, 0.5, 10**6], r_grid=[0, 50]).fit(x)
    pairs = set(zip(search.results_["l"], search.results_["r"], strict=True))
    assert pairs == {(500, 0), (2500, 0), (500, 50), (2500, 50)}
    assert search.best_params_ == {"l": 2500, "r": 50}


def test_hill_searches_l_alone(rng):
    estimator = HillEstimator()
    search = PlateauSearch(estimator).fit(np.abs(rng.standard_cauchy(5000)))
    assert set(search.results_["r"]) == {1}
    assert search.mu_ == pytest.approx(2, abs=0.12)
    assert np.isinf(search.R_)
    assert estimator.l is None


def test_the_search_stays_inside_the_cuts(x):
    search = PlateauSearch(BoundedHillEstimator(xmin=10, xmax=200)).fit(x)
    assert search.results_["L"].min() >= 10
    assert search.results_["R"].max() == search.R_ == 200


def test_absurd_sizes_are_refused_at_once(rng):
    x = 1 + rng.pareto(1.5, 20_000)
    ranks = np.arange(1, 10_000)
    with pytest.raises(ValueError, match=r"l_grid and r_grid make 99,9\S+ windows"):
        PlateauSearch(l_grid=ranks + 1, r_grid=ranks).fit(x)
    # Ranks past the end of the sample make no windows.
    search = PlateauSearch(l_grid=ranks + 1, r_grid=ranks).fit(x[:300])
    with pytest.raises(ValueError, match="n_resamples must be at most 1,000,000"):
        search.summary(n_resamples=10**9)
    with pytest.raises(ValueError, match="n_resamples must be at most 1,000,000"):
        goodness_of_fit(search, n_resamples=10**9)
