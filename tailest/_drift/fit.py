"""One variable's drifting tail, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from .._data.effects import slope_effect
from .._data.hazards import hazards
from .._data.sample import Sample
from .._data.saving import sample_from_state, sample_to_state
from .._data.ties import ROUNDED
from .._laws.piecewise import PiecewiseLaw
from .._typing import Array
from .posterior import Observed, Pieces, posterior

# The model reads this share of the values, from the top, and at most this many.
_SHARE, _MOST_VALUES = 0.5, 5000
# Where more values than this lie above, the data itself is the curve.
_DENSE = 300
# Real tails surprise more often than a normal law does, so limits are Student's.
_DEGREES = 5


def _at_limit(xi: Array, deviation: Array, level: float, upper: bool) -> Array:
    """Move ``xi`` by a factor, so that it stays positive and errs more upward."""
    factor = 1 + stdtrit(_DEGREES, (1 + level) / 2) * deviation
    return xi * factor if upper else xi / factor


class DriftFit(NamedTuple):
    """A sample, its body's own slopes, and the law that takes over above it."""

    sample: Sample
    # The ends of the body's stretches, with each one's xi and its relative deviation.
    bounds: Array
    body_xi: Array
    body_deviation: Array
    # The row at which the law starts, which is at the last of those ends.
    start: int
    pieces: Pieces
    # The range and the count of the values that the model read.
    base: float
    top: float
    n_read: float
    pvalue_of_drift: float
    design_effect: float

    def span(self) -> tuple[int, int]:
        """Return the positions at which the law's rows start and stop."""
        return self.start, len(self.sample.values)

    def law(self) -> PiecewiseLaw:
        bins = ROUNDED.bins(self.sample, *self.span())
        return PiecewiseLaw(self.bounds[-1], math.inf, bins, *self.pieces[:2])

    def limiting_xi(self, level: float, upper: bool) -> Array:
        """Return each piece's ``xi`` in the law of one limit of all the quantiles."""
        return _at_limit(self.pieces.xi, self.pieces.growth, level, upper)

    def local_mu(self, x: Array, level: float | None = None) -> list[Array]:
        """Return the exponent at each ``x``, followed by its limits at any level."""
        stretch = self.bounds.searchsorted(x, side="right")
        stretch += self.law().piece(x)
        # Below all the data the curve is flat.
        xi = np.r_[np.inf, self.body_xi, self.pieces.xi][stretch]
        deviation = np.r_[0, self.body_deviation, self.pieces.deviation][stretch]
        sides = [] if level is None else [True, False]
        limits = (_at_limit(xi, deviation, level or 0, upper) for upper in sides)
        return [1 + 1 / each for each in (xi, *limits)]

    def to_state(self) -> dict[str, Any]:
        parts = {
            "sample": sample_to_state(self.sample),
            "pieces": self.pieces._asdict(),
        }
        return self._asdict() | parts

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "DriftFit":
        sample, pieces = sample_from_state(state["sample"]), Pieces(**state["pieces"])
        return cls(**{**state, "sample": sample, "pieces": pieces})


def _nearest_end(ranks: Array, rank: float, last: int) -> int:
    """Return the end nearest to a rank in log scale, but none past ``last``."""
    return int(np.abs(np.log(ranks[: last + 1] / rank)).argmin())


def fit_drift(sample: Sample) -> DriftFit:
    """Fit the model to the top of a sample."""
    table = hazards(sample)
    n_stretches, ranks = len(table.dt), table.ranks
    # Coarse data, such as a few brackets, gives the model three stretches if it can.
    base = _nearest_end(
        ranks, min(_SHARE * ranks[0], _MOST_VALUES), max(n_stretches - 3, 0)
    )
    first = max(_nearest_end(ranks, _DENSE, n_stretches - 1), base)
    top, body = table.from_end(base), Observed.of(table)
    effect = slope_effect(sample, top.positions[0], len(sample.values), is_open=True)
    return DriftFit(
        sample=sample,
        bounds=table.bounds[: first + 1],
        body_xi=np.exp(body.y[:first]),
        body_deviation=np.sqrt(body.v[:first]),
        start=int(table.positions[first]),
        pieces=posterior(top, math.log(table.mass[0] / top.mass[0]), first - base),
        base=float(top.bounds[0]),
        top=float(top.bounds[-1]),
        n_read=float(ranks[base]),
        pvalue_of_drift=Observed.of(top).pvalue_of_drift(),
        design_effect=float(effect.estimate),
    )
