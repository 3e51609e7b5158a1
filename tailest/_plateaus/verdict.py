"""Does the chosen window convince, and is there another that the user may mean?"""

import math

import numpy as np

from .._data.windows.usable_range import LEAST_POINTS, REGIME_SHARE
from .._fitting.fit import Fit
from .._typing import Array
from .candidates import Grid
from .stability import CHANCE, STABLE, Index, Scan, best_of

# A plateau must span this factor in x, or hold half of the data. Any smooth tail is
# straight over less.
_LEAST_SPAN = 5.0


def _is_sound(scan: Scan) -> Array:
    """Tell which windows are stable, and large enough for that to mean something."""
    return scan.tested & (scan.instability <= STABLE) & (scan.n_window >= LEAST_POINTS)


def convincing_windows(scan: Scan) -> Array:
    wide = scan.span >= math.log(_LEAST_SPAN)
    return _is_sound(scan) & (wide | (2 * scan.n_window >= scan.grid.n_inside))


def doubt(scan: Scan, window: Index, convincing: Array, is_curved: bool) -> str | None:
    """Say why a window is no convincing plateau; None if it is one."""
    count, (i, j) = scan.n_window[window], window
    if not scan.tested[window]:
        return "there are too few distinct values to compare windows"
    if scan.instability[window] > STABLE:
        return "the estimate drifts by more than its noise in the best window"
    if count < LEAST_POINTS:
        return f"the best window holds only {count:.0f} observations"
    lighter = "as happens when the tail is lighter than any power law"
    if is_curved:
        return (
            "one smooth curve, a lognormal, explains the data from "
            f"{scan.grid.lower.bound[j]:.6g} up clearly better, {lighter}"
        )
    # The window keeps clear of a bend, so its plateau may reach further than it does.
    around = convincing & (2 * scan.instability <= CHANCE + STABLE)
    if convincing[window] or around[: i + 1, j:].any():
        return None
    factor, share = math.exp(scan.span[window]), count / scan.grid.n_inside
    return (
        f"the estimate is stable only over a factor of {factor:.2g} in x, which holds "
        f"{100 * share:.2g}% of the data, {lighter}"
    )


def _most_telling(scan: Scan, allowed: Array) -> Index:
    merit = np.log(np.where(scan.valid, scan.information, 1))
    return best_of(merit - np.maximum(scan.instability - CHANCE, 0) ** 2, allowed)


def other_plateaus(scan: Scan, winner: Index, convincing: Array) -> list[Index]:
    """Pick a window from each convincing region that no better plateau overlaps."""
    starts, stops = scan.grid.upper.n_above, scan.grid.lower.n_above
    windows, free = [winner], convincing
    while True:
        i, j = windows[-1]
        free = free & ((starts[:, None] >= stops[j]) | (stops <= starts[i]))
        if not free.any():
            return windows[1:]
        windows.append(_most_telling(scan, free))


def _differ(scan: Scan, a: Index, b: Index) -> bool:
    noise = math.sqrt(1 / scan.information[a] + 1 / scan.information[b])
    return bool(abs(scan.alpha[a] - scan.alpha[b]) > CHANCE * noise)


def _rival(scan: Scan, winner: Index, bottom: float, is_tapered: bool) -> Index | None:
    """Return another regime that may be meant, if the winner's starts at this rank."""
    lower, upper, n = scan.grid.lower, scan.grid.upper, scan.grid.n_inside
    skipped, capped = upper.n_above[winner[0]], scan.grid.ceiling.n_above[0]
    above = scan.valid & (lower.n_above <= skipped) & (upper.n_above >= capped)[:, None]
    # A taper is no second regime, though a line may fit it.
    above &= not is_tapered
    if above.any():
        rest, left_out = best_of(scan.n_window, above), skipped - capped
        is_much = 2 * left_out > scan.n_window[winner] and _differ(scan, winner, rest)
        if is_much or left_out > REGIME_SHARE * n:
            return rest
    # A tail above competes if it goes on. A body does unless the tail is well filled.
    tails = above & (upper.rank == 0)[:, None]
    bodies = (upper.n_above >= bottom)[:, None] & (bottom - capped < REGIME_SHARE * n)
    bodies = bodies & (upper.value * _LEAST_SPAN >= lower.value[winner[1]])[:, None]
    if not (tails | bodies).any():
        return None
    clear = _is_sound(scan) & (scan.instability <= CHANCE) & (scan.alpha > 0)
    # Part of a bend is straight over a short span too, so all but a heavier tail must
    # span four times as much.
    heavier = tails & (scan.alpha < scan.alpha[winner])
    clear &= scan.span >= np.log(np.where(heavier, 1, 4) * _LEAST_SPAN)
    for side in (tails & clear, bodies & clear):
        if side.any() and _differ(scan, winner, rival := best_of(scan.n_window, side)):
            return rival
    return None


def _on_caps(grid: Grid) -> str | None:
    """Point out much data that lies between caps, where no window can use it."""
    under_top = grid.top.n_above[0] + grid.n_at_top
    if grid.ceiling.n_above[0] - under_top <= REGIME_SHARE * grid.probes.n_above[-1]:
        return None
    return (
        "The values pile up at several caps, so only those below the lowest, "
        f"xmax={grid.ceiling.value[0]:.6g}, were used. To use them all, mark the "
        "capped rows with fit(..., censored=)."
    )


def remark(scan: Scan, winner: Index, bottom: float, is_tapered: bool) -> str | None:
    """Name both regimes where there are two, with the cut that selects each."""
    rival = _rival(scan, winner, bottom, is_tapered)
    if rival is None:
        return _on_caps(scan.grid)
    lower, upper = scan.grid.lower, scan.grid.upper
    high, low = sorted([winner, rival], key=lambda window: lower.n_above[window[1]])

    def describe(window: Index) -> str:
        i, j = window
        return (
            f"mu = {scan.alpha[window] + 1:.3g} on the {scan.n_window[window]:,.0f} "
            f"values from {lower.value[j]:.6g} to {upper.value[i]:.6g}"
        )

    xmax, xmin = upper.bound[low[0]], lower.bound[high[1]]
    which = "upper" if high == winner else "lower"
    return (
        f"The data has two regimes, and mu_ is the {which} one's. The lower has "
        f"{describe(low)}, and the upper has {describe(high)}. Select one by giving "
        f"the estimator xmax={xmax:.6g} or xmin={xmin:.6g}."
    )


def doubt_of_design(fit: Fit) -> str | None:
    """Say so if a window's rows are worth too few independent ones."""
    size = fit.window.size
    worth = size / max(float(fit.effect.estimate), 1)
    if worth >= LEAST_POINTS:
        return None
    return (
        f"the best window's {size:,.0f} observations are worth only {worth:.0f} "
        "independent ones, too few to show where a power law begins"
    )
