"""Values on which many targets lie, such as 0 or a flat fee.

A *heap* is a value that is an outcome of its own. Each row has its own probability of
each heap, and with ``S`` for its survival function off the heaps,

    P(y > x) = P(no heap) * S(x) + P(a heap that lies above x).

Those probabilities are the rows' ``masses``, an array of shape (n_heaps + 1, n_rows)
whose last entry is for no heap.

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
_MOST_LOG_ODDS = 15.0
# A hazard is held under this where an infinite one would meet a probability of 0.
_MOST_HAZARD = 700.0


class Heaps(NamedTuple):
    """The ascending values of the heaps."""

    values: Array
    # No target off the heaps lies under this.
    floor: float

    @classmethod
    def none(cls) -> "Heaps":
        return cls(values=np.empty(0), floor=-math.inf)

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
        return cls(values[is_heap], floor)

    @property
    def has_least(self) -> bool:
        """Whether the least target is a heap. The floor then lies just above it."""
        return bool(np.any(self.values < self.floor))

    def hazard_at(self, x: Array, masses: Array, hazard_off_heaps: Array) -> Array:
        """Return ``-ln P(y > x)``, given ``-ln S(x)``."""
        on_heaps_above = np.sum(masses[:-1] * (self.values[:, None] > x), axis=0)
        with np.errstate(divide="ignore"):
            terms = np.log(masses[-1]) - hazard_off_heaps, np.log(on_heaps_above)
        return np.maximum(-np.logaddexp(*terms), 0)

    def value_at(
        self, t: Array, masses: Array, value_off_heaps: Callable[[Array], Array]
    ) -> Array:
        """Return the least ``x`` with ``P(y > x) <= exp(-t)``.

        From each heap up to the next, the heaps' part of that probability is fixed, and
        the rest must come from ``S``. Each such range gives a candidate for ``x``.
        """
        least = np.array(np.inf)
        for j, start in enumerate(np.r_[-np.inf, self.values]):
            on_heaps_above = masses[j:-1].sum(axis=0)
            with np.errstate(divide="ignore", over="ignore"):
                taken = np.exp(np.log(on_heaps_above) + np.minimum(t, _MOST_HAZARD))
            is_reached = taken < 1
            rest = t + np.log(masses[-1]) - np.log1p(-taken * is_reached)
            x = np.where(rest > 0, value_off_heaps(np.maximum(rest, 0)), -np.inf)
            least = np.minimum(
                least, np.where(is_reached, np.maximum(x, start), np.inf)
            )
        return least


def masses_of(log_odds: Array) -> Array:
    """Return the masses, given the log odds of passing each heap in turn.

    This is the continuation ratio model: a row meets the heaps in ascending order, and
    stays on the first that it does not pass.
    """
    log_odds = log_odds.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)
    ones = np.ones((1, log_odds.shape[1]))
    reaches = np.cumprod(np.r_[ones, expit(log_odds)], axis=0)
    return reaches * np.r_[expit(-log_odds), ones]


def learn_heaps(
    learner: Learner, heaps: Heaps, targets: RawColumn
) -> tuple[list[Learnt], Learner]:
    """Return the log odds of passing each heap, and the learner of the other rows."""
    log_odds = []
    for value in heaps.values:
        passes = (targets.values != value) | ~targets.is_event
        log_odds.append(_learn_log_odds(learner, passes))
        learner = learner.using(passes)
    return log_odds, learner


def _learn_log_odds(learner: Learner, passes: Array) -> Learnt:
    """Learn the log odds of passing one heap, by logistic regression.

    A regression of the indicator gives a first ``p``. Each step of Fisher's scoring
    then regresses ``logit(p) + (indicator - p) / variance``, with the weights
    ``variance = p * (1 - p)``.
    """
    mean = learner.mean(passes)
    p = learner.quick().learn(passes.astype(float), is_main=True).held_out
    p = p.clip(_LEAST_FIRST_GUESS * mean, 1 - _LEAST_FIRST_GUESS * (1 - mean))
    for each in (learner.quick(), learner):
        variance = p * (1 - p)
        working = logit(p) + (passes - p) / variance
        learnt = each.learn(working, variance, is_main=True)
        log_odds = learnt.held_out.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        p = expit(log_odds)

    # The intercept is set so that the probabilities have the data's own mean.
    def excess(shift: float) -> float:
        return learner.mean(expit(log_odds + shift)) - mean

    reach = _MOST_LOG_ODDS + abs(logit(mean)) + 1
    return learnt.shifted(brentq(excess, -reach, reach))
