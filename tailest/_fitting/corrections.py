"""What a window's ``alpha`` would be, if its log density had further terms.

With ``top`` for the window's largest value, these are the terms:

- `START` is ``L / x``, a gradual start. A shift of ``x`` gives it, and so does nearly
  any mechanism that makes counts.
- `CUTOFF` is ``x / top``, an exponential cutoff, or with the other sign a bump.
- `STRETCH` is ``sqrt(x / top)``, a cutoff that sets in more slowly.

The log density stays an exponential family, so one step of Newton's method from the
window's own fit gives the corrected estimate:

    coefficients += solve(information + 1 / sd**2, score).

A finite ``sd`` is that of a normal prior for the term's coefficient, about 0.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .._tolerances import SUM_ROUNDING, TINY
from .._typing import Array
from .cutoff import cutoff_family, scaled_excess
from .fit import Fit
from .interval import Interval
from .likelihood import window_likelihood

# The places of the terms among the coefficients, the first of which is alpha.
START = 1
CUTOFF = 2
STRETCH = 3


class Correction(NamedTuple):
    """The corrected ``alpha``, and the evidence for the last of the further terms."""

    alpha: float
    stderr: float
    # That term's coefficient over its standard error. The sign is that of its effect
    # on alpha.
    z: float

    def interval(self, level: float) -> Interval:
        reach = ndtri((1 + level) / 2) * self.stderr
        return self.alpha - reach, self.alpha + reach


class TermScores(NamedTuple):
    """The score and the information of all the terms, at a window's own fit."""

    alpha: float
    score: Array
    information: Array

    @classmethod
    def of(cls, fit: Fit) -> "TermScores":
        """Evaluate them at the window's best power law, with a cutoff if it has one."""
        likelihood = window_likelihood(fit)
        family = cutoff_family(likelihood)
        a, b = (family.best_a(0.0), 0.0) if fit.cutoff is None else family.best()
        top = likelihood.top

        def rising(u: Array, power: float) -> Array:
            # Past the data it is held constant, as x may have no variance there.
            return scaled_excess(power * np.minimum(u, top), power * top)

        terms = [
            family.linear,
            likelihood.term(lambda u: np.expm1(-u)),
            likelihood.term(lambda u: rising(u, 1)),
            likelihood.term(lambda u: rising(u, 0.5)),
        ]
        log_density = family.log_density(a, b)
        score = np.array([likelihood.score(log_density, term) for term in terms])
        at_nodes = [term.at_nodes for term in terms]
        information = likelihood.information(log_density, *at_nodes)
        size = likelihood.size
        return cls(alpha=a, score=size * score, information=size * information)

    def with_terms(self, sds: dict[int, float]) -> Correction:
        """Add the terms that are the keys of ``sds``, each with that prior."""
        used = [0, *sds]
        precision = self.information[np.ix_(used, used)]
        precision += np.diag(np.array([math.inf, *sds.values()]) ** -2.0)
        # It is inverted as a correlation matrix, as the terms differ vastly in scale.
        scale = np.sqrt(np.maximum(precision.diagonal(), TINY))
        scales = np.outer(scale, scale)
        covariance = np.linalg.pinv(precision / scales, SUM_ROUNDING) / scales
        step = covariance @ self.score[used]
        stderr = np.sqrt(np.maximum(covariance.diagonal(), TINY))
        return Correction(
            alpha=float(self.alpha + step[0]),
            stderr=float(stderr[0]),
            z=float(np.sign(covariance[0, -1]) * step[-1] / stderr[-1]),
        )

    def z(self, *terms: int) -> float:
        """Return the evidence for the last of these terms, with no prior on any."""
        return self.with_terms(dict.fromkeys(terms, math.inf)).z
