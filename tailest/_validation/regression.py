"""Checks of a regression's data, and of the questions that are put to its rows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse
from sklearn.base import is_classifier, is_regressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags, indexable
from sklearn.utils.validation import column_or_1d

from .._data.design.clusters import INDEPENDENT, SERIAL, SURVEY
from .._data.reading import RawColumn
from .._tolerances import ROUNDING
from .._typing import Array
from .callers import warn
from .columns import plain_label
from .containers import column_labels, materialise
from .designs import check_groups, check_sampling
from .questions import as_floats
from .rows import check_censored, check_weights, warn_if_misaligned
from .table import Table, numeric_table

# Counts whose mean is this or more are more often a survey's weights. Such a row gets
# about so many copies, which share its count, unless the copies are few in all.
_MANY_COPIES = 10
_FEW_ROWS = 100_000


class Targets(NamedTuple):
    """The targets with all that is said of them, and how they were drawn."""

    column: RawColumn
    # How many times each row is used. A weight in the column is that of one copy.
    n_copies: Array
    sampling: str


def _is_frozen(estimator: Any) -> bool:
    if isinstance(estimator, Pipeline):
        return _is_frozen(estimator.steps[-1][1])
    return isinstance(estimator, FrozenEstimator)


def check_regressor(estimator: Any) -> None:
    """Refuse an ``estimator`` that cannot be fitted afresh to some of the rows."""
    if estimator is None:
        return
    is_model = not isinstance(estimator, type) and all(
        hasattr(estimator, name) for name in ("fit", "get_params")
    )
    has_tags = is_model and hasattr(estimator, "__sklearn_tags__")
    # Some regressors have no predict until they are fitted.
    predicts = hasattr(estimator, "predict") or (has_tags and is_regressor(estimator))
    if not (is_model and predicts) or (has_tags and is_classifier(estimator)):
        raise TypeError(
            "estimator must be a scikit-learn regressor, such as Ridge(), or None for "
            f"the default, got {estimator!r}. Give a level as quantile=0.99."
        )
    if _is_frozen(estimator):
        raise ValueError(
            "estimator is a FrozenEstimator, but it has to be fitted afresh, to the "
            "location, the spread and the exponent in turn. Pass it unfrozen. Or make "
            "its predictions a column of X, on rows that it was not trained on."
        )
    if has_tags and get_tags(estimator).input_tags.pairwise:
        raise ValueError(
            "estimator takes a precomputed kernel or distances, but it is fitted to "
            "many subsets of the rows. Pass the features as X, and give it the kernel "
            "by name or as a function."
        )


def check_features(X: Any) -> Any:
    """Return ``X`` in memory, and in a form from which scikit-learn can take rows."""
    if issparse(X):
        return X.tocsr()
    if X is None or np.isscalar(X) or isinstance(X, Mapping):
        raise TypeError(
            f"X must have a row of features for each target, got a {type(X).__name__}. "
            "Pass a DataFrame or a 2-D array."
        )
    (X,) = indexable(materialise(X, "X"))
    return X


def check_is_table(X: Any) -> None:
    """Refuse what has no rows and columns."""
    # NumPy cannot convert every data frame that mixes dates with other types.
    if column_labels(X) is None and np.ndim(X) != 2:
        raise ValueError(
            f"X must be 2-D, got {np.ndim(X)} dimension(s). Reshape your data with "
            "X.reshape(-1, 1) if it has one feature, or X.reshape(1, -1) if one row."
        )


def labels_of_columns(X: Any) -> list[int | str]:
    """Return a data frame's labels in a form that can be saved; else an empty list."""
    return [plain_label(label) for label in column_labels(X) or []]


def count_rows(X: Any) -> int:
    """Return the number of rows of any input that scikit-learn can index."""
    shape = getattr(X, "shape", None)
    n_rows = shape[0] if shape else len(X)
    if not n_rows:
        raise ValueError("X is empty: found 0 sample(s). Pass some rows.")
    return n_rows


def check_y(y: Any, X: Any) -> Table:
    """Return ``y`` as a table of one column, with a finite number for each row."""
    if y is None:
        # scikit-learn's checks of an estimator look for these words.
        raise ValueError(
            "TailRegressor requires y to be passed, but the target y is None. For one "
            "variable without features, use TailRiskEstimator."
        )
    table = numeric_table(y, "y")
    if table.ndim == 0 or table.data.shape[1] != 1:
        raise ValueError(
            f"y should be a 1d array, got the shape {table.input_shape}. Pass one "
            "target for each row of X, and fit a model for each variable."
        )
    if table.ndim == 2:
        column_or_1d(table.data, warn=True)
    n_rows = count_rows(X)
    if len(table.data) != n_rows:
        raise ValueError(
            f"X has {n_rows} rows, but y has {len(table.data)}: the numbers of samples "
            "are inconsistent. Pass one target for each row."
        )
    warn_if_misaligned(X, y, "y")
    values = table.float_column(0)
    bad_rows = np.flatnonzero(~np.isfinite(values))
    if len(bad_rows):
        row = bad_rows[0]
        what = "NaN" if np.isnan(values[row]) else "infinity"
        raise ValueError(
            f"y contains {what}, in row {row}. Drop the rows with no finite target. If "
            "one is known to be at least some value, pass that, with censored=True."
        )
    return table._replace(ndim=1)


