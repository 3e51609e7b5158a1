"""The exponent of many windows at once, by each of the paper's methods."""

from collections.abc import Sequence

import numpy as np

from .._data.recording.ties import Ties
from .._data.windows.window import Window
from .._distributions.continuous import log_ratio
from .._typing import Array


def solve_one(from_lower: float, L: float, R: float, ties: Ties) -> tuple[float, float]:
    """Return one window's ``alpha`` and variance, given its mean of ``ln(x / L)``."""
    from_upper = log_ratio(R, L) - from_lower
    alpha, variance = ties.solve(*np.array([[from_lower], [from_upper], [L], [R]]))
    return float(alpha[0]), float(variance[0])


def _stack(windows: Sequence[Window], *names: str) -> list[Array]:
    return [np.array([getattr(window, name) for window in windows]) for name in names]


def estimate(
    windows: Sequence[Window], ties: Ties, *, bounded: bool
) -> tuple[Array, Array]:
    """Return ``alpha`` and its standard error for each window.

    Hill's value is the root for a law with no upper bound, whatever the window.
    """
    from_lower, from_upper, L, R, weight = _stack(
        windows, "from_lower", "from_upper", "L", "R", "weight"
    )
    if not bounded:
        from_upper = R = np.full_like(R, np.inf)
    alpha, variance = ties.solve(from_lower, from_upper, L, R)
    return alpha, 1 / np.sqrt(weight * variance)


def iterate(windows: Sequence[Window], ties: Ties, n_iter: int) -> tuple[Array, Array]:
    """Take the paper's Newton steps from Hill's value; return ``alpha``, steps."""
    from_lower, L, R = _stack(windows, "from_lower", "L", "R")
    alpha = estimate(windows, ties, bounded=False)[0]
    n_steps = np.zeros(len(windows), dtype=int)
    moving = np.flatnonzero(np.isfinite(R))
    for _ in range(n_iter):
        if not len(moving):
            break
        _, mean, variance = ties.moments(alpha[moving], L[moving], R[moving])
        step = (mean - from_lower[moving]) / variance
        alpha[moving] += step
        n_steps[moving] += 1
        # Convergence is quadratic: after a step this small, only rounding is left.
        moving = moving[np.abs(step) * np.sqrt(variance) > 1e-8]
    return alpha, n_steps
