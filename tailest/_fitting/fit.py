"""One fitted variable, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._data.bounds import Bounds
from .._data.censoring import STORED_SAMPLINGS
from .._data.sample import Sample
from .._data.sampling import INDEPENDENT, Effect, Sampling
from .._data.ties import STORED_TIES, Ties
from .._data.window import Window, select_window
from .._laws.law import Law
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
    sampling: Sampling = INDEPENDENT
    effect: Effect = Effect()

    @property
    def R(self) -> float:
        """The law's upper bound. Hill's law has none unless the user set one."""
        window = self.window
        unset = window.n_above == 0 and self.bounds.xmax is None
        return math.inf if unset and not self.bounded else window.R

    @property
    def n_total(self) -> float:
        return self.sample.n_positive + self.sample.n_zero

    def span(self) -> tuple[int, int]:
        """Return the positions at which the window's rows start and stop."""
        start = self.sample.position(self.window.l)
        return int(start), int(self.sample.position_after(self.window.n_above)) + 1

    def masses(self) -> tuple[float, float]:
        """Return the mass that lies above the law, and the mass that follows it."""
        if self.sample.mass is None:
            return self.window.n_above, self.window.size
        below, above = self.sample.population.count_from(np.array(self.span()))
        above = 0.0 if math.isinf(self.R) else above
        return float(above), float(below - above)

    def moved(self, bounds: Bounds) -> "Fit":
        """Return the fit with another window. Its exponent is left as it was."""
        window = select_window(self.sample, bounds, self.ties, bounded=self.bounded)
        fit = self._replace(bounds=bounds, window=window)
        return fit._replace(effect=fit.slope_effect())

    def slope_effect(self) -> Effect:
        """Estimate the design effect of the window's exponent."""
        is_open = math.isinf(self.window.R) or not self.bounded
        return self.sampling.slope_effect(self.sample, *self.span(), is_open)

    def histogram(self) -> tuple[Array, Array]:
        """Return the window's distinct values, with weights that add up to its size."""
        edges, (above, mass) = self.sample.runs(*self.span()), self.masses()
        ranks = np.clip(self.sample.population.count_from(edges), above, above + mass)
        return self.sample.values[edges[:-1]], -np.diff(ranks) * (
            self.window.size / mass
        )

    def law(self) -> Law:
        """Return the fitted law on the window."""
        cells = self.ties.cells(self.sample, *self.span())
        return self.ties.law(self.alpha, self.window.L, self.R, cells)

    def whole_window(self) -> Window:
        """Return the window with its end points at full weight."""
        if math.isclose(self.window.weight, self.window.size, rel_tol=1e-14):
            return self.window
        return select_window(self.sample, self.bounds, self.ties, bounded=self.bounded)


def with_effect(fit: Fit) -> Fit:
    """Allow for the design in a fit whose ``stderr`` is that of independent rows."""
    if fit.sampling.plain:
        return fit
    effect = fit.slope_effect()
    return fit._replace(effect=effect, stderr=fit.stderr * math.sqrt(effect.estimate))


def fit_window(
    sample: Sample,
    bounds: Bounds,
    ties: Ties,
    endpoints: str,
    bounded: bool,
    sampling: Sampling,
) -> Fit:
    """Fit one window by the direct method."""
    window = select_window(sample, bounds, ties, endpoints, bounded=bounded)
    alpha, stderr = (float(a[0]) for a in estimate([window], ties, bounded=bounded))
    return with_effect(
        Fit(sample, bounds, window, ties, bounded, alpha, stderr, sampling)
    )


def to_state(fit: Fit) -> dict[str, Any]:
    """Return the fit as arrays, numbers and strings, so that pickles outlive code."""
    return {
        **fit._asdict(),
        "sample": fit.sample._asdict(),
        "bounds": fit.bounds._asdict(),
        "window": fit.window._asdict(),
        "ties": fit.ties.name,
        "sampling": fit.sampling.name,
        "effect": fit.effect._asdict(),
    }


def from_state(state: dict[str, Any]) -> Fit:
    """Undo `to_state`. What an older format lacks takes its default."""
    parts: dict[str, Any] = {
        "sample": Sample(**state["sample"]),
        "bounds": Bounds(**state["bounds"]),
        "window": Window(**state["window"]),
        "ties": STORED_TIES[state["ties"]],
        "sampling": STORED_SAMPLINGS[state.get("sampling", INDEPENDENT.name)],
        "effect": Effect(**state.get("effect", {})),
    }
    return Fit(**{**state, **parts})
