"""Checks of the arguments that hold one entry for each row of the data."""

from typing import Any

import numpy as np

from .._typing import Array
from .columns import warn
from .containers import is_pandas
from .table import numeric_table

# Ranks are 64-bit integers, and a search multiplies them by small factors.
MOST_WEIGHT = 1e17


def warn_if_misaligned(X: Any, other: Any, name: str) -> None:
    """Point out an index that holds the labels of the data's in another order."""
    if not (is_pandas(X) and is_pandas(other)):
        return
    ours, theirs = X.index, other.index
    if not ours.equals(theirs) and ours.isin(theirs).all() and theirs.isin(ours).all():
        warn(
            f"The index of {name} holds the labels of X in another order, but rows "
            f"are matched by position. To match by label, pass {name}.loc[X.index]."
        )


def check_weights(sample_weight: Any, X: Any, n_rows: int) -> Array | None:
    """Return the weight of each row of ``X`` in float64, or None if none was given."""
    if sample_weight is None:
        return None
    data, _, ndim, *_ = numeric_table(sample_weight, "sample_weight")
    if ndim == 0:
        data = np.broadcast_to(data, (n_rows, 1))
    if ndim == 2 or len(data) != n_rows:
        raise ValueError(
            f"sample_weight has shape {data.shape[:ndim]}. Pass one weight for each "
            f"of the {n_rows} rows, as a 1-D array."
        )
    warn_if_misaligned(X, sample_weight, "sample_weight")
    weights = data[:, 0].astype(np.float64)
    bad = weights[~(np.isfinite(weights) & (weights >= 0))]
    if len(bad):
        raise ValueError(
            f"sample_weight holds {bad[0]}. Weights must be "
            "finite and not negative. Use 0 to leave a row out."
        )
    if not weights.any():
        raise ValueError("sample_weight is zero everywhere. Give some rows a weight.")
    return weights


def check_total(weights: Array | None) -> None:
    """Refuse frequencies that add up to more observations than can be counted."""
    if weights is None:
        return
    with np.errstate(over="ignore"):
        total = weights.sum()
    if total > MOST_WEIGHT:
        raise ValueError(
            f"sample_weight adds up to {total:.3g}, and the limit is {MOST_WEIGHT:g}. "
            "Weights are frequencies: scale them to the number of observations, "
            "or use sampling='survey'."
        )
