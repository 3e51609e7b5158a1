"""The estimator of risks in a tail whose exponent may drift.

The model is fitted in `_drift`, and `_risk` works out the risk measures from it.
"""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ._base.arguments import PerRow, read_training
from ._base.docstrings import (
    CONFIDENCE_PARAMETER,
    FIT_SECTIONS,
    PERIOD_PARAMETERS,
    with_sections,
)
from ._base.risk_model import (
    RiskModel,
    arranged,
    check_confidence,
    like_table,
    present_values,
)
from ._data.design.clusters import SAMPLINGS
from ._data.recording.ties import ROUNDED
from ._drift.advice import fit_warning
from ._drift.fit import DriftFit, fit_drift
from ._fitting.bridging import bridging_warning_of_top
from ._formats import format_3, risk_5
from ._risk.drift_tail import DriftTail
from ._risk.measures import Quantile, Shortfall
from ._summary.drift import drift_report
from ._summary.report import Summary
from ._typing import Array, Numbers
from ._validation.columns import ColumnLabels
from ._validation.hints import hint_at_sampling
from ._validation.parameters import (
    check_count,
    check_generator,
    check_level,
    check_option,
    check_xmax,
)
from ._validation.rates import DEFAULT_RATE
from ._validation.rows import check_at_most


class TailRiskEstimator(RiskModel[DriftFit]):
    """Estimate extreme quantiles and other risks, without assuming a power law.

    Wherever at least 20 independent values lie above, the fitted survival curve is the
    data's own. Further out, it comes from a Bayesian model of the spacings between the
    largest values. That model averages four components: a generalised Pareto tail, a
    tail of Weibull type, a power law and an irregular tail. So it serves heavy and
    light tails alike. You need not choose where the tail starts, and there is nothing
    to tune.

    If the data is an exact power law, `PlateauSearch` is more precise, and this
    estimator tends to be too low far beyond the data. Ask for an interval with
    ``confidence=``, and set any reserve or safety margin by its upper end, ``high``.

    Parameters
    ----------
    xmax : float or None, or one for each column, default=None
        A value that cannot be exceeded, such as a sum insured or 100%. Values may equal
        it. Any probability that the model would put above it is put at ``xmax`` itself.
    sampling : {"independent", "serial", "survey"}, default="independent"
        How the rows were drawn. With "serial", they are a series in time order, whose
        large values may cluster. With "survey", they are independent, and
        ``sample_weight`` is each one's share of the population, on any scale.

    Attributes
    ----------
    design_effect_ : float or ndarray of shape (n_features,)
        The variance of the tail's mean exponent, divided by its variance for as many
        independent rows. It is a scalar after a fit to 1-D data.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names. It exists only if they are all strings.

    See Also
    --------
    PlateauSearch : Finds the exponent of a power law, and where it holds.

    Examples
    --------
    From 1,000 lognormal claims, estimate the value that one claim in 10,000 exceeds.
    The true value is 1,699:

    >>> import numpy as np
    >>> from tailest import TailRiskEstimator
    >>> claims = np.random.default_rng(1).lognormal(0, 2, 1000)
    >>> model = TailRiskEstimator().fit(claims)
    >>> value, low, high = model.quantile(0.9999, confidence=0.95)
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
        per_row = PerRow(
            sample_weight=sample_weight,
            censored=censored,
            upper=upper,
            threshold=threshold,
            groups=groups,
        )
        training = read_training(X, y, per_row, ties=ROUNDED, sampling=sampling)
        table = training.table
        samples = training.samples
        columns = table.columns
        xmax = check_xmax(self.xmax, columns)
        for j, sample in enumerate(samples):
            with columns.blame(j):
                check_at_most(table.data[:, j], training.weights, sample, xmax[j])

        fits = columns.each(fit_drift, samples, xmax)

        # This one raises if a gap between thresholds biases the estimate too much.
        bridging_warnings = columns.each(bridging_warning_of_top, samples)
        columns.warn(dict(enumerate(bridging_warnings)))
        hint_at_sampling(table, samples, training.weights)
        columns.warn({j: fit_warning(fit) for j, fit in enumerate(fits)})

        self._store_columns(table, fits)
        self.design_effect_ = self._shaped([fit.design_effect for fit in fits])
        return self

    def _check_parameters(self, columns: ColumnLabels) -> None:
        check_option("sampling", self.sampling, SAMPLINGS)
        check_xmax(self.xmax, columns)

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 3:
            columns = self._state["columns"]
            self._state["columns"] = [format_3.updated_column(old) for old in columns]

    def _tails(self) -> list[DriftTail]:
        # A fit that was saved in format 3 has a tail of its own type, which keeps its
        # answers. Any other has a plain DriftTail.
        return [risk_5.tail_of(fit) for fit in self._fits()]

    @with_sections(CONFIDENCE_PARAMETER)
    def predict(self, X: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return the probability that an observation exceeds each value.

        This is the survival function. The model calls no value impossible, so the
        probability is 0 only from ``xmax`` upward.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        {shared sections}

        Returns
        -------
        float or ndarray
            The probability ``P(value > x)`` for each ``x``, shaped like ``X``.
        """
        return self._predict(X, self._tails(), confidence)

    @with_sections(CONFIDENCE_PARAMETER)
    def quantile(self, q: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return the value that a share ``q`` of observations does not exceed.

        This is the value at risk, at which `predict` falls to ``1 - q``. So the value
        that one observation in 200 exceeds is ``quantile(0.995)``.

        Only the upper tail has a model. A quantile that would lie under the smallest
        observation is returned as that observation, with a warning, and the lower end
        of its interval is 0.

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
        return self._at_probabilities(Quantile, q, self._tails(), confidence)

    @with_sections(PERIOD_PARAMETERS, CONFIDENCE_PARAMETER)
    def return_level(
        self,
        period: ArrayLike,
        *,
        rate: Any = DEFAULT_RATE,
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
        return self._return_level(period, rate, self._tails(), confidence)

    @with_sections(CONFIDENCE_PARAMETER)
    def expected_shortfall(
        self, q: ArrayLike, *, confidence: float | None = None
    ) -> Numbers:
        """Return the mean of the largest ``1 - q`` share of observations.

        If `local_mu` settles at 2 or less far out, and there is no ``xmax``, that mean
        is infinite, and is returned with a warning. A finite mean comes with a warning
        if the largest values alone would give an infinite one.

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
        return self._at_probabilities(Shortfall, q, self._tails(), confidence)

    @with_sections(CONFIDENCE_PARAMETER)
    def expected_excess(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None = None,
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
            The most that the layer pays. None means no limit.
        {shared sections}

        Returns
        -------
        float or ndarray
            The premiums, shaped like ``retention``. After a fit to 2-D data, there is a
            last axis for the columns.
        """
        return self._premium(retention, limit, self._tails(), confidence)

    @with_sections(CONFIDENCE_PARAMETER)
    def local_mu(self, X: ArrayLike, *, confidence: float | None = None) -> Numbers:
        """Return the exponent of the power law that the tail follows near each value.

        It is 1 plus the slope of the cumulative hazard, ``-ln P(value > x)``, against
        ``ln x``. If the density is proportional to ``x**-mu``, that is ``mu`` at every
        ``x``. In a lighter tail it grows with ``x``.

        Where the fitted curve has the data's own steps, the slope is their mean over a
        spacing of several values. From ``xmax`` upward, it is infinite.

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
        table = self._check_new_data(X, allow_infinity=True)
        level = check_confidence(confidence)
        answers = [
            fit.local_mu(x, level)
            for fit, x in zip(self._fits(), present_values(table), strict=True)
        ]
        return arranged(answers, partial(like_table, table))

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw random values from the whole fitted distribution, zeros included.

        Where the data is dense, the draws are its own values. All draws follow the one
        fitted curve, and so leave out the uncertainty of the fit.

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
        return self._stacked(draws)

    def summary(self, *, level: float = 0.95) -> Summary:
        """Report whether each column's exponent drifts, and some of its quantiles.

        The exponent *drifts* if `local_mu` changes from one part of the tail to
        another. On a power law it does not.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level of the intervals.

        Returns
        -------
        Summary
            Print it to read the report. ``summary.to_frame()``, or
            ``pandas.DataFrame(summary)``, is a table with a row for each column.
        """
        tails = self._tails()
        level = check_level(level)
        labels = self._columns().names
        return drift_report(tails, labels, level, named=not self._is_fitted_to_1d())
