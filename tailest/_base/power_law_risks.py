"""The risk methods of a fitted power law, which may be continued past its window."""

from functools import lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._fitting.fit import Fit
from .._fitting.interval import Interval, window_interval
from .._risk.measures import Quantile, Shortfall
from .._risk.power_tail import Intervals, PowerTail
from .._typing import Numbers
from .._validation.parameters import check_flag
from .docstrings import PERIOD_PARAMETERS, with_sections
from .risk_model import RiskModel

# A tail remembers what its first question worked out, such as a second opinion's model.
# The tails are kept here, for as long as their estimator lives, so that asking changes
# neither its attributes nor its pickle. They must not refer to the estimator.
_TAILS: WeakKeyDictionary[Any, tuple[Any, dict[bool, list[PowerTail]]]]
_TAILS = WeakKeyDictionary()


def _given_window_intervals(fit: Fit, level: float) -> tuple[Interval, Interval]:
    return (window_interval(fit, level),) * 2


class PowerLawRisks(RiskModel[Fit]):
    """The risk measures, each with ``extrapolate``."""

    _searches = False

    def _alpha_intervals(self, fit: Fit, j: int) -> Intervals:
        """Return what gives column j's intervals for ``alpha`` at any level."""
        return partial(_given_window_intervals, fit)

    def _tails(self, extrapolate: bool = False) -> list[PowerTail]:
        check_is_fitted(self)
        extrapolate = check_flag("extrapolate", extrapolate)
        columns, tails = _TAILS.get(self, (None, {}))
        # A new fit has a new list of columns.
        if columns is not self._state["columns"]:
            tails = {}
            _TAILS[self] = self._state["columns"], tails
        if extrapolate not in tails:
            tails[extrapolate] = [
                PowerTail(
                    fit,
                    extrapolate,
                    lru_cache(maxsize=1)(self._alpha_intervals(fit, j)),
                    self._searches,
                )
                for j, fit in enumerate(self._fits())
            ]
        return tails[extrapolate]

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
            place of any data there, and renormalise. This needs ``mu_ > 1``. If the
            top is censored or an open bracket, no row was lost: all the shares are
            kept, and the law only says where that top lies.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            ``P(value > x)``, shaped like ``X``.
        """
        return self._predict(X, self._tails(extrapolate), confidence)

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
        return self._at_levels(Quantile, q, self._tails(extrapolate), confidence)

    @with_sections(PERIOD_PARAMETERS)
    def return_level(
        self,
        period: ArrayLike,
        *,
        rate: Any = 1,
        extrapolate: bool = False,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the value that one row exceeds in each ``period``, on average.

        It is ``quantile(1 - 1 / (rate * period))``.

        Parameters
        ----------
        {shared sections}
        extrapolate : bool, default=False
            Continue the law past ``R_``, as in `predict`.
        confidence : float or None, default=None
            If given, such as 0.95, return the named tuple ``(value, low, high)``.

        Returns
        -------
        float or ndarray
            Shaped like ``period``, with a last axis for the columns after a 2-D fit.
        """
        return self._return_level(period, rate, self._tails(extrapolate), confidence)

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
        return self._at_levels(Shortfall, q, self._tails(extrapolate), confidence)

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
        return self._premium(retention, limit, self._tails(extrapolate), confidence)
