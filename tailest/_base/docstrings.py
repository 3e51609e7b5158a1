"""Docstring sections that several estimators share."""

from collections.abc import Callable
from textwrap import indent
from typing import TypeVar

_T = TypeVar("_T")
_MARKER = "{shared sections}"

FIT_SECTIONS = """\
Parameters
----------
X : array-like of shape (n_samples,) or (n_samples, n_features)
    The observations, none of which may be negative. Each column is a
    separate variable. Missing values are skipped. Zeros count towards
    probabilities, but are never part of the fitted tail. For data that is
    too large for memory, pass a `TailSketch`.
y : None
    Not used. It is present to follow scikit-learn's convention.
sample_weight : array-like of shape (n_samples,), default=None
    How many times each row was observed, such as a histogram's counts.
    With ``sampling="survey"``, it is the row's share of the population.
censored : array-like of bool, shaped like X, default=None
    True where a value is right-censored: the true value is at least the
    one in ``X``, as with a claim that reached its policy limit.
upper : array-like, shaped like X, default=None
    For binned data, the upper edge of each row's bin. The true value lies
    in ``[X, upper)``. Any two bins must be equal or disjoint, and the last
    may end at infinity.
threshold : float or array-like, shaped like X, default=None
    Each row's left-truncation point: the row was recorded only because its
    value reached this, as with a deductible. ``X`` must hold the whole
    value, and not the excess over the threshold. Probabilities are then
    conditional on reaching the lowest threshold. This does not choose
    where the fitted tail starts.
groups : array-like of shape (n_samples,), default=None
    A label for each row. Rows of one group may depend on each other, as in
    a household, a storm or stacked imputations. Different groups must be
    independent.

Returns
-------
self
    The fitted model."""

CONFIDENCE_PARAMETER = """\
confidence : float or None, default=None
    A confidence level, such as 0.95. If it is given, the result is the
    named tuple ``(value, low, high)``: the estimate and its interval."""

PERIOD_PARAMETERS = """\
period : float or array-like of shape (n,)
    Return periods in any unit of time, such as years. No period can be
    shorter than the time that one row covers, which is ``1 / rate``.
rate : float, or one for each column, default=1
    The mean number of rows in that unit of time: 1 for annual maxima,
    365.25 for daily values, or the number of peaks divided by the number
    of years. Zeros count as rows, and missing values do not."""


def with_sections(*sections: str) -> Callable[[_T], _T]:
    """Return a decorator that puts these in place of ``{shared sections}``."""
    text = "\n".join(sections)

    def fill(item: _T) -> _T:
        docstring = item.__doc__ or ""
        # The margin is measured, as Python 3.13 and later strip it from docstrings.
        before_marker, _, _ = docstring.partition(_MARKER)
        _, _, margin = before_marker.rpartition("\n")
        item.__doc__ = docstring.replace(_MARKER, indent(text, margin).lstrip())
        return item

    return fill
