"""One fitted variable, and the plain form in which an estimator stores it."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._data.bounds import Bounds
from .._data.sample import Sample
from .._data.ties import TIES, Ties
from .._data.window import Window, select_window
from .._laws.law import Law
from .._typing import Array


class Fit(NamedTuple):
    """A sample, a window of it and the exponent found there."""

    sample: Sample
    bounds: Bounds
    window: Window
    ties: Ties
    bounded: bool
    alpha: float
    stderr: float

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

    def histogram(self) -> tuple[Array, Array]:
        """Return the window's distinct values and their weights."""
        edges = self.sample.runs(*self.span())
        ranks = np.clip(
            self.sample.count_from(edges), self.window.n_above, self.window.l
        )
        return self.sample.values[edges[:-1]], -np.diff(ranks)

    def law(self) -> Law:
        """Return the fitted law on the window."""
        cells = self.ties.cells(self.sample, *self.span())
        return self.ties.law(self.alpha, self.window.L, self.R, cells)

    def whole_window(self) -> Window:
        """Return the window with its end points at full weight."""
        if self.window.weight == self.window.size:
            return self.window
        return select_window(self.sample, self.bounds, self.ties)


def to_state(fit: Fit) -> dict[str, Any]:
    """Return the fit as arrays, numbers and strings, so that pickles outlive code."""
    return {
        **fit._asdict(),
        "sample": fit.sample._asdict(),
        "bounds": fit.bounds._asdict(),
        "window": fit.window._asdict(),
        "ties": fit.ties.name,
    }


def from_state(state: dict[str, Any]) -> Fit:
    """Undo `to_state`."""
    parts: dict[str, Any] = {
        "sample": Sample(**state["sample"]),
        "bounds": Bounds(**state["bounds"]),
        "window": Window(**state["window"]),
        "ties": TIES[state["ties"]],
    }
    return Fit(**{**state, **parts})
