"""The table in Nuyts's paper, from its printed L, R and sigma (the mean of ln x)."""

import numpy as np
import pytest

from tailest import BoundedHillEstimator, HillEstimator

# N, L, R, sigma, Hill's mu, mu after four steps
TABLE = [
    (1000, 3.0004, 14.37, 1.339, 5.157, 5.115),
    (1000, 3.0015, 3.962, 1.208, 10.175, 5.784),
    (5000, 3.0002, 3.999, 1.214, 9.634, 5.142),
    (1000, 3.017, 149.53, 3.642, 1.394, 0.511),
    (1000, 3.058, 1494.7, 5.585, 1.223, 0.508),
    (1000, 3.115, 14945, 7.682, 1.153, 0.518),
    (1000, 1.0001, 1.992, 0.234, 5.269, 3.977),
    (1000, 1.0001, 4.686, 0.320, 4.126, 3.980),
    (1000, 100.07, 399.11, 5.322, 2.397, 0.849),
    (1000, 2001.7, 9973.2, 8.423, 2.217, 0.914),
    (5000, 8000.8, 9999.0, 9.098, 10.054, 1.247),
    (5000, 3000.9, 5998.1, 8.346, 3.944, 1.164),
    (1000, 1828.3, 9995.9, 8.989, 1.677, -3.503),
]


def sample_with(n, L, R, sigma):
    rest = (n * sigma - np.log(L * R)) / (n - 2)
    return np.r_[L, R, np.full(n - 2, np.exp(rest))]


@pytest.mark.parametrize(("n", "L", "R", "sigma", "hill", "bounded"), TABLE)
@pytest.mark.parametrize("method", ["hill", "direct", "iterative"])
def test_row(n, L, R, sigma, hill, bounded, method):
    if method == "hill":
        estimator = HillEstimator(l=n)
        printed = hill
    else:
        estimator = BoundedHillEstimator(l=n, method=method, n_iter=4)
        printed = bounded
    # sigma is printed to three decimals, and so is mu.
    high, low = (
        estimator.fit(sample_with(n, L, R, sigma + error)).mu_
        for error in (-0.0005, 0.0005)
    )
    assert low - 0.002 <= printed <= high + 0.002
