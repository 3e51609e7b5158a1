"""The tail of a fitted power law: where it may end, and when its answers mislead.

A power law that is bounded above gives no probability to anything past the data. It is
*continued* past ``R`` in two cases: for ever if the user asks to extrapolate, and as
far as the data allows for an upper confidence limit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._data.recording.gaps import Gap
from .._data.sample.sorted_sample import Sample
from .._distributions import continuous
from .._distributions.continuous import log_ratio
from .._distributions.distribution import FAR, PowerLaw
from .._fitting.bridging import wide_gaps
from .._fitting.cutoff import Parameters, edge_of_region
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._tolerances import TINY
from .._typing import Array
from .answers import infinite_mean, past_a_gap
from .curve import Curve
from .drift_tail import DriftTail
from .limits import LimitCurves, Side, both_sides, confidence_limits
from .measures import Measure
from .noise import Noise
from .point_masses import Place, placed
from .second_opinion import drifting_tail, second_opinion, thins_gradually

# Stands in for alpha <= 0 in a power law that must go on for ever: all but no decay.
_LEAST_ALPHA = 1e-6
# A limit of |alpha| is at most this over the data's mean distance, in ln x, from the
# nearer end of the window.
_STEEPEST = 300
# A power law can be continued for ever if alpha * ln(R / L) is at least this.
_LEAST_DECAY = 1e-9
# Stands in for 0 as the share of a continued power law that lies in its fitted window.
_LEAST_SHARE = 1e-16
# An answer rests on the largest value once it depends on one of this many at the top.
_TOP_RANK = 3

# Given a level: alpha's interval as it is reported, and the one that its risks follow.
Intervals = Callable[[float], tuple[Interval, Interval]]


def _can_go_on(power_law: PowerLaw) -> bool:
    """Tell whether the power law, continued for ever, has a finite mass."""
    decay = power_law.alpha * log_ratio(power_law.R, power_law.L)
    return power_law.has_cutoff or bool(decay >= _LEAST_DECAY)


def _continued(curve: Curve, power_law: PowerLaw, end: float) -> Curve:
    """Continue the power law up to ``end``, in place of all that was seen above R.

    The fitted window keeps its count. If it holds the share ``P(X <= R)`` of the longer
    power law, that has ``n_window / P(X <= R)`` in all. The rows that this adds are
    taken to have been lost, so they join the total too.
    """
    longer = replace(power_law, R=end)
    share_in_window = 1 - longer.true_survival(np.array([power_law.R]))[0]
    growth = 1 / max(share_in_window, _LEAST_SHARE)
    n_longer = curve.n_window * growth
    n_added = n_longer - curve.n_window - curve.n_above
    return Curve(
        sample=curve.sample,
        distribution=longer,
        n_above=0.0,
        n_window=n_longer,
        n_total=curve.n_total + n_added,
        n_added=n_added,
        window_growth=growth,
    )


def _farthest_end(power_law: PowerLaw, n_window: float, n_missed: float) -> float:
    """Return the end up to which the power law would expect ``n_missed`` more values.

    With ``density`` that of ``ln x`` at ``R``, the count from there to the end is
    ``n_window * density * (1 - (end / R)**-alpha) / alpha``. So

        ln(end / R) = -ln(1 - alpha * flat_length) / alpha,

    where ``flat_length = n_missed / (n_window * density)`` is the answer at alpha = 0.
    The end is infinite if all that lies past ``R`` is no more than ``n_missed``.
    """
    if power_law.has_cutoff:
        # There is no closed form, so the end is a quantile of the endless distribution.
        endless = replace(power_law, R=math.inf)
        past_R = endless.true_survival(np.array([power_law.R]))
        past_end = np.maximum(past_R - (1 - past_R) * n_missed / n_window, 0)
        return max(float(endless.true_inverse_survival(past_end)[0]), power_law.R)
    alpha = power_law.alpha
    # Counts are treated as a continuous power law that is half a step wider each way.
    L, R = power_law.L - power_law.step / 2, power_law.R + power_law.step / 2
    density = math.exp(continuous.log_density(np.array(R), alpha, L, R) + math.log(R))
    flat_length = n_missed / max(n_window * density, TINY)
    if alpha * flat_length >= 1:
        return math.inf
    with np.errstate(over="ignore"):
        length = -math.log1p(-alpha * flat_length) / alpha if alpha else flat_length
        end = R * np.exp(length)
    if alpha <= 0:
        # A power law that does not decay cannot go on for ever.
        end = max(min(end, FAR), R)
    return float(np.ceil(end) if power_law.discrete else end)


def _with_missed_values(curve: Curve, power_law: PowerLaw, n_missed: float) -> Curve:
    """Extend a bounded curve by the ``n_missed`` values that it may lack by chance."""
    if curve.n_above == 0:
        end = _farthest_end(power_law, curve.n_window, n_missed)
        return _continued(curve, power_law, end)
    # Above the window the distribution is unknown. The missed values are put past the
    # largest one, in a tail that is taken to be no heavier than the window's.
    beyond = PowerLaw(
        L=float(curve.sample.values[-1]),
        R=math.inf,
        bins=None,
        alpha=max(power_law.alpha, _LEAST_ALPHA),
    )
    return curve._replace(n_beyond=min(n_missed, curve.n_total), beyond=beyond)


@dataclass
class PowerTail:
    """A fit's power law joined to its data; with ``extrapolate``, continued past R."""

    fit: Fit
    extrapolate: bool
    intervals: Intervals
    # Whether a search chose the window, so that no user has vouched for the power law.
    searched: bool
    # The lower and upper sides of the last confidence level that was asked for.
    _last_sides: tuple[Side, Side] | None = field(default=None, init=False)
    # For a fit with a cutoff, the confidence region at each level that was asked for.
    _regions: dict[float, list[Parameters]] = field(default_factory=dict, init=False)

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @cached_property
    def distribution(self) -> PowerLaw:
        return self.fit.distribution()

    # How the tail ends.

    @property
    def _is_continued(self) -> bool:
        return self.extrapolate and math.isfinite(self.fit.R)

    @property
    def _is_unbounded(self) -> bool:
        """Whether the power law goes on for ever, as fitted or by extrapolation."""
        return self.extrapolate or math.isinf(self.fit.R)

    @property
    def _has_xmax(self) -> bool:
        return self.fit.bounds.xmax not in (None, math.inf)

    @property
    def _ends_by_chance(self) -> bool:
        """Whether the curve stops at the largest value for no known reason."""
        if self._is_unbounded:
            return False
        if not self._has_xmax:
            return True
        # The user's xmax is the end of the curve only if no data lies above it.
        n_above, _ = self.fit.masses()
        return n_above != 0

    # The curve.

    @cached_property
    def curve(self) -> Curve:
        if self._is_continued and not _can_go_on(self.distribution):
            raise ValueError(
                "extrapolate=True needs mu > 1, but the fit has mu = "
                f"{self.fit.alpha + 1:.4g}: continued for ever, this power law has no "
                "finite mass. Use extrapolate=False."
            )
        return self._spliced(self._data("even"), self.distribution)

    def _data(self, place: Place) -> Sample:
        at_least = place == "least" or self._is_continued
        step = self.distribution.step
        return placed(self.sample, place, step, unseen_at_least=at_least)

    def _spliced(self, data: Sample, power_law: PowerLaw) -> Curve:
        """Return the curve of a power law in the data, continued if that is asked."""
        n_above, n_window = self.fit.masses()
        curve = Curve(
            sample=data,
            distribution=power_law,
            n_above=n_above,
            n_window=n_window,
            n_total=self.sample.size,
        )
        if not self._is_continued:
            return curve
        n_unseen = self.sample.n_unseen
        if not n_unseen:
            return _continued(curve, power_law, math.inf)
        # No row was lost, so every share is known. The power law places the unseen.
        start = self.sample.unseen_from(power_law.step)
        beyond = replace(power_law, L=start, R=math.inf, bins=None)
        return curve._replace(n_beyond=n_unseen, beyond=beyond, is_beyond_counted=True)

    # Confidence limits. `limits.py` says how they are combined.

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        """Return the lower and upper limits of a measure whose value is given."""
        sides = self._last_sides
        if sides is None or any(side.noise.level != level for side in sides):
            sides = both_sides(self, level)
            self._last_sides = sides
        return confidence_limits(self, sides, measure, value)

    def limit_curves(self, noise: Noise) -> LimitCurves:
        """Return the lightest or the heaviest curve, at the estimate and its limits."""
        data = self._data("most" if noise.upper else "least")

        def curve_at(alpha: float, cutoff: float) -> Curve:
            if math.isinf(cutoff):
                alpha = self._usable_alpha(alpha)
            power_law = replace(self.distribution, alpha=alpha, cutoff=cutoff)
            curve = self._spliced(data, power_law)
            if noise.upper and self._ends_by_chance:
                return _with_missed_values(curve, power_law, noise.n_missed)
            return curve

        return LimitCurves(
            at_estimate=curve_at(self.fit.alpha, self.distribution.cutoff),
            at_exponent_limits=[
                curve_at(*parameters) for parameters in self._limits_at(noise.level)
            ],
        )

    def _limits_at(self, level: float) -> list[Parameters]:
        """Return alpha's two limits, or points around those of alpha and a cutoff."""
        if self.fit.cutoff is None:
            _, for_risks = self.intervals(level)
            return [Parameters(alpha, cutoff=math.inf) for alpha in for_risks]
        if level not in self._regions:
            alphas = self.intervals(level)[1] if self.searched else None
            self._regions[level] = edge_of_region(self.fit, level, alphas)
        return self._regions[level]

    def _usable_alpha(self, alpha: float) -> float:
        """Return the nearest ``alpha`` for which a curve can be computed."""
        window = self.fit.window
        if self._is_unbounded:
            width = float(log_ratio(self.fit.R, window.L))
            alpha = max(alpha, _LEAST_ALPHA / min(width, 1))
        # With no rows between its ends, a window's interval has no limits.
        steepest = _STEEPEST / min(window.from_lower, window.from_upper)
        return min(max(alpha, -steepest), steepest)

    def mean_may_be_infinite(self, level: float) -> bool:
        """Tell whether the tail is unbounded, and its reported interval has mu <= 2."""
        # With a cutoff, the curves at its limits show that by themselves.
        if not self._is_unbounded or self.fit.cutoff is not None:
            return False
        (least_alpha, _), _ = self.intervals(level)
        return least_alpha <= 1

    # Warnings.

    def caution(self, measure: Measure, value: Array) -> str | None:
        """Say why an answer may mislead; empty if it needs no warning."""
        reach = measure.reach(value)
        if on_a_gap := past_a_gap(self._gaps, reach):
            return on_a_gap
        if self._ends_by_chance and np.any(reach >= self._start_of_largest()):
            return self._on_the_end()
        # Under a cutoff, the exponent far out grows without bound.
        last_mu = math.inf if self.distribution.has_cutoff else self.fit.alpha + 1
        messages = [infinite_mean(measure, value, last_mu)]
        if self._may_drift and self._drifting_tail is not None:
            other = self._drifting_tail
            messages.append(second_opinion(self.fit, self.curve, other, measure, value))
        return " ".join(filter(None, messages))

    @cached_property
    def _gaps(self) -> list[Gap]:
        """The wide gaps, but for those across which the power law replaces the data."""
        gaps = wide_gaps(self.sample)
        if self.curve.n_above > 0:
            # The mass above the window is the data's, and has crossed every gap.
            return gaps
        return [gap for gap in gaps if gap.start < self.curve.distribution.L]

    def _start_of_largest(self) -> float:
        """Return the least of the `_TOP_RANK` largest values."""
        rows = self.sample.rows
        rank = min(_TOP_RANK, int(rows.n_positive))
        return float(self.sample.lows[rows.position(rank)])

    def _on_the_end(self) -> str:
        """Explain an answer that rests on where the data happens to stop."""
        sample = self.sample
        mu = self.fit.alpha + 1
        if self.distribution.has_cutoff:
            going_on = "would continue the power law and its cutoff"
        elif _can_go_on(self.distribution):
            going_on = (
                f"would assume that the power law, with mu = {mu:.3g}, goes on for ever"
            )
        else:
            going_on = (
                f"would continue the power law, but needs mu > 1, and mu is {mu:.3g}"
            )
        if sample.n_unseen:
            return (
                f"This answer rests on values past {sample.lows[-1]:.6g}, which "
                "were not observed, so it takes them to be infinite. "
                f"TailRiskEstimator estimates them. extrapolate=True {going_on}."
            )
        return (
            f"This answer rests on the upper bound {sample.highs[-1]:.6g}, which "
            "is only the largest value seen, so the risk may be understated. "
            "For risks near or past it, use TailRiskEstimator. If the bound is a known "
            f"one, set xmax. extrapolate=True {going_on}, and confidence=0.95 shows "
            "how far the data lets it go."
        )

    @cached_property
    def _may_drift(self) -> bool:
        """Whether nothing vouches for the power law past the data."""
        if self._has_xmax:
            return False
        if self._is_continued and not (self.sample.n_unseen or self.fit.cutoff):
            return thins_gradually(self.fit)
        return self.searched

    @cached_property
    def _drifting_tail(self) -> DriftTail | None:
        return drifting_tail(self.sample)
