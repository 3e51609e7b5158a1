"""The estimator that finds its own window.

The search itself is in `_plateaus`. Besides the keys that `_base.storage` lists, a
fitted search has these in its ``_state``:

- ``"search"`` has the `SearchSettings`, with which a bootstrap repeats the search.
- ``"findings"`` has each column's ``"doubt"``, ``"remark"`` and ``"has_rival"``, and
  under ``"belief"`` any posterior of its ``alpha``.

`_formats.format_5` lists the keys of a search that an earlier release saved.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from ._base.arguments import PerRow, Training, read_training
from ._base.docstrings import FIT_SECTIONS, with_sections
from ._base.power_law_model import PowerLawModel
from ._cutoff import CutoffEstimator
from ._data.design.clusters import INDEPENDENT
from ._data.sample.sorted_sample import Sample
from ._data.windows.selection import Bounds
from ._estimators import BoundedHillEstimator, HillEstimator, WindowEstimator
from ._fitting.cutoff import cutoff_interval
from ._fitting.fit import Fit
from ._formats import format_2, format_5
from ._hypotheses.scope import rows_to_compare, truncation_after_search
from ._hypotheses.winner import confirmed
from ._plateaus.finder import KS, SCORINGS, SearchResult, SearchSettings, find_window
from ._plateaus.interval import ExponentPosterior, search_intervals
from ._plateaus.verdict import Verdict
from ._risk.power_tail import Intervals
from ._typing import Array, Numbers
from ._validation.columns import ColumnLabels
from ._validation.hints import hint_at_sampling
from ._validation.parameters import check_grid, check_level, check_n_jobs, check_option
from ._validation.published_rule import (
    check_ks_bounds,
    check_ks_options,
    check_ks_sample,
    on_counts,
)


def _fits_a_cutoff(search: "PlateauSearch") -> bool:
    estimator = getattr(search, "best_estimator_", search.estimator)
    return isinstance(estimator, CutoffEstimator)


class PlateauSearch(PowerLawModel):
    """Find the range of values on which the data is a power law, and fit it there.

    That range is the *window* ``[L, R]``, and on it the density is proportional to
    ``x**-mu``. A *plateau* is a window inside which the estimate of ``mu`` stays the
    same, to within its own noise.

    The candidate windows have their bounds on a grid of ranks, and each is tested for a
    change of slope. By default, a model of the whole density then says which part of
    the data is the power law, and the stable window that best represents that part
    wins. The window is bounded above only if there is strong evidence for that. If
    another part of the data may be the power law that you mean, a warning names it.

    Parameters
    ----------
    estimator : HillEstimator, BoundedHillEstimator, CutoffEstimator or None
        The estimator whose ``l`` and ``r`` are searched for, within its ``xmin`` and
        ``xmax``. For a `HillEstimator`, only ``l`` is. The default, None, stands for
        ``BoundedHillEstimator(ties="rounded")``, or for ``HillEstimator()`` if
        ``scoring="ks"``. For counts, pass an estimator with ``ties="discrete"``. To fit
        an exponential cutoff too, pass a `CutoffEstimator`.
    l_grid, r_grid : array-like of int or float, or None, default=None
        The candidates for the lower and the upper bound, as ranks counted from the
        largest value, or as shares of the positive observations. ``r=0`` leaves the
        window unbounded above. A rank that falls among equal values moves outward to
        take in all of them, and ranks past the end of the sample are skipped. None
        stands for a geometric grid, or for every distinct value if ``scoring="ks"``.
        The two grids may make up to ten million windows.
    n_jobs : int or None, default=None
        The number of columns that are searched at once, as in joblib. It never changes
        the result.
    sampling : {"independent", "serial", "survey"} or None, default=None
        How the rows were drawn, as in `BoundedHillEstimator`. With None, the
        estimator's own ``sampling`` applies.
    scoring : {"stability", "ks"} or None, default=None
        The rule that scores the windows. None is the model of the whole density, which
        is the more accurate. With "stability", the winner is the most precise window
        that stays stable when it is extended downward and leaves out little of the top.
        Its score is ``-ln(stderr * (1 + 25 * skipped)) - max(z - 2, 0)**2``. There
        ``skipped`` is the share of the rows above ``R``, and ``z`` is the mean
        instability of the candidates with the same ``r`` and 1 to 2.5 times the ``l``.

        "ks" is the rule of Clauset, Shalizi and Newman (2009), which powerlaw and
        igraph use. Its score is minus the Kolmogorov-Smirnov distance, and ``L_`` is
        their ``xmin``. It needs a `HillEstimator` with no upper bound, and rows that
        are exact and independent. Any weights must be whole numbers.

    Attributes
    ----------
    mu_, alpha_, xi_, stderr_, design_effect_, l_, r_, L_, R_, n_window_, n_iter_
        The attributes of ``best_estimator_``, which `BoundedHillEstimator` describes.
        ``stderr_`` takes the window as given, and so is too small. Report
        `confidence_interval`, which allows for the search.
    cutoff_ : float or ndarray of shape (n_features,)
        The scale of the cutoff. It exists only if the estimator is a `CutoffEstimator`.
    plateau_found_ : bool or ndarray of shape (n_features,)
        Whether the chosen window is a convincing plateau. If it is not, `fit` warns and
        says why, and ``mu_`` is only the mean slope on the window. One reason is that
        a smooth curve, such as a lognormal, explains the data clearly better.
    best_params_ : dict
        The winner's ranks ``l`` and ``r``. After a fit to 2-D data, each is a list.
    best_estimator_ : HillEstimator, BoundedHillEstimator or CutoffEstimator
        The estimator, fitted with ``best_params_``.
    best_score_ : float or ndarray of shape (n_features,)
        The winner's ``score`` in ``results_``, which is the greatest of its column. It
        is not the held-out score that the method `score` returns.
    results_ : dict of ndarray
        A table with a row for each candidate, ready for ``pandas.DataFrame``. Its
        fields are ``column`` (the column's position), ``l``, ``r``, ``L``, ``R``,
        ``mu``, ``stderr``, ``instability`` and ``score``. The instability is the
        largest z-score for a change of slope inside the window. Values up to 3 arise
        by chance. If ``stderr`` is under 0.01, it is multiplied by ``stderr / 0.01``,
        so that a bend too slight to move ``mu`` does not count. With ``scoring="ks"``
        there is no instability, and the table has only the candidates that had to be
        measured in full. The others were shown to have a greater distance.
    plateaus_ : numpy.recarray
        One record for each distinct stable region, with the fields of ``results_``.
        A column's first record is its winner.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names. It exists only if they are all strings.

    See Also
    --------
    BoundedHillEstimator : Fits a window that you give.
    CutoffEstimator : Fits a power law with an exponential cutoff.
    TailRiskEstimator : Estimates risks, where the exponent may drift.
    goodness_of_fit : Tests the power law on the window found.

    Examples
    --------
    A Pareto distribution with ``mu = 2.2`` is recorded by a gauge that stops at 15. The
    search ends its window below the values that pile up there:

    >>> import numpy as np
    >>> from tailest import PlateauSearch
    >>> x = np.minimum(1 + np.random.default_rng(0).pareto(1.2, 10_000), 15)
    >>> search = PlateauSearch().fit(x)
    >>> print(f"{search.mu_:.1f}", search.R_ < 15, search.plateau_found_)
    2.2 True True
    """

    _is_search = True

    def __init__(
        self,
        estimator: WindowEstimator | None = None,
        *,
        l_grid: ArrayLike | None = None,
        r_grid: ArrayLike | None = None,
        n_jobs: int | None = None,
        sampling: str | None = None,
        scoring: str | None = None,
    ) -> None:
        self.estimator = estimator
        self.l_grid = l_grid
        self.r_grid = r_grid
        self.n_jobs = n_jobs
        self.sampling = sampling
        self.scoring = scoring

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
    ) -> "PlateauSearch":
        """Find the window of each column and estimate the exponent there.

        {shared sections}
        """
        estimator = self._new_estimator()
        n_jobs = check_n_jobs(self.n_jobs)
        settings = self._settings(estimator)
        per_row = PerRow(
            sample_weight=sample_weight,
            censored=censored,
            upper=upper,
            threshold=threshold,
            groups=groups,
        )
        training = read_training(
            X, y, per_row, ties=settings.ties, sampling=estimator.sampling
        )
        settings = settings._replace(ties=training.ties)
        table = training.table
        asked = self._asked_bounds(estimator, table.columns)
        if settings.scoring == KS:
            table.columns.each(check_ks_sample, training.samples)
            if self.estimator is None:
                table.columns.warn(dict(enumerate(map(on_counts, training.samples))))

        results = _search_columns(training, asked, settings, n_jobs)
        chosen = [result.bounds for result in results]
        fits, n_steps = estimator._solve(training, chosen)
        verdicts = [
            confirmed(result.verdict, fit)
            for result, fit in zip(results, fits, strict=True)
        ]
        hint_at_sampling(table, training.samples, training.weights)
        _warn_of_verdicts(table.columns, verdicts, settings)

        is_1d = table.ndim < 2
        estimator.l, estimator.r = _ranks_as_parameters(chosen, is_1d)
        estimator._store(table, fits, n_steps)
        self._adopt(estimator)
        self._state["search"] = settings.to_state()
        self._state["findings"] = list(map(_finding, verdicts, results))
        self.best_estimator_ = estimator
        # These are lists of their own, so changing them leaves the estimator as it is.
        l, r = _ranks_as_parameters(chosen, is_1d)
        self.best_params_ = {"l": l, "r": r}
        self._store_results(results)
        self.plateau_found_ = self._shaped([each.doubt is None for each in verdicts])
        return self

    def set_params(self, **params: Any) -> "PlateauSearch":
        """Set the parameters of the search or of its estimator.

        This works even if ``estimator`` is None, which is then replaced by the default
        estimator.

        Parameters
        ----------
        **params : dict
            The new values by name. Those of the estimator have the prefix
            ``estimator__``, as in ``estimator__xmin=10``.

        Returns
        -------
        self
            The search.
        """
        has_nested = any(name.startswith("estimator__") for name in params)
        if has_nested and params.get("estimator", self.estimator) is None:
            scoring = params.get("scoring", self.scoring)
            params["estimator"] = _default_estimator(scoring)
        return super().set_params(**params)

    @available_if(_fits_a_cutoff)
    def cutoff_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return a confidence interval for the cutoff, by profile likelihood.

        This method exists only if the estimator is a `CutoffEstimator`. To allow for
        the search, the interval also holds the best cutoff at each limit of
        `confidence_interval`. That of ``best_estimator_`` takes the window as exact.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level.

        Returns
        -------
        low, high : float or ndarray of shape (n_features,)
            The ends of the interval, in the data's units. ``high`` is infinite if a
            pure power law is plausible.
        """
        fits = self._fits()
        level = check_level(level)
        pairs = zip(fits, self._reported_intervals(level), strict=True)
        limits = [cutoff_interval(fit, level, alphas) for fit, alphas in pairs]
        low, high = np.transpose(limits)
        return self._shaped(low), self._shaped(high)

    # The steps of `fit`.

    def _new_estimator(self) -> WindowEstimator:
        """Return an unfitted copy of the estimator, with the search's ``sampling``."""
        if self.estimator is None:
            estimator: WindowEstimator = _default_estimator(self.scoring)
        elif isinstance(self.estimator, WindowEstimator):
            estimator = clone(self.estimator)
        else:
            raise TypeError(
                "estimator must be a HillEstimator(...), a BoundedHillEstimator(...), "
                f"a CutoffEstimator(...) or None, got {self.estimator!r}."
            )
        if self.sampling is None:
            return estimator
        if estimator.sampling not in (INDEPENDENT, self.sampling):
            raise ValueError(
                f"sampling={self.sampling!r} contradicts the estimator's "
                f"{estimator.sampling!r}. Set it in one place."
            )
        return estimator.set_params(sampling=self.sampling)

    def _settings(self, estimator: WindowEstimator) -> SearchSettings:
        """Check and gather the parameters that do not depend on the data."""
        ties, sampling = estimator._check_options()
        if self.scoring is not None:
            check_option("scoring", self.scoring, [name for name in SCORINGS if name])
        if self.scoring == KS:
            name = type(estimator).__name__
            check_ks_options(
                name, estimator._bounded, ties.name, estimator.endpoints, sampling
            )
        l_grid = check_grid("l_grid", self.l_grid)
        r_grid = check_grid("r_grid", self.r_grid)
        if r_grid is not None and not estimator._bounded:
            raise ValueError(
                f"r_grid={self.r_grid!r} was given, but a HillEstimator has no upper "
                "bound to search for. Use a BoundedHillEstimator, or r_grid=None."
            )
        return SearchSettings(
            ties=ties,
            endpoints=estimator.endpoints,
            bounded=estimator._bounded,
            l_grid=l_grid,
            r_grid=r_grid,
            has_cutoff=estimator._has_cutoff,
            scoring=self.scoring,
        )

    def _asked_bounds(
        self, estimator: WindowEstimator, columns: ColumnLabels
    ) -> list[Bounds]:
        """Return the bounds within which each column is to be searched."""
        asked = estimator._check_bounds(columns)
        if self.scoring == KS:
            for bounds in asked:
                check_ks_bounds(bounds)
        return asked

    def _check_parameters(self, columns: ColumnLabels) -> None:
        estimator = self._new_estimator()
        check_n_jobs(self.n_jobs)
        self._settings(estimator)
        self._asked_bounds(estimator, columns)

    def _adopt(self, estimator: WindowEstimator) -> None:
        """Take over a fitted estimator's attributes.

        The two then share one list of columns, so joblib saves the data only once.
        """
        for name in ("feature_names_in_", "cutoff_"):
            self.__dict__.pop(name, None)
        for name, value in vars(estimator).items():
            if name.endswith("_") and not name.startswith("_"):
                setattr(self, name, value)
        self._state = dict(estimator._state)

    def _store_results(self, results: Sequence[SearchResult]) -> None:
        """Set the public tables of candidates and plateaus."""
        candidates = _joined_candidates(results)
        plateau_rows = _plateau_rows(results)
        winner_rows = [rows[0] for rows in plateau_rows]
        # The scan only approximates a design effect, or the fit of a cutoff. The
        # winners' rows show what their own fits report.
        candidates["mu"][winner_rows] = self.mu_
        candidates["stderr"][winner_rows] = self.stderr_
        self.results_ = candidates
        self.plateaus_ = _as_records(candidates, np.concatenate(plateau_rows))
        self.best_score_ = self._shaped(candidates["score"][winner_rows])

    # Reading the saved state.

    def _migrate(self, version: int) -> None:
        if version <= 2:
            format_2.update_search(self, version)
        else:
            super()._migrate(version)
        if version <= 5:
            format_5.update_search(self)

    def _has_earlier_rules(self) -> bool:
        return self._state.get("earlier_rules", False)

    def _search_settings(self) -> SearchSettings:
        return SearchSettings.from_state(self._state["search"])

    def _verdicts(self) -> list[Verdict]:
        check_is_fitted(self)
        return [
            Verdict(
                saved["doubt"], remark=saved["remark"], has_rival=saved["has_rival"]
            )
            for saved in self._state["findings"]
        ]

    # Intervals and tests, which allow for a window that was chosen from the data.

    def _alpha_intervals(self, fit: Fit, j: int) -> Intervals:
        belief = self._state["findings"][j].get("belief")
        posterior = None if belief is None else ExponentPosterior.from_state(belief)
        if self._has_earlier_rules():
            return partial(format_5.search_intervals, fit, posterior)
        return partial(search_intervals, fit, posterior)

    def _truncation_test(self, fit: Fit, j: int) -> tuple[float, float]:
        if self._has_earlier_rules():
            return format_5.truncation_test(fit, self._state, j)
        return truncation_after_search(fit)

    def _rows_to_compare(self, fit: Fit) -> Fit:
        if self._has_earlier_rules():
            return format_5.rows_to_compare(fit, self._state)
        return rows_to_compare(fit)


def _default_estimator(scoring: Any) -> WindowEstimator:
    is_ks = isinstance(scoring, str) and scoring == KS
    return HillEstimator() if is_ks else BoundedHillEstimator(ties="rounded")


def _search_column(
    sample: Sample,
    bounds: Bounds,
    j: int,
    settings: SearchSettings,
    columns: ColumnLabels,
) -> SearchResult:
    with columns.blame(j):
        return find_window(sample, bounds, settings)


def _search_columns(
    training: Training,
    asked: Sequence[Bounds],
    settings: SearchSettings,
    n_jobs: int | None,
) -> list[SearchResult]:
    """Find each column's window within the bounds that were asked for."""
    samples = training.samples
    search = partial(_search_column, settings=settings, columns=training.table.columns)
    # A single column is not worth starting workers for.
    if len(samples) == 1:
        return [search(samples[0], asked[0], 0)]
    return Parallel(n_jobs)(
        delayed(search)(sample, asked[j], j) for j, sample in enumerate(samples)
    )


def _finding(verdict: Verdict, result: SearchResult) -> dict[str, Any]:
    """Return what is kept of a column's search, under keys of the saved format."""
    return {
        "doubt": verdict.doubt,
        "remark": verdict.remark,
        "has_rival": verdict.has_rival,
        "belief": None if result.posterior is None else result.posterior.to_state(),
    }


def _warn_of_verdicts(
    columns: ColumnLabels, verdicts: Sequence[Verdict], settings: SearchSettings
) -> None:
    """Warn of each column that has no plateau, and then give the other remarks."""
    remedy = "PlateauSearch()" if settings.scoring == KS else "BoundedHillEstimator"
    advice = "" if settings.bounded else f" If the data is cut off, use {remedy}."
    doubts = {
        j: f"No convincing plateau: {verdict.doubt}. mu_ is only the mean slope on "
        "that window, so do not claim a power law. Look at TailDisplay, and for risks "
        f"use TailRiskEstimator.{advice}"
        for j, verdict in enumerate(verdicts)
        if verdict.doubt is not None
    }
    columns.warn(doubts)
    columns.warn({j: verdict.remark for j, verdict in enumerate(verdicts)})


def _ranks_as_parameters(chosen: Sequence[Bounds], is_1d: bool) -> tuple[Any, Any]:
    """Return ``l`` and ``r`` as an estimator takes them: a list each, for 2-D data."""
    if is_1d:
        return chosen[0].l, chosen[0].r
    return [bounds.l for bounds in chosen], [bounds.r for bounds in chosen]


def _joined_candidates(results: Sequence[SearchResult]) -> dict[str, Array]:
    """Put the columns' tables of candidates one under another."""
    tables = [result.candidates for result in results]
    sizes = [len(table["l"]) for table in tables]
    joined = {"column": np.repeat(np.arange(len(tables)), sizes)}
    for field in tables[0]:
        joined[field] = np.concatenate([table[field] for table in tables])
    return joined


def _plateau_rows(results: Sequence[SearchResult]) -> list[Array]:
    """Return the rows of each column's plateaus in the joined table, winner first."""
    rows = []
    first_row = 0
    for result in results:
        rows.append(first_row + np.array(result.plateau_rows))
        first_row += len(result.candidates["l"])
    return rows


def _as_records(table: dict[str, Array], rows: Array) -> np.recarray:
    """Return some rows of a table as a record array."""
    dtype = [(field, values.dtype) for field, values in table.items()]
    records = np.empty(len(rows), dtype)
    for field, values in table.items():
        records[field] = values[rows]
    return records.view(np.recarray)
