"""Does one smooth curve explain the cells from a window's lower bound up?

A window is chosen to look straight, so the evidence for a curve lies in the cells above
it, and in how few values lie past the largest. Our own test therefore compares four
models for the log density of ``ln x``, at ``t = place / unit``:

=========== ========================= =================================================
The search  ``a + b * t``             on the window, and another line on the cells above
Lognormal   ``a + b * t + c * t**2``  on all the cells, and on past the largest value
Cutoff      ``a + b * t + c * x``     the same: a power law with an exponential cutoff
Stretched   ``a + b * t + c * x**.5`` the same, with a cutoff that sets in more slowly
=========== ========================= =================================================

A curve must bend down, with ``c < 0``. The search's line goes on past the largest value
only if the window is unbounded above, and has a cutoff if its estimator fits one. Each
line or curve is a Poisson regression of the cells' counts, and its log likelihood is
given relative to a perfect fit. That is minus half its deviance, so a cell that a model
leaves out costs it nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, kl_div, roots_laguerre

from .._distributions.gamma import trigamma
from .._tolerances import TINY
from .._typing import Array
from .cells import Cells

# One model of the cells is clearly better if it gains this much in log likelihood.
CLEAR_GAIN = 2.5
# One model does about as well as another if it is less than this behind.
_MARGIN = 1.5
# A curve or a line can be judged only on more cells than it has coefficients.
_LEAST_CELLS_FOR_CURVE = 4
_LEAST_CELLS_FOR_LINE = 3

# The mass past the top is integrated by Gauss-Laguerre quadrature in t. Its weights are
# for a function times exp(-t), so they are multiplied by exp(t) to serve for any other.
_NODES, _LAGUERRE_WEIGHTS = roots_laguerre(12)
_NODE_LENGTHS = _LAGUERRE_WEIGHTS * np.exp(_NODES)

# Arguments of exp are held under this, to keep it from overflowing.
_MOST_EXPONENT = 10
# Added to the information matrix. It holds the coefficient of a term of zeros at 0.
_RIDGE = 1e-9 * np.eye(3)
# Newton's method stops once no model expects to gain this much more log likelihood.
_CONVERGED_GAIN = 0.2
_MOST_STEPS = 30
# Where a model expects far too little, it has almost no information, and Newton's step
# would overshoot. So under this log ratio, this share of the count is added to it.
_FAR_TOO_LOW = -2
_DAMPING = 0.1


class Curvature(NamedTuple):
    """The models' log likelihoods.

    A curve has ``-inf`` if the cells bend upward, or are too few to judge it by.
    """

    search: float
    lognormal: float
    cutoff: float
    stretched: float

    @property
    def is_curved(self) -> bool:
        """Whether a lognormal beats the search, and about matches the cutoff."""
        return self.lognormal > max(self.search + _MARGIN, self.cutoff - _MARGIN)

    @property
    def is_smooth(self) -> bool:
        """Whether the search's two lines fail to beat every curve clearly."""
        curves = self.lognormal, self.cutoff, self.stretched
        return self.search < max(curves) + CLEAR_GAIN


class _PoissonPoints(NamedTuple):
    """The points of the regressions: some top cells, and then the nodes past the top.

    Each array has the shape (n_points,). A model whose log density at a point is
    ``fitted`` expects the count ``scale * exp(fitted - log_density)`` there.
    """

    t: Array
    is_node: Array
    # A cell has its count as its scale, and its own log density. A node has the count 0
    # and the log density 0, and as its scale the length in ln x that it stands for.
    counts: Array
    scale: Array
    log_density: Array
    # The count that lies somewhere past the top, at no node in particular.
    count_past_top: float


class _PoissonRegression(NamedTuple):
    """The log density ``a + b * t + c * curve``. Each array is (n_points,)."""

    # All zeros for a straight line.
    curve: Array
    # Whether each point is one that this regression must explain.
    explains: Array


def _poisson_points(cells: Cells, n_cells: int) -> _PoissonPoints:
    """Return the top ``n_cells`` cells and the nodes, with a count for each.

    A Poisson count has its mean as its variance. So a cell's effective count is divided
    by the factor by which raggedness has raised its variance.
    A mass past the top is divided by the design effect there.
    """
    k = cells.effective_count[:n_cells]
    count = k * trigamma(k) / cells.variance[:n_cells]
    # Poisson's likelihood needs the plain ln(mass / width), with no correction of bias.
    log_density = cells.log_density[:n_cells] - digamma(k) + np.log(k)
    node_scale = _NODE_LENGTHS * cells.unit / cells.top_effect
    zeros = np.zeros(len(_NODES))
    return _PoissonPoints(
        t=np.concatenate([cells.place[:n_cells] / cells.unit, _NODES]),
        is_node=np.arange(n_cells + len(_NODES)) >= n_cells,
        counts=np.concatenate([count, zeros]),
        scale=np.concatenate([count, node_scale]),
        log_density=np.concatenate([log_density, zeros]),
        count_past_top=cells.mass_past_top / cells.top_effect,
    )


def _solve(design: Array, weights: Array, residuals: Array) -> Array:
    """Solve ``(X' W X) b = X' residuals`` for each regression's design matrix ``X``.

    ``design`` is (n_regressions, n_points, 3), and the result (n_regressions, 3, 1).
    """
    transposed = design.swapaxes(1, 2)
    information = transposed * weights[:, None] @ design + _RIDGE
    return np.linalg.solve(information, transposed @ residuals[..., None])


