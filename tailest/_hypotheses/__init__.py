"""The three tests of fit, as plain functions of a `Fit`.

`results` has the named tuples that they return. The tests can be read in any order.

`truncation_test`
    `truncation` asks whether the largest value is too small for an unbounded power law.
`goodness_of_fit`
    `goodness` computes the bootstrap's p-value, from the resamples that `bootstrap`
    draws, or `semiparametric` for a search with ``scoring="ks"``. `steps` gives the
    power law the ties and bins of the data.
`compare_alternatives`
    `alternatives` fits and tests three other distributions.

Two files serve a search. `scope` says which rows a test reads if a search has chosen
the window, and `winner` settles those of its doubts that need a test.
"""

from .results import Comparison, GoodnessOfFitResult, TruncationResult

# Results that were pickled name their classes here.
__all__ = ["Comparison", "GoodnessOfFitResult", "TruncationResult"]
