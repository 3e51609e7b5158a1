"""Is the limiting exponent of a preferential attachment network found? It is 3."""

import random

import igraph
import numpy as np
import runner

from tailest import BoundedHillEstimator, PlateauSearch, TailRiskEstimator

MU = 3


def measure(n_nodes, n_links, seed):
    # igraph draws from Python's generator. By default it would add 1 to each node's
    # appeal, which changes the exponent.
    random.seed(seed)
    graph = igraph.Graph.Barabasi(n_nodes, n_links, zero_appeal=1e-9)
    degrees = np.random.default_rng(seed).permutation(graph.degree())

    search = PlateauSearch(BoundedHillEstimator(ties="discrete")).fit(degrees)
    low, high = search.confidence_interval()
    exact_low, exact_high = search.best_estimator_.confidence_interval()
    risk = TailRiskEstimator().fit(degrees)
    local = risk.local_mu(np.sort(degrees)[-10], confidence=0.95)
    return {
        "case": f"{n_nodes:,} nodes, {n_links} links each",
        "igraph": igraph.power_law_fit(degrees.tolist(), p_precision=0.5).alpha,
        "search": search.mu_,
        "search covers": low <= MU <= high,
        "search's half-width": (high - low) / 2,
        "exact window covers": exact_low <= MU <= exact_high,
        "refused": not search.plateau_found_,
        "recipe": local.value,
        "recipe covers": local.low <= MU <= local.high,
        "recipe's half-width": (local.high - local.low) / 2,
    }


def main():
    seeds = range(runner.parser(__doc__, samples=100).parse_args().samples)
    rows = runner.run(measure, [2000, 10_000, 100_000], [2, 10], seeds)
    runner.show(runner.means(rows))


if __name__ == "__main__":
    main()
