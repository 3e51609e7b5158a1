"""Estimate the exponent of a power law, on data that may be cut off or rounded.

The density is proportional to ``x**-mu``. The tail index is ``alpha = mu - 1`` and
the extreme value index is ``xi = 1 / alpha``.
"""

from ._estimators import BoundedHillEstimator, HillEstimator
from ._path import hill_path
from ._search import PlateauSearch

__version__ = "0.1.0"

__all__ = ["BoundedHillEstimator", "HillEstimator", "PlateauSearch", "hill_path"]
