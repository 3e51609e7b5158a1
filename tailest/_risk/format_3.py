"""The curve and limits of a `TailRiskEstimator` that was saved in format 3.

Such a fit answers as it did when it was saved. It spreads a bin's mass evenly, and its
limits are found as a power law's are. Each piece adds ``growth * xi * dt`` to the
standard deviation of ``ln x``.
"""

from dataclasses import replace
from functools import cached_property

from .._drift.fit import DriftFit
from .._laws.piecewise import PiecewiseLaw
from .._typing import Array
from .curve import Curve
from .drift_tail import DriftTail
from .limits import both_sides, confidence_limits
from .measures import Measure
from .noise import Noise


class Format3Tail(DriftTail):
    @cached_property
    def law(self) -> PiecewiseLaw:
        return self.fit.law(self._tied_values())

    @cached_property
    def curve(self) -> Curve:
        return self._curve("even", self.law)

    def _limiting_xi(self, level: float, upper: bool) -> Array:
        pieces = self.fit.pieces
        assert pieces.growth is not None
        factor = 1 + pieces.standard_errors(level) * pieces.growth
        return pieces.xi * factor if upper else pieces.xi / factor

    def limit_curves(self, noise: Noise) -> list[Curve]:
        curve = self._curve("most" if noise.upper else "least", self.law)
        xi = self._limiting_xi(noise.level, noise.upper)
        return [curve, curve._replace(law=replace(self.law, xi=xi))]

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        return confidence_limits(self, both_sides(self, level), measure, value)

    def mean_may_be_infinite(self, level: float) -> bool:
        return bool(self._limiting_xi(level, upper=True)[-1] >= 1)


def tail_of(fit: DriftFit) -> DriftTail:
    """Return the tail of a fit, in whichever format it was made."""
    return DriftTail(fit) if fit.pieces.growth is None else Format3Tail(fit)
