"""Fit regressors out of fold, so that no row's prediction has seen its target."""

import inspect
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import GroupKFold, KFold, check_cv
from sklearn.pipeline import Pipeline
from sklearn.utils import gen_batches
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import has_fit_parameter

from .._typing import Array
from .._validation.containers import is_pandas

# Rows are predicted in batches of this many, which bounds the memory that it takes.
_BATCH = 100_000
# The weight of a row that a regressor gets only so that it has seen its features.
_PADDING_WEIGHT = 1e-6
_WEIGHT = "sample_weight"
# An interleaved fold tests this many separate blocks of a series.
_BLOCKS_IN_FOLD = 10


class Member(NamedTuple):
    """A regressor, and the form of the features that it reads."""

    regressor: Any
    X: Any
    # Whether it serves for first guesses too.
    is_quick: bool = True
    # Whether we made it, and not the user.
    is_ours: bool = False
    # Whether its X has an entry for each copy of a row, as the targets do.
    by_row: bool = False


class Fold(NamedTuple):
    """Which rows of X a regressor is fitted to, and which it predicts, as masks."""

    train: Array
    test: Array


def take_rows(X: Any, positions: Array) -> Any:
    """Return a copy of some rows of any input, which a regressor is free to spoil."""
    if is_pandas(X):
        return X.take(positions)
    if isinstance(X, list | tuple):
        return [X[i] for i in positions]
    # Of the other containers, only Arrow's cannot be indexed by an array.
    is_arrow = type(X).__module__.startswith("pyarrow")
    return X.take(positions) if is_arrow else X[positions]


def _without_tested_groups(fold: Fold, groups: Array) -> Fold:
    """Take the training rows whose group is also tested out of a fold."""
    train = fold.train & ~np.isin(groups, groups[fold.test])
    if 2 * train.sum() < fold.train.sum():
        raise ValueError(
            "cv puts most of the groups on both sides of a split, so their rows would "
            "predict each other. Pass a number of folds, or a splitter that keeps "
            "groups whole, such as GroupKFold."
        )
    return fold._replace(train=train)


def _splitter(n_folds: int, n_rows: int, groups: Array | None, seed: int | None) -> Any:
    unit = "rows" if groups is None else "groups"
    n_units = n_rows if groups is None else len(np.unique(groups))
    if not 2 <= n_folds <= n_units:
        raise ValueError(
            f"cv must be from 2 to the number of {unit}, which is {n_units}, got "
            f"{n_folds}. Pass another number of folds, or more {unit}."
        )
    splitter = KFold if groups is None else GroupKFold
    return splitter(n_folds, shuffle=seed is not None, random_state=seed)


def make_folds(
    cv: Any, X: Any, y: Array, *, groups: Array | None, is_used: Array, seed: int | None
) -> list[Fold]:
    """Split the rows as ``cv`` says, with each group on one side.

    A number of folds shuffles the rows, as a table is often sorted by a feature.
    Without a ``seed`` it cuts them into blocks, which suits a time series.
    """
    if cv is None or isinstance(cv, Integral):
        cv = _splitter(5 if cv is None else int(cv), len(y), groups, seed)
    with warnings.catch_warnings():
        # A splitter may ignore the groups, because they are kept whole below.
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        splits = list(check_cv(cv).split(X, y, groups))

    def as_mask(rows: Array) -> Array:
        mask = np.zeros(len(y), dtype=bool)
        mask[rows] = True
        return mask & is_used

    folds = []
    for train, test in splits:
        fold = Fold(train=as_mask(train), test=as_mask(test))
        if np.any(fold.train & fold.test):
            raise ValueError(
                "cv tests rows that it also trains on, so risks would be understated. "
                "Pass a number of folds, or splits whose two sides share no row."
            )
        if groups is not None:
            fold = _without_tested_groups(fold, groups)
        if fold.train.any() and fold.test.any():
            folds.append(fold)
    if not folds:
        raise ValueError(
            "cv gave no split with rows on both sides. Pass a number of folds, or a "
            "splitter such as KFold. A generator of splits can be used only once."
        )
    return folds


