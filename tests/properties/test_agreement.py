"""TailRiskEstimator agrees with its own data, whatever the shape of that data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailest import TailRiskEstimator

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(max_examples=150, derandomize=True, database=None, deadline=None)
LEAST_ABOVE = 20

POPULATIONS = [
    lambda rng, n: rng.lognormal(0, 0.3, n),
    lambda rng, n: rng.lognormal(0, 2, n),
    lambda rng, n: 1 + rng.pareto(1, n),
    lambda rng, n: 1000 + rng.exponential(size=n),
    lambda rng, n: rng.beta(0.5, 0.5, n),
    lambda rng, n: rng.poisson(3, n),
    lambda rng, n: rng.integers(1, 6, n),
]


@st.composite
def samples(draw):
    """Draw a mixture of two populations, with or without a pile or a cap."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = draw(st.sampled_from([60, 300, 5000, 50_000]))
    common, rare = (draw(st.sampled_from(POPULATIONS))(rng, n) for _ in range(2))
    is_rare = rng.random(n) < draw(st.sampled_from([0, 0.003, 0.02, 0.3]))
    x = np.where(is_rare, draw(st.sampled_from([3.0, 50, 1e4])) * rare, common)
    pile = np.quantile(x, draw(st.sampled_from([0.5, 0.9, 0.995])), method="lower")
    shape = draw(st.sampled_from(["plain", "pile", "cap"]))
    if shape == "pile":
        x[rng.random(n) < 0.05] = pile
    return np.minimum(x, pile) if shape == "cap" and pile > 2 * x.min() else x


def assert_within_binomial_limits(probabilities, counts, n):
    dense = counts >= LEAST_ABOVE
    k = counts[dense]
    probabilities = probabilities[dense]
    assert np.all(stats.binom.sf(k - 1, n, probabilities) >= 0.025)
    assert np.all(stats.binom.cdf(k, n, probabilities) >= 0.025)


@seeded
@given(samples())
def test_the_curve_keeps_to_the_observed_counts(x):
    fit = TailRiskEstimator().fit(x)
    ranked = np.sort(x)
    seen = ranked[-np.geomspace(1, len(x), 60).astype(int)]
    at = np.unique(np.r_[seen, (seen[1:] + seen[:-1]) / 2])
    counts = len(x) - ranked.searchsorted(at * (1 + 1e-9), side="right")
    assert_within_binomial_limits(fit.predict(at), counts, len(x))


@seeded
@given(samples(), st.sampled_from([4, 12, 40]), st.sampled_from([1, 10**6]))
def test_the_curve_keeps_to_the_counts_in_bins(x, n_bins, scale):
    edges = np.geomspace(x[x > 0].min(), (1 + 1e-9) * x.max(), n_bins + 1)
    in_bins = scale * np.histogram(x, edges)[0]
    fit = TailRiskEstimator().fit(edges[:-1], sample_weight=in_bins, upper=edges[1:])
    n = in_bins.sum()
    reaching = in_bins[::-1].cumsum()[::-1]
    assert_within_binomial_limits(fit.predict(edges[:-1]), reaching, n)

    # The interval for a quantile inside a bin spans that bin.
    full = (in_bins > 0) & (reaching > 2 * LEAST_ABOVE)
    q = 1 - (reaching - in_bins / 2)[full] / n
    _, low, high = fit.quantile(q, confidence=0.95)
    assert np.all(low <= edges[:-1][full] * (1 + 1e-9))
    assert np.all(high >= edges[1:][full] * (1 - 1e-9))


@seeded
@given(samples(), st.sampled_from([0.5, 0.95, 0.999]))
def test_limits_never_fall_as_the_level_rises(x, level):
    fit = TailRiskEstimator().fit(x)
    q = np.r_[np.linspace(0, 0.9, 50), 1 - np.geomspace(0.1, 1e-12, 200), 1]
    for method in (fit.quantile, fit.expected_shortfall):
        found = np.array(method(q, confidence=level))
        assert np.all(found[:, :-1] <= found[:, 1:] * (1 + 1e-9))
