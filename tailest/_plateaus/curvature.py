"""Does one smooth curve explain the cells from a window's lower bound up?

A window is chosen to look straight, so the evidence for a curve lies in the cells
above it, and in how few values lie past the largest.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import kl_div, roots_laguerre

from .._typing import Array
from .cells import Cells

# Gauss's rule for the mass past the top, in the cells' unit.
_NODES, _WEIGHTS = roots_laguerre(12)


class Curvature(NamedTuple):
    """Log likelihoods of the cells. Each is ``-inf`` if they do not bend that way."""

    # The search's own account: an open line, or one on the window and one above it.
    own: float
    # One line that is cut at the largest value, and two laws that go on past it.
    cut: float
    lognormal: float
    tapered: float


def _line(cells: Cells, rows: slice) -> float:
    """Return the log likelihood of the best line through some cells."""
    w, t, y = cells.precision[rows], cells.place[rows], cells.log_density[rows]
    if len(w) < 3:
        return 0.0
    t, y = t - w @ t / w.sum(), y - w @ y / w.sum()
    return float((w @ (t * y)) ** 2 / (w @ t**2) - w @ y**2) / 2


def _open_law(cells: Cells, k: int, terms: Array) -> float:
    """Return the log likelihood of the best sum of ``terms``, if its last one falls.

    The terms are given at the top k cells, and then at the nodes past them.
    """
    y, w, (inside, past) = (
        cells.log_density[:k],
        cells.precision[:k],
        np.hsplit(terms, [k]),
    )
    counted = (cells.room is not None) * (_NODES * cells.unit < (cells.room or 0))
    lengths = cells.unit * _WEIGHTS * np.exp(_NODES) * counted
    information = inside * w @ inside.T
    b = np.linalg.solve(information, inside @ (w * y))
    if b[-1] >= 0:
        return -math.inf
    for _ in range(20):
        # The mass past the top is a Poisson count, which is 0 unless it is censored.
        miss, masses = b @ inside - y, lengths * np.exp(np.minimum(b @ past, 50))
        expected = max(masses.sum(), 1e-300)
        slope = past @ masses * (1 - cells.beyond / expected) / cells.top_effect
        slope += inside @ (w * miss)
        step = np.linalg.solve(
            information + past * masses @ past.T / cells.top_effect, slope
        )
        b -= step
        if step @ slope < 0.05:
            break
    past_top = kl_div(cells.beyond * counted.any(), expected) / cells.top_effect
    return float(step @ slope - w @ miss**2) / 2 - past_top


def curvature(cells: Cells, l: float, n_above: float, is_open: bool) -> Curvature:
    """Fit the cells from the rank ``l`` up, for a window with n_above rows above."""
    k, above = cells.n_above[1:].searchsorted([l, n_above + 1], side="right")
    if k < 4:
        return Curvature(0.0, 0.0, -math.inf, -math.inf)
    t = np.r_[cells.place[:k] / cells.unit, _NODES]
    # Taking the line out of exp(u) keeps the terms apart in a narrow range.
    u = np.minimum(t * cells.unit, 20)
    taper = (np.expm1(u) - u) / min(cells.unit, 1) ** 2
    own = _line(cells, slice(above, k)) + _line(cells, slice(above))
    try:
        laws = [
            _open_law(cells, k, np.array([t**0, t, bend])) for bend in (t * t, taper)
        ]
        own = _open_law(cells, k, np.array([t**0, t])) if is_open else own
    except np.linalg.LinAlgError:
        laws = [-math.inf, -math.inf]
    return Curvature(own, _line(cells, slice(k)), *laws)
