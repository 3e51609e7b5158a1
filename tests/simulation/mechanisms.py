"""Networks, avalanches and cutoffs: data that fades in and out, with a known exponent.

The search's constants were set with these in view.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from simulation.distributions import pareto, power_law


class Mechanism(NamedTuple):
    """The exponent that theory gives, a sampler, and the ``ties`` to fit it with."""

    mu: float
    draw: Callable  # (rng, n) -> sample
    ties: str = "rounded"


def _first(n, batch):
    """Return the first n values of as many calls of ``batch`` as that takes."""
    batches = []
    while sum(len(each) for each in batches) < n:
        batches.append(batch())
    return np.concatenate(batches)[:n]


def zipf(mu):
    return lambda rng, n: rng.zipf(mu, n)


def fading(draw, cutoff, power=1):
    """Return a sampler of ``draw``'s density times ``exp(-(x / cutoff)**power)``."""

    def survivors(rng, n):
        x = draw(rng, 2 * n)
        return x[(x / cutoff) ** power < rng.exponential(size=len(x))]

    return lambda rng, n: _first(n, lambda: survivors(rng, n))


def exact_cutoff(mu, cutoff, ties="rounded"):
    """Return the density ``x**-mu * exp(-x / cutoff)`` from 1 up, for any ``mu``."""
    # Less than exp(-40) of the distribution lies past this.
    far = 40 * cutoff
    if ties != "discrete":
        return Mechanism(mu, fading(power_law(mu, 1, far), cutoff), ties)
    k = np.arange(1.0, far)
    p = k**-mu * np.exp(-k / cutoff)
    return Mechanism(mu, lambda rng, n: rng.choice(k, n, p=p / p.sum()), ties)


def avalanches(n_generations, branching=1.0):
    """Return a sampler of the sizes of a branching process with Poisson offspring.

    It is critical if each member has one child on average, and ``mu`` is then 1.5. To
    stop it after so many generations gives a bump, and then a cutoff.
    """

    def draw(rng, n):
        sizes = np.ones(n)
        active = np.arange(n)
        generation = np.ones(n)
        for _ in range(n_generations):
            generation = rng.poisson(branching * generation)
            sizes[active] += generation
            active = active[generation > 0]
            generation = generation[generation > 0]
        return sizes

    return draw


def attachment(n_links, alpha=2):
    """Return the degrees that preferential attachment tends to, with ``n_links`` each.

    A node's degree is a Yule process, which is seen at an exponential age.
    """

    def draw(rng, n):
        age = rng.exponential(1 / alpha, n)
        return n_links + rng.negative_binomial(n_links, np.exp(-age))

    return Mechanism(alpha + 1, draw, "discrete")


def _components(rng, n, n_nodes=5000):
    """Draw the sizes of the components of random graphs with a mean degree of 1."""

    def of_one_graph():
        ends = rng.integers(n_nodes, size=(2, n_nodes // 2))
        edges = coo_array((np.ones(n_nodes // 2), tuple(ends)), (n_nodes, n_nodes))
        _, labels = connected_components(edges, directed=False)
        return np.bincount(labels)

    return rng.permutation(_first(n, of_one_graph))


def _student_over_2(rng, n):
    def batch():
        x = np.abs(rng.standard_t(4, 4 * n))
        return x[x > 2]

    return _first(n, batch)


def _tapered_pareto(rng, n):
    """Draw from the survival function ``x**(-2/3) * exp(-(x - 1) / 2000)``."""
    return np.minimum(pareto(rng, n, 2 / 3), 1 + rng.exponential(2000, n))


# Each key seeds its samples.
SUITES = {
    "exact": {
        "Pareto": Mechanism(2.5, power_law(2.5, 1)),
        "Zipf": Mechanism(2.2, zipf(2.2), "discrete"),
    },
    "gradual": {
        "attachment, 2 links": attachment(2),
        "attachment, 10 links": attachment(10),
        "Simon's model": attachment(1, alpha=1.2),
        "hidden weights": Mechanism(
            2.5, lambda rng, n: rng.poisson(2 * pareto(rng, n, 1.5)), "discrete"
        ),
        "Lomax": Mechanism(3, lambda rng, n: rng.pareto(2, n)),
        "Lomax over 3": Mechanism(3, lambda rng, n: 3 + 4 * rng.pareto(2, n)),
        "Student over 2": Mechanism(5, _student_over_2),
    },
    "cutoff": {
        "near cutoff": exact_cutoff(1.5, 100),
        "far cutoff": exact_cutoff(1.8, 3000),
        "cutoff on counts": exact_cutoff(1.5, 100, "discrete"),
        "Gaussian cutoff": Mechanism(1.6, fading(power_law(1.6, 1), 300, power=2)),
        "tapered Pareto": Mechanism(5 / 3, _tapered_pareto),
        "32 generations": Mechanism(1.5, avalanches(32), "discrete"),
        "256 generations": Mechanism(1.5, avalanches(256), "discrete"),
        "subcritical": Mechanism(1.5, avalanches(500, branching=0.9), "discrete"),
        "random graph": Mechanism(2.5, _components, "discrete"),
    },
}
MECHANISMS = {name: each for suite in SUITES.values() for name, each in suite.items()}
