"""The steps of a whole fit, from a user's features and targets to the fitted parts."""

from typing import Any, NamedTuple

import numpy as np

from .._data.reading import RawColumn
from .._typing import Array
from .._validation.designs import check_group_count
from .._validation.regression import check_rows_in_tail, check_spread
from .default import blend_weights, blended, default_regressors
from .dependence import LEAST_IN_TAIL, Dependence, HeldOut, fit_dependence
from .features import Encoding, encoded, learn_encoding
from .folds import Fold, make_folds, out_of_fold, seeded
from .marginal import Marginal, fit_marginal
from .variates import VariateIntervals


class Trained(NamedTuple):
    """The parts of a fitted model."""

    # None if the user gave a regressor, which then reads the features itself.
    encoding: Encoding | None
    regressor: Any
    marginal: Marginal
    # None if there were too few rows to use the features.
    dependence: Dependence | None


def _tested_rows(folds: list[Fold], rows: Array, n_samples: int) -> Array:
    """Return those of the rows that some fold tests."""
    is_tested = np.zeros(n_samples, dtype=bool)
    for fold in folds:
        is_tested[fold.test] = True
    return rows[is_tested[rows]]


def train(
    estimator: Any,
    X: Any,
    targets: RawColumn,
    n_copies: Array,
    *,
    cv: Any,
    n_jobs: int | None,
    seed: int,
) -> Trained:
    """Fit the marginal curve, the regressor out of fold, and the tail above it."""
    encoding = None
    if estimator is None:
        encoding = learn_encoding(X)
        X = encoded(X, encoding)

    # Whatever is wrong with the targets is found before the slow step.
    y = targets.values
    rows = np.arange(len(y)).repeat(n_copies)
    check_spread(targets.take(rows))
    folds = make_folds(cv, X, y, groups=targets.clusters, n_copies=n_copies, seed=seed)
    tested_rows = _tested_rows(folds, rows, len(y))
    tested = targets.take(tested_rows)
    uses_features = len(tested_rows) >= 2 * LEAST_IN_TAIL
    if uses_features:
        check_rows_in_tail(tested, LEAST_IN_TAIL)

    marginal = fit_marginal(targets.take(rows))
    if targets.clusters is not None:
        check_group_count(marginal.fit.sample)
    variates = VariateIntervals.of(targets, marginal.curve)
    scores = variates.scores()

    members = {"estimator": estimator}
    if estimator is None:
        n_least = min(len(fold.train) for fold in folds)
        members = default_regressors(len(rows), X.shape[1], n_least)
    regressors = [seeded(member, seed) for member in members.values()]
    fitted, held_out = out_of_fold(
        regressors, X, scores, targets.weights, folds=folds, rows=rows, n_jobs=n_jobs
    )
    held_out = held_out[tested_rows]
    shares = blend_weights(held_out, scores[tested_rows], tested.weights)

    dependence = None
    if uses_features:
        index = held_out @ shares
        dependence = fit_dependence(HeldOut(tested, variates.take(tested_rows), index))
    return Trained(
        encoding=encoding,
        regressor=blended(list(members), fitted, shares, X),
        marginal=marginal,
        dependence=dependence,
    )
