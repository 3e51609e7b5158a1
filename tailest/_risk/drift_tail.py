"""A drifting tail's curve and its limits, and when its answers mislead.

The model is fitted in `_drift`. Up to its *anchor*, ``L``, the data is the curve. Above
that it is a power law in pieces, of which the last goes on for ever.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import ROUNDED
from .._data.sample.sorted_sample import Sample
from .._distributions.continuous import log_ratio
from .._distributions.distribution import Bins
from .._distributions.piecewise import PiecewisePowerLaw
from .._drift.fit import DriftFit
from .._fitting.bridging import wide_gaps
from .._tolerances import ROUNDING
from .._typing import Array
from .answers import (
    far_past_the_data,
    infinite_mean,
    mean_finite_by_model,
    past_a_gap,
    past_a_low_limit,
)
from .curve import Curve
from .measures import AtLevel, Measure, Quantile
from .noise import CountLimit, count_limits
from .order_statistics import within_order_statistics
from .point_masses import Place, placed

# A bin is wide if its upper edge is over this many times its lower one.
_WIDE_BIN = 3
# A quantile lies under the data if fewer rows than this are expected under it. The
# margin lets q = 1 / n pass, however it was rounded.
_NEARLY_ONE_ROW = 1 - 1e-6
_JUST_UNDER_1 = np.nextafter(1, 0)


class _LimitingCurves(NamedTuple):
    """The lightest and the heaviest curve that the data allows at one level."""

    level: float
    lightest: Curve
    heaviest: Curve


@dataclass
class DriftTail:
    """The data where it is dense, and a power law in pieces above that."""

    fit: DriftFit
    # Those of the last confidence level that was asked for.
    _last_curves: _LimitingCurves | None = field(default=None, init=False)

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    # The curve.

    @cached_property
    def distribution(self) -> PiecewisePowerLaw:
        """The distribution above the anchor, rounded to the data's tied values."""
        bins = self._rounding_intervals()
        return self.fit.distribution(None if bins is None else self._narrowed(bins))

    def _narrowed(self, bins: Bins) -> Bins:
        """Cut rounding intervals back where they reach into a true gap.

        Rounding reaches no further above a value than below. And a few values may tie
        by chance on a fine grid, far from their neighbours. So ``k`` tied values take
        at most ``k`` times the least step between the tail's values, in ``ln x``.
        """
        sample = self.sample
        distinct = np.unique(sample.values[max(self.fit.start - 1, 0) :])
        step = log_ratio(distinct[1:], distinct[:-1]).min(initial=np.inf)
        reach = sample.count_at(bins.values, sample.events) * step / 2
        reach = np.minimum(reach, log_ratio(bins.values, bins.low))
        with np.errstate(over="ignore"):
            low, high = bins.values * np.exp([-reach, reach])
        low = np.where(low > bins.low * (1 + ROUNDING), low, bins.low)
        return bins._replace(low=low, high=np.minimum(bins.high, high))

    def _rounding_intervals(self) -> Bins | None:
        """Return the tied values above the anchor, each with its rounding interval."""
        start, stop = self.fit.start, len(self.sample.values)
        return ROUNDED.bins(self.sample, start, stop) if start < stop else None

    @cached_property
    def curve(self) -> Curve:
        return self._spliced("gentle", self.distribution)

    def _spliced(
        self,
        place: Place,
        distribution: PiecewisePowerLaw,
        count_limit: CountLimit | None = None,
    ) -> Curve:
        return Curve(
            sample=placed(self.sample, place, step=0, unseen_at_least=False),
            distribution=distribution,
            n_above=0.0,
            n_window=self.fit.n_tail if count_limit is None else count_limit.n_tail,
            n_total=self.sample.size,
            count_limit=count_limit,
            xmax=self.fit.xmax,
        )

    # Confidence limits.

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        """Return the lower and upper limits of a measure whose value is given.

        They are its values on the lightest curve and on the heaviest. This rule is our
        own. Each curve is a distribution in its own right, so limits rise with the
        level, and those of quantiles and of probabilities are each other's inverse.
        """
        curves = self._limiting_curves(level)
        high = measure.value(curves.heaviest)
        if isinstance(measure, AtLevel):
            # Every curve goes on for ever, but no data can show that the truth does.
            measure = type(measure)(np.minimum(measure.q, _JUST_UNDER_1))
        low = measure.value(curves.lightest)
        return [np.minimum(low, value), np.maximum(high, value)]

    def _limiting_curves(self, level: float) -> _LimitingCurves:
        curves = self._last_curves
        if curves is None or curves.level != level:
            L = self.distribution.L
            lower, upper = count_limits(self.sample, L, self.fit.n_tail, level)
            curves = _LimitingCurves(
                level=level,
                lightest=self._curve_at(lower),
                heaviest=self._curve_at(upper),
            )
            self._last_curves = curves
        return curves

    def _curve_at(self, count_limit: CountLimit) -> Curve:
        """Return the lightest curve for a lower limit, or the heaviest for an upper.

        Up to the anchor, each count is replaced by its limit, and each bin's mass lies
        at one edge. The anchor's own count moves too, which shifts the cumulative
        hazard of all the pieces by

            shift = |ln(limit of n_tail / n_tail)|.

        `Pieces.limiting_xi` combines that error with the posterior's.
        """
        # A cluster that gives more of the large values tends to give larger ones too.
        design = self.sample.design
        errors_go_together = design is not None and design.has_groups
        xi = self.fit.pieces.limiting_xi(
            count_limit.level,
            upper=count_limit.upper,
            shift=abs(math.log(count_limit.n_tail / self.fit.n_tail)),
            correlation=1.0 if errors_go_together else 0.0,
        )
        distribution = self._drawn_in(replace(self.distribution, xi=xi), count_limit)
        place: Place = "most" if count_limit.upper else "least"
        return self._spliced(place, distribution, count_limit)

    def _drawn_in(
        self, distribution: PiecewisePowerLaw, count_limit: CountLimit
    ) -> PiecewisePowerLaw:
        start = self.fit.start
        return within_order_statistics(distribution, self.sample, start, count_limit)

    def mean_may_be_infinite(self, level: float) -> bool:
        """Tell whether the last piece has ``xi >= 1``, as fitted or at its heaviest."""
        heaviest = self._limiting_curves(level).heaviest.distribution
        assert isinstance(heaviest, PiecewisePowerLaw)
        return bool(max(heaviest.xi[-1], self.distribution.xi[-1]) >= 1)

    # Warnings.

    def caution(self, measure: Measure, value: Array) -> str | None:
        """Say why an answer may mislead; empty if it needs no warning."""
        messages = [
            self._on_the_mean(measure, value),
            self._under_the_data(measure),
            self._far_past_the_data(measure, value),
            self._past_a_low_limit(measure, value),
            self._in_a_wide_top_bin(measure, value),
            past_a_gap(wide_gaps(self.sample), measure.reach(value)),
        ]
        return " ".join(filter(None, messages))

    def _on_the_mean(self, measure: Measure, value: Array) -> str | None:
        """Explain a mean that is infinite, or that only the model keeps finite."""
        if not measure.is_mean or math.isfinite(self.fit.xmax):
            return None
        last_mu = 1 + 1 / self.distribution.xi[-1]
        if message := infinite_mean(measure, value, last_mu):
            return message
        remedy = "Use quantile, expected_excess with a limit, or xmax."
        return mean_finite_by_model(measure, value, self.fit.top_xi, remedy)

    def _under_the_data(self, measure: Measure) -> str | None:
        sample = self.sample
        if not isinstance(measure, Quantile) or sample.rows.n_zero:
            return None
        q = measure.q.min(initial=1)
        if q * sample.size >= _NEARLY_ONE_ROW:
            return None
        return (
            f"The quantile at q={q:.3g} lies under the smallest value seen, "
            f"{sample.lows[0]:.6g}, where there is no model, so the answer may be too "
            "high. For a lower tail, fit the reciprocals: "
            "1 / TailRiskEstimator().fit(1 / x).quantile(1 - q)."
        )

    def _past_a_low_limit(self, measure: Measure, value: Array) -> str | None:
        if not self.fit.n_hidden:
            return None
        # From xmax upward, an answer owes nothing to the model.
        x = measure.reach(value)[measure.place(value) < self.fit.xmax]
        uncapped = self.curve._replace(xmax=math.inf)
        least_probability = uncapped.survival(x.clip(max=self.fit.xmax)).min(initial=1)
        return past_a_low_limit(self.sample, self.fit.n_hidden, least_probability)

    def _in_a_wide_top_bin(self, measure: Measure, value: Array) -> str | None:
        """Explain an answer in a closed top bin that the model does not replace."""
        low, high = self.sample.lows[-1], self.sample.highs[-1]
        if self.fit.start < len(self.sample.values) or high / _WIDE_BIN <= low:
            return None
        if not np.any((measure.reach(value) > low) & (measure.place(value) < high)):
            return None
        return (
            f"This answer rests on the top bin, from {low:.6g} to {high:.6g}, which is "
            "taken to be evenly filled. If its values thin out, the answer is far too "
            "high: pass upper=inf for that bin, or divide it."
        )

    def _far_past_the_data(self, measure: Measure, value: Array) -> str | None:
        x = measure.place(value)
        # From xmax upward, an answer owes nothing to the model.
        farthest = x[x < self.fit.xmax].max(initial=0)
        return far_past_the_data(farthest, largest=self.sample.lows[-1])
