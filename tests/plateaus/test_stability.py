"""Each row of results_ against the estimators, and its z against a plain score test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulation.distributions import pareto
from sklearn.base import clone

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch
from tailest._data.recording.ties import IGNORE
from tailest._data.sample.sorted_sample import from_sorted
from tailest._data.windows.selection import Bounds
from tailest._plateaus.candidates import build_grid
from tailest._plateaus.stability import scan
from tailest._plateaus.verdict import convincing_windows


@pytest.mark.filterwarnings("ignore:No convincing", "ignore:Ties shift")
@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
@pytest.mark.parametrize("l_grid", [None, [3, 0.2, 0.7, 1.0]])
@pytest.mark.parametrize(
    "estimator",
    [
        BoundedHillEstimator(),
        BoundedHillEstimator(endpoints="half", xmin=12, xmax=900),
        HillEstimator(endpoints="upper"),
        HillEstimator(r=3, endpoints="half"),
    ],
)
def test_every_candidate_is_the_estimators_fit(rng, estimator, ties, l_grid):
    x = np.rint(10 * pareto(rng, 500, 0.9))
    estimator = clone(estimator).set_params(ties=ties)
    results = pd.DataFrame(PlateauSearch(estimator, l_grid=l_grid).fit(x).results_)
    for row in results.sample(min(len(results), 25), random_state=0).itertuples():
        fit = estimator.set_params(l=row.l, r=row.r).fit(x)
        assert (row.L, row.mu, row.stderr) == pytest.approx(
            (fit.L_, fit.mu_, fit.stderr_)
        )


def test_instability_is_the_largest_score_statistic(rng):
    x = np.sort(rng.lognormal(size=400))
    grid = build_grid(from_sorted(x), Bounds(), IGNORE, [200], [5])
    L, R = x[-200], x[-5]
    inside = x[-199:-5]
    alpha = BoundedHillEstimator(l=200, r=5).fit(x).alpha_
    nodes = stats.truncpareto(alpha, R / L, scale=L).ppf((np.arange(1e5) + 0.5) / 1e5)

    def z(c):
        hinge = np.log(np.maximum(nodes / c, 1))
        (hinge_variance, covariance), (_, log_variance) = np.cov(hinge, np.log(nodes))
        b = covariance / log_variance
        excess = np.log(np.maximum(inside / c, 1)).mean() - hinge.mean()
        excess -= b * (np.log(inside).mean() - np.log(nodes).mean())
        return abs(excess) * np.sqrt(len(inside) / (hinge_variance - b * covariance))

    probes = grid.probes.bound[(grid.probes.rank >= 8) & (grid.probes.rank <= 197)]
    instability = scan(grid, IGNORE, "both", bounded=True).instability
    assert instability.item() == pytest.approx(max(map(z, probes)), rel=1e-4)


def test_a_window_that_was_struck_out_after_its_test_cannot_convince(rng):
    sample = from_sorted(np.sort(pareto(rng, 1000, 1.5)))
    grid = build_grid(sample, Bounds(), IGNORE, None, None)
    scanned = scan(grid, IGNORE, "both", bounded=True)
    assert convincing_windows(scanned)[0].any()
    scanned.valid[0] = False
    assert not convincing_windows(scanned)[0].any()
