"""From ranks, shares and cuts to one window of a sample, and its mean logarithm."""

import math
from typing import NamedTuple

import numpy as np

from .._laws.continuous import log_ratio
from .sample import ROUNDING, Sample, blocks, is_tied

# How much of X_l and of X_r each choice of `endpoints` leaves out of the mean.
ENDPOINTS = {"both": (0.0, 0.0), "half": (0.5, 0.5), "upper": (1.0, 0.0)}
TIES = ("ignore", "rounded", "discrete")


class Bounds(NamedTuple):
    """The window that was asked for. An int is a rank and a float is a share."""

    l: float | None = None
    r: float = 1
    xmin: float | None = None
    xmax: float | None = None


class Window(NamedTuple):
    """A window of a sample, reduced to what the estimators need."""

    L: float
    R: float
    # The window holds the ranks after n_above, up to and including l.
    l: float
    n_above: float
    # The weight of the observation that is itself the bound; 0 for a fixed bound.
    lower_point: float
    upper_point: float
    # The total weight in the two means, and the means of ln(x/L) and ln(R/x).
    weight: float
    from_lower: float
    from_upper: float
    tied_end: bool

    @property
    def size(self) -> float:
        return self.l - self.n_above

    @property
    def r(self) -> float:
        return 0 if math.isinf(self.R) else self.n_above + 1

    def interior(self) -> tuple[float, float]:
        """Return the weight and the sum of ``ln(x / L)``, end points left out.

        Given the end points, these observations are an exact sample from the law.
        Only valid for a window selected with ``endpoints="both"``.
        """
        total = self.weight * self.from_lower
        if self.upper_point:
            total -= self.upper_point * (self.from_lower + self.from_upper)
        return self.weight - self.lower_point - self.upper_point, total


def to_rank(value: float, n_positive: float) -> int:
    """Turn a share of the positive observations into a rank; keep a rank as it is."""
    if isinstance(value, int) or value == 0:
        return int(value)
    return max(1, min(round(value * n_positive), math.floor(n_positive + ROUNDING)))


def check_has_data(sample: Sample) -> None:
    """Refuse a sample with nothing in it that a power law could describe."""
    if not len(sample.values):
        found = "only zeros" if sample.n_zero else "no data: every value is missing"
        raise ValueError(f"X has {found}. Pass at least two distinct positive values.")


def check_integers(sample: Sample, start: int, stop: int) -> None:
    """Refuse fractions among ``values[start:stop]``."""
    for block in blocks(start, stop):
        x = sample.values[block]
        fractions = x[np.abs(x - np.rint(x)) > np.minimum(ROUNDING * x, 1e-3)]
        if len(fractions):
            raise ValueError(
                f"ties='discrete' needs integers, but X holds {fractions[0]}. "
                "Use ties='rounded' for rounded measurements."
            )


def resolve_ranks(sample: Sample, l: float | None, r: float) -> tuple[float, int]:
    """Return the ranks that ``l`` and ``r`` stand for in this sample."""
    n = sample.n_positive
    l_rank, r_rank = n if l is None else to_rank(l, n), to_rank(r, n)
    if l_rank > n + ROUNDING:
        raise ValueError(
            f"l={l} is past the number of positive values, which is {n:.15g}. "
            "Lower l, or give it as a share such as l=0.1."
        )
    if sample.weights is not None and n < 2:
        raise ValueError(
            f"sample_weight adds up to {n:.6g} on the positive values. Weights are "
            "frequencies: scale them to add up to the number of observations."
        )
    if r_rank >= l_rank and (l is not None or r_rank > 1):
        raise ValueError(
            f"r must be less than l, but r={r} and l={l} are the ranks {r_rank} and "
            f"{l_rank:.15g} of {n:.15g} positive values. Ranks count from the "
            "largest value, so raise l or lower r."
        )
    return min(l_rank, n), r_rank


def _too_few(L: float, R: float) -> ValueError:
    return ValueError(
        f"The window [{L:.6g}, {R:.6g}] has too few distinct values to give an "
        "exponent. It needs at least two distinct positive values that carry "
        "weight: widen it with l, r, xmin or xmax, or pass more data."
    )


