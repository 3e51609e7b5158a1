"""Errors, coverage and rejections on censored, binned, truncated and grouped data."""

import numpy as np
import pandas as pd

from simulation import groups, incomplete
from simulation.distributions import STANDARD, pareto
from simulation.incomplete import EDGES, LIMITS, censor, histogram
from simulation.measures.tools import (
    covers,
    mentions,
    named_rng,
    recorded_warnings,
    silenced,
)
from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

# Each key seeds its samples.
DATASETS = {
    "deductibles": incomplete.deductibles,
    "own_deductibles": incomplete.own_deductibles,
    "catalogue": incomplete.catalogue,
    "top_coded_survey": incomplete.top_coded_survey,
    "imputations": groups.imputations,
    "storms": groups.many_storms,
    "capped_series": incomplete.capped_series,
    "random_limits": incomplete.random_limits,
    "censored_counts": incomplete.censored_counts,
    "binned_counts": incomplete.binned_counts,
    "brackets": incomplete.brackets,
}
# The quantiles that `interval_misses` asks for.
LEVELS = (0.99, 0.999)


@silenced()
def one_dataset(name, seed):
    """Tell whether three fits to one of ``DATASETS`` cover, and their tests reject."""
    data = DATASETS[name](named_rng(name, seed))
    searched = BoundedHillEstimator(**{"ties": "rounded"} | data.options)
    fits = {
        "open": HillEstimator(**data.options),
        "closed": BoundedHillEstimator(**data.options),
        "search": PlateauSearch(searched),
    }
    row = {"case": name}
    for label, fit in fits.items():
        fit.fit(**data.rows)
        row[f"{label} covers"] = covers(fit, data.alpha + 1)
        others = compare_alternatives(fit)
        for other in ("lognormal", "cutoff"):
            row[f"{label} {other}"] = others[other].favoured == other
        if label != "closed" and name != "brackets":
            row[f"{label} cut"] = truncation_test(fit).pvalue < 0.05
    return row | {"refused": not fits["search"].plateau_found_}


@silenced()
def one_censored_sample(name, limits, seed, n=5000):
    """Fit one of ``STANDARD``, censored at one of ``LIMITS``."""
    rng = np.random.default_rng([seed, 4])
    mu = STANDARD[name].mu
    loss = STANDARD[name].draw(rng, n)
    rows = censor(loss, LIMITS[limits](rng, n))
    search = PlateauSearch().fit(**rows)
    hill = HillEstimator(xmin=1).fit(**rows)
    bounded = BoundedHillEstimator(xmin=1, xmax=20).fit(**rows)
    _, low, high = search.quantile(0.999, confidence=0.95)
    truth = 1000 ** (1 / (mu - 1))
    return {
        "case": f"{name}, {limits}",
        "search error": search.mu_ - mu,
        "MLE error": hill.mu_ - mu,
        "search covers": covers(search, mu),
        "MLE covers": covers(hill, mu),
        "bounded covers": covers(bounded, mu),
        "quantile covers": low <= truth <= high,
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
    }


@silenced()
def one_binned_sample(name, seed, n=10_000, n_resamples=0):
    """Fit Pareto data with a ``mu`` of 2.5, counted between one of ``EDGES``."""
    rng = np.random.default_rng([seed, 5])
    rows = histogram(pareto(rng, n, 1.5), EDGES[name])
    counts = rows["sample_weight"]
    search = PlateauSearch().fit(**rows)
    hill = HillEstimator().fit(**rows)
    row = {
        "case": name,
        "search error": search.mu_ - 2.5,
        "MLE error": hill.mu_ - 2.5,
        "search covers": covers(search, 2.5),
        "MLE covers": covers(hill, 2.5),
        "bounded covers": covers(BoundedHillEstimator(xmax=100).fit(**rows), 2.5),
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
    }
    if np.count_nonzero(counts[rows["X"] >= 10]) > 1:
        _, low, high = HillEstimator(xmin=10).fit(**rows).predict(1.3, confidence=0.95)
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


def interval_misses(model, rows, truth):
    """Tell how a fit ends, and whether its intervals miss, and do so in silence.

    ``truth`` holds the true quantiles at ``LEVELS``.
    """
    with recorded_warnings() as caught:
        try:
            model.fit(**rows)
        except ValueError:
            return {"refused": 1, "silent, 0.99": 0, "silent, 0.999": 0}
        row = {"refused": 0, "few groups": mentions(caught, "few groups")}
        n_from_fit = len(caught)
        for q, true_value in zip(LEVELS, truth, strict=True):
            del caught[n_from_fit:]
            _, low, high = model.quantile(q, confidence=0.95)
            row[f"misses, {q}"] = not low <= true_value <= high
            row[f"silent, {q}"] = row[f"misses, {q}"] and not caught
    return row
