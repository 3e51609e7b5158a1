"""A `TailRegressor` of format 5, which answers as it did when it was saved.

Its model is ``T(s) = a + b * e``. The variate ``s = -ln(-ln F(y))`` is Gumbel's, for
the targets' marginal distribution ``F``. The table ``T`` rises, ``a`` and ``ln b`` are
lines in the regressor's prediction ``v``, and ``exp(e)`` has a risk model of its own.
Past the ``top`` of the training rows' ``v``, a row is stretched by its ``growth``.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import erf, erfinv

from .._data.saving import State
from .._distributions.distribution import FAR
from .._regression.curves import RowCurves
from .._regression.folds import predictions
from .._regression.hazard_curve import HazardCurve
from .._regression.marginal import Marginal
from .._tolerances import NEGLIGIBLE, TINY
from .._typing import Array
from .._validation.regression import count_rows

# From here upward a variate equals its cumulative hazard, to the precision of floats.
_SAME_FROM = 36.0
_MOST_GROWTH = 1e50
_IDENTITY = dict.fromkeys("su", np.array([-1e5, 0, 1e5]))


def _variate_of(hazard: Array) -> Array:
    with np.errstate(divide="ignore"):
        variate = -np.log(-np.log1p(-np.exp(-hazard)))
    return np.where(hazard < _SAME_FROM, variate, hazard)


def _hazard_of(variate: Array) -> Array:
    with np.errstate(divide="ignore", over="ignore"):
        hazard = -np.log(-np.expm1(-np.exp(-variate)))
    return np.where(variate < _SAME_FROM, hazard, variate)


def _interpolated(x: Array, knots: Array, values: Array) -> Array:
    return np.where(np.isinf(x), x, np.interp(x, knots, values))


@dataclass(frozen=True)
class _Format5Curves(RowCurves):
    marginal: HazardCurve
    # The knots of u = T(s).
    T: dict[str, Array]
    # The curve of exp(e). None is Gumbel's e, which leaves the marginal as it is.
    residual: HazardCurve | None
    a: Array
    b: Array
    growth: Array

    def take(self, rows: slice) -> "_Format5Curves":
        return replace(self, a=self.a[rows], b=self.b[rows], growth=self.growth[rows])

    def value_at(self, t: Array) -> Array:
        if self.residual is None:
            e = _variate_of(t)
        else:
            e = np.log(np.maximum(self.residual.value_at(t), TINY))
        s = _interpolated(self.a + self.b * e, self.T["u"], self.T["s"])
        x = self.marginal.value_at(_hazard_of(s))
        with np.errstate(over="ignore"):
            x = x + (self.growth - 1) * (x - self.marginal.origin)
        return x.clip(-FAR, FAR)

    def hazard_at(self, x: Array) -> Array:
        origin = self.marginal.origin
        x = np.where(self.growth > 1, origin + (x - origin) / self.growth, x)
        s = _variate_of(self.marginal.hazard_at(x))
        e = (_interpolated(s, self.T["s"], self.T["u"]) - self.a) / self.b
        if self.residual is None:
            return _hazard_of(e)
        with np.errstate(over="ignore"):
            return self.residual.hazard_at(np.exp(e))

    @property
    def xi_factor(self) -> Array:
        return self.b * np.diff(self.T["s"])[-1] / np.diff(self.T["u"])[-1]

    @property
    def last_xi(self) -> Array:
        of_residual = 1.0 if self.residual is None else self.residual.last_xi
        return self.marginal.last_xi * self.xi_factor * of_residual


class Format5Model:
    """What `_regression.model.Model` offers the estimator, from the older state."""

    def __init__(self, state: State, regressor: Any) -> None:
        self.regressor = regressor
        self.baseline = Marginal.from_state(state["marginal"])
        origin = self.baseline.curve.origin
        self.largest_target = origin + self.baseline.fit.sample.lows[-1]
        # None if the fit had too few rows to use the features.
        self.dependence = state["dependence"]
        if self.dependence is not None:
            self.residual = Marginal.from_state(self.dependence["residual"])

    def _curves_at(self, index: Array) -> _Format5Curves:
        seen, c = self.dependence["index_range"], self.dependence["coefficients"]
        usual = index.clip(seen["low"], seen["high"])
        return _Format5Curves(
            marginal=self.baseline.curve,
            T=self.dependence["transformation"],
            residual=self.residual.curve,
            a=c["a0"] + c["a1"] * (index - seen["mean"]),
            b=np.exp(c["b0"] + c["b1"] * (usual - seen["mean"])),
            growth=np.ones(len(index)),
        )

    def _growth_rate(self, mean: float, top: float) -> float:
        """Return the slope of a quantile's log, from the mean index to the top one."""
        marginal = self.baseline.curve
        start = marginal.hazard_at(np.array([marginal.origin]))
        ends = self._curves_at(np.array([mean, top])).quantile(1 - np.exp(-start) / 10)
        ends = np.maximum(ends, marginal.value_at(start + np.log(2)))
        at_mean, at_top = np.log(np.maximum(ends - marginal.origin, TINY))
        return max(at_top - at_mean, 0) / max(top - mean, NEGLIGIBLE)

    def curves(self, X: Any) -> tuple[_Format5Curves, Array]:
        n_rows = count_rows(X)
        index = predictions(self.regressor, X, n_rows)
        if self.dependence is None:
            ones = np.ones(n_rows)
            curves = _Format5Curves(
                self.baseline.curve, _IDENTITY, None, 0 * ones, ones, ones
            )
            return curves, np.zeros(n_rows, dtype=bool)
        seen = self.dependence["index_range"]
        top, fence = seen["top"], seen["high_fence"]
        rate = self._growth_rate(seen["mean"], top)
        with np.errstate(over="ignore"):
            growth = np.exp(rate * (index.clip(top, fence) - top))
            growth *= 1 + rate * np.maximum(index - fence, 0)
        curves = self._curves_at(np.minimum(index, top))
        is_wild = (index < seen["low_fence"]) | (index > fence)
        return replace(curves, growth=np.minimum(growth, _MOST_GROWTH)), is_wild

    def limiting_curves(self, curves: Any, level: float) -> list[_Format5Curves]:
        """Move the marginal or the residual to a limit, or both by ``z / sqrt(2)``."""
        marginals = self.baseline.limiting_curves
        moved = [replace(curves, marginal=G) for G in marginals(level)]
        if self.dependence is None:
            return moved
        residuals = self.residual.limiting_curves
        moved += [replace(curves, residual=e) for e in residuals(level)]
        shared = float(erf(erfinv(level) / np.sqrt(2)))
        pairs = zip(marginals(shared), residuals(shared), strict=True)
        return moved + [replace(curves, marginal=G, residual=e) for G, e in pairs]
