"""The fit's check of itself: does any part of the data exceed its quantile too often?

A *part* is a category, an end of a feature's range, or a range of the predictions. Each
is given a binomial test of its cross-validated quantiles, and the tests share one
significance level by Bonferroni's rule. A censored row hides whether it exceeded, so a
part that has little else is pointed out as one that cannot be checked.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import betainc

from .._data.reading import RawColumn
from .._tolerances import TINY
from .._typing import Array
from .curves import RowCurves
from .features import Encoding, readable_columns
from .folds import Fold
from .learning import Learner

# The levels that are checked. The first shows a fault in a small part. The last shows a
# tail that is too light.
_LEVELS = (0.95, 0.99, 0.999)
# The share of sound fits that may get the warning.
_SIGNIFICANCE = 0.02
# A rate is too high only if it is clearly over this many times the right one, and seems
# to be at least so many. No model is exact, and a large sample would always show that.
_TOLERATED_RATIO = 1.25
_LEAST_RATIO = 2.0
# An end of a range holds this share of the rows.
_END_SHARES = (0.02, 0.1)
# The predictions are also cut into so many equal parts.
_N_RANGES = 5
# A column of numbers with at most so many values is taken for categories.
_MOST_CATEGORIES = 12
# A part of at least so many rows is pointed out if over this share of it is censored.
_LEAST_ROWS = 20
_MOST_CENSORED = 0.8

Part = tuple[str, Array]


def _ends(subject: str, values: Array) -> Iterator[Part]:
    for share in _END_SHARES:
        low, high = np.quantile(values[~np.isnan(values)], [share, 1 - share])
        yield f"{subject} is in its lowest {share:.0%}", values <= low
        yield f"{subject} is in its highest {share:.0%}", values >= high


def _parts_of_column(name: Any, values: Array, labels: list[str]) -> Iterator[Part]:
    subject = f"column {name!r} of X"
    if labels:
        for j, label in enumerate(labels):
            yield f"{subject} is {label!r}", values == j
        return
    yield f"{subject} is missing", np.isnan(values)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > _MOST_CATEGORIES:
        yield from _ends(subject, values)
    else:
        yield from ((f"{subject} is {each:g}", values == each) for each in distinct)


def _parts(
    X: Any, encoding: Encoding | None, source: Array, predicted: Array
) -> Iterator[Part]:
    yield from _ends("the prediction", predicted)
    edges = np.quantile(predicted, np.linspace(0, 1, _N_RANGES + 1))
    for low, high in pairwise(edges):
        is_inside = (predicted >= low) & (predicted <= high)
        yield f"the prediction is from {low:.3g} to {high:.3g}", is_inside
    # A user's regressor may read what is no table, such as text or a sparse matrix.
    with suppress(TypeError, ValueError):
        for name, values, labels in readable_columns(X, encoding):
            yield from _parts_of_column(name, values[source], labels)


def _rate_and_pvalue(
    exceeds: Array, weights: Array, clusters: Array, p: float
) -> tuple[float, float]:
    """Return the share of a part's rows that exceed, and test that it is at most ``p``.

    The test is binomial, for Kish's effective number of rows. If clusters make the
    share vary more than that allows, the number is divided by their design effect.
    """
    weights = weights / weights.sum()
    rate = float(weights @ exceeds)
    if rate <= p:
        return rate, 1.0
    errors = np.bincount(clusters, weights * (exceeds - rate))
    n = 1 / (weights @ weights)
    if rate < 1:
        n = min(n, rate * (1 - rate) / max(float(errors @ errors), TINY))
    return rate, float(betainc(n * rate, max(n * (1 - rate), 0) + 1, p))


def worst_part(
    X: Any,
    encoding: Encoding | None,
    learner: Learner,
    curves: RowCurves,
    targets: RawColumn,
) -> str | None:
    """Return a warning that names the part with the clearest fault, if there is one."""
    tested = np.flatnonzero(learner.is_tested)
    rows = learner.take(tested)
    quantiles = [curves.quantile(np.array([level]))[tested] for level in _LEVELS]
    _, predicted, _ = quantiles
    exceedances = [targets.values[tested] > quantile for quantile in quantiles]

    # The copies of a row share their fold and their prediction, and so err together.
    clusters = rows.source if rows.clusters is None else rows.clusters

    is_censored = ~targets.is_event[tested]
    faults, hidden, n_tests = [], [], 0
    for name, is_inside in _parts(X, encoding, rows.source, predicted):
        inside = np.flatnonzero(is_inside)
        if not len(inside):
            continue
        share = np.average(is_censored[inside], weights=rows.weights[inside])
        if share > _MOST_CENSORED and len(inside) >= _LEAST_ROWS:
            hidden.append((len(inside), share, name))
        for level, exceeds in zip(_LEVELS, exceedances, strict=True):
            n_tests += 1
            tolerated = _TOLERATED_RATIO * (1 - level)
            rate, pvalue = _rate_and_pvalue(
                exceeds[inside], rows.weights[inside], clusters[inside], tolerated
            )
            if rate >= _LEAST_RATIO * (1 - level):
                if _lies_in_one_fold(learner.folds, rows.source[inside]):
                    message = _on_one_fold(name, rate, level)
                else:
                    message = _on_fault(name, len(inside), rate, level)
                faults.append((pvalue, message))
    if faults and min(faults)[0] * n_tests <= _SIGNIFICANCE:
        return min(faults)[1]
    return _on_censoring(*max(hidden)) if hidden else None


def _lies_in_one_fold(folds: list[Fold], positions: Array) -> bool:
    """Tell whether a fold tests most of these rows of X, and trains on none of them."""
    return any(
        fold.test[positions].mean() > 0.5 and not fold.train[positions].any()
        for fold in folds
    )


def has_category_in_one_fold(
    X: Any, encoding: Encoding | None, folds: list[Fold]
) -> bool:
    """Tell whether the folds can learn nothing of some category, such as a crisis."""
    with suppress(TypeError, ValueError):
        for _, values, labels in readable_columns(X, encoding):
            distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
            if labels or len(distinct) <= _MOST_CATEGORIES:
                for value in distinct[counts >= _LEAST_ROWS]:
                    if _lies_in_one_fold(folds, np.flatnonzero(values == value)):
                        return True
    return False


def _on_one_fold(name: str, rate: float, level: float) -> str:
    return (
        f"All answers may be far off, as the rows where {name} lie in one fold, and "
        f"so were predicted from no rows like them. There, {rate:.1%} exceeded their "
        f"{100 * level:g}% quantile, which makes every row's tail too heavy. Fit them "
        "separately, or pass a cv that puts some of them in each fold."
    )


def _on_censoring(n_rows: int, share: float, name: str) -> str:
    return (
        f"The risk may be far understated where {name}, as {share:.0%} of those "
        f"{n_rows:,} rows are censored. Their answers and intervals are extrapolated "
        "from the other rows. Add rows with higher limits, or use only the layers that "
        "lie under the limit."
    )


def _on_fault(name: str, n_rows: int, rate: float, level: float) -> str:
    return (
        f"The risk is understated where {name}. In cross-validation, {rate:.1%} of "
        f"those {n_rows:,} rows exceeded their {100 * level:g}% quantile, and "
        f"{100 - 100 * level:.1g}% should. Add a feature that explains them, pass a "
        "more flexible estimator, or fit them separately."
    )
