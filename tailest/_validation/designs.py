"""Checks that the rows can show how they vary together: as a series, or in groups."""

from typing import Any

import numpy as np

from .._data.design.clusters import N_PERIODS, SERIAL, SURVEY
from .._data.sample.sorted_sample import Sample
from .._typing import Array
from .callers import is_trial_fit
from .containers import materialise
from .rows import warn_if_misaligned
from .table import MISSING_TYPES, Table

# Each of the periods into which a series is cut needs this many rows.
_LEAST_IN_PERIOD = 10
# With fewer groups than this, their spread says too little of a variance.
_LEAST_GROUPS = 5
# Integer labels under this multiple of the number of rows are used as they are.
_MOST_LABEL_PER_ROW = 4
# The limits in `few_groups_warning`: on the effective number of groups, on the top's
# share of the rows, and on its number of rows for each independent value.
_MANY_GROUPS = 100
_SMALL_TOP_SHARE = 0.05
_SMALL_TOP_EFFECT = 3


def check_sampling(sampling: str, sample_weight: Any, groups: Any) -> None:
    """Refuse a ``sampling`` that does not go with the arguments of ``fit``."""
    if sampling == SURVEY and sample_weight is None:
        raise ValueError(
            "sampling='survey' needs sample_weight, each row's share of the "
            "population. Pass it to fit, or use sampling='independent'."
        )
    if sampling == SERIAL and groups is not None:
        raise ValueError(
            "groups cannot be combined with sampling='serial', which makes its own "
            "groups from periods of time. If the groups are independent of each other, "
            "as storms are, use sampling='independent'."
        )


def check_series(values: Array, weights: Array | None) -> None:
    """Refuse a column from which no clustering in time can be learnt."""
    x = values if weights is None else values[weights > 0]
    x = x[~np.isnan(x)]
    if len(x) < N_PERIODS * _LEAST_IN_PERIOD:
        raise ValueError(
            "The series is too short for sampling='serial', which cuts it into "
            f"{N_PERIODS} blocks of at least {_LEAST_IN_PERIOD} rows: it has {len(x)}. "
            "Pass a longer one, or use sampling='independent'."
        )
    # A constant series is monotonic without having been sorted.
    if x[0] != x[-1] and (np.all(x[1:] >= x[:-1]) or np.all(x[1:] <= x[:-1])):
        raise ValueError(
            "X is sorted by value, but sampling='serial' needs the rows in time order. "
            "Pass the series as it was observed."
        )


def _group_labels(groups: Any, n_rows: int) -> Array:
    """Return the labels as a 1-D array. A table with one column is accepted too."""
    # NumPy would turn the missing labels in a list of text into the text 'nan'.
    dtype = object if isinstance(groups, list | tuple) else None
    labels = np.asarray(groups, dtype=dtype)
    if labels.shape[1:] == (1,):
        labels = labels[:, 0]
    if labels.shape != (n_rows,):
        raise ValueError(
            f"groups has shape {labels.shape}. Pass one label for each of the "
            f"{n_rows} rows, as a 1-D array."
        )
    return labels


def _is_missing(labels: Array) -> Array:
    """Find the missing labels. NaN and NaT differ even from themselves."""
    if labels.dtype != object:
        return labels != labels
    return np.array(
        [type(label).__name__ in MISSING_TYPES or label != label for label in labels],
        dtype=bool,
    )


def _group_numbers(labels: Array) -> Array:
    """Return a whole number for each label, the same for labels that are equal."""
    if labels.dtype == object:
        # Objects of mixed types cannot be sorted, so they are numbered as they come.
        numbers: dict[Any, int] = {}
        try:
            return np.array([numbers.setdefault(each, len(numbers)) for each in labels])
        except TypeError as error:
            raise TypeError(
                f"groups has a label that cannot be looked up ({error}). Use numbers "
                "or text."
            ) from None
    most = _MOST_LABEL_PER_ROW * len(labels)
    if labels.dtype.kind == "i" and labels.min() >= 0 and labels.max() < most:
        # Small whole numbers serve as they are, which spares a sort.
        return labels.astype(np.intp, copy=False)
    _, inverse = np.unique(labels, return_inverse=True)
    return inverse


def check_groups(
    groups: Any, X: Any, table: Table, weights: Array | None
) -> Array | None:
    """Return a whole number for each row's group, or None if no groups were given.

    A row needs no label if it has no weight, or if all of its values are missing.
    """
    if groups is None:
        return None
    groups = materialise(groups, "groups")
    labels = _group_labels(groups, len(table.data))
    warn_if_misaligned(X, groups, "groups")

    is_unlabelled = _is_missing(labels)
    if isinstance(groups, np.ma.MaskedArray):
        is_unlabelled |= np.ma.getmaskarray(groups).ravel()
    is_used = ~np.isnan(table.data).all(axis=1)
    if weights is not None:
        is_used &= weights > 0
    bad_rows = np.flatnonzero(is_unlabelled & is_used)
    if len(bad_rows):
        raise ValueError(
            f"groups has no label in row {bad_rows[0]}. Give every row one: a row that "
            "is in no group needs a label of its own."
        )
    return _group_numbers(labels)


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
    """Return a warning if a few of the groups make up the tail, and otherwise None.

    The rule is our own, and was set on simulated storms. It looks at the sample's top
    (see `ReferenceRows`), and warns if all of these hold:

    - Kish's effective number of groups is under ``_MANY_GROUPS``.
    - The top takes more than ``_SMALL_TOP_SHARE`` of the positive rows.
    - It has more than ``_SMALL_TOP_EFFECT`` rows for each independent value.
    """
    design = sample.design
    reference = sample.reference_rows
    if design is None or reference is None or design.n_equal_clusters >= _MANY_GROUPS:
        return None
    if reference.rank <= _SMALL_TOP_SHARE * sample.rows.n_positive:
        return None
    # A survey's unequal weights cost independent values too, through no group's fault.
    effect = reference.clustering if design.sampling == SURVEY else reference.effect
    if effect <= _SMALL_TOP_EFFECT:
        return None
    return (
        f"The tail rests on few groups. The {sample.n_clusters:,} groups differ so "
        f"much that the {reference.rank:,.0f} largest values are worth only "
        f"{reference.worth:.0f} independent ones, and a new group may be far larger "
        "than any of them. So risks are likely to be understated: report the interval, "
        "set a reserve by its upper end, and pass more groups if you can."
    )
