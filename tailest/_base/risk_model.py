"""What any model of a tail can be asked: its risk numbers, and its score."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import DensityMixin
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from .._data.design.clusters import SERIAL
from .._data.reading import RawColumn
from .._risk.answers import Estimate, on_rows_left_out
from .._risk.limits import Tail
from .._risk.measures import Measure, Premium, Probability, Quantile
from .._risk.score import class_log_probability
from .._typing import Array, Numbers
from .._validation.columns import warn
from .._validation.parameters import check_level, check_rates
from .._validation.table import Table, check_layers, check_periods, check_probabilities
from .arguments import PerRow, read_rows
from .storage import F, StoredColumns

# Given each column's answers, a function of this type returns them in the user's shape.
Arrange = Callable[[Sequence[Array]], Numbers]
_PER_ROW = dict.fromkeys(PerRow._fields, True)


def like_values(table: Table) -> tuple[list[Array], Arrange]:
    """Return each column's values, and what puts their answers in their places."""
    data, present = table.data, ~np.isnan(table.data.T)

    def arrange(per_column: Sequence[Array]) -> Numbers:
        result = np.full(data.shape, np.nan)
        result.T[present] = np.concatenate(per_column)
        return result.reshape(data.shape[: table.ndim]) if table.ndim else result.item()

    return [x[~np.isnan(x)] for x in data.T], arrange


def check_confidence(confidence: Any) -> float | None:
    return None if confidence is None else check_level(confidence, "confidence")


def arranged(results: Sequence[Sequence[Array]], arrange: Arrange) -> Numbers:
    """Return the columns' values, or an `Estimate` if each comes with its limits."""
    parts = [arrange(part) for part in zip(*results, strict=True)]
    return Estimate(*parts) if len(parts) > 1 else parts[0]


def _on_routing() -> str:
    """Say what a grid search needs, to pass the arguments of ``fit`` to ``score``."""
    if not get_config()["enable_metadata_routing"]:
        return "A grid search needs sklearn.set_config(enable_metadata_routing=True)."
    return (
        "A grid search over a Pipeline needs scikit-learn 1.8 or later for that. With "
        "an earlier one, transform the data first, and search the estimator alone."
    )


def _mean_score(tail: Tail, column: RawColumn) -> float:
    """Check that held-out rows are recorded as the fit's were, and score them."""
    sample, (x, weights, censored, upper, threshold, _) = tail.sample, column
    if upper is not None and not sample.is_binned:
        raise ValueError("upper was passed to score but not to fit. Pass it to both.")
    is_lacking = {
        "censored": sample.is_censored and censored is None,
        "threshold": sample.has_thresholds and threshold is None,
    }
    for name in is_lacking:
        if is_lacking[name]:
            warn(
                f"{name} was passed to fit but not to score, which takes every value "
                f"as exact and freely drawn. Pass it to both. {_on_routing()}"
            )
    weights = np.ones(len(x)) if weights is None else weights
    rows = ~np.isnan(x) & (weights > 0)
    if not rows.any():
        raise ValueError(
            "X has no data to score: every value is missing. Pass at least one "
            "observation."
        )
    flags = np.zeros(len(x), dtype=bool) if censored is None else censored
    entry = np.zeros(len(x)) if threshold is None else sample.snap(threshold)
    logs = class_log_probability(sample, tail.curve, x[rows], flags[rows], entry[rows])
    return float(np.average(logs, weights=weights[rows] / weights[rows].max()))


