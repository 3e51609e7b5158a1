"""The regressor of a tail that depends on features.

The model is fitted in `_regression`, and `_risk` has the measures that are put to it.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context
from sklearn.base import RegressorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._base.docstrings import with_sections
from ._base.risk_model import check_confidence
from ._base.storage import FORMAT, StoredEstimator
from ._data.design.clusters import SAMPLINGS, SERIAL
from ._formats.regressor_5 import Format5Model
from ._regression import advice
from ._regression.curves import RowCurves
from ._regression.features import encoded
from ._regression.heaviness import TAIL_SHARE
from ._regression.model import Model
from ._regression.scoring import pinball_score
from ._regression.training import train
from ._risk.answers import Estimate
from ._risk.measures import Measure, Premium, Probability, Quantile, Shortfall
from ._typing import Array, Numbers
from ._validation.callers import warn
from ._validation.columns import ColumnLabels
from ._validation.parameters import check_generator, check_n_jobs, check_option
from ._validation.questions import as_floats, check_layers
from ._validation.regression import (
    check_features,
    check_is_table,
    check_per_row,
    check_quantiles,
    check_regressor,
    labels_of_columns,
    read_column_of_targets,
    read_targets,
)
from ._validation.rows import warn_if_misaligned

_LOWEST_QUANTILE = 1 - TAIL_SHARE
# scikit-learn takes seeds under this.
_N_SEEDS = 2**31

_X_PARAMETER = """\
X : array-like of shape (n_samples, n_features)
    The features, in the columns that `fit` had."""

_QUANTILE_PARAMETER = """\
quantile : float, list of floats or None, default=None
    Levels from 0.8 up to, but not including, 1. None means the model's own
    ``quantile``. A list gives a column of answers for each level."""


class TailRegressor(RegressorMixin, StoredEstimator):
    """Predict extreme quantiles, and other risks, from features.

    Features may move the location of a row's distribution, its spread and the exponent
    of its tail, and also its probability of a value such as 0. A regressor learns each
    of these out of fold. What they leave unexplained is modelled as
    `TailRiskEstimator` would model it. One fit answers every level, including those
    that lie past all the data.

    Parameters
    ----------
    estimator : scikit-learn regressor or None, default=None
        Any regressor or pipeline. Some 60 or more copies of it are fitted, to positive
        working responses that have no extreme values, so it needs no special loss.
        They learn the location, the spread and the rest. None means a blend of a line,
        splines, a kernel regression and boosted trees, which takes missing values,
        dates, and categories or text as labels. Over 50,000 rows get only the line and
        the trees. To continue a trend at its full slope, pass a linear model.
    quantile : float, default=0.99
        The level that `predict` and `score` use. It must be at least 0.8.
    cv : int, cross-validation splitter or iterable of splits, default=5
        The folds. A number of folds shuffles the rows, unless they are a series. For a
        series whose future is to be predicted from its past, pass a
        ``TimeSeriesSplit``.
    n_jobs : int or None, default=None
        The number of joblib workers that fit the folds. -1 means one for each core.
    random_state : int, RandomState, Generator or None, default=None
        Pass an int for the same fit every time. A seed is drawn from it, which shuffles
        the rows if ``cv`` is a number, seeds the default regressor, and replaces every
        ``random_state`` of None among the parameters of ``estimator``. It does not
        reach a splitter that you pass.
    sampling : {"independent", "serial", "survey"}, default="independent"
        How the rows were drawn. With "serial", they are a series in time order, whose
        large values may cluster. With "survey", ``sample_weight`` is each row's share
        of the population, on any scale. The folds and the intervals allow for this.

    Attributes
    ----------
    estimator_ : scikit-learn regressor
        The regressor of the location, whose predictions rise with the target. The
        default one takes a matrix of numbers, in which each category has a column.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names. It exists only if they are all strings.

    See Also
    --------
    TailRiskEstimator : Estimates the same risks for one variable, without features.

    Notes
    -----
    A saved model holds scikit-learn's own fitted models, so open it with the version
    of scikit-learn that saved it.

    Examples
    --------
    Claims grow by 5% a year. The true 99% quantile is 10 at first, and 26.5 after 20
    years:

    >>> import numpy as np
    >>> from tailest import TailRegressor
    >>> rng = np.random.default_rng(0)
    >>> years = rng.uniform(0, 20, (3000, 1))
    >>> claims = 1.05 ** years[:, 0] * (1 + rng.pareto(2, 3000))
    >>> model = TailRegressor(random_state=0).fit(years, claims)
    >>> first, last = model.predict([[0], [20]])
    >>> bool(8 < first < 13), bool(21 < last < 33)
    (True, True)
    """

    # With metadata routing on, these reach the model without being asked for.
    __metadata_request__fit: ClassVar = {
        "sample_weight": True,
        "censored": True,
        "groups": True,
    }
    __metadata_request__predict: ClassVar = {"quantile": True, "confidence": True}
    __metadata_request__score: ClassVar = {"sample_weight": True, "censored": True}

    def __init__(
        self,
        estimator: Any = None,
        *,
        quantile: float = 0.99,
        cv: Any = 5,
        n_jobs: int | None = None,
        random_state: Any = None,
        sampling: str = "independent",
    ) -> None:
        self.estimator = estimator
        self.quantile = quantile
        self.cv = cv
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.sampling = sampling

    def get_metadata_routing(self) -> Any:
        """Return the metadata that this model asks scikit-learn to route to it.

        It asks for every argument that describes the rows. The exception is ``groups``
        under ``sampling="serial"``, which is left to the splitter.
        """
        request = super().get_metadata_routing()
        if self.sampling == SERIAL:
            request.fit.add_request(param="groups", alias=False)
        return request

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # The score is that of an extreme quantile, which features explain only in part.
        tags.regressor_tags.poor_score = True
        if hasattr(self.estimator, "__sklearn_tags__"):
            tags.input_tags = get_tags(self.estimator).input_tags
        else:
            tags.input_tags.allow_nan = True
            tags.input_tags.string = True
        return tags

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> "TailRegressor":
        """Learn how the upper tail of ``y`` depends on ``X``.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features, in any form that ``estimator`` takes.
        y : array-like of shape (n_samples,)
            The targets. They may be zero or negative, but not missing or infinite.
        sample_weight : array-like of shape (n_samples,), default=None
            How many times each row was observed. With ``sampling="survey"``, it is each
            row's share of the population. Fractions are always read as such shares,
            with a warning unless ``sampling`` says so.
        censored : array-like of bool, of shape (n_samples,), default=None
            True where the true target is at least the one in ``y``, as with a claim
            that reached its policy limit.
        groups : array-like of shape (n_samples,), default=None
            A label for each row. Rows of one group may depend on each other. They stay
            in one fold, and intervals allow for them.

        Returns
        -------
        self
            The fitted model.
        """
        check_quantiles(self.quantile, _LOWEST_QUANTILE, single=True)
        check_regressor(self.estimator)
        n_jobs = check_n_jobs(self.n_jobs)
        seed = int(check_generator(self.random_state).random() * _N_SEEDS)
        X = check_features(X)
        sampling = check_option("sampling", self.sampling, SAMPLINGS)
        targets = read_targets(X, y, sample_weight, censored, groups, sampling)

        with _output_of_transformers(self.estimator is None):
            trained = train(
                self.estimator, X, targets, cv=self.cv, n_jobs=n_jobs, seed=seed
            )
        for message in trained.warnings:
            warn(message)

        self.__dict__.pop("n_features_in_", None)
        validate_data(self, X, skip_check_array=True)
        self.estimator_ = trained.regressor
        self._state = {
            "format": FORMAT,
            "encoding": trained.encoding,
            "model": trained.model.to_state(),
            "labels": labels_of_columns(X),
            "was_censored": not targets.column.is_event.all(),
        }
        return self

    # The questions.

    @with_sections(_X_PARAMETER, _QUANTILE_PARAMETER)
    def predict(
        self,
        X: Any,
        *,
        quantile: ArrayLike | None = None,
        confidence: float | None = None,
    ) -> Numbers:
        """Return the value that each row exceeds with the probability ``1 - quantile``.

        Parameters
        ----------
        {shared sections}
        confidence : float or None, default=None
            A confidence level, such as 0.95. If it is given, the result is the named
            tuple ``(value, low, high)``. The limits hold on average over new rows:
            with that confidence, at most the share ``1 - quantile`` of them exceed
            their ``high``, and at least that share exceed their ``low``. They are not
            limits for one row's true quantile.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_quantiles)
            The quantiles. With ``confidence``, a tuple of three such arrays.
        """
        q = self._levels(quantile)
        level = check_confidence(confidence)
        curves = self._curves(X)
        measures = [Quantile(np.array([each])) for each in q.flat]
        value = self._answer(curves, measures, has_columns=q.ndim > 0)
        if level is None:
            return value
        answers = [
            _arranged([measure.value(limit) for measure in measures], q.ndim > 0)
            for limit in self._model().limiting_curves(curves, level)
        ]
        low = np.min([value, *answers], axis=0)
        high = np.max([value, *answers], axis=0)
        return Estimate(value=value, low=low, high=high)

    @with_sections(_X_PARAMETER)
    def predict_exceedance(self, X: Any, value: ArrayLike) -> Array:
        """Return the probability that each row's target exceeds a value.

        This is the inverse of `predict`. The model is fitted to the tail, so a
        probability over 0.2 is only a rough one.

        Parameters
        ----------
        {shared sections}
        value : float or array-like of shape (n_samples,) or (n_samples, n_values)
            One value for all the rows, or one for each. A 2-D array gives a column of
            answers for each of its own, and may have one row that serves for all.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_values)
            ``P(y > value | X)``.
        """
        curves = self._curves(X)
        warn_if_misaligned(X, value, "value")
        values = as_floats(value, "value")
        columns = check_per_row(values, "value", curves.n_rows)
        measures = [Probability(x) for x in columns]
        return self._answer(curves, measures, has_columns=values.ndim == 2)

    @with_sections(_X_PARAMETER, _QUANTILE_PARAMETER)
    def expected_shortfall(self, X: Any, *, quantile: ArrayLike | None = None) -> Array:
        """Return the mean of the largest ``1 - quantile`` share of each row's outcomes.

        Where a row's exponent settles at 2 or less far out, that mean is infinite, and
        is returned with a warning.

        Parameters
        ----------
        {shared sections}

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_quantiles)
            The means.
        """
        q = self._levels(quantile)
        curves = self._curves(X)
        measures = [Shortfall(np.full(curves.n_rows, each)) for each in q.flat]
        return self._answer(curves, measures, has_columns=q.ndim > 0)

    @with_sections(_X_PARAMETER)
    def expected_excess(
        self, X: Any, retention: ArrayLike, limit: ArrayLike | None = None
    ) -> Array:
        """Return each row's mean payment by a layer of insurance, its pure premium.

        The result is ``E[min(max(y - retention, 0), limit) | X]``. The model is fitted
        to the tail, so the premium is only a rough one for a row that exceeds the
        retention with a probability over 0.2.

        Parameters
        ----------
        {shared sections}
        retention : float or array-like of shape (n_samples,) or (n_samples, n_layers)
            Where the layer starts: one value for all the rows, or one for each. A 2-D
            array gives a column of answers for each of its own, and may have one row
            that serves for all.
        limit : float, array-like shaped like retention, or None, default=None
            The most that the layer pays. None means no limit.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_layers)
            The premiums.
        """
        curves = self._curves(X)
        warn_if_misaligned(X, retention, "retention")
        warn_if_misaligned(X, limit, "limit")
        start, size = check_layers(retention, limit, allow_negative=True)
        name = "retention" if np.ndim(retention) else "limit"
        starts = check_per_row(start, name, curves.n_rows)
        sizes = check_per_row(size, name, curves.n_rows)
        measures = [Premium(*layer) for layer in zip(starts, sizes, strict=True)]
        return self._answer(curves, measures, has_columns=start.ndim == 2)

    @with_sections(_X_PARAMETER, _QUANTILE_PARAMETER)
    def local_mu(self, X: Any, *, quantile: ArrayLike | None = None) -> Array:
        """Return the exponent of the power law that each row follows at its quantile.

        If a row's density is proportional to ``x**-mu`` there, the result is ``mu``. It
        is 1 plus the slope of ``-ln P(y > x | X)`` against ``ln x``, between a quantile
        a little under the given one and another a little over it. It is infinite where
        those two are the same tied value.

        Parameters
        ----------
        {shared sections}

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_quantiles)
            The local exponents. Where the quantiles are not positive there is no power
            law, and the result is 1, with a warning.
        """
        q = self._levels(quantile)
        curves = self._curves(X)
        mu = _arranged([curves.local_mu(each) for each in q.flat], q.ndim > 0)
        if message := advice.on_the_exponents(mu):
            warn(message)
        return mu

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
    ) -> float:
        """Return the share of the pinball loss that the features save, at ``quantile``.

        It is scikit-learn's ``d2_pinball_score``. A perfect prediction scores 1, and
        one that is as good as the quantile of ``y`` itself scores 0.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features of held-out rows.
        y : array-like of shape (n_samples,)
            Their targets.
        sample_weight : array-like of shape (n_samples,), default=None
            The weight of each row.
        censored : array-like of bool, of shape (n_samples,), default=None
            True where the true target is at least the one in ``y``. Such a row has its
            expected loss, under a `TailRiskEstimator` of these targets.

        Returns
        -------
        float
            The score. Greater is better.
        """
        X = check_features(X)
        predicted = self.predict(X)
        targets = read_column_of_targets(X, y, sample_weight, censored)
        if censored is None and self._state.get("was_censored"):
            warn(advice.ON_UNCENSORED_SCORE)
        return pinball_score(targets, predicted, float(self.quantile))

    # The answers.

    def _levels(self, quantile: ArrayLike | None) -> Array:
        if quantile is None:
            return check_quantiles(self.quantile, _LOWEST_QUANTILE, single=True)
        return check_quantiles(quantile, _LOWEST_QUANTILE)

    def _model(self) -> Model | Format5Model:
        if "dependence" in self._state:
            return Format5Model(self._state, self.estimator_)
        return Model.from_state(self._state["model"])

    def _curves(self, X: Any) -> RowCurves:
        """Return each row's survival curve, with a warning if any row is wild."""
        check_is_fitted(self)
        X = check_features(X)
        encoding = self._state["encoding"]
        # A pipeline for text may have been fitted to a 1-D X, which has no columns.
        if hasattr(self, "n_features_in_"):
            check_is_table(X)
        validate_data(self, X, reset=False, skip_check_array=True)
        ours, theirs = self._state.get("labels"), labels_of_columns(X)
        if ours and theirs:
            ColumnLabels(ours).check_order(ColumnLabels(theirs), "X", "the fit")
        features = X if encoding is None else encoded(X, encoding)
        with _output_of_transformers(encoding is not None):
            curves, is_wild = self._model().curves(features)
        if message := advice.on_wild_rows(is_wild):
            warn(message)
        if encoding and (message := advice.on_unfamiliar_columns(X, encoding)):
            warn(message)
        return curves

    def _answer(
        self, curves: RowCurves, measures: Sequence[Measure], has_columns: bool
    ) -> Array:
        """Evaluate each column's measure, and warn of answers that may mislead."""
        model = self._model()
        values = [measure.value(curves) for measure in measures]
        cautions = (
            advice.on_the_answer(
                model.baseline, model.largest_target, curves, measure, value
            )
            for measure, value in zip(measures, values, strict=True)
        )
        if message := next(filter(None, cautions), None):
            warn(message)
        return _arranged(values, has_columns)


def _output_of_transformers(are_ours: bool) -> AbstractContextManager:
    """Make our own steps pass arrays. A user's pipeline may rely on data frames."""
    return config_context(transform_output="default" if are_ours else None)


def _arranged(columns: Sequence[Array], has_columns: bool) -> Array:
    return np.column_stack(columns) if has_columns else columns[0]
