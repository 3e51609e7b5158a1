"""Whether a search is far off, on data with a second regime or a flaw.

Far off is nearer to the wrong regime's exponent than to the right one's. Where there is
no other exponent, it is a shift of over 0.3.
"""

import numpy as np

from simulation.distributions import pareto, power_law
from simulation.measures.tools import silenced
from tailest import PlateauSearch


@silenced()
def _exponent(x):
    return PlateauSearch().fit(x).alpha_


def _takes_the_body(x, body, tail):
    alpha = _exponent(x)
    return abs(alpha - body) < abs(alpha - tail)


def heavier_tail(rng, body, tail, share, n):
    k = round(share * n)
    x = np.r_[pareto(rng, n - k, body), pareto(rng, k, tail)]
    return _takes_the_body(x, body, tail)


def two_regimes(rng, body, tail, share, n):
    k = round(share * n)
    x = np.r_[power_law(body + 1, 0.1, 1)(rng, n - k), pareto(rng, k, tail)]
    return _takes_the_body(x, body, tail)


def exponential_body(rng, tail, share, n):
    """The body is steepest just under the tail, and there falls 2 faster or more."""
    k = round(share * n)
    x = np.r_[rng.exponential(size=n - k), pareto(rng, k, tail)]
    return _takes_the_body(x, tail + 2, tail)


def low_cluster(rng, alpha, share, n):
    k = round(share * n)
    x = np.r_[rng.lognormal(-5, 0.3, k), pareto(rng, n - k, alpha)]
    return abs(_exponent(x) - alpha) > 0.3


def lone_outliers(rng, alpha, count, n):
    x = np.r_[pareto(rng, n, alpha), 10 ** rng.uniform(5, 7, count)]
    return abs(_exponent(x) - alpha) > 0.3


def several_caps(rng, alpha, caps, n):
    x = np.minimum(pareto(rng, n, alpha), rng.choice(caps, n))
    return abs(_exponent(x) - alpha) > 0.3


def round_off(rng, degrees, size, n_zeros, n):
    x = np.abs(rng.standard_t(degrees, n))
    return abs(_exponent(np.r_[x, size * rng.random(n_zeros)]) - _exponent(x)) > 0.3


# Each function, with its arguments after the random stream.
REGIMES = [
    (heavier_tail, 3.5, 1.3, 0.3, 2000),
    (heavier_tail, 3, 1, 0.15, 5000),
    (heavier_tail, 4, 1.8, 0.3, 10_000),
    (heavier_tail, 2.5, 0.8, 0.1, 20_000),
    (heavier_tail, 3, 1.5, 0.3, 2000),
    (two_regimes, 0.2, 1.4, 0.196, 2860),
    (two_regimes, 0.5, 2, 0.12, 10_000),
    (two_regimes, 0.1, 1, 0.3, 1000),
    (two_regimes, 0.8, 1.8, 0.15, 30_000),
    (several_caps, 1.5, (5, 10, 25, 100), 5000),
    (several_caps, 1, (3, 10, 30), 2000),
    (several_caps, 2.2, (2, 3, 5, 8, 20), 20_000),
    (several_caps, 0.7, (20, 100, 1000, np.inf), 1000),
    (round_off, 3, 1e-15, 200, 400),
    (round_off, 1.5, 1e-8, 3000, 2000),
    (round_off, 2, 1e-12, 50, 5000),
    (round_off, 2, 1e-6, 1500, 1500),
    (low_cluster, 1.5, 0.6, 3000),
    (lone_outliers, 2, 2, 1500),
    (exponential_body, 1.3, 0.15, 30_000),
    (exponential_body, 1.3, 0.15, 5000),
]


def share_far_off(case, n_samples):
    """Return the share of samples of one of ``REGIMES`` that mislead a search."""
    kind, *arguments = case
    streams = map(np.random.default_rng, range(1000, 1000 + n_samples))
    return np.mean([kind(rng, *arguments) for rng in streams])
