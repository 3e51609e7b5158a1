"""From the arguments of ``fit`` to a sorted sample of each column."""

from typing import Any, NamedTuple

import numpy as np

from ._data.bins import distinct_bins, with_extents
from ._data.censoring import CENSORED, censored_sample
from ._data.sample import Sample
from ._data.sampling import INDEPENDENT, SERIAL, SURVEY, Sampling, check_series
from ._data.ties import BINNED, Ties
from ._sketch import TailSketch
from ._typing import Array
from ._validation.hints import clustered_columns, looks_like_survey
from ._validation.rows import (
    check_censored,
    check_one_recording,
    check_total,
    check_upper,
    check_weights,
)
from ._validation.table import Table, check_table, warn_if_transposed


class Training(NamedTuple):
    """Each column's sample, and how it was recorded and drawn."""

    table: Table
    samples: list[Sample]
    ties: Ties
    sampling: Sampling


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


def _from_sketch(
    sketch: TailSketch, ties: Ties, sampling: Sampling, **per_row: Any
) -> Training:
    for name in (name for name, value in per_row.items() if value is not None):
        raise ValueError(
            f"{name} cannot go with a TailSketch, which has no rows. Frequencies go "
            "to its update(X, sample_weight); otherwise fit the data itself."
        )
    if sampling is not INDEPENDENT:
        raise ValueError(
            f"sampling={sampling.name!r} needs the rows, whose order and weights a "
            "TailSketch does not keep. Fit the data itself."
        )
    return Training(*sketch._read(), ties, sampling)


def _from_censored(
    table: Table, censored: Array, weights: Array | None, ties: Ties, sampling: Sampling
) -> Training:
    if sampling is not INDEPENDENT:
        raise ValueError(
            f"censored cannot be combined with sampling={sampling.name!r}: the "
            "variance of Kaplan-Meier weights needs independent, equally likely rows."
        )
    if ties.step:
        raise ValueError(
            "censored cannot be combined with ties='discrete', whose likelihood has "
            "no term for it. Use ties='rounded', with a window above small counts."
        )
    columns = zip(
        table.data.T.astype(np.float64), censored.T, table.precision, strict=True
    )
    samples = [censored_sample(x, flags, weights, error) for x, flags, error in columns]
    return Training(table, samples, ties, CENSORED)


def _from_bins(
    table: Table, upper: Table, weights: Array | None, ties: Ties, sampling: Sampling
) -> Training:
    if ties.step:
        raise ValueError(
            "upper cannot be combined with ties='discrete', as bins hold a continuous "
            "law. For binned counts, take 0.5 off both edges and use ties='ignore'."
        )
    samples = []
    for j, error in enumerate(np.maximum(table.precision, upper.precision).tolist()):
        low, high = (t.data[:, j].astype(np.float64) for t in (table, upper))
        present = ~np.isnan(low)
        with table.columns.blame(j):
            bins, index = distinct_bins(low[present], high[present], error)
        low[present] = bins.values[index]
        (sample,) = sampling.sort(low[:, None], weights, [0.0])
        samples.append(with_extents(sample, bins)._replace(precision=error))
    return Training(table, samples, BINNED, sampling)


def read_training(
    X: Any,
    y: Any,
    sample_weight: Any,
    censored: Any,
    upper: Any,
    *,
    ties: Ties,
    sampling: Sampling,
    l: Any = None,
) -> Training:
    """Check the arguments of ``fit``, and sort the data."""
    if isinstance(X, TailSketch):
        per_row = {"sample_weight": sample_weight, "censored": censored, "upper": upper}
        return _from_sketch(X, ties, sampling, **per_row)
    check_one_recording(censored, upper)
    table = _check_table(X, y, l)
    weights = check_weights(sample_weight, X, len(table.data))
    _check_design(table, weights, sampling)
    flags, edges = check_censored(censored, X, table), check_upper(upper, X, table)
    if flags is not None and flags.any():
        return _from_censored(table, flags, weights, ties, sampling)
    if edges is not None:
        return _from_bins(table, edges, weights, ties, sampling)
    return Training(
        table, sampling.sort(table.data, weights, table.precision), ties, sampling
    )


def hint_at_sampling(training: Training) -> None:
    """Name the option that the data seems to call for."""
    table, samples, _, sampling = training
    if sampling is not INDEPENDENT or table.source is None:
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
