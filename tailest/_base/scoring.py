"""The held-out score of one column, from the rows that were passed to ``score``."""

import numpy as np
from sklearn import get_config

from .._data.reading import RawColumn
from .._data.sample.sorted_sample import Sample
from .._risk.limits import Tail
from .._risk.score import class_log_probability
from .._validation.callers import warn


def mean_score(tail: Tail, column: RawColumn) -> float:
    """Return the weighted mean log probability of the held-out rows' classes.

    This is the logarithmic score, ``sum(weights * log_probability) / sum(weights)``.
    `class_log_probability` says what the classes are.
    """
    sample = tail.sample
    _check_recorded_alike(sample, column)
    x = column.values
    weights = np.ones(len(x)) if column.weights is None else column.weights
    is_used = ~np.isnan(x) & (weights > 0)
    if not is_used.any():
        raise ValueError(
            "X has no data to score: every value is missing. Pass at least one "
            "observation."
        )
    censored = column.censored
    if censored is None:
        censored = np.zeros(len(x), dtype=bool)
    if column.threshold is None:
        threshold = np.zeros(len(x))
    else:
        threshold = sample.snap(column.threshold)
    log_probability = class_log_probability(
        sample, tail.curve, x[is_used], censored[is_used], threshold[is_used]
    )
    # Weights may have any scale, so they are brought to one that cannot overflow.
    weights = weights[is_used]
    return float(np.average(log_probability, weights=weights / weights.max()))


def _check_recorded_alike(sample: Sample, column: RawColumn) -> None:
    """Check that the held-out rows are recorded in the way that the fit's were."""
    if column.upper is not None and not sample.is_binned:
        raise ValueError("upper was passed to score but not to fit. Pass it to both.")
    if sample.is_censored and column.censored is None:
        _warn_not_passed("censored")
    if sample.has_thresholds and column.threshold is None:
        _warn_not_passed("threshold")


def _warn_not_passed(name: str) -> None:
    """Warn that ``score`` lacks an argument, and say how a grid search can pass it."""
    if get_config()["enable_metadata_routing"]:
        remedy = (
            "A grid search over a Pipeline needs scikit-learn 1.8 or later for that. "
            "With an earlier one, transform the data first, and search the estimator "
            "alone."
        )
    else:
        remedy = "A grid search needs sklearn.set_config(enable_metadata_routing=True)."
    warn(
        f"{name} was passed to fit but not to score, which takes every value as exact "
        f"and freely drawn. Pass it to both. {remedy}"
    )
