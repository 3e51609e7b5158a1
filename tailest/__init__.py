"""Estimate the exponent of a power law, on data that may be cut off or rounded.

The density is proportional to ``x**-mu``. The tail index is ``alpha = mu - 1`` and
the extreme value index is ``xi = 1 / alpha``. Start with ``PlateauSearch().fit(x)``.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._display_hill import HillPlotDisplay
    from ._display_plateau import PlateauDisplay
    from ._display_tail import TailDisplay
    from ._estimators import BoundedHillEstimator, HillEstimator
    from ._hypotheses import compare_alternatives, goodness_of_fit, truncation_test
    from ._path import hill_path
    from ._search import PlateauSearch

__version__ = "0.1.0"

__all__ = [
    "BoundedHillEstimator",
    "HillEstimator",
    "HillPlotDisplay",
    "PlateauDisplay",
    "PlateauSearch",
    "TailDisplay",
    "compare_alternatives",
    "goodness_of_fit",
    "hill_path",
    "truncation_test",
]

# The names load on first use. A bootstrap's workers need only NumPy, and importing
# scikit-learn would take each of them as long as its share of the work.
_MODULES = {
    "BoundedHillEstimator": "_estimators",
    "HillEstimator": "_estimators",
    "HillPlotDisplay": "_display_hill",
    "PlateauDisplay": "_display_plateau",
    "PlateauSearch": "_search",
    "TailDisplay": "_display_tail",
    "compare_alternatives": "_hypotheses",
    "goodness_of_fit": "_hypotheses",
    "hill_path": "_path",
    "truncation_test": "_hypotheses",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
