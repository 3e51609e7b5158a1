"""A small summary that stands in for data too large for memory.

`TailSketch` checks the input and keeps a digest of each column: see `_digest`. Pickles
name this module, so the class must be defined here.
"""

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
# A chunk is sorted in batches of so many values, which bounds the memory that it takes.
_BATCH_VALUES = 2**21
# However many columns there are, a batch may have so many rows.
_LEAST_BATCH_ROWS = 2**14
# So many sketches are merged by one Dask task.
_FAN_IN = 8


class TailSketch:
    """A summary of any amount of data, which ``fit`` takes in place of ``X``.

    Each column is kept as its 2,000 largest distinct values, its count of zeros, and at
    most 16,384 narrow buckets. Data with fewer distinct values than that is kept
    exactly. ``a + b`` merges two sketches, and the result does not depend on how the
    data was split. The order of the rows is lost.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import PlateauSearch, TailSketch
    >>> rng = np.random.default_rng(0)
    >>> sketch = TailSketch()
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
            # The names or numbers of the columns; empty until data is added.
            "labels": [],
            # Whether all the data was 1-D, so that a fit's attributes are scalars.
            "scalar": True,
            # The state of each column's digest.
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
        total = sum(digest.buckets.weight.sum() + digest.n_zero for digest in digests)
        return f"<TailSketch of {total:,.0f} values in {len(digests)} column(s)>"

    def _digests(self) -> list[Digest]:
        return [Digest.from_state(column) for column in self._state["columns"]]

    def _check_labels(self, labels: list[int | str]) -> None:
        ours = self._state["labels"]
        if ours and labels and labels != ours:
            raise ValueError(
                f"The sketch has the columns {ColumnLabels(ours).listed()}, but the "
                f"data to add has {ColumnLabels(labels).listed()}. Pass the same "
                "columns, in the same order."
            )

    def _store(
        self, labels: list[int | str], scalar: bool, digests: list[Digest]
    ) -> None:
        """Replace the state in one step, after the last check that can fail."""
        for digest in digests:
            check_total(np.r_[digest.buckets.weight, digest.n_zero])
        self._state = {
            "format": FORMAT,
            "labels": labels,
            "scalar": scalar and self._state["scalar"],
            "columns": [digest.to_state() for digest in digests],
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
        weights = check_weights(sample_weight, X, len(table.data), allow_zero=True)
        return self._add_table(table, weights)

    def _add_table(self, table: Table, weights: Array | None) -> "TailSketch":
        n_rows = len(table.data)
        is_scalar = table.ndim < 2
        if n_rows == 0 and is_scalar:
            return self
        labels = list(table.columns.names)
        self._check_labels(labels)
        check_values(table, "X")
        check_total(weights)

        digests = self._digests()
        batch_rows = max(_BATCH_VALUES // max(len(labels), 1), _LEAST_BATCH_ROWS)
        # A table with no rows is one empty batch, which gives each column a digest.
        for start in range(0, max(n_rows, 1), batch_rows):
            rows = slice(start, start + batch_rows)
            its_weights = None if weights is None else weights[rows]
            digests = add_rows(digests, table.data[rows], its_weights, table.precision)
        self._store(labels, is_scalar, digests)
        return self

    def __add__(self, other: "TailSketch") -> "TailSketch":
        if not isinstance(other, TailSketch):
            return NotImplemented
        self._check_labels(other._state["labels"])
        # A sketch to which nothing has been added has no columns to pair up.
        filled = [digests for digests in (self._digests(), other._digests()) if digests]
        result = TailSketch()
        result._store(
            labels=self._state["labels"] or other._state["labels"],
            scalar=self._state["scalar"] and other._state["scalar"],
            digests=[merge(of_column) for of_column in zip(*filled, strict=True)],
        )
        return result

    def __radd__(self, other: int) -> "TailSketch":
        """Let ``sum`` start from its 0."""
        if isinstance(other, int) and other == 0:
            return self + TailSketch()
        return NotImplemented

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

        sketches = [delayed(_sketch_of_chunk)(chunk) for chunk in _chunks(collection)]
        # They are merged in a tree, so that no task holds many of them.
        while len(sketches) > 1:
            sketches = [
                delayed(sum)(sketches[i : i + _FAN_IN])
                for i in range(0, len(sketches), _FAN_IN)
            ]
        return sketches[0].compute()

    def _table_and_samples(self) -> tuple[Table, list[Sample]]:
        """Return an empty table with the sketch's columns, and a sample of each."""
        labels = self._state["labels"]
        if not labels:
            raise ValueError("The TailSketch is empty. Add data with its update(X).")
        digests = self._digests()
        table = Table(
            data=np.empty((0, len(labels))),
            columns=ColumnLabels(labels),
            ndim=1 if self._state["scalar"] else 2,
            precision=[digest.precision for digest in digests],
            source=None,
        )
        return table, [to_sample(digest) for digest in digests]


def _chunks(collection: Any) -> list[Any]:
    """Return a Dask collection's delayed chunks, each with all of the columns."""
    is_array = hasattr(collection, "rechunk")
    if is_array and collection.numblocks[1:] > (1,):
        collection = collection.rechunk({1: -1})
    chunks = collection.to_delayed()
    # An array gives a grid of chunks, and a frame a list.
    return list(chunks.ravel()) if isinstance(chunks, np.ndarray) else chunks


def _sketch_of_chunk(chunk: Any) -> TailSketch:
    # A partition may have any shape, which is no sign of a transposed table.
    return TailSketch()._add_table(numeric_table(chunk, "X"), None)
