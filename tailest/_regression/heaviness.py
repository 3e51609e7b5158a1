"""How the tail's exponent depends on the features, beyond what the scale does to it.

Above the threshold, the log excess of a standardised target is the baseline's times the
row's heaviness. So the heaviness can be read from any moment of it, as in the moment
estimators of ``xi``. It is learnt by one step of a gamma regression.
"""

from typing import NamedTuple

import numpy as np

from .._tolerances import ROUNDING, TINY
from .._typing import Array
from .conditional import TailThreshold
from .learning import Blend, Learner, Learnt
from .location_scale import Range
from .marginal import weighted_quantiles

# The tail is this share of the rows, those with the largest standardised targets.
TAIL_SHARE = 0.2
# With fewer rows than this in the tail, all rows have the heaviness 1.
_LEAST_TO_LEARN = 50
# A log excess counts as at most this many times the mean.
_MOST_EXCESS = 6.0
# The moment of the log excess that is regressed. The first would be decided by values
# near the threshold, which say little of the exponent.
_POWER = 3
# A new row's heaviness is kept within the range that leaves out this share of the rows
# at each end. It multiplies xi, so a small error in it would soon give absurd answers.
_UNUSUAL_SHARE = 0.01


class Heaviness(NamedTuple):
    """The threshold, and the log of the heaviness above it."""

    threshold: TailThreshold
    log: Learnt
    usual: Range

    @classmethod
    def constant(cls, threshold: TailThreshold, n_rows: int) -> "Heaviness":
        zero = Learnt(Blend(0.0, {}, {}), np.zeros(n_rows))
        return cls(threshold, zero, Range(0.0, 0.0))

    @property
    def of_training_rows(self) -> Array:
        return np.exp(self.log.held_out.clip(*self.usual))


def threshold_of(z: Array, weights: Array | None) -> TailThreshold:
    m, u = weighted_quantiles(z, weights, np.array([0.5, 1 - TAIL_SHARE])).tolist()
    return TailThreshold(m=m, u=max(u, m + ROUNDING * abs(m), m + TINY))


def learn_heaviness(learner: Learner, z: Array, earlier: Array) -> Heaviness:
    """Regress ``(moment / its mean - 1) / _POWER``, about ``ln(heaviness)``."""
    judged = learner.is_judged
    threshold = threshold_of(z[judged], learner.weights[judged])
    excess = threshold.log_excess(z)
    in_tail = learner.using(excess > 0)
    if in_tail.is_judged.sum() < _LEAST_TO_LEARN:
        return Heaviness.constant(threshold, len(z))
    ratio = np.minimum(excess / in_tail.mean(excess), _MOST_EXCESS)
    moment = ratio**_POWER
    working = (moment / in_tail.mean(moment) - 1) / _POWER
    log = in_tail.quick().learn(working, earlier=earlier)
    usual = Range.of(log.held_out[learner.is_used], _UNUSUAL_SHARE)
    return Heaviness(threshold, log, usual)
