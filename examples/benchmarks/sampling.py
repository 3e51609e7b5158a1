"""Do intervals and tests hold on time series and surveys, with `sampling` set?"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import STANDARD, pareto
from series import OTHER_SERIES, SERIES

from tailest import HillEstimator, PlateauSearch, compare_alternatives, truncation_test


def covers(fit, mu):
    low, high = fit.confidence_interval()
    return low <= mu <= high


def rejections(fit):
    others = compare_alternatives(fit)
    return {
        "truncation": truncation_test(fit).pvalue < 0.05,
        **{name: others[name].favoured == name for name in ("lognormal", "cutoff")},
    }


def one_series(name, scenario, seed):
    x = scenario.draw(np.random.default_rng([seed, *name.encode()]), 10_000)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plain = HillEstimator(l=300).fit(x)
        hinted = any("sampling='serial'" in str(w.message) for w in caught)
        hill = HillEstimator(l=300, sampling="serial").fit(x)
        search = PlateauSearch(sampling="serial").fit(x)
    widths = [np.ptp(fit.confidence_interval()) for fit in (hill, plain)]
    return {
        "case": name,
        "Hill covers": covers(hill, scenario.mu),
        "widening": widths[0] / widths[1],
        "search covers": covers(search, scenario.mu),
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
        **rejections(search),
        "hint": hinted,
    }


def survey(rng, n, weight_of):
    """Draw respondents from a Pareto population, with chances inverse to weights."""
    wealth = pareto(rng, 100 * n, 1.5)
    weights = weight_of(rng, wealth)
    taken = rng.random(len(wealth)) < n / weights / np.sum(1 / weights)
    return wealth[taken], weights[taken]


SURVEYS = {
    "even": lambda rng, x: rng.uniform(50, 150, len(x)),
    "uneven": lambda rng, x: rng.lognormal(0, 0.8, len(x)),
    "rich oversampled": lambda rng, x: np.minimum(x, 30) ** -0.8,
    "strata": lambda rng, x: np.where(x > 8, 1.0, 10.0),
    "rich undersampled": lambda rng, x: np.minimum(x, 30) ** 0.4,
}


def one_survey(name, seed):
    warnings.simplefilter("ignore")
    x, weights = survey(np.random.default_rng([seed, 1]), 2000, SURVEYS[name])
    hill = HillEstimator(l=500, sampling="survey").fit(x, sample_weight=weights)
    search = PlateauSearch(sampling="survey").fit(x, sample_weight=weights)
    low, high = hill.quantile(0.999, confidence=0.95)[1:]
    return {
        "case": name,
        "Hill covers": covers(hill, 2.5),
        "quantile covers": low <= 100 <= high,
        "search covers": covers(search, 2.5),
        "closed": np.isfinite(search.R_),
        **rejections(hill),
    }


def heavy_zeros(seed):
    """Tell whether an interval covers if a few rows stand for the half that has 0."""
    rng = np.random.default_rng([seed, 2])
    none = rng.random(2000) < 0.05
    x, weights = np.where(none, 0, pareto(rng, 2000, 2.5)), np.where(none, 19, 1)
    fit = HillEstimator(xmin=1, sampling="survey").fit(x, sample_weight=weights)
    low, high = fit.predict(1.2, confidence=0.95)[1:]
    return low <= 1.2**-2.5 / 2 <= high


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=500)
    seeds = range(parser.parse_args().samples)
    series = {**SERIES, **OTHER_SERIES, "independent": STANDARD["pareto"]}
    for tasks in (
        [delayed(one_series)(*case, seed) for case in series.items() for seed in seeds],
        [delayed(one_survey)(name, seed) for name in SURVEYS for seed in seeds],
    ):
        table = pd.DataFrame(Parallel(n_jobs=-1)(tasks))
        print(table.groupby("case", sort=False).mean().round(3).to_string())
    covered = np.mean([heavy_zeros(seed) for seed in range(5 * len(seeds))])
    print(f"With heavily weighted zeros, a chance is covered in {covered:.1%}")


if __name__ == "__main__":
    main()
