"""Power laws that are censored, binned or left-truncated."""

import numpy as np

from simulation.distributions import Dataset, pareto

LIMITS = {
    "four limits": lambda rng, n: rng.choice([5, 10, 25, 100], n),
    "random limits": lambda rng, n: pareto(rng, n, 0.75),
}
EDGES = {
    "factor 2": 2.0 ** np.arange(60),
    "decades": 10.0 ** np.arange(20),
    "brackets": np.array([0, 1, 1.5, 2, 3, 5, 7.5, 10, 20, 50, np.inf]),
    "rounded down": np.r_[np.arange(3, 3000) / 3, np.inf],
}


def censor(x, limit):
    """Return ``fit``'s arguments for values that are recorded only up to a limit."""
    return {"X": np.minimum(x, limit), "censored": x > limit}


def histogram(x, edges):
    """Return ``fit``'s arguments for a table with a row for each bin."""
    counts = np.histogram(x, edges)[0]
    return {"X": edges[:-1], "upper": edges[1:], "sample_weight": counts}


def in_octaves(x):
    """Return ``fit``'s arguments for values known to lie between two powers of 2."""
    low = 2 ** np.floor(np.log2(x))
    return {"X": low, "upper": 2 * low}


def deductibles(rng, n=4000):
    """Claims under a few deductibles and limits."""
    loss = pareto(rng, n, 1.5)
    deductible = rng.choice([1, 2, 5], n)
    limit = rng.choice([10, 25, 100], n)
    rows = censor(loss, limit) | {"threshold": deductible}
    seen = loss >= deductible
    return Dataset(alpha=1.5, rows={name: field[seen] for name, field in rows.items()})


def own_deductibles(rng, n=2000):
    """Every claim has a deductible of its own, and a limit ten times that."""
    deductible = np.r_[np.ones(5), pareto(rng, n - 5, 2)]
    loss = deductible * pareto(rng, n, 1.5)
    rows = censor(loss, 10 * deductible) | {"threshold": deductible}
    return Dataset(alpha=1.5, rows=rows)


def excess_layer(rng, limit=10, deductible=1000, n_excess=25):
    """Return ``fit``'s arguments for claims with a gap between their thresholds.

    There are 1,000 claims up to a limit, and a few above a far higher deductible.
    """
    threshold = np.r_[np.ones(1000), np.full(n_excess, deductible)]
    loss = threshold * pareto(rng, len(threshold), 1.5)
    limits = np.where(threshold > 1, np.inf, limit)
    return censor(loss, limits) | {"threshold": threshold}


def catalogue(rng, n=9000):
    """Magnitudes rounded to 0.1, with three levels of completeness."""
    magnitude = np.round(2.95 + np.log10(pareto(rng, n, 1)), 1)
    complete = rng.choice([3, 4, 5], n, p=[0.15, 0.25, 0.6])
    seen = magnitude >= complete
    rows = {"X": 10 ** magnitude[seen], "threshold": 10.0 ** complete[seen]}
    return Dataset(alpha=1, rows=rows, options={"ties": "rounded"})


def top_coded_survey(rng, n=2000):
    """Weighted incomes, of which those over 10 are published as 10."""
    income = pareto(rng, n, 1.5)
    rows = censor(income, 10) | {"sample_weight": rng.lognormal(8, 0.5, n)}
    return Dataset(alpha=1.5, rows=rows, options={"sampling": "survey"})


def capped_series(rng, n=5000):
    """A series in which each value lasts for a random time, censored at 20."""
    x = pareto(rng, n, 1.5).repeat(rng.geometric(0.4, n))[:n]
    return Dataset(alpha=1.5, rows=censor(x, 20), options={"sampling": "serial"})


def random_limits(rng, n=2000):
    """Every claim has a limit of its own, from a heavier tail."""
    loss = pareto(rng, n, 1.5)
    limit = pareto(rng, n, 0.5)
    return Dataset(alpha=1.5, rows=censor(loss, limit))


def censored_counts(rng, n=3000):
    """Zipf counts, of which some are recorded as "5 or more", and so on."""
    counts = rng.zipf(2.2, n)
    limit = rng.choice([5, 20, 50], n)
    rows = {"X": np.minimum(counts, limit), "censored": counts >= limit}
    return Dataset(alpha=1.2, rows=rows, options={"ties": "discrete"})


def binned_counts(rng, n=3000):
    """Zipf counts, in bins that double."""
    rows = in_octaves(rng.zipf(2.2, n))
    return Dataset(alpha=1.2, rows=rows, options={"ties": "discrete"})


def brackets(rng, n=3000):
    """A table of eight brackets, of which the last is unbounded."""
    edges = np.array([1, 1.5, 2, 3, 5, 10, 20, 50, np.inf])
    return Dataset(alpha=1.5, rows=histogram(pareto(rng, n, 1.5), edges))
