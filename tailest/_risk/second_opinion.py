"""A power law's risks, held against those of a tail whose exponent may drift.

The exponent of most real data drifts, so a power law that nobody has vouched for may be
far off past the data. The rule for when the two answers *disagree* is our own.
"""

import math

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import Bounds
from .._drift.fit import fit_drift
from .._fitting.bridging import bridging_warning_of_top
from .._fitting.fit import Fit
from .._plateaus.candidates import build_grid
from .._plateaus.cells import make_cells
from .._plateaus.curvature import is_sharply_cut
from .._typing import Array
from .curve import Curve
from .drift_tail import DriftTail
from .measures import Measure

# Two answers disagree if one is so many times the other, in the data's units.
_FAR_APART = 2.5
# This ratio will do if the power law's answer lies outside the other's interval, at
# this confidence level.
_APART = 1.2
_LEVEL = 0.95
# A power law that holds this share of the values has shown that it does not drift over
# a wide range. It is then far more precise than the other answer, which on a very heavy
# tail is often a few times off by chance. So only the interval counts against it.
_MOST_VALUES = 0.5
# Stands in for the distance, in ln x, from an answer that is 0 or infinite.
_INFINITE_DISTANCE = 1e3


def thins_gradually(fit: Fit) -> bool:
    """Tell whether the data fades out above a bounded window, with no cut or cap."""
    bounds = Bounds(xmin=fit.window.L)
    grid = build_grid(fit.sample, bounds, fit.ties, l_grid=None, r_grid=None)
    if grid is None:
        return False
    cells = make_cells(grid, fit.ties)
    is_capped = cells.length_past_top is None
    return not is_capped and not is_sharply_cut(cells)


def drifting_tail(sample: Sample) -> DriftTail | None:
    """Return the tail that gives the second opinion; None if the data allows none."""
    try:
        if bridging_warning_of_top(sample):
            return None
        return DriftTail(fit_drift(sample))
    except ValueError:
        return None


def _disagreement(
    curve: Curve, other: DriftTail, asked: Measure, value: Array, is_trusted: bool
) -> Array:
    """Return ``|ln(ours / theirs)|`` for the answers that disagree, and else 0.

    Probabilities and premiums are first turned into like questions in the data's units,
    so that one ratio serves all measures. If any answers are `_FAR_APART`, only those
    are returned, which spares working out the other tail's interval.
    """
    measure = asked.in_units(curve)
    ours = value if measure is asked else measure.value(curve)
    theirs = measure.value(other.curve)
    with np.errstate(all="ignore"):
        distance = np.abs(np.log(ours / theirs))
    distance = np.nan_to_num(distance, posinf=_INFINITE_DISTANCE)
    # Neither says anything of the very end, or has a model where the data is the curve.
    # A mean takes in all that lies above it, and so always rests on the models.
    is_modelled = (ours >= curve.distribution.L) | (theirs >= other.distribution.L)
    distance *= (measure.q < 1) & (is_modelled | measure.is_mean)

    if not is_trusted:
        is_far_apart = distance > math.log(_FAR_APART)
        if is_far_apart.any():
            return distance * is_far_apart
    is_apart = distance > np.log(_APART)
    if not is_apart.any():
        return np.zeros(len(distance))
    low, high = other.limits(measure, theirs, _LEVEL)
    return distance * (is_apart & ((ours < low) | (ours > high)))


def second_opinion(
    fit: Fit, curve: Curve, other: DriftTail, measure: Measure, value: Array
) -> str | None:
    """Give both numbers where a drifting tail disagrees most with this curve."""
    holds_most = fit.window.size > _MOST_VALUES * fit.sample.rows.n_positive
    is_continued = curve.distribution.R > fit.R
    is_trusted = holds_most and not is_continued
    distance = _disagreement(curve, other, measure, value, is_trusted)
    if not distance.any():
        return None
    worst = distance.argmax()
    theirs = measure.value(other.curve)
    return (
        f"The power law gives {value[worst]:.4g}, but TailRiskEstimator gives "
        f"{theirs[worst]:.4g}. It lets the exponent drift, as that of most real data "
        "does. Use it for risks, unless the power law is known to go on."
    )
