"""The estimator of risks, whose exponent may drift."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._base.arguments import PerRow, hint_at_sampling, read_training
from ._base.docstrings import FIT_SECTIONS, PERIOD_PARAMETERS, with_sections
from ._base.risk_model import RiskModel, arranged, check_confidence, like_values
from ._data.design.clusters import SAMPLINGS
from ._data.recording.gaps import bridging_warning_of_top
from ._data.recording.ties import ROUNDED
from ._drift.advice import fit_warning
from ._drift.fit import DriftFit, fit_drift
from ._formats import format_3
from ._risk.drift_tail import DriftTail
from ._risk.measures import Quantile, Shortfall
from ._summary.drift import drift_report
from ._summary.report import Summary
from ._typing import Array, Numbers
from ._validation.parameters import (
    check_count,
    check_generator,
    check_level,
    check_option,
    check_xmax,
)
from ._validation.rows import check_at_most

_CONFIDENCE = """\
confidence : float or None, default=None
    If given, such as 0.95, return the named tuple ``(value, low, high)``."""


class TailRiskEstimator(RiskModel[DriftFit]):
    """Estimate extreme quantiles and other risks of a tail that may bend.

    Wherever 20 or more values lie above, the curve is the data's own. From
    there on it is an average of four models of the spacings between the largest
    values, which serve heavy and light tails alike. There is no window or threshold
    to choose, and nothing to tune.

    On an exact power law `PlateauSearch` is more precise, and this estimator errs low
    far out. Set a reserve by the interval's ``high``.

    Parameters
    ----------
    xmax : float or None, or one for each column, default=None
        A value that cannot be exceeded, such as a sum insured or 100%. Values may equal
        it. Any probability that the model would put above it lies at it.
    sampling : {"independent", "serial", "survey"}, default="independent"
        "serial": the rows are in time order and may cluster. "survey": they are
        independent, and ``sample_weight`` is each one's share of the population, on
        any scale.

    Attributes
    ----------
    design_effect_ : float or ndarray of shape (n_features,)
        The variance of the tail's mean exponent over that for as many independent
        rows. It is a scalar after a fit to 1-D data.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names, if they are all strings.

    See Also
    --------
    PlateauSearch : Finds the exponent of a power law, and where it holds.

    Examples
    --------
    The value that one lognormal claim in 10,000 exceeds is 1,699:

    >>> import numpy as np
    >>> from tailest import TailRiskEstimator
    >>> claims = np.random.default_rng(1).lognormal(0, 2, 1000)
    >>> value, low, high = TailRiskEstimator().fit(claims).quantile(
    ...     0.9999, confidence=0.95
    ... )
    >>> bool(low < 1699 < high)
    True
    """

    _fit_type = DriftFit

    def __init__(self, *, xmax: Any = None, sampling: str = "independent") -> None:
        self.xmax = xmax
        self.sampling = sampling

    @with_sections(FIT_SECTIONS)
    def fit(
        self,
        X: ArrayLike,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        threshold: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "TailRiskEstimator":
        """Estimate the tail of each column.

        {shared sections}
        """
        sampling = check_option("sampling", self.sampling, SAMPLINGS)
        per_row = PerRow(sample_weight, censored, upper, threshold, groups)
        training = read_training(X, y, per_row, ties=ROUNDED, sampling=sampling)
        table, samples = training.table, training.samples
        columns = table.columns
        xmax = check_xmax(self.xmax, columns)
        weights = [training.weights] * len(samples)
        columns.each(check_at_most, table.data.T, weights, samples, xmax)
        fits = columns.each(fit_drift, samples, xmax)
        columns.warn(dict(enumerate(columns.each(bridging_warning_of_top, samples))))
        hint_at_sampling(training)
        columns.warn(dict(enumerate(map(fit_warning, fits))))
        self._store_columns(table, fits)
        self.design_effect_ = self._shaped([fit.design_effect for fit in fits])
        return self

    def _migrate(self, version: int) -> None:
        if version == 3:
            columns = self._state["columns"]
            self._state["columns"] = [format_3.updated_column(old) for old in columns]

    def _tails(self) -> list[DriftTail]:
        return [format_3.tail_of(fit) for fit in self._fits()]

    @with_sections(_CONFIDENCE)
    def predict(self, X: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return the probability that an observation exceeds each value.

        It is the inverse of `quantile`, and is 0 only from ``xmax`` upward.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        {shared sections}

        Returns
        -------
        float or ndarray
            ``P(value > x)``, shaped like ``X``.
        """
        return self._predict(X, self._tails(), confidence)

    @with_sections(_CONFIDENCE)
    def quantile(self, q: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return the value that a share ``q`` of observations does not exceed.

        Only the upper tail has a model. A quantile under the smallest value is that
        value, with a warning and the lower limit 0.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1.
        {shared sections}

        Returns
        -------
        float or ndarray
            Shaped like ``q``, with a last axis for the columns after a 2-D fit.
        """
        return self._at_levels(Quantile, q, self._tails(), confidence)

    @with_sections(f"{PERIOD_PARAMETERS}\n{_CONFIDENCE}")
    def return_level(
        self, period: ArrayLike, *, rate: Any = 1, confidence: float | None = None
    ) -> Numbers:
        """Return the value that one row exceeds in each ``period``, on average.

        It is ``quantile(1 - 1 / (rate * period))``.

        Parameters
        ----------
        {shared sections}

        Returns
        -------
        float or ndarray
            Shaped like ``period``, with a last axis for the columns after a 2-D fit.
        """
        return self._return_level(period, rate, self._tails(), confidence)

    @with_sections(_CONFIDENCE)
    def expected_shortfall(
        self, q: ArrayLike, *, confidence: float | None = None
    ) -> Numbers:
        """Return the mean of the worst ``1 - q`` share of observations.

        It is infinite, with a warning, if the exponent settles at 2 or less. A finite
        answer warns if the largest values alone would give an infinite one.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1, such as 0.99.
        {shared sections}

        Returns
        -------
        float or ndarray
            Shaped like ``q``, with a last axis for the columns after a 2-D fit.
        """
        return self._at_levels(Shortfall, q, self._tails(), confidence)

    @with_sections(_CONFIDENCE)
    def expected_excess(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None = None,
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
            The most that the layer pays.
        {shared sections}

        Returns
        -------
        float or ndarray
            Shaped like ``retention``, with a last axis for the columns after a 2-D
            fit.
        """
        return self._premium(retention, limit, self._tails(), confidence)

    @with_sections(_CONFIDENCE)
    def local_mu(self, X: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return 1 plus the slope of ``-ln P(value > x)`` against ``ln x``.

        On a power law that is ``mu``. Where the curve has the data's own steps, it is
        their mean slope over a spacing. It is infinite from ``xmax`` upward.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        {shared sections}

        Returns
        -------
        float or ndarray
            The local exponent, shaped like ``X``.
        """
        values, arrange = like_values(self._check_new_data(X, allow_infinity=True))
        level, pairs = (
            check_confidence(confidence),
            zip(self._fits(), values, strict=True),
        )
        return arranged([fit.local_mu(x, level) for fit, x in pairs], arrange)

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw from the whole fitted distribution, zeros included.

        Where the data is dense, the draws are its own values. They follow the fitted
        curve, and so leave out the uncertainty of the fit.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int, RandomState, Generator or None, default=None
            Pass an int for the same draws every time.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_features)
            The draws. Each column is drawn independently of the others.
        """
        tails = self._tails()
        n_samples = check_count("n_samples", n_samples, 1)
        rng = check_generator(random_state)
        draws = [tail.curve.quantile(rng.random(n_samples)) for tail in tails]
        return draws[0] if self._state["scalar"] else np.column_stack(draws)

    def summary(self, *, level: float = 0.95) -> Summary:
        """Report whether each column's exponent drifts, and some of its quantiles.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level of the intervals.

        Returns
        -------
        Summary
            It prints as a report, and ``pandas.DataFrame(summary)`` or
            ``summary.to_frame()`` has a row for each column.
        """
        tails, level = self._tails(), check_level(level)
        return drift_report(
            tails, self._columns().names, level, not self._state["scalar"]
        )
