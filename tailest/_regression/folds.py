"""Fit regressors out of fold, so that no row's index has seen that row's target."""

import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, KFold, check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing, gen_batches
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import has_fit_parameter

from .._typing import Array

# Rows are predicted in batches of this many, which bounds the memory that it takes.
_BATCH = 100_000


class Fold(NamedTuple):
    """The positions of the rows that a regressor is fitted to, and that it predicts."""

    train: Array
    test: Array


def _without_tested_groups(fold: Fold, groups: Array) -> Fold:
    """Take the training rows whose group is also tested out of a fold."""
    train = fold.train[~np.isin(groups[fold.train], groups[fold.test])]
    if 2 * len(train) < len(fold.train):
        raise ValueError(
            "cv puts most of the groups on both sides of a split, so their rows would "
            "predict each other. Pass a number of folds, or a splitter that keeps "
            "groups whole, such as GroupKFold."
        )
    return fold._replace(train=train)


def _shuffled_splitter(
    n_folds: int, n_rows: int, groups: Array | None, seed: int
) -> Any:
    unit = "rows" if groups is None else "groups"
    n_units = n_rows if groups is None else len(np.unique(groups))
    if not 2 <= n_folds <= n_units:
        raise ValueError(
            f"cv must be from 2 to the number of {unit}, which is {n_units}, got "
            f"{n_folds}. Pass another number of folds, or more {unit}."
        )
    splitter = KFold if groups is None else GroupKFold
    return splitter(n_folds, shuffle=True, random_state=seed)


def make_folds(
    cv: Any, X: Any, y: Array, *, groups: Array | None, n_copies: Array, seed: int
) -> list[Fold]:
    """Split the rows as ``cv`` says, with each group on one side.

    A number of folds shuffles the rows, as a table is often sorted by a feature. A row
    is trained on as often as it has copies, and is left out if it has none.
    """
    if cv is None or isinstance(cv, Integral):
        cv = _shuffled_splitter(5 if cv is None else int(cv), len(y), groups, seed)
    with warnings.catch_warnings():
        # A splitter may ignore the groups, because they are kept whole below.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        splits = list(check_cv(cv).split(X, y, groups))

    # Indexing these turns a mask into positions.
    positions = np.arange(len(y))
    folds = []
    for train, test in splits:
        fold = Fold(
            train=positions[train].repeat(n_copies[train]),
            test=positions[test][n_copies[test] > 0],
        )
        if np.isin(fold.test, fold.train).any():
            raise ValueError(
                "cv tests rows that it also trains on, so risks would be understated. "
                "Pass a number of folds, or splits whose two sides share no row."
            )
        if groups is not None:
            fold = _without_tested_groups(fold, groups)
        if len(fold.train) and len(fold.test):
            folds.append(fold)
    if not folds:
        raise ValueError(
            "cv gave no split with rows on both sides. Pass a number of folds, or a "
            "splitter such as KFold. A generator of splits can be used only once."
        )
    return folds


def seeded(regressor: Any, seed: int) -> Any:
    """Return an unfitted copy, in which every ``random_state`` of None is the seed."""
    copy = clone(regressor)
    unset = [
        name
        for name, value in copy.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return copy.set_params(**dict.fromkeys(unset, seed))


def _weight_argument(regressor: Any) -> str | None:
    """Return the argument of ``fit`` that takes weights to the last step, if any."""
    if isinstance(regressor, Pipeline):
        name, step = regressor.steps[-1]
        argument = _weight_argument(step)
        return argument and f"{name}__{argument}"
    return "sample_weight" if has_fit_parameter(regressor, "sample_weight") else None


def _fitted(
    regressor: Any, X: Any, target: Array, weights: Array | None, rows: Array
) -> Any:
    """Fit a copy of the regressor to these rows.

    One that takes no weights is fitted without. It only has to rank the rows, and the
    steps that follow are weighted.
    """
    if not np.array_equal(rows, np.arange(len(target))):
        X = _safe_indexing(X, rows)
        target = target[rows]
        weights = None if weights is None else weights[rows]
    argument = _weight_argument(regressor)
    if weights is None or argument is None:
        return clone(regressor).fit(X, target)
    # The weights are addressed by name, so that no step has to request them.
    with config_context(enable_metadata_routing=False):
        return clone(regressor).fit(X, target, **{argument: weights})


def predictions(regressor: Any, X: Any, n_rows: int) -> Array:
    """Return a fitted regressor's prediction for each row, if all are finite."""
    if n_rows <= _BATCH:
        predicted = np.ravel(regressor.predict(X))
    else:
        batches = (_safe_indexing(X, rows) for rows in gen_batches(n_rows, _BATCH))
        predicted = np.concatenate([np.ravel(regressor.predict(x)) for x in batches])
    if not np.isfinite(predicted).all():
        raise ValueError(
            f"estimator predicted {predicted[~np.isfinite(predicted)][0]} for a row of "
            "X. Look for missing or wild features, or pass another estimator."
        )
    return predicted.astype(np.float64, copy=False)


def _held_out(
    regressor: Any, X: Any, target: Array, weights: Array | None, fold: Fold
) -> Array:
    fitted = _fitted(regressor, X, target, weights, fold.train)
    return predictions(fitted, _safe_indexing(X, fold.test), len(fold.test))


def out_of_fold(
    regressors: Sequence[Any],
    X: Any,
    target: Array,
    weights: Array | None,
    *,
    folds: Sequence[Fold],
    rows: Array,
    n_jobs: int | None,
) -> tuple[list[Any], Array]:
    """Return the regressors as fitted to all ``rows``, and their held-out predictions.

    The predictions have shape (n_samples, n_regressors). A row that several folds test
    has their mean. One that none tests has NaN, as the start of a time series does.
    """
    data = (X, target, weights)
    tasks = [delayed(_fitted)(each, *data, rows) for each in regressors]
    tasks += [
        delayed(_held_out)(each, *data, fold) for each in regressors for fold in folds
    ]
    results = iter(Parallel(n_jobs=n_jobs)(tasks))

    fitted = [next(results) for _ in regressors]
    sums = np.zeros((len(target), len(regressors)))
    for column in sums.T:
        for fold in folds:
            column += np.bincount(fold.test, next(results), minlength=len(target))
    tested = np.concatenate([fold.test for fold in folds])
    n_tests = np.bincount(tested, minlength=len(target))
    return fitted, sums / np.where(n_tests > 0, n_tests, np.nan)[:, None]
