"""The risk numbers that every fitted model gives, with their intervals."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ._base import ColumnFits
from ._fitting.interval import window_interval
from ._risk.answers import Estimate, caution, confidence_limits, point_answer
from ._risk.limits import Limits
from ._risk.measures import Measure, Premium, Probability, Quantile, Shortfall
from ._typing import Array, Numbers
from ._validation.parameters import (
    check_flag,
    check_level,
)
from ._validation.table import check_layers, check_probabilities

Intervals = list[tuple[float, float]]


class RiskModel(ColumnFits):
    """Checks the question, asks each column, and shapes the answers."""

    def _alpha_intervals(self, level: float, *, for_risk: bool = False) -> Intervals:
        """Return each column's interval for ``alpha``."""
        return [window_interval(fit, level) for fit in self._fits()]

    def _answer(
        self,
        measures: Sequence[Measure],
        extrapolate: bool,
        confidence: float | None,
        arrange: Callable[[Sequence[Array]], Numbers],
    ) -> Numbers:
        """Evaluate each column's measure, and let ``arrange`` shape the results."""
        extrapolate = check_flag("extrapolate", extrapolate)
        level = None if confidence is None else check_level(confidence, "confidence")
        alphas = [] if level is None else self._alpha_intervals(level, for_risk=True)
        columns, results, cautions = self._columns(), [], {}
        for j, (fit, measure) in enumerate(zip(self._fits(), measures, strict=True)):
            with columns.blame(j):
                parts = [point_answer(fit, measure, extrapolate)]
            if level is not None:
                limits = Limits(fit, alphas[j], level, extrapolate)
                parts += confidence_limits(limits, measure, parts[0])
            if message := caution(fit, measure, parts[0], extrapolate):
                cautions[j] = message
            results.append(parts)
        columns.advise(cautions)
        arranged = [arrange(part) for part in zip(*results, strict=True)]
        return arranged[0] if level is None else Estimate(*arranged)

    def _answer_all_columns(
        self,
        measure: Measure,
        shape: tuple[int, ...],
        extrapolate: bool,
        confidence: float | None,
    ) -> Numbers:
        """Ask each column the same, and give the columns a last axis of their own."""
        check_is_fitted(self)

        def arrange(per_column: Sequence[Array]) -> Numbers:
            result = np.stack(per_column, axis=-1).reshape(*shape, len(per_column))
            if not self._state["scalar"]:
                return result
            return result[..., 0] if shape else result.item()

        measures = [measure] * self.n_features_in_
        return self._answer(measures, extrapolate, confidence, arrange)

    def predict(
        self,
        X: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the probability that an observation exceeds each value.

        Inside the window this is the fitted law, scaled by the window's share of
        the sample. Outside, it is the sample's own survival curve. An open tail
        follows the law for ever. A closed one gives no chance to values past the
        largest, so answers near that end come with a warning.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        extrapolate : bool, default=False
            Treat the cut at ``R_`` as artificial: continue the law past it, in
            place of any data there, and renormalise. This needs ``mu_ > 1``.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            ``P(value > x)``, shaped like ``X``.
        """
        data, _, ndim, *_ = self._check_new_data(X, allow_infinity=True)
        present = ~np.isnan(data.T)

        def arrange(per_column: Sequence[Array]) -> Numbers:
            result = np.full(data.shape, np.nan)
            result.T[present] = np.concatenate(per_column)
            return result if ndim == 2 else result[:, 0] if ndim else result.item()

        measures = [Probability(x[~np.isnan(x)]) for x in data.T]
        return self._answer(measures, extrapolate, confidence, arrange)

    def quantile(
        self,
        q: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the value that a share ``q`` of observations does not exceed.

        This is the inverse of `predict`: a value at risk, or a return level. With
        ``confidence``, ``q=1`` brackets the end of the law.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1.
        extrapolate : bool, default=False
            Continue the law past ``R_``, as in `predict`.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            Shaped like ``q``, with a last axis for the columns after a 2-D fit.
        """
        q = check_probabilities(q)
        measure = Quantile(q.ravel())
        return self._answer_all_columns(measure, q.shape, extrapolate, confidence)

    def expected_shortfall(
        self,
        q: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the mean of the worst ``1 - q`` share of observations.

        It is infinite, with a warning, for an open tail with ``mu_ <= 2``.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1, such as 0.99.
        extrapolate : bool, default=False
            Continue the law past ``R_``, as in `predict`.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            Shaped like ``q``, with a last axis for the columns after a 2-D fit.
        """
        q = check_probabilities(q)
        measure = Shortfall(q.ravel())
        return self._answer_all_columns(measure, q.shape, extrapolate, confidence)

    def expected_excess(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None = None,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return a layer's premium, ``E[min(max(X - retention, 0), limit)]``.

        It is the mean over all observations, those below the retention included.

        Parameters
        ----------
        retention : float or array-like of shape (n,)
            Where the layer starts, in the units of the data.
        limit : float, array-like of shape (n,) or None, default=None
            The most that the layer pays. With None the mean is infinite for an
            open tail with ``mu_ <= 2``.
        extrapolate : bool, default=False
            Continue the law past ``R_``, as in `predict`.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            Shaped like ``retention``, with a last axis for the columns after a 2-D
            fit.
        """
        low, high = check_layers(retention, limit)
        measure = Premium(low.ravel(), high.ravel())
        return self._answer_all_columns(measure, low.shape, extrapolate, confidence)
