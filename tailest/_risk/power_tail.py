"""The tail of a fitted power law: where it may end, and when its answers mislead."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._data.recording.gaps import Gap, wide_gaps
from .._data.sample.sorted_sample import Sample
from .._distributions import continuous
from .._distributions.continuous import log_ratio
from .._distributions.distribution import FAR, PowerLaw
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._typing import Array
from .answers import infinite_mean, past_a_gap
from .curve import Curve
from .drift_tail import DriftTail
from .limits import Side, both_sides, confidence_limits
from .measures import Measure
from .noise import Noise
from .point_masses import Place, placed
from .second_opinion import drifting_tail, second_opinion, thins_gradually

# Stands in for alpha <= 0 in a law that must go on for ever: all but no decay at all.
_LEAST_ALPHA, _STEEPEST = 1e-6, 300
# An answer rests on the largest value once it depends on one of this many at the top.
_TOP_RANK = 3

# Given a level: alpha's interval as it is reported, and the one that its risks follow.
Intervals = Callable[[float], tuple[Interval, Interval]]


def _can_go_on(distribution: PowerLaw) -> bool:
    """Tell whether the law, continued for ever, has a finite mass."""
    return bool(distribution.alpha * log_ratio(distribution.R, distribution.L) >= 1e-9)


def _continued(curve: Curve, distribution: PowerLaw, end: float) -> Curve:
    """Continue the law up to ``end``, in place of whatever was observed above R."""
    longer = replace(distribution, R=end)
    thinning = 1 / max(1 - longer.true_survival(np.array([distribution.R]))[0], 1e-16)
    n_tail = curve.n_window * thinning
    n_added = n_tail - curve.n_window - curve.n_above
    total = curve.n_total + n_added
    return Curve(curve.sample, longer, 0.0, n_tail, total, n_added, thinning)


def _farthest_end(distribution: PowerLaw, n_window: float, n_missed: float) -> float:
    """Return the end up to which the law would expect ``n_missed`` more values."""
    alpha, L, R = (
        distribution.alpha,
        distribution.L - distribution.step / 2,
        distribution.R + distribution.step / 2,
    )
    density = math.exp(continuous.log_density(np.array(R), alpha, L, R) + math.log(R))
    flat = n_missed / max(n_window * density, 1e-300)
    if alpha * flat >= 1:
        return math.inf
    with np.errstate(over="ignore"):
        end = R * np.exp(-math.log1p(-alpha * flat) / alpha if alpha else flat)
    # A law that does not decay cannot go on for ever.
    end = end if alpha > 0 else max(min(end, FAR), R)
    return float(np.ceil(end) if distribution.discrete else end)


def _stretched(curve: Curve, distribution: PowerLaw, n_missed: float) -> Curve:
    """Let a closed curve go on for as long as the values missed could be chance."""
    if curve.n_above == 0:
        return _continued(
            curve, distribution, _farthest_end(distribution, curve.n_window, n_missed)
        )
    # Above the window the law is unknown. It is taken to be no heavier than in it.
    largest = float(curve.sample.values[-1])
    beyond = PowerLaw(largest, math.inf, None, max(distribution.alpha, _LEAST_ALPHA))
    return curve._replace(n_beyond=min(n_missed, curve.n_total), beyond=beyond)


@dataclass
class PowerTail:
    """A fit's law joined to its data; with ``extrapolate``, continued past R."""

    fit: Fit
    extrapolate: bool
    intervals: Intervals
    # Whether a search chose the window, so that no user has vouched for the law.
    searched: bool
    # Those of the last confidence level that was asked for.
    _sides: list[Side] = field(default_factory=list, init=False)

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @cached_property
    def distribution(self) -> PowerLaw:
        return self.fit.distribution()

    @property
    def _is_continued(self) -> bool:
        return self.extrapolate and math.isfinite(self.fit.R)

    @property
    def _ends_by_chance(self) -> bool:
        """Whether the curve stops at the largest value for no known reason."""
        fit = self.fit
        known = fit.bounds.xmax not in (None, math.inf) and fit.masses()[0] == 0
        return math.isfinite(fit.R) and not known and not self.extrapolate

    def _curve(self, data: Sample, distribution: PowerLaw) -> Curve:
        curve = Curve(data, distribution, *self.fit.masses(), self.sample.size)
        if not self._is_continued:
            return curve
        if not (n_unseen := self.sample.n_unseen):
            return _continued(curve, distribution, math.inf)
        # No row was lost, so every share is known. The law only places the unseen.
        start = self.sample.unseen_from(distribution.step)
        beyond = replace(distribution, L=start, R=math.inf, bins=None)
        return curve._replace(n_beyond=n_unseen, beyond=beyond, counted=True)

    def _data(self, place: Place) -> Sample:
        least = place == "least" or self._is_continued
        return placed(self.sample, place, self.distribution.step, unseen_at_least=least)

    @cached_property
    def curve(self) -> Curve:
        if self._is_continued and not _can_go_on(self.distribution):
            raise ValueError(
                "extrapolate=True needs mu > 1, but the fit has mu = "
                f"{self.fit.alpha + 1:.4g}: continued for ever, this law has no finite "
                "mass. Use extrapolate=False."
            )
        return self._curve(self._data("even"), self.distribution)

    def _usable(self, alpha: float) -> float:
        window = self.fit.window
        if self.extrapolate or math.isinf(self.fit.R):
            width = float(log_ratio(self.fit.R, window.L))
            alpha = max(alpha, _LEAST_ALPHA / min(width, 1))
        # With no rows between its ends, a window's interval has no limits.
        steepest = _STEEPEST / min(window.from_lower, window.from_upper)
        return min(max(alpha, -steepest), steepest)

    def limit_curves(self, noise: Noise) -> list[Curve]:
        data, curves = self._data("most" if noise.upper else "least"), []
        for alpha in (self.fit.alpha, *self.intervals(noise.level)[1]):
            distribution = replace(self.distribution, alpha=self._usable(alpha))
            curve = self._curve(data, distribution)
            stretch = noise.upper and self._ends_by_chance
            curves.append(
                _stretched(curve, distribution, noise.n_missed) if stretch else curve
            )
        return curves

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        sides = self._sides
        if not sides or sides[0].noise.level != level:
            sides = self._sides = both_sides(self, level)
        return confidence_limits(self, sides, measure, value)

    def mean_may_be_infinite(self, level: float) -> bool:
        is_unbounded = self.extrapolate or math.isinf(self.fit.R)
        return is_unbounded and self.intervals(level)[0][0] <= 1

    def _on_the_end(self) -> str:
        mu, sample = self.fit.alpha + 1, self.sample
        going_on = (
            f"would assume that the power law, with mu = {mu:.3g}, goes on for ever"
        )
        if not _can_go_on(self.distribution):
            going_on = f"would continue the law, but needs mu > 1, and mu is {mu:.3g}"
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
        """Tell whether nothing vouches for the law past the data."""
        if self.fit.bounds.xmax not in (None, math.inf):
            return False
        if self._is_continued and not self.sample.n_unseen:
            return thins_gradually(self.fit)
        return self.searched

    @cached_property
    def _gaps(self) -> list[Gap]:
        """The wide gaps, but for those across which the law takes the data's place."""
        gaps = wide_gaps(self.sample)
        if self.curve.n_above > 0:
            # The mass above the window is the data's, and has crossed every gap.
            return gaps
        return [gap for gap in gaps if gap.start < self.curve.distribution.L]

    @cached_property
    def _other(self) -> DriftTail | None:
        return drifting_tail(self.sample)

    def caution(self, measure: Measure, value: Array) -> str | None:
        if on_a_gap := past_a_gap(self._gaps, measure.reach(value)):
            return on_a_gap
        sample = self.sample
        near_end = sample.lows[
            sample.rows.position(min(_TOP_RANK, int(sample.rows.n_positive)))
        ]
        if self._ends_by_chance and np.any(measure.reach(value) >= near_end):
            return self._on_the_end()
        messages = [infinite_mean(measure, value, self.fit.alpha + 1)]
        if self._may_drift and self._other is not None:
            messages.append(
                second_opinion(self.fit, self.curve, self._other, measure, value)
            )
        return " ".join(filter(None, messages))
