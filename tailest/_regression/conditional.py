"""Each row's distribution given its features, as a curve that `_risk` can question.

Let ``G`` turn a variate into a value of ``y``, and let ``e(t)`` be the residual whose
own cumulative hazard is ``t``. Then the value that a row exceeds with the probability
``exp(-t)`` is

    Q(t) = G(inverse of T at a + b * e(t)).

``G``, ``T`` and ``e`` all ascend, and ``b`` is positive, so quantiles never cross.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfinv
from sklearn.utils import gen_batches

from .._distributions.distribution import FAR
from .._tolerances import TINY
from .._typing import Array
from .dependence import Dependence
from .hazard_curve import HazardCurve
from .marginal import Marginal
from .transformation import Transformation
from .variates import hazard_of, variate_of

# A layer is integrated by Gauss and Legendre's rule, with nodes from -1 to 1,
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(256)
# over at most this much cumulative hazard, after which the tail is one power law,
_MOST_SPAN = 100.0
# and for this many rows at a time.
_BATCH = 1000
# An exponent is the mean slope over this much cumulative hazard, which spans several
# values of the data.
_SLOPE_SPAN = 1.0


class RowCurves(NamedTuple):
    """A survival curve for each row.

    The methods take an array with an entry for each row, or with one for all of them.
    """

    marginal: HazardCurve
    transformation: Transformation
    # The curve of exp(e). None is Gumbel's e, which leaves the marginal as it is.
    residual: HazardCurve | None
    a: Array
    b: Array
    # The factor by which `trend` stretches a row. It is 1 within the training range.
    growth: Array

    def _value_at(self, t: Array) -> Array:
        """Return ``Q(t)``. The last axis of ``t`` is that of the rows."""
        if self.residual is None:
            e = variate_of(t)
        else:
            e = np.log(np.maximum(self.residual.value_at(t), TINY))
        s = self.transformation.inverse(self.a + self.b * e)
        x = self.marginal.value_at(hazard_of(s))
        with np.errstate(over="ignore"):
            x = x + (self.growth - 1) * (x - self.marginal.origin)
        return x.clip(-FAR, FAR)

    def _hazard_at(self, x: Array) -> Array:
        """Return ``t = -ln P(y > x)``, which undoes `_value_at`."""
        origin = self.marginal.origin
        x = np.where(self.growth > 1, origin + (x - origin) / self.growth, x)
        s = variate_of(self.marginal.hazard_at(x))
        e = (self.transformation.of(s) - self.a) / self.b
        if self.residual is None:
            return hazard_of(e)
        with np.errstate(over="ignore"):
            return self.residual.hazard_at(np.exp(e))

    def quantile(self, q: Array) -> Array:
        """Return ``Q(-ln(1 - q))``. No row's distribution has an upper end."""
        with np.errstate(divide="ignore"):
            return np.where(q < 1, self._value_at(-np.log1p(-q)), np.inf)

    def survival(self, x: Array) -> Array:
        """Return ``P(y > x)``, which is 0 only at infinity."""
        return np.where(x == np.inf, 0, np.maximum(np.exp(-self._hazard_at(x)), TINY))

    @property
    def xi_factor(self) -> Array:
        """Each row's ``ds / de`` far out, about its ``xi`` over the marginal's."""
        return self.b / self.transformation.last_slope

    @property
    def last_xi(self) -> Array:
        """Each row's extreme value index far out, by the chain rule on ``ln Q(t)``."""
        of_residual = 1.0 if self.residual is None else self.residual.last_xi
        return self.marginal.last_xi * self.xi_factor * of_residual

    def local_mu(self, q: float) -> Array:
        """Return ``mu = 1 + dt / d ln Q`` around each row's quantile.

        It is infinite where ``Q`` rests on a tie, and 1 where it starts at 0 or under.
        """
        t = -np.log1p(-q) + _SLOPE_SPAN * np.array([[-0.5], [0.5]])
        below, above = self._value_at(t)
        is_positive = below > 0
        mu = np.ones(len(self.a))
        with np.errstate(divide="ignore"):
            rise = np.log(above[is_positive]) - np.log(below[is_positive])
            mu[is_positive] += _SLOPE_SPAN / rise
        return mu

    def layer_mean(self, low: Array, high: Array) -> Array:
        """Return the mean of ``min(max(y - low, 0), high - low)`` for each row."""
        low, high, _ = np.broadcast_arrays(low, high, self.a)
        mean = np.empty(len(low))
        for rows in gen_batches(len(low), _BATCH):
            batch = self._replace(
                a=self.a[rows], b=self.b[rows], growth=self.growth[rows]
            )
            mean[rows] = batch._integrated(low[rows], high[rows])
        return mean

    def _integrated(self, low: Array, high: Array) -> Array:
        """Integrate the payment over the cumulative hazard, from ``start`` to ``stop``.

        Those are the hazards at the ends of the layer. All that lies past ``stop`` is
        paid in full, so the mean is

            integral of (Q(t) - low) * exp(-t) dt + (high - low) * exp(-stop).

        The nodes are spread in ``ln(1 + t - start)``. Where ``stop`` is cut short, the
        rest pays ``(Q(stop) - low) / (1 - xi)`` on average, as a power law does.
        """
        start = np.minimum(self._hazard_at(low), -np.log(TINY))
        full_span = self._hazard_at(high) - start
        span = np.clip(full_span, 0, _MOST_SPAN)
        stop = start + span

        # Of shape (node, row).
        half_width = np.log1p(span) / 2
        stretch = np.exp((_NODES[:, None] + 1) * half_width)
        t = start + stretch - 1
        paid = np.clip(self._value_at(t) - low, 0, high - low)
        within = half_width * (_NODE_WEIGHTS @ (paid * np.exp(-t) * stretch))

        xi = self.last_xi
        rest = np.full(len(low), np.inf)
        excess = np.maximum(self._value_at(stop) - low, 0)
        with np.errstate(over="ignore"):
            np.divide(excess, 1 - xi, out=rest, where=xi < 1)
        rest = np.where(full_span > span, np.minimum(rest, high - low), high - low)
        return within + rest * np.maximum(np.exp(-stop), TINY)


def limiting_curves(
    curves: RowCurves, marginal: Marginal, dependence: Dependence | None, level: float
) -> list[RowCurves]:
    """Return the curves with ``G``, or ``e``, or both moved to a confidence limit.

    An interval spans the answers on all of them. This rule is our own. Within the data,
    the limits of ``e`` are enough, since the residuals correct any error in ``G``. Past
    the largest target, or past a cap, only those of ``G`` show how little is known. For
    the two to err together, each moves by ``z / sqrt(2)``, as independent errors do.
    """
    moved = [curves._replace(marginal=G) for G in marginal.limiting_curves(level)]
    if dependence is None:
        return moved
    residual = dependence.residual
    moved += [curves._replace(residual=e) for e in residual.limiting_curves(level)]
    # The level of z standard deviations on either side is erf(z / sqrt(2)).
    shared = float(erf(erfinv(level) / np.sqrt(2)))
    pairs = zip(
        marginal.limiting_curves(shared), residual.limiting_curves(shared), strict=True
    )
    return moved + [curves._replace(marginal=G, residual=e) for G, e in pairs]
