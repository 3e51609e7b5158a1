"""The regressors that are used if the user gives none, and the inputs that they read.

The inputs need no targets, so they are made once, outside the folds. The constants were
chosen on the benchmark's tuning tables and known truths: see docs/benchmarks.md.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.ensemble import HistGradientBoostingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge, RidgeCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    RobustScaler,
    StandardScaler,
)
from sklearn.utils import gen_batches

from .._typing import Array
from .folds import Member
from .learning import EARLIER, Blend

# With more rows than this, trees need little help, and splines would take much memory.
_MANY_ROWS = 50_000
_BATCH = 20_000
# The kernel is exp(-_KERNEL_SHARPNESS * mean squared difference of standard features),
# and is approximated from this many rows.
_KERNEL_SHARPNESS = 0.15
_N_LANDMARKS = 100
# A column is no size unless its 90% quantile is this many times its 10% quantile.
_LEAST_SIZE_RATIO = 1.5
# A column's spline has this many pieces, or fewer if all together would have too many.
_PIECES = 10
_MOST_PIECES = 300
# With more indicators of labels than this, the ridge regressions get a sparse matrix,
# and the trees get one column of codes for each column of labels.
_MANY_INDICATORS = 150

# Fitted transformers by name. That of the line tames the features, the next keeps them
# within their training range, and those of the other regressors read its output.
Transformers = dict[str, Any]
_LINE = "line"
_WITHIN = "line within the range"


def if_many(labels: list[range]) -> list[range]:
    """Return the places of the labels' indicators, or none if they are only a few."""
    return labels if sum(map(len, labels)) > _MANY_INDICATORS else []


