"""The rule that picks a window from a scan. docs/choosing-a-window.md explains it."""

import math
from typing import NamedTuple

import numpy as np

from ._continuous import log_ratio
from ._grid import LEAST_POINTS
from ._scan import Scan
from ._typing import Array

# Over a few dozen probes, chance alone gives a largest |z| of up to about 3.
CHANCE = 3.0
# A bound is pulled in if going outward takes |z| past these. The upper end has
# fewer points, so it never gives as strong a signal for the same harm.
_LOWER_ALARM, _UPPER_ALARM = 6.0, 4.0
# Bias does harm long before it shows, so the bound goes back this many halvings
# of z from the alarm, but gives up no more than this factor in size.
_HALVINGS, _MOST_GIVEN_UP = 5, 8
# Skipping the top of the sample costs this power of 1 + r / (l * _FREE_SKIP).
_SKIP_POWER, _FREE_SKIP = 0.4, 1 / 3000
# The body of a law is often a power law too. A tail's window has r <= l / 5.
_TAIL_RATIO = 5
# A plateau convinces if it is stable, has enough points, and either spans this
# factor in x or holds half of the data. Any smooth tail is straight over less.
_STABLE, _LEAST_SPAN = 5.0, 5.0

Index = tuple[int, int]


class Choice(NamedTuple):
    """The windows picked, best first, as positions in a scan's arrays."""

    windows: list[Index]
    score: Array
    # Why the first window is no convincing plateau; None if it is one.
    doubt: str | None


def _best(merit: Array, allowed: Array) -> Index:
    row, column = divmod(int(np.where(allowed, merit, -np.inf).argmax()), len(merit.T))
    return row, column


def _safe_size(size: Array, z: Array, start: int, alarm: float) -> float:
    """Return the log size at which a bound is safe, given ``z`` outward of it.

    After a sharp break ``z`` doubles within a short step, and little is given up.
    Where the data bends gently it doubles slowly, and the bias reaches far inside.
    """
    over = start + 1 + np.flatnonzero(z[start + 1 :] > alarm)
    if not len(over):
        return math.inf
    size = np.maximum.accumulate(size)
    level = np.log2(np.maximum(z, 1e-3) / alarm)
    around = slice(over[0] - 1, over[0] + 1)
    onset = np.interp(0, [min(level[over[0] - 1], 0), level[over[0]]], size[around])
    doubling = np.min((size[over] - onset) / level[over])
    return onset - min(_HALVINGS * doubling, math.log(_MOST_GIVEN_UP))


def _inside_margins(scan: Scan, count: Array, plateau: Index, allowed: Array) -> Array:
    """Return which allowed windows keep clear of the plateau's unstable edges."""
    (i, j), valid, z = plateau, scan.valid, scan.bend
    columns = np.flatnonzero(valid[i])
    size = np.log(count[i, columns])
    safe = _safe_size(size, z[i, columns], j - columns[0], _LOWER_ALARM)
    inward = allowed[i, columns] & (columns <= j)
    last = columns[inward & (size <= max(safe, size[inward][0]))][-1]

    first = i
    if scan.grid.upper.rank[i] > 0:
        rows = np.flatnonzero(valid[:, j] & (scan.grid.upper.rank > 0))[::-1]
        size = np.log(scan.information[rows, j])
        safe = _safe_size(size, z[rows, j], rows[0] - i, _UPPER_ALARM)
        inward = allowed[rows, last] & (rows >= i)
        first = rows[inward & (size <= max(safe, size[inward].min()))][-1]
    inside = np.zeros_like(allowed)
    inside[first:, : last + 1] = allowed[first:, : last + 1]
    return inside


