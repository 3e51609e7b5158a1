"""The transformer that turns each of many series into the features of its tail."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags

from ._base.power_law_model import PowerLawModel
from ._base.storage import FORMAT, StoredEstimator
from ._cutoff import CutoffEstimator
from ._data.design.clusters import SURVEY
from ._data.windows.usable_range import LEAST_POINTS
from ._search import PlateauSearch
from ._tail_risk import TailRiskEstimator
from ._typing import Array
from ._validation.callers import collected_warnings, warn
from ._validation.columns import ColumnLabels
from ._validation.containers import materialise
from ._validation.parameters import check_n_jobs
from ._validation.questions import check_probabilities
from ._validation.series import read_series, without_padding

Model = PowerLawModel | TailRiskEstimator

# A task has at most so many rows, and each worker gets at least so many tasks.
_MOST_IN_BATCH = 100
_BATCHES_PER_WORKER = 4


def _fitted_attributes(model: Model) -> list[str]:
    """Return the names of the features that only some power laws have."""
    if isinstance(model, PlateauSearch):
        has_cutoff = isinstance(model.estimator, CutoffEstimator)
        return ["plateau_found", "cutoff"] if has_cutoff else ["plateau_found"]
    return ["cutoff"] if isinstance(model, CutoffEstimator) else []


def _feature_names(model: Model, q: Array) -> list[str]:
    names = [f"quantile_{level}" for level in q.tolist()]
    if isinstance(model, TailRiskEstimator):
        return names
    shared = ["mu", "mu_low", "mu_high", "L", "R", "n_window"]
    return [*shared, *_fitted_attributes(model), *names]


def _features(model: Model, x: Array, q: Array) -> list[float]:
    """Fit one series, and return its features in the order of `_feature_names`."""
    if len(x) < 2:
        raise ValueError(f"It has {len(x)} value(s), which is too few to fit.")
    model.fit(x)
    quantiles = model.quantile(q).tolist() if len(q) else []
    if isinstance(model, TailRiskEstimator):
        return quantiles
    low, high = model.confidence_interval()
    if math.isinf(high - low):
        raise ValueError(f"Its {len(x)} values are too few to give mu an interval.")
    R = model.R_ if math.isfinite(model.R_) else np.nanmax(x)
    shared = [model.mu_, low, high, model.L_, R, model.n_window_]
    own = [getattr(model, f"{name}_") for name in _fitted_attributes(model)]
    return [*shared, *own, *quantiles]


class _Outcome(NamedTuple):
    """One row's features, with the reason for having none or for doubting them."""

    features: list[float] | None
    reason: str | None


def _fit_batch(estimator: Model, rows: Iterable[Array], q: Array) -> list[_Outcome]:
    # A fit replaces all that the last one stored, so one clone serves the batch.
    model = clone(estimator)
    outcomes = []
    for x in rows:
        with collected_warnings() as messages:
            try:
                features = _features(model, without_padding(x), q)
            except ValueError as error:
                outcomes.append(_Outcome(features=None, reason=str(error)))
            else:
                outcomes.append(_Outcome(features, reason=next(iter(messages), None)))
    return outcomes


def _warn_of_rows(outcomes: Sequence[_Outcome], shape: tuple[int, ...] | None) -> None:
    """Give one warning for all the rows that failed, and all that are doubtful."""
    failed = [i for i, each in enumerate(outcomes) if each.features is None]
    doubtful = [i for i, each in enumerate(outcomes) if each.features and each.reason]
    kinds = {"could not be fitted, and got NaN": failed, "are doubtful": doubtful}
    sentences = [
        f"{len(rows)} of {len(outcomes)} rows {what}. The first is row {rows[0]}: "
        f"{outcomes[rows[0]].reason}"
        for what, rows in kinds.items()
        if rows
    ]
    if sentences and shape and shape[1] < LEAST_POINTS <= shape[0]:
        sentences.append(
            f"Each row is one series, of only {shape[1]} value(s). If your series are "
            "the columns, pass X.T."
        )
    if sentences:
        warn("\n".join(sentences))


