"""Do the intervals of the risk numbers cover, on a given window and after a search?"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import pareto, power_law
from scipy import stats

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch, truncation_test

# Each law, and the factor by which taking absolute values thickens its tail.
OPEN_LAWS = {
    "Pareto": (stats.pareto(1.5), 1),
    "|t3|": (stats.t(3), 2),
    "|Cauchy|": (stats.cauchy(), 2),
    "Frechet": (stats.invweibull(2), 1),
    "log-logistic": (stats.fisk(2), 1),
    "Lomax": (stats.lomax(2), 1),
    "inverse gamma": (stats.invgamma(2.5), 1),
}


def coverage(estimate, truth):
    return np.mean((estimate.low <= truth) & (truth <= estimate.high))


def given_window(n_samples):
    rng, level = np.random.default_rng(0), {"confidence": 0.95}
    fit = HillEstimator(l=100).fit(pareto(rng, (1000, n_samples), 2))
    for p in (0.01, 1e-4):
        x = p**-0.5
        covered = {
            "quantile": coverage(fit.quantile(1 - p, **level), x),
            "probability": coverage(fit.predict([[x] * n_samples], **level), p),
            "shortfall": coverage(fit.expected_shortfall(1 - p, **level), 2 * x),
            "premium": coverage(fit.expected_excess(x, **level), 1 / x),
        }
        print(f"Pareto, l=100, p={p}:", *(f"{k} {v:.1%}" for k, v in covered.items()))
    for end in (5, 20):
        X = power_law(3, 1, end)(rng, (1000, n_samples))
        estimate = BoundedHillEstimator(l=100).fit(X).quantile(1, **level)
        print(f"Pareto cut at {end}: the end {coverage(estimate, end):.1%}")


def after_a_search(name, n, n_samples):
    warnings.simplefilter("ignore")
    law, sides = OPEN_LAWS[name]
    rng, p = np.random.default_rng([n, *name.encode()]), 1 / (10 * n)
    search = PlateauSearch().fit(np.abs(law.rvs((n, n_samples), random_state=rng)))
    estimate = search.quantile(1 - p, confidence=0.95)
    return {
        "law": name,
        "n": n,
        "coverage": coverage(estimate, law.isf(p / sides)),
        "too low": np.mean(estimate.high < law.isf(p / sides)),
        "half-width": np.median(np.log(estimate.high / estimate.low)) / 2,
        "closed": np.isfinite(search.R_).mean(),
        "truncation": np.mean(truncation_test(search).pvalue < 0.05),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    parser.add_argument("--given", type=int, default=2000)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if args.given:
        given_window(args.given)
    table = pd.DataFrame(
        Parallel(n_jobs=-1)(
            delayed(after_a_search)(name, n, args.samples)
            for name in OPEN_LAWS
            for n in (1000, 10_000)
        )
    ).set_index(["law", "n"])
    print(table.round(3).to_string(), table.mean().round(3).to_string(), sep="\n")
    print(f"geometric mean of the half-widths: {stats.gmean(table['half-width']):.2f}")


if __name__ == "__main__":
    main()
