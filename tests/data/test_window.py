import numpy as np
import pytest
from simulation.distributions import pareto

from tailest import BoundedHillEstimator, HillEstimator

X = np.array([0, 0, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89.0])


@pytest.mark.parametrize(
    ("options", "l", "r", "L", "R"),
    [
        ({}, 10, 1, 1, 89),
        ({"l": 6, "r": 2}, 6, 2, 8, 55),
        ({"l": 0.6, "r": 0.2}, 6, 2, 8, 55),
        ({"r": 0}, 10, 0, 1, np.inf),
        ({"xmin": 0.5, "xmax": 100}, 10, 1, 0.5, 100),
        ({"xmin": 5, "xmax": 34}, 7, 3, 5, 34),
        ({"l": 9, "r": 2, "xmin": 4, "xmax": 40}, 7, 3, 4, 40),
        ({"l": 6, "r": 4, "xmin": 4, "xmax": 40}, 6, 4, 8, 21),
    ],
)
def test_ranks_shares_and_cuts(options, l, r, L, R):
    fit = BoundedHillEstimator(**options).fit(X)
    assert (fit.l_, fit.r_, fit.L_, fit.R_) == (l, r, L, R)
    assert fit.n_window_ == l - max(r, 1) + 1


@pytest.mark.parametrize(
    ("endpoints", "weights"),
    [("both", [1, 1, 1, 1]), ("half", [0.5, 1, 1, 0.5]), ("upper", [0, 1, 1, 1])],
)
def test_endpoints_weigh_the_bounding_values(endpoints, weights):
    mean = np.average(np.log(X[-4:] / 21), weights=weights)
    assert HillEstimator(l=4, endpoints=endpoints).fit(X).xi_ == pytest.approx(mean)


def test_endpoints_do_not_touch_a_cut():
    fits = (
        BoundedHillEstimator(xmin=5, xmax=55, endpoints=endpoints).fit(X)
        for endpoints in ("both", "half", "upper")
    )
    assert len({fit.mu_ for fit in fits}) == 1


@pytest.mark.filterwarnings("ignore:Ties shift")
@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
@pytest.mark.parametrize("endpoints", ["both", "half", "upper"])
def test_weights_are_repeated_rows(rng, ties, endpoints):
    x = rng.zipf(1.7, 300)
    counts = rng.integers(0, 4, 300)
    fit = BoundedHillEstimator(l=150, r=7, ties=ties, endpoints=endpoints)

    def summary(fit):
        return fit.mu_, fit.n_window_, fit.predict(9.0), *fit.confidence_interval()

    weighted = summary(fit.fit(x, sample_weight=counts))
    assert weighted == pytest.approx(summary(fit.fit(x.repeat(counts))))


def test_rounded_ties_remove_the_bias_of_rounding(rng):
    x = 10 ** np.round(0.95 + np.log10(pareto(rng, 50_000, 1)), 1)
    with pytest.warns(UserWarning, match="ties='rounded'.*ties='discrete'"):
        assert HillEstimator(l=1.0).fit(x).mu_ > 2.1
    fit = HillEstimator(ties="rounded").fit(x)
    assert fit.mu_ == pytest.approx(2, abs=0.02)
    assert pytest.approx(10**0.95) == fit.L_


def test_a_window_splits_no_run_and_float_noise_is_a_tie():
    x = [1, 1, 4 - 1e-15, 4, 4 + 1e-15, 9, 16, 25]
    fit = BoundedHillEstimator(l=4, ties="rounded").fit(x)
    assert (fit.l_, fit.L_, fit.R_) == pytest.approx((6, 2, 25))


def test_rounded_ties_leave_untied_data_alone(rng):
    x = pareto(rng, 200, 2)
    rounded = BoundedHillEstimator(l=90, r=3, ties="rounded").fit(x)
    assert rounded.mu_ == BoundedHillEstimator(l=90, r=3).fit(x).mu_
