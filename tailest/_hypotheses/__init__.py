"""The tests of fit."""

from .public import (
    Comparison,
    GoodnessOfFitResult,
    TruncationResult,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

# Results that were pickled name their classes here.
__all__ = [
    "Comparison",
    "GoodnessOfFitResult",
    "TruncationResult",
    "compare_alternatives",
    "goodness_of_fit",
    "truncation_test",
]
