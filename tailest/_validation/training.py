"""From the arguments of ``fit`` to a sorted sample of each column."""

from typing import Any

from .._data.sample import Sample
from .._data.sampling import INDEPENDENT, SERIAL, SURVEY, Sampling, check_series
from .._typing import Array
from .hints import clustered_columns, looks_like_survey
from .rows import check_total, check_weights
from .table import Table, check_table, warn_if_transposed


def check_training_table(X: Any, y: Any, l: Any = None) -> Table:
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


def _check_design(table: Table, weights: Array | None, sampling: Sampling) -> None:
    if sampling is not SURVEY:
        check_total(weights)
    elif weights is None:
        raise ValueError(
            "sampling='survey' needs sample_weight, each row's share of the "
            "population. Pass it to fit, or use sampling='independent'."
        )
    if sampling is SERIAL:
        for j, column in enumerate(table.data.T):
            with table.columns.blame(j):
                check_series(column if weights is None else column[weights > 0])


def read_samples(
    X: Any, table: Table, sample_weight: Any, sampling: Sampling
) -> list[Sample]:
    """Return a sample for each column of ``table``, which was read from ``X``."""
    weights = check_weights(sample_weight, X, len(table.data))
    _check_design(table, weights, sampling)
    return sampling.sort(table.data, weights, table.precision)


def hint_at_sampling(table: Table, samples: list[Sample], sampling: Sampling) -> None:
    """Name the option that the data seems to call for."""
    if sampling is not INDEPENDENT:
        return
    if samples[0].weights is None:
        message = (
            "The largest values cluster in row order, as in a time series, so they are "
            "not independent: intervals are too narrow and a cut may be found that is "
            "not there. Use sampling='serial', or shuffle rows in no true order."
        )
        columns = clustered_columns(table.data, samples)
    else:
        message = (
            "sample_weight looks like a survey's weights, but is read as counts of "
            "repeated observations, so intervals and tests are wrong. If each row is "
            "one respondent, use sampling='survey'."
        )
        columns = [j for j, sample in enumerate(samples) if looks_like_survey(sample)]
    table.columns.advise(dict.fromkeys(columns, message))
