"""Each kind of data that ``fit`` takes, drawn from any frozen SciPy distribution.

Each function returns ``fit``'s arguments, for about ``N`` rows.
"""

import numpy as np
from scipy import stats

from simulation.incomplete import censor, in_octaves
from simulation.series import gaussian_autoregression
from simulation.surveys import respondents

N = 3000


def censored(distribution, rng):
    """There are three limits, which 10%, 3% and 0.5% of the values exceed."""
    x = distribution.rvs(N, rng)
    return censor(x, rng.choice(distribution.isf([0.1, 0.03, 0.005]), N))


def binned(distribution, rng):
    return in_octaves(distribution.rvs(N, rng))


def rounded(distribution, rng):
    return {"X": np.rint(distribution.rvs(N, rng))}


def serial(distribution, rng):
    """Successive values have a Gaussian copula."""
    z = gaussian_autoregression(rng, N, correlation=0.9, burn_in=100)
    return {"X": distribution.isf(stats.norm.sf(z))}


def surveyed(distribution, rng):
    """The rich are oversampled."""
    population = distribution.rvs(10 * N, rng)
    by_stratum = np.where(population > distribution.isf(0.05), 1, 4)
    weights = by_stratum * rng.lognormal(0, 0.4, len(population))
    x, weights = respondents(rng, N, population, weights)
    return {"X": x, "sample_weight": weights}


def truncated(distribution, rng):
    """There are three deductibles, which 100%, 40% and 10% of the values exceed."""
    x = distribution.rvs(2 * N, rng)
    threshold = rng.choice(distribution.isf([1, 0.4, 0.1]), 2 * N)
    seen = x >= threshold
    return {"X": x[seen], "threshold": threshold[seen]}


def grouped(distribution, rng):
    """Each household has five imputations."""
    z = 0.98 * rng.normal(size=(N // 5, 1)) + 0.2 * rng.normal(size=(N // 5, 5))
    x = distribution.isf(stats.norm.sf(z.ravel()))
    return {"X": x, "groups": np.arange(N) // 5}


KINDS = {
    "censored": censored,
    "binned": binned,
    "rounded": rounded,
    "serial": serial,
    "survey": surveyed,
    "deductibles": truncated,
    "groups": grouped,
}