class RiskModel(DensityMixin, StoredColumns[F]):
    """Checks the question, asks each column's tail, and shapes the answers."""

    # With metadata routing on, these reach the model without being asked for.
    __metadata_request__fit: ClassVar = _PER_ROW
    __metadata_request__score: ClassVar = _PER_ROW

    def get_metadata_routing(self) -> Any:
        """Return the metadata that this model asks for, as scikit-learn's do.

        A series cannot use ``groups``, and leaves them to a splitter.
        """
        request, params = super().get_metadata_routing(), self.get_params()
        if SERIAL in (params["sampling"], params.get("estimator__sampling")):
            request.fit.add_request(param="groups", alias=False)
            request.score.add_request(param="groups", alias=False)
        return request

    def _tails(self) -> Sequence[Tail]:
        raise NotImplementedError

    def _answer(
        self,
        tails: Sequence[Tail],
        measures: Sequence[Measure],
        confidence: float | None,
        arrange: Arrange,
    ) -> Numbers:
        """Evaluate each column's measure, and let ``arrange`` shape the results."""
        level = check_confidence(confidence)

        def answer(tail: Tail, measure: Measure) -> tuple[list[Array], str | None]:
            value = measure.value(tail.curve)
            limits = tail.limits(measure, value, level) if level else []
            return [value, *limits], tail.caution(measure, value)

        results, cautions = zip(
            *self._columns().each(answer, tails, measures), strict=True
        )
        self._columns().warn(dict(enumerate(cautions)))
        left_out = (on_rows_left_out(tail.sample) for tail in tails)
        self._columns().warn(dict(enumerate(left_out)))
        return arranged(results, arrange)

    def _ask_all_columns(
        self,
        measures: Sequence[Measure],
        shape: tuple[int, ...],
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        """Ask for answers of one shape, and give the columns a last axis."""

        def arrange(per_column: Sequence[Array]) -> Numbers:
            result = np.stack(per_column, axis=-1).reshape(*shape, len(per_column))
            if not self._state["scalar"]:
                return result
            return result[..., 0] if shape else result.item()

        return self._answer(tails, measures, confidence, arrange)

    def _predict(
        self, X: ArrayLike, tails: Sequence[Tail], confidence: float | None
    ) -> Numbers:
        values, arrange = like_values(self._check_new_data(X, allow_infinity=True))
        return self._answer(tails, list(map(Probability, values)), confidence, arrange)

    def _at_levels(
        self,
        kind: Callable[[Array], Measure],
        q: ArrayLike,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        q = check_probabilities(q)
        measures = [kind(q.ravel())] * len(tails)
        return self._ask_all_columns(measures, q.shape, tails, confidence)

    def _return_level(
        self,
        period: ArrayLike,
        rate: Any,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        rates = check_rates(rate, self._columns())
        levels = self._columns().each(check_periods, [period] * len(rates), rates)
        measures = [Quantile(q.ravel()) for q in levels]
        return self._ask_all_columns(measures, levels[0].shape, tails, confidence)

    def _premium(
        self,
        retention: ArrayLike,
        limit: ArrayLike | None,
        tails: Sequence[Tail],
        confidence: float | None,
    ) -> Numbers:
        low, size = check_layers(retention, limit)
        measures = [Premium(low.ravel(), size.ravel())] * len(tails)
        return self._ask_all_columns(measures, low.shape, tails, confidence)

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

        The training sample is cut into cells, finer towards the top. The score is
        the mean log of the probability that `predict` gives to the cell of each
        observation. It is always finite and does not depend on the units.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_features)
            Held-out observations. Missing entries are skipped.
        y : None
            Not used.
        sample_weight : array-like of shape (n,), default=None
            How many times each row was observed.
        censored, upper, threshold : array-like, shaped like X, default=None
            As in ``fit``. Pass those that ``fit`` was given.
        groups : array-like of shape (n,), default=None
            Not used, as a mean over rows is the same however they are grouped. It is
            accepted so that ``fit`` and ``score`` can be given the same arguments.

        Returns
        -------
        float
            The score, summed over columns. Greater is better.
        """
        table = self._check_new_data(X)
        rows = read_rows(X, table, PerRow(sample_weight, censored, upper, threshold))[0]
        return sum(self._columns().each(_mean_score, self._tails(), rows))


def check_fitted(fitted: Any) -> RiskModel[Any]:
    """Return the fitted model, which may end a pipeline or have won a grid search."""
    model = fitted
    while not isinstance(model, RiskModel):
        # A frozen search forwards best_estimator_, which would skip the search.
        if isinstance(model, FrozenEstimator):
            model = model.estimator
        elif hasattr(model, "steps"):
            model = model.steps[-1][1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        else:
            raise TypeError(
                "fitted must be a fitted HillEstimator, BoundedHillEstimator, "
                f"PlateauSearch or TailRiskEstimator, got {type(fitted).__name__}. "
                "Fit the data first, as in PlateauSearch().fit(x)."
            )
    check_is_fitted(model)
    return model
