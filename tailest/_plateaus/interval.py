"""The interval for ``alpha`` on a window that was chosen from the same data.

The window keeps some bias, so its own interval is too narrow. By our own rule it is
widened until it holds the credible interval of the search's model too.
"""

import math
from typing import NamedTuple

import numpy as np

from .._distributions.mixture import Mixture
from .._fitting.fit import Fit
from .._fitting.interval import Interval, narrower_intervals, window_interval
from .._typing import Array
from .model.regime import Regime
from .model.submodels import UNBOUNDED

# For intervals, the log of the model's preference among submodels is divided by this.
_FLATTENING = 2.3


class ExponentPosterior(NamedTuple):
    """The posteriors of ``alpha`` that a fitted search keeps for its intervals."""

    # Over all the submodels.
    overall: Mixture
    # Over the unbounded ones if the window has the outer end, r=0. Otherwise over all
    # that have no cutoff, whether unbounded or sharp.
    as_found: Mixture

    def to_state(self) -> list[tuple[Array, ...]]:
        return [tuple(self.overall), tuple(self.as_found)]

    @classmethod
    def from_state(cls, state: list[tuple[Array, ...]]) -> "ExponentPosterior":
        overall, as_found = state
        return cls(overall=Mixture._make(overall), as_found=Mixture._make(as_found))


def cautious_posterior(regime: Regime, is_unbounded: bool) -> ExponentPosterior:
    """Mix the submodels' normal posteriors of ``alpha``, under a flatter prior.

    Their log weights are ``of_data + preference / _FLATTENING``, which gives more to
    the submodels that the search itself tends to pass over.
    """
    fits = regime.submodels
    log_weights = regime.of_data + regime.preference / _FLATTENING

    def mixture_of(endings: int | slice | Array) -> Mixture:
        return Mixture.of(
            log_weights[endings], fits.alpha[endings], fits.variance[endings]
        )

    # The unbounded ending may have no weight at all, as under a cap.
    if is_unbounded and log_weights[UNBOUNDED].max() > -np.inf:
        as_found = mixture_of(UNBOUNDED)
    else:
        as_found = mixture_of(~fits.has_cutoff)
    return ExponentPosterior(overall=mixture_of(slice(None)), as_found=as_found)


def _hull(*intervals: Interval) -> Interval:
    """Return the shortest interval that holds all of these."""
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def search_intervals(
    fit: Fit, posterior: ExponentPosterior | None, level: float
) -> tuple[Interval, Interval]:
    """Return the interval to report, and the one for risks.

    The reported interval holds the window's own, and those of both posteriors. It can
    be hard to tell whether a tail has a cutoff, which matters at both limits:

    - If the window's steep top is really a cutoff, the power law under it has a lower
      ``alpha`` than the window's.
    - If what looks like a cutoff is really the end of a slow approach, the true tail
      has a higher ``alpha`` than the window's.

    Risks on an unbounded window use the ``as_found`` posterior alone. A lower ``alpha``
    that comes with a cutoff makes no large value likelier, but it would seem to if it
    were continued for ever.

    A tiny sample has no posterior, nor has a search saved in format 1. The window's
    interval is then widened to hold those of narrower windows, which have less bias.
    """
    own = window_interval(fit, level)
    if posterior is None:
        widened = _hull(own, *narrower_intervals(fit, level))
        return widened, widened
    as_found = _hull(own, posterior.as_found.interval(level))
    overall = _hull(as_found, posterior.overall.interval(level))
    for_risks = as_found if math.isinf(fit.R) else overall
    return overall, for_risks
