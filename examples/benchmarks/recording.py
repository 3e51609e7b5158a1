"""Are estimates and intervals right on censored and on binned data?"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import STANDARD, pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    goodness_of_fit,
    truncation_test,
)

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


def covers(fit, mu):
    low, high = fit.confidence_interval()
    return low <= mu <= high


def censored_sample(law, limits, seed, n=5000):
    warnings.simplefilter("ignore")
    (mu, draw, _), rng = STANDARD[law], np.random.default_rng([seed, 4])
    loss, limit = draw(rng, n), LIMITS[limits](rng, n)
    data = {"X": np.minimum(loss, limit), "censored": loss > limit}
    search, hill = PlateauSearch().fit(**data), HillEstimator(xmin=1).fit(**data)
    bounded = BoundedHillEstimator(xmin=1, xmax=20).fit(**data)
    low, high = search.quantile(0.999, confidence=0.95)[1:]
    truth = 1000 ** (1 / (mu - 1))
    return {
        "case": f"{law}, {limits}",
        "search error": search.mu_ - mu,
        "MLE error": hill.mu_ - mu,
        "search covers": covers(search, mu),
        "MLE covers": covers(hill, mu),
        "bounded covers": covers(bounded, mu),
        "quantile covers": low <= truth <= high,
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
    }


def binned_sample(name, seed, n=10_000, n_resamples=0):
    warnings.simplefilter("ignore")
    edges, rng = EDGES[name], np.random.default_rng([seed, 5])
    counts = np.histogram(pareto(rng, n, 1.5), edges)[0]
    data = {"X": edges[:-1], "upper": edges[1:], "sample_weight": counts}
    search, hill = PlateauSearch().fit(**data), HillEstimator().fit(**data)
    row = {
        "case": name,
        "search error": search.mu_ - 2.5,
        "MLE error": hill.mu_ - 2.5,
        "search covers": covers(search, 2.5),
        "MLE covers": covers(hill, 2.5),
        "bounded covers": covers(BoundedHillEstimator(xmax=100).fit(**data), 2.5),
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
    }
    if counts[edges[:-1] >= 10].astype(bool).sum() > 1:
        _, low, high = HillEstimator(xmin=10).fit(**data).predict(1.3, confidence=0.95)
        row["inside a bin covers"] = low <= 1.3**-1.5 <= high
    if counts[-1] == 0:
        row["truncation"] = truncation_test(hill).pvalue <= 0.05
    if n_resamples:
        test = goodness_of_fit(hill, n_resamples=n_resamples, random_state=rng)
        row["goodness"] = test.pvalue <= 0.05
    return row


def summarise(rows):
    """Return each case's RMSE of the errors, and its share of everything else."""
    table = pd.DataFrame(rows).set_index("case").astype(float)
    errors = table.filter(like="error").columns
    table[errors] **= 2
    means = table.groupby("case", sort=False).mean()
    means[errors] **= 0.5
    return means


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    seeds = range(parser.parse_args().samples)
    cases = [(law, limits) for law in ("pareto", "frechet") for limits in LIMITS]
    for tasks in (
        [delayed(censored_sample)(*case, seed) for case in cases for seed in seeds],
        [
            delayed(binned_sample)(name, s, n_resamples=19)
            for name in EDGES
            for s in seeds
        ],
    ):
        print(summarise(Parallel(n_jobs=-1)(tasks)).round(3).to_string())


if __name__ == "__main__":
    main()