class TailTransformer(TransformerMixin, StoredEstimator):
    """Turn each of many series into the features of its tail.

    Each **row** of ``X`` is one series, such as a shop's orders or a grid cell's rain.
    It is fitted on its own, so nothing is learnt across rows, and the series may have
    any lengths. For a power law, the output has these columns:

    - ``mu``, ``mu_low`` and ``mu_high``: the exponent and its 95% interval.
    - ``L``, ``R`` and ``n_window``: the window, and the number of values in it. If the
      window is unbounded above, ``R`` is its largest value, because most of
      scikit-learn's models refuse infinity.
    - ``plateau_found``, for a search: 1 if the window convinces, and otherwise 0.
    - ``cutoff``, if a `CutoffEstimator` fits one. It is infinite if there is none.
    - One column for each of ``quantiles``, with a name such as ``quantile_0.99``.

    A `TailRiskEstimator` gives only the quantiles.

    A row that cannot be fitted gets NaN. One warning counts those rows, and the rows
    whose own fits would have warned.

    Parameters
    ----------
    estimator : estimator or None, default=None
        What is fitted to each row: a `PlateauSearch`, a `HillEstimator`, a
        `BoundedHillEstimator`, a `CutoffEstimator` or a `TailRiskEstimator`. None
        stands for ``PlateauSearch()``.
    quantiles : array-like of float or None, default=()
        The levels of the quantiles to add, such as 0.99. A `TailRiskEstimator` needs at
        least one.
    n_jobs : int or None, default=None
        The number of workers, as in joblib. It never changes the result. To use a Dask
        cluster or to see the progress, call `transform` inside
        ``joblib.parallel_config(backend="dask", verbose=10)``.

    Attributes
    ----------
    n_features_in_ : int
        The number of columns seen in `fit`, if it was given a table. `transform` takes
        any other number too.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names. It exists only if they are all strings.

    See Also
    --------
    PlateauSearch : Fits each *column* of a table, and keeps the whole fit of each.

    Examples
    --------
    Two series of different lengths have ``mu`` = 2 and 3:

    >>> import numpy as np
    >>> from tailest import TailTransformer
    >>> rng = np.random.default_rng(0)
    >>> series = [1 + rng.pareto(1, 5000), 1 + rng.pareto(2, 8000)]
    >>> TailTransformer().fit_transform(series)[:, 0].round(1)
    array([2., 3.])
    """

    def __init__(
        self,
        estimator: Model | None = None,
        *,
        quantiles: ArrayLike | None = (),
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.quantiles = quantiles
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.requires_fit = False
        return tags

    def fit(self, X: Any, y: Any = None) -> "TailTransformer":
        """Check the parameters and the input. The series are fitted by `transform`.

        Parameters
        ----------
        X : array-like of shape (n_series, n_values), or list of array-like
            The series, as for `transform`.
        y : None
            Ignored.

        Returns
        -------
        self
            The transformer.
        """
        self._checked_parameters()
        table = read_series(X).table
        if table is None:
            for name in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(name, None)
        else:
            self._store_features(table)
        self._state = {"format": FORMAT}
        return self

    def transform(self, X: Any) -> Array:
        """Fit each series, and return its features.

        Parameters
        ----------
        X : array-like of shape (n_series, n_values), or list of array-like
            The series. In an array or a data frame, pad the short ones with NaN. A
            column of a data frame may also hold an array in each row.

        Returns
        -------
        ndarray of shape (n_series, n_features_out)
            The features, which `get_feature_names_out` names.
        """
        model, q, n_jobs = self._checked_parameters()
        rows = read_series(X).rows
        least_tasks = _BATCHES_PER_WORKER * effective_n_jobs(n_jobs)
        size = min(math.ceil(len(rows) / least_tasks), _MOST_IN_BATCH)
        # This is a list, so that joblib can say how many tasks are left.
        tasks = [
            delayed(_fit_batch)(model, rows[start : start + size], q)
            for start in range(0, len(rows), size)
        ]
        outcomes = [each for batch in Parallel(n_jobs)(tasks) for each in batch]
        _warn_of_rows(outcomes, shape=getattr(rows, "shape", None))
        missing = [math.nan] * len(_feature_names(model, q))
        return np.array([each.features or missing for each in outcomes], dtype=float)

    def fit_transform(self, X: Any, y: Any = None) -> Array:
        """Call `fit` and then `transform`, reading an iterator only once.

        Parameters
        ----------
        X : array-like of shape (n_series, n_values), or list of array-like
            The series, as for `transform`.
        y : None
            Ignored.

        Returns
        -------
        ndarray of shape (n_series, n_features_out)
            The features.
        """
        X = materialise(X, "X")
        return self.fit(X).transform(X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns that `transform` gives.

        Parameters
        ----------
        input_features : array-like of str or None, default=None
            The names of the input's columns. They are only checked against the fit's.

        Returns
        -------
        ndarray of str objects
            The names.
        """
        model, q, _ = self._checked_parameters()
        if hasattr(self, "n_features_in_"):
            # This is scikit-learn's public way to check them.
            OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array(_feature_names(model, q), dtype=object)

    def set_params(self, **params: Any) -> "TailTransformer":
        """Set the parameters of the transformer or of its estimator.

        This works even if ``estimator`` is None, which is then replaced by the default
        estimator.

        Parameters
        ----------
        **params : dict
            The new values by name. Those of the estimator have the prefix
            ``estimator__``, as in ``estimator__scoring="ks"``.

        Returns
        -------
        self
            The transformer.
        """
        has_nested = any(name.startswith("estimator__") for name in params)
        if has_nested and params.get("estimator", self.estimator) is None:
            params["estimator"] = PlateauSearch()
        return super().set_params(**params)

    def _checked_parameters(self) -> tuple[Model, Array, int | None]:
        """Return the estimator, the levels of the quantiles and ``n_jobs``."""
        model = PlateauSearch() if self.estimator is None else self.estimator
        if not isinstance(model, PowerLawModel | TailRiskEstimator):
            raise TypeError(
                "estimator must be a PlateauSearch(...), an estimator of a power law, "
                f"a TailRiskEstimator(...) or None, got {model!r}."
            )
        model._check_parameters(ColumnLabels([0]))
        options = model.get_params()
        if SURVEY in (options["sampling"], options.get("estimator__sampling")):
            raise ValueError(
                "sampling='survey' needs a weight for each value, which a "
                "TailTransformer does not take. Fit each series by itself."
            )
        levels = () if self.quantiles is None else self.quantiles
        q = check_probabilities(levels, "quantiles").ravel()
        if len(set(q)) < len(q):
            raise ValueError(f"quantiles={q.tolist()} repeats a level. Give each once.")
        if isinstance(model, TailRiskEstimator) and not len(q):
            raise ValueError(
                "quantiles is empty, but a TailRiskEstimator gives no other features. "
                "Pass some levels, as in quantiles=[0.99, 0.999]."
            )
        return model, q, check_n_jobs(self.n_jobs)
