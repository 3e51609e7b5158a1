"""How the centre and the spread of ``g(y)`` depend on the features.

They are fitted in turns, as in a double generalised linear model (Smyth 1989). Each
step regresses a *working response*: the last estimate, plus a residual that is bounded
so that a heavy tail cannot decide the fit. `first_guess` is quick, and `refined` takes
one more step in each.
"""

from typing import NamedTuple

import numpy as np

from .._tolerances import ROUNDING, TINY
from .._typing import Array
from .conditional import LocationScale
from .learning import MOST_VALUE, Learner, Learnt
from .link import Link
from .marginal import weighted_quantiles

# A first guess takes g(y) to be within these quantiles.
_FIRST_RANGE = np.array([0.002, 0.995])
# This share of the median residual is added to each, before taking logarithms.
_LEAST_RESIDUAL = 0.04
# In units of the spread, a residual counts as at most so large for each of the two.
_CENTRE_BOUND = 3.0
_SPREAD_BOUND = 6.0
# The spreads of this many rows, but at most this share, are raised to the next. One
# that is too small would make a huge standardised target, and every row's tail heavier.
_N_RAISED = 20
_SHARE_RAISED = 0.02
# The spread follows the centre over the range that leaves out this share at each end.
_UNUSUAL_SHARE = 0.05


class Range(NamedTuple):
    """Where a function usually lay in training."""

    low: float
    high: float

    @classmethod
    def of(cls, values: Array, share: float) -> "Range":
        levels = np.array([share, 1 - share])
        return cls(*weighted_quantiles(values, None, levels).tolist())

    def standardised(self, values: Array) -> Array:
        """Map the range to -2 to 2, and all that lies outside it to its ends."""
        width = max(self.high - self.low, TINY)
        return 4 * (values.clip(*self) - self.low) / width - 2


def terms_of_centre(centre: Array, usual: Range) -> Array:
    """Return the columns through which the spread may follow the centre."""
    standard = usual.standardised(centre)
    return np.column_stack([standard, standard**2])


class CentreAndSpread(NamedTuple):
    """The functions that were learnt under one link. The spread is a logarithm."""

    link: Link
    centre: Learnt
    log_spread: Learnt
    centre_range: Range
    spread_range: Range

    @property
    def spread(self) -> Array:
        return np.exp(self.log_spread.held_out.clip(*self.spread_range))

    def typical(self, learner: Learner) -> tuple[float, float]:
        """Return the centre and the spread of the typical row, which are medians."""
        used = learner.is_used
        centre, spread = self.centre.held_out[used], self.spread[used]
        return float(np.median(centre)), float(np.median(spread))

    def of_training_rows(self, learner: Learner) -> LocationScale:
        centre = self.centre.held_out
        return LocationScale.around(
            self.link, centre, self.spread, self.typical(learner)
        )


def _range_of_spread(log_spread: Array) -> Range:
    share = min(_N_RAISED / len(log_spread), _SHARE_RAISED)
    return Range(Range.of(log_spread, share).low, float(log_spread.max()))


def _transformed(link: Link, y: Array) -> Array:
    return link.of(y).clip(-MOST_VALUE, MOST_VALUE)


def _with_first_spread(
    learner: Learner, link: Link, centre: Learnt, residuals: list[Array]
) -> CentreAndSpread:
    """Regress the log of each residual's size, and scale that to the mean size.

    ``residuals`` is a list of targets, as `Learner.learn` takes them.
    """
    used = learner.is_used
    centre_range = Range.of(centre.held_out[used], _UNUSUAL_SHARE)
    least = _LEAST_RESIDUAL * np.median(np.abs(residuals[-1][used]))
    # The features may give the target exactly.
    least = max(least, ROUNDING * np.ptp(centre_range), 1 / MOST_VALUE)
    log_sizes = [np.log(np.abs(each) + least) for each in residuals]
    earlier = terms_of_centre(centre.held_out, centre_range)
    log_spread = learner.quick().learn(log_sizes, earlier=earlier)
    ratios = log_sizes[-1] - log_spread.held_out
    bounded = np.minimum(ratios, np.median(ratios[used]) + np.log(_SPREAD_BOUND))
    log_spread = log_spread.shifted(np.log(learner.mean(np.exp(bounded))))
    spread_range = _range_of_spread(log_spread.held_out[used])
    return CentreAndSpread(link, centre, log_spread, centre_range, spread_range)


def first_guess(learner: Learner, link: Link, y: Array) -> CentreAndSpread:
    """Estimate the centre and then the spread, with the quick regressors."""
    g = _transformed(link, y)
    bounds = weighted_quantiles(g[learner.is_used], None, _FIRST_RANGE)
    centre = learner.quick().learn(g.clip(*bounds), is_main=True)
    return _with_first_spread(learner, link, centre, [g - centre.held_out])


def refined(learner: Learner, guess: CentreAndSpread, y: Array) -> CentreAndSpread:
    """Take one step of Fisher's scoring in each, with all the regressors.

    With ``e`` for a row's residual over its spread, the working responses are

        centre + spread * e,                with the precision 1 / spread**2,
        ln(spread) + |e| / mean(|e|) - 1.
    """
    used = learner.is_used
    g = _transformed(guess.link, y)
    spread = guess.spread
    e = np.clip((g - guess.centre.held_out) / spread, -_CENTRE_BOUND, _CENTRE_BOUND)
    precision = (spread.min() / spread) ** 2
    working = guess.centre.held_out + spread * e
    centre = learner.learn(working, precision, is_main=True)

    # A regressor that memorises puts each target into its neighbours' residuals, from
    # which it would then "predict" that row's spread. Nested folds keep them apart.
    centres = [centre.held_out]
    if learner.may_memorise(centre):
        centres = learner.without_each_fold(working, precision) + centres
    residuals = [g - each for each in centres]
    fit = _with_first_spread(learner, guess.link, centre, residuals)
    spread = fit.spread
    sizes = [np.minimum(np.abs(each) / spread, _SPREAD_BOUND) for each in residuals]
    log_spread = learner.learn(
        [np.log(spread) + size / max(learner.mean(size), TINY) - 1 for size in sizes],
        earlier=terms_of_centre(centre.held_out, fit.centre_range),
    )
    spread_range = _range_of_spread(log_spread.held_out[used])
    return fit._replace(log_spread=log_spread, spread_range=spread_range)
