"""The estimator that finds its own window."""

from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from ._base.arguments import PerRow, Training, hint_at_sampling, read_training
from ._base.docstrings import FIT_SECTIONS, with_sections
from ._base.power_law_model import PowerLawModel
from ._data.design.clusters import INDEPENDENT
from ._data.sample.sorted_sample import Sample
from ._data.windows.selection import Bounds
from ._estimators import BoundedHillEstimator, WindowEstimator
from ._fitting.fit import Fit
from ._formats import format_2
from ._hypotheses.alternatives import Outcome, compare
from ._hypotheses.scope import least_biased, with_its_top
from ._hypotheses.truncation import missing_and_pvalue
from ._plateaus.finder import SearchResult, Settings, find_window
from ._plateaus.interval import ExponentPosterior, search_intervals
from ._plateaus.verdict import doubt_of_design
from ._risk.power_tail import Intervals
from ._validation.columns import ColumnLabels
from ._validation.parameters import check_grid, check_n_jobs


def _default_estimator() -> BoundedHillEstimator:
    return BoundedHillEstimator(ties="rounded")


def _find_in_column(
    sample: Sample, bounds: Bounds, j: int, settings: Settings, columns: ColumnLabels
) -> SearchResult:
    with columns.blame(j):
        return find_window(sample, bounds, settings)


