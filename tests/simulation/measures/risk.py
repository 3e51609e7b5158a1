"""The coverage of extreme quantiles, and how often they come with a warning."""

import numpy as np
from scipy import stats

from simulation.any_distribution import KINDS, N
from simulation.distributions import pareto
from simulation.measures.tools import (
    coverage,
    mentions,
    named_rng,
    recorded_warnings,
    silenced,
)
from tailest import PlateauSearch, TailRiskEstimator, TailSketch, truncation_test

# Each distribution, and the factor by which taking absolute values thickens its tail.
UNBOUNDED = {
    "Pareto": (stats.pareto(1.5), 1),
    "|t3|": (stats.t(3), 2),
    "|Cauchy|": (stats.cauchy(), 2),
    "Frechet": (stats.invweibull(2), 1),
    "log-logistic": (stats.fisk(2), 1),
    "Lomax": (stats.lomax(2), 1),
    "inverse gamma": (stats.invgamma(2.5), 1),
}
TAILS = {"Lomax": stats.lomax(2), "lognormal": stats.lognorm(1)}


@silenced()
def after_a_search(name, n, n_samples):
    """Ask searches of one of ``UNBOUNDED`` for the quantile at ``1 - 1 / (10 n)``."""
    distribution, sides = UNBOUNDED[name]
    X = np.abs(distribution.rvs((n, n_samples), random_state=named_rng(name, n)))
    search = PlateauSearch().fit(X)
    p = 1 / (10 * n)
    estimate = search.quantile(1 - p, confidence=0.95)
    truth = distribution.isf(p / sides)
    return {
        "law": name,
        "n": n,
        "coverage": coverage(estimate, truth),
        "too low": np.mean(estimate.high < truth),
        "half-width": np.median(np.log(estimate.high / estimate.low)) / 2,
        "closed": np.isfinite(search.R_).mean(),
        "truncation": np.mean(truncation_test(search).pvalue < 0.05),
    }


def second_opinions(alpha, n, n_samples):
    """Return how often a search of exact Pareto data gets a second opinion.

    After ``alpha`` and ``n`` come two percentages, for the quantiles at
    ``1 - 0.1 / n`` and ``1 - 0.01 / n``.
    """
    rng = np.random.default_rng([n, round(10 * alpha)])
    counts = np.zeros(2)
    with recorded_warnings() as caught:
        for _ in range(n_samples):
            search = PlateauSearch().fit(pareto(rng, n, alpha))
            for i, expected in enumerate([0.1, 0.01]):
                caught.clear()
                search.quantile(1 - expected / n)
                counts[i] += mentions(caught, "power law gives")
    return alpha, n, *(100 * counts / n_samples)


@silenced()
def one_kind_of_data(kind, name, seed):
    """Fit the risk model to one of ``TAILS``, recorded as one of ``KINDS``."""
    distribution = TAILS[name]
    rows = KINDS[kind](distribution, np.random.default_rng([seed, 6]))
    sampling = kind if kind in ("serial", "survey") else "independent"
    fit = TailRiskEstimator(sampling=sampling).fit(**rows)
    found = fit.quantile(1 - 0.1 / N, confidence=0.95)
    error, low, high = np.log(np.divide(found, distribution.isf(0.1 / N)))
    return {
        "case": f"{kind}, {name}",
        "covers": low <= 0 <= high,
        "bias": error,
        "half-width": (high - low) / 2,
    }


def sketch_error(name, seed):
    """Return the most by which a sketch of a million values moves a quantile."""
    x = TAILS[name].rvs(10**6, seed)
    q = 1 - 10.0 ** -np.arange(1, 8)
    own = TailRiskEstimator().fit(x).quantile(q)
    sketched = TailRiskEstimator().fit(TailSketch().update(x)).quantile(q)
    return np.abs(sketched / own - 1).max()
