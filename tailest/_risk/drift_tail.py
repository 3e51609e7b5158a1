"""A drifting tail's curve and its limits, and when its answers mislead."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .._data.recording.gaps import wide_gaps
from .._data.recording.ties import ROUNDED
from .._data.sample.sorted_sample import Sample
from .._distributions.distribution import Bins
from .._distributions.piecewise import PiecewisePowerLaw
from .._drift.fit import DriftFit
from .._typing import Array
from .answers import infinite_mean, past_a_gap
from .curve import Curve
from .measures import AtLevel, Measure, Quantile
from .noise import CountLimit, count_limits
from .point_masses import Place, placed

# An answer warns if it lies this many times past the largest value.
_FAR_OUT = 100
_JUST_UNDER_1 = np.nextafter(1, 0)


@dataclass
class DriftTail:
    """The data where it is dense, and a power law in pieces above that."""

    fit: DriftFit
    # The level of the last band that was asked for, and that band.
    _last_band: tuple[float, list[Curve]] | None = field(default=None, init=False)

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @cached_property
    def distribution(self) -> PiecewisePowerLaw:
        bins = self._tied_values()
        if bins is not None:
            # Rounding reaches no further above a value than below. More is a true gap.
            # So the lower edge, reflected in log scale, bounds the upper one.
            mirrored = bins.values * (bins.values / bins.low)
            bins = bins._replace(high=np.minimum(bins.high, mirrored))
        return self.fit.distribution(bins)

    def _tied_values(self) -> Bins | None:
        """Return the tied values above the anchor, each with the span it stands for."""
        start, size = self.fit.start, len(self.sample.values)
        return ROUNDED.bins(self.sample, start, size) if start < size else None

    def _curve(
        self,
        place: Place,
        distribution: PiecewisePowerLaw,
        counts: CountLimit | None = None,
    ) -> Curve:
        return Curve(
            sample=placed(self.sample, place, 0, unseen_at_least=False),
            distribution=distribution,
            n_above=0.0,
            n_window=counts.n_tail if counts else self.fit.n_tail,
            n_total=self.sample.size,
            counts=counts,
            xmax=self.fit.xmax,
        )

    @cached_property
    def curve(self) -> Curve:
        return self._curve("power", self.distribution)

    def band(self, level: float) -> list[Curve]:
        """Return the lightest curve that the data allows, and the heaviest.

        Each is a distribution in its own right, and every limit is a measure of one of
        them. So limits rise with the level, and those of the measures agree.
        """
        last = self._last_band
        if last is None or last[0] != level:
            last = self._last_band = level, self._band(level)
        return last[1]

    def _band(self, level: float) -> list[Curve]:
        # A cluster that gives more of the large values tends to give larger ones too.
        design = self.sample.design
        correlation = float(design is not None and design.has_groups)
        curves = []
        for counts in count_limits(
            self.sample, self.distribution.L, self.fit.n_tail, level
        ):
            xi = self.fit.pieces.limiting_xi(
                level,
                upper=counts.upper,
                shift=abs(math.log(counts.n_tail / self.fit.n_tail)),
                correlation=correlation,
            )
            place: Place = "most" if counts.upper else "least"
            curves.append(self._curve(place, replace(self.distribution, xi=xi), counts))
        return curves

    def limits(self, measure: Measure, value: Array, level: float) -> list[Array]:
        lightest, heaviest = self.band(level)
        high = measure.value(heaviest)
        if isinstance(measure, AtLevel):
            # Every curve goes on for ever, but no data can show that the truth does.
            measure = type(measure)(np.minimum(measure.q, _JUST_UNDER_1))
        return [np.minimum(measure.value(lightest), value), np.maximum(high, value)]

    def mean_may_be_infinite(self, level: float) -> bool:
        heaviest = self.band(level)[1].distribution
        assert isinstance(heaviest, PiecewisePowerLaw)
        return bool(max(heaviest.xi[-1], self.distribution.xi[-1]) >= 1)

    def caution(self, measure: Measure, value: Array) -> str | None:
        messages = [
            self._on_the_mean(measure, value),
            self._under_the_data(measure),
            self._far_past_the_data(measure, value),
            past_a_gap(wide_gaps(self.sample), measure.reach(value)),
        ]
        return " ".join(filter(None, messages))

    def _on_the_mean(self, measure: Measure, value: Array) -> str | None:
        if not measure.is_mean or math.isfinite(self.fit.xmax):
            return None
        if message := infinite_mean(measure, value, 1 + 1 / self.distribution.xi[-1]):
            return message
        unlimited = np.isinf(measure.reach(value)) & np.isfinite(value)
        if self.fit.top_xi < 1 or not unlimited.any():
            return None
        return (
            "The largest values alone would give an infinite mean, as they have mu = "
            f"{1 + 1 / self.fit.top_xi:.3g}, which is not above 2. This answer is "
            "finite only because tails usually thin out past the data, and it may be "
            "far too low. Use quantile, expected_excess with a limit, or xmax."
        )

    def _under_the_data(self, measure: Measure) -> str | None:
        sample = self.sample
        if not isinstance(measure, Quantile) or sample.rows.n_zero:
            return None
        q = measure.q.min(initial=1)
        # The margin lets 1 / n pass, however it was rounded.
        if q * sample.size >= 1 - 1e-6:
            return None
        return (
            f"The quantile at q={q:.3g} lies under the smallest value seen, "
            f"{sample.lows[0]:.6g}, where there is no model, so the answer may be too "
            "high. For a lower tail, fit the reciprocals: "
            "1 / TailRiskEstimator().fit(1 / x).quantile(1 - q)."
        )

    def _far_past_the_data(self, measure: Measure, value: Array) -> str | None:
        largest = self.sample.lows[-1]
        x = measure.place(value)
        # From xmax upward, an answer owes nothing to the model.
        far = x[x < self.fit.xmax].max(initial=0)
        if far / _FAR_OUT <= largest:
            return None
        return (
            f"This answer lies at {far:.3g}, over {_FAR_OUT} times past the largest "
            f"value seen, {largest:.3g}. It rests on how tails usually drift more than "
            "on this data: ask with confidence=0.95, and report the interval."
        )