def _maximise(
    points: _PoissonPoints, design: Array, explains: Array, coefficients: Array
) -> Array:
    """Return each regression's greatest log likelihood, by Newton's method.

    Relative to a perfect fit, a count that was ``expected`` has the log likelihood

        count * ln(expected / count) + count - expected.

    This is summed over the cells. All that lies past the top is one more count, whose
    expectation is the sum over the nodes. The regressions take their steps together,
    from ``coefficients``. Every array here has the regressions on its first axis.
    """
    is_node = points.is_node
    count = points.counts * explains
    scale = points.scale * explains
    goes_past_top = explains[:, is_node.argmax()]
    count_past_top = points.count_past_top * goes_past_top
    for _ in range(_MOST_STEPS):
        fitted = (design @ coefficients)[..., 0]
        log_ratio = np.minimum(fitted - points.log_density, _MOST_EXPONENT)
        expected = scale * np.exp(log_ratio)
        expected_past_top = expected @ is_node + TINY
        # The count past the top is shared among the nodes as the regression expects.
        at_nodes = expected * is_node * (count_past_top / expected_past_top)[:, None]
        residuals = count - expected + at_nodes
        weights = expected + _DAMPING * count * (log_ratio < _FAR_TOO_LOW)
        step = _solve(design, weights, residuals)
        coefficients = coefficients + step
        # What the step would gain if the log likelihood were quadratic.
        gain = ((design @ step)[..., 0] * residuals).sum(axis=1) / 2
        if gain.max() < _CONVERGED_GAIN:
            break
    # These are from before the last step, whose gain is added to spare another pass.
    of_cells = (count * (log_ratio + 1) - expected * ~is_node).sum(axis=1)
    return of_cells - kl_div(count_past_top, expected_past_top) + gain


def _log_likelihoods(
    points: _PoissonPoints, regressions: dict[str, _PoissonRegression]
) -> dict[str, float]:
    """Fit the regressions, all at once, and return the log likelihood of each by name.

    They start from weighted least squares on the cells' log densities. A curve that
    bends upward in that start gets ``-inf``. If no curve bends down, then the lines
    have nothing to be compared with, and get 0 without being fitted.
    """
    explains = np.array([each.explains for each in regressions.values()])
    design = np.empty((*explains.shape, 3))
    design[..., 0] = 1
    design[..., 1] = points.t
    design[..., 2] = [each.curve for each in regressions.values()]

    weights = points.counts * explains
    start = _solve(design, weights, weights * points.log_density)
    _, _, c = start[..., 0].T
    kept = c <= 0
    maxima = np.where(kept, 0.0, -np.inf)
    if (c < 0).any():
        maxima[kept] = _maximise(points, design[kept], explains[kept], start[kept])
    return dict(zip(regressions, maxima.tolist(), strict=True))


def _cutoff_curve(t: Array, unit: float) -> Array:
    """Return the cutoff's term, which is ``x`` less a line in ``ln x``, rescaled.

    With ``u = ln(x / top)``, ``x`` is proportional to ``exp(u)``. Over a narrow range
    that is nearly the line ``1 + u``, which the other terms have. Taking the line out,
    and dividing by ``unit**2`` if that is small, keeps the terms distinct.
    """
    u = np.minimum(t * unit, _MOST_EXPONENT)
    return (np.expm1(u) - u) / min(unit, 1) ** 2


def compare_curves(
    cells: Cells,
    n_from_window: float,
    n_above_window: float,
    is_unbounded: bool,
    fits_cutoff: bool = False,
) -> Curvature:
    """Fit the four models, given how many rows lie from a window up, and above it."""
    # The number of cells from the window's lower end up, and of those above the window.
    # The window's upper end point may be the lowest row of those.
    n_from_cell = cells.n_above[1:]
    n_cells = int(n_from_cell.searchsorted(n_from_window, "right"))
    n_higher = int(n_from_cell.searchsorted(n_above_window + 1, "right"))
    if n_cells < _LEAST_CELLS_FOR_CURVE:
        return Curvature(
            search=0.0, lognormal=-math.inf, cutoff=-math.inf, stretched=-math.inf
        )

    points = _poisson_points(cells, n_cells)
    t = points.t
    is_cell = ~points.is_node
    is_higher = np.arange(len(t)) < n_higher
    # Nodes count up to xmax, and not at all above a cap.
    room = 0.0 if cells.length_past_top is None else cells.length_past_top
    everywhere = is_cell | (t * cells.unit < room)
    on_window = everywhere if is_unbounded else is_cell & ~is_higher
    above_window = is_higher & (n_higher >= _LEAST_CELLS_FOR_LINE)
    straight = np.zeros(len(t))
    cutoff = _cutoff_curve(t, cells.unit)
    regressions = {
        "line on the window": _PoissonRegression(straight, explains=on_window),
        "line above it": _PoissonRegression(straight, explains=above_window),
        "lognormal": _PoissonRegression(t * t, explains=everywhere),
        "cutoff": _PoissonRegression(cutoff, explains=everywhere),
        "stretched": _PoissonRegression(_cutoff_curve(t, cells.unit / 2), everywhere),
    }
    if fits_cutoff:
        regressions["cutoff on the window"] = _PoissonRegression(cutoff, on_window)
    fits = _log_likelihoods(points, regressions)
    of_window = max(fit for name, fit in fits.items() if name.endswith("the window"))
    return Curvature(
        search=of_window + fits["line above it"],
        lognormal=fits["lognormal"],
        cutoff=fits["cutoff"],
        stretched=fits["stretched"],
    )


def is_sharply_cut(cells: Cells) -> bool:
    """Tell whether one line that stops at the top clearly beats each smooth curve.

    It does so unopposed if no curve bends down: nothing then thins out gradually.
    """
    fits = compare_curves(
        cells, n_from_window=math.inf, n_above_window=0, is_unbounded=False
    )
    return fits.search > max(fits.lognormal, fits.cutoff) + CLEAR_GAIN
