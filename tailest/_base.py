"""What every fitted tail model can do, whoever chose its window."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.frozen import FrozenEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._fitting.curve import Curve, splice
from ._fitting.fit import Fit, from_state, to_state
from ._fitting.interval import window_interval
from ._fitting.score import cell_log_probability
from ._typing import Array, Numbers
from ._validation.columns import Columns
from ._validation.containers import is_pandas
from ._validation.parameters import (
    check_count,
    check_flag,
    check_generator,
    check_level,
)
from ._validation.rows import check_total, check_weights
from ._validation.table import (
    Table,
    check_probabilities,
    check_table,
    warn_if_transposed,
)

_T = TypeVar("_T")
# The layout of `_state`. Raise it, and migrate in __setstate__, when that changes.
FORMAT = 1


def whole_if_possible(counts: ArrayLike) -> Array:
    """Return ranks or counts as integers, unless fractional weights forbid it."""
    array = np.asarray(counts)
    whole = np.all(array == np.rint(array)) and np.all(array < 2.0**63)
    return array.astype(np.int64) if whole else array


class TailModel(DensityMixin, BaseEstimator):
    """Base of the estimators and the search: one fitted power law for each column."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.input_tags.allow_nan = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("_state", {}).get("format", FORMAT) > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved by a newer tailest. Upgrade "
                "tailest to open it."
            )
        super().__setstate__(state)

    def _check_training_data(
        self, X: ArrayLike, y: Any, sample_weight: ArrayLike | None, l: Any = None
    ) -> tuple[Table, Array | None]:
        table = check_table(X)
        if table.ndim < 2 and y is not None:
            raise ValueError(
                "Expected a 2-D X when y is passed, got a 1-D array. y is not used: "
                "leave it out, pass weights as sample_weight=..., or reshape your "
                "data with X.reshape(-1, 1)."
            )
        if len(table.data) == 1:
            raise ValueError(
                "X has 1 sample, too few to give an exponent. Observations go in "
                "rows: pass one variable as a 1-D array or as one column."
            )
        warn_if_transposed(table, l)
        weights = check_weights(sample_weight, X, len(table.data))
        check_total(weights)
        return table, weights

    def _store(self, table: Table, fits: Sequence[Fit], n_iter: ArrayLike) -> None:
        """Set the fitted state. Everything that can fail comes before this."""
        validate_data(self, table.source, skip_check_array=True)
        self._state: dict[str, Any] = {
            "format": FORMAT,
            "scalar": table.ndim < 2,
            "labels": list(table.columns.names),
            "columns": [to_state(fit) for fit in fits],
        }
        alpha = np.array([fit.alpha for fit in fits])
        windows = [fit.window for fit in fits]
        self.mu_ = self._shaped(alpha + 1)
        self.alpha_ = self._shaped(alpha)
        with np.errstate(divide="ignore"):
            self.xi_ = self._shaped(1 / alpha)
        self.stderr_ = self._shaped([fit.stderr for fit in fits])
        self.l_ = self._shaped(whole_if_possible([w.l for w in windows]))
        self.r_ = self._shaped(whole_if_possible([w.r for w in windows]))
        self.L_ = self._shaped([w.L for w in windows])
        self.R_ = self._shaped([fit.R for fit in fits])
        self.n_window_ = self._shaped(whole_if_possible([w.size for w in windows]))
        self.n_iter_ = self._shaped(n_iter)

    def _shaped(self, per_column: Any) -> Numbers:
        """Return a scalar after a fit to 1-D data, and an array otherwise."""
        array = np.asarray(per_column)
        return array.item() if self._state["scalar"] else array

    def _fits(self) -> list[Fit]:
        check_is_fitted(self)
        return [from_state(column) for column in self._state["columns"]]

    def _columns(self) -> Columns:
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        return Columns(list(self._state.get("labels", names)))

    def _each_column(self, function: Callable[[Fit], _T]) -> list[_T]:
        """Apply ``function`` to each column's fit, and name the column that fails."""
        fits, columns, results = self._fits(), self._columns(), []
        for j, fit in enumerate(fits):
            with columns.blame(j):
                results.append(function(fit))
        return results

    def _check_new_data(
        self, X: ArrayLike, *, allow_infinity: bool = False
    ) -> tuple[Array, int]:
        """Return ``X`` in float64, as the data has it, and its number of dimensions."""
        fits = self._fits()
        # Wrong names explain whatever else is wrong, so they are checked first.
        if is_pandas(X) and np.ndim(X) == 2:
            validate_data(self, X, reset=False, skip_check_array=True)
        table = check_table(X, allow_infinity=allow_infinity)
        if table.ndim < 2 and self.n_features_in_ > 1:
            raise ValueError(
                f"X must be 2-D, as the fit has {self.n_features_in_} columns. Reshape "
                "your data to one column for each, in the order of the fit."
            )
        if table.ndim == 2 and not is_pandas(X):
            validate_data(self, table.source, reset=False, skip_check_array=True)
        if table.source is not table.data:
            self._columns().check_order(table.columns)
        data = table.data.astype(np.float64)
        for j, fit in enumerate(fits):
            data[:, j] = fit.sample.snap(data[:, j], table.precision[j])
        return data, table.ndim

    def _curves(self, extrapolate: bool) -> list[Curve]:
        extrapolate = check_flag("extrapolate", extrapolate)
        return self._each_column(lambda fit: splice(fit, extrapolate=extrapolate))

    def predict(self, X: ArrayLike, extrapolate: bool = False) -> Numbers:
        """Return the probability that an observation exceeds each value.

        Inside the window this is the fitted law, scaled by the window's share of
        the sample. Outside, it is the sample's own survival curve. An open tail
        follows the law for ever.

        Parameters
        ----------
        X : float or array-like of shape (n,) or (n, n_features)
            Values in the units of the data. A missing value gives NaN.
        extrapolate : bool, default=False
            Treat the cut at ``R_`` as artificial: continue the law past it, in
            place of any data there, and renormalise. This needs ``mu_ > 1``.

        Returns
        -------
        float or ndarray
            ``P(value > x)``, shaped like ``X``.
        """
        data, ndim = self._check_new_data(X, allow_infinity=True)
        result = np.full(data.shape, np.nan)
        for j, curve in enumerate(self._curves(extrapolate)):
            present = ~np.isnan(data[:, j])
            result[present, j] = curve.survival(data[present, j])
        return result if ndim == 2 else result[:, 0] if ndim else result.item()

    def quantile(self, q: ArrayLike, extrapolate: bool = False) -> Numbers:
        """Return the value that a share ``q`` of observations does not exceed.

        This is the inverse of `predict`: a value at risk, or a return level.

        Parameters
        ----------
        q : float or array-like of shape (n,)
            Probabilities from 0 to 1.
        extrapolate : bool, default=False
            Continue the law past ``R_``, as in `predict`.

        Returns
        -------
        float or ndarray
            Shaped like ``q``, with a last axis for the columns after a 2-D fit.
        """
        curves = self._curves(extrapolate)
        levels = check_probabilities(q)
        values = [c.quantile(levels.ravel()).reshape(levels.shape) for c in curves]
        if not self._state["scalar"]:
            return np.stack(values, axis=-1)
        return values[0] if levels.ndim else values[0].item()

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
        data, _ = self._check_new_data(X)
        present = ~np.isnan(data)
        total = np.where(present.any(axis=1), 0.0, np.nan)
        for j, fit in enumerate(self._fits()):
            rows = present[:, j]
            total[rows] += fit.law().log_density(data[rows, j])
        return total

    def score(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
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

        Returns
        -------
        float
            The score, summed over columns. Greater is better.
        """
        data, _ = self._check_new_data(X)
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
            logs = cell_log_probability(fit, data[rows, j])
            total += np.average(logs, weights=weights[rows])
        return float(total)

    def _alpha_intervals(self, level: float) -> list[tuple[float, float]]:
        return [window_interval(fit, level) for fit in self._fits()]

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
