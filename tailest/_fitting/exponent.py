"""The exponent of many windows at once, by the paper's direct and iterative methods.

With ``u = ln(x / L)``, a power law on [L, R] is an exponential family. The maximum
likelihood estimate is therefore the ``alpha`` at which the power law's mean of ``u``
is the data's::

    mean(alpha) = from_lower.

The slope of the left side is ``-variance(alpha)``, and that variance of ``u`` is also
the Fisher information in one observation.

This is equation (18) of the paper, Nuyts (2010). Its parts are computed here:

- The basic equation (12), for ``mean(alpha)``: `_distributions/continuous.py`.
- The data's mean (15), or the trapezoid mean (17): `_data/windows/window.py`.
- Hill's limit (14): `estimate`, with ``bounded=False``.
- The iteration (21) and (22): `iterate`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.windows.window import Window
from .._distributions.continuous import log_ratio
from .._typing import Array

# Newton's method has converged once ``step * sd(u)`` is this small. Convergence is
# quadratic, so only rounding is left after such a step.
_CONVERGED = 1e-8


class ExponentRoot(NamedTuple):
    """The root of one window's likelihood equation."""

    alpha: float
    # The variance of ln x under the power law with that alpha.
    variance: float


class ExponentEstimates(NamedTuple):
    """The estimates for several windows. Each field has an entry for each window."""

    alpha: Array
    stderr: Array


def solve_one(from_lower: float, L: float, R: float, ties: Ties) -> ExponentRoot:
    """Solve the equation for one window, given its mean of ``ln(x / L)``."""
    from_upper = log_ratio(R, L) - from_lower
    alpha, variance = ties.solve(*np.array([[from_lower], [from_upper], [L], [R]]))
    return ExponentRoot(alpha=float(alpha[0]), variance=float(variance[0]))


def estimate(
    windows: Sequence[Window], ties: Ties, *, bounded: bool
) -> ExponentEstimates:
    """Estimate each window's ``alpha`` by the direct method.

    The standard error is that for independent rows, ``1 / sqrt(weight * variance)``.
    If not ``bounded``, the estimate is Hill's: the root for a power law that is
    unbounded above, whatever the window's ``R``.
    """
    from_lower = np.array([window.from_lower for window in windows])
    L = np.array([window.L for window in windows])
    weight = np.array([window.weight for window in windows])
    if bounded:
        from_upper = np.array([window.from_upper for window in windows])
        R = np.array([window.R for window in windows])
    else:
        # Hill's limit (14): with R infinite, alpha = 1 / (mean(ln x) - ln L).
        from_upper = R = np.full(len(windows), np.inf)
    alpha, variance = ties.solve(from_lower, from_upper, L, R)
    return ExponentEstimates(alpha=alpha, stderr=1 / np.sqrt(weight * variance))


def iterate(windows: Sequence[Window], ties: Ties, n_iter: int) -> tuple[Array, Array]:
    """Return each ``alpha`` by the paper's iteration, and the number of steps taken.

    The iteration is Newton's method, which starts from Hill's estimate and takes up to
    ``n_iter`` steps of ``(mean(alpha) - from_lower) / variance(alpha)``. The paper
    writes a step, with its ``C`` and ``D = dC/dalpha``, as

        alpha *= 1 + (alpha * mean(ln x) - alpha * C - 1) / (alpha**2 * D - 1).   (22)

    Divide that fraction's two sides by ``-alpha**2`` to get ours, which is also defined
    at ``alpha = 0``. After ``n_iter`` steps, this is the paper's ``alpha[n_iter + 1]``.
    """
    from_lower = np.array([window.from_lower for window in windows])
    L = np.array([window.L for window in windows])
    R = np.array([window.R for window in windows])
    # Equation (21): the first approximation is Hill's.
    alpha = estimate(windows, ties, bounded=False).alpha
    n_steps = np.zeros(len(windows), dtype=int)
    # The windows that have yet to converge. If R is infinite, Hill's is the root.
    moving = np.flatnonzero(np.isfinite(R))
    for _ in range(n_iter):
        if not len(moving):
            break
        moments = ties.moments(alpha[moving], L[moving], R[moving])
        # Equation (22).
        step = (moments.mean - from_lower[moving]) / moments.variance
        alpha[moving] += step
        n_steps[moving] += 1
        moving = moving[np.abs(step) * np.sqrt(moments.variance) > _CONVERGED]
    return alpha, n_steps
