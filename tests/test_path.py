import numpy as np
import pytest
from numpy.testing import assert_allclose
from simulation.distributions import pareto

from tailest import BoundedHillEstimator, HillEstimator, hill_path


@pytest.mark.filterwarnings("ignore:Ties shift")
@pytest.mark.parametrize("bounded", [True, False])
@pytest.mark.parametrize("r", [0, 1, 4])
@pytest.mark.parametrize("endpoints", ["both", "half", "upper"])
@pytest.mark.parametrize("weighted", [False, True])
def test_each_entry_is_the_estimators(rng, bounded, r, endpoints, weighted):
    x = pareto(rng, 30, 1.5)
    weights = rng.integers(1, 4, 30) if weighted else None
    options = {"r": r, "endpoints": endpoints}
    path = hill_path(x, bounded=bounded, sample_weight=weights, **options)
    model = BoundedHillEstimator if bounded else HillEstimator
    fits = [model(l=int(l), **options).fit(x, sample_weight=weights) for l in path.l]
    expected = [(fit.L_, fit.mu_, fit.stderr_) for fit in fits]
    assert_allclose(np.transpose(path[1:]), expected, rtol=1e-9)
    assert len(fits) >= 25


def test_chosen_ranks_and_shares_pick_from_the_full_path(rng):
    x = pareto(rng, 100, 1.5)
    full = hill_path(x)
    some = hill_path(x, l=[50, 0.1])
    assert full.l.tolist() == list(range(2, 101))
    assert_allclose(some.mu, full.mu[[48, 8]])


def test_bad_input():
    with pytest.raises(ValueError, match="one variable"):
        hill_path(np.ones((5, 2)))
    with pytest.raises(ValueError, match="too few distinct"):
        hill_path([5, 5, 5])
    with pytest.raises(ValueError, match="past the number"):
        hill_path([1, 2, 3], l=[2, 9])
