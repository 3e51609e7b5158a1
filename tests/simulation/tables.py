"""A table of features whose target's distribution is known for each row."""

import numpy as np
from scipy import stats

ALPHA = 3


def true_distribution(X):
    """Return each row's Pareto distribution, whose scale grows with column 0."""
    return stats.pareto(ALPHA, scale=np.exp(0.5 * np.asarray(X)[:, 0]))


def claims(rng, n):
    """Draw two normal features, of which the second is noise, and their targets."""
    X = rng.normal(size=(n, 2))
    return X, true_distribution(X).rvs(random_state=rng)
