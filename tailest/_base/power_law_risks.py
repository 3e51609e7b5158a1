"""The risk methods of a fitted power law, which may be continued past its window."""

from functools import lru_cache, partial
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._fitting.cutoff import given_window_interval
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._risk.measures import Quantile, Shortfall
from .._risk.power_tail import Intervals, PowerTail
from .._typing import Numbers
from .._validation.parameters import check_flag
from .._validation.rates import DEFAULT_RATE
from .docstrings import CONFIDENCE_PARAMETER, PERIOD_PARAMETERS, with_sections
from .risk_model import RiskModel

_EXTRAPOLATE_PARAMETER = """\
extrapolate : bool, default=False
    Whether to continue the power law past ``R_``, as in `predict`."""


class _CachedTails(NamedTuple):
    """The tails that have been built from one fit of an estimator."""

    # The estimator's ``_state["columns"]`` at the time. A new fit has a new list.
    columns: list[dict[str, Any]]
    # For each value of ``extrapolate`` that has been used, every column's tail.
    by_extrapolate: dict[bool, list[PowerTail]]


# A tail remembers what its first question worked out, such as a second opinion's model.
# The tails are kept here, for as long as their estimator lives, so that asking changes
# neither its attributes nor its pickle. They must not refer to the estimator, or it
# would live for ever.
_TAILS: WeakKeyDictionary[Any, _CachedTails] = WeakKeyDictionary()


def _given_window_intervals(fit: Fit, level: float) -> tuple[Interval, Interval]:
    interval = given_window_interval(fit, level)
    return interval, interval


class PowerLawRisks(RiskModel[Fit]):
    """The public risk methods of a power law, each of which takes ``extrapolate``."""

    # Whether the window is chosen from the data, and not by the user.
    _is_search: ClassVar[bool] = False

    def _alpha_intervals(self, fit: Fit, j: int) -> Intervals:
        """Return a function that gives column j's intervals for ``alpha`` at a level.

        It returns two: the one that is reported, and the one that the risks follow.
        They differ only after a search.
        """
        return partial(_given_window_intervals, fit)

    def _tails(self, extrapolate: bool = False) -> list[PowerTail]:
        check_is_fitted(self)
        extrapolate = check_flag("extrapolate", extrapolate)
        cached = _TAILS.get(self)
        if cached is None or cached.columns is not self._state["columns"]:
            cached = _CachedTails(columns=self._state["columns"], by_extrapolate={})
            _TAILS[self] = cached
        if extrapolate not in cached.by_extrapolate:
            cached.by_extrapolate[extrapolate] = self._new_tails(extrapolate)
        return cached.by_extrapolate[extrapolate]

    def _new_tails(self, extrapolate: bool) -> list[PowerTail]:
        return [
            PowerTail(
                fit=fit,
                extrapolate=extrapolate,
                intervals=lru_cache(maxsize=1)(self._alpha_intervals(fit, j)),
                searched=self._is_search,
            )
            for j, fit in enumerate(self._fits())
        ]

    @with_sections(CONFIDENCE_PARAMETER)
    def predict(
        self,
        X: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the probability that an observation exceeds each value.

        This is the survival function. Inside the window it follows the fitted power
        law, scaled by the window's share of the sample. Outside, it is the sample's
        own survival curve.

        If the window is unbounded above, the power law goes on for ever, with any
        cutoff that was fitted. If it is bounded, values past the largest observation
        have the probability 0, so answers near that end come with a warning.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        extrapolate : bool, default=False
            Whether to treat the upper bound ``R_`` as an artefact of the recording.
            The power law is then continued past it, in place of any data there, and
            the probabilities are rescaled to add up to 1. This needs ``mu_ > 1``,
            or a finite ``cutoff_``.
            If the largest values are censored, or lie in a bin that is unbounded
            above, no row was lost. Nothing is then rescaled, and the power law only
            says where those values lie.
        {shared sections}

        Returns
        -------
        float or ndarray
            The probability ``P(value > x)`` for each ``x``, shaped like ``X``.
        """
        return self._predict(X, self._tails(extrapolate), confidence)

    @with_sections(_EXTRAPOLATE_PARAMETER, CONFIDENCE_PARAMETER)
    def quantile(
        self,
        q: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the value that a share ``q`` of observations does not exceed.

        This is the value at risk, at which `predict` falls to ``1 - q``. So the value
        that one observation in 200 exceeds is ``quantile(0.995)``. With ``confidence``,
        ``q=1`` gives an interval for the upper end of the distribution.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1.
        {shared sections}

        Returns
        -------
        float or ndarray
            The quantiles, shaped like ``q``. After a fit to 2-D data, there is a last
            axis for the columns.
        """
        return self._at_probabilities(Quantile, q, self._tails(extrapolate), confidence)

    @with_sections(PERIOD_PARAMETERS, _EXTRAPOLATE_PARAMETER, CONFIDENCE_PARAMETER)
    def return_level(
        self,
        period: ArrayLike,
        *,
        rate: Any = DEFAULT_RATE,
        extrapolate: bool = False,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the value that is exceeded once in each ``period``, on average.

        It is ``quantile(1 - 1 / (rate * period))``. Each row that exceeds the value
        counts once, even if several belong to one event.

        Parameters
        ----------
        {shared sections}

        Returns
        -------
        float or ndarray
            The return levels, shaped like ``period``. After a fit to 2-D data, there is
            a last axis for the columns.
        """
        return self._return_level(period, rate, self._tails(extrapolate), confidence)

    @with_sections(_EXTRAPOLATE_PARAMETER, CONFIDENCE_PARAMETER)
    def expected_shortfall(
        self,
        q: ArrayLike,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the mean of the largest ``1 - q`` share of observations.

        If the power law is unbounded above, has no cutoff and has ``mu_ <= 2``, that
        mean is infinite, and is returned with a warning.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1, such as 0.99 for the largest 1%.
        {shared sections}

        Returns
        -------
        float or ndarray
            The means, shaped like ``q``. After a fit to 2-D data, there is a last axis
            for the columns.
        """
        tails = self._tails(extrapolate)
        return self._at_probabilities(Shortfall, q, tails, confidence)

    @with_sections(_EXTRAPOLATE_PARAMETER, CONFIDENCE_PARAMETER)
    def expected_excess(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None = None,
        extrapolate: bool = False,
        *,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the mean payment of a layer of insurance, which is its pure premium.

        The layer pays the part of a value ``X`` that lies above ``retention``, up to
        ``limit``. The result is ``E[min(max(X - retention, 0), limit)]``, the mean over
        all observations, including those for which the layer pays nothing.

        Parameters
        ----------
        retention : float or array-like of shape (n,)
            Where the layer starts, in the units of the data.
        limit : float, array-like of shape (n,) or None, default=None
            The most that the layer pays. None means no limit, and the mean is then
            infinite if the power law is unbounded above, has no cutoff and has
            ``mu_ <= 2``.
        {shared sections}

        Returns
        -------
        float or ndarray
            The premiums, shaped like ``retention``. After a fit to 2-D data, there is a
            last axis for the columns.
        """
        return self._premium(retention, limit, self._tails(extrapolate), confidence)
