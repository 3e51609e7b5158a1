"""What the estimators store, column by column, and how a saved one is opened."""

import inspect
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._data.sample.sorted_sample import Sample
from .._formats import format_4
from .._typing import Numbers
from .._validation.columns import ColumnLabels
from .._validation.containers import is_pandas, materialise
from .._validation.table import Table, check_table

# The layout of `_state`. Raise it, and add to `_formats/`, when that changes.
FORMAT = 5


class ColumnFit(Protocol):
    @property
    def sample(self) -> Sample: ...

    def to_state(self) -> dict[str, Any]:
        """Return the fit as arrays, numbers and strings, so that it outlives code."""


F = TypeVar("F", bound=ColumnFit)


class StoredColumns(BaseEstimator, Generic[F]):
    """One fit for each column, kept as plain arrays and numbers."""

    # The class of a column's fit, whose `from_state` undoes `to_state`.
    _fit_type: ClassVar[Any]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.input_tags.allow_nan = True
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("_state", {}).get("format", FORMAT)
        if version > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved by a newer tailest. Upgrade "
                "tailest to open it."
            )
        # A parameter that is newer than the saved model takes its default.
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__({**defaults, **state})
        if version in (3, 4):
            format_4.update_samples(self._state["columns"])
        if version < FORMAT:
            self._migrate(version)
            self._state["format"] = FORMAT

    def _migrate(self, version: int) -> None:
        """Bring the state of an older format up to date."""

    def _store_columns(self, table: Table, fits: Sequence[F]) -> None:
        """Set the fitted state. Everything that can fail comes before this."""
        if table.source is None or table.source is table.data:
            # An array has no names, and scikit-learn takes long to find that out.
            self.n_features_in_ = table.data.shape[1]
            self.__dict__.pop("feature_names_in_", None)
        else:
            validate_data(self, table.source, skip_check_array=True)
        names = table.columns.names
        if table.source is None and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)
        self._state: dict[str, Any] = {
            "format": FORMAT,
            "scalar": table.ndim < 2,
            "labels": list(table.columns.names),
            "columns": [fit.to_state() for fit in fits],
        }

    def _shaped(self, per_column: Any) -> Numbers:
        """Return a scalar after a fit to 1-D data, and an array otherwise."""
        array = np.asarray(per_column)
        return array.item() if self._state["scalar"] else array

    def _fits(self) -> list[F]:
        check_is_fitted(self)
        return [self._fit_type.from_state(column) for column in self._state["columns"]]

    def _columns(self) -> ColumnLabels:
        return ColumnLabels(self._state["labels"])

    def _check_new_data(self, X: ArrayLike, *, allow_infinity: bool = False) -> Table:
        """Return ``X`` in float64, with its values as the fitted data has them."""
        fits, X = self._fits(), materialise(X, "X")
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
