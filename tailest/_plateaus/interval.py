"""The interval for ``alpha`` on a window that was chosen from the same data."""

import math
from typing import NamedTuple

import numpy as np

from .._distributions.mixture import Mixture
from .._fitting.fit import Fit
from .._fitting.interval import Interval, narrower_intervals, window_interval
from .._typing import Array
from .model.regime import Regime

# The interval comes from the search's own model, with a log prior this much flatter.
_CAUTION = 2.3


class ExponentPosterior(NamedTuple):
    """The laws of ``alpha`` that a fitted search keeps for its intervals."""

    overall: Mixture
    # Among the open ones if the window is open, and else among those with no taper.
    as_found: Mixture

    def to_state(self) -> list[tuple[Array, ...]]:
        return [tuple(mixture) for mixture in self]

    @classmethod
    def from_state(cls, state: list[tuple[Array, ...]]) -> "ExponentPosterior":
        return cls(*(Mixture(*fields) for fields in state))


def cautious_belief(regime: Regime, is_unbounded: bool) -> ExponentPosterior:
    """Average the submodels for a window's intervals."""
    fits, logs = regime.submodels, regime.evidence + regime.preference / _CAUTION
    n_alike = (
        1 if is_unbounded and logs[0].max() > -np.inf else fits.is_tapered.argmax()
    )
    overall, alike = (
        Mixture.of(logs[:n], fits.alpha[:n], fits.variance[:n]) for n in (None, n_alike)
    )
    return ExponentPosterior(overall, alike)


def _hull(*intervals: Interval) -> Interval:
    lows, highs = zip(*intervals, strict=True)
    return min(lows), max(highs)


def search_intervals(
    fit: Fit, belief: ExponentPosterior | None, level: float
) -> tuple[Interval, Interval]:
    """Return the interval to report, and the one for risks.

    The window keeps some bias, so its own is stretched to hold that of the cautious
    model. A tiny sample has no cells for one, nor has a search saved in format 1.
    There narrower windows serve: they have less bias.
    """
    own = window_interval(fit, level)
    if belief is None:
        return (_hull(own, *narrower_intervals(fit, level)),) * 2
    # A taper can pass for the end of a slow approach, and so hide a higher alpha.
    as_found = _hull(own, belief.as_found.interval(level))
    overall = _hull(as_found, belief.overall.interval(level))
    # A taper could make alpha lower, but not an open tail's risks higher.
    return overall, as_found if math.isinf(fit.R) else overall