def _no_data(sample: Sample, bounds: Bounds) -> ValueError:
    asked = ", ".join(f"{name}={value}" for name, value in bounds._asdict().items())
    return ValueError(
        f"There is no data in the window given by {asked}. The positive values run "
        f"from {sample.values[0]:.6g} to {sample.values[-1]:.6g}: choose xmin and "
        "xmax that take in some of them."
    )


def select_window(
    sample: Sample, bounds: Bounds, ties: str, endpoints: str = "both"
) -> Window:
    """Find the window that ``bounds`` describes and average ``ln x`` over it."""
    check_has_data(sample)
    values = sample.values
    l, r = resolve_ranks(sample, bounds.l, bounds.r)
    n_above: float = max(r - 1, 0)
    start, stop = int(sample.position(l)), int(sample.position_after(n_above)) + 1
    L, R = float(values[start]), float(values[stop - 1]) if r else math.inf
    lower_is_point, upper_is_point = True, r > 0

    xmin, xmax = bounds.xmin, bounds.xmax
    if xmin is not None and (bounds.l is None or sample.start(xmin) > start):
        start, L, lower_is_point = int(sample.start(xmin)), xmin, False
        l = sample.count_from(start)
    default_r = isinstance(bounds.r, int) and bounds.r == 1
    if xmax is not None and (default_r or r == 0 or sample.stop(xmax) < stop):
        stop, R, upper_is_point = int(sample.stop(xmax)), xmax, False
        n_above = sample.count_from(stop)
    if start >= stop:
        raise _no_data(sample, bounds)

    lowest, highest = float(values[start]), float(values[stop - 1])
    if sample.stop(lowest) >= stop:
        raise _too_few(L, R)
    n_lowest, n_highest = sample.count_at(lowest), sample.count_at(highest)
    closed = math.isfinite(R)
    lower_tied, upper_tied = is_tied(n_lowest), closed and is_tied(n_highest)
    if ties != "ignore":
        start, stop = int(sample.start(lowest)), int(sample.stop(highest))
        l, n_above = sample.count_from(start), sample.count_from(stop)
    if ties == "discrete":
        check_integers(sample, start, stop)
        L = min(float(np.ceil(L)), float(np.rint(lowest)))
        R = max(float(np.floor(R)), float(np.rint(highest)))
        endpoints = "both"
    if ties == "rounded" and lower_tied:
        L = float(sample.gap(start))
    if ties == "rounded" and upper_tied:
        R = float(sample.gap(stop))
    # A whole run of ties at a bound is a cell of the law, not an order statistic.
    lower_is_point &= ties == "ignore" or not lower_tied
    upper_is_point &= ties == "ignore" or not upper_tied
    lower_point = min(n_lowest, 1.0) * lower_is_point
    upper_point = min(n_highest, 1.0) * upper_is_point

    # The two outermost rows may lie only partly inside, so they are added apart.
    lower_cut, upper_cut = ENDPOINTS[endpoints]
    lower_weight = l - sample.count_from(start + 1) - lower_cut * lower_point
    upper_weight = sample.count_from(stop - 1) - n_above - upper_cut * upper_point
    weight = l - n_above - lower_cut * lower_point - upper_cut * upper_point
    lowest_u, highest_u, width = log_ratio(np.array([lowest, highest, R]), L).tolist()
    total = sample.log_sum(start + 1, stop - 1, L, upper=False)
    from_lower = (total + lower_weight * lowest_u + upper_weight * highest_u) / weight
    from_upper = width - from_lower
    if closed and from_upper < 0.01 * width:
        # The difference has cancelled, so sum afresh from the upper end.
        total = sample.log_sum(start + 1, stop - 1, R, upper=True)
        total += lower_weight * log_ratio(R, lowest)
        from_upper = (total + upper_weight * log_ratio(R, highest)) / weight
    if min(from_lower, from_upper) <= 0:
        raise _too_few(L, R)
    return Window(
        L,
        R,
        float(l),
        float(n_above),
        float(lower_point),
        float(upper_point),
        float(weight),
        float(from_lower),
        float(from_upper),
        bool(lower_tied or upper_tied),
    )
