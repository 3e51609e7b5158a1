"""One fitted variable, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._data.design.clusters import DesignEffect
from .._data.design.effects import shape_effect, slope_effect
from .._data.recording.gaps import bridging_warning
from .._data.recording.ties import TIES, Ties
from .._data.sample.sorted_sample import Sample
from .._data.saving import sample_from_state, sample_to_state
from .._data.windows.selection import Bounds
from .._data.windows.window import Window, select_window
from .._distributions.distribution import PowerLaw
from .._typing import Array
from .exponent import estimate


class Fit(NamedTuple):
    """A sample, a window of it and the exponent found there."""

    sample: Sample
    bounds: Bounds
    window: Window
    ties: Ties
    bounded: bool
    alpha: float
    stderr: float
    effect: DesignEffect = DesignEffect()

    @property
    def R(self) -> float:
        """The law's upper bound. Hill's law has none unless the user set one."""
        window = self.window
        unset = window.n_above == 0 and self.bounds.xmax is None
        return math.inf if unset and not self.bounded else window.R

    @property
    def is_unbounded(self) -> bool:
        """Whether the exponent is that of a law with no upper bound."""
        return math.isinf(self.window.R) or not self.bounded

    def span(self) -> tuple[int, int]:
        return self.window.span(self.sample)

    def masses(self) -> tuple[float, float]:
        """Return the mass that lies above the law, and the mass that follows it."""
        sample, window = self.sample, self.window
        below = sample.rows.rank_in(sample.masses, window.l)
        above = (
            0.0
            if math.isinf(self.R)
            else sample.rows.rank_in(sample.masses, window.n_above)
        )
        return above, below - above

    def moved(self, bounds: Bounds) -> "Fit":
        """Return the fit with another window. Its exponent is left as it was."""
        window = select_window(self.sample, bounds, self.ties, bounded=self.bounded)
        fit = self._replace(bounds=bounds, window=window)
        return fit._replace(effect=fit.slope_effect())

    def slope_effect(self) -> DesignEffect:
        """Estimate the design effect of the window's exponent."""
        effect = slope_effect(self.sample, *self.span(), self.is_unbounded)
        top = self.sample.top_of_groups
        if top and self.window.l <= top.rank:
            # A few groups may agree on a slope that is only their own.
            return effect._replace(least=min(top.effect, self.window.size))
        return effect

    def shape_effect(self) -> float:
        """Return the factor by which a test of the window divides its count."""
        effect = shape_effect(self.sample, *self.span(), math.isinf(self.R))
        return max(effect, self.effect.least)

    def bridging_warning(self) -> str | None:
        """Warn of, or refuse, an exponent that rests on the masses across a gap."""
        if self.is_unbounded and self.sample.table_for_likelihood(self.window.n_above):
            return None
        return bridging_warning(self.sample, *self.span())

    def histogram(self) -> tuple[Array, Array]:
        """Return the window's distinct values, with weights that add up to its size."""
        edges, (above, mass) = self.sample.runs(*self.span()), self.masses()
        ranks = np.clip(self.sample.masses.count_from(edges), above, above + mass)
        return self.sample.values[edges[:-1]], -np.diff(ranks) * (
            self.window.size / mass
        )

    def distribution(self) -> PowerLaw:
        """Return the fitted law on the window."""
        bins = self.ties.bins(self.sample, *self.span())
        return self.ties.distribution(self.alpha, self.window.L, self.R, bins)

    def whole_window(self) -> Window:
        """Return the window with its end points at full weight."""
        if math.isclose(self.window.weight, self.window.size, rel_tol=1e-14):
            return self.window
        return select_window(self.sample, self.bounds, self.ties, bounded=self.bounded)

    def with_effect(self) -> "Fit":
        """Allow for the design, if ``stderr`` is so far that of independent rows."""
        effect = self.slope_effect()
        stderr = self.stderr * math.sqrt(max(effect.ratio, effect.least))
        return self._replace(effect=effect, stderr=stderr)

    def to_state(self) -> dict[str, Any]:
        return {
            **self._asdict(),
            "sample": sample_to_state(self.sample),
            "bounds": self.bounds._asdict(),
            "window": self.window._asdict(),
            "ties": self.ties.name,
            "effect": self.effect._asdict(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Fit":
        parts: dict[str, Any] = {
            "sample": sample_from_state(state["sample"]),
            "bounds": Bounds(**state["bounds"]),
            "window": Window(**state["window"]),
            "ties": TIES[state["ties"]],
            "effect": DesignEffect(**state["effect"]),
        }
        return cls(**{**state, **parts})


def fit_window(
    sample: Sample, bounds: Bounds, ties: Ties, endpoints: str, bounded: bool
) -> Fit:
    """Fit one window by the direct method."""
    window = select_window(sample, bounds, ties, endpoints, bounded=bounded)
    alpha, stderr = (float(a[0]) for a in estimate([window], ties, bounded=bounded))
    return Fit(sample, bounds, window, ties, bounded, alpha, stderr).with_effect()
