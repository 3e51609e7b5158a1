"""What every fitted model can say of its own fit, whoever chose its window."""

from typing import Any

import numpy as np
from joblib import Parallel
from numpy.typing import ArrayLike
from sklearn.base import DensityMixin
from sklearn.frozen import FrozenEstimator
from sklearn.utils.validation import check_is_fitted

from ._fitting.fit import Fit
from ._hypotheses.alternatives import compare
from ._hypotheses.bootstrap import check_resamplable
from ._hypotheses.goodness import bootstrap_test
from ._hypotheses.truncation import missing_and_pvalue
from ._plateaus.finder import Settings
from ._risk.score import cell_log_probability
from ._risk_model import RiskModel
from ._summary.findings import Findings, misfit_doubt, or_reason
from ._summary.report import Summary, report
from ._typing import Array, Numbers
from ._validation.columns import Columns, warn
from ._validation.parameters import (
    check_count,
    check_generator,
    check_level,
)
from ._validation.rows import (
    check_censored,
    check_one_recording,
    check_upper,
    check_weights,
)
from ._validation.table import Table


class TailModel(DensityMixin, RiskModel):
    """Base of the estimators and the search."""

    def _truncation_fits(self) -> list[Fit]:
        """Return the fits above whose lower bounds a cut is to be looked for."""
        return self._fits()

    def _search_settings(self) -> Settings | None:
        """Return what it takes to repeat the search, if there was one."""
        return None

    def _verdicts(self) -> list[tuple[str | None, str | None]]:
        """Return the doubt about each window, and any other remark on it."""
        return [(misfit_doubt(fit), None) for fit in self._fits()]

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
