"""What every fitted power law stores and says of itself, whoever chose its window."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel
from numpy.typing import ArrayLike

from .._fitting.cutoff import cutoff_interval, given_window_interval
from .._fitting.fit import Fit
from .._fitting.interval import Interval
from .._formats import format_2
from .._hypotheses.alternatives import AlternativeFit, compare
from .._hypotheses.bootstrap import check_resamplable
from .._hypotheses.goodness import bootstrap_test
from .._hypotheses.truncation import truncation_result
from .._plateaus.finder import SearchSettings, is_ks
from .._plateaus.verdict import Verdict
from .._summary.findings import FitAndTests, misfit_doubt, or_reason
from .._summary.report import Summary, report
from .._typing import Array, Numbers
from .._validation.columns import ColumnLabels
from .._validation.parameters import (
    check_count,
    check_generator,
    check_level,
    check_n_resamples,
)
from .._validation.table import Table
from .power_law_risks import PowerLawRisks
from .risk_model import check_fitted

# The least number that is too large for a 64-bit integer.
_INT64_LIMIT = 2.0**63


def _whole_if_possible(counts: ArrayLike) -> Array:
    """Return ranks or counts as integers, unless fractional weights forbid it."""
    array = np.asarray(counts)
    are_whole = np.all((array == np.rint(array)) & (array < _INT64_LIMIT))
    return array.astype(np.int64) if are_whole else array


def _goodness_pvalue(
    fit: Fit, settings: SearchSettings | None, n_resamples: int, rng: Any
) -> float | str:
    """Return the p-value of `goodness_of_fit` for a summary, or how to ask for it."""
    if n_resamples == 0:
        return "Pass n_resamples=999 for a bootstrap."
    check_resamplable(fit, settings)
    _, pvalues, _ = bootstrap_test(
        [fit], settings, ColumnLabels([0]), n_resamples, rng, Parallel()
    )
    return float(pvalues[0])


class PowerLawModel(PowerLawRisks):
    """The base of the estimators on a given window, and of `PlateauSearch`."""

    _fit_type = Fit

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version <= 2:
            format_2.update_estimator(self, version)

    def _store(self, table: Table, fits: Sequence[Fit], n_iter: ArrayLike) -> None:
        """Keep the fits, and set the public attributes from them."""
        self._store_columns(table, fits)
        alpha = np.array([fit.alpha for fit in fits])
        windows = [fit.window for fit in fits]
        self.mu_ = self._shaped(alpha + 1)
        self.alpha_ = self._shaped(alpha)
        with np.errstate(divide="ignore"):
            self.xi_ = self._shaped(1 / alpha)
        self.stderr_ = self._shaped([fit.stderr for fit in fits])
        self.design_effect_ = self._shaped([fit.effect.estimate for fit in fits])
        self.l_ = self._shaped(_whole_if_possible([window.l for window in windows]))
        self.r_ = self._shaped(_whole_if_possible([window.r for window in windows]))
        self.L_ = self._shaped([window.L for window in windows])
        self.R_ = self._shaped([fit.R for fit in fits])
        sizes = [window.size for window in windows]
        self.n_window_ = self._shaped(_whole_if_possible(sizes))
        self.n_iter_ = self._shaped(n_iter)

    # These take the window as given. `PlateauSearch` overrides them, and
    # `_alpha_intervals`, to allow for having chosen it from the data.

    def _truncation_test(self, fit: Fit, j: int) -> tuple[float, float]:
        """Return the statistic and the p-value of column j's `truncation_test`."""
        return truncation_result(fit)

    def _rows_to_compare(self, fit: Fit) -> Fit:
        """Return the window on which one column's alternatives are fitted."""
        return fit

    def _search_settings(self) -> SearchSettings | None:
        """Return what it takes to repeat the search, or None if there was none."""
        return None

    def _verdicts(self) -> list[Verdict]:
        """Return the verdict on each column's window."""
        return [Verdict(doubt=misfit_doubt(fit)) for fit in self._fits()]

    # What the public methods are made from.

    def _reported_intervals(self, level: float) -> list[Interval]:
        """Return each column's confidence interval for ``alpha``."""
        intervals = []
        for j, fit in enumerate(self._fits()):
            intervals_at = self._alpha_intervals(fit, j)
            reported, _for_risks = intervals_at(level)
            intervals.append(reported)
        return intervals

    def _compare(self, fit: Fit) -> dict[str, AlternativeFit]:
        """Return one column's `compare_alternatives`."""
        return compare(self._rows_to_compare(fit))

    def _truncation_pvalue(self, fit: Fit, j: int) -> float:
        _, pvalue = self._truncation_test(fit, j)
        return pvalue

    def score_samples(self, X: ArrayLike) -> Array:
        """Return the log density of the fitted power law at each row of ``X``.

        The density integrates to 1 over the window ``[L_, R_]``, so it is conditional
        on lying there. To compare different windows, use `score`.

        Parameters
        ----------
        X : array-like of shape (n,) or (n, n_features)
            Values in the units of the data. Missing entries are skipped.

        Returns
        -------
        ndarray of shape (n,)
            The log density, summed over the columns. For ``ties="discrete"`` it is
            the log probability. It is ``-inf`` outside the window, and NaN for a row
            whose entries are all missing.
        """
        data = self._check_new_data(X).data
        is_present = ~np.isnan(data)
        total = np.where(is_present.any(axis=1), 0.0, np.nan)
        for j, fit in enumerate(self._fits()):
            rows = is_present[:, j]
            total[rows] += fit.distribution().log_density(data[rows, j])
        return total

    def confidence_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return a confidence interval for the exponent ``mu``.

        Subtract 1 from both ends for the tail index ``alpha``. An estimator on a given
        window takes the power law there as exact. `PlateauSearch` widens the interval,
        to allow for a gradual start and for a cutoff inside the window that it chose.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level.

        Returns
        -------
        low, high : float or ndarray of shape (n_features,)
            The ends of the interval.
        """
        # Shape (n_columns, 2).
        alpha_intervals = np.array(self._reported_intervals(check_level(level)))
        low, high = alpha_intervals.T + 1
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
            If it is positive, the bootstrap test `goodness_of_fit` is run too, with
            this many resamples.
        random_state : int, RandomState, Generator or None, default=None
            The seed of those resamples. Pass an int for the same result every time.

        Returns
        -------
        Summary
            Print it to read the report. ``summary.to_frame()``, or
            ``pandas.DataFrame(summary)``, is a table with a row for each column.
        """
        fits = self._fits()
        level = check_level(level)
        n_resamples = check_n_resamples(n_resamples, 0)
        rng = check_generator(random_state)
        settings = self._search_settings()
        labels = self._columns().names
        intervals = self._reported_intervals(level)
        verdicts = self._verdicts()
        goodness_pvalue = partial(
            _goodness_pvalue, settings=settings, n_resamples=n_resamples, rng=rng
        )
        findings = []
        for j, fit in enumerate(fits):
            compared = self._rows_to_compare(fit)
            if self._is_search:
                exact, widened = given_window_interval(fit, level), intervals[j]
            else:
                exact, widened = intervals[j], None
            cutoffs = cutoff_interval(fit, level, widened) if fit.cutoff else None
            findings.append(
                FitAndTests(
                    label=labels[j],
                    fit=fit,
                    level=level,
                    alphas=intervals[j],
                    exact_alphas=exact,
                    cutoffs=cutoffs,
                    searched=self._is_search,
                    by_ks=is_ks(settings),
                    verdict=verdicts[j],
                    truncation=or_reason(partial(self._truncation_pvalue, j=j), fit),
                    compared=compared,
                    alternatives=or_reason(compare, compared),
                    goodness=or_reason(goodness_pvalue, fit),
                )
            )
        return report(findings, named=not self._is_fitted_to_1d())

    def sample(self, n_samples: int = 1, random_state: Any = None) -> Array:
        """Draw random values from the fitted power law.

        All the draws lie in the window ``[L_, R_]``. They say nothing of the data
        outside it.

        Parameters
        ----------
        n_samples : int, default=1
            The number of draws.
        random_state : int, RandomState, Generator or None, default=None
            Pass an int for the same draws every time.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_features)
            The draws. They are rounded, or whole, if ``ties`` says that the data is.
        """
        fits = self._fits()
        n_samples = check_count("n_samples", n_samples, 1)
        rng = check_generator(random_state)
        # Inverse transform sampling. 1 - random() is never 0, whose inverse may be inf.
        draws = [
            fit.distribution().inverse_survival(1 - rng.random(n_samples))
            for fit in fits
        ]
        return self._stacked(draws)


def check_power_law(fitted: Any) -> PowerLawModel:
    """Return the model that `check_fitted` finds, if it is a power law."""
    model = check_fitted(fitted)
    if not isinstance(model, PowerLawModel):
        raise TypeError(
            f"fitted must be a fitted power law, but a {type(model).__name__} has no "
            "window. Fit one first, as in PlateauSearch().fit(x)."
        )
    return model
