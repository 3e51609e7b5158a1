"""Widening a bounded window to the sound rows above it, by a rule of our own."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammainc

from .._data.windows.selection import positions_between
from .._data.windows.usable_range import usable_range
from .._tolerances import ALMOST_NO_COUNT
from .fit import Fit

# Rows are outliers if the power law puts so many so far out with a lower probability.
_OUTLIER_LEVEL = 1e-3
# A floor under the window's probability, which is a difference from 1 and a divisor.
_LEAST_PROBABILITY = 1e-16


def _first_outlier(fit: Fit, start: int, stop: int) -> int:
    """Return the first position from which the rows are outliers; ``stop`` if none is.

    The positions from ``start`` to ``stop`` lie above the window. If the power law went
    on past ``R``, the mass from a value ``x`` upward would be Poisson, with the mean::

        expected = the window's mass * P(X >= x) / P(X <= R).

    The rows from ``x`` up are outliers if a mass as large as theirs is improbable.
    """
    continued = replace(fit.distribution(), R=math.inf, bins=None)
    if continued.alpha <= 0:
        # Such a power law cannot go on for ever.
        return stop
    positions = np.arange(start, stop)
    (past_window,) = continued.survival(np.array([fit.R]))
    in_window = max(1 - past_window, _LEAST_PROBABILITY)
    at_least = continued.survival(fit.sample.lows[positions] - continued.step)
    expected = fit.masses().within * (at_least / in_window)
    seen = fit.sample.masses.count_between(positions, stop)
    # This is Poisson's P(count >= seen), in a form that allows fractions.
    probability = gammainc(seen.clip(ALMOST_NO_COUNT), expected)
    return int(positions[probability < _OUTLIER_LEVEL].min(initial=stop))


def widened_to_top(fit: Fit) -> Fit:
    """Widen a bounded window to the rows above it, short of xmax, caps and outliers.

    A search ends its window where the data bends away from the power law, so the
    evidence for another distribution may lie just above it.
    """
    if not fit.bounded or not fit.window.n_above:
        return fit
    sample = fit.sample
    _, stop = fit.span()
    allowed = positions_between(sample, fit.bounds.xmin, fit.bounds.xmax)
    _, usable_stop = usable_range(sample, *allowed)
    wider_stop = _first_outlier(fit, stop, max(usable_stop, stop))
    if wider_stop < len(sample.values):
        # The window must not end inside a run.
        wider_stop = int(sample.start(sample.values[wider_stop]))
    if wider_stop <= stop:
        return fit
    r = sample.rows.rank_under(wider_stop)
    try:
        return fit.with_bounds(fit.bounds._replace(r=r))
    except ValueError:
        return fit
