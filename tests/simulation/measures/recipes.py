"""Whether the recipes of the manual do what it says."""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import gamma, lognorm, norm, pareto

from simulation.distributions import STANDARD
from simulation.measures.tools import named_rng, silenced
from tailest import PlateauSearch, TailRiskEstimator

HOURS_A_YEAR = 365 * 24
CLAIMS = {
    "Pareto 1.5": pareto(1.5),
    "Pareto 3.5": pareto(3.5),
    "lognormal 1": lognorm(1),
    "lognormal 2": lognorm(2),
    "gamma": gamma(2),
}


@silenced()
def search_errors(name, n, n_samples, seed=0):
    """Search samples of a distribution, and measure from its true exponent.

    Returns four arrays: the errors of ``mu_``, ``stderr_``, and the distances from
    ``mu_`` down and up to its limits.
    """
    scenario = STANDARD[name]
    rng = named_rng(name, n, seed)
    rows = []
    for _ in range(n_samples):
        fit = PlateauSearch().fit(scenario.draw(rng, n))
        low, high = fit.confidence_interval()
        rows.append((fit.mu_ - scenario.mu, fit.stderr_, fit.mu_ - low, high - fit.mu_))
    return np.transpose(rows)


def rejections(first, second, true_difference=0):
    """Return how often each test finds a difference, over all pairs of two samples.

    ``first`` and ``second`` are from `search_errors`.
    """
    error_a, stderr_a, down_a, up_a = first[:, :, None]
    error_b, stderr_b, down_b, up_b = second[:, None, :]
    difference = true_difference + error_a - error_b
    low = difference - np.hypot(down_a, up_b)
    high = difference + np.hypot(up_a, down_b)
    z = difference / np.hypot(stderr_a, stderr_b)
    return {
        "z-test": np.mean(np.abs(z) > norm.ppf(0.975)),
        "recipe": np.mean((low > 0) | (high < 0)),
    }


def local_exponents(name, n, ranks, n_samples):
    """Return ``local_mu`` at the values of these ranks, over the limiting exponent.

    The estimates and their two limits each have the shape (n_ranks, n_samples).
    """
    scenario = STANDARD[name]
    rng = named_rng(name, n)
    X = np.column_stack([scenario.draw(rng, n) for _ in range(n_samples)])
    places = np.sort(X, axis=0)[-np.array(ranks)]
    with silenced():
        estimate = TailRiskEstimator().fit(X).local_mu(places, confidence=0.95)
    return np.array(estimate) / scenario.mu


@silenced()
def uneven_readings(seed, q=0.999):
    """Return a quantile of the recipe's gauge and its limits, over the truth."""
    hours = np.arange(20 * HOURS_A_YEAR)
    noise = np.random.default_rng(seed).normal(size=len(hours))
    level = np.exp(lfilter([0.2], [1, -0.98], noise))
    truth = np.exp(norm.ppf(q) * 0.2 / np.sqrt(1 - 0.98**2))
    times = hours[(hours % 24 == 0) | (level > 5)]
    steps = np.diff(times, append=times[-1] + 24)
    arguments = {
        "neither": {"sample_weight": np.ones(len(times))},
        "weights": {"sample_weight": steps},
        "weights and blocks": {"sample_weight": steps, "groups": times // HOURS_A_YEAR},
    }
    answers = {}
    for name, rows in arguments.items():
        fit = TailRiskEstimator(sampling="survey").fit(level[times], **rows)
        answers[name] = np.array(fit.quantile(q, confidence=0.95)) / truth
    return answers


@silenced()
def yearly_totals(name, n, rate, n_samples, n_years=10_000):
    """Return the total of one year in 200, and its upper limit, over the truth.

    Each sample has ``n`` claims from one of ``CLAIMS``, and a year has ``rate`` on
    average. All samples share the simulated years, whose claims have levels on a grid.
    """
    rng = named_rng(name, n, rate)
    year = np.repeat(np.arange(n_years), rng.poisson(rate, n_years))
    hazards = np.linspace(0, np.log(1000 * rate), 1000)
    places = np.searchsorted(hazards[:-1], rng.exponential(size=len(year)))
    levels = -np.expm1(-hazards)

    def total(quantiles):
        return np.quantile(np.bincount(year, quantiles[places], n_years), 1 - 1 / 200)

    answers = []
    for _ in range(n_samples):
        fit = TailRiskEstimator().fit(CLAIMS[name].rvs(n, rng))
        value, _, high = fit.quantile(levels, confidence=0.95)
        answers.append((total(value), total(high)))
    return np.transpose(answers) / total(CLAIMS[name].ppf(levels))
