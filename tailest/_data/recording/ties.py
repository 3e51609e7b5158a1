"""What equal values mean: one small class for each choice of ``ties``."""

import numpy as np

from ..._distributions import continuous, discrete, zeta
from ..._distributions.continuous import Moments
from ..._distributions.distribution import Bins, PowerLaw
from ..._tolerances import ROUNDING
from ..._typing import Array, Numbers
from ..sample.rounding import is_tied
from ..sample.sorted_sample import Sample, blocks

# For each choice of `endpoints`, the share of the observation at the lower bound and of
# that at the upper bound that stays out of the mean of ln x. A choice is named after
# the end points that it keeps. "half" gives the paper's trapezoid mean (17).
ENDPOINTS = {"both": (0.0, 0.0), "half": (0.5, 0.5), "upper": (1.0, 0.0)}
# A rounded value is coarse if it is this many times its rounding interval's lower edge,
# as the integers 1, 2 and 3 are. It then cannot pass for a continuous value.
_COARSE_RATIO = 1.2
# No count, however large, is further than this from a whole number.
_MOST_FRACTION = 1e-3


class Ties:
    """Ties are ignored: each observation is a draw from a continuous power law."""

    name = "ignore"
    # Whether a window must take all of a run of equal values or none of it.
    whole_runs = False
    # The distance between neighbouring values that the power law can take.
    step = 0

    def check(self, sample: Sample, start: int, stop: int) -> None:
        """Refuse the values from ``start`` to ``stop`` if they are not of this kind."""

    def bound(
        self, sample: Sample, cut: Numbers, asked: Numbers, tied: Numbers, lower: bool
    ) -> Numbers:
        """Return ``L`` or ``R`` for a window that was asked to end at ``asked``.

        The window's rows end at ``cut``, and ``tied`` says if the outermost is tied.
        """
        return asked

    def is_coarse(self, value: Array, bound: Array) -> Array:
        """Tell which lower bounds the search should avoid."""
        return np.zeros(len(value), dtype=bool)

    def left_out(self, endpoints: str) -> tuple[float, float]:
        """Return the shares of the lower and upper end points that the mean omits."""
        return ENDPOINTS[endpoints]

    def bins(self, sample: Sample, start: int, stop: int) -> Bins | None:
        """Return the intervals of true values that are recorded as one value."""
        return None

    def distribution(
        self, alpha: float, L: float, R: float, bins: Bins | None = None
    ) -> PowerLaw:
        return PowerLaw(L=L, R=R, bins=bins, alpha=alpha, discrete=bool(self.step))

    def log_mass(self, alpha: Numbers, L: Numbers, R: Numbers) -> Array:
        """Return the log of the power law's normalising constant."""
        return continuous.log_mass(alpha, continuous.log_ratio(R, L))

    def moments(self, alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
        """Return that log, and the mean and variance of ``ln(x / L)``."""
        return continuous.moments(alpha, L, R)

    def solve(
        self, from_lower: Array, from_upper: Array, L: Array, R: Array
    ) -> tuple[Array, Array]:
        """Return the most likely ``alpha``, and the variance of ``ln x`` there.

        The data's means of ``ln(x / L)`` and ``ln(R / x)`` are given.
        """
        return continuous.solve(from_lower, from_upper)


class RoundedTies(Ties):
    """A tied value stands for all that is nearer to it than to its neighbours."""

    name = "rounded"
    whole_runs = True

    def bound(
        self, sample: Sample, cut: Numbers, asked: Numbers, tied: Numbers, lower: bool
    ) -> Numbers:
        if not np.count_nonzero(tied):
            return asked
        bound = np.array(asked, dtype=float)
        bound[tied] = sample.midpoint_at(np.asarray(cut)[tied])
        return bound

    def is_coarse(self, value: Array, bound: Array) -> Array:
        return value > _COARSE_RATIO * bound

    def bins(self, sample: Sample, start: int, stop: int) -> Bins | None:
        edges = sample.runs(start, stop)
        tied = is_tied(sample.events.count_between(edges[:-1], edges[1:]))
        tied &= ~sample.is_interval(edges[:-1])
        if not tied.any():
            return None
        values = sample.values[edges[:-1][tied]]
        low = sample.midpoint_at(edges[:-1][tied])
        high = sample.midpoint_at(edges[1:][tied])
        # Values that have underflowed may leave no room between them.
        has_room = low < high
        if not has_room.any():
            return None
        return Bins(values=values[has_room], low=low[has_room], high=high[has_room])


class DiscreteTies(Ties):
    """The values are counts, and the power law is on the integers."""

    name = "discrete"
    whole_runs = True
    step = 1

    def check(self, sample: Sample, start: int, stop: int) -> None:
        for block in blocks(start, stop):
            x = sample.lows[block]
            allowed = np.minimum(ROUNDING * x, _MOST_FRACTION)
            fractions = x[np.abs(x - np.rint(x)) > allowed]
            if len(fractions):
                raise ValueError(
                    f"ties='discrete' needs integers, but X holds {fractions[0]}. "
                    "Use ties='rounded' for rounded measurements."
                )

    def bound(
        self, sample: Sample, cut: Numbers, asked: Numbers, tied: Numbers, lower: bool
    ) -> Numbers:
        outermost = np.rint(sample.outermost(cut, lower))
        if lower:
            return np.minimum(np.ceil(asked), outermost)
        return np.maximum(np.floor(asked), outermost)

    def left_out(self, endpoints: str) -> tuple[float, float]:
        return ENDPOINTS["both"]

    def log_mass(self, alpha: Numbers, L: Numbers, R: Numbers) -> Array:
        return zeta.moments(alpha, L, R).log_mass

    def moments(self, alpha: Numbers, L: Numbers, R: Numbers) -> Moments:
        return zeta.moments(alpha, L, R)

    def solve(
        self, from_lower: Array, from_upper: Array, L: Array, R: Array
    ) -> tuple[Array, Array]:
        return discrete.solve(from_lower, L, R)


IGNORE = Ties()
ROUNDED = RoundedTies()
DISCRETE = DiscreteTies()
TIES = {ties.name: ties for ties in (IGNORE, ROUNDED, DISCRETE)}


def for_edges(sample: Sample) -> Ties:
    """Return the ties that put a bound at the edge of what each value stands for."""
    return IGNORE if sample.is_binned else ROUNDED