class PlateauSearch(PowerLawModel):
    """Find the window [L, R] on which the data is a power law, and fit it there.

    A plateau is a window on which the estimate stays put, within its own noise.
    Each candidate on a grid of ranks is tested for a change of slope. A model of the
    whole density says which regime is the power law, and the stable window that best
    stands for it wins. The top is closed only on strong evidence, and a warning names
    any second regime. The density is proportional to ``x**-mu``.

    Parameters
    ----------
    estimator : HillEstimator, BoundedHillEstimator or None, default=None
        The estimator whose ``l`` and ``r`` are searched, inside its ``xmin`` and
        ``xmax``. A ``HillEstimator`` keeps its ``r``. None is
        ``BoundedHillEstimator(ties="rounded")``.
    l_grid, r_grid : array-like of int or float, or None, default=None
        Candidate ranks, or shares of the positive observations. ``r=0`` is the
        open tail. A rank inside a run of equal values moves to the run's outer
        end, and ranks past the sample are skipped. None is a geometric grid.
    n_jobs : int or None, default=None
        The number of columns searched at once, as in joblib. It never changes the
        result.
    sampling : {"independent", "serial", "survey"} or None, default=None
        How the rows were drawn, as in the estimators. None takes the estimator's.

    Attributes
    ----------
    mu_, alpha_, xi_, stderr_, design_effect_, l_, r_, L_, R_, n_window_, n_iter_
        Those of ``best_estimator_``. ``stderr_`` takes the window as given, so
        report `confidence_interval`, which does not.
    plateau_found_ : bool or ndarray of shape (n_features,)
        False, with a warning that says why, if the chosen window is no convincing
        plateau. That includes data which one smooth curve, such as a lognormal,
        explains clearly better. ``mu_`` is then only the mean slope on the window.
    best_params_ : dict
        The ranks ``l`` and ``r``; a list of each after a fit to 2-D data.
    best_estimator_ : HillEstimator or BoundedHillEstimator
        The estimator, fitted with ``best_params_``.
    best_score_ : float or ndarray of shape (n_features,)
        The winner's score, which is the greatest in ``results_``.
    results_ : dict of ndarray
        One row for each candidate, ready for ``pandas.DataFrame``: the position
        of its ``column``, ``l``, ``r``, ``L``, ``R``, ``mu``, ``stderr``,
        ``instability`` (a largest z-score; chance gives up to 3) and ``score``.
    plateaus_ : numpy.recarray
        One record for each distinct stable region, with the fields of
        ``results_``. A column's first record is its winner.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names, if they are all strings.

    See Also
    --------
    BoundedHillEstimator : Fits a window that you give.
    TailRiskEstimator : Estimates risks, where the exponent may drift.
    goodness_of_fit : Tests the power law on the window found.

    Examples
    --------
    A Pareto law with ``mu = 2.2``, recorded by a gauge that stops at 15:

    >>> import numpy as np
    >>> from tailest import PlateauSearch
    >>> x = np.minimum(1 + np.random.default_rng(0).pareto(1.2, 10_000), 15)
    >>> search = PlateauSearch().fit(x)
    >>> print(f"{search.mu_:.1f}", search.R_ < 15, search.plateau_found_)
    2.2 True True
    """

    _searches = True

    def __init__(
        self,
        estimator: WindowEstimator | None = None,
        *,
        l_grid: ArrayLike | None = None,
        r_grid: ArrayLike | None = None,
        n_jobs: int | None = None,
        sampling: str | None = None,
    ) -> None:
        self.estimator = estimator
        self.l_grid = l_grid
        self.r_grid = r_grid
        self.n_jobs = n_jobs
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
    ) -> "PlateauSearch":
        """Find the window of each column and estimate the exponent there.

        {shared sections}
        """
        estimator, n_jobs = self._new_estimator(), check_n_jobs(self.n_jobs)
        ties, sampling = estimator._check_options()
        per_row = PerRow(sample_weight, censored, upper, threshold, groups)
        training = read_training(X, y, per_row, ties=ties, sampling=sampling)
        table, samples = training.table, training.samples
        columns, scalar = table.columns, table.ndim < 2
        bounds = estimator._check_bounds(columns)
        settings = self._settings(estimator, training)

        search = partial(_find_in_column, settings=settings, columns=columns)
        tasks = list(zip(samples, bounds, range(len(samples)), strict=True))
        if len(tasks) == 1:
            findings = [search(*tasks[0])]
        else:
            findings = Parallel(n_jobs)(delayed(search)(*task) for task in tasks)
        bounds = [finding.bounds for finding in findings]
        l, r = [b.l for b in bounds], [b.r for b in bounds]
        estimator.l, estimator.r = (l[0], r[0]) if scalar else (l, r)
        fits, n_steps = estimator._solve(training, bounds)
        findings = [
            found._replace(doubt=found.doubt or doubt_of_design(fit))
            for found, fit in zip(findings, fits, strict=True)
        ]
        hint_at_sampling(training)
        _warn_of_doubts(columns, findings, bounded=settings.bounded)

        estimator._store(table, fits, n_steps)
        self._adopt(estimator)
        self._state["search"] = settings.to_state()
        self._state["findings"] = [finding.to_state() for finding in findings]
        self.best_estimator_ = estimator
        self.best_params_ = {"l": l[0], "r": r[0]} if scalar else {"l": [*l], "r": [*r]}
        self._store_findings(findings)
        return self

    def set_params(self, **params: Any) -> "PlateauSearch":
        """Set parameters, those of the default estimator included.

        Parameters
        ----------
        **params : dict
            Parameters of the search, and ``estimator__name`` for its estimator's.

        Returns
        -------
        self
            The search.
        """
        nested = any(name.startswith("estimator__") for name in params)
        if nested and params.get("estimator", self.estimator) is None:
            params["estimator"] = _default_estimator()
        return super().set_params(**params)

    def _migrate(self, version: int) -> None:
        if version <= 2:
            format_2.update_search(self, version)

    def _adopt(self, estimator: WindowEstimator) -> None:
        """Take over a fitted estimator's attributes.

        The two then share one list of columns, so joblib saves the data only once.
        """
        self.__dict__.pop("feature_names_in_", None)
        for name, value in vars(estimator).items():
            if name.endswith("_") and not name.startswith("_"):
                setattr(self, name, value)
        self._state = dict(estimator._state)

    def _new_estimator(self) -> Any:
        estimator = _default_estimator() if self.estimator is None else self.estimator
        if not isinstance(estimator, WindowEstimator):
            raise TypeError(
                "estimator must be a HillEstimator(...), a BoundedHillEstimator(...) "
                f"or None, got {estimator!r}."
            )
        estimator = estimator if self.estimator is None else clone(estimator)
        if self.sampling is None:
            return estimator
        if estimator.sampling not in (INDEPENDENT, self.sampling):
            raise ValueError(
                f"sampling={self.sampling!r} contradicts the estimator's "
                f"{estimator.sampling!r}. Set it in one place."
            )
        return estimator.set_params(sampling=self.sampling)

    def _settings(self, estimator: WindowEstimator, training: Training) -> Settings:
        l_grid = check_grid("l_grid", self.l_grid)
        r_grid = check_grid("r_grid", self.r_grid)
        if r_grid is not None and not estimator._bounded:
            raise ValueError(
                f"r_grid={self.r_grid!r} was given, but a HillEstimator has no upper "
                "bound to search for. Use a BoundedHillEstimator, or r_grid=None."
            )
        return Settings(
            training.ties, estimator.endpoints, estimator._bounded, l_grid, r_grid
        )

    def _search_settings(self) -> Settings:
        return Settings.from_state(self._state["search"])

    def _store_findings(self, findings: list[SearchResult]) -> None:
        tables = [finding.candidates for finding in findings]
        sizes = [len(table["l"]) for table in tables]
        self.results_ = {
            "column": np.repeat(np.arange(len(tables)), sizes),
            **{name: np.concatenate([t[name] for t in tables]) for name in tables[0]},
        }
        starts = np.cumsum([0, *sizes[:-1]])
        picks = [start + f.picks for start, f in zip(starts, findings, strict=True)]
        # The scan has one design effect for all windows, and a fit has its own.
        winners = [p[0] for p in picks]
        self.results_["mu"][winners], self.results_["stderr"][winners] = (
            self.mu_,
            self.stderr_,
        )
        rows = np.concatenate(picks)
        table = np.empty(len(rows), [(k, v.dtype) for k, v in self.results_.items()])
        for name, field in self.results_.items():
            table[name] = field[rows]
        self.plateaus_ = table.view(np.recarray)
        self.best_score_ = self._shaped(self.results_["score"][winners])
        self.plateau_found_ = self._shaped([f.doubt is None for f in findings])

    def _belief(self, j: int) -> ExponentPosterior | None:
        state = self._findings()[j].get("belief")
        return state and ExponentPosterior.from_state(state)

    def _alpha_intervals(self, fit: Fit, j: int) -> Intervals:
        return partial(search_intervals, fit, self._belief(j))

    def _test_for_a_cut(self, fit: Fit, j: int) -> tuple[float, float]:
        """Count a cut only if it shows both from ``L`` up and with the least bias."""
        windows = [fit] if self._belief(j) is None else [least_biased(fit), fit]
        windows = windows[:1] if self._state.get("earlier_tests") else windows
        return max(map(missing_and_pvalue, windows), key=lambda result: result[1])

    def _compare(self, fit: Fit) -> dict[str, Outcome]:
        return compare(fit if self._state.get("earlier_tests") else with_its_top(fit))

    def _verdicts(self) -> list[tuple[str | None, str | None]]:
        return [(found["doubt"], found["remark"]) for found in self._findings()]

    def _findings(self) -> list[dict[str, Any]]:
        check_is_fitted(self)
        return self._state["findings"]


def _warn_of_doubts(
    columns: ColumnLabels, findings: list[SearchResult], bounded: bool
) -> None:
    cut = "" if bounded else " If the data is cut off, use BoundedHillEstimator."
    columns.warn(
        {
            j: f"No convincing plateau: {finding.doubt}. mu_ is only the mean slope "
            "on that window, so do not claim a power law. Look at TailDisplay, and for "
            f"risks use TailRiskEstimator.{cut}"
            for j, finding in enumerate(findings)
            if finding.doubt is not None
        }
    )
    columns.warn({j: f.remark for j, f in enumerate(findings) if f.remark})
