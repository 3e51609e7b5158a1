"""Does the chosen window convince, and is there another that the user may mean?

All the rules here are our own. docs/choosing-a-window.md states them for users.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import positions_between
from .._data.windows.usable_range import LEAST_POINTS, REGIME_SHARE
from .._distributions.continuous import log_ratio
from .._fitting.diagnostics import is_plain_misfit
from .._tolerances import ALMOST_NO_COUNT
from .._typing import Array, Numbers
from .candidates import Grid
from .cells import Cells
from .curvature import compare_curves
from .least_ks import Measured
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
LEAST_SPAN = 5.0
# A wider window can vouch for the winner if its instability is at most this.
_MOST_Z_TO_VOUCH = (Z_BY_CHANCE + MOST_STABLE_Z) / 2
# Part of a bend is straight over a short span too. So a rival regime must span this
# factor in x, unless it is a heavier tail.
_LEAST_RIVAL_SPAN = 4 * LEAST_SPAN
# A rival must come within this factor in x of the winner, unless it is a heavier tail.
_MOST_DISTANCE = 5.0
# The top of the data has faded out if its alpha is so many times a window's.
_STEEPER = 2.0
# The test for a bend takes longer than the published rule. So it is made only if a
# rough z-score is above this.
_Z_TO_TEST = 2.0

_AS_IF_LIGHTER = "as happens when the tail is lighter than any power law"


class Verdict(NamedTuple):
    """What is to be said of a window, in words. None means nothing."""

    # Why the window should not be claimed as a power law.
    doubt: str | None = None
    # A doubt that holds only if a likelihood ratio test confirms that the data bends.
    doubt_if_bent: str | None = None
    # Anything else that a search found, and whether that is a second regime.
    remark: str | None = None
    has_rival: bool = False


def _is_sound(scan: Scan) -> Array:
    """Tell which windows are stable, and large enough for that to mean something."""
    is_stable = scan.valid & scan.is_tested & (scan.instability <= MOST_STABLE_Z)
    return is_stable & (scan.n_window >= LEAST_POINTS)


def _is_wide(scan: Scan) -> Array:
    return scan.span >= math.log(LEAST_SPAN)


def convincing_windows(scan: Scan) -> Array:
    """Tell which windows are sound, and either wide or hold half of the data."""
    has_half = 2 * scan.n_window >= scan.grid.n_inside
    return _is_sound(scan) & (_is_wide(scan) | has_half)


def _is_vouched_for(scan: Scan, window: WindowIndex, convincing: Array) -> bool:
    """Tell whether a window lies inside a very stable one that convinces.

    A window keeps clear of a bend, so its plateau may reach further than it does.
    """
    i, j = window
    can_vouch = convincing & (scan.instability <= _MOST_Z_TO_VOUCH)
    # The windows that hold it are those in the rows up to i and the columns from j.
    return bool(can_vouch[: i + 1, j:].any())


def _too_few(count: float) -> str:
    return f"the best window holds only {count:.0f} observations"


def _too_narrow(span: float, share: float) -> str:
    # The span is too large for a float only where it is not printed.
    factor = math.exp(min(span, math.log(LEAST_SPAN)))
    return (
        f"the estimate is stable only over a factor of {factor:.2g} in x, "
        f"which holds {100 * share:.3g}% of the data, {_AS_IF_LIGHTER}"
    )


def _curved(L: float) -> str:
    return (
        f"one smooth curve, a lognormal, explains the data from {L:.6g} up better, "
        f"{_AS_IF_LIGHTER}"
    )


def _doubts(
    scan: Scan, window: WindowIndex, is_curved: bool, fits_cutoff: bool
) -> Verdict:
    """Say why a window is no convincing plateau, or would be none if it were bent."""
    i, j = window
    count = scan.n_window[window]
    if not scan.is_tested[window]:
        return Verdict("there are too few distinct values to compare windows")
    if scan.instability[window] > MOST_STABLE_Z:
        return Verdict("the estimate drifts by more than its noise in the best window")
    if count < LEAST_POINTS:
        return Verdict(_too_few(count))

    narrow = _too_narrow(scan.span[window], share=count / scan.grid.n_inside)
    convincing = convincing_windows(scan)
    # A wider window that is stable only with a cutoff shows no wider power law.
    is_vouched_for = not fits_cutoff and _is_vouched_for(scan, window, convincing)
    if not (convincing[window] or is_vouched_for):
        return Verdict(doubt=narrow)
    if is_curved:
        return Verdict(doubt_if_bent=_curved(scan.grid.lower.bound[j]))
    # Data that is narrow as a whole can be a power law, but only if it shows no bend.
    is_narrow = convincing[window] and not _is_wide(scan)[window]
    is_under_cutoff = scan.grid.upper.n_above[i] >= LEAST_POINTS
    return Verdict(doubt_if_bent=narrow if is_narrow and not is_under_cutoff else None)


def _most_telling(scan: Scan, allowed: Array) -> WindowIndex:
    """Return the allowed window that is the most precise, short of being unstable."""
    log_information = np.log(np.where(scan.valid, scan.information, 1))
    return best_of(log_information - excess_instability(scan) ** 2, allowed)


def other_plateaus(scan: Scan, winner: WindowIndex) -> list[WindowIndex]:
    """Pick convincing windows, best first, that overlap no earlier pick."""
    lower, upper = scan.grid.lower, scan.grid.upper
    others: list[WindowIndex] = []
    is_free = convincing_windows(scan)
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


def _fades_out(scan: Scan) -> Array:
    """Tell for which windows' exponents the top of the data is far too steep.

    The top is about `LEAST_POINTS` rows just under any caps. Their mean excess in
    ``ln x`` is Hill's estimate of their ``1 / alpha``.
    """
    grid = scan.grid
    probes, ceiling = grid.probes, grid.ceiling
    n_rows = probes.n_above - ceiling.n_above
    k = min(int(n_rows.searchsorted(LEAST_POINTS)), len(n_rows) - 1)
    log_sum = probes.log_sum_above[k] - ceiling.log_sum_above[0]
    mass = max(probes.mass_above[k] - ceiling.mass_above[0], ALMOST_NO_COUNT)
    mean_excess = log_ratio(grid.top.value[0], probes.bound[k]) - log_sum / mass
    return scan.alpha * mean_excess < 1 / _STEEPER


def _is_clear(scan: Scan, least_span: Numbers = _LEAST_RIVAL_SPAN) -> Array:
    """Tell which windows hold a power law beyond doubt."""
    is_clear = _is_sound(scan) & (scan.instability <= Z_BY_CHANCE)
    return is_clear & (scan.span >= np.log(least_span))


def _much_data_above(
    scan: Scan, winner: WindowIndex, above: Array
) -> WindowIndex | None:
    """Return the largest of the windows ``above``, if too much lies there to ignore.

    That is a regime's share of the data, or half as many rows as the winner has if
    their exponent differs from its own. They need not follow a power law. But if they
    fade out at the top they are the winner's cutoff, unless a regime's share of the
    data follows a clear power law among them.
    """
    if not above.any():
        return None
    grid = scan.grid
    i, _ = winner
    if _fades_out(scan)[winner]:
        is_large = scan.n_window > REGIME_SHARE * grid.n_inside
        above = above & is_large & _is_clear(scan)
        if not above.any():
            return None
    largest = best_of(scan.n_window, above)
    n_left_out = grid.upper.n_above[i] - grid.ceiling.n_above[0]
    if n_left_out > REGIME_SHARE * grid.n_inside:
        return largest
    if 2 * n_left_out > scan.n_window[winner] and _differ(scan, winner, largest):
        return largest
    return None


def _other_power_law(
    scan: Scan, winner: WindowIndex, above: Array
) -> WindowIndex | None:
    """Return a clear power law with another exponent, above the winner or under it.

    One of the windows ``above`` competes if it is unbounded, does not fade out, and is
    heavier or starts near the winner. A window under the winner's plateau competes if
    it ends near the winner, and that plateau holds only a small share of the data. On
    each side, the largest window that is clearly a power law is tried.
    """
    grid = scan.grid
    lower, upper = grid.lower, grid.upper
    i, j = winner
    is_heavier = scan.alpha < scan.alpha[winner]
    starts_near = lower.value / _MOST_DISTANCE <= upper.value[i]
    goes_on = (upper.rank == 0)[:, None] & ~_fades_out(scan)
    tails = above & goes_on & (is_heavier | starts_near)
    # The plateau reaches as far down as the winner can be extended and stay stable.
    is_stable = scan.valid[i] & (scan.instability[i] <= Z_BY_CHANCE)
    n_from_plateau = lower.n_above.max(where=is_stable, initial=lower.n_above[j])
    bodies = np.zeros(above.shape, dtype=bool)
    if n_from_plateau - grid.ceiling.n_above[0] < REGIME_SHARE * grid.n_inside:
        is_under = upper.n_above >= n_from_plateau
        bodies[is_under & (upper.value >= lower.value[j] / _MOST_DISTANCE)] = True
    if not (tails | bodies).any():
        return None

    is_heavier_tail = tails & is_heavier
    least_span = np.where(is_heavier_tail, LEAST_SPAN, _LEAST_RIVAL_SPAN)
    is_clear = _is_clear(scan, least_span) & (scan.alpha > 0)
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


def judge(scan: Scan, cells: Cells, winner: WindowIndex, fits_cutoff: bool) -> Verdict:
    """Give the doubts about the winner, and point out any other regime or caps.

    ``fits_cutoff`` tells whether the scan's power laws have an exponential cutoff.
    """
    grid = scan.grid
    if grid.n_inside < LEAST_POINTS or cells.n_cells < 2:
        return _doubts(scan, winner, is_curved=False, fits_cutoff=fits_cutoff)
    i, j = winner
    curves = compare_curves(
        cells,
        n_from_window=grid.lower.n_above[j],
        n_above_window=grid.upper.n_above[i],
        is_unbounded=grid.upper.rank[i] == 0,
        fits_cutoff=fits_cutoff,
    )
    verdict = _doubts(scan, winner, curves.is_curved, fits_cutoff)
    # Part of a smooth cutoff is no second regime, though a line may fit it.
    above = _windows_above(scan, winner) & (not curves.is_smooth)
    rival = _much_data_above(scan, winner, above)
    if rival is None:
        rival = _other_power_law(scan, winner, above)
    if rival is None:
        return verdict._replace(remark=_remark_on_caps(grid))
    remark = _remark_on_regimes(scan, winner, rival)
    return verdict._replace(remark=remark, has_rival=True)


def _may_be_bent(sample: Sample, first: int, l: int, stderr: float) -> bool:
    """Tell whether the top ``l`` rows are worth a test against a lognormal.

    Under the fitted power law, ``ln x`` has the variance ``1 / (l * stderr**2)``. A
    tail that bends down has less. The log of the ratio has the standard error
    ``2 / sqrt(l)``, or a little more for counts.
    """
    weights = sample.rows.weights_of()[first:]
    logs = np.log(sample.values[first:])
    variance = weights @ (logs - weights @ logs / l) ** 2 / l
    return variance * l * stderr**2 < math.exp(-_Z_TO_TEST * 2 / math.sqrt(l))


def _may_fall_towards(sample: Sample, L: float) -> bool:
    """Tell whether the density of ``ln x`` falls over a wide range under ``L``.

    It does if that range is a power law, but not if it is the hump of a body.
    """
    edges = sample.start(L / LEAST_SPAN ** np.arange(2, -1, -1))
    farther, nearer = sample.rows.count_between(edges[:-1], edges[1:])
    return bool(farther > nearer)


def _inside_cutoff(
    scan: Scan, winner: WindowIndex, alpha: float, stderr: float
) -> str | None:
    """Say so if a scan's winner is bounded, and clearly less steep than ``alpha``."""
    i, j = winner
    joint_stderr = math.sqrt(stderr**2 + 1 / scan.information[winner])
    is_steeper = alpha - scan.alpha[winner] > Z_BY_CHANCE * joint_stderr
    if scan.grid.upper.rank[i] == 0 or not is_steeper:
        return None
    return (
        "the window is short and steep, and may be the cutoff of the power law with "
        f"mu = {scan.alpha[winner] + 1:.3g} that the default rule finds from "
        f"{scan.grid.lower.bound[j]:.6g} to {scan.grid.upper.bound[i]:.6g}"
    )


