"""Estimate the exponent of a power law, on data that may be cut off or rounded.

The density is proportional to ``x**-mu``. The tail index is ``alpha = mu - 1`` and
the extreme value index is ``xi = 1 / alpha``. `HillEstimator` is the classical
estimator, and `BoundedHillEstimator` is Nuyts's, which allows for an upper bound.
`PlateauSearch` finds the bounds. For an extreme quantile, use `TailRiskEstimator`.
If that quantile depends on features, use ``TailRegressor().fit(X, y)``. For the
exponents of many series at once, use ``TailTransformer().fit_transform(series)``.
"""

from ._cutoff import CutoffEstimator
from ._estimators import BoundedHillEstimator, HillEstimator
from ._path import hill_path
from ._plots import HillPlotDisplay, PlateauDisplay, TailDisplay
from ._regressor import TailRegressor
from ._search import PlateauSearch
from ._sketch import TailSketch
from ._tail_risk import TailRiskEstimator
from ._tests_of_fit import compare_alternatives, goodness_of_fit, truncation_test
from ._transformer import TailTransformer
from ._warnings import TailWarning

__version__ = "0.4.0"

__all__ = [
    "BoundedHillEstimator",
    "CutoffEstimator",
    "HillEstimator",
    "HillPlotDisplay",
    "PlateauDisplay",
    "PlateauSearch",
    "TailDisplay",
    "TailRegressor",
    "TailRiskEstimator",
    "TailSketch",
    "TailTransformer",
    "TailWarning",
    "compare_alternatives",
    "goodness_of_fit",
    "hill_path",
    "truncation_test",
]
