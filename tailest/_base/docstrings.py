"""Docstring sections that several estimators share."""

from collections.abc import Callable
from textwrap import indent
from typing import TypeVar

_T = TypeVar("_T")

FIT_SECTIONS = """\
Parameters
----------
X : array-like of shape (n_samples,) or (n_samples, n_features)
    Observations, none negative. Each column is a separate variable.
    Missing values are skipped, and zeros lie below every window.
    A `TailSketch` may take its place.
y : None
    Not used.
sample_weight : array-like of shape (n_samples,), default=None
    How many times each row was observed, such as a histogram's counts.
    With ``sampling="survey"``, its share of the population.
censored : array-like of bool, shaped like X, default=None
    True where the true value is at least the one in ``X``.
upper : array-like, shaped like X, default=None
    The true value lies in ``[X, upper)``. Bins must be equal or disjoint,
    and the last may end at infinity.
threshold : array-like, shaped like X, default=None
    The row was recorded only because its value reached this, as with a
    deductible. Values are from the ground up. Chances are then among the
    values that reach the lowest threshold.
groups : array-like of shape (n_samples,), default=None
    A label for each row. Rows of one group may depend on each other, as in
    a household, a storm or stacked imputations.

Returns
-------
self
    The fitted model."""

PERIOD_PARAMETERS = """\
period : float or array-like of shape (n,)
    Return periods in any unit of time, such as years. None can be shorter
    than the time that one row covers, ``1 / rate``.
rate : float, or one for each column, default=1
    The mean number of rows in that unit: 1 for annual maxima, 365.25 for
    daily values, or the number of peaks over the number of years. Zeros
    count as rows, and missing values do not."""


def with_sections(sections: str) -> Callable[[_T], _T]:
    """Return a decorator that puts these in place of ``{shared sections}``."""

    def fill(item: _T) -> _T:
        marker, doc = "{shared sections}", item.__doc__ or ""
        # Python 3.13 and later strip the indentation of docstrings.
        margin = doc.partition(marker)[0].rpartition("\n")[2]
        item.__doc__ = doc.replace(marker, indent(sections, margin).lstrip())
        return item

    return fill
