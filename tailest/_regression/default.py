"""The regressors that are used if the user gives none, and the weights that blend them.

The constants were chosen on the benchmark's tuning tables: see docs/benchmarks.md.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import nnls
from sklearn.ensemble import HistGradientBoostingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import RidgeCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, RobustScaler, StandardScaler

from .._typing import Array

# With more rows than this, trees need no help, and the others would take much memory.
_MANY_ROWS = 50_000
# The kernel is exp(-_KERNEL_SHARPNESS * mean squared difference of standard features),
# and is approximated from this many rows.
_KERNEL_SHARPNESS = 0.15
_N_LANDMARKS = 100
# The blend's weights are drawn towards equal ones with this ridge penalty.
_BLEND_PENALTY = 9.0


def _on_tame_features(*steps: Any) -> Pipeline:
    """Put these steps after the scaling that a line or a kernel needs.

    The inverse hyperbolic sine is straight over the bulk of a feature and logarithmic
    outside it, so that a wild value has little leverage.
    """
    return make_pipeline(
        RobustScaler(quantile_range=(10, 90)),
        FunctionTransformer(np.arcsinh),
        StandardScaler(),
        *steps,
    )


def default_regressors(n_rows: int, n_columns: int, n_least: int) -> dict[str, Any]:
    """Return the regressors by name. No fold trains on fewer than ``n_least`` rows."""
    if n_rows > _MANY_ROWS:
        return {"trees": HistGradientBoostingRegressor(early_stopping=True)}
    kernel = Nystroem(
        gamma=_KERNEL_SHARPNESS / n_columns, n_components=min(_N_LANDMARKS, n_least)
    )
    return {
        "line": _on_tame_features(RidgeCV(np.geomspace(0.1, 1e5, 13))),
        "kernel": _on_tame_features(kernel, RidgeCV(np.geomspace(1e-4, 100, 13))),
        "trees": HistGradientBoostingRegressor(
            learning_rate=0.15,
            max_leaf_nodes=8,
            min_samples_leaf=10,
            early_stopping=False,
        ),
    }


def blend_weights(held_out: Array, target: Array, weights: Array | None) -> Array:
    """Return each regressor's share of the blend, from its held-out predictions.

    This is stacking (Breiman 1996, "Stacked regressions"). With the predictions ``U``
    and the target centred, the shares are proportional to the ``w >= 0`` that minimise

        sum(weights * (target - U @ w)**2) + _BLEND_PENALTY * sum((w - equal)**2).
    """
    n_regressors = held_out.shape[1]
    equal = np.full(n_regressors, 1 / n_regressors)
    if n_regressors == 1:
        return equal
    columns = np.column_stack([held_out, target])
    columns -= np.average(columns, axis=0, weights=weights)
    if weights is not None:
        columns *= np.sqrt(weights)[:, None]
    penalty = np.sqrt(_BLEND_PENALTY) * np.column_stack([np.eye(n_regressors), equal])
    columns = np.vstack([columns, penalty])
    w, _ = nnls(columns[:, :-1], columns[:, -1])
    return w / w.sum() if w.any() else equal


def blended(
    names: Sequence[str], fitted: Sequence[Any], shares: Array, X: Array
) -> Any:
    """Join regressors that are fitted into one, which gives their weighted mean."""
    if len(fitted) == 1:
        return fitted[0]
    members = [
        (name, FrozenEstimator(regressor))
        for name, regressor in zip(names, fitted, strict=True)
    ]
    # The members are frozen, so this fit learns nothing.
    return VotingRegressor(members, weights=shares).fit(X[:1], [0.0])
