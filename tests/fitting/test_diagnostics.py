import warnings

import numpy as np
import pytest
from simulation.distributions import broken_power_law, power_law
from sklearn.model_selection import GridSearchCV, cross_validate

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch


def test_default_window_on_a_lognormal_says_how_to_choose_one(rng):
    with pytest.warns(UserWarning, match="whole range.*PlateauSearch") as caught:
        BoundedHillEstimator().fit(rng.lognormal(size=(1000, 3)))
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_hill_on_cut_data_points_to_the_bounded_estimator(rng):
    with pytest.warns(UserWarning, match="use BoundedHillEstimator"):
        HillEstimator().fit(power_law(0.5, 3, 150)(rng, 1000))


@pytest.mark.parametrize(
    "model",
    [
        BoundedHillEstimator(xmin=1, ties="discrete"),
        BoundedHillEstimator(xmin=0.5),
        BoundedHillEstimator(xmax=1e6, ties="discrete"),
        HillEstimator(r=500, ties="rounded"),
        HillEstimator(l=0.5, ties="discrete"),
    ],
)
@pytest.mark.filterwarnings("ignore:Ties shift")
def test_a_misfit_warns_whatever_set_the_window(rng, model):
    counts = np.rint(power_law(1.5, 2.5, 60)(rng, 5000))
    with pytest.warns(UserWarning, match="does not follow.*Its values run from"):
        model.fit(counts)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_grid_search_warns_of_its_winner_alone(rng, n_jobs):
    grid = GridSearchCV(BoundedHillEstimator(), {"l": [0.8, 0.9, 1.0]}, n_jobs=n_jobs)
    with pytest.warns(UserWarning, match="does not follow") as caught:
        grid.fit(rng.lognormal(size=3000))
    assert len(caught) == 1


def test_a_grid_search_hints_once_at_the_order_of_the_rows(rng):
    x = 1 + rng.pareto(2, 5000)
    grid = GridSearchCV(BoundedHillEstimator(), {"l": [0.8, 0.9, 1.0]})
    with pytest.warns(UserWarning, match="cluster in row order") as caught:
        grid.fit(x[np.argsort((x > 2) & (rng.random(5000) < 0.5), kind="stable")])
    assert len(caught) == 1


@pytest.mark.parametrize(
    "options", [{}, {"l": 0.5, "r": 9}, {"xmin": 1, "xmax": 50}, {"xmin": 2, "xmax": 9}]
)
def test_true_power_laws_are_quiet(rng, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        BoundedHillEstimator(**options).fit(power_law(2, 1, 50)(rng, (300, 500)))
    assert not caught


def test_cross_validation_keeps_only_a_windows_misfit_quiet(rng):
    light = np.random.default_rng(0).exponential(size=10_000)
    cross_validate(HillEstimator(), light)
    with pytest.warns(UserWarning, match="No convincing plateau"):
        cross_validate(PlateauSearch(), light)
    with pytest.warns(UserWarning, match="two regimes"):
        cross_validate(
            PlateauSearch(),
            broken_power_law(rng, 50_000),
            cv=[(np.arange(50_000),) * 2],
        )
    with pytest.warns(UserWarning, match="Ties shift"):
        cross_validate(HillEstimator(), rng.zipf(2, 5000))
