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
    check_series,
    few_groups_warning,
)
from .._validation.hints import clustered_columns, looks_like_survey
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
    """The arguments that say more of each row, as they were passed."""

    sample_weight: Any = None
    censored: Any = None
    upper: Any = None
    threshold: Any = None
    groups: Any = None


class Training(NamedTuple):
    """Each column's sample, and what its equal values mean."""

    table: Table
    samples: list[Sample]
    ties: Ties
    weights: Array | None = None


def read_rows(
    X: Any, table: Table, per_row: PerRow
) -> tuple[list[RawColumn], list[float]]:
    """Return each column with what is said of its rows, and its precision."""
    check_one_recording(per_row.censored, per_row.upper)
    weights = check_weights(per_row.sample_weight, X, len(table.data))
    censored = check_censored(per_row.censored, X, table)
    upper = check_upper(per_row.upper, X, table)
    threshold = check_threshold(per_row.threshold, X, table, weights)
    groups = check_groups(per_row.groups, X, table, weights)

    def column(given: Table | None, j: int) -> Any:
        return given and given.data[:, j].astype(np.float64, copy=False)

    columns = [
        RawColumn(
            column(table, j),
            weights,
            None if censored is None else censored[:, j],
            column(upper, j),
            column(threshold, j),
            groups,
        )
        for j in range(table.data.shape[1])
    ]
    tables = [each.precision for each in (table, upper, threshold) if each]
    return columns, np.max(tables, axis=0).tolist()


def _check_table(X: Any, y: Any, l: Any) -> Table:
    """Return the observations as a table."""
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
    return table


def _check_sampling(per_row: PerRow, sampling: str) -> None:
    if sampling == SURVEY and per_row.sample_weight is None:
        raise ValueError(
            "sampling='survey' needs sample_weight, each row's share of the "
            "population. Pass it to fit, or use sampling='independent'."
        )
    if sampling == SERIAL and per_row.groups is not None:
        raise ValueError(
            "groups cannot be combined with sampling='serial', which makes its own "
            "groups from periods of time. If the groups are independent of each other, "
            "as storms are, use sampling='independent'."
        )


def _from_sketch(
    sketch: TailSketch, per_row: PerRow, ties: Ties, sampling: str
) -> Training:
    for name in (
        name for name, value in per_row._asdict().items() if value is not None
    ):
        raise ValueError(
            f"{name} cannot go with a TailSketch, which has no rows. Frequencies go "
            "to its update(X, sample_weight); otherwise fit the data itself."
        )
    if sampling != INDEPENDENT:
        raise ValueError(
            f"sampling={sampling!r} needs the rows, whose order and weights a "
            "TailSketch does not keep. Fit the data itself."
        )
    return Training(*sketch._read(), ties)


def read_training(
    X: Any, y: Any, per_row: PerRow, *, ties: Ties, sampling: str, l: Any = None
) -> Training:
    """Check the arguments of ``fit``, and sort the data."""
    if isinstance(X, TailSketch):
        return _from_sketch(X, per_row, ties, sampling)
    table = _check_table(X, y, l)
    _check_sampling(per_row, sampling)
    if sampling == INDEPENDENT and all(given is None for given in per_row[1:]):
        weights = check_weights(per_row.sample_weight, X, len(table.data))
        check_total(weights)
        samples = sort_columns(table.data, weights, table.precision)
        return Training(table, samples, ties, weights)
    columns, precision = read_rows(X, table, per_row)
    if sampling != SURVEY:
        check_total(columns[0].weights)
    # A bin's edges say all that there is to say of its rounding.
    ties = ties if per_row.upper is None or ties.step else IGNORE

    def read(column: RawColumn, error: float) -> Sample:
        if sampling == SERIAL:
            check_series(column.values, column.weights)
        sample = read_column(column, error, ties, sampling)
        if column.clusters is not None:
            check_group_count(sample)
        return sample

    samples = table.columns.each(read, columns, precision)
    return Training(table, samples, ties, columns[0].weights)


def hint_at_sampling(training: Training) -> None:
    """Name the option that the data seems to call for, or say where it falls short."""
    table, samples, _, weights = training
    if table.source is None:
        return
    if samples[0].design is not None:
        table.columns.warn(dict(enumerate(map(few_groups_warning, samples))))
        return
    if weights is None:
        message = (
            "The largest values cluster in row order. Are the rows in time order, as "
            "measurements of one series? If not, as with a network's nodes or a list "
            "that is partly sorted, shuffle them: the results are the same, and this "
            "warning goes. If so, intervals are too narrow and a cut may be found that "
            "is not there: use sampling='serial'."
        )
        # Limits and thresholds that change over time make values bunch too.
        complete = all(sample.is_plain for sample in samples)
        columns = clustered_columns(table.data, samples) if complete else []
    else:
        message = (
            "sample_weight looks like a survey's weights, but is read as counts of "
            "repeated observations, so intervals and tests are wrong. If each row is "
            "one respondent, use sampling='survey'."
        )
        columns = [
            j for j, x in enumerate(table.data.T) if looks_like_survey(x, weights)
        ]
    table.columns.warn(dict.fromkeys(columns, message))
