"""Samples whose rows vary together in groups."""

from functools import cache, partial

import numpy as np

from simulation.distributions import Dataset, pareto


def imputations(rng, n=1000):
    """A third of the households' values are drawn anew in each of five copies."""
    drawn = pareto(rng, (n, 5), 1.5)
    imputed = rng.random((n, 1)) < 1 / 3
    rows = {
        "X": np.where(imputed, drawn, drawn[:, :1]).ravel(),
        "groups": np.arange(5 * n) // 5,
        "sample_weight": rng.lognormal(8, 0.5, n).repeat(5),
    }
    return Dataset(alpha=1.5, rows=rows, options={"sampling": "survey"})


def many_storms(rng, n=600):
    """Each of ``n`` storms has a few claims, most of which equal its strength."""
    groups = np.arange(n).repeat(rng.geometric(0.25, n))
    shared = pareto(rng, n, 1.5)[groups]
    own = pareto(rng, len(groups), 1.5)
    x = np.where(rng.random(len(groups)) < 0.7, shared, own)
    return Dataset(alpha=1.5, rows={"X": x, "groups": groups})


def _lognormal(rng, n, sigma):
    return rng.lognormal(0, sigma, n)


# The distribution of a storm's size, and that of a claim over its storm's size.
STORMS = {
    "Pareto storms": (partial(pareto, alpha=1.5), partial(_lognormal, sigma=0.5)),
    "noisy claims": (partial(pareto, alpha=1.5), partial(_lognormal, sigma=1)),
    "Pareto claims too": (partial(pareto, alpha=1.5), partial(pareto, alpha=2)),
    "lighter storms": (partial(pareto, alpha=2.5), partial(_lognormal, sigma=0.5)),
    "similar storms": (partial(_lognormal, sigma=0.3), partial(pareto, alpha=1.5)),
    "equal storms": (partial(_lognormal, sigma=0), partial(pareto, alpha=1.5)),
}


def few_storms(rng, name="Pareto storms", n_storms=20, uneven=False, n=3000):
    """Return ``fit``'s arguments for ``n`` claims that scale with their storm's size.

    If ``uneven``, a few of the storms have most of the claims.
    """
    size, claim = STORMS[name]
    weights = pareto(rng, n_storms, 1.2) if uneven else np.ones(n_storms)
    groups = rng.choice(n_storms, n, p=weights / weights.sum())
    return {"X": size(rng, n_storms)[groups] * claim(rng, n), "groups": groups}


@cache
def storm_quantiles(name, levels):
    """Return the true quantiles of the claims of ``few_storms``, from 4 million."""
    rng = np.random.default_rng(0)
    size, claim = STORMS[name]
    return np.quantile(size(rng, 4_000_000) * claim(rng, 4_000_000), levels)