def _splines(tame: Array, n_numbers: int) -> Any:
    """Return a transformer that gives each column a linear spline, with quantile knots.

    Each piece is the column, clipped to two adjacent knots. scikit-learn's own splines
    would put SciPy's private names into a saved model.
    """
    n_pieces = np.clip(_MOST_PIECES // n_numbers, 1, _PIECES)
    levels = np.linspace(0, 1, n_pieces + 1)
    knots = np.quantile(tame, levels, axis=0, method="inverted_cdf").T
    is_piece = np.diff(knots) > 0
    is_piece[0, 0] = True
    columns, _ = np.nonzero(is_piece)
    ends = {"a_min": knots[:, :-1][is_piece], "a_max": knots[:, 1:][is_piece]}
    return make_pipeline(
        FunctionTransformer(np.take, kw_args={"indices": columns, "axis": 1}),
        FunctionTransformer(np.clip, kw_args=ends),
    )


def _taming(X: Array, indicators: list[int]) -> Any:
    """Return a fitted transformer under which no wild value has much leverage.

    The inverse hyperbolic sine is straight over the bulk of a feature, and logarithmic
    outside it. A size, such as a volatility, tends to act by its logarithm throughout.
    So a positive column is measured from 0 if its logarithm is the more symmetric. The
    zeros of the ``indicators`` stay 0, so that a matrix of them is sparse.
    """
    scaler = RobustScaler(quantile_range=(10, 90)).fit(X)
    least, low, median, high = np.quantile(X, [0, 0.1, 0.5, 0.9], axis=0)
    with np.errstate(over="ignore"):
        middle = (low + high) / 4 + np.sqrt(np.abs(low * high)) / 2
    is_size = (least > 0) & (high > _LEAST_SIZE_RATIO * low) & (median < middle)
    scaler.center_ = np.where(is_size, 0, scaler.center_)
    scaler.scale_ = np.where(is_size, low / 4, scaler.scale_)
    scaler.center_[indicators] = 0
    rest = make_pipeline(FunctionTransformer(np.arcsinh), StandardScaler(copy=False))
    rest.fit(scaler.transform(X))
    rest["standardscaler"].mean_[indicators] = 0
    return make_pipeline(scaler, rest)


def _to_codes(binned: Array, labels: list[range]) -> Any:
    """Return a transformer that sums each column's indicators to a code for its label.

    The codes come first, and are followed by the other columns as they are.
    """
    n_columns = binned.shape[1]
    others = np.setdiff1d(np.arange(n_columns), np.concatenate(labels))
    matrix = np.zeros((n_columns, len(labels) + len(others)), dtype=np.float32)
    # What each indicator's 1 has become.
    ones = binned.max(axis=0).clip(1)
    for j, places in enumerate(labels):
        matrix[places, j] = np.arange(1, len(places) + 1) / ones[places]
    matrix[others, len(labels) + np.arange(len(others))] = 1
    summing = FunctionTransformer(np.dot, kw_args={"b": matrix})
    return make_pipeline(summing, FunctionTransformer(np.rint))


def fit_transformers(
    X: Array, rows: Array, labels: list[range], seed: int
) -> Transformers:
    """Fit, to these rows, what turns the features into each regressor's input.

    ``labels`` is the result of `if_many`.
    """
    n_rows, n_columns = X.shape
    indicators = [place for places in labels for place in places]
    some = X[rows[:: 1 + len(rows) // _MANY_ROWS]]
    taming = _taming(some, indicators)
    tame = taming.transform(some)
    # Trees get at most 201 values in a column. With more, scikit-learn takes far longer
    # to bin weighted rows than to fit them.
    binning = make_pipeline(
        FunctionTransformer(np.arctan),
        FunctionTransformer(np.dot, kw_args={"b": 200 / np.pi}),
        FunctionTransformer(np.rint),
        FunctionTransformer(np.int8),
    )
    if labels:
        binning = make_pipeline(binning, _to_codes(binning.fit_transform(tame), labels))
    ends = {"a_min": tame.min(axis=0), "a_max": tame.max(axis=0)}
    transformers = {
        _LINE: taming,
        _WITHIN: FunctionTransformer(np.clip, kw_args=ends).fit(tame),
        "trees": binning.fit(tame),
    }
    if n_rows <= _MANY_ROWS:
        kernel = Nystroem(
            gamma=_KERNEL_SHARPNESS / n_columns,
            n_components=min(_N_LANDMARKS, len(some)),
            random_state=seed,
        )
        if n_numbers := n_columns - len(indicators):
            transformers["splines"] = _splines(tame, n_numbers).fit(tame)
        transformers["kernel"] = kernel.fit(tame)
    return transformers


def _inputs(transformers: Transformers, X: Array) -> dict[str, Array]:
    """Return what each regressor reads."""
    tame = np.asarray(transformers[_LINE].transform(X))
    within = np.asarray(transformers[_WITHIN].transform(tame))
    inputs = {_LINE: tame, _WITHIN: within}
    return inputs | {
        name: np.asarray(transformer.transform(within))
        for name, transformer in transformers.items()
        if name not in inputs
    }


def batches_of_inputs(
    transformers: Transformers, X: Array
) -> Iterator[dict[str, Array]]:
    """Yield the inputs of a few rows at a time, which bounds the memory."""
    for rows in gen_batches(len(X), _BATCH):
        yield _inputs(transformers, X[rows])


def default_members(
    transformers: Transformers, X: Array, n_codes: int, seed: int
) -> dict[str, Member]:
    """Return the regressors by name. The line is first, and so is favoured.

    ``n_codes`` is the number of columns of labels that the trees get as codes.
    """
    has_many_rows = len(X) > _MANY_ROWS
    line = RidgeCV(np.geomspace(0.1, 1e5, 13))
    splines = RidgeCV(np.geomspace(1e-2, 1e5, 8))
    if n_codes:
        # Leaving one out is slow on so many columns.
        cv = KFold(3, shuffle=True, random_state=seed)
        penalties = np.geomspace(10, 1e5, 5)
        line = splines = RidgeCV(penalties, scoring="neg_mean_squared_error", cv=cv)
    regressors = {
        _LINE: Ridge(copy_X=False) if has_many_rows else line,
        "trees": HistGradientBoostingRegressor(
            learning_rate=0.2,
            max_iter=40,
            max_leaf_nodes=31 if has_many_rows else 8,
            categorical_features=list(range(n_codes)) or None,
            early_stopping=False,
            random_state=seed,
        ),
        "splines": splines,
        "kernel": RidgeCV(np.geomspace(1e-4, 100, 7)),
    }
    names = [name for name in transformers if name != _WITHIN]
    as_sparse = (_LINE, "splines") if n_codes else ()
    batches = [
        [sparse.csr_matrix(each[n]) if n in as_sparse else each[n] for n in names]
        for each in batches_of_inputs(transformers, X)
    ]
    return {
        name: Member(
            regressors[name],
            (sparse.vstack if name in as_sparse else np.concatenate)(blocks),
            is_quick=has_many_rows or name in (_LINE, "splines"),
            is_ours=True,
        )
        for name, *blocks in zip(names, *batches, strict=True)
    }


def continued(blend: Blend) -> Blend:
    """Let the line take the other regressors' shares past the features' range.

    They stay level there, and would otherwise flatten a trend. So their shares of
    ``line(X) - line(X within the range)`` are added. A user's regressor is left alone.
    """
    coefficients = dict(blend.coefficients)
    level = sum(c for name, c in coefficients.items() if name not in (_LINE, EARLIER))
    if _LINE not in blend.regressors or not level:
        return blend
    coefficients |= {_LINE: coefficients.get(_LINE, 0) + level, _WITHIN: -level}
    regressors = blend.regressors | {_WITHIN: blend.regressors[_LINE]}
    return blend._replace(coefficients=coefficients, regressors=regressors)


def never_lowered(blend: Blend, transformers: Transformers | None) -> Blend:
    """Let a feature that leaves its training range raise the line, but not lower it.

    Features that move together, as measures of volatility do, often get slopes of
    opposite signs. Far outside the data, they cannot be trusted to cancel.
    """
    if transformers is None:
        return blend
    line, ends = blend.regressors[_LINE], transformers[_WITHIN].kw_args
    one_sided = {
        "a_min": np.where(line.coef_ > 0, ends["a_min"], -np.inf),
        "a_max": np.where(line.coef_ > 0, np.inf, ends["a_max"]),
    }
    held = make_pipeline(FunctionTransformer(np.clip, kw_args=one_sided), line)
    return blend._replace(regressors=blend.regressors | {_LINE: held})


def as_one_regressor(transformers: Transformers, blend: Blend, X: Array) -> Any:
    """Join a blend's regressors into one that reads ``X``, and gives their mean."""
    members = []
    names = [name for name in transformers if name in blend.regressors]
    for name in names:
        path = [_LINE] if name == _LINE else dict.fromkeys([_LINE, _WITHIN, name])
        steps = [transformers[step] for step in path]
        pipeline = make_pipeline(*steps, blend.regressors[name])
        members.append((name, FrozenEstimator(pipeline)))
    weights = [blend.coefficients.get(name, 0.0) for name in names]
    # The members are frozen, so this fit learns nothing.
    joined = VotingRegressor(members, weights=weights if any(weights) else None)
    return joined.fit(X[:1], [0.0])
