"""The transformation ``T`` that makes the rows' distributions add up to the marginal.

The model is ``T(s) = a(v) + b(v) * e``, and it starts with ``T(s) = s``. The variate
``s`` is Gumbel over all the rows, by its definition. But where the index matters much,
the mixture of the rows' fitted distributions is not: two classes that lie far apart
give it two humps. So ``T`` is then set to turn a Gumbel variable into that mixture,

    mean over the rows of P(a + b * e > T(s)) = 1 - exp(-exp(-s)),

and the model is fitted again. This rule is our own.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from .._typing import Array
from .hazard_curve import HAZARDS, HazardCurve
from .variates import VariateIntervals, variate_of

# The first and the last knot lie this far out, past any variate that matters.
_FAR_KNOT = 1e5


def _interpolated(x: Array, knots: Array, values: Array) -> Array:
    """Read a table, and leave the open end of an interval infinite."""
    return np.where(np.isinf(x), x, np.interp(x, knots, values))


class Transformation(NamedTuple):
    """``u = T(s)``, as straight lines between knots that ascend in both."""

    s: Array
    u: Array

    def of(self, s: Array) -> Array:
        return _interpolated(s, self.s, self.u)

    def of_intervals(self, variates: VariateIntervals) -> VariateIntervals:
        return VariateIntervals(low=self.of(variates.low), high=self.of(variates.high))

    def inverse(self, u: Array) -> Array:
        return _interpolated(u, self.u, self.s)

    @property
    def last_slope(self) -> float:
        """``du / ds`` far out in the tail."""
        return float((self.u[-1] - self.u[-2]) / (self.s[-1] - self.s[-2]))


IDENTITY = Transformation(
    s=np.array([-_FAR_KNOT, 0, _FAR_KNOT]), u=np.array([-_FAR_KNOT, 0, _FAR_KNOT])
)


class RowMixture(NamedTuple):
    """The distribution of ``u = a + b * e`` over all the rows."""

    # Each has an entry for each class of rows. The shares add up to 1.
    a: Array
    b: Array
    shares: Array
    # The curve of exp(e).
    residual: HazardCurve

    def hazard_at(self, u: Array) -> Array:
        """Return ``-ln P(a + b * e > u)``."""
        e = (u[:, None] - self.a) / self.b
        with np.errstate(over="ignore"):
            hazards = self.residual.hazard_at(np.exp(e).ravel()).reshape(e.shape)
        return np.maximum(-logsumexp(-hazards, b=self.shares, axis=1), 0)


def matched_to(mixture: RowMixture, old: Transformation, top: float) -> Transformation:
    """Return the ``T`` under which this mixture of rows has Gumbel variates.

    Past the variate ``top``, ``T`` keeps the slope that it had over the last unit of
    ``s``, or 1 if that is more. With less, a row whose index is a little larger than
    any in training would be put very far past the data.
    """
    grid = old.of(variate_of(HAZARDS))
    variates = variate_of(mixture.hazard_at(grid).clip(*HAZARDS[[0, -1]]))
    s, first = np.unique(np.maximum.accumulate(variates), return_index=True)
    u = grid[first]

    top = min(top, s[-1])
    u_under, u_top = np.interp([top - 1, top], s, u)
    slope = max(u_top - u_under, 1)
    is_kept = s < top
    return Transformation(
        s=np.r_[s[0] - _FAR_KNOT, s[is_kept], top, top + _FAR_KNOT],
        u=np.r_[u[0] - _FAR_KNOT, u[is_kept], u_top, u_top + slope * _FAR_KNOT],
    )
