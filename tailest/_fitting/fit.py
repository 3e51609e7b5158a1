"""One fitted variable, and the plain form in which an estimator stores it."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from .._data.design.clusters import DesignEffect
from .._data.design.effects import shape_effect, slope_effect
from .._data.recording.ties import TIES, Ties
from .._data.sample.sorted_sample import Sample
from .._data.saving import sample_from_state, sample_to_state
from .._data.windows.selection import Bounds
from .._data.windows.window import Window, select_window
from .._distributions.distribution import PowerLaw
from .bridging import bridging_warning
from .exponent import estimate


class MassSplit(NamedTuple):
    """How much of a sample's `Masses` lies above a fitted power law, and within it."""

    above: float
    within: float


class Fit(NamedTuple):
    """A sample, a window of it and the exponent found there.

    The names of the fields are the keys of the saved state, so they must not change.
    """

    sample: Sample
    # The window as it was asked for, and as it was found in the sample.
    bounds: Bounds
    window: Window
    ties: Ties
    # False for Hill's estimator, whose exponent makes no allowance for an upper bound.
    bounded: bool
    alpha: float
    stderr: float
    # The design effect of alpha. `with_effect` puts it here, and into stderr.
    effect: DesignEffect = DesignEffect()
    # The scale of an exponential cutoff. It is None if the model has none, and infinite
    # if the model's best fit has none.
    cutoff: float | None = None

    @property
    def R(self) -> float:
        """The power law's upper bound. Hill's has none unless r or xmax sets one."""
        is_set = self.window.n_above != 0 or self.bounds.xmax is not None
        return self.window.R if self.bounded or is_set else math.inf

    @property
    def is_unbounded(self) -> bool:
        """Whether ``alpha`` was estimated as that of a power law unbounded above.

        Hill's always is, even where ``R`` is finite.
        """
        return math.isinf(self.window.R) or not self.bounded

    def span(self) -> tuple[int, int]:
        """Return the positions at which the window's rows start and stop."""
        return self.window.span(self.sample)

    def largest_value(self) -> float:
        """Return the largest value in the window."""
        _, stop = self.span()
        return float(self.sample.values[stop - 1])

    def masses(self) -> MassSplit:
        """Return the mass that lies above ``R``, and the mass from ``L`` to ``R``."""
        sample = self.sample
        from_L = sample.rows.rank_in(sample.masses, self.window.l)
        if math.isinf(self.R):
            above = 0.0
        else:
            above = sample.rows.rank_in(sample.masses, self.window.n_above)
        return MassSplit(above=above, within=from_L - above)

    def distribution(self) -> PowerLaw:
        """Return the fitted power law, with the rounding intervals of tied values."""
        bins = self.ties.bins(self.sample, *self.span())
        power_law = self.ties.distribution(self.alpha, self.window.L, self.R, bins)
        return replace(power_law, cutoff=self.cutoff) if self.cutoff else power_law

    def without_cutoff(self) -> "Fit":
        """Return the fit of a pure power law to the same window."""
        if self.cutoff is None:
            return self
        (alpha,), (stderr,) = estimate([self.window], self.ties, bounded=self.bounded)
        as_if_independent = self._replace(
            alpha=float(alpha), stderr=float(stderr), cutoff=None
        )
        return as_if_independent.with_effect()

    def with_bounds(self, bounds: Bounds) -> "Fit":
        """Return the fit with another window, and that window's design effect.

        ``alpha`` and ``stderr`` are not estimated again.
        """
        window = select_window(self.sample, bounds, self.ties, bounded=self.bounded)
        fit = self._replace(bounds=bounds, window=window)
        return fit._replace(effect=fit.slope_effect())

    def slope_effect(self) -> DesignEffect:
        """Estimate the design effect of the window's exponent.

        The few groups that hold the largest rows may agree on a slope that is only
        their own, and the jackknife then sees no variance. So by our own rule a window
        inside the `ReferenceRows` has at least the effect of those, up to the effect
        at which the whole window is worth one value.
        """
        effect = slope_effect(self.sample, *self.span(), self.is_unbounded)
        reference = self.sample.reference_rows
        if reference is not None and self.window.l <= reference.rank:
            return effect._replace(least=min(reference.effect, self.window.size))
        return effect

    def shape_effect(self) -> float:
        """Return the factor by which a test of the window's shape divides its count."""
        effect = shape_effect(self.sample, *self.span(), math.isinf(self.R))
        return max(effect, self.effect.least)

    def with_effect(self) -> "Fit":
        """Allow for the design, in a fit whose ``stderr`` is for independent rows."""
        effect = self.slope_effect()
        stderr = self.stderr * math.sqrt(max(effect.ratio, effect.least))
        return self._replace(effect=effect, stderr=stderr)

    def bridging_warning(self) -> str | None:
        """Warn of, or refuse, an exponent that rests on the masses across a gap."""
        if self.is_unbounded and self.sample.table_for_likelihood(self.window.n_above):
            # The exponent is from the life table's likelihood, which needs no masses.
            return None
        return bridging_warning(self.sample, *self.span())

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
    estimates = estimate([window], ties, bounded=bounded)
    as_if_independent = Fit(
        sample=sample,
        bounds=bounds,
        window=window,
        ties=ties,
        bounded=bounded,
        alpha=float(estimates.alpha[0]),
        stderr=float(estimates.stderr[0]),
    )
    return as_if_independent.with_effect()