def judge_least_ks(
    sample: Sample,
    xmin: float | None,
    measured: Measured,
    default_search: Callable[[], tuple[Scan, WindowIndex]],
) -> Verdict:
    """Give the doubts about the top rows that the published rule has chosen.

    That rule makes no scan, so its own distance stands in for the instability. A short
    stretch of a cutoff passes every test of its own rows. So a window that is short,
    and holds little of the data, also gets the opinion of the ``default_search``.
    """
    l, L, alpha, stderr, distance = (column[measured.winner] for column in measured)
    if l < LEAST_POINTS:
        return Verdict(_too_few(l))
    if is_plain_misfit(distance, l):
        return Verdict(f"even in the best window the fit is off by {distance:.2f}")
    rows = sample.rows
    first_allowed, _ = positions_between(sample, xmin, None)
    share = l / rows.count_from(first_allowed)
    first = int(rows.position(l))
    span = log_ratio(sample.values[-1], L)
    if span < math.log(LEAST_SPAN) and 2 * share < 1:
        return Verdict(_too_narrow(span, share))
    is_short = span < math.log(_LEAST_RIVAL_SPAN) and share < REGIME_SHARE
    may_be_cutoff = is_short and _may_fall_towards(sample, L)
    if may_be_cutoff and (doubt := _inside_cutoff(*default_search(), alpha, stderr)):
        return Verdict(doubt)
    is_suspect = _may_be_bent(sample, first, l, stderr)
    return Verdict(doubt_if_bent=_curved(L) if is_suspect else None)
