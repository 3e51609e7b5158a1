"""The tail of a fitted power law: where it may end, and when its answers mislead."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._data.bins import Place, placed
from .._data.gaps import Gap, wide_gaps
from .._data.sample import Sample
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._laws import continuous
from .._laws.continuous import log_ratio
from .._laws.law import FAR, PowerLaw
from .._typing import Array
from .answers import infinite_mean, past_a_gap
from .curve import Curve
from .drift_tail import DriftTail
from .limits import Side, both_sides, confidence_limits
from .measures import Measure
from .noise import Noise
from .second_opinion import drifting_tail, second_opinion, thins_gradually

# Stands in for alpha <= 0 in a law that must go on for ever: all but no decay at all.
_LEAST_ALPHA, _STEEPEST = 1e-6, 300
# An answer rests on the largest value once it depends on one of this many at the top.
_TOP_RANK = 3

# Given a level: alpha's interval as it is reported, and the one that its risks follow.
Intervals = Callable[[float], tuple[Interval, Interval]]


def _can_go_on(law: PowerLaw) -> bool:
    """Tell whether the law, continued for ever, has a finite mass."""
    return bool(law.alpha * log_ratio(law.R, law.L) >= 1e-9)


def _continued(curve: Curve, law: PowerLaw, end: float) -> Curve:
    """Continue the law up to ``end``, in place of whatever was observed above R."""
    longer = replace(law, R=end)
    thinning = 1 / max(1 - longer.true_survival(np.array([law.R]))[0], 1e-16)
    n_tail = curve.n_window * thinning
    n_added = n_tail - curve.n_window - curve.n_above
    total = curve.n_total + n_added
    return Curve(curve.sample, longer, 0.0, n_tail, total, n_added, thinning)


def _farthest_end(law: PowerLaw, n_window: float, n_missed: float) -> float:
    """Return the end up to which the law would expect ``n_missed`` more values."""
    alpha, L, R = law.alpha, law.L - law.step / 2, law.R + law.step / 2
    density = math.exp(continuous.log_density(np.array(R), alpha, L, R) + math.log(R))
    flat = n_missed / max(n_window * density, 1e-300)
    if alpha * flat >= 1:
        return math.inf
    with np.errstate(over="ignore"):
        end = R * np.exp(-math.log1p(-alpha * flat) / alpha if alpha else flat)
    # A law that does not decay cannot go on for ever.
    end = end if alpha > 0 else max(min(end, FAR), R)
    return float(np.ceil(end) if law.discrete else end)


def _stretched(curve: Curve, law: PowerLaw, n_missed: float) -> Curve:
    """Let a closed curve go on for as long as the values missed could be chance."""
    if curve.n_above == 0:
        return _continued(curve, law, _farthest_end(law, curve.n_window, n_missed))
    # Above the window the law is unknown. It is taken to be no heavier than in it.
    largest = float(curve.sample.values[-1])
    beyond = PowerLaw(largest, math.inf, None, max(law.alpha, _LEAST_ALPHA))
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
    def law(self) -> PowerLaw:
        return self.fit.law()

    @property
    def _is_continued(self) -> bool:
        return self.extrapolate and math.isfinite(self.fit.R)

    @property
    def _ends_by_chance(self) -> bool:
        """Whether the curve stops at the largest value for no known reason."""
        fit = self.fit
        known = fit.bounds.xmax not in (None, math.inf) and fit.masses()[0] == 0
        return math.isfinite(fit.R) and not known and not self.extrapolate

    def _curve(self, data: Sample, law: PowerLaw) -> Curve:
        curve = Curve(data, law, *self.fit.masses(), self.sample.size)
        if not self._is_continued:
            return curve
        if not (n_unseen := self.sample.n_unseen):
            return _continued(curve, law, math.inf)
        # No row was lost, so every share is known. The law only places the unseen.
        start = self.sample.unseen_from(law.step)
        beyond = replace(law, L=start, R=math.inf, bins=None)
        return curve._replace(n_beyond=n_unseen, beyond=beyond, counted=True)

    def _data(self, place: Place) -> Sample:
        least = place == "least" or self._is_continued
        return placed(self.sample, place, self.law.step, unseen_at_least=least)

    @cached_property
    def curve(self) -> Curve:
        if self._is_continued and not _can_go_on(self.law):
            raise ValueError(
                "extrapolate=True needs mu > 1, but the fit has mu = "
                f"{self.fit.alpha + 1:.4g}: continued for ever, this law has no finite "
                "mass. Use extrapolate=False."
            )
        return self._curve(self._data("even"), self.law)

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
            law = replace(self.law, alpha=self._usable(alpha))
            curve = self._curve(data, law)
            stretch = noise.upper and self._ends_by_chance
            curves.append(_stretched(curve, law, noise.n_missed) if stretch else curve)
        return curves

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        sides = self._sides
        if not sides or sides[0].noise.level != level:
            sides = self._sides = both_sides(self, level)
        return confidence_limits(self, sides, measure, value)

    def mean_may_be_infinite(self, level: float) -> bool:
        is_open = self.extrapolate or math.isinf(self.fit.R)
        return is_open and self.intervals(level)[0][0] <= 1

    def _on_the_end(self) -> str:
        mu, sample = self.fit.alpha + 1, self.sample
        going_on = (
            f"would assume that the power law, with mu = {mu:.3g}, goes on for ever"
        )
        if not _can_go_on(self.law):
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
        return [gap for gap in gaps if gap.start < self.curve.law.L]

    @cached_property
    def _other(self) -> DriftTail | None:
        return drifting_tail(self.sample)

    def caution(self, measure: Measure, value: Array) -> str | None:
        if on_a_gap := past_a_gap(self._gaps, measure.reach(value)):
            return on_a_gap
        sample = self.sample
        near_end = sample.lows[sample.position(min(_TOP_RANK, int(sample.n_positive)))]
        if self._ends_by_chance and np.any(measure.reach(value) >= near_end):
            return self._on_the_end()
        messages = [infinite_mean(measure, value, self.fit.alpha + 1)]
        if self._may_drift and self._other is not None:
            messages.append(
                second_opinion(self.fit, self.curve, self._other, measure, value)
            )
        return " ".join(filter(None, messages))
