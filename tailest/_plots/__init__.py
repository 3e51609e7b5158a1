"""The Displays, and the curves that they draw.

Each Display only draws. What it draws is computed, without matplotlib, in the files
that come before it here:

1. `curves`: the observed and the fitted survival function, and return levels.
2. `density`: the observed density in logarithmic bins, and the fitted one.
3. `tail`: `TailDisplay`, which draws any of those.
4. `hill_curves`: estimates of the exponent as the lower bound moves.
5. `hill`: `HillPlotDisplay`, which draws them.
6. `plateau`: `PlateauDisplay`, a map of the results that a search has stored.

`axes` has the few drawing routines that the Displays share.
"""

from .hill import HillPlotDisplay
from .plateau import PlateauDisplay
from .tail import TailDisplay

__all__ = ["HillPlotDisplay", "PlateauDisplay", "TailDisplay"]
