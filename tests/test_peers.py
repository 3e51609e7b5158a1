"""The table "The same number" in docs/coming-from.md, row by row."""

import igraph
import numpy as np
import powerlaw
import pytest
import tailestim
from simulation.distributions import pareto

from tailest import BoundedHillEstimator, HillEstimator

# The peers warn freely.
pytestmark = pytest.mark.filterwarnings("ignore")


def by_powerlaw(x, **options):
    return pytest.approx(
        powerlaw.Fit(x, verbose=0, **options).power_law.alpha, abs=2e-4
    )


def by_igraph(x, **options):
    fit = igraph.power_law_fit(x.tolist(), p_precision=0.5, **options)
    return pytest.approx(fit.alpha, abs=1e-5)


def test_powerlaw(rng):
    x = pareto(rng, 2000, 1.2)
    assert HillEstimator(xmin=2).fit(x).mu_ == by_powerlaw(x, xmin=2)
    assert HillEstimator(xmin=2, xmax=30).fit(x).mu_ == by_powerlaw(x, xmin=2, xmax=30)
    bounded = BoundedHillEstimator(xmin=2, xmax=30).fit(x).mu_
    fit = powerlaw.Fit(x, xmin=2, xmax=30, verbose=0)
    peer = powerlaw.Power_Law(xmin=2, xmax=30, data=fit.data, force_numerical_fit=True)
    assert bounded == pytest.approx(peer.alpha, abs=2e-4)


def test_powerlaw_on_counts(rng):
    x = rng.zipf(2.2, 5000)
    options = {"xmin": 7, "discrete": True}
    exact = HillEstimator(xmin=7, ties="discrete").fit(x).mu_
    assert exact == by_powerlaw(x, estimate_discrete=False, **options)
    rough = HillEstimator(xmin=6.5).fit(x).mu_
    assert rough == by_powerlaw(x, estimate_discrete=True, **options)


def test_igraph(rng):
    x = pareto(rng, 2000, 1.2)
    counts = rng.zipf(2.2, 2000)
    assert HillEstimator(xmin=2).fit(x).mu_ == by_igraph(x, xmin=2)
    exact = HillEstimator(xmin=2, ties="discrete").fit(counts).mu_
    assert exact == by_igraph(counts, xmin=2)
    small = HillEstimator(xmin=1.5).fit(x[:49])
    corrected = 1 + small.alpha_ * (1 - 1 / small.n_window_)
    assert corrected == by_igraph(x[:49], xmin=1.5)


def test_tailestim(rng):
    x = np.abs(rng.standard_cauchy(1000))
    peer = tailestim.HillEstimator(base_seed=1)
    peer.fit(x)
    result = peer.get_result()
    ours = HillEstimator(l=int(result.k_star_) + 1, endpoints="upper").fit(x)
    assert ours.xi_ == pytest.approx(result.xi_star_)
