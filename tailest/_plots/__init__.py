"""The Displays, and the curves that they draw."""

from .hill import HillPlotDisplay
from .plateau import PlateauDisplay
from .tail import TailDisplay

__all__ = ["HillPlotDisplay", "PlateauDisplay", "TailDisplay"]
