"""Values on which many targets lie, such as 0 or a flat fee.

A *heap* is a value that is an outcome of its own. Each row has its own probability
``p`` of being on no heap, and with ``S`` for its survival function off the heaps,

    P(y > x) = p * S(x) + (1 - p) * (the heaps' share that lies above x).

With one heap at 0 this is the hurdle model, or the frequency and severity of insurance.
Any other tie is taken for rounding (see `completion`).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from .._data.reading import RawColumn
from .._typing import Array
from .learning import Learner, Learnt

# A heap holds at least this share of the targets, and this many rows.
_LEAST_SHARE = 0.05
_LEAST_ROWS = 5
# Unless it is the least value, it has this many times the rows of either neighbour.
_OVER_NEIGHBOURS = 8
# A first guess at a probability, or at 1 less it, is at least this share of its mean.
_LEAST_FIRST_GUESS = 0.1
# Log odds are kept within this, so that every outcome stays possible.
MOST_LOG_ODDS = 15.0
# A hazard is held under this where an infinite one would meet a probability of 0.
_MOST_HAZARD = 700.0


class Heaps(NamedTuple):
    """The ascending values of the heaps, and each one's share of the rows on them."""

    values: Array
    shares: Array
    # No target off the heaps lies under this.
    floor: float

    @classmethod
    def none(cls) -> "Heaps":
        return cls(values=np.empty(0), shares=np.empty(0), floor=-math.inf)

    @classmethod
    def of(cls, targets: RawColumn, least_left: int) -> "Heaps":
        """Find the heaps, but leave ``least_left`` uncensored rows off them."""
        exact = targets.take(targets.is_event)
        values, place, counts = np.unique(
            exact.values, return_inverse=True, return_counts=True
        )
        masses = np.bincount(place, exact.weights)
        weights = targets.weights
        total = len(targets.values) if weights is None else weights.sum()
        is_large = (masses >= _LEAST_SHARE * total) & (counts >= _LEAST_ROWS)
        neighbours = np.maximum(np.r_[0, counts[:-1]], np.r_[counts[1:], 0])
        is_least = values == values[0]
        is_heap = is_large & (is_least | (counts >= _OVER_NEIGHBOURS * neighbours))
        if counts[~is_heap].sum() < least_left:
            is_heap &= is_least

        floor = 0.0 if targets.values.min() >= 0 else -math.inf
        if is_heap[0]:
            floor = float(values[:2].mean())
        return cls(values[is_heap], masses[is_heap] / masses[is_heap].sum(), floor)

    @property
    def has_least(self) -> bool:
        """Whether the least target is a heap. The floor then lies just above it."""
        return bool(np.any(self.values < self.floor))

    def holds(self, targets: RawColumn) -> Array:
        """Tell which rows lie on a heap."""
        return np.isin(targets.values, self.values) & targets.is_event

    def _shares_above(self) -> Array:
        """Return the share of the heaps from each one upward, followed by 0."""
        return np.r_[self.shares[::-1].cumsum()[::-1], 0]

    def hazard_at(self, x: Array, p: Array, hazard_off_heaps: Array) -> Array:
        """Return ``-ln P(y > x)``, given ``-ln S(x)``."""
        share = self._shares_above()[self.values.searchsorted(x, side="right")]
        with np.errstate(divide="ignore"):
            log_on_heaps = np.log((1 - p) * share)
        return np.maximum(-np.logaddexp(np.log(p) - hazard_off_heaps, log_on_heaps), 0)

    def value_at(
        self, t: Array, p: Array, value_off_heaps: Callable[[Array], Array]
    ) -> Array:
        """Return the least ``x`` with ``P(y > x) <= exp(-t)``.

        From each heap up to the next, the heaps' part of that probability is fixed, and
        the rest must come from ``S``. Each such range gives a candidate for ``x``.
        """
        least = np.array(np.inf)
        starts = np.r_[-np.inf, self.values]
        for start, share in zip(starts, self._shares_above(), strict=True):
            with np.errstate(divide="ignore", over="ignore"):
                taken = np.exp(np.log((1 - p) * share) + np.minimum(t, _MOST_HAZARD))
            is_reached = taken < 1
            rest = t + np.log(p) - np.log1p(-taken * is_reached)
            x = np.where(rest > 0, value_off_heaps(np.maximum(rest, 0)), -np.inf)
            least = np.minimum(
                least, np.where(is_reached, np.maximum(x, start), np.inf)
            )
        return least


def learn_log_odds(learner: Learner, is_off_heaps: Array) -> Learnt:
    """Learn the log odds of being off the heaps, by logistic regression.

    A regression of the indicator gives a first ``p``. Each step of Fisher's scoring
    then regresses ``logit(p) + (indicator - p) / variance``, with the weights
    ``variance = p * (1 - p)``.
    """
    mean = learner.mean(is_off_heaps)
    p = learner.quick().learn(is_off_heaps.astype(float), is_main=True).held_out
    p = p.clip(_LEAST_FIRST_GUESS * mean, 1 - _LEAST_FIRST_GUESS * (1 - mean))
    for each in (learner.quick(), learner):
        variance = p * (1 - p)
        working = logit(p) + (is_off_heaps - p) / variance
        learnt = each.learn(working, variance, is_main=True)
        log_odds = learnt.held_out.clip(-MOST_LOG_ODDS, MOST_LOG_ODDS)
        p = expit(log_odds)

    # The intercept is set so that the probabilities have the data's own mean.
    def excess(shift: float) -> float:
        return learner.mean(expit(log_odds + shift)) - mean

    reach = MOST_LOG_ODDS + abs(logit(mean)) + 1
    return learnt.shifted(brentq(excess, -reach, reach))
