"""Targets that are known only to an interval: rounded ones, and censored ones.

The regressions need a number for every row, so each such target is *completed* by a
draw from its interval. `redrawn` improves the draws by the stochastic EM algorithm.
"""

from typing import NamedTuple

import numpy as np
from scipy.constants import golden_ratio

from .._data.reading import RawColumn
from .._distributions.distribution import FAR
from .._typing import Array
from .._validation.regression import check_spread
from .hazard_curve import HazardCurve
from .learning import Learner
from .link import Link
from .location_scale import first_guess
from .marginal import Marginal, fit_marginal

# There are this many rounds of EM times the share of the information that the intervals
# hide, but at most so many. Fine rounding and a few censored rows thus need none.
_ROUNDS_PER_SHARE = 20
_MOST_ROUNDS = 4


def evenly_spread(n: int) -> Array:
    """Return numbers from 0 to 1 that take the place of uniform random ones.

    They are multiples of the golden ratio, which spread evenly over any run of them.
    """
    return np.arange(1, n + 1) * golden_ratio % 1


def drawn(curve: HazardCurve, low: Array, high: Array, uniform: Array) -> Array:
    """Draw from a distribution between two limits, by inverting its survival curve."""
    start = curve.hazard_at(low)
    inside = -np.expm1(np.minimum(start - curve.hazard_at(high), 0))
    return curve.value_at(start - np.log1p(-uniform * inside)).clip(low, high)


def _share_censored(learner: Learner, is_event: Array) -> float:
    """Return the share that is censored of the rows that resemble a censored one.

    EM is as slow as its most censored part makes it, however small that part is.
    """
    censored = learner.using(~is_event)
    if not censored.is_used.any():
        return 0.0
    probability = learner.quick().learn(1.0 - is_event).held_out
    return max(censored.mean(probability), 0)


class Intervals(NamedTuple):
    """What is known of each target. The two ends are equal if it is exact."""

    targets: RawColumn
    low: Array
    high: Array
    # The number from 0 to 1 that places each row's draw.
    uniform: Array
    n_rounds: int

    @classmethod
    def of(cls, learner: Learner, targets: RawColumn) -> "Intervals":
        """Let a tie reach halfway to the nearest distinct value, on either side."""
        y, is_event = targets.values, targets.is_event
        values, place = np.unique(y, return_inverse=True)
        counts = np.bincount(place, is_event & learner.is_used)
        gaps = np.diff(values)
        width = np.minimum(np.r_[np.inf, gaps], np.r_[gaps, np.inf]) * (counts > 1)
        reach = width[place] / 2 * (is_event & learner.is_used)

        # The draws are spread along the order of the targets, and then of a rough
        # prediction. So they add little noise, whatever the order of the rows.
        rough = np.zeros(len(y))
        if len(values) < len(y):
            rough = learner.quick().learn(place.astype(float), is_main=True).held_out
        uniform = np.empty(len(y))
        uniform[np.lexsort((rough, is_event, place))] = evenly_spread(len(y))

        # A tie hides about as much as its share of the rows.
        share_of_tie = np.where(is_event, counts[place] / learner.is_used.sum(), 0)
        hidden = learner.mean(share_of_tie) + _share_censored(learner, is_event)
        return cls(
            targets=targets,
            low=y - reach,
            high=np.where(is_event, y + reach, np.inf),
            uniform=uniform,
            n_rounds=min(round(_ROUNDS_PER_SHARE * hidden), _MOST_ROUNDS),
        )

    def first_draws(self, marginal: HazardCurve) -> Array:
        """Draw a tie evenly, and a censored target without regard to its features."""
        is_event = self.targets.is_event
        width = np.where(is_event, self.high - self.low, 0)
        above = drawn(marginal, self.low, self.high, self.uniform)
        return np.where(is_event, self.low + self.uniform * width, above)

    def with_ties_drawn(self, y: Array) -> RawColumn:
        """Return the completed targets, but with the censored ones at their limits."""
        return self.targets._replace(
            values=np.where(self.targets.is_event, y, self.low)
        )

    def redrawn(self, learner: Learner, link: Link, y: Array, sampling: str) -> Array:
        """In turns, fit the model to ``y``, and draw each row from its own curve."""
        which = np.flatnonzero(self.low < self.high)
        low, high = self.low[which], self.high[which]
        y = y.copy()
        for _ in range(self.n_rounds):
            rows = first_guess(learner, link, y).of_training_rows(learner)
            targets = self.with_ties_drawn(y)
            z = rows.standardised(targets.values)
            curve = fit_baseline(learner, targets._replace(values=z), sampling).curve
            rows = rows.take(which)
            ends = rows.standardised(low), rows.standardised(high.clip(max=FAR))
            y[which] = rows.target(drawn(curve, *ends, self.uniform[which])).clip(
                low, high
            )
        return y


def fit_baseline(learner: Learner, standardised: RawColumn, sampling: str) -> Marginal:
    """Fit the risk model to the standardised targets that were held out."""
    judged = standardised.take(learner.is_judged)
    check_spread(judged)
    return fit_marginal(judged, sampling)
