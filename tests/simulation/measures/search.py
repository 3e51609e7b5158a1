"""The search's error on random distributions, and its verdict on known ones."""

import numpy as np

from simulation.distributions import STANDARD, power_law, with_cutoff
from simulation.measures.tools import mentions, named_rng, recorded_warnings
from simulation.random_distributions import draw_random_case
from tailest import BoundedHillEstimator, PlateauSearch

SIZES = [1000, 3000, 10_000, 20_000]
# Each key seeds its samples.
SHAPES = {
    "lognormal 1": lambda rng, n: rng.lognormal(0, 1, n),
    "lognormal 2": lambda rng, n: rng.lognormal(0, 2, n),
    "Weibull": lambda rng, n: rng.weibull(0.5, n),
    "Pareto": power_law(2.5, 1),
    "cut": power_law(2.5, 1, 20),
    "capped": STANDARD["capped"].draw,
    "tapered": STANDARD["tapered"].draw,
    "tapered early": with_cutoff(1.5, scale=100, high=5000),
    "tapered, steep": with_cutoff(2.2, scale=50, high=3000),
    **{name: STANDARD[name].draw for name in ("student", "lomax", "frechet")},
}


def one_random_case(seed, scoring=None):
    """Search a sample of a random distribution. Errors are in its yardsticks."""
    case = draw_random_case(seed)
    with recorded_warnings() as caught:
        search = PlateauSearch(scoring=scoring).fit(case.x)
    low, high = search.confidence_interval()
    return {
        "below": case.below,
        "above": case.above,
        "error": abs(search.mu_ - case.mu) / case.yardstick,
        "covered": low <= case.mu <= high,
        "half_width": (high - low) / 2 / case.yardstick,
        "refused": not search.plateau_found_,
        "warned": bool(caught),
        "two_regimes": mentions(caught, "two regimes"),
    }


def one_verdict(name, seed):
    """Search a sample of one of ``SHAPES``, and tell what it warns of and favours."""
    x = SHAPES[name](named_rng(name, seed), SIZES[seed % len(SIZES)])
    with recorded_warnings() as caught:
        search = PlateauSearch().fit(x)
    summary = search.summary()
    return {
        "law": name,
        "warns": bool(caught),
        "agree": ("Do not claim" in summary["claim"][0]) != search.plateau_found_,
        "lognormal": summary["lognormal_favoured"] == ["lognormal"],
        "taper": summary["cutoff_favoured"] == ["cutoff"],
    }


def search_of_counts_with_cutoff(seed):
    """Return a search of counts with a ``mu`` of 1.5 and an exponential cutoff."""
    k = np.arange(1, 4000)
    p = k**-1.5 * np.exp(-k / 100)
    counts = np.random.default_rng(seed).choice(k, 10_000, p=p / p.sum())
    return PlateauSearch(BoundedHillEstimator(ties="discrete")).fit(counts)