def _is_body(scan: Scan, count: Array, span: Array, plateau: Index, top: Index) -> bool:
    """Tell whether a plateau is only the body under the open tail ``top``."""
    if span[top] < math.log(10) or scan.grid.upper.rank[plateau[0]] <= 1:
        return False
    if scan.alpha[plateau] < 0:
        return True
    apart = count[top] <= 2 * scan.grid.upper.n_above[plateau[0]]
    noise = math.sqrt(1 / scan.information[top] + 1 / scan.information[plateau])
    distinct = abs(scan.alpha[top] - scan.alpha[plateau]) > CHANCE * noise
    return bool(apart and distinct and span[top] > span[plateau])


def _doubt(scan: Scan, count: Array, span: Array, plateau: Index) -> str:
    if scan.instability[plateau] > _STABLE:
        return "the estimate drifts by more than its noise in every window"
    if count[plateau] < LEAST_POINTS:
        return f"the best window holds only {count[plateau]:.0f} observations"
    return (
        "the estimate is stable only over a factor of "
        f"{math.exp(span[plateau]):.2g} in x, which holds "
        f"{count[plateau] / scan.grid.n_inside:.1%} of the data, as happens when the "
        "tail is lighter than any power law"
    )


def choose(scan: Scan) -> Choice:
    """Score the windows of a scan, and pick one from each plateau."""
    grid, valid, z = scan.grid, scan.valid, scan.instability
    lower, upper = grid.lower, grid.upper
    count = np.where(valid, lower.n_above - upper.n_above[:, None], 1.0)
    span = log_ratio(np.maximum(upper.value[:, None], lower.value), lower.value)
    # What lies past xmax or in a pile at a cap is skipped for a known reason.
    excused = grid.top.n_above[0] + grid.n_piled
    r = np.maximum(upper.n_above - excused, 0) + (upper.rank > 0)
    skipped = r[:, None] / np.maximum(lower.n_above - excused, 1)

    # count * sd(ln x) lies between the count and the Fisher information.
    size = np.sqrt(count * np.where(valid, scan.information, 1.0))
    merit = np.log(size) - _SKIP_POWER * np.log1p(skipped / _FREE_SKIP)
    merit -= np.maximum(z - CHANCE, 0) ** 2

    def choice(windows: list[Index], finalists: Array, doubt: str | None) -> Choice:
        # The windows that the rule set aside keep their order, below the winner.
        lead = merit.max(initial=-np.inf, where=valid & ~finalists) - merit[windows[0]]
        return Choice(windows, merit - ~finalists * max(lead + 0.1, 0), doubt)

    tested = valid & (scan.n_probes >= 2)
    if grid.n_inside < LEAST_POINTS or not tested.any():
        # Among equally wide windows, the estimator's own default r=1 comes first.
        widest = _best(count - 1e-6 * np.abs(upper.rank - 0.75)[:, None], valid)
        only = np.zeros_like(valid)
        only[widest] = True
        why = "there are too few distinct values to compare windows, so all are used"
        return choice([widest], only, why)

    tail = tested & (skipped * _TAIL_RATIO <= 1)
    tail = tail if tail.any() else tested
    convincing = tested & (z <= _STABLE) & (count >= LEAST_POINTS)
    convincing &= (span >= math.log(_LEAST_SPAN)) | (2 * count >= grid.n_inside)
    plateau = _best(merit, tail)
    open_tails = tail & (upper.rank == 0)[:, None]
    if open_tails.any():
        top = _best(merit, open_tails)
        if convincing[top] and _is_body(scan, count, span, plateau, top):
            plateau = top
    doubt = None if convincing[plateau] else _doubt(scan, count, span, plateau)
    finalists = _inside_margins(scan, count, plateau, tail)

    windows = [_best(merit, finalists)]
    while True:
        i, j = plateau
        below = upper.n_above[:, None] >= lower.n_above[j]
        convincing &= below | (lower.n_above <= upper.n_above[i])
        if not convincing.any():
            return choice(windows, finalists, doubt)
        plateau = _best(merit, convincing)
        allowed = tested & (2 * count >= count[plateau])
        windows.append(_best(merit, _inside_margins(scan, count, plateau, allowed)))
