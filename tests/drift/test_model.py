"""The model's parts, against SciPy's laws and the laws of order statistics."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

from tailest._data.hazards import hazards
from tailest._data.sample import from_sorted
from tailest._drift import kinds, posterior
from tailest._laws.piecewise import PiecewiseLaw


def test_a_stretch_gains_the_depth_of_its_order_statistics(rng):
    table = hazards(from_sorted(np.sort(rng.lognormal(size=200))))
    ranks = table.ranks.astype(int)
    # Renyi: the j-th spacing from the top of exponential values has the mean 1 / j.
    spacings = [1 / np.arange(high, low) for low, high in pairwise(ranks)]
    assert_allclose(table.dt, [each.sum() for each in spacings])
    assert_allclose(table.variance, [each @ each for each in spacings])
    assert (ranks[0], ranks[-1]) == (200, 1)


def test_each_stretch_is_unbiased_for_ln_xi(rng):
    samples = np.sort(stats.pareto(2).rvs((1500, 100), random_state=rng))
    y, v = np.array(
        [posterior.Observed.of(hazards(from_sorted(x))) for x in samples]
    ).swapaxes(0, 1)
    assert_allclose(y.mean(axis=0), np.log(0.5), atol=0.05)
    assert_allclose(y.var(axis=0), v[0], rtol=0.15)


@pytest.mark.parametrize("row", [0, 20, 40, 84])
def test_the_generalised_pareto_kind_is_scipys_law(row):
    law = stats.genpareto(kinds._GAMMAS[row, 0], loc=3, scale=2)

    def log_x(s):
        return np.log(law.isf(np.exp(-s)))

    s = np.array([0.2, 1, 4, 7])
    means = kinds._generalised_pareto(s, 1.5, log_x(1.5) - np.log(3))
    assert_allclose(
        np.exp(means[row]), (log_x(s + 1e-5) - log_x(s - 1e-5)) / 2e-5, 1e-5
    )


def test_a_kinds_weight_is_its_normal_likelihood(rng):
    seen = posterior.Observed(rng.normal(size=6), rng.uniform(0.05, 0.4, 6))
    for kind in kinds.kinds(np.linspace(1, 7, 9), 0.7, 1, 0.5):
        covariance = kind.covariance[:6, :6] + posterior._VAGUE + np.diag(seen.v)
        exact = stats.multivariate_normal(seen.y, covariance).logpdf(kind.means[:, :6])
        logs = posterior._condition(kind, seen)[0] - kind.log_odds
        assert_allclose(logs - 3 * np.log(2 * np.pi), exact, rtol=1e-7)


def test_a_law_in_pieces_has_the_integrals_of_its_survival():
    law = PiecewiseLaw(
        2.0, np.inf, None, np.array([0, 1, 3.0]), np.array([1, 1.5, 0.4])
    )
    assert_allclose(law.survival(np.array([1, 4, 2 * np.e**4])), [1, 0.5, np.e**-3])
    low, high = np.array([2, 3, 50, 400.0]), np.array([4, 500, np.inf, np.inf])

    def in_logs(u):
        return law.survival(np.exp([u]))[0] * np.exp(u)

    ends = np.log([low, high.clip(None, 1e30)]).T
    exact = [quad(in_logs, a, b, points=np.log(2) + law.u)[0] for a, b in ends]
    assert_allclose(law.layer(low, high), exact, rtol=1e-7)
