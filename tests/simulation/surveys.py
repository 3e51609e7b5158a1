"""Surveys, whose respondents stand for unequal parts of the population."""

import numpy as np

from simulation.distributions import pareto

# Each design gives the weights of a population's values.
SURVEYS = {
    "even": lambda rng, x: rng.uniform(50, 150, len(x)),
    "uneven": lambda rng, x: rng.lognormal(0, 0.8, len(x)),
    "rich oversampled": lambda rng, x: np.minimum(x, 30) ** -0.8,
    "strata": lambda rng, x: np.where(x > 8, 1.0, 10.0),
    "rich undersampled": lambda rng, x: np.minimum(x, 30) ** 0.4,
}


def respondents(rng, n, population, weights):
    """Take about ``n`` values and their weights, with probabilities inverse to them."""
    taken = rng.random(len(population)) < n / weights / np.sum(1 / weights)
    return population[taken], weights[taken]


def survey(rng, n, weight_of):
    """Survey a Pareto population with an ``alpha`` of 1.5, by one of ``SURVEYS``."""
    wealth = pareto(rng, 100 * n, 1.5)
    return respondents(rng, n, wealth, weight_of(rng, wealth))
