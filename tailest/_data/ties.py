"""What equal values mean: one small class for each choice of ``ties``."""

import numpy as np

from .._laws import continuous, discrete
from .._laws.law import Bins, PowerLaw
from .._typing import Array, Numbers
from .sample import ROUNDING, Sample, blocks, is_tied

# How much of X_l and of X_r each choice of `endpoints` leaves out of the mean.
ENDPOINTS = {"both": (0.0, 0.0), "half": (0.5, 0.5), "upper": (1.0, 0.0)}


class Ties:
    """Ties are ignored: each observation is a draw from the continuous law."""

    name = "ignore"
    # Whether a run of equal values is one cell of the law, which no window splits.
    whole_runs = False
    # The distance between neighbouring values that the law can take.
    step = 0

    def check(self, sample: Sample, start: int, stop: int) -> None:
        """Refuse the values from ``start`` to ``stop`` if they are not of this kind."""

    def bound(
        self, sample: Sample, cut: Numbers, asked: Numbers, tied: Numbers, lower: bool
    ) -> Numbers:
        """Return the law's bound for a window that was asked to end at ``asked``."""
        return asked

    def is_coarse(self, value: Array, bound: Array) -> Array:
        """Tell which lower bounds the search should avoid."""
        return np.zeros(len(value), dtype=bool)

    def left_out(self, endpoints: str) -> tuple[float, float]:
        """Return how much of ``X_l`` and of ``X_r`` stays out of the mean."""
        return ENDPOINTS[endpoints]

    def bins(self, sample: Sample, start: int, stop: int) -> Bins | None:
        """Return the intervals of true values that are recorded as one value."""
        return None

    def law(
        self, alpha: float, L: float, R: float, bins: Bins | None = None
    ) -> PowerLaw:
        return PowerLaw(L, R, bins, alpha, bool(self.step))

    def log_mass(self, alpha: Numbers, L: Numbers, R: Numbers) -> Array:
        """Return the log of the law's normalising constant."""
        return continuous.log_mass(alpha, continuous.log_ratio(R, L))

    def moments(self, alpha: Numbers, L: Numbers, R: Numbers) -> tuple[Array, ...]:
        """Return the law's log mass, and the mean and variance of ``ln(x / L)``."""
        return continuous.moments(alpha, L, R)

    def solve(
        self, from_lower: Array, from_upper: Array, L: Array, R: Array
    ) -> tuple[Array, Array]:
        """Return the most likely ``alpha``, and the variance of ``ln x`` there."""
        return continuous.solve(from_lower, from_upper)


class Rounded(Ties):
    """A tied value stands for all that is nearer to it than to its neighbours."""

    name = "rounded"
    whole_runs = True

    def bound(
        self, sample: Sample, cut: Numbers, asked: Numbers, tied: Numbers, lower: bool
    ) -> Numbers:
        if not np.count_nonzero(tied):
            return asked
        bound = np.array(asked, dtype=float)
        bound[tied] = sample.gap(np.asarray(cut)[tied])
        return bound

    def is_coarse(self, value: Array, bound: Array) -> Array:
        # Rounded values cannot pass for continuous ones if their cells are as wide as
        # those of the integers 1, 2 and 3.
        return value > 1.2 * bound

    def bins(self, sample: Sample, start: int, stop: int) -> Bins | None:
        edges = sample.runs(start, stop)
        tied = is_tied(sample.uncensored.count_between(edges[:-1], edges[1:]))
        tied &= ~sample.is_lump(edges[:-1])
        if not tied.any():
            return None
        starts, stops = edges[:-1][tied], edges[1:][tied]
        bins = np.array([sample.values[starts], sample.gap(starts), sample.gap(stops)])
        # Values that have underflowed may leave no room between them.
        wide = bins[1] < bins[2]
        return Bins(*bins[:, wide]) if wide.any() else None


class Discrete(Ties):
    """The values are counts, and the law is on the integers."""

    name = "discrete"
    whole_runs = True
    step = 1

    def check(self, sample: Sample, start: int, stop: int) -> None:
        for block in blocks(start, stop):
            x = sample.lows[block]
            fractions = x[np.abs(x - np.rint(x)) > np.minimum(ROUNDING * x, 1e-3)]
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
        return discrete.moments(alpha, L, R)[0]

    def moments(self, alpha: Numbers, L: Numbers, R: Numbers) -> tuple[Array, ...]:
        return discrete.moments(alpha, L, R)

    def solve(
        self, from_lower: Array, from_upper: Array, L: Array, R: Array
    ) -> tuple[Array, Array]:
        return discrete.solve(from_lower, L, R)


IGNORE, ROUNDED, DISCRETE = Ties(), Rounded(), Discrete()
TIES = {ties.name: ties for ties in (IGNORE, ROUNDED, DISCRETE)}


def for_edges(sample: Sample) -> Ties:
    """Return the ties that put a bound at the edge of what each value stands for."""
    return IGNORE if sample.is_binned else ROUNDED
