"""Sums of ``k**-mu`` over the integers L..R, at a cost that does not grow with R.

With ``f(k) = (k / L)**-mu``, the Euler-Maclaurin formula gives

    sum of f(k) from a to R = integral of f from a to R
                              + f(a) * P(a) + f(R) * (1 - P(R)),

    P(k) = 1/2 + sum over j of B(2j) / (2j)! * rising(mu, 2j - 1) / k**(2j - 1),

for the Bernoulli numbers ``B`` and the rising factorial ``mu * (mu + 1) * ...``. The
series needs ``k`` to be large beside ``mu``. So the *head*, which is the terms under a
suitable ``a``, is summed one by one.

The log of each part is a function of ``mu``. Minus its first derivative is the part's
mean of ``u = ln(k / L)``, and its second derivative is the variance.
"""

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import bernoulli, factorial, zeta

from .._typing import Array, Numbers
from . import continuous
from .continuous import Moments

# The series has so many terms. It is good to about 1e-15 from k = 8 + 2 |mu| upward.
_N_TERMS = 6
_LEAST_K = 8
_K_PER_MU = 2
# A term of the head is under exp(-1/2) times its larger neighbour. So all but this many
# are lost to rounding.
_MOST_IN_HEAD = 96
# So many windows are summed at a time, which keeps the arrays in the processor's cache.
_BLOCK = 2048
# exp(-x) is a normal float up to this x.
_MOST_EXPONENT = 700


def _series_coefficients() -> Array:
    """Return the polynomials in ``mu`` that multiply each ``k**-(2j - 1)`` in ``P``.

    The shape is (3, n_terms, n_powers), for the polynomial and its two derivatives.
    """
    table = np.zeros((3, _N_TERMS, 2 * _N_TERMS))
    for j in range(_N_TERMS):
        order = 2 * j + 2
        rising = polynomial.polyfromroots(-np.arange(order - 1))
        term = bernoulli(order)[order] / factorial(order) * rising
        for n_derivatives in range(3):
            derivative = polynomial.polyder(term, n_derivatives)
            table[n_derivatives, j, : len(derivative)] = derivative
    return table


_SERIES = _series_coefficients()


def _powers(first: Numbers, ratio: Array, n: int) -> Array:
    """Return ``first * ratio**i`` for ``i < n``, along a new first axis."""
    powers = np.empty((n, *ratio.shape))
    powers[0] = first
    for i in range(1, n):
        np.multiply(powers[i - 1], ratio, out=powers[i])
    return powers


def _ends(mu: Array, k: Array, u: Array) -> Moments:
    """Return the parts ``f(a) * P(a)`` and ``f(R) * (1 - P(R))``, in two rows.

    ``k`` has ``a`` and ``R`` as its rows, and ``u`` has their ``ln(k / L)``.
    """
    polynomials = _SERIES @ _powers(1, mu, 2 * _N_TERMS)
    inverse = [[1], [-1]] / k
    inverse_powers = _powers(inverse, inverse * inverse, _N_TERMS)
    series, slope, curvature = np.einsum("djw,jew->dew", polynomials, inverse_powers)
    weight = 0.5 + series
    shift = slope / weight
    return Moments(
        log_mass=np.log(weight) - mu * u,
        mean=u - shift,
        variance=curvature / weight - shift * shift,
    )


def _head(mu: Array, L: Array, length: Array) -> Moments:
    """Sum the first ``length >= 1`` terms of each window, laid end to end."""
    n_terms = np.minimum(length, _MOST_IN_HEAD).astype(int)
    window = np.arange(len(mu)).repeat(n_terms)
    starts = n_terms.cumsum() - n_terms
    # Each head is read from its largest term, which is its last if the terms rise.
    rises = mu < 0
    peak = rises * (length - 1)
    steps = np.arange(len(window)) - starts[window]
    distance = np.log1p(steps * ((1 - 2 * rises) / (L + peak))[window])
    terms = np.exp(-mu[window] * distance)

    total = np.add.reduceat(terms, starts)
    mean = np.add.reduceat(terms * distance, starts) / total
    squares = np.add.reduceat(terms * (distance - mean[window]) ** 2, starts)
    u = np.log1p(peak / L)
    return Moments(
        log_mass=np.log(total) - mu * u, mean=u + mean, variance=squares / total
    )


def _block_moments(alpha: Array, L: Array, R: Array) -> Array:
    """Return `moments` for 1-D arrays, as the rows of one array."""
    mu = alpha + 1
    a = np.maximum(L, np.ceil(_LEAST_K + _K_PER_MU * np.abs(mu)))
    # A window that ends by `a` is all head. It gets an integral only as a placeholder.
    has_rest = a < R
    head_length = np.where(has_rest, a - L, R - L + 1)
    k = np.array([a, np.where(has_rest, R, np.inf)])
    has_top = np.isfinite(k[1])
    u = np.log1p((np.array([a, np.where(has_top, R, a)]) - L) / L)

    # The axes are the field of `Moments`, the part and the window. The parts are the
    # two ends, the integral and the head.
    parts = np.zeros((3, 4, len(mu)))
    log_masses, means, variances = parts
    parts[:, :2] = _ends(mu, k, u)
    parts[:, 2] = continuous.log_moments(
        alpha, np.log1p(np.where(has_rest, R - a, a) / a)
    )
    log_masses[2] += np.log(L) - alpha * u[0]
    means[2] += u[0]
    has_head = head_length > 0
    if has_head.any():
        parts[:, 3, has_head] = _head(mu[has_head], L[has_head], head_length[has_head])
    log_masses[~np.array([has_rest, has_top, has_rest, has_head])] = -np.inf

    # The parts make a mixture. They are scaled by the largest, so that none overflows.
    peak = log_masses.max(axis=0)
    masses = np.exp(log_masses - peak)
    total = masses.sum(axis=0)
    mean = (masses * means).sum(axis=0) / total
    squares = (masses * (variances + (means - mean) ** 2)).sum(axis=0)
    return np.array([peak + np.log(total), mean, squares / total])


def moments(alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
    """Return the log of ``sum(exp(-mu u))`` and the mean and variance of ``u``."""
    arguments = np.empty((3, *np.broadcast(alpha, L, R).shape))
    arguments[0], arguments[1], arguments[2] = alpha, L, R
    flat = arguments.reshape(3, -1)
    # A row for each field of Moments.
    result = np.empty(flat.shape)
    for start in range(0, flat.shape[1], _BLOCK):
        block = slice(start, start + _BLOCK)
        result[:, block] = _block_moments(*flat[:, block])
    return Moments._make(result.reshape(arguments.shape))


def unbounded_mass(alpha: Numbers, L: Numbers) -> Array:
    """Return the sum for an infinite R, which is ``L**mu`` times Hurwitz's zeta.

    SciPy's function is the quicker way to it, unless its value would underflow.
    """
    mu = alpha + 1
    exponent = mu * np.log(L)
    mass = np.asarray(zeta(mu, L) * np.exp(np.minimum(exponent, _MOST_EXPONENT)))
    is_tiny = exponent > _MOST_EXPONENT
    if is_tiny.any():
        alpha, L = np.broadcast_arrays(alpha, L)
        mass[is_tiny] = np.exp(moments(alpha[is_tiny], L[is_tiny], np.inf).log_mass)
    return mass
