"""Does the chosen window convince, and is there another that the user may mean?

All the rules here are our own. docs/choosing-a-window.md states them for users.
"""

import math

import numpy as np

from .._data.windows.usable_range import LEAST_POINTS, REGIME_SHARE
from .._fitting.fit import Fit
from .._typing import Array
from .candidates import Grid
from .stability import (
    MOST_STABLE_Z,
    Z_BY_CHANCE,
    Scan,
    WindowIndex,
    best_of,
    excess_instability,
)

# A plateau must span this factor in x, or hold half of the data. Any smooth tail is
# straight over less.
_LEAST_SPAN = 5.0
# A wider window can vouch for the winner if its instability is at most this.
_MOST_Z_TO_VOUCH = (Z_BY_CHANCE + MOST_STABLE_Z) / 2
# Part of a bend is straight over a short span too. So a rival regime must span this
# factor in x, unless it is a heavier tail.
_LEAST_RIVAL_SPAN = 4 * _LEAST_SPAN
# A rival under the winner must end within this factor in x of where the winner starts.
_MOST_DISTANCE = 5.0


def _is_sound(scan: Scan) -> Array:
    """Tell which windows are stable, and large enough for that to mean something."""
    is_stable = scan.valid & scan.is_tested & (scan.instability <= MOST_STABLE_Z)
    return is_stable & (scan.n_window >= LEAST_POINTS)


def convincing_windows(scan: Scan) -> Array:
    """Tell which windows are sound, and either wide or hold half of the data."""
    is_wide = scan.span >= math.log(_LEAST_SPAN)
    has_half = 2 * scan.n_window >= scan.grid.n_inside
    return _is_sound(scan) & (is_wide | has_half)


