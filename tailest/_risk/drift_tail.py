"""The curve of a tail whose exponent drifts, and when its answers mislead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._data.bins import Place, placed
from .._data.sample import Sample
from .._drift.fit import DriftFit
from .._laws.piecewise import PiecewiseLaw
from .._typing import Array
from .answers import infinite_mean
from .curve import Curve
from .measures import Measure
from .noise import Noise

# An answer warns if it lies this many times past the largest value.
_FAR_OUT = 100


@dataclass
class DriftTail:
    """The data where it is dense, and a power law in pieces above that."""

    fit: DriftFit

    @property
    def sample(self) -> Sample:
        return self.fit.sample

    @cached_property
    def law(self) -> PiecewiseLaw:
        return self.fit.law()

    def _curve(self, place: Place) -> Curve:
        sample = self.sample
        data = placed(sample, place, 0, unseen_at_least=False)
        n_window = float(sample.population.count_from(self.fit.start))
        return Curve(data, self.law, 0.0, n_window, sample.size)

    @cached_property
    def curve(self) -> Curve:
        return self._curve("even")

    def limit_curves(self, noise: Noise) -> list[Curve]:
        curve = self._curve("most" if noise.upper else "least")
        xi = self.fit.limiting_xi(noise.level, noise.upper)
        return [curve, curve._replace(law=replace(self.law, xi=xi))]

    def mean_may_be_infinite(self, level: float) -> bool:
        return bool(self.fit.limiting_xi(level, upper=True)[-1] >= 1)

    def caution(self, measure: Measure, value: Array) -> str | None:
        if message := infinite_mean(measure, value, 1 + 1 / self.law.xi[-1]):
            return message
        largest, x = self.sample.lows[-1], measure.place(value)
        far = x[np.isfinite(x)].max(initial=0)
        if far / _FAR_OUT <= largest:
            return None
        return (
            f"This answer lies at {far:.3g}, over {_FAR_OUT} times past the largest "
            f"value seen, {largest:.3g}. It rests on how tails usually drift more than "
            "on this data: ask with confidence=0.95, and report the interval."
        )
