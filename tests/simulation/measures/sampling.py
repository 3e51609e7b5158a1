"""Coverage and rejections on time series and surveys, with ``sampling`` set."""

import numpy as np

from simulation.distributions import pareto
from simulation.measures.tools import (
    covers,
    mentions,
    named_rng,
    recorded_warnings,
    silenced,
)
from simulation.surveys import SURVEYS, survey
from tailest import HillEstimator, PlateauSearch, compare_alternatives, truncation_test


def _rejections(fit):
    others = compare_alternatives(fit)
    return {
        "truncation": truncation_test(fit).pvalue < 0.05,
        **{name: others[name].favoured == name for name in ("lognormal", "cutoff")},
    }


def one_series(name, scenario, seed):
    """Fit a series of 10,000, and tell whether a plain fit hints at ``sampling``."""
    x = scenario.draw(named_rng(name, seed), 10_000)
    with recorded_warnings() as caught:
        plain = HillEstimator(l=300).fit(x)
        hinted = mentions(caught, "sampling='serial'")
        hill = HillEstimator(l=300, sampling="serial").fit(x)
        search = PlateauSearch(sampling="serial").fit(x)
    widening = np.ptp(hill.confidence_interval()) / np.ptp(plain.confidence_interval())
    return {
        "case": name,
        "Hill covers": covers(hill, scenario.mu),
        "widening": widening,
        "search covers": covers(search, scenario.mu),
        "closed": np.isfinite(search.R_),
        "refused": not search.plateau_found_,
        **_rejections(search),
        "hint": hinted,
    }


@silenced()
def one_survey(name, seed):
    """Fit about 2,000 respondents of one of ``SURVEYS``."""
    x, weights = survey(np.random.default_rng([seed, 1]), 2000, SURVEYS[name])
    hill = HillEstimator(l=500, sampling="survey").fit(x, sample_weight=weights)
    search = PlateauSearch(sampling="survey").fit(x, sample_weight=weights)
    _, low, high = hill.quantile(0.999, confidence=0.95)
    return {
        "case": name,
        "Hill covers": covers(hill, 2.5),
        "quantile covers": low <= 100 <= high,
        "search covers": covers(search, 2.5),
        "closed": np.isfinite(search.R_),
        **_rejections(hill),
    }


def covers_with_heavy_zeros(seed):
    """Tell whether an interval covers if a few rows stand for the half that has 0."""
    rng = np.random.default_rng([seed, 2])
    is_zero = rng.random(2000) < 0.05
    x = np.where(is_zero, 0, pareto(rng, 2000, 2.5))
    weights = np.where(is_zero, 19, 1)
    fit = HillEstimator(xmin=1, sampling="survey").fit(x, sample_weight=weights)
    _, low, high = fit.predict(1.2, confidence=0.95)
    return low <= 1.2**-2.5 / 2 <= high
