"""What the estimators store, column by column, and how a saved one is opened."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ._fitting.fit import Fit, from_state, to_state
from ._typing import Array, Numbers
from ._validation.columns import Columns
from ._validation.containers import is_pandas
from ._validation.table import Table, check_table

_T = TypeVar("_T")
# The layout of `_state`. Raise it, and migrate in __setstate__, when that changes.
FORMAT = 2


def whole_if_possible(counts: ArrayLike) -> Array:
    """Return ranks or counts as integers, unless fractional weights forbid it."""
    array = np.asarray(counts)
    whole = np.all(array == np.rint(array)) and np.all(array < 2.0**63)
    return array.astype(np.int64) if whole else array


class ColumnFits(BaseEstimator):
    """One fitted power law for each column, kept as plain arrays and numbers."""

    # With metadata routing on, these reach the model without being asked for.
    __metadata_request__fit: ClassVar = {"censored": True, "upper": True}
    __metadata_request__score: ClassVar = {"censored": True, "upper": True}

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
        # A parameter that is newer than the saved model takes its default.
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__({**defaults, **state})
        if "_state" in state and self._state["format"] < FORMAT:
            self._from_format_1()
            self._state["format"] = FORMAT

    def _from_format_1(self) -> None:
        """Add what format 1 lacks. A column's new fields have defaults of their own."""
        self.design_effect_ = self._shaped(np.ones(self.n_features_in_))
        names = getattr(self, "feature_names_in_", range(self.n_features_in_))
        self._state["labels"] = list(names)

    def _store(self, table: Table, fits: Sequence[Fit], n_iter: ArrayLike) -> None:
        """Set the fitted state. Everything that can fail comes before this."""
        source = table.data if table.source is None else table.source
        validate_data(self, source, skip_check_array=True)
        names = table.columns.names
        if table.source is None and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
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
        self.design_effect_ = self._shaped([fit.effect.estimate for fit in fits])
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
        return Columns(self._state["labels"])

    def _each_column(
        self, function: Callable[[Fit], _T], fits: Sequence[Fit] = ()
    ) -> list[_T]:
        """Apply ``function`` to each column's fit, and name the column that fails."""
        fits, columns, results = fits or self._fits(), self._columns(), []
        for j, fit in enumerate(fits):
            with columns.blame(j):
                results.append(function(fit))
        return results

    def _check_new_data(self, X: ArrayLike, *, allow_infinity: bool = False) -> Table:
        """Return ``X`` in float64, with its values as the fitted data has them."""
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
            self._columns().check_order(table.columns, "X", "the fit")
        data = table.data.astype(np.float64)
        for j, fit in enumerate(fits):
            data[:, j] = fit.sample.snap(data[:, j], table.precision[j])
        return table._replace(data=data)