def read_column_of_targets(
    X: Any, y: Any, sample_weight: Any, censored: Any, groups: Any = None
) -> RawColumn:
    """Return the targets, with the other arguments that describe them as they are."""
    table = check_y(y, X)
    weights = check_weights(sample_weight, X, len(table.data))
    flags = check_censored(censored, X, table, data_name="y")
    return RawColumn(
        values=table.float_column(0),
        weights=weights,
        censored=None if flags is None else flags[:, 0],
        clusters=check_groups(groups, X, table, weights),
    )


def _as_counts(column: RawColumn, counts: Array, sampling: str) -> Targets:
    """Repeat each row as often as it was observed, as far as the memory allows."""
    n_rows = np.count_nonzero(counts)
    with np.errstate(over="ignore"):
        total = counts.sum()
    if total >= _MANY_COPIES * n_rows:
        warn(
            f"sample_weight has the mean {total / n_rows:.3g}, and is read as counts "
            "of repeated rows. If each row is one respondent, that understates risks "
            "and intervals: use sampling='survey'."
        )
    most = max(_MANY_COPIES * n_rows, _FEW_ROWS)
    if total <= most:
        return Targets(column._replace(weights=None), counts.astype(np.intp), sampling)
    shares = counts / counts.max()
    n_copies = np.ceil(most * shares / shares.sum()).astype(np.intp)
    weights = counts / np.maximum(n_copies, 1)
    return Targets(column._replace(weights=weights), n_copies, sampling)


def read_targets(
    X: Any, y: Any, sample_weight: Any, censored: Any, groups: Any, sampling: str
) -> Targets:
    """Return the targets. A row with no weight has no copies."""
    check_sampling(sampling, sample_weight, groups)
    column = read_column_of_targets(X, y, sample_weight, censored, groups)
    weights = column.weights
    if weights is None:
        return Targets(column, np.ones(len(column.values), dtype=np.intp), sampling)
    if sampling != SURVEY and np.array_equal(weights, np.rint(weights)):
        return _as_counts(column, weights, sampling)
    if sampling == SERIAL:
        raise ValueError(
            "With sampling='serial', sample_weight counts repeated rows, but it has "
            "fractions. Pass whole numbers, or use sampling='survey' with blocks of "
            "time as groups."
        )
    if sampling == INDEPENDENT:
        warn(
            "sample_weight has fractions, so it cannot count repeated rows. It is read "
            "as each row's share of the population. To say so, use sampling='survey'."
        )
    is_used = weights > 0
    # Dividing by the largest first keeps the sum from overflowing.
    ratios = weights / weights.max()
    column = column._replace(weights=ratios / ratios[is_used].mean())
    return Targets(column, is_used.astype(np.intp), SURVEY)


def check_spread(targets: RawColumn) -> None:
    """Refuse targets that have no two uncensored values to compare."""
    if len(targets.values) == 1:
        raise ValueError("y has 1 sample, too few to show a tail. Pass more rows.")
    exact = targets.values[targets.is_event]
    if not len(exact):
        raise ValueError(
            "censored is True for every row, so no value of y is known. Pass True only "
            "where the true value is at least the one in y."
        )
    if exact.min() == exact.max():
        raise ValueError(
            f"Every uncensored y is {exact[0]:.6g}, so 0 rows lie above the smallest. "
            "A tail needs targets that differ: pass more data."
        )


def check_rows_in_tail(targets: RawColumn, least: int) -> None:
    """Refuse targets of which too few rise above the smallest, or are uncensored."""
    smallest = targets.values.min()
    n_above = np.count_nonzero((targets.values > smallest) & targets.is_event)
    if n_above < least:
        raise ValueError(
            f"Only {n_above} uncensored rows lie above the smallest y, {smallest:.6g}, "
            f"which is the lowest threshold for a tail. At least {least} are needed "
            "among the rows that cv tests. Pass more data, such as more years of "
            "claims, or leave out the features and use TailRiskEstimator."
        )


def check_quantiles(quantile: Any, lowest: float, *, single: bool = False) -> Array:
    """Return a level in the tail, or a list of them unless it must be ``single``."""
    q = as_floats(quantile, "quantile")
    if q.ndim > (0 if single else 1) or not q.size:
        raise ValueError(
            f"quantile has shape {q.shape}. Pass one number, such as 0.99. A list of "
            "them goes to predict(X, quantile=[0.99, 0.999])."
        )
    bad = q[~((q > 0) & (q < 1))]
    if len(bad):
        raise ValueError(
            f"quantile must be between 0 and 1, got {bad[0]}. The 99th percentile is "
            "quantile=0.99."
        )
    if q.min() < lowest - ROUNDING:
        raise ValueError(
            f"quantile={q.min():g} is too low for a model of the upper tail: it must "
            f"be at least {lowest:g}. The value that one row in 200 exceeds is "
            "quantile=0.995. For a lower tail, fit -y. For the middle of the data, use "
            "scikit-learn's HistGradientBoostingRegressor(loss='quantile')."
        )
    return q


def check_per_row(values: Array, name: str, n_rows: int) -> Array:
    """Return a question for all rows or for each, in shape (n_columns, 1 or n_rows)."""
    if np.isnan(values).any():
        raise ValueError(f"{name} contains NaN. Pass a number for every row.")
    if values.ndim == 0:
        return values.reshape(1, 1)
    if len(values) not in (1, n_rows) or not values.size:
        raise ValueError(
            f"{name} has shape {values.shape}, but X has {n_rows} rows. Pass one "
            "number, or one for each row. To ask every row about several, put them in "
            f"a row of their own, as in {name}=[[100, 1000]]."
        )
    return values.reshape(len(values), -1).T
