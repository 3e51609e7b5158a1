"""The gamma distribution, which is that of the spacing between two order statistics."""

from scipy.special import zeta

from .._typing import Numbers


def trigamma(k: Numbers) -> Numbers:
    """Return the variance of the log of a gamma variable of shape ``k``.

    It is the derivative of digamma, and the sum of ``1 / j**2`` for j = k, k + 1, ...
    """
    return zeta(2, k)
