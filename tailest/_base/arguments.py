"""From the arguments of ``fit`` to a sorted sample of each column."""

from typing import Any, NamedTuple

import numpy as np

from .._data.design.clusters import INDEPENDENT, SERIAL, SURVEY
from .._data.reading import RawColumn, read_column
from .._data.recording.ties import IGNORE, Ties
from .._data.sample.sorted_sample import Sample, sort_columns
from .._sketch import TailSketch
from .._typing import Array
from .._validation.designs import (
    check_group_count,
    check_groups,
    check_sampling,
    check_series,
)
from .._validation.rates import rows_a_year
from .._validation.rows import (
    check_censored,
    check_one_recording,
    check_threshold,
    check_total,
    check_upper,
    check_weights,
)
from .._validation.table import Table, check_table, warn_if_transposed


class PerRow(NamedTuple):
    """The arguments of ``fit`` that describe each row, as they were passed."""

    sample_weight: Any = None
    censored: Any = None
    upper: Any = None
    threshold: Any = None
    groups: Any = None

    def names_given(self) -> list[str]:
        """Return the names of the arguments that were passed."""
        return [name for name, value in self._asdict().items() if value is not None]


class Training(NamedTuple):
    """The data of a fit, checked and sorted."""

    table: Table
    # One for each column.
    samples: list[Sample]
    # What equal values mean. Bins may overrule the estimator's own parameter.
    ties: Ties
    # One for each row of the table, in its own order. None if none were given.
    weights: Array | None = None


def read_training(
    X: Any, y: Any, per_row: PerRow, *, ties: Ties, sampling: str, l: Any = None
) -> Training:
    """Check the arguments of ``fit``, and sort the data.

    The estimator's ``l`` serves only to tell whether ``X`` may be transposed.
    """
    if isinstance(X, TailSketch):
        return _read_sketch(X, per_row, ties, sampling)
    table = _check_observations(X, y, l)
    check_sampling(sampling, per_row.sample_weight, per_row.groups)
    if sampling == INDEPENDENT and set(per_row.names_given()) <= {"sample_weight"}:
        return _read_plain(X, table, per_row.sample_weight, ties)
    return _read_column_by_column(X, table, per_row, ties, sampling)


def read_rows(
    X: Any, table: Table, per_row: PerRow
) -> tuple[list[RawColumn], list[float]]:
    """Check what is said of the rows, and return the columns and their precisions.

    A column's precision is the relative error that number types may have left in it:
    the largest among those of ``X``, ``upper`` and ``threshold``.
    """
    check_one_recording(per_row.censored, per_row.upper)
    weights = check_weights(per_row.sample_weight, X, len(table.data))
    censored = check_censored(per_row.censored, X, table)
    upper = check_upper(per_row.upper, X, table)
    threshold = check_threshold(per_row.threshold, X, table, weights)
    groups = check_groups(per_row.groups, X, table, weights)
    raw_columns = [
        RawColumn(
            values=table.float_column(j),
            weights=weights,
            censored=None if censored is None else censored[:, j],
            upper=None if upper is None else upper.float_column(j),
            threshold=None if threshold is None else threshold.float_column(j),
            clusters=groups,
        )
        for j in range(table.data.shape[1])
    ]
    tables = [given for given in (table, upper, threshold) if given is not None]
    precisions = np.max([given.precision for given in tables], axis=0)
    return raw_columns, precisions.tolist()


def _check_observations(X: Any, y: Any, l: Any) -> Table:
    """Return ``X`` as a table, if it has a shape that can be fitted."""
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
    return table._replace(rate_of_index=rows_a_year(X))


def _read_sketch(
    sketch: TailSketch, per_row: PerRow, ties: Ties, sampling: str
) -> Training:
    """Take the samples from a sketch, which goes with no option that needs rows."""
    names = per_row.names_given()
    if names:
        raise ValueError(
            f"{names[0]} cannot go with a TailSketch, which has no rows. Frequencies "
            "go to its update(X, sample_weight); otherwise fit the data itself."
        )
    if sampling != INDEPENDENT:
        raise ValueError(
            f"sampling={sampling!r} needs the rows, whose order and weights a "
            "TailSketch does not keep. Fit the data itself."
        )
    table, samples = sketch._table_and_samples()
    return Training(table=table, samples=samples, ties=ties)


def _read_plain(X: Any, table: Table, sample_weight: Any, ties: Ties) -> Training:
    """Read independent, exact values, which need only be sorted."""
    weights = check_weights(sample_weight, X, len(table.data))
    check_total(weights)
    samples = sort_columns(table.data, weights, table.precision)
    return Training(table=table, samples=samples, ties=ties, weights=weights)


def _read_column_by_column(
    X: Any, table: Table, per_row: PerRow, ties: Ties, sampling: str
) -> Training:
    """Read rows that are censored, binned or truncated, or that have a design."""
    raw_columns, precisions = read_rows(X, table, per_row)
    # All the columns share their weights. Those of a survey may have any scale.
    weights = raw_columns[0].weights
    if sampling != SURVEY:
        check_total(weights)
    # A bin's edges say all that there is to say of its rounding. Counts stay counts.
    if per_row.upper is not None and not ties.step:
        ties = IGNORE

    def read(column: RawColumn, precision: float) -> Sample:
        if sampling == SERIAL:
            check_series(column.values, column.weights)
        sample = read_column(column, precision, ties, sampling)
        if column.clusters is not None:
            check_group_count(sample)
        return sample

    samples = table.columns.each(read, raw_columns, precisions)
    return Training(table=table, samples=samples, ties=ties, weights=weights)
