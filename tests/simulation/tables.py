"""Tables of features whose target's distribution is known for each row."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import expit

ALPHA = 3


def true_distribution(X):
    """Return each row's Pareto distribution, whose scale grows with column 0."""
    return stats.pareto(ALPHA, scale=np.exp(0.5 * np.asarray(X)[:, 0]))


def claims(rng, n):
    """Draw two normal features, of which the second is noise, and their targets."""
    X = rng.normal(size=(n, 2))
    return X, true_distribution(X).rvs(random_state=rng)


class Truth(NamedTuple):
    """How a table is drawn. The last two are functions of the features' columns."""

    n_rows: int
    features: Callable
    distribution: Callable
    p_nonzero: Callable = lambda x: 1.0

    def draw(self, rng):
        X = self.features(rng, self.n_rows)
        y = self.distribution(X.T).rvs(random_state=rng)
        return X, y * (rng.random(self.n_rows) < self.p_nonzero(X.T))

    def survival(self, X, value):
        of_nonzero = self.p_nonzero(X.T) * self.distribution(X.T).sf(value)
        return of_nonzero + (1 - self.p_nonzero(X.T)) * (value < 0)


def _uniform(n_columns):
    return lambda rng, n: rng.uniform(size=(n, n_columns))


def _normal(n_columns):
    return lambda rng, n: rng.standard_normal((n, n_columns))


def _classes(n_classes):
    return lambda rng, n: np.identity(n_classes)[rng.choice(n_classes, n)]


def _volatility_and_drift(rng, n):
    return np.column_stack([rng.lognormal(sigma=0.5, size=n), rng.standard_normal(n)])


TRUTHS = {
    "weak trend": Truth(100, _uniform(1), lambda x: stats.gumbel_r(10 + 1.8 * x[0])),
    "strong trend": Truth(
        70, _uniform(1), lambda x: stats.gumbel_r(100 + 70 * x[0], scale=10)
    ),
    "volatility": Truth(
        3000, _volatility_and_drift, lambda x: stats.t(5, loc=0.3 * x[1], scale=x[0])
    ),
    "four classes": Truth(
        8000,
        _classes(4),
        lambda x: stats.lognorm([0.2, 1.2, 0.4, 0.7] @ x, scale=[2, 5, 30, 120] @ x),
    ),
    "two distant classes": Truth(
        4000, _classes(2), lambda x: stats.pareto(2.5, scale=1 + 99 * x[1])
    ),
    "mostly zero": Truth(
        10_000,
        _normal(4),
        lambda x: stats.lognorm(0.8, scale=np.exp(3 + 0.6 * x[1])),
        p_nonzero=lambda x: expit(1.3 * x[0] - 1.9),
    ),
    "scale": Truth(
        3000,
        _normal(4),
        lambda x: stats.lomax(2.5, scale=np.exp(0.5 * x[0] + 0.3 * x[1])),
    ),
    "exponent": Truth(5000, _uniform(3), lambda x: stats.pareto(3.5 - 2 * x[0])),
    "smaller but heavier": Truth(
        5000,
        _uniform(2),
        lambda x: stats.lognorm(0.3 + 0.9 * x[0], scale=np.exp(x[1] - 1.5 * x[0])),
    ),
    "moving floor": Truth(
        5000,
        _uniform(3),
        lambda x: stats.lomax(3, loc=20 + 200 * x[0], scale=5 + 20 * x[1]),
    ),
    "step in the spread": Truth(
        3000, _uniform(10), lambda x: stats.t(4, scale=np.where(x[0] > 0.5, 2, 1))
    ),
    "useless features": Truth(
        2000, _normal(10), lambda x: stats.lomax(np.full(x.shape[1], 2.5))
    ),
    "season": Truth(
        5000,
        _uniform(1),
        lambda x: stats.gamma(0.7, scale=np.exp(np.sin(2 * np.pi * x[0]))),
    ),
}
