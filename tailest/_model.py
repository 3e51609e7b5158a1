"""What every fitted tail model can answer, whoever chose its window."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from joblib import Parallel
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from ._base import ColumnFits
from ._fitting.fit import Fit
from ._fitting.interval import window_interval
from ._hypotheses.alternatives import compare
from ._hypotheses.bootstrap import check_resamplable
from ._hypotheses.goodness import bootstrap_test
from ._hypotheses.truncation import missing_and_pvalue
from ._plateaus.finder import Settings
from ._risk.answers import Estimate, caution, confidence_limits, point_answer
from ._risk.limits import Limits
from ._risk.measures import Measure, Premium, Probability, Quantile, Shortfall
from ._risk.score import cell_log_probability
from ._summary.findings import Findings, misfit_doubt, or_reason
from ._summary.report import Summary, report
from ._typing import Array, Numbers
from ._validation.columns import Columns, warn
from ._validation.parameters import (
    check_count,
    check_flag,
    check_generator,
    check_level,
)
from ._validation.rows import (
    check_censored,
    check_one_recording,
    check_upper,
    check_weights,
)
from ._validation.table import Table, check_layers, check_probabilities

Intervals = list[tuple[float, float]]


class TailModel(DensityMixin, ColumnFits):
    """Base of the estimators and the search."""

    def _alpha_intervals(self, level: float, *, for_risk: bool = False) -> Intervals:
        """Return each column's interval for ``alpha``."""
        return [window_interval(fit, level) for fit in self._fits()]

    def _truncation_fits(self) -> list[Fit]:
        """Return the fits above whose lower bounds a cut is to be looked for."""
        return self._fits()

    def _search_settings(self) -> Settings | None:
        """Return what it takes to repeat the search, if there was one."""
        return None

    def _verdicts(self) -> list[tuple[str | None, str | None]]:
        """Return the doubt about each window, and any other remark on it."""
        return [(misfit_doubt(fit), None) for fit in self._fits()]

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

    def score_samples(self, X: ArrayLike) -> Array:
        """Return the log density of the law on the window, summed over columns.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_features)
            Values in the units of the data. Missing entries are skipped.

        Returns
        -------
        ndarray of shape (n,)
            The log density (for ``ties="discrete"``, the log probability). It is
            ``-inf`` outside the window, and NaN for a row that is all missing.
        """
        data = self._check_new_data(X).data
        present = ~np.isnan(data)
        total = np.where(present.any(axis=1), 0.0, np.nan)
        for j, fit in enumerate(self._fits()):
            rows = present[:, j]
            total[rows] += fit.law().log_density(data[rows, j])
        return total

    def _check_recording(
        self, censored: Any, upper: Any, X: Any, table: Table
    ) -> Array | None:
        """Check that held-out data is recorded as the fit's was; return its flags."""
        check_one_recording(censored, upper)
        fits = self._fits()
        if check_upper(upper, X, table) is not None and not fits[0].ties.binned:
            raise ValueError(
                "upper was passed to score but not to fit. Pass it to both."
            )
        if censored is None and any(fit.sample.event_ranks is not None for fit in fits):
            warn(
                "censored was passed to fit but not to score, which takes every value "
                "as exact. In a grid search, pass it on with "
                "sklearn.set_config(enable_metadata_routing=True)."
            )
        return check_censored(censored, X, table)

    def score(
        self,
        X: ArrayLike,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
    ) -> float:
        """Return a held-out score by which windows can be compared.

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
        censored, upper : array-like, shaped like X, default=None
            As in ``fit``. Pass the one that ``fit`` was given.

        Returns
        -------
        float
            The score, summed over columns. Greater is better.
        """
        table = self._check_new_data(X)
        data, flags = table.data, self._check_recording(censored, upper, X, table)
        weights = check_weights(sample_weight, X, len(data))
        weights = np.ones(len(data)) if weights is None else weights
        total = 0.0
        for j, fit in enumerate(self._fits()):
            rows = ~np.isnan(data[:, j]) & (weights > 0)
            if not rows.any():
                raise ValueError(
                    f"{self._columns().label(j)}X has no data to score: every value "
                    "is missing. Pass at least one observation."
                )
            logs = cell_log_probability(
                fit, data[rows, j], None if flags is None else flags[rows, j]
            )
            total += np.average(logs, weights=weights[rows])
        return float(total)

    def confidence_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return a confidence interval for ``mu``. Subtract 1 for ``alpha``.

        An estimator takes its window as given. A search widens the interval to
        allow for having chosen the window from the same data.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level.

        Returns
        -------
        low, high : float or ndarray of shape (n_features,)
            The interval's ends.
        """
        low, high = np.array(self._alpha_intervals(check_level(level))).T + 1
        return self._shaped(low), self._shaped(high)

    def summary(
        self, *, level: float = 0.95, n_resamples: int = 0, random_state: Any = None
    ) -> Summary:
        """Report each column's exponent, window and tests, and what may be claimed.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level of the intervals.
        n_resamples : int, default=0
            If positive, also run `goodness_of_fit` with so many resamples.
        random_state : int, RandomState, Generator or None, default=None
            The seed of those resamples.

        Returns
        -------
        Summary
            It prints as a report, and ``pandas.DataFrame(summary)`` or
            ``summary.to_frame()`` has a row for each column.
        """
        fits, level = self._fits(), check_level(level)
        n_resamples = check_count("n_resamples", n_resamples, 0)
        settings, rng = self._search_settings(), check_generator(random_state)

        def goodness(fit: Fit) -> float | str:
            if not n_resamples:
                return "Pass n_resamples=999 for a bootstrap."
            check_resamplable(fit)
            test = bootstrap_test(
                [fit], settings, Columns([0]), n_resamples, rng, Parallel()
            )
            return float(test[1][0])

        labels, searched = self._columns().names, settings is not None
        alphas, verdicts = self._alpha_intervals(level), self._verdicts()
        tails = self._truncation_fits()
        found = [
            Findings(
                label=labels[j],
                fit=fit,
                level=level,
                alphas=alphas[j],
                searched=searched,
                doubt=verdicts[j][0],
                remark=verdicts[j][1],
                truncation=or_reason(
                    lambda tail: missing_and_pvalue(tail)[1], tails[j]
                ),
                alternatives=or_reason(compare, fit),
                goodness=or_reason(goodness, fit),
            )
            for j, fit in enumerate(fits)
        ]
        return report(found, named=not self._state["scalar"])

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw from the fitted law on the window.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int, RandomState, Generator or None, default=None
            Pass an int for the same draws every time.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_features)
            The draws, rounded or whole if ``ties`` says that the data is.
        """
        fits = self._fits()
        n_samples = check_count("n_samples", n_samples, 1)
        rng = check_generator(random_state)
        draws = [fit.law().inverse_survival(1 - rng.random(n_samples)) for fit in fits]
        return draws[0] if self._state["scalar"] else np.column_stack(draws)


def check_model(fitted: Any) -> TailModel:
    """Return the fitted model, which may end a pipeline or have won a grid search."""
    model = fitted
    while not isinstance(model, TailModel):
        # A frozen search forwards best_estimator_, which would skip the search.
        if isinstance(model, FrozenEstimator):
            model = model.estimator
        elif hasattr(model, "steps"):
            model = model.steps[-1][1]
        elif hasattr(model, "best_estimator_"):
            model = model.best_estimator_
        else:
            raise TypeError(
                "fitted must be a fitted HillEstimator, BoundedHillEstimator or "
                f"PlateauSearch, got {type(fitted).__name__}. Fit the data first, as "
                "in PlateauSearch().fit(x)."
            )
    check_is_fitted(model)
    return model
