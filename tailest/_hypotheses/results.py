"""The named tuples that the tests of fit return."""

from typing import NamedTuple

from .._typing import Numbers


class TruncationResult(NamedTuple):
    """The result of `truncation_test`."""

    statistic: Numbers
    pvalue: Numbers


class GoodnessOfFitResult(NamedTuple):
    """The result of `goodness_of_fit`."""

    statistic: Numbers
    pvalue: Numbers
    n_degenerate: Numbers


class Comparison(NamedTuple):
    """One entry in the result of `compare_alternatives`."""

    parameters: dict[str, Numbers]
    log_likelihood_ratio: Numbers
    pvalue: Numbers
    favoured: Numbers
