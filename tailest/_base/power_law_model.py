"""What every fitted power law stores and says of itself, whoever chose its window."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel
from numpy.typing import ArrayLike

from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._formats import format_2
from .._hypotheses.alternatives import Outcome, compare
from .._hypotheses.bootstrap import check_resamplable
from .._hypotheses.goodness import bootstrap_test
from .._hypotheses.truncation import missing_and_pvalue
from .._plateaus.finder import Settings
from .._summary.findings import Findings, misfit_doubt, or_reason
from .._summary.report import Summary, report
from .._typing import Array, Numbers
from .._validation.columns import ColumnLabels
from .._validation.parameters import check_count, check_generator, check_level
from .._validation.table import Table
from .power_law_risks import PowerLawRisks
from .risk_model import check_fitted


def _whole_if_possible(counts: ArrayLike) -> Array:
    """Return ranks or counts as integers, unless fractional weights forbid it."""
    array = np.asarray(counts)
    whole = ((array == np.rint(array)) & (array < 2.0**63)).all()
    return array.astype(np.int64) if whole else array


class PowerLawModel(PowerLawRisks):
    """Base of Hill's estimator, the bounded one and the search."""

    _fit_type = Fit

    def _migrate(self, version: int) -> None:
        if version <= 2:
            format_2.update_estimator(self, version)

    def _store(self, table: Table, fits: Sequence[Fit], n_iter: ArrayLike) -> None:
        self._store_columns(table, fits)
        alpha = np.array([fit.alpha for fit in fits])
        windows = [fit.window for fit in fits]
        self.mu_ = self._shaped(alpha + 1)
        self.alpha_ = self._shaped(alpha)
        with np.errstate(divide="ignore"):
            self.xi_ = self._shaped(1 / alpha)
        self.stderr_ = self._shaped([fit.stderr for fit in fits])
        self.design_effect_ = self._shaped([fit.effect.estimate for fit in fits])
        self.l_ = self._shaped(_whole_if_possible([w.l for w in windows]))
        self.r_ = self._shaped(_whole_if_possible([w.r for w in windows]))
        self.L_ = self._shaped([w.L for w in windows])
        self.R_ = self._shaped([fit.R for fit in fits])
        self.n_window_ = self._shaped(_whole_if_possible([w.size for w in windows]))
        self.n_iter_ = self._shaped(n_iter)

    def _reported_intervals(self, level: float) -> list[Interval]:
        fits = enumerate(self._fits())
        return [self._alpha_intervals(fit, j)(level)[0] for j, fit in fits]

    def _test_for_a_cut(self, fit: Fit, j: int) -> tuple[float, float]:
        """Return the statistic and the p-value of column j's `truncation_test`."""
        return missing_and_pvalue(fit)

    def _compare(self, fit: Fit) -> dict[str, Outcome]:
        """Return one column's `compare_alternatives`."""
        return compare(fit)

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
            total[rows] += fit.distribution().log_density(data[rows, j])
        return total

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
        low, high = np.array(self._reported_intervals(check_level(level))).T + 1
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
                [fit], settings, ColumnLabels([0]), n_resamples, rng, Parallel()
            )
            return float(test[1][0])

        def truncation(fit: Fit, j: int) -> float:
            return self._test_for_a_cut(fit, j)[1]

        labels, searched = self._columns().names, settings is not None
        alphas, verdicts = self._reported_intervals(level), self._verdicts()
        found = [
            Findings(
                label=labels[j],
                fit=fit,
                level=level,
                alphas=alphas[j],
                searched=searched,
                doubt=verdicts[j][0],
                remark=verdicts[j][1],
                truncation=or_reason(partial(truncation, j=j), fit),
                alternatives=or_reason(self._compare, fit),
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
        draws = [
            fit.distribution().inverse_survival(1 - rng.random(n_samples))
            for fit in fits
        ]
        return draws[0] if self._state["scalar"] else np.column_stack(draws)


def check_model(fitted: Any) -> PowerLawModel:
    """Return what `check_fitted` does, if that is a power law."""
    model = check_fitted(fitted)
    if not isinstance(model, PowerLawModel):
        raise TypeError(
            f"fitted must be a fitted power law, but a {type(model).__name__} has no "
            "window. Fit one first, as in PlateauSearch().fit(x)."
        )
    return model
