"""Does one smooth curve explain the cells from a window's lower bound up?

A window is chosen to look straight, so the evidence for a curve lies in the cells
above it, and in how few values lie past the largest.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, kl_div, roots_laguerre, zeta

from .._typing import Array
from .cells import Cells

# One account of the cells is clearly better if it gains this much in log likelihood.
CLEARLY = 2.5
# Gauss's rule for the mass past the top, in the cells' unit.
_PAST_TOP = roots_laguerre(12)


class Curvature(NamedTuple):
    """Log likelihoods of the cells. Each is ``-inf`` if they do not bend that way."""

    # The search's own account: an open line, or one on the window and one above it.
    own: float
    # Two smooth laws that go on past the largest value.
    lognormal: float
    tapered: float

    @property
    def is_curved(self) -> bool:
        """Whether a lognormal clearly beats the search, and is near a taper too."""
        return self.lognormal > max(self.own + CLEARLY, self.tapered - 1.5)

    @property
    def is_tapered(self) -> bool:
        """Whether a taper beats a lognormal, and does about as well as the search."""
        return self.tapered > max(self.own - 2, self.lognormal)


def _poisson_fits(cells: Cells, k: int, terms: Array, used: Array) -> Array:
    """Return the log likelihood of each law's best sum of terms, by Newton's method.

    ``terms`` has them at the top k cells and then at the nodes past the top, and
    ``used`` says which of those each law explains. The third term must fall.
    """
    (nodes, lengths), size = _PAST_TOP, cells.size[:k]
    lengths = lengths * np.exp(nodes) * cells.unit / cells.top_effect
    # A law expects scale * exp(fitted - y) rows, and the counts allow for raggedness.
    counts = (
        np.concatenate([size * zeta(2, size) / cells.variance[:k], 0 * nodes]) * used
    )
    y = np.concatenate(
        [cells.log_density[:k] - digamma(size) + np.log(size), 0 * nodes]
    )
    scale = counts + np.concatenate([0 * size, lengths]) * used
    is_past, across = np.arange(len(y)) >= k, terms.swapaxes(1, 2)
    past_top = cells.mass_past_top / cells.top_effect * used[:, k]

    def solve(weights: Array, pulls: Array) -> Array:
        # The ridge holds a term that is all zeros at 0.
        information = terms * weights[:, None] @ across + 1e-9 * np.eye(3)
        return np.linalg.solve(information, terms @ pulls[..., None])

    b = solve(counts, counts * y)
    falls = b[:, 2, 0] <= 0
    if not (b[:, 2, 0] < 0).any():
        # No curve is left to compare the lines with.
        return np.where(falls, 0, -np.inf)
    for _ in range(30):
        misses = np.minimum((across @ b)[..., 0] - y, 10)
        expected = scale * np.exp(misses)
        # What is censored past the top may lie at any node.
        beyond = expected @ is_past + 1e-300
        pulls = counts - expected + expected * is_past * (past_top / beyond)[:, None]
        step = solve(expected + 0.1 * counts * (misses < -2), pulls)
        b, gain = b + step, ((across @ step)[..., 0] * pulls).sum(axis=1) / 2
        if gain.max() < 0.2:
            break
    inside = (counts * (misses + 1) - expected * ~is_past).sum(axis=1)
    return np.where(falls, inside - kl_div(past_top, beyond) + gain, -np.inf)


def curvature(cells: Cells, l: float, n_above: float, is_unbounded: bool) -> Curvature:
    """Fit the cells from the rank ``l`` up, for a window with n_above rows above."""
    k, above = cells.n_above[1:].searchsorted([l, n_above + 1], side="right").tolist()
    if k < 4:
        return Curvature(0.0, -math.inf, -math.inf)
    t = np.concatenate([cells.place[:k] / cells.unit, _PAST_TOP[0]])
    # Taking the line out of exp(u) keeps the terms apart in a narrow range.
    u, cell = np.minimum(t * cells.unit, 10), np.arange(len(t))
    terms = np.zeros((4, 3, len(t)))
    terms[:, 0], terms[:, 1] = 1, t
    terms[2:, 2] = t * t, (np.expm1(u) - u) / min(cells.unit, 1) ** 2
    goes_on = (cell < k) | (t * cells.unit < (cells.length_past_top or 0))
    window = goes_on if is_unbounded else (cell >= above) & (cell < k)
    used = np.array([window, cell < above * (above > 2), goes_on, goes_on])
    on_window, above_it, *smooth = _poisson_fits(cells, k, terms, used).tolist()
    return Curvature(on_window + above_it, *smooth)


def is_sharply_cut(cells: Cells) -> bool:
    """Tell whether one line that stops at the top clearly beats each smooth curve."""
    cut, *smooth = curvature(cells, math.inf, 0, is_unbounded=False)
    return cut > max(smooth) + CLEARLY
