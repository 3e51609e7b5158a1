"""The manual's recipes are sound. examples/benchmarks/recipes.py has more cases."""

import numpy as np
import pytest
from simulation.measures import recipes


def test_equal_exponents_differ_by_a_z_test_but_not_by_their_combined_intervals():
    small = recipes.search_errors("lomax", 1000, n_samples=40)
    large = recipes.search_errors("lomax", 10_000, n_samples=40)
    rates = recipes.rejections(small, large)
    assert rates["z-test"] > 0.2
    assert rates["recipe"] <= 0.05


def test_the_combined_intervals_find_a_real_difference():
    first = recipes.search_errors("pareto", 5000, n_samples=20)
    second = recipes.search_errors("pareto", 5000, n_samples=20, seed=1)
    assert recipes.rejections(first, second, true_difference=0.3)["recipe"] > 0.9


def test_the_limiting_exponent_is_best_read_near_the_tenth_largest_value():
    value, low, high = recipes.local_exponents("student", 1000, [200, 10, 1], 60)
    body, tenth, largest = np.median(value, axis=1)
    assert tenth == pytest.approx(1, abs=0.1)
    assert body < 0.8 and largest > 1.15
    assert np.mean((low[1] <= 1) & (high[1] >= 1)) >= 0.9


def test_time_steps_as_weights_remove_the_bias_of_uneven_readings():
    samples = [recipes.uneven_readings(seed) for seed in range(10)]
    unweighted = np.median([sample["neither"][0] for sample in samples])
    value, low, high = np.transpose([s["weights and blocks"] for s in samples])
    assert unweighted > 1.5
    assert np.median(value) == pytest.approx(1, abs=0.1)
    assert np.mean((low <= 1) & (high >= 1)) >= 0.9


@pytest.mark.parametrize("name", ["Pareto 1.5", "gamma"])
def test_the_upper_limit_of_a_years_total_is_above_the_truth(name):
    value, high = recipes.yearly_totals(name, n=300, rate=25, n_samples=40)
    assert np.median(value) == pytest.approx(1, abs=0.3)
    assert np.mean(high < 1) <= 0.05
