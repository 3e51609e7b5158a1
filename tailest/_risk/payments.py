"""What a set of weighted values pays to many layers at once.

A *layer* from ``low`` to ``high`` pays ``min(max(value - low, 0), high - low)``, as
excess-of-loss insurance does. Values inside it pay in part, and those past it pay its
whole width.
"""

from typing import NamedTuple

import numpy as np

from .._distributions.distribution import FAR
from .._distributions.sums import sums_between
from .._tolerances import TINY
from .._typing import Array


class LayerMean(NamedTuple):
    """The mean payment of each layer, and how noisy it is."""

    mean: Array
    # The number of equal payments whose sum would be relatively as noisy, if the fitted
    # distribution is taken as known. It is 0 if the mean is 0 or infinite.
    equivalent_count: Array


def mean_payment(
    values: Array,
    weights: Array,
    low: Array,
    high: Array,
    of_window: Array,
    n_window: float,
) -> LayerMean:
    """Return each layer's total payment over ``n_window``, and its equivalent count.

    The ``values`` ascend, and the last may be infinite. Besides them, ``n_window`` rows
    each pay ``of_window``, which has an entry for each layer. So

        total = sum(weights * payment) + n_window * of_window,
        equivalent_count = total**2 / (sum(weights * payment**2)
                                       + n_window * of_window**2).

    The second is the effective sample size of the payments. Both come from running sums
    of the values' powers, so no array of layers by values is needed.
    """
    # Values are measured from the lowest layer, and scaled to end at 1. That keeps
    # their squares from overflowing, and lessens the cancellation below.
    is_finite = np.isfinite(values)
    origin = low.min(initial=FAR)
    unit = np.max(values[is_finite] - origin, initial=TINY)
    x = np.where(is_finite, values - origin, 0) / unit

    start, stop = values.searchsorted([low, np.clip(high, low, FAR)], side="right")
    n_inside = sums_between(weights, start, stop)
    sum_of_x = sums_between(weights * x, start, stop)
    sum_of_x2 = sums_between(weights * x**2, start, stop)
    n_past = sums_between(weights, stop, np.full(len(stop), len(values)))
    # An infinite width that no value pays must not give 0 * inf.
    width = np.where(n_past > 0, high - low, 0)

    with np.errstate(all="ignore"):
        # The sums of x - x_low and of its square, over the values inside each layer.
        x_low = np.minimum((low - origin) / unit, 1)
        excess = np.maximum(sum_of_x - x_low * n_inside, 0)
        squared_excess = np.maximum(sum_of_x2 - x_low * (sum_of_x + excess), 0)
        mean = of_window + excess / n_window * unit + n_past / n_window * width
        # Payments are squared in units of the mean, in which the total is n_window.
        squares = np.nan_to_num(squared_excess * (unit / mean) ** 2)
        squares = squares + n_past * (width / mean) ** 2
        count = n_window**2 / (squares + n_window * (of_window / mean) ** 2)
    # Squares can overflow or cancel, but no more can pay than reach the layer.
    count = np.fmin(count, n_inside + n_past + n_window * (of_window > 0))
    count = np.where((mean > 0) & np.isfinite(mean), count, 0)
    return LayerMean(mean=mean, equivalent_count=count)
