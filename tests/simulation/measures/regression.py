"""Regressions whose true quantiles are known."""

import warnings

import numpy as np
from scipy import stats

from tailest import TailRegressor, TailRiskEstimator

from ..tables import TRUTHS
from .tools import named_rng

LEVELS = np.array([0.99, 0.999])
PARETO = stats.pareto(2)


def pinball_losses(y, quantiles):
    """Return the mean pinball loss at each of ``LEVELS``."""
    shortfall = y[:, None] - quantiles
    return np.mean(shortfall * (LEVELS - (shortfall < 0)), axis=0)


def row_error(name, seed):
    """Fit one of the ``TRUTHS``, and return the error at each of ``LEVELS``.

    That is the mean, over new rows, of the squared log of how many times too often a
    row exceeds its quantile. A last entry tells whether the fit's own check warned.
    """
    truth = TRUTHS[name]
    rng = named_rng(name, seed)
    X_new = truth.features(rng, 2000)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        model = TailRegressor(random_state=seed).fit(*truth.draw(rng))
        quantiles = model.predict(X_new, quantile=LEVELS)
    ratios = truth.survival(X_new, quantiles.T) / (1 - LEVELS[:, None])
    errors = np.mean(np.log(ratios.clip(1 / 30, 30)) ** 2, axis=1)
    return [*errors, any("understated where" in str(w.message) for w in caught)]


def growing_sizes(estimator, seed, growth=1.05, noise=PARETO):
    """Fit 3,000 values that grow by a factor each year, for their 99% quantile."""
    rng = named_rng("growing sizes", seed)
    years = np.linspace(0, 20, 3000)
    y = growth**years * noise.rvs(3000, rng)
    model = TailRegressor(estimator, random_state=seed).fit(years[:, None], y)
    asked = np.array([0, 20, 25])
    ratios = model.predict(asked[:, None]) / (growth**asked * noise.isf(0.01))
    return {f"year {year}": ratio for year, ratio in zip(asked, ratios, strict=True)}


def fast_growing_sizes(estimator, seed):
    """The same with a growth of 10% a year, which is much larger than the noise."""
    return growing_sizes(estimator, seed, growth=1.1, noise=stats.lognorm(0.3))


def varying_exponent(estimator, seed):
    """Fit 5,000 Pareto values with ``alpha = 3.5 - 2 z``, for their 99.9% quantile."""
    rng = named_rng("varying exponent", seed)
    z = rng.random(5000)
    y = 1 + rng.pareto(3.5 - 2 * z)
    model = TailRegressor(estimator, quantile=0.999, random_state=seed)
    asked = np.array([0.05, 0.5, 0.95])
    predicted = model.fit(z[:, None], y).predict(asked[:, None])
    ratios = predicted / 1000 ** (1 / (3.5 - 2 * asked))
    return {f"z = {at}": ratio for at, ratio in zip(asked, ratios, strict=True)}


def losses_with_noise(estimator, y, y_new, seed):
    """Return the losses with ten features of pure noise, and those with no features."""
    rng = named_rng("noise", seed)
    model = TailRegressor(estimator, random_state=seed)
    model.fit(rng.normal(size=(len(y), 10)), y)
    with_noise = model.predict(rng.normal(size=(len(y_new), 10)), quantile=LEVELS)
    without = TailRiskEstimator().fit(y).quantile(LEVELS)
    return pinball_losses(y_new, with_noise), pinball_losses(y_new, without)


def far_past_the_data(estimator, seed):
    """Fit 2,000 Pareto(2) values of lognormal scale, for their rarest quantiles."""
    rng = named_rng("far past the data", seed)
    X, X_new = rng.normal(size=(2, 2000, 1))
    y = np.exp(X[:, 0] / 2) * (1 + rng.pareto(2, 2000))
    periods = 10 ** np.arange(2, 6)
    model = TailRegressor(estimator, random_state=seed).fit(X, y)
    predicted = model.predict(X_new, quantile=1 - 1 / periods)
    ratios = np.median(predicted / (np.exp(X_new / 2) * np.sqrt(periods)), axis=0)
    return {f"1 in {n}": ratio for n, ratio in zip(periods, ratios, strict=True)}
