"""What ``scoring="ks"`` refuses, since its published rule does not provide for it."""

import numpy as np

from .._data.design.clusters import INDEPENDENT
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import Bounds
from .._data.windows.usable_range import LEAST_POINTS

# Whole numbers look like counts if many of them, and this share, equal the least.
_SHARE_AT_LEAST = 0.1


def _refusal(what: str, reason: str) -> ValueError:
    return ValueError(
        f"scoring='ks' cannot be used with {what}, as the published rule {reason}. "
        "Leave that out, or use the default scoring=None."
    )


def check_ks_options(
    name: str, is_bounded: bool, ties: str, endpoints: str, sampling: str
) -> None:
    """Refuse an estimator, of the class ``name``, that is not the rule's own."""
    if is_bounded:
        raise _refusal(f"a {name}", "fits a HillEstimator, with no upper bound")
    if ties == "rounded":
        raise _refusal("ties='rounded'", "takes values as exact, or else as counts")
    if endpoints != "both":
        raise _refusal(f"endpoints={endpoints!r}", "counts every value in full")
    if sampling != INDEPENDENT:
        raise _refusal(f"sampling={sampling!r}", "takes the rows as independent")


def check_ks_bounds(bounds: Bounds) -> None:
    """Refuse an upper bound."""
    reason = "has no upper bound"
    if bounds.xmax is not None:
        raise _refusal(f"xmax={bounds.xmax:g}", reason)
    if bounds.r != 0 and not (isinstance(bounds.r, int) and bounds.r == 1):
        raise _refusal(f"r={bounds.r}", reason)


def check_ks_sample(sample: Sample) -> None:
    """Refuse rows that are not exact and independent, or not whole in number."""
    if not sample.is_plain:
        reason = "takes the rows as complete and independent"
        raise _refusal(f"{sample.description} data", reason)
    if sample.recording.extents is not None:
        what = "bins" if sample.is_binned else "a sketch that has merged its values"
        raise _refusal(what, "tries every distinct value")
    weights = sample.rows.weights
    if weights is not None and (weights != np.rint(weights)).any():
        fraction = weights[weights != np.rint(weights)][0]
        raise _refusal(f"a sample_weight of {fraction}", "counts whole rows")


def on_counts(sample: Sample) -> str | None:
    """Point out counts, which the rule would take for measurements."""
    values, rows = sample.values, sample.rows
    n_at_least = sample.count_at(values[0], rows) if len(values) else 0
    if n_at_least < max(_SHARE_AT_LEAST * rows.n_positive, LEAST_POINTS):
        return None
    if (values != np.rint(values)).any():
        return None
    return (
        "X looks like counts, but is fitted as measurements, which gives another xmin. "
        "Pass estimator=HillEstimator(ties='discrete'), or HillEstimator() if the "
        "values are measurements."
    )
