"""Are intervals and tests right with deductibles, catalogues, top codes and groups?"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    truncation_test,
)

# Each function returns the true alpha, the estimator's options and fit's arguments.


def deductibles(rng, n=4000):
    """Claims under a few deductibles and limits."""
    loss, deductible = pareto(rng, n, 1.5), rng.choice([1, 2, 5], n)
    limit, seen = rng.choice([10, 25, 100], n), loss >= deductible
    rows = {
        "X": np.minimum(loss, limit),
        "censored": loss > limit,
        "threshold": deductible,
    }
    return 1.5, {}, {name: field[seen] for name, field in rows.items()}


def own_deductibles(rng, n=2000):
    """Every claim has a deductible of its own, and a limit ten times that."""
    deductible = np.r_[np.ones(5), pareto(rng, n - 5, 2)]
    loss, limit = deductible * pareto(rng, n, 1.5), 10 * deductible
    rows = {"X": np.minimum(loss, limit), "censored": loss > limit}
    return 1.5, {}, rows | {"threshold": deductible}


def catalogue(rng, n=9000):
    """Magnitudes rounded to 0.1, with three levels of completeness."""
    magnitude = np.round(2.95 + np.log10(pareto(rng, n, 1)), 1)
    complete = rng.choice([3, 4, 5], n, p=[0.15, 0.25, 0.6])
    seen = magnitude >= complete
    rows = {"X": 10 ** magnitude[seen], "threshold": 10.0 ** complete[seen]}
    return 1, {"ties": "rounded"}, rows


def top_coded_survey(rng, n=2000):
    income = pareto(rng, n, 1.5)
    rows = {"X": np.minimum(income, 10), "censored": income > 10}
    return (
        1.5,
        {"sampling": "survey"},
        rows | {"sample_weight": rng.lognormal(8, 0.5, n)},
    )


def imputations(rng, n=1000):
    """A third of the households' values are drawn anew in each of five copies."""
    drawn, imputed = pareto(rng, (n, 5), 1.5), rng.random((n, 1)) < 1 / 3
    rows = {
        "X": np.where(imputed, drawn, drawn[:, :1]).ravel(),
        "groups": np.arange(5 * n) // 5,
    }
    weights = rng.lognormal(8, 0.5, n).repeat(5)
    return 1.5, {"sampling": "survey"}, rows | {"sample_weight": weights}


def storms(rng, n=600):
    """Each storm's claims share its strength, or else are its own."""
    groups = np.arange(n).repeat(rng.geometric(0.25, n))
    shared, own = pareto(rng, n, 1.5)[groups], pareto(rng, len(groups), 1.5)
    return (
        1.5,
        {},
        {"X": np.where(rng.random(len(groups)) < 0.7, shared, own), "groups": groups},
    )


def capped_series(rng, n=5000):
    x = pareto(rng, n, 1.5).repeat(rng.geometric(0.4, n))[:n]
    return 1.5, {"sampling": "serial"}, {"X": np.minimum(x, 20), "censored": x > 20}


def random_limits(rng, n=2000):
    loss, limit = pareto(rng, n, 1.5), pareto(rng, n, 0.5)
    return 1.5, {}, {"X": np.minimum(loss, limit), "censored": loss > limit}


def censored_counts(rng, n=3000):
    counts, limit = rng.zipf(2.2, n), rng.choice([5, 20, 50], n)
    rows = {"X": np.minimum(counts, limit), "censored": counts >= limit}
    return 1.2, {"ties": "discrete"}, rows


def binned_counts(rng, n=3000):
    low = 2 ** np.floor(np.log2(rng.zipf(2.2, n)))
    return 1.2, {"ties": "discrete"}, {"X": low, "upper": 2 * low}


def brackets(rng, n=3000):
    edges = np.array([1, 1.5, 2, 3, 5, 10, 20, 50, np.inf])
    counts = np.histogram(pareto(rng, n, 1.5), edges)[0]
    return 1.5, {}, {"X": edges[:-1], "upper": edges[1:], "sample_weight": counts}


CASES = [
    deductibles,
    own_deductibles,
    catalogue,
    top_coded_survey,
    imputations,
    storms,
    capped_series,
    random_limits,
    censored_counts,
    binned_counts,
    brackets,
]


def measure(case, seed):
    warnings.simplefilter("ignore")
    alpha, options, rows = case(np.random.default_rng([seed, *case.__name__.encode()]))
    fits = {
        "open": HillEstimator(**options),
        "closed": BoundedHillEstimator(**options),
        "search": PlateauSearch(BoundedHillEstimator(**{"ties": "rounded"} | options)),
    }
    found = {"case": case.__name__}
    for name, fit in fits.items():
        low, high = fit.fit(**rows).confidence_interval()
        found[f"{name} covers"] = low <= alpha + 1 <= high
        others = compare_alternatives(fit)
        for law in ("lognormal", "cutoff"):
            found[f"{name} {law}"] = others[law].favoured == law
        if name != "closed" and case is not brackets:
            found[f"{name} cut"] = truncation_test(fit).pvalue < 0.05
    return found | {"refused": not fits["search"].plateau_found_}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    seeds = range(parser.parse_args().samples)
    rows = Parallel(-1)(
        delayed(measure)(case, seed) for case in CASES for seed in seeds
    )
    table = pd.DataFrame(rows).set_index("case").astype(float)
    print((100 * table.groupby("case", sort=False).mean()).round(1).to_string())


if __name__ == "__main__":
    main()
