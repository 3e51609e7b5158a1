"""What any model of a tail can be asked: its risk measures, and its score.

Every risk method takes the same three steps:

1. It checks its arguments, and makes a `Measure` of them for each column.
2. It evaluates that on the column's `Tail`, with confidence limits if they are wanted.
3. It arranges the columns' answers in the shape of the question.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from .._data.design.clusters import SERIAL
from .._risk.answers import Estimate, on_rows_left_out
from .._risk.limits import Tail
from .._risk.measures import Measure, Premium, Probability, Quantile
from .._typing import Array, Numbers
from .._validation.callers import warn
from .._validation.parameters import check_level, check_rates
from .._validation.questions import check_layers, check_periods, check_probabilities
from .._validation.rates import DEFAULT_RATE, on_default_rate
from .._validation.table import Table
from .arguments import PerRow, read_rows
from .scoring import mean_score
from .storage import FitType, StoredColumns

# Given a flat array for each column, such a function returns them in the user's shape.
Arrange = Callable[[Sequence[Array]], Numbers]
_REQUEST_ALL = dict.fromkeys(PerRow._fields, True)


def check_confidence(confidence: Any) -> float | None:
    """Return the confidence level, or None if no interval is wanted."""
    return None if confidence is None else check_level(confidence, "confidence")


def present_values(table: Table) -> list[Array]:
    """Return the values of each column that are not missing."""
    return [x[~np.isnan(x)] for x in table.data.T]


def like_table(table: Table, per_column: Sequence[Array]) -> Numbers:
    """Put the answers for `present_values` in their places, with NaN elsewhere."""
    result = np.full(table.data.shape, np.nan)
    # A mask on the transpose is filled column by column.
    result.T[~np.isnan(table.data.T)] = np.concatenate(per_column)
    return result.item() if table.ndim == 0 else result.reshape(table.input_shape)


def arranged(answers: Sequence[Sequence[Array]], arrange: Arrange) -> Numbers:
    """Join the columns' answers, each of which is [value] or [value, low, high].

    Answers with limits give an `Estimate`.
    """
    value, *limits = [arrange(part) for part in zip(*answers, strict=True)]
    if not limits:
        return value
    low, high = limits
    return Estimate(value=value, low=low, high=high)


class RiskModel(DensityMixin, StoredColumns[FitType]):
    """The base of every estimator that gives risk measures.

    A subclass supplies `_tails`. It also has the public risk methods, because a power
    law's take one more argument, and those call the private ones here.
    """

    # With metadata routing on, these reach the model without being asked for.
    __metadata_request__fit: ClassVar = _REQUEST_ALL
    __metadata_request__score: ClassVar = _REQUEST_ALL

    def get_metadata_routing(self) -> Any:
        """Return the metadata that this model asks scikit-learn to route to it.

        It asks for every argument of `fit` that describes the rows. The exception is
        ``groups`` under ``sampling="serial"``, which is left to the splitter.
        """
        request = super().get_metadata_routing()
        params = self.get_params()
        if SERIAL in (params["sampling"], params.get("estimator__sampling")):
            request.fit.add_request(param="groups", alias=False)
            request.score.add_request(param="groups", alias=False)
        return request

    def _tails(self) -> Sequence[Tail]:
        """Return each column's fitted tail."""
        raise NotImplementedError

    # The questions.

    def _predict(
        self, X: ArrayLike, tails: Sequence[Tail], confidence: float | None
    ) -> Numbers:
        table = self._check_new_data(X, allow_infinity=True)
        measures = [Probability(x) for x in present_values(table)]
        return self._answer(tails, measures, confidence, partial(like_table, table))

    def _at_probabilities(
        self,
        measure_type: Callable[[Array], Measure],
        q: ArrayLike,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        """Evaluate a `Quantile` or a `Shortfall` at each probability ``q``."""
        q = check_probabilities(q)
        measures = [measure_type(q.ravel())] * len(tails)
        arrange = partial(self._like_question, q.shape)
        return self._answer(tails, measures, confidence, arrange)

    def _return_level(
        self,
        period: ArrayLike,
        rate: Any,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        columns = self._columns()
        if rate is DEFAULT_RATE and "rate_of_index" in self._state:
            warn(on_default_rate(self._state["rate_of_index"]))
        rates = check_rates(rate, columns)
        q_by_column = columns.each(partial(check_periods, period), rates)
        measures = [Quantile(q.ravel()) for q in q_by_column]
        arrange = partial(self._like_question, q_by_column[0].shape)
        return self._answer(tails, measures, confidence, arrange)

    def _premium(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        start, size = check_layers(retention, limit)
        measures = [Premium(start.ravel(), size.ravel())] * len(tails)
        arrange = partial(self._like_question, start.shape)
        return self._answer(tails, measures, confidence, arrange)

    # The answers.

    def _answer(
        self,
        tails: Sequence[Tail],
        measures: Sequence[Measure],
        confidence: float | None,
        arrange: Arrange,
    ) -> Numbers:
        """Evaluate each column's measure, and warn of answers that may mislead."""
        level = check_confidence(confidence)
        columns = self._columns()
        answers = []
        cautions = {}
        for j, (tail, measure) in enumerate(zip(tails, measures, strict=True)):
            with columns.blame(j):
                value = measure.value(tail.curve)
                limits = [] if level is None else tail.limits(measure, value, level)
                cautions[j] = tail.caution(measure, value)
            answers.append([value, *limits])
        columns.warn(cautions)
        columns.warn({j: on_rows_left_out(tail.sample) for j, tail in enumerate(tails)})
        return arranged(answers, arrange)

    def _like_question(
        self, shape: tuple[int, ...], per_column: Sequence[Array]
    ) -> Numbers:
        """Give answers the question's shape, plus an axis for a 2-D fit's columns."""
        result = np.stack(per_column, axis=-1).reshape(*shape, len(per_column))
        if not self._is_fitted_to_1d():
            return result
        return result.item() if shape == () else result[..., 0]

    def score(
        self,
        X: ArrayLike,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        threshold: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return a held-out score by which models and windows can be compared.

        The range of the training sample is cut into classes, which hold fewer of its
        values towards the top. The score is the mean, over the observations in ``X``,
        of the log of the probability that the model gives to the observation's class.
        It is always finite, and does not depend on the units. Models that were fitted
        to the same data have the same classes, whatever their windows.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_features)
            Held-out observations. Missing entries are skipped.
        y : None
            Not used. It is present to follow scikit-learn's convention.
        sample_weight : array-like of shape (n,), default=None
            How many times each row was observed.
        censored, upper, threshold : array-like, shaped like X, default=None
            These mean what they do in `fit`. Pass those that `fit` was given.
        groups : array-like of shape (n,), default=None
            Not used, as a mean over rows is the same however they are grouped. It is
            accepted so that `fit` and `score` can be given the same arguments.

        Returns
        -------
        float
            The score, summed over the columns. Greater is better.
        """
        table = self._check_new_data(X)
        per_row = PerRow(
            sample_weight=sample_weight,
            censored=censored,
            upper=upper,
            threshold=threshold,
        )
        raw_columns, _ = read_rows(X, table, per_row)
        return sum(self._columns().each(mean_score, self._tails(), raw_columns))


def check_fitted(fitted: Any) -> RiskModel[Any]:
    """Return the fitted model, which may end a pipeline or have won a grid search."""
    model = fitted
    while not isinstance(model, RiskModel):
        # This test comes first. A frozen PlateauSearch forwards its best_estimator_,
        # and following that would skip the search itself.
        if isinstance(model, FrozenEstimator):
            model = model.estimator
        elif hasattr(model, "steps"):
            _, model = model.steps[-1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        else:
            raise TypeError(
                "fitted must be a fitted HillEstimator, BoundedHillEstimator, "
                "CutoffEstimator, PlateauSearch or TailRiskEstimator, got "
                f"{type(fitted).__name__}. Fit the data first, as in "
                "PlateauSearch().fit(x)."
            )
    check_is_fitted(model)
    return model