def interleaved(n_folds: int, is_used: Array) -> list[Fold]:
    """Cut a series into short blocks, and deal those out to the folds in turn."""
    n_rows = len(is_used)
    dealt = np.arange(n_rows) * n_folds * _BLOCKS_IN_FOLD // n_rows % n_folds
    tests = (is_used & (dealt == k) for k in range(n_folds))
    return [Fold(train=is_used & ~test, test=test) for test in tests if test.any()]


def with_the_rest(folds: list[Fold], groups: Array | None) -> list[Fold]:
    """Add a fold for the rows that are never tested, as at the start of a time series.

    They serve only to train later steps, which need their residuals.
    """
    tested = np.any([fold.test for fold in folds], axis=0)
    rest = np.any([fold.train for fold in folds], axis=0) & ~tested
    if groups is not None:
        tested &= ~np.isin(groups, groups[rest])
    return [*folds, Fold(train=tested, test=rest)] if rest.any() else folds


def seeded(regressor: Any, seed: int) -> Any:
    """Return an unfitted copy, in which every ``random_state`` of None is the seed."""
    copy = clone(regressor)
    unset = [
        name
        for name, value in copy.get_params().items()
        if name.rpartition("__")[2] == "random_state" and value is None
    ]
    return copy.set_params(**dict.fromkeys(unset, seed))


def weight_argument(regressor: Any) -> str | None:
    """Return the argument of ``fit`` that takes weights to what predicts, if any.

    A wrapper, such as a grid search, passes its further arguments on as they are. One
    that joins several regressors gives the weights to all of them.
    """
    if isinstance(regressor, Pipeline):
        name, step = regressor.steps[-1]
        argument = weight_argument(step)
        return argument and f"{name}__{argument}"
    parameters = regressor.get_params(deep=False)
    if joined := parameters.get("estimators"):
        parts = [part for _, part in joined] + [parameters.get("final_estimator")]
        used = [part for part in parts if hasattr(part, "fit")]
        takes = all(weight_argument(part) == _WEIGHT for part in used)
        return _WEIGHT if takes else None
    if has_fit_parameter(regressor, _WEIGHT):
        return _WEIGHT
    arguments = inspect.signature(regressor.fit).parameters.values()
    passes_on = any(each.kind is each.VAR_KEYWORD for each in arguments)
    wrapped = parameters.get("estimator", parameters.get("regressor"))
    return weight_argument(wrapped) if passes_on and wrapped is not None else None


def is_linear(fitted: Any) -> bool:
    """Tell whether a fitted regressor, or a pipeline's last step, has coefficients."""
    if isinstance(fitted, Pipeline):
        return is_linear(fitted[-1])
    return hasattr(fitted, "coef_")


def predictions(regressor: Any, X: Any, n_rows: int) -> Array:
    """Return a fitted regressor's prediction for each row, if all are finite."""
    batches = (take_rows(X, np.r_[rows]) for rows in gen_batches(n_rows, _BATCH))
    predicted = np.concatenate([np.ravel(regressor.predict(x)) for x in batches])
    if not np.isfinite(predicted).all():
        raise ValueError(
            f"estimator predicted {predicted[~np.isfinite(predicted)][0]} for a row of "
            "X. Look for missing or wild features, or pass another estimator."
        )
    return predicted.astype(np.float64, copy=False)


class _FittedRows(NamedTuple):
    """Some rows' positions in a member's input, with their targets and weights."""

    positions: Array
    target: Array
    weights: Array


def _fitted(regressor: Any, X: Any, rows: _FittedRows) -> Any:
    """Fit a copy of the regressor to these rows.

    One that takes no weights is fitted without. Its share of the blend, and all that
    follows, are still weighted.
    """
    X = take_rows(X, rows.positions)
    argument = weight_argument(regressor)
    if argument is None or np.ptp(rows.weights) == 0:
        return clone(regressor).fit(X, rows.target)
    # The weights are addressed by name, so that no step has to request them.
    with config_context(enable_metadata_routing=False):
        return clone(regressor).fit(X, rows.target, **{argument: rows.weights})


