"""The error and coverage of extreme quantiles, beside the textbook's methods.

Each suite has rows: a source, a sample size n, and the number of the n values that are
expected above the quantile. Each is held against the textbook's method for that suite.
"""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

from simulation.measures.tools import named_rng, recorded_warnings
from simulation.real_data import HEAVY, LIGHT, positive_values
from tailest import PlateauSearch, TailRiskEstimator

# A whole real set gives the truth where it has this many values past the quantile.
LEAST_PAST = 5


class YearlyTotal:
    """The sum of a Poisson(10) number of Pareto(2) claims."""

    def rvs(self, size, random_state):
        ends = np.cumsum(random_state.poisson(10, size))
        running = np.r_[0, np.cumsum(1 + random_state.pareto(2, ends[-1]))]
        return np.diff(running[ends], prepend=0)

    def isf(self, p):
        edges, cdf = self._on_a_grid
        return edges[1 + cdf.searchsorted(1 - p)]

    @cached_property
    def _on_a_grid(self):
        """Convolve the claims on a grid. A claim past its end needs no more care."""
        step = 0.02
        edges = np.arange(-step / 2, 4000, step)
        claim = -np.diff(stats.pareto.sf(edges, 2))
        part = signal.unit_impulse(len(claim))
        total = np.zeros(len(claim))
        for count in range(45):
            total += stats.poisson.pmf(count, 10) * part
            part = signal.fftconvolve(part, claim)[: len(claim)]
        return edges, np.cumsum(total)


class TwoPopulations(NamedTuple):
    """A share of the values is drawn from ``large``, and the rest from ``small``."""

    small: object
    large: object
    share: float

    def rvs(self, size, random_state):
        x = self.small.rvs(size, random_state=random_state)
        rare = random_state.random(size) < self.share
        x[rare] = self.large.rvs(rare.sum(), random_state=random_state)
        return x

    def isf(self, p):
        def surplus(x):
            survivals = [self.small.sf(x), self.large.sf(x)]
            return np.interp(self.share, [0, 1], survivals) - p

        return optimize.brentq(surplus, self.small.isf(p), self.large.isf(p))


def gpd_quantile(x, p, share):
    """Maximise the likelihood over theta = xi / scale, with xi of -1/2 or more."""
    start = np.quantile(x, 1 - share)
    excess = x[x > start] - start
    steps = np.sinh(np.linspace(-3.01, 12, 200))
    theta = np.where(
        steps < 0, np.tanh(steps) / excess.max(), steps / 10 / excess.mean()
    )
    xi = np.log1p(np.outer(theta, excess)).mean(axis=1)
    best = np.argmin(np.where(xi >= -0.5, np.log(xi / theta) + xi, np.inf))
    scale = xi[best] / theta[best]
    return stats.genpareto.isf(p * len(x) / len(excess), xi[best], start, scale)


def gev_quantile(x, p):
    """Fit a generalised extreme value distribution, from Gumbel's moment estimates."""
    scale = x.std() * np.sqrt(6) / np.pi
    fitted = stats.genextreme.fit(
        x, 0, loc=x.mean() - np.euler_gamma * scale, scale=scale
    )
    return stats.genextreme.isf(p, *fitted)


def gpd_peers(*shares):
    return {f"GPD {share:.0%}": partial(gpd_quantile, share=share) for share in shares}


class Suite(NamedTuple):
    """``sources`` gives each name a distribution, or None for a real set."""

    sources: dict
    sizes: tuple = (1000, 10_000)
    expected: tuple = (0.5, 0.1)
    peers: dict = gpd_peers(0.05, 0.1)


POWER_LAWS = {
    "Pareto": stats.pareto(1.5),
    "Cauchy": stats.halfcauchy(),
    "Frechet": stats.invweibull(2),
    "log-logistic": stats.fisk(2),
    "Lomax 2": stats.lomax(2),
    "inverse gamma": stats.invgamma(2.5),
    "F": stats.f(4, 3),
}
SUITES = {
    "real": Suite(sources=dict.fromkeys(HEAVY), sizes=(300, 1000, 5000)),
    "light real": Suite(sources=dict.fromkeys(LIGHT), sizes=(300, 1000, 5000)),
    "power laws": Suite(sources=POWER_LAWS),
    "far out": Suite(sources=POWER_LAWS, expected=(0.01,)),
    "lighter": Suite(
        sources={
            "lognormal 1": stats.lognorm(1),
            "lognormal 2": stats.lognorm(2),
            "Weibull": stats.weibull_min(0.5),
            "exponential": stats.expon(),
            "Lomax 5": stats.lomax(5),
            "gamma": stats.gamma(3),
        }
    ),
    "heavier": Suite(
        sources={"shifted Pareto": stats.pareto(2, loc=10), "sum": YearlyTotal()}
    ),
    "very heavy": Suite(
        sources={f"Pareto {alpha}": stats.pareto(alpha) for alpha in (0.5, 0.7, 1)},
        sizes=(300, 3000),
    ),
    "large": Suite(
        sources={
            **{f"lognormal {s}": stats.lognorm(s) for s in (0.5, 1.5, 2.5)},
            **{f"Weibull {k}": stats.weibull_min(k) for k in (0.7, 2)},
            "shifted gamma": stats.gamma(4, 300, 40),
            "normal": stats.norm(100, 10),
            "Gumbel": stats.gumbel_r(20, 3),
        },
        sizes=(10_000, 100_000),
        expected=(10, 0.1),
        peers=gpd_peers(0.01, 0.05),
    ),
    "mixed": Suite(
        sources={
            "slow requests": TwoPopulations(
                small=stats.lognorm(0.3, scale=20),
                large=stats.lognorm(0.3, scale=1000),
                share=0.02,
            ),
            "large claims": TwoPopulations(
                small=stats.gamma(2), large=stats.pareto(2, scale=30), share=0.01
            ),
        },
        sizes=(5000, 50_000),
        expected=(25, 5),
        peers={"empirical": lambda x, p: np.quantile(x, 1 - p)},
    ),
    "maxima": Suite(
        sources={
            f"xi = {xi}": stats.genextreme(-xi, 20, 3) for xi in (-0.2, 0, 0.1, 0.25)
        },
        sizes=(30, 60),
        expected=(0.5,),
        peers={"GEV": gev_quantile},
    ),
}
OURS = (TailRiskEstimator, PlateauSearch)


