import warnings

import pytest
from scenarios import power_law

from tailest import BoundedHillEstimator, HillEstimator


def test_default_window_on_a_lognormal_says_how_to_choose_one(rng):
    with pytest.warns(UserWarning, match="whole range.*PlateauSearch") as caught:
        BoundedHillEstimator().fit(rng.lognormal(size=(1000, 3)))
    assert len(caught) == 1
    assert caught[0].filename == __file__


def test_hill_on_cut_data_points_to_the_bounded_estimator(rng):
    with pytest.warns(UserWarning, match="use BoundedHillEstimator"):
        HillEstimator().fit(power_law(0.5, 3, 150)(rng, 1000))


def test_true_power_laws_and_chosen_windows_are_quiet(rng):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        BoundedHillEstimator().fit(power_law(2, 1, 50)(rng, (300, 500)))
        BoundedHillEstimator(l=1.0).fit(rng.lognormal(size=1000))
    assert not caught
