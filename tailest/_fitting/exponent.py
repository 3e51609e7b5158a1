"""The exponent of many windows at once, by each of the paper's methods."""

from collections.abc import Callable, Sequence

import numpy as np

from .._data.window import Window
from .._laws import continuous, discrete
from .._typing import Array, Numbers

Moments = Callable[[Numbers, Numbers, Numbers], tuple[Array, Array, Array]]


def moments_of(ties: str) -> Moments:
    """Return the `moments` function of the law that goes with ``ties``."""
    return discrete.moments if ties == "discrete" else continuous.moments


def solve(
    from_lower: Array, from_upper: Array, L: Array, R: Array, ties: str
) -> tuple[Array, Array]:
    """Return the maximum-likelihood ``alpha`` and the variance of ``ln x`` there."""
    if ties == "discrete":
        return discrete.solve(from_lower, L, R)
    return continuous.solve(from_lower, from_upper)


def solve_one(from_lower: float, L: float, R: float, ties: str) -> tuple[float, float]:
    """Call `solve` for one window, given its mean of ``ln(x / L)``."""
    from_upper = continuous.log_ratio(R, L) - from_lower
    a = np.array([[from_lower], [from_upper], [L], [R]])
    alpha, variance = solve(a[0], a[1], a[2], a[3], ties)
    return float(alpha[0]), float(variance[0])


def _stack(windows: Sequence[Window], *names: str) -> list[Array]:
    return [np.array([getattr(window, name) for window in windows]) for name in names]


def estimate(
    windows: Sequence[Window], ties: str, *, bounded: bool
) -> tuple[Array, Array]:
    """Return ``alpha`` and its standard error for each window.

    Hill's value is the root for a law with no upper bound, whatever the window.
    """
    from_lower, from_upper, L, R, weight = _stack(
        windows, "from_lower", "from_upper", "L", "R", "weight"
    )
    if not bounded:
        from_upper = R = np.full_like(R, np.inf)
    alpha, variance = solve(from_lower, from_upper, L, R, ties)
    return alpha, 1 / np.sqrt(weight * variance)


def iterate(windows: Sequence[Window], ties: str, n_iter: int) -> tuple[Array, Array]:
    """Take the paper's Newton steps from Hill's value; return ``alpha``, steps."""
    from_lower, L, R = _stack(windows, "from_lower", "L", "R")
    alpha = estimate(windows, ties, bounded=False)[0]
    n_steps = np.zeros(len(windows), dtype=int)
    moving = np.flatnonzero(np.isfinite(R))
    for _ in range(n_iter):
        if not len(moving):
            break
        _, mean, variance = moments_of(ties)(alpha[moving], L[moving], R[moving])
        step = (mean - from_lower[moving]) / variance
        alpha[moving] += step
        n_steps[moving] += 1
        # Convergence is quadratic: after a step this small, only rounding is left.
        moving = moving[np.abs(step) * np.sqrt(variance) > 1e-8]
    return alpha, n_steps
