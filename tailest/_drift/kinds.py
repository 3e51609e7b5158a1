"""The prior: the kinds of way in which ``ln xi(t)`` may drift, apart from its level.

``xi = d ln x / dt`` is constant under a power law. Each kind is normal, with one
covariance and one or more means.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_softmax

from .._typing import Array

# Past the data, a drift dies away over this depth, so no law comes to an end.
FADE = 3.0
# The deviation of each stretch's own ln xi in a rough tail, as most real ones are.
_ROUGHNESS = 0.34
# Each kind's log odds against a rough generalised Pareto law. Roughness costs much
# evidence where data is dense, so the smooth kinds win there in spite of theirs.
_SMOOTH_ODDS, _APPROACH_ODDS, _THINNING_ODDS = -6.0, -7.0, -2.7
# Both the mean and the deviation of a generalised Pareto law's final xi, gamma.
_GAMMA = 0.3
# Both of those for what is left at depth 0 of an approach to a power law.
_APPROACH = 0.5
# The fall in ln xi for each unit of depth, in a tail that keeps thinning.
_THINNING, _THINNING_DEVIATION = 0.26, 0.08

# The values of gamma that are summed over. None is 0, where its formula is 0/0.
_GAMMAS = np.linspace(-0.59, 1.51, 85)[:, None]


class Kind(NamedTuple):
    """``ln xi`` at each depth, with a row of ``means`` for each of the log odds."""

    log_odds: Array
    means: Array
    covariance: Array


def faded(t: Array, top: float) -> Array:
    """Return the depth as far as it drives a drift, which is in full up to ``top``."""
    return np.minimum(t, top) - FADE * np.expm1(-np.maximum(t - top, 0) / FADE)


def _generalised_pareto(s: Array, s_known: float, rise: float) -> Array:
    """Return ``ln xi`` at depths ``s`` past the base, with a row for each gamma.

    ``x / x_base = 1 + c (exp(gamma s) - 1)``, and ``ln x`` has risen so far at s_known.
    """
    log_c = (
        rise + np.log(-np.expm1(-rise)) - np.log(np.abs(np.expm1(_GAMMAS * s_known)))
    )
    log_x = np.logaddexp(0, log_c + np.log(np.abs(np.expm1(_GAMMAS * s))))
    return log_c + np.log(np.abs(_GAMMAS)) + _GAMMAS * s - log_x


def kinds(tau: Array, base: float, s_known: float, rise: float) -> list[Kind]:
    """Return the four kinds at the faded depths ``tau``."""
    rough, left = _ROUGHNESS**2 * np.eye(len(tau)), _APPROACH * np.exp(-tau)
    pareto = _generalised_pareto(tau - base, s_known, rise)
    gammas = log_softmax(-((_GAMMAS[:, 0] / _GAMMA - 1) ** 2) / 2)
    trend = _THINNING_DEVIATION**2 * np.outer(tau - base, tau - base)
    return [
        Kind(gammas, pareto, rough),
        Kind(gammas + _SMOOTH_ODDS, pareto, 0 * rough),
        Kind(np.array([_APPROACH_ODDS]), left[None], np.outer(left, left)),
        Kind(np.array([_THINNING_ODDS]), -_THINNING * tau[None], trend + rough),
    ]
