"""How the tail's exponent depends on the features, beyond what the scale does to it.

Above a threshold, the log excess of a standardised target is the baseline's times the
row's heaviness. So the heaviness can be read from any moment of it, as in the moment
estimators of ``xi``. It is learnt by one step of a gamma regression.

Tails may differ only far out, as those of Student's t do. So the step is repeated above
ever higher thresholds, for as long as there are rows to learn from.
"""

from typing import NamedTuple

import numpy as np

from .._data.saving import State
from .._tolerances import ROUNDING, TINY
from .._typing import Array
from .conditional import Stretch, TailThreshold
from .learning import Blend, Learner
from .location_scale import Range
from .marginal import weighted_quantiles

# The tail is this share of the rows, those with the largest standardised targets.
TAIL_SHARE = 0.2
# The share of the rows above each threshold, and the moment of their log excess that is
# regressed. The lowest threshold takes the third moment, as its first would be decided
# by values that are too common to say much of the exponent.
_SHARES_AND_POWERS = ((TAIL_SHARE, 3), (0.02, 1), (0.002, 1))
# Nothing is learnt above a threshold that has fewer rows than this.
_LEAST_TO_LEARN = 50
# A log excess counts as at most this many times the mean.
_MOST_EXCESS = 6.0
# A new row's heaviness is kept within the range that leaves out this share of the rows
# at each end. It multiplies xi, so a small error in it would soon give absurd answers.
_UNUSUAL_SHARE = 0.01


class Heaviness(NamedTuple):
    """A threshold, the log of the heaviness above it, and the usual range of that."""

    threshold: TailThreshold
    log: Blend
    usual: Range

    def stretch(self, log: Array) -> Stretch:
        """Return the stretch of rows with these values of the function."""
        return Stretch(self.threshold, heaviness=np.exp(log.clip(*self.usual)))

    def to_state(self) -> State:
        return {name: part._asdict() for name, part in self._asdict().items()}

    @classmethod
    def from_state(cls, state: State) -> "Heaviness":
        return cls(
            threshold=TailThreshold(**state["threshold"]),
            log=Blend(**state["log"]),
            usual=Range(**state["usual"]),
        )


def _threshold(z: Array, weights: Array, share: float) -> TailThreshold:
    m, u = weighted_quantiles(z, weights, np.array([0.5, 1 - share])).tolist()
    return TailThreshold(m=m, u=max(u, m + ROUNDING * abs(m), m + TINY))


def learn_heaviness(
    learner: Learner, z: Array, earlier: Array
) -> tuple[list[Heaviness], list[Array]]:
    """Return the functions that are not constant, and their held-out values.

    Each regresses ``(moment / its mean - 1) / power``, which is about
    ``ln(heaviness)``, on what the lower ones have left unexplained.
    """
    judged = learner.is_judged
    functions, held_out = [], []
    for share, power in _SHARES_AND_POWERS:
        threshold = _threshold(z[judged], learner.weights[judged], share)
        excess = threshold.log_excess(z)
        in_tail = learner.using(excess > 0)
        if in_tail.is_judged.sum() < _LEAST_TO_LEARN:
            break
        moment = np.minimum(excess / in_tail.mean(excess), _MOST_EXCESS) ** power
        working = (moment / in_tail.mean(moment) - 1) / power
        log = in_tail.quick().learn(working, earlier=earlier)
        if log.blend.coefficients:
            usual = Range.of(log.held_out[learner.is_used], _UNUSUAL_SHARE)
            functions.append(Heaviness(threshold, log.blend, usual))
            held_out.append(log.held_out)
            z = functions[-1].stretch(log.held_out).undone(z)
    return functions, held_out
