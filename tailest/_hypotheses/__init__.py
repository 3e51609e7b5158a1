"""The tests of fit, as plain functions of a fit."""

from .results import Comparison, GoodnessOfFitResult, TruncationResult

# Results that were pickled name their classes here.
__all__ = ["Comparison", "GoodnessOfFitResult", "TruncationResult"]
