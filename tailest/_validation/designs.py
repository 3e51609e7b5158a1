"""Checks that the rows can show how they vary together: as a series, or in groups."""

from typing import Any

import numpy as np

from .._data.design.clusters import N_PERIODS, SURVEY
from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .columns import is_trial_fit
from .containers import materialise
from .rows import warn_if_misaligned
from .table import MISSING_TYPES, Table

_LEAST_IN_PERIOD = 10
# With fewer groups than this, their spread says too little of a variance.
_LEAST_GROUPS = 5
# The tail rests on few groups if they weigh as under this many equal ones, and if their
# top takes over this share of the rows, with this many for each independent value.
_FEW_GROUPS, _FEW_SHARE, _FEW_EFFECT = 100, 0.05, 3


def check_series(values: Array, weights: Array | None) -> None:
    """Refuse a column from which no clustering in time can be learnt."""
    x = values if weights is None else values[weights > 0]
    x = x[~np.isnan(x)]
    if len(x) < N_PERIODS * _LEAST_IN_PERIOD:
        raise ValueError(
            f"The series is too short for sampling='serial', which cuts it into "
            f"{N_PERIODS} blocks of at least {_LEAST_IN_PERIOD} rows: it has {len(x)}. "
            "Pass a longer one, or use sampling='independent'."
        )
    if x[0] != x[-1] and (np.all(x[1:] >= x[:-1]) or np.all(x[1:] <= x[:-1])):
        raise ValueError(
            "X is sorted by value, but sampling='serial' needs the rows in time order. "
            "Pass the series as it was observed."
        )


def _is_missing(labels: Array) -> Array:
    if labels.dtype != object:
        return labels != labels
    return np.array([type(x).__name__ in MISSING_TYPES or x != x for x in labels], bool)


def check_groups(
    groups: Any, X: Any, table: Table, weights: Array | None
) -> Array | None:
    """Return a whole number for each row's group, or None if none was given."""
    if groups is None:
        return None
    groups = materialise(groups, "groups")
    # NumPy would turn the missing labels in a list of text into the text 'nan'.
    labels = np.asarray(
        groups, dtype=object if isinstance(groups, list | tuple) else None
    )
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if labels.shape != (len(table.data),):
        raise ValueError(
            f"groups has shape {labels.shape}. Pass one label for each of the "
            f"{len(table.data)} rows, as a 1-D array."
        )
    warn_if_misaligned(X, groups, "groups")
    missing = _is_missing(labels)
    if isinstance(groups, np.ma.MaskedArray):
        missing |= np.ma.getmaskarray(groups).ravel()
    used = ~np.isnan(table.data).all(axis=1) & (
        True if weights is None else weights > 0
    )
    for i in np.flatnonzero(missing & used):
        raise ValueError(
            f"groups has no label in row {i}. Give every row one: a row that is in no "
            "group needs a label of its own."
        )
    if labels.dtype.kind == "i" and 0 <= labels.min() <= labels.max() < 4 * len(labels):
        # Small whole numbers serve as they are, which spares a sort.
        return labels.astype(np.intp, copy=False)
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)[1]
    codes: dict[Any, int] = {}
    return np.array([codes.setdefault(label, len(codes)) for label in labels])


def check_group_count(sample: Sample) -> None:
    """Refuse so few groups that they cannot show a variance."""
    # A splitter leaves few groups in a fold, where Student's t still allows for them.
    if sample.n_clusters < _LEAST_GROUPS and not is_trial_fit():
        raise ValueError(
            f"groups has {sample.n_clusters} distinct label(s), too few to show "
            f"how groups vary: at least {_LEAST_GROUPS} are needed. Label the smallest "
            "units that are independent of each other, such as households."
        )


def few_groups_warning(sample: Sample) -> str | None:
    """Point out a tail that a few of the groups make up."""
    design, top = sample.design, sample.top_of_groups
    if design is None or top is None or design.n_equal_clusters >= _FEW_GROUPS:
        return None
    # A survey's unequal weights cost independent values too, through no group's fault.
    effect = top.clustering if design.sampling == SURVEY else top.effect
    if top.rank <= _FEW_SHARE * sample.rows.n_positive or effect <= _FEW_EFFECT:
        return None
    return (
        f"The tail rests on few groups. The {sample.n_clusters:,} groups differ so "
        f"much that the {top.rank:,.0f} largest values are worth only {top.worth:.0f} "
        "independent ones, and a new group may be far larger than any of them. So "
        "risks are likely to be understated: report the interval, set a reserve by "
        "its upper end, and pass more groups if you can."
    )
