"""What the estimators store, column by column, and how a saved one is loaded.

Besides its public attributes, a fitted estimator has one dictionary, ``_state``. It
holds only arrays, numbers, strings and built-in containers, so that a pickle names none
of our private classes. Its keys are part of the saved format:

- ``"format"`` is the version of this layout.
- ``"scalar"`` is True after a fit to 1-D data, whose results are scalars.
- ``"labels"`` has the columns' labels.
- ``"columns"`` has each column's fit, as its ``to_state`` gives it.
- ``"rate_of_index"``, the rows in a year, is there only if the data's index showed it.

`PlateauSearch` adds some keys of its own. `TailRegressor` and `TailTransformer` keep no
fits of columns, and share only ``"format"``.
"""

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
from .._typing import Array, Numbers
from .._validation.columns import ColumnLabels
from .._validation.containers import is_pandas, materialise
from .._validation.table import Table, check_table

# The layout of `_state`. Raise it, and add to `_formats/`, when that changes.
FORMAT = 6


class ColumnFit(Protocol):
    """What storage needs of one column's fit."""

    @property
    def sample(self) -> Sample: ...

    def to_state(self) -> dict[str, Any]:
        """Return the fit as arrays, numbers and strings, so that it outlives code."""


FitType = TypeVar("FitType", bound=ColumnFit)


class StoredEstimator(BaseEstimator):
    """An estimator whose ``_state`` has a format, by which an old pickle is opened."""

    _state: dict[str, Any]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An estimator that was saved unfitted has no `_state`, and needs no migration.
        version = state.get("_state", {}).get("format", FORMAT)
        if version > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was saved by a newer tailest. Upgrade "
                "tailest to open it."
            )
        # A parameter that is newer than the saved model takes its default.
        defaults = {
            name: parameter.default
            for name, parameter in inspect.signature(type(self)).parameters.items()
            if parameter.default is not parameter.empty
        }
        super().__setstate__({**defaults, **state})
        if version < FORMAT:
            self._migrate(version)
            self._state["format"] = FORMAT

    def _migrate(self, version: int) -> None:
        """Bring the state of an older format up to date."""

    def _store_features(self, table: Table) -> None:
        """Set scikit-learn's ``n_features_in_`` and ``feature_names_in_``."""
        if table.is_frame:
            validate_data(self, table.source, skip_check_array=True)
            return
        # An array has no names, and scikit-learn takes long to find that out.
        self.n_features_in_ = table.data.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        names = table.columns.names
        if table.is_sketch and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, dtype=object)


class StoredColumns(StoredEstimator, Generic[FitType]):
    """An estimator with one fit for each column, kept as plain arrays and numbers."""

    # The class of a column's fit, whose `from_state` undoes `to_state`.
    _fit_type: ClassVar[Any]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.input_tags.allow_nan = True
        return tags

    def _migrate(self, version: int) -> None:
        """Bring an older format up to date. A subclass adds the parts of its own."""
        if version in (3, 4):
            format_4.update_samples(self._state["columns"])

    def _check_parameters(self, columns: ColumnLabels) -> None:
        """Raise the error that `fit` would for a bad parameter, without any data."""
        raise NotImplementedError

    # Storing the fits.

    def _store_columns(self, table: Table, fits: Sequence[FitType]) -> None:
        """Set the fitted state.

        Everything that can fail comes before this, so that a failed fit leaves the
        estimator as it was.
        """
        self._store_features(table)
        self._state = {
            "format": FORMAT,
            "scalar": table.ndim < 2,
            "labels": list(table.columns.names),
            "columns": [fit.to_state() for fit in fits],
        }
        if table.rate_of_index:
            self._state["rate_of_index"] = table.rate_of_index

    # Reading them back.

    def _fits(self) -> list[FitType]:
        check_is_fitted(self)
        return [self._fit_type.from_state(column) for column in self._state["columns"]]

    def _columns(self) -> ColumnLabels:
        return ColumnLabels(self._state["labels"])

    def _is_fitted_to_1d(self) -> bool:
        return self._state["scalar"]

    def _shaped(self, per_column: Any) -> Numbers:
        """Return a number for each column: as an array, or a scalar after a 1-D fit."""
        array = np.asarray(per_column)
        return array.item() if self._is_fitted_to_1d() else array

    def _stacked(self, per_column: Sequence[Array]) -> Array:
        """Return a vector for each column: side by side, or alone after a 1-D fit."""
        return per_column[0] if self._is_fitted_to_1d() else np.column_stack(per_column)

    def _check_new_data(self, X: ArrayLike, *, allow_infinity: bool = False) -> Table:
        """Return ``X`` in float64, if it has the columns that the fit had.

        A value that differs from one of the fitted data only by the rounding of a
        number type, such as float32, is replaced by that one.
        """
        fits = self._fits()
        X = materialise(X, "X")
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
        if table.is_frame:
            self._columns().check_order(table.columns, "X", "the fit")
        data = table.data.astype(np.float64)
        for j, fit in enumerate(fits):
            data[:, j] = fit.sample.snap(data[:, j], table.precision[j])
        return table._replace(data=data)
