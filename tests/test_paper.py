"""Nuyts's paper: its equations as it writes them, and the table that it prints."""

import numpy as np
import pytest
from numpy import log as ln
from scipy.optimize import brentq

from tailest import BoundedHillEstimator, HillEstimator


def C(alpha, L, R):
    """Equation (13)."""
    return (ln(L) * L**-alpha - ln(R) * R**-alpha) / (L**-alpha - R**-alpha)


def D(alpha, L, R):
    """Equation (20)."""
    return R**alpha * L**alpha * (ln(L) - ln(R)) ** 2 / (L**alpha - R**alpha) ** 2


@pytest.mark.filterwarnings("ignore::tailest.TailWarning")
@pytest.mark.parametrize("mu", [-3.5, 0.5, 2.5, 5])
@pytest.mark.parametrize(("l", "r"), [(500, 1), (400, 25)])
def test_the_estimators_are_the_papers_equations(rng, mu, l, r):
    Y = rng.uniform(*sorted([3 ** (1 - mu), 9 ** (1 - mu)]), 500) ** (1 / (1 - mu))
    # (3): X[1] is the highest value.
    X = dict(enumerate(sorted(Y, reverse=True), start=1))
    L, R = X[l], X[r]

    def root(mean):
        """Equation (18), which is the basic equation (12) with the data's mean."""
        return brentq(lambda a: 1 / a + C(a, L, R) - mean, -20, 21, xtol=1e-14)

    def assert_gives(alpha, estimator, **options):
        found = estimator(l=l, r=r, **options).fit(Y).mu_
        assert found == pytest.approx(1 + alpha, rel=1e-9)  # (19)

    # (15), and Hill's limit (14), which is also the first approximation (21).
    mean = sum(ln(X[j]) for j in range(r, l + 1)) / (l - r + 1)
    alpha = 1 / (mean - ln(X[l]))
    assert_gives(alpha, HillEstimator)
    assert_gives(root(mean), BoundedHillEstimator, method="direct")

    # (17), with its misprints mended.
    inner = sum(ln(X[j]) for j in range(r + 1, l))
    trapezoid = ((ln(X[r]) + ln(X[l])) / 2 + inner) / (l - r)
    assert_gives(1 / (trapezoid - ln(X[l])), HillEstimator, endpoints="half")
    assert_gives(root(trapezoid), BoundedHillEstimator, endpoints="half")

    # (22), step by step.
    for p in range(1, 9):
        assert_gives(alpha, BoundedHillEstimator, method="iterative", n_iter=p - 1)
        alpha *= 1 + (alpha * mean - alpha * C(alpha, L, R) - 1) / (
            alpha**2 * D(alpha, L, R) - 1
        )


# N, L, R, sigma (the mean of ln x), Hill's mu, mu after four steps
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
