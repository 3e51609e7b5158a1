import numpy as np
import pytest
from simulation.distributions import pareto

from tailest import PlateauSearch


@pytest.mark.filterwarnings("ignore:.*one smooth curve")
@pytest.mark.parametrize("size", [1e-15, 1e-8])
@pytest.mark.parametrize("n_zeros", [20, 2000])
def test_round_off_is_zero(rng, size, n_zeros):
    x = np.abs(rng.standard_t(3, 400))
    order = rng.permutation(400 + n_zeros)
    exact, inexact = (np.r_[x, z * rng.random(n_zeros)][order] for z in (0, size))
    assert PlateauSearch().fit(inexact).mu_ == PlateauSearch().fit(exact).mu_


def test_data_over_hundreds_of_decades_is_not_round_off(rng):
    search = PlateauSearch().fit(10 ** rng.uniform(-290, 290, 300))
    assert search.n_window_ > 250


@pytest.mark.parametrize("digits", [2, 9])
def test_the_window_ends_under_the_lowest_cap(rng, digits):
    x = np.minimum(pareto(rng, 5000, 1.5), rng.choice([5, 10, 25, 100], 5000))
    search = PlateauSearch().fit(x.round(digits))
    assert 4 < search.R_ < 5
    assert search.mu_ == pytest.approx(2.5, abs=0.12)


def test_much_data_between_caps_is_pointed_out(rng):
    x = np.minimum(pareto(rng, 2000, 1), rng.choice([3, 10, 30], 2000))
    with pytest.warns(UserWarning, match="several caps.*censored="):
        assert PlateauSearch().fit(x).R_ < 3


def test_heaps_are_not_caps(rng):
    x = 100 * pareto(rng, 5000, 1.2)
    magnitude = 10 ** np.floor(np.log10(x))
    heaped = np.where(rng.random(5000) < 0.3, np.rint(x / magnitude) * magnitude, x)
    assert PlateauSearch().fit(heaped).R_ > 5000


@pytest.mark.parametrize("ties", ["ignore", "rounded"])
def test_values_that_underflow_are_left_out(rng, ties):
    logs = 100 * rng.exponential(size=3000)
    search = PlateauSearch().set_params(estimator__ties=ties)
    assert search.fit(np.exp(logs - logs.max())).xi_ == pytest.approx(100, rel=0.15)
    with pytest.raises(ValueError, match="underflow"):
        search.fit(5e-324 * rng.integers(1, 99, 500))
