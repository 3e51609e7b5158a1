"""A power law's risks, held against those of a tail whose exponent may drift."""

import math

import numpy as np

from .._data.recording.gaps import bridging_warning_of_top
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import Bounds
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
_FAR_APART, _APART = 2.5, 1.2
# A power law that holds this share of the values has shown that it does not drift over
# a wide range. It is then far more precise than the other answer, which on a very heavy
# tail is often a few times off by chance. So only the interval counts against it.
_MOST_VALUES = 0.5


def thins_gradually(fit: Fit) -> bool:
    """Tell whether the data fades out above a closed window, with no cut or cap."""
    bounds = Bounds(xmin=fit.window.L)
    grid = build_grid(fit.sample, bounds, fit.ties, None, None)
    cells = grid and make_cells(grid, fit.ties)
    return bool(
        cells and cells.length_past_top is not None and not is_sharply_cut(cells)
    )


def _parting(
    curve: Curve, other: DriftTail, measure: Measure, value: Array, trusted: bool
) -> Array:
    """Return how far apart each two answers are in ``ln x``; 0 if they do not part."""
    asked, measure = measure, measure.in_units(curve)
    ours = value if measure is asked else measure.value(curve)
    theirs = measure.value(other.curve)
    with np.errstate(all="ignore"):
        gap = np.nan_to_num(np.abs(np.log(ours / theirs)), posinf=1e3)
    # Neither says anything of the very end, or has a law where the data is the curve.
    gap *= (measure.q < 1) & (
        (ours >= curve.distribution.L)
        | (theirs >= other.distribution.L)
        | measure.is_mean
    )
    is_far = gap > (math.inf if trusted else math.log(_FAR_APART))
    if is_far.any() or not np.any(gap > np.log(_APART)):
        return gap * is_far
    low, high = other.limits(measure, theirs, 0.95)
    return gap * ((gap > np.log(_APART)) & ((ours < low) | (ours > high)))


def drifting_tail(sample: Sample) -> DriftTail | None:
    """Return the tail that gives the second opinion; None if the data allows none."""
    try:
        return None if bridging_warning_of_top(sample) else DriftTail(fit_drift(sample))
    except ValueError:
        return None


def second_opinion(
    fit: Fit, curve: Curve, other: DriftTail, measure: Measure, value: Array
) -> str | None:
    """Give both numbers where a drifting tail's answer parts from this curve's."""
    holds_most = fit.window.size > _MOST_VALUES * fit.sample.rows.n_positive
    is_continued = curve.distribution.R > fit.R
    gap = _parting(curve, other, measure, value, holds_most and not is_continued)
    if not gap.any():
        return None
    i = gap.argmax()
    return (
        f"The power law gives {value[i]:.4g}, but TailRiskEstimator gives "
        f"{measure.value(other.curve)[i]:.4g}. It lets the exponent drift, as that of "
        "most real data does. Use it for risks, unless the power law is known to go on."
    )