def doubt(
    scan: Scan, window: WindowIndex, convincing: Array, is_curved: bool
) -> str | None:
    """Say why a window is no convincing plateau; None if it is one."""
    i, j = window
    count = scan.n_window[window]
    if not scan.is_tested[window]:
        return "there are too few distinct values to compare windows"
    if scan.instability[window] > MOST_STABLE_Z:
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
    # The windows that hold it are those in the rows up to i and the columns from j.
    can_vouch = convincing & (scan.instability <= _MOST_Z_TO_VOUCH)
    if convincing[window] or can_vouch[: i + 1, j:].any():
        return None
    factor = math.exp(scan.span[window])
    share = count / scan.grid.n_inside
    return (
        f"the estimate is stable only over a factor of {factor:.2g} in x, which holds "
        f"{100 * share:.2g}% of the data, {lighter}"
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


def _most_telling(scan: Scan, allowed: Array) -> WindowIndex:
    """Return the allowed window that is the most precise, short of being unstable."""
    log_information = np.log(np.where(scan.valid, scan.information, 1))
    return best_of(log_information - excess_instability(scan) ** 2, allowed)


def other_plateaus(
    scan: Scan, winner: WindowIndex, convincing: Array
) -> list[WindowIndex]:
    """Pick convincing windows, best first, that overlap no earlier pick."""
    lower, upper = scan.grid.lower, scan.grid.upper
    others: list[WindowIndex] = []
    is_free = convincing
    i, j = winner
    while True:
        is_below = upper.n_above[:, None] >= lower.n_above[j]
        is_above = lower.n_above <= upper.n_above[i]
        is_free = is_free & (is_below | is_above)
        if not is_free.any():
            return others
        i, j = _most_telling(scan, is_free)
        others.append((i, j))


def _differ(scan: Scan, a: WindowIndex, b: WindowIndex) -> bool:
    """Tell whether two windows' exponents differ by more than by chance.

    Their errors are taken to be independent, which is cautious if they overlap.
    """
    stderr = math.sqrt(1 / scan.information[a] + 1 / scan.information[b])
    return bool(abs(scan.alpha[a] - scan.alpha[b]) > Z_BY_CHANCE * stderr)


def _windows_above(scan: Scan, winner: WindowIndex) -> Array:
    """Tell which windows lie wholly above the winner, and under any caps."""
    lower, upper = scan.grid.lower, scan.grid.upper
    i, _ = winner
    is_under_caps = upper.n_above >= scan.grid.ceiling.n_above[0]
    return scan.valid & (lower.n_above <= upper.n_above[i]) & is_under_caps[:, None]


def _much_data_above(
    scan: Scan, winner: WindowIndex, above: Array
) -> WindowIndex | None:
    """Return the largest of the windows ``above``, if too much lies there to ignore.

    That is a regime's share of the data, or half as many rows as the winner has if
    their exponent differs from its own. They need not follow a power law.
    """
    if not above.any():
        return None
    grid = scan.grid
    i, _ = winner
    largest = best_of(scan.n_window, above)
    n_left_out = grid.upper.n_above[i] - grid.ceiling.n_above[0]
    if n_left_out > REGIME_SHARE * grid.n_inside:
        return largest
    if 2 * n_left_out > scan.n_window[winner] and _differ(scan, winner, largest):
        return largest
    return None


def _other_power_law(
    scan: Scan, winner: WindowIndex, above: Array, n_from_regime: float
) -> WindowIndex | None:
    """Return a clear power law with another exponent, above the winner or under it.

    One of the windows ``above`` competes if it is unbounded. A window under the regime
    competes if it ends near the winner, and the regime holds only a small share of the
    data. On each side, the largest window that is clearly a power law is tried.
    """
    grid = scan.grid
    lower, upper = grid.lower, grid.upper
    _, j = winner
    tails = above & (upper.rank == 0)[:, None]
    bodies = np.zeros(above.shape, dtype=bool)
    if n_from_regime - grid.ceiling.n_above[0] < REGIME_SHARE * grid.n_inside:
        is_under = upper.n_above >= n_from_regime
        is_near = upper.value * _MOST_DISTANCE >= lower.value[j]
        bodies[is_under & is_near] = True
    if not (tails | bodies).any():
        return None

    is_heavier_tail = tails & (scan.alpha < scan.alpha[winner])
    least_span = np.where(is_heavier_tail, _LEAST_SPAN, _LEAST_RIVAL_SPAN)
    is_clear = _is_sound(scan) & (scan.instability <= Z_BY_CHANCE) & (scan.alpha > 0)
    is_clear &= scan.span >= np.log(least_span)
    for side in (tails & is_clear, bodies & is_clear):
        if side.any():
            largest = best_of(scan.n_window, side)
            if _differ(scan, winner, largest):
                return largest
    return None


def _remark_on_caps(grid: Grid) -> str | None:
    """Point out much data that lies between caps, where no window can use it."""
    n_from_top = grid.top.n_above[0] + grid.n_at_top
    n_between_caps = grid.ceiling.n_above[0] - n_from_top
    if n_between_caps <= REGIME_SHARE * grid.probes.n_above[-1]:
        return None
    return (
        "The values pile up at several caps, so only those below the lowest, "
        f"xmax={grid.ceiling.value[0]:.6g}, were used. To use them all, mark the "
        "capped rows with fit(..., censored=)."
    )


def _remark_on_regimes(scan: Scan, winner: WindowIndex, rival: WindowIndex) -> str:
    """Name both regimes, with the bound that selects each."""
    lower, upper = scan.grid.lower, scan.grid.upper

    def n_from(window: WindowIndex) -> float:
        _, j = window
        return lower.n_above[j]

    def describe(window: WindowIndex) -> str:
        i, j = window
        return (
            f"mu = {scan.alpha[window] + 1:.3g} on the {scan.n_window[window]:,.0f} "
            f"values from {lower.value[j]:.6g} to {upper.value[i]:.6g}"
        )

    high, low = sorted([winner, rival], key=n_from)
    top_of_low, _ = low
    _, bottom_of_high = high
    xmax, xmin = upper.bound[top_of_low], lower.bound[bottom_of_high]
    which = "upper" if high == winner else "lower"
    return (
        f"The data has two regimes, and mu_ is the {which} one's. The lower has "
        f"{describe(low)}, and the upper has {describe(high)}. Select one by giving "
        f"the estimator xmax={xmax:.6g} or xmin={xmin:.6g}."
    )


def remark(
    scan: Scan, winner: WindowIndex, n_from_regime: float, has_cutoff: bool
) -> str | None:
    """Point out a second regime that may be meant, or else much data between caps.

    ``n_from_regime`` is the number of rows from the bottom of the model's regime up.
    """
    if has_cutoff:
        # An exponential cutoff is no second regime, though a line may fit it.
        above = np.zeros(scan.valid.shape, dtype=bool)
    else:
        above = _windows_above(scan, winner)
    rival = _much_data_above(scan, winner, above)
    if rival is None:
        rival = _other_power_law(scan, winner, above, n_from_regime)
    if rival is None:
        return _remark_on_caps(scan.grid)
    return _remark_on_regimes(scan, winner, rival)
