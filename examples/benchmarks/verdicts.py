"""Does a search warn of data that bends, and find a taper above its window?"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import STANDARD, from_density, pareto, power_law

from tailest import BoundedHillEstimator, PlateauSearch, compare_alternatives

SIZES = [1000, 3000, 10_000, 20_000]
LAWS = {
    "lognormal 1": lambda rng, n: rng.lognormal(0, 1, n),
    "lognormal 2": lambda rng, n: rng.lognormal(0, 2, n),
    "Weibull": lambda rng, n: rng.weibull(0.5, n),
    "Pareto": power_law(2.5, 1),
    "cut": power_law(2.5, 1, 20),
    "capped": STANDARD["capped"].draw,
    "tapered": STANDARD["tapered"].draw,
    "tapered early": from_density(lambda x: x**-1.5 * np.exp(-x / 100), 1, 5000),
    "tapered, steep": from_density(lambda x: x**-2.2 * np.exp(-x / 50), 1, 3000),
    **{name: STANDARD[name].draw for name in ("student", "lomax", "frechet")},
}


def measure(name, seed):
    rng = np.random.default_rng([seed, *name.encode()])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search = PlateauSearch().fit(LAWS[name](rng, SIZES[seed % len(SIZES)]))
    summary = search.summary()
    return {
        "law": name,
        "warns": bool(caught),
        "agree": ("Do not claim" in summary["claim"][0]) != search.plateau_found_,
        "lognormal": summary["lognormal_favoured"] == ["lognormal"],
        "taper": summary["cutoff_favoured"] == ["cutoff"],
    }


def search_of_tapered_counts(seed):
    k = np.arange(1, 4000)
    p = k**-1.5 * np.exp(-k / 100)
    counts = np.random.default_rng(seed).choice(k, 10_000, p=p / p.sum())
    return PlateauSearch(BoundedHillEstimator(ties="discrete")).fit(counts)


def second_opinions(alpha, n, n_samples):
    """Return how often a search of exact Pareto data gets one, at two quantiles."""
    rng, counts = np.random.default_rng([n, round(10 * alpha)]), np.zeros(2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(n_samples):
            search = PlateauSearch().fit(pareto(rng, n, alpha))
            for i, expected in enumerate([0.1, 0.01]):
                caught.clear()
                search.quantile(1 - expected / n)
                counts[i] += any("power law gives" in str(w.message) for w in caught)
    return alpha, n, *(100 * counts / n_samples)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    seeds = range(parser.parse_args().samples)
    rows = Parallel(-1)(delayed(measure)(name, seed) for name in LAWS for seed in seeds)
    table = pd.DataFrame(rows).groupby("law", sort=False).mean()
    print((100 * table).round(1).to_string())
    rows = Parallel(-1)(
        delayed(second_opinions)(alpha, n, len(seeds))
        for alpha in (0.6, 0.7, 1, 1.5, 2, 3)
        for n in (300, 1000, 10_000)
    )
    table = pd.DataFrame(rows, columns=["alpha", "n", "1 - 0.1/n", "1 - 0.01/n"])
    print("Second opinions, in percent", table.round(1).to_string(), sep="\n")
    warnings.simplefilter("ignore")
    found = [
        compare_alternatives(search_of_tapered_counts(seed)) for seed in range(100)
    ]
    share = np.mean([each["cutoff"].favoured == "cutoff" for each in found])
    print(f"The taper of counts is found in {share:.0%}")


if __name__ == "__main__":
    main()
