"""A `TailRiskEstimator` of format 3: its state, its curve and its limits.

Such a fit answers as it did when it was saved. It spreads a bin's mass evenly, and its
limits are found as a power law's are (see `_risk/limits.py`). Each piece adds
``growth * xi * dt`` to the standard deviation of ``ln x``.
"""

from dataclasses import replace
from functools import cached_property

from .._data.saving import State, sample_from_state
from .._distributions.piecewise import PiecewisePowerLaw
from .._risk.curve import Curve
from .._risk.drift_tail import DriftTail
from .._risk.limits import LimitCurves, both_sides, confidence_limits
from .._risk.measures import Measure
from .._risk.noise import Noise
from .._typing import Array

# The arrays that later formats have in the place of ``growth``.
_LACKING = ("log_rise_sd", "model_error", "least_high", "seen_t", "seen_log_x")
# The degrees of freedom of the Student's t that gave this format's limits.
_DEGREES = 5


def updated_column(old: State) -> State:
    """Return a column's state with the fields that were added later."""
    n_tail = sample_from_state(old["sample"]).masses.count_from(old["start"])
    pieces = old["pieces"]
    return old | {
        "n_tail": float(n_tail),
        "pieces": pieces | dict.fromkeys(_LACKING) | {"degrees": _DEGREES},
        # The first piece stands in for Hill's estimate from the largest values.
        "top_xi": float(pieces["xi"][0]),
    }


class Format3Tail(DriftTail):
    """A drifting tail with the curve and the limits of format 3."""

    @cached_property
    def distribution(self) -> PiecewisePowerLaw:
        """The distribution above the anchor, with the rounding intervals uncut."""
        return self.fit.distribution(self._rounding_intervals())

    @cached_property
    def curve(self) -> Curve:
        return self._spliced("even", self.distribution)

    def _limiting_xi(self, level: float, upper: bool) -> Array:
        """Return each piece's ``xi`` times ``1 + z * growth``, or divided by it.

        ``z`` is Student's quantile for the level.
        """
        pieces = self.fit.pieces
        assert pieces.growth is not None
        factor = 1 + pieces.student_quantile(level) * pieces.growth
        return pieces.xi * factor if upper else pieces.xi / factor

    def limit_curves(self, noise: Noise) -> LimitCurves:
        """Return the lightest or the heaviest curve, at ``xi`` and at one limit."""
        curve = self._spliced("most" if noise.upper else "least", self.distribution)
        xi = self._limiting_xi(noise.level, noise.upper)
        at_limit = curve._replace(distribution=replace(self.distribution, xi=xi))
        return LimitCurves(at_estimate=curve, at_exponent_limits=[at_limit])

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        return confidence_limits(self, both_sides(self, level), measure, value)

    def mean_may_be_infinite(self, level: float) -> bool:
        return bool(self._limiting_xi(level, upper=True)[-1] >= 1)
