"""Does TailRiskEstimator's interval cover on each kind of data that it takes?

The quantile is at 1 - 1/(10 n), and the laws are a power law and a lognormal.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal, stats

from tailest import TailRiskEstimator, TailSketch

N = 3000
LAWS = {"Lomax": stats.lomax(2), "lognormal": stats.lognorm(1)}


def censored(law, rng):
    x, limit = law.rvs(N, rng), rng.choice(law.isf([0.1, 0.03, 0.005]), N)
    return {"X": np.minimum(x, limit), "censored": x > limit}


def binned(law, rng):
    low = 2 ** np.floor(np.log2(law.rvs(N, rng)))
    return {"X": low, "upper": 2 * low}


def rounded(law, rng):
    return {"X": np.rint(law.rvs(N, rng))}


def serial(law, rng):
    z = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=N + 100))
    return {"X": law.isf(stats.norm.sf(z[100:]))}


def survey(law, rng):
    """The rich are oversampled."""
    x = law.rvs(10 * N, rng)
    weights = np.where(x > law.isf(0.05), 1, 4) * rng.lognormal(0, 0.4, len(x))
    taken = rng.random(len(x)) < N / weights / np.sum(1 / weights)
    return {"X": x[taken], "sample_weight": weights[taken]}


def deductibles(law, rng):
    x, threshold = law.rvs(2 * N, rng), rng.choice(law.isf([1, 0.4, 0.1]), 2 * N)
    return {"X": x[x >= threshold], "threshold": threshold[x >= threshold]}


def groups(law, rng):
    """Each household has five imputations."""
    z = 0.98 * rng.normal(size=(N // 5, 1)) + 0.2 * rng.normal(size=(N // 5, 5))
    return {"X": law.isf(stats.norm.sf(z.ravel())), "groups": np.arange(N) // 5}


KINDS = [censored, binned, rounded, serial, survey, deductibles, groups]


def measure(kind, name, seed):
    warnings.simplefilter("ignore")
    law, rng = LAWS[name], np.random.default_rng([seed, 6])
    sampling = kind.__name__ if kind in (serial, survey) else "independent"
    fit = TailRiskEstimator(sampling=sampling).fit(**kind(law, rng))
    found = fit.quantile(1 - 0.1 / N, confidence=0.95)
    error, low, high = np.log(np.divide(found, law.isf(0.1 / N)))
    return {
        "case": f"{kind.__name__}, {name}",
        "covers": low <= 0 <= high,
        "bias": error,
        "half-width": (high - low) / 2,
    }


def sketch_error(name, seed):
    """Return the most by which a sketch of a million values moves a quantile."""
    x, q = LAWS[name].rvs(10**6, seed), 1 - 10.0 ** -np.arange(1, 8)
    own, sketched = (
        TailRiskEstimator().fit(data).quantile(q)
        for data in (x, TailSketch().update(x))
    )
    return np.abs(sketched / own - 1).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    seeds = range(parser.parse_args().samples)
    rows = Parallel(-1)(
        delayed(measure)(k, name, s) for k in KINDS for name in LAWS for s in seeds
    )
    print(pd.DataFrame(rows).groupby("case", sort=False).mean().round(3).to_string())
    worst = max(sketch_error(name, seed) for name in LAWS for seed in range(10))
    print(f"A sketch moves a quantile by at most {worst:.2%}")


if __name__ == "__main__":
    main()
