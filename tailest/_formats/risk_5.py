"""A drifting tail of format 4 or 5, which answers as it did when it was saved.

It fills every bin with the power law through its edges, lets every tie reach halfway to
its neighbours, and has limits that order statistics do not narrow.
"""

from functools import cached_property

import numpy as np

from .._distributions.distribution import Bins
from .._distributions.piecewise import PiecewisePowerLaw
from .._drift.fit import DriftFit
from .._risk.curve import Curve
from .._risk.drift_tail import DriftTail
from .._risk.noise import CountLimit
from .format_3 import Format3Tail


class Format5Tail(DriftTail):
    """A drifting tail with the curve and the limits of formats 4 and 5."""

    @cached_property
    def curve(self) -> Curve:
        return self._spliced("power", self.distribution)

    def _narrowed(self, bins: Bins) -> Bins:
        with np.errstate(over="ignore"):
            mirrored = bins.values * (bins.values / bins.low)
        return bins._replace(high=np.minimum(bins.high, mirrored))

    def _drawn_in(
        self, distribution: PiecewisePowerLaw, count_limit: CountLimit
    ) -> PiecewisePowerLaw:
        return distribution


def tail_of(fit: DriftFit) -> DriftTail:
    """Return the tail of a fit, in whichever format it was made."""
    if fit.pieces.growth is not None:
        return Format3Tail(fit)
    return Format5Tail(fit) if fit.has_earlier_rules else DriftTail(fit)
