"""A small summary that stands in for data too large for memory."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._data.sample.sorted_sample import Sample
from ._digest import Digest, add_rows, merge, to_sample
from ._typing import Array
from ._validation.columns import ColumnLabels
from ._validation.rows import check_total, check_weights
from ._validation.table import Table, check_values, numeric_table, warn_if_transposed

# The layout of `_state`. Raise it, and migrate in __setstate__, when that changes.
FORMAT = 1
# A chunk is sorted in pieces of so many values, which bounds the memory that it takes.
_PIECE = 2**21
# So many sketches are merged by one Dask task.
_FAN_IN = 8


class TailSketch:
    """A summary of any amount of data, which ``fit`` takes in place of ``X``.

    Each column is kept as its 2,000 largest values, its count of zeros, and at most
    16,384 narrow cells. Data with fewer distinct values than that is kept exactly.
    ``a + b`` merges two sketches, and the result does not depend on how the data was
    split. The order of the rows is lost.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import PlateauSearch, TailSketch
    >>> rng, sketch = np.random.default_rng(0), TailSketch()
    >>> for _ in range(10):
    ...     sketch = sketch.update(1 + rng.pareto(1.5, 100_000))
    >>> sketch
    <TailSketch of 1,000,000 values in 1 column(s)>
    >>> print(f"{PlateauSearch().fit(sketch).mu_:.2f}")
    2.50
    """

    def __init__(self) -> None:
        self._state: dict[str, Any] = {
            "format": FORMAT,
            "labels": [],
            "scalar": True,
            "columns": [],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["_state"]["format"] > FORMAT:
            raise ValueError(
                "This TailSketch was saved by a newer tailest. Upgrade to open it."
            )
        vars(self).update(state)

    def __repr__(self) -> str:
        digests = self._digests()
        total = sum(d.weight.sum() + d.n_zero for d in digests)
        return f"<TailSketch of {total:,.0f} values in {len(digests)} column(s)>"

    def _digests(self) -> list[Digest]:
        return [Digest(**column) for column in self._state["columns"]]

    def _check_labels(self, labels: list[int | str]) -> None:
        ours = self._state["labels"]
        if ours and labels and labels != ours:
            raise ValueError(
                f"The sketch has the columns {ColumnLabels(ours).listed()}, but the data to "
                f"add has {ColumnLabels(labels).listed()}. Pass the same columns, in the "
                "same order."
            )

    def _set(
        self, labels: list[int | str], scalar: bool, digests: list[Digest]
    ) -> None:
        for column in digests:
            check_total(np.r_[column.weight, column.n_zero])
        self._state = {
            "format": FORMAT,
            "labels": labels,
            "scalar": scalar and self._state["scalar"],
            "columns": [column._asdict() for column in digests],
        }

    def update(
        self, X: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> "TailSketch":
        """Add a chunk of rows. One that is refused leaves the sketch as it was.

        Parameters
        ----------
        X : array-like of shape (n_samples,) or (n_samples, n_features)
            Observations, none negative. Missing values are skipped.
        sample_weight : array-like of shape (n_samples,), default=None
            How many times each row was observed.

        Returns
        -------
        self
            The sketch.
        """
        table = numeric_table(X, "X")
        if not self._state["labels"]:
            warn_if_transposed(table)
        return self._add(
            table, check_weights(sample_weight, X, len(table.data), allow_zero=True)
        )

    def _add(self, table: Table, weights: Array | None) -> "TailSketch":
        data, labels = table.data, list(table.columns.names)
        if not len(data) and table.ndim < 2:
            return self
        self._check_labels(labels)
        check_values(table, "X")
        check_total(weights)
        digests, n_rows = self._digests(), max(_PIECE // max(len(labels), 1), 2**14)
        for start in range(0, max(len(data), 1), n_rows):
            rows = slice(start, start + n_rows)
            part = None if weights is None else weights[rows]
            digests = add_rows(digests, data[rows], part, table.precision)
        self._set(labels, table.ndim < 2, digests)
        return self

    def __add__(self, other: "TailSketch") -> "TailSketch":
        if not isinstance(other, TailSketch):
            return NotImplemented
        self._check_labels(other._state["labels"])
        filled = [digests for digests in (self._digests(), other._digests()) if digests]
        result = TailSketch()
        result._set(
            self._state["labels"] or other._state["labels"],
            self._state["scalar"] and other._state["scalar"],
            [merge(parts) for parts in zip(*filled, strict=True)],
        )
        return result

    def __radd__(self, other: int) -> "TailSketch":
        """Let ``sum`` start from its 0."""
        return (
            self + TailSketch()
            if isinstance(other, int) and other == 0
            else NotImplemented
        )

    @classmethod
    def from_dask(cls, collection: Any) -> "TailSketch":
        """Sketch a Dask collection, chunk by chunk, on the active scheduler.

        Parameters
        ----------
        collection : dask array, Series or DataFrame
            Observations in rows, as for `update`.

        Returns
        -------
        TailSketch
            The sketch of all the chunks.
        """
        if not hasattr(collection, "to_delayed") or not hasattr(collection, "ndim"):
            raise TypeError(
                "collection must be a Dask array, Series or DataFrame, got "
                f"{type(collection).__name__}. For data in memory, use "
                "TailSketch().update(X)."
            )
        from dask import delayed

        if hasattr(collection, "rechunk") and collection.numblocks[1:] > (1,):
            collection = collection.rechunk({1: -1})
        chunks = collection.to_delayed()
        chunks = chunks.ravel() if isinstance(chunks, np.ndarray) else chunks
        parts = [delayed(_of_chunk)(chunk) for chunk in chunks]
        while len(parts) > 1:
            parts = [
                delayed(sum)(parts[i : i + _FAN_IN])
                for i in range(0, len(parts), _FAN_IN)
            ]
        return parts[0].compute()

    def _read(self) -> tuple[Table, list[Sample]]:
        """Return an empty table with the sketch's columns, and a sample of each."""
        labels, digests = self._state["labels"], self._digests()
        if not labels:
            raise ValueError("The TailSketch is empty. Add data with its update(X).")
        precision, ndim = [d.precision for d in digests], 2 - self._state["scalar"]
        table = Table(
            np.empty((0, len(labels))), ColumnLabels(labels), ndim, precision, None
        )
        return table, [to_sample(column) for column in digests]


def _of_chunk(chunk: Any) -> TailSketch:
    # A partition may have any shape, which is no sign of a transposed table.
    return TailSketch()._add(numeric_table(chunk, "X"), None)