def _held_out(regressor: Any, X: Any, rows: _FittedRows, test: Array) -> Array:
    fitted = _fitted(regressor, X, rows)
    return predictions(fitted, take_rows(X, test), len(test))


def _padded(rows: _FittedRows, allowed: Array) -> _FittedRows:
    """Add the other ``allowed`` rows of X, with the mean target and a tiny weight."""
    others = np.setdiff1d(np.flatnonzero(allowed), rows.positions)
    mean = np.average(rows.target, weights=rows.weights)
    return _FittedRows(
        positions=np.r_[rows.positions, others],
        target=np.r_[rows.target, np.full(len(others), mean)],
        weights=np.r_[rows.weights, np.full(len(others), _PADDING_WEIGHT)],
    )


def _cross_fitted(
    member: Member,
    whole: _FittedRows,
    splits: Iterable[tuple[_FittedRows, Array]],
    n_jobs: int | None,
) -> tuple[Any, list[Array]]:
    """Fit the member to the whole, and predict each split's test rows from its own."""
    regressor = member.regressor
    fitted = _fitted(regressor, member.X, whole)
    if member.is_ours and isinstance(fitted, RidgeCV):
        # Choosing the penalty again in every fold would take most of a fit's time.
        regressor = Ridge(fitted.alpha_)
        # On scikit-learn 1.6, RidgeCV's own slopes can be wrong for weighted rows whose
        # columns are collinear.
        fitted = _fitted(regressor, member.X, whole)
    # Our ridge regressions take less time than sending them to a worker does.
    parallel = Parallel(n_jobs if regressor is member.regressor else 1)
    tasks = (delayed(_held_out)(regressor, member.X, *split) for split in splits)
    return fitted, parallel(tasks)


def out_of_fold(
    members: Mapping[str, Member],
    folds: Sequence[Fold],
    source: Array,
    is_used: Array,
    targets: Sequence[Array],
    weights: Array,
    n_jobs: int | None,
) -> tuple[dict[str, Any], Array, Array]:
    """Return the regressors as fitted to all used rows, and their held-out predictions.

    ``source`` has each row's position in X. ``targets`` has the target of each fold's
    fit, followed by that of the whole. The predictions have a column for each
    regressor, and the last result is the like prediction by the mean. A row that
    several folds test gets the mean of their predictions.
    """
    tests = [fold.test[source] for fold in folds]
    trains = [fold.train[source] & is_used for fold in folds]
    # A fold that has nothing to learn from predicts the mean.
    kept = [k for k, test in enumerate(tests) if test.any() and trains[k].sum() > 1]
    n_tests = sum((tests[k] for k in kept), np.zeros(len(source)))

    def gathered(predicted: Sequence[Array | float]) -> Array:
        sums = np.zeros(len(source))
        for k, values in zip(kept, predicted, strict=True):
            sums[tests[k]] += values
        mean = np.average(targets[-1][is_used], weights=weights[is_used])
        return np.where(n_tests > 0, sums / np.maximum(n_tests, 1), mean)

    def cross_fitted(member: Member, is_padded: bool) -> tuple[Any, list[Array]]:
        positions = np.arange(len(source)) if member.by_row else source

        def training(rows: Array, target: Array, allowed: Array) -> _FittedRows:
            found = _FittedRows(positions[rows], target[rows], weights[rows])
            return _padded(found, allowed) if is_padded else found

        seen = np.any([fold.train | fold.test for fold in folds], axis=0)
        # This is a generator, so that only the folds at work take memory.
        splits = (
            (training(trains[k], targets[k], folds[k].train), positions[tests[k]])
            for k in kept
        )
        whole = training(is_used, targets[-1], seen)
        return _cross_fitted(member, whole, splits, n_jobs)

    fitted, columns = {}, []
    for name, member in members.items():
        try:
            fitted[name], predicted = cross_fitted(member, is_padded=False)
        except ValueError:
            # A part of the rows may be too few for it, or may lack one of the labels.
            fitted[name], predicted = cross_fitted(member, is_padded=True)
        columns.append(gathered(predicted))
    means = [
        np.average(targets[k][trains[k]], weights=weights[trains[k]]) for k in kept
    ]
    return fitted, np.column_stack(columns), gathered(means)
