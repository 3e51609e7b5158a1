"""The search's error and interval on the mechanisms, and the interval of a cutoff."""

import numpy as np

from simulation.measures.tools import mentions, named_rng, recorded_warnings, silenced
from simulation.mechanisms import MECHANISMS, exact_cutoff
from tailest import BoundedHillEstimator, CutoffEstimator, PlateauSearch

SEARCHES = {
    "default": lambda ties: PlateauSearch(BoundedHillEstimator(ties=ties)),
    "stability": lambda ties: PlateauSearch(
        BoundedHillEstimator(ties=ties), scoring="stability"
    ),
    "cutoff": lambda ties: PlateauSearch(CutoffEstimator(ties=ties)),
}


def searches(name, n, *, search, n_samples, seed=0):
    """Search samples of one of ``MECHANISMS``, and sum up how that went."""
    mu, draw, ties = MECHANISMS[name]
    rng = named_rng(name, seed, n)
    rows = []
    for _ in range(n_samples):
        with recorded_warnings() as caught:
            fit = SEARCHES[search](ties).fit(draw(rng, n))
        has_rival = mentions(caught, "two regimes")
        rows.append((fit.mu_, *fit.confidence_interval(), bool(caught), has_rival))
    estimate, low, high, warned, has_rival = np.transpose(rows)
    return {
        "error": np.sqrt(np.mean((estimate - mu) ** 2)),
        "covered": np.mean((low <= mu) & (mu <= high)),
        "half-width": np.median(high - low) / 2,
        "warned": warned.mean(),
        "two regimes": has_rival.mean(),
    }


@silenced()
def given_window_coverage(mu, ties, n, r, *, n_samples, cutoff=100, seed=0):
    """Return how often a `CutoffEstimator`'s two intervals hold the truth."""
    draw = exact_cutoff(mu, cutoff, ties).draw
    rng = named_rng(f"{mu} {ties}", seed, n, r)
    X = np.column_stack([draw(rng, n) for _ in range(n_samples)])
    fit = CutoffEstimator(r=r, ties=ties).fit(X)
    limits = {"mu": fit.confidence_interval(), "cutoff": fit.cutoff_interval()}
    truth = {"mu": mu, "cutoff": cutoff}
    return {
        name: np.mean((low <= truth[name]) & (truth[name] <= high))
        for name, (low, high) in limits.items()
    }