def answers(x, probabilities, models, peers):
    """Yield each method's name, probability, answer, limits and whether it warned."""
    with recorded_warnings() as caught:
        for fit in [model().fit(x) for model in models]:
            for p in probabilities:
                caught.clear()
                found = fit.quantile(1 - p, confidence=0.95)
                yield type(fit).__name__, p, found, bool(caught)
        for name, peer in peers.items():
            for p in probabilities:
                yield name, p, (peer(x, p), np.nan, np.nan), False


def one_source(suite, name, n, n_samples, seed, models=OURS):
    """Return a record for each answer, with its error and its limits' in ``ln x``."""
    rng = named_rng(name, seed, n)
    source = SUITES[suite].sources[name]
    peers = SUITES[suite].peers
    probabilities = [count / n for count in SUITES[suite].expected]
    if source is None:
        whole = positive_values(name)
        known = [p for p in probabilities if p * len(whole) >= LEAST_PAST]
        truth = {p: np.quantile(whole, 1 - p) for p in known}
        draw = partial(rng.choice, whole, n, replace=False)
    else:
        truth = {p: source.isf(p) for p in probabilities}
        draw = partial(source.rvs, n, random_state=rng)
    if not truth:
        return []

    records = []
    for _ in range(n_samples):
        for method, p, found, warned in answers(draw(), truth, models, peers):
            error, low, high = np.log(np.divide(found, truth[p]))
            records.append(
                {
                    "suite": suite,
                    "method": method,
                    "name": name,
                    "n": n,
                    "p": p,
                    "warned": warned,
                    "error": error,
                    "low": low,
                    "high": high,
                }
            )
    return records


def by_row(records):
    """Return the figures of each method on each row of each suite."""
    keys = ["suite", "method", "name", "n", "p"]
    table = pd.DataFrame(records)
    width = table.high - table.low
    miss = table.low.clip(lower=0) - table.high.clip(upper=0)
    far_off = table.error.abs() > np.log(3)
    each = table.assign(
        square=table.error**2,
        covers=(table.low <= 0) & (table.high >= 0),
        above=table.high < 0,
        far_off=far_off,
        silent=far_off & ~table.warned,
        # The interval score of Gneiting and Raftery (2007), at the level of 95%.
        score=width + 2 / 0.05 * miss,
        half_width=width / 2,
    ).groupby(keys, sort=False)
    rows = each[["covers", "above", "far_off", "silent", "warned", "score"]].mean()
    rows["RMSE"] = np.sqrt(each.square.mean())
    rows["median / truth"] = np.exp(each.error.median())
    rows["half-width"] = each.half_width.median()
    return rows


def figures(records):
    """Return each suite's figures for our methods, with its worst rows."""
    rows = by_row(records)
    results = {}
    for suite, methods in rows.groupby("suite", sort=False):
        methods = methods.droplevel("suite").sort_index()
        errors = methods.RMSE.groupby("method").agg(stats.gmean)
        ours = [model.__name__ for model in OURS if model.__name__ in errors]
        peer = errors.drop(ours).idxmin()
        for method in ours:
            own = methods.loc[method]
            ratios = own.RMSE / methods.loc[peer].RMSE
            results[suite, method] = {
                "peer": peer,
                "peer's RMSE": errors[peer],
                "over peer": errors[method] / errors[peer],
                "worst ratio": ratios.max(),
                "score": stats.gmean(own.score),
                "worst score": own.score.max(),
                "least cover": own.covers.min(),
                "most above": own.above.max(),
                **own[["covers", "above", "far_off", "silent", "warned"]].mean(),
                **own[["half-width", "median / truth"]].median(),
                "worst row": "{}, n = {}".format(*ratios.idxmax()),
                "least covered": "{}, n = {}".format(*own.covers.idxmin()),
            }
    return pd.DataFrame.from_dict(results, orient="index")


def years_of_returns(n_samples, rng):
    """Return 97.5% shortfalls from 250 days of Student's t(4). The truth is 3.99."""
    losses = np.clip(-rng.standard_t(4, (250, n_samples)), 0, None)
    return TailRiskEstimator().fit(losses).expected_shortfall(0.975)
