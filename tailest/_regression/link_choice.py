"""Choose the link under which the rows' distributions have most nearly one shape.

Each candidate gets a quick fit, and is judged out of fold. There are two questions.

1. Do the features add to the target, or multiply it? The likelihood decides. Its
   density for the baseline is a free histogram, so a link gains nothing from making the
   targets look normal, and both tie if the features are useless.
2. If they multiply it, does that hold for the largest targets too? If not, a few rows
   get absurdly high quantiles. A likelihood hardly notices, so pinball loss decides.
   But that loss falls by luck if a few risky rows happen to be small, so the logarithm
   must also plainly overshoot the data.
"""

import math
from functools import cache

import numpy as np

from .._data.reading import RawColumn
from .._tolerances import ROUNDING, TINY
from .._typing import Array
from .conditional import LocationScale
from .learning import Learner
from .link import Link
from .location_scale import first_guess
from .marginal import weighted_quantiles

# The origin is 0, unless this quantile of the targets is negative. It then lies under
# that quantile, by this share of its distance from the median, or at twice its value.
_LOW_LEVEL = 0.01
_MARGIN = 0.3
# The lower knot is this many times under that quantile of the targets less the origin.
_UNDER_THE_DATA = 100
# The log prior odds of the line. They give a short record a linear trend.
_LOG_ODDS_OF_LINE = 3.0
# The quantiles of the targets at which an upper knot is tried.
_KNOT_LEVELS = np.array([0.99, 0.9])
# The levels of the pinball loss. To replace the logarithm, a link must lower the mean
# log of that loss by this much, over the square root of the number of rows.
_TAIL_LEVELS = np.array([0.95, 0.99, 0.998])
_LEAST_GAIN = 2.0
# A fit overshoots if it expects so many values above the largest target, of which none
# comes 1 time in 20, or if a row's highest quantile is so many times that target.
_MISSED_ABOVE_TOP = 3.0
_FAR_ABOVE_TOP = 10.0
# The choice is made on at most so many rows.
_MOST_ROWS = 10_000


def logarithm(y: Array) -> Link:
    """Return the link that is the logarithm over nearly all of these targets."""
    least, median = weighted_quantiles(y, None, np.array([_LOW_LEVEL, 0.5])).tolist()
    origin = min(max(2 * least, least - _MARGIN * (median - least)), 0.0)
    above = y[y > origin] - origin
    low = float(weighted_quantiles(above, None, _LOW_LEVEL)) if len(above) else 1.0
    return Link(origin, low=max(low / _UNDER_THE_DATA, math.ulp(0)), high=math.inf)


def _histogram_log_likelihood(x: Array, is_event: Array, weights: Array) -> float:
    """Return the greatest log likelihood of a piecewise constant hazard.

    It is ``sum(events * ln(events / exposure))`` over the bins, apart from a constant.
    A bin's exposure is the total length that the rows cover inside it.
    """
    levels = np.linspace(0, 1, max(round(math.sqrt(is_event.sum()) / 2), 2) + 1)
    edges = np.unique(np.r_[np.quantile(x[is_event], levels[:-1]), x.max()])
    if len(edges) < 2:
        return -math.inf
    events, _ = np.histogram(x, edges, weights=weights * is_event)
    exposure = weights @ np.clip(x[:, None] - edges[:-1], 0, np.diff(edges))
    events, exposure = np.maximum([events, exposure], TINY)
    return float(events @ (np.log(events) - np.log(exposure)))


def _log_likelihood(rows: LocationScale, targets: RawColumn, weights: Array) -> float:
    """Return the targets' log likelihood, by a change of variable from ``y`` to ``x``.

    ``x = asinh((z - median) / width)`` is the standardised target ``z``, with its tails
    drawn in so that a histogram can follow them.
    """
    y, is_event = targets.values, targets.is_event
    z = rows.standardised(y)
    low, median, high = weighted_quantiles(z, None, np.array([0.25, 0.5, 0.75]))
    width = max(high - low, TINY)
    radius = np.hypot(z - median, width)
    x = np.sign(z - median) * (np.log(np.abs(z - median) + radius) - math.log(width))
    log_dz_dy = (
        np.log(rows.link.unit(z)) - np.log(rows.link.unit(y)) - np.log(rows.scale)
    )
    jacobian = (weights * is_event) @ (log_dz_dy - np.log(radius))
    return float(jacobian) + _histogram_log_likelihood(x, is_event, weights)


def _log_tail_loss(rows: LocationScale, y: Array, weights: Array) -> float:
    """Return the mean log of the pinball loss at the `_TAIL_LEVELS`."""
    levels = _TAIL_LEVELS[:, None]
    z = weighted_quantiles(rows.standardised(y), weights, levels)
    miss = y - rows.target(z)
    losses = np.maximum(levels * miss, (levels - 1) * miss) @ (weights / len(y))
    return float(np.log(np.maximum(losses, TINY)).mean())


def _overshoots(rows: LocationScale, y: Array) -> bool:
    """Tell whether the rows should have given values above the largest of ``y``."""
    z = np.sort(rows.standardised(y))
    z_of_top = rows.standardised(np.full(len(y), y.max()))
    probabilities = 1 - z.searchsorted(z_of_top, side="right") / len(z)
    highest = rows.target(weighted_quantiles(z, None, _TAIL_LEVELS[-1])).max()
    origin = rows.link.origin
    is_far = (highest - origin) / _FAR_ABOVE_TOP > y.max() - origin
    return bool(is_far or probabilities.sum() > _MISSED_ABOVE_TOP)


def choose_link(learner: Learner, targets: RawColumn, completed: Array) -> Link:
    """Return the best link. ``completed`` has a draw in place of a censored target."""
    sample = learner.sample(_MOST_ROWS)
    learner, y = learner.take(sample), completed[sample]
    judged = learner.is_judged
    targets = targets.take(sample).take(judged)

    log = logarithm(y)
    knots = weighted_quantiles(y, None, _KNOT_LEVELS) - log.origin
    with_knots = [log._replace(high=max(knot, log.low)) for knot in knots.tolist()]
    line = with_knots[-1]._replace(low=with_knots[-1].high)
    # Over more orders of magnitude than a float has digits, only a logarithm will do.
    top = weighted_quantiles(y, None, _TAIL_LEVELS[-1])
    if line.of(top) > 1 / ROUNDING or not targets.is_event.any():
        return log
    weights = learner.weights[judged] / learner.weights[judged].mean()

    @cache
    def rows(link: Link) -> LocationScale:
        return first_guess(learner, link, y).of_training_rows(learner).take(judged)

    of_line, of_log = (_log_likelihood(rows(g), targets, weights) for g in (line, log))
    if of_line + _LOG_ODDS_OF_LINE >= of_log:
        return line
    if not _overshoots(rows(log), y[judged]):
        return log
    losses = {
        link: _log_tail_loss(rows(link), y[judged], weights)
        for link in (log, *with_knots)
    }
    losses[log] -= _LEAST_GAIN / math.sqrt(len(weights))
    return min(losses, key=losses.__getitem__)
