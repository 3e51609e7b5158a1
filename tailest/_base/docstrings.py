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

RANK_PARAMETERS = """\
l : int, float, None, or one for each column, default=None
    The rank of the window's lower bound: ``L`` is the ``l``-th largest value.
    A float in (0, 1] is a share of the positive observations, so 0.1 takes the
    largest tenth. With None, the window starts at the smallest positive value.
r : int, float, or one for each column, default=1
    The rank of the window's upper bound: ``R`` is the ``r``-th largest value,
    and ``r`` must be less than ``l``. A float is a share, as for ``l``. With 0,
    the window is unbounded above."""

WINDOW_PARAMETERS = """\
xmin, xmax : float, None, or one for each column, default=None
    Known bounds of the window in the data's units. Values that equal them lie
    inside it. They replace the defaults of ``l`` and ``r``. If another rank is
    given as well, the tighter of the two bounds applies.
endpoints : {"both", "half", "upper"}, default="both"
    How the two observations at ``L`` and ``R`` count in the mean of ``ln x``.
    With "both" they count in full, as in Nuyts (2010), and with "half" each has
    half its weight. "upper" leaves out the one at ``L``, which gives the
    textbook Hill estimate. This has no effect on a bound that is set by
    ``xmin``, ``xmax`` or ``ties``.
ties : {"ignore", "rounded", "discrete"}, default="ignore"
    What equal values mean. "ignore" takes all values as exact, and warns if
    ties shift the estimate by more than a standard error. "rounded" is for
    rounded measurements: a bound at a tied value moves halfway, in log scale,
    to the next value outside the window. "discrete" is for counts, and fits the
    exact power law on the integers.
sampling : {"independent", "serial", "survey"}, default="independent"
    How the rows were drawn. With "serial", they are a series in time order,
    whose large values may cluster. With "survey", they are independent, and
    ``sample_weight`` is each one's share of the population, on any scale; ranks
    still count rows. ``stderr_`` and every interval allow for this choice."""

WINDOW_ATTRIBUTES = """\
mu_ : float or ndarray of shape (n_features,)
    The exponent of the density, which is proportional to ``x**-mu``. Like the
    other attributes of each column, it is a scalar after a fit to 1-D data.
alpha_ : float or ndarray of shape (n_features,)
    The tail index, ``mu_ - 1``. If the power law is unbounded above, the
    probability of exceeding ``x`` is proportional to ``x**-alpha``.
xi_ : float or ndarray of shape (n_features,)
    The extreme value index, ``1 / alpha_``.
stderr_ : float or ndarray of shape (n_features,)
    The standard error of ``mu_``, which is also that of ``alpha_``.
design_effect_ : float or ndarray of shape (n_features,)
    The variance of ``mu_``, divided by its variance for as many independent
    rows. It is 1 for independent, exact values.
l_, r_ : int or ndarray of shape (n_features,)
    The ranks of the window's lower and upper bounds, counted from the largest
    value.
L_, R_ : float or ndarray of shape (n_features,)
    The bounds of the fitted power law, in the data's units. ``R_`` is infinite
    if it is unbounded above.
n_window_ : int or ndarray of shape (n_features,)
    The number of observations in the window.
n_iter_ : int or ndarray of shape (n_features,)
    The number of steps that the paper's iteration took, or 0 if it was not used.
n_features_in_ : int
    The number of columns seen in `fit`.
feature_names_in_ : ndarray of shape (n_features,)
    The columns' names. It exists only if they are all strings."""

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
    of years. Zeros count as rows, and missing values do not. If you pass
    none, and the fitted data had an index of dates that are not annual,
    you get a warning."""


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
