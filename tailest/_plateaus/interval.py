"""The interval for ``alpha`` on a window that was chosen from the same data."""

import math

from .._fitting.fit import Fit
from .._fitting.interval import narrower_intervals, window_interval
from .._laws.mixture import mixture
from .cells import Cells
from .regime import find_regime

# The interval comes from the search's own model, made this much more cautious.
_CAUTION = 2.5


def _cautious_interval(
    fit: Fit, cells: Cells, level: float, for_risk: bool
) -> tuple[float, float]:
    window = fit.window
    near = (cells.n_above[1:] > window.n_above) & (cells.n_above[:-1] < window.l)
    regime = find_regime(cells, _CAUTION, near)
    if math.isfinite(fit.R):
        return regime.alpha.interval(level)
    low, high = regime.if_open.interval(level)
    if for_risk:
        # A taper could make alpha lower, but not an open tail's risks higher.
        return low, high
    # With half the exponent, the window would be all taper and no power law.
    weights, means, variances = regime.alpha
    plausible = means > min(low, fit.alpha / 2)
    if not plausible.any():
        return low, high
    return mixture(weights * plausible, means, 1 / variances).interval(level)


def search_interval(
    fit: Fit, cells: Cells | None, level: float, *, for_risk: bool
) -> tuple[float, float]:
    """Stretch the window's own interval, as the window keeps some bias.

    It then holds that of the cautious model. A tiny sample has no cells for one, nor
    has a search saved in format 1. There narrower windows serve: they have less bias.
    """
    if cells is None:
        others = narrower_intervals(fit, level)
    else:
        others = [_cautious_interval(fit, cells, level, for_risk)]
    lows, highs = zip(window_interval(fit, level), *others, strict=True)
    return min(lows), max(highs)
