"""A power law's risks, held against those of a tail whose exponent may drift."""

import numpy as np

from .._data.bounds import Bounds
from .._drift.fit import fit_drift
from .._fitting.fit import Fit
from .._plateaus.candidates import build_grid
from .._plateaus.cells import make_cells
from .._plateaus.curvature import is_sharply_cut
from .._typing import Array
from .curve import Curve
from .drift_tail import DriftTail
from .measures import Measure

# Two answers part if one is so many times the other, in the data's units. Less will do
# if the power law's lies outside the other's interval.
_FAR_APART, _APART = 3.0, 1.2


def thins_gradually(fit: Fit) -> bool:
    """Tell whether the data fades out above a closed window, with no cut or cap."""
    bounds = Bounds(xmin=fit.window.L)
    grid = build_grid(fit.sample, bounds, fit.ties, None, None)
    cells = grid and make_cells(grid, fit.ties)
    return bool(
        cells and cells.length_past_top is not None and not is_sharply_cut(cells)
    )


def _parting(curve: Curve, other: DriftTail, measure: Measure) -> Array:
    """Return how far apart each two answers are in ``ln x``; 0 if they do not part."""
    measure = measure.in_units(curve)
    ours, theirs = measure.value(curve), measure.value(other.curve)
    with np.errstate(all="ignore"):
        gap = np.nan_to_num(np.abs(np.log(ours / theirs)), posinf=1e3)
    # Neither says anything of the very end, or has a law where the data is the curve.
    gap *= (measure.q < 1) & (
        (ours >= curve.law.L) | (theirs >= other.law.L) | measure.is_mean
    )
    if gap.max(initial=0) > np.log(_FAR_APART) or not np.any(gap > np.log(_APART)):
        return gap * (gap > np.log(_FAR_APART))
    low, high = other.limits(measure, theirs, 0.95)
    return gap * ((gap > np.log(_APART)) & ((ours < low) | (ours > high)))


def second_opinion(
    fit: Fit, curve: Curve, measure: Measure, value: Array
) -> str | None:
    """Give both numbers where a drifting tail's answer parts from this curve's."""
    try:
        other = DriftTail(fit_drift(fit.sample))
    except ValueError:
        return None
    gap = _parting(curve, other, measure)
    if not gap.any():
        return None
    i = gap.argmax()
    return (
        f"The power law gives {value[i]:.4g}, but TailRiskEstimator gives "
        f"{measure.value(other.curve)[i]:.4g}. It lets the exponent drift, as that of "
        "most real data does. Use it for risks, unless the power law is known to go on."
    )
