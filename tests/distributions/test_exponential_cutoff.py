"""The power law with a cutoff, against mpmath's incomplete gamma function and sums."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tailest._distributions.distribution import PowerLaw

MUS = [-3, 0.5, 1, 1.5, 2, 4.2]


def integral(mu, cutoff, low, high):
    """Integrate x**-mu * exp(-x / cutoff)."""
    with mpmath.workdps(40):
        scale = mpmath.mpf(cutoff)
        return scale ** (1 - mu) * mpmath.gammainc(1 - mu, low / scale, high / scale)


@pytest.mark.parametrize("mu", MUS)
@pytest.mark.parametrize("cutoff", [0.5, 80, 1e9])
@pytest.mark.parametrize("R", [200, np.inf])
def test_continuous_values(mu, cutoff, R):
    power_law = PowerLaw(L=2, R=R, bins=None, alpha=mu - 1, cutoff=cutoff)
    x = np.array([2.001, 3, 20, 150])
    total = integral(mu, cutoff, 2, R)
    survival = np.array([integral(mu, cutoff, low, R) / total for low in x], float)
    means = [float(integral(mu - 1, cutoff, low, R) / total) for low in x]
    log_density = -mu * np.log(x) - x / cutoff - float(mpmath.log(total))

    assert_allclose(power_law.survival(x), survival, rtol=1e-10)
    assert_allclose(power_law.true_partial_mean(x, np.full(4, np.inf)), means, 1e-10)
    assert_allclose(power_law.log_density(x), log_density, rtol=1e-10)
    # Nearer to 1, a probability has too few digits left to give its value back.
    is_clear = survival < 1 - 1e-6
    assert_allclose(power_law.inverse_survival(survival)[is_clear], x[is_clear], 1e-8)


@pytest.mark.parametrize("mu", MUS)
@pytest.mark.parametrize("cutoff", [3, 2000])
@pytest.mark.parametrize("R", [700, np.inf])
def test_counts(mu, cutoff, R):
    power_law = PowerLaw(
        L=2, R=R, bins=None, alpha=mu - 1, cutoff=cutoff, discrete=True
    )
    k = np.arange(2.0, min(R, 100 * cutoff) + 1)
    p = k**-mu * np.exp(-k / cutoff)
    p /= p.sum()
    x = np.array([2.0, 3, 20, 150])
    survival = np.array([p[k > low].sum() for low in x])
    means = [(k * p)[k > low].sum() for low in x]

    assert_allclose(power_law.survival(x), survival, rtol=1e-8)
    assert_allclose(power_law.true_partial_mean(x, np.full(4, np.inf)), means, 1e-8)
    assert_allclose(np.exp(power_law.log_density(x)), p[np.isin(k, x)], rtol=1e-8)
    between = (survival + np.array([p[k >= low].sum() for low in x])) / 2
    is_clear = survival < 1 - 1e-6
    assert np.array_equal(power_law.inverse_survival(between)[is_clear], x[is_clear])
