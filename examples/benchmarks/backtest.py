"""How far off is a quantile past the data, on real sets and on known laws?

A sample of n values is asked for the quantiles at 1 - 1/(2n) and 1 - 1/(10n). The peer
is a generalised Pareto law (GPD) on its top 5% or 10%, whichever suits a suite.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from real_data import NAMES, positive_values
from scipy import signal, stats

from tailest import PlateauSearch, TailRiskEstimator


class YearlyTotal:
    """The sum of a Poisson(10) number of Pareto(2) claims."""

    def rvs(self, size, random_state):
        ends = np.cumsum(random_state.poisson(10, size))
        running = np.r_[0, np.cumsum(1 + random_state.pareto(2, ends[-1]))]
        return np.diff(running[ends], prepend=0)

    def isf(self, p, step=0.02, end=4000):
        """Convolve the claims on a grid. A claim past its end needs no more care."""
        edges = np.arange(-step / 2, end, step)
        claim, part = (
            -np.diff(stats.pareto.sf(edges, 2)),
            signal.unit_impulse(len(edges) - 1),
        )
        total = np.zeros(len(claim))
        for count in range(45):
            total += stats.poisson.pmf(count, 10) * part
            part = signal.fftconvolve(part, claim)[: len(claim)]
        return edges[1 + np.cumsum(total).searchsorted(1 - p)]


SUITES = {
    "power laws": {
        "Pareto": stats.pareto(1.5),
        "Cauchy": stats.halfcauchy(),
        "Frechet": stats.invweibull(2),
        "log-logistic": stats.fisk(2),
        "Lomax 2": stats.lomax(2),
        "inverse gamma": stats.invgamma(2.5),
        "F": stats.f(4, 3),
    },
    "lighter": {
        "lognormal 1": stats.lognorm(1),
        "lognormal 2": stats.lognorm(2),
        "Weibull": stats.weibull_min(0.5),
        "exponential": stats.expon(),
        "Lomax 5": stats.lomax(5),
        "gamma": stats.gamma(3),
    },
    "heavier": {"shifted Pareto": stats.pareto(2, loc=10), "sum": YearlyTotal()},
}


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


def answers(x, chances):
    """Yield each method's name, chance, answer, limits and whether it warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for fit in (TailRiskEstimator().fit(x), PlateauSearch().fit(x)):
            for p in chances:
                caught.clear()
                found = fit.quantile(1 - p, confidence=0.95)
                yield type(fit).__name__, p, *found, bool(caught)
    for share in (0.05, 0.1):
        for p in chances:
            yield (
                f"GPD {share:.0%}",
                p,
                gpd_quantile(x, p, share),
                np.nan,
                np.nan,
                False,
            )


def measure(suite, name, n, n_samples, seed):
    rng = np.random.default_rng([seed, n, *name.encode()])
    if suite == "real":
        # The whole set gives the truth, where it has five values past it.
        whole = positive_values(name)
        truth = {
            p: np.quantile(whole, 1 - p)
            for p in (0.5 / n, 0.1 / n)
            if p * len(whole) >= 5
        }
        samples = (
            rng.choice(whole, n, replace=False) for _ in range(n_samples * bool(truth))
        )
    else:
        law, far = SUITES[suite][name], [0.01 / n] * (suite == "power laws")
        truth = {p: law.isf(p) for p in (0.5 / n, 0.1 / n, *far)}
        samples = (law.rvs(n, random_state=rng) for _ in range(n_samples))
    return [
        (
            suite if p * n > 0.05 else f"far, n = {n}",
            method,
            name,
            n,
            p,
            warned,
            *np.log(np.divide(found, truth[p])),
        )
        for x in samples
        for method, p, *found, warned in answers(x, truth)
    ]


def figures(rows):
    """Return each suite's figures. Errors and widths are in ``ln x``."""
    keys = ["suite", "method", "name", "n", "p"]
    table = pd.DataFrame(rows, columns=[*keys, "warned", "error", "low", "high"])
    far_off = table.error.abs() > np.log(3)
    each = table.assign(
        square=table.error**2,
        covers=(table.low <= 0) & (table.high >= 0),
        above=table.high < 0,
        silent=far_off & ~table.warned,
        width=(table.high - table.low) / 2,
    ).groupby(keys)
    cases = each[["square", "covers", "above", "silent", "warned"]].mean()
    cases["median / truth"] = np.exp(each.error.median())
    cases["square"] = np.log(cases.square) / 2
    result = cases.groupby(keys[:2]).mean()
    result.insert(0, "RMSE", np.exp(result.pop("square")))
    peer = result.RMSE.filter(like="GPD").groupby("suite").min()
    result.insert(1, "over GPD", result.RMSE / peer)
    result["half-width"] = each.width.median().groupby(keys[:2]).median()
    return result


def published_cases(n_samples, rng):
    """Yield the RMSEs that Murphy, Tawn and Varty give for threshold selections."""
    for shape, n in [(0.1, 1200), (0.1, 480), (-0.05, 2400)]:
        law, body = (
            stats.genpareto(shape, 1, 0.5),
            rng.uniform(0.5, 1, (n // 6, n_samples)),
        )
        X = rng.permutation(np.r_[body, law.rvs((n - n // 6, n_samples), rng)])
        errors = TailRiskEstimator().fit(X).quantile(1 - 0.1 / n) - law.isf(0.12 / n)
        yield f"GPD of shape {shape}, n = {n}: RMSE {np.sqrt(np.mean(errors**2)):.2f}"


def years_of_returns(n_samples, rng):
    """Return 97.5% shortfalls from 250 days of Student's t(4). The truth is 3.99."""
    losses = np.clip(-rng.standard_t(4, (250, n_samples)), 0, None)
    return TailRiskEstimator().fit(losses).expected_shortfall(0.975)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cases = [("real", name, n) for name in NAMES for n in (300, 1000, 5000)]
    cases += [
        (s, name, n) for s in SUITES for name in SUITES[s] for n in (1000, 10_000)
    ]
    found = Parallel(-1)(
        delayed(measure)(*case, args.samples, args.seed) for case in cases
    )
    print(figures([row for rows in found for row in rows]).round(3).to_string())
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(args.seed)
    print(*published_cases(1000, rng), sep="\n")
    shortfalls = years_of_returns(1000, rng)
    print(f"t(4): {np.median(shortfalls):.2f}, over 6 {np.mean(shortfalls > 6):.1%}")


if __name__ == "__main__":
    main()
