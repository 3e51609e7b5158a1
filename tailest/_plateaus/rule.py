"""The rule that picks a window from a scan. docs/choosing-a-window.md explains it."""

import math
from typing import NamedTuple

import numpy as np

from .._laws.continuous import log_ratio
from .._typing import Array
from .candidates import LEAST_POINTS
from .stability import Scan

# Over a few dozen probes, chance alone gives a largest |z| of up to about 3.
CHANCE = 3.0
# Skipping the top of the sample divides a window's size by (1 + 3000 r / l) ** 0.4.
_SKIP_SCALE, _SKIP_POWER = 3000, 0.4
# The body of a law is often a power law too. A tail's window has r <= l / 5.
_TAIL_RATIO = 5
# A bound is pulled in if going outward takes |z| past these. The upper end has
# fewer points, so it never gives as strong a signal for the same harm.
_LOWER_ALARM, _UPPER_ALARM = 6.0, 4.0
# Bias does harm long before it shows, so the bound goes back this many halvings
# of z from the alarm, but gives up no more than this factor in size.
_HALVINGS, _MOST_GIVEN_UP = 5, 8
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


class _Scores(NamedTuple):
    """A scan, and what the rule makes of each of its windows."""

    scan: Scan
    n_window: Array
    # ln(largest value / smallest value), and r / l.
    span: Array
    skipped: Array
    merit: Array
    widest: Index


def _best(merit: Array, allowed: Array) -> Index:
    flat = int(np.where(allowed, merit, -np.inf).argmax())
    return divmod(flat, merit.shape[1])


def _score_windows(scan: Scan) -> _Scores:
    grid, valid = scan.grid, scan.valid
    lower, upper = grid.lower, grid.upper
    count = np.where(valid, lower.n_above - upper.n_above[:, None], 1.0)
    span = log_ratio(np.maximum(upper.value[:, None], lower.value), lower.value)
    # Among equally wide windows, the estimator's own default r=1 comes first.
    widest = _best(count - 1e-6 * np.abs(upper.rank - 0.75)[:, None], valid)
    # What lies past xmax or in a pile at a cap is skipped for a known reason.
    n_capped = grid.top.n_above[0] + grid.n_piled
    r = np.maximum(upper.n_above - n_capped, 0) + (upper.rank > 0)
    skipped = r[:, None] / np.maximum(lower.n_above - n_capped, 1)
    # So is what lies past a sharp break, if all the data below it is stable.
    whole = scan.bend[:, -1]
    halfway_up = upper.n_above.searchsorted(upper.n_above / 2)
    at_break = (whole <= CHANCE) & (whole[halfway_up] > _LOWER_ALARM) & (upper.rank > 1)
    trimming_penalty = (
        _SKIP_POWER * np.log1p(_SKIP_SCALE * skipped) * ~at_break[:, None]
    )

    # count * sd(ln x) lies between the count and the Fisher information. A window
    # that straddles a gap gets no credit for more spread than wide windows have.
    spread = np.sqrt(np.where(valid, scan.information, 1.0) / count)
    usual = np.median(spread[valid & (2 * count >= count[widest])])
    merit = np.log(count * np.minimum(spread, usual)) - trimming_penalty
    merit -= np.maximum(scan.instability - CHANCE, 0) ** 2
    return _Scores(scan, count, span, skipped, merit, widest)


def _is_body(scores: _Scores, plateau: Index, top: Index) -> bool:
    """Tell whether a plateau is only the body under the open tail ``top``.

    The tail must span a decade, fall faster, and start about where the plateau ends.
    Otherwise it may be the plateau's soft cut-off, or a cluster of outliers.
    """
    scan, span = scores.scan, scores.span
    upper, lower = scan.grid.upper.take(plateau[0]), scan.grid.lower.take(top[1])
    # The span that its exponent implies counts too, as one value can stretch a tail.
    tail_span = min(span[top], math.log(scores.n_window[top]) / scan.alpha[top])
    if tail_span < math.log(10) or upper.rank <= 1 or lower.value / 2 > upper.value:
        return False
    if scan.alpha[plateau] < 0:
        return True
    noise = math.sqrt(1 / scan.information[top] + 1 / scan.information[plateau])
    steeper = scan.alpha[top] - scan.alpha[plateau] > CHANCE * noise
    overlaps = scores.n_window[top] > 2 * upper.n_above
    return bool(steeper and not overlaps and tail_span > span[plateau])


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


def _inside_margins(scores: _Scores, plateau: Index, allowed: Array) -> Array:
    """Return which allowed windows keep clear of the plateau's unstable edges."""
    scan, (i, j) = scores.scan, plateau
    columns = np.flatnonzero(scan.valid[i])
    size = np.log(scores.n_window[i, columns])
    safe = _safe_size(size, scan.bend[i, columns], j - columns[0], _LOWER_ALARM)
    inward = allowed[i, columns] & (columns <= j)
    last = columns[inward & (size <= max(safe, size[inward][0]))][-1]

    first = i
    if scan.grid.upper.rank[i] > 0:
        # The top holds few points but much of the spread, so size is information.
        rows = np.flatnonzero(scan.valid[:, j] & (scan.grid.upper.rank > 0))[::-1]
        size = np.log(scan.information[rows, j])
        safe = _safe_size(size, scan.bend[rows, j], rows[0] - i, _UPPER_ALARM)
        inward = allowed[rows, last] & (rows >= i)
        first = rows[inward & (size <= max(safe, size[inward].min()))][-1]
    inside = np.zeros_like(allowed)
    inside[first:, : last + 1] = allowed[first:, : last + 1]
    return inside


def _doubt(scores: _Scores, plateau: Index) -> str:
    count = scores.n_window[plateau]
    if scores.scan.instability[plateau] > _STABLE:
        return "the estimate drifts by more than its noise in every window"
    if count < LEAST_POINTS:
        return f"the best window holds only {count:.0f} observations"
    return (
        "the estimate is stable only over a factor of "
        f"{math.exp(scores.span[plateau]):.2g} in x, which holds "
        f"{100 * count / scores.scan.grid.n_inside:.2g}% of the data, as happens when "
        "the tail is lighter than any power law"
    )


def _other_plateaus(
    scores: _Scores, plateau: Index, tested: Array, convincing: Array
) -> list[Index]:
    """Pick a window from each convincing region that no better plateau overlaps."""
    grid, count = scores.scan.grid, scores.n_window
    starts, stops = grid.upper.n_above, grid.lower.n_above
    windows: list[Index] = []
    while True:
        i, j = plateau
        convincing = convincing & ((starts[:, None] >= stops[j]) | (stops <= starts[i]))
        if not convincing.any():
            return windows
        plateau = _best(scores.merit, convincing)
        allowed = tested & (2 * count >= count[plateau])
        windows.append(_best(scores.merit, _inside_margins(scores, plateau, allowed)))


def _score(scores: _Scores, finalists: Array) -> Array:
    """Return the merits, with all but the finalists moved down below the winner."""
    merit = scores.merit
    others = merit.max(initial=-np.inf, where=scores.scan.valid & ~finalists)
    return merit - ~finalists * max(others - merit[finalists].max() + 0.1, 0)


def choose(scan: Scan) -> Choice:
    """Score the windows of a scan, and pick one from each plateau."""
    scores, grid = _score_windows(scan), scan.grid
    count, merit = scores.n_window, scores.merit
    tested = scan.valid & (scan.n_probes >= 2)
    if grid.n_inside < LEAST_POINTS or not tested.any():
        only = np.zeros_like(tested)
        only[scores.widest] = True
        why = "there are too few distinct values to compare windows, so all are used"
        return Choice([scores.widest], _score(scores, only), why)

    tail = tested & (scores.skipped * _TAIL_RATIO <= 1)
    tail = tail if tail.any() else tested
    convincing = tested & (scan.instability <= _STABLE) & (count >= LEAST_POINTS)
    convincing &= (scores.span >= math.log(_LEAST_SPAN)) | (2 * count >= grid.n_inside)
    plateau = _best(merit, tail)
    open_tails = tail & (grid.upper.rank == 0)[:, None]
    if open_tails.any():
        top = _best(merit, open_tails)
        if convincing[top] and scan.alpha[top] > 0 and _is_body(scores, plateau, top):
            plateau = top

    finalists = _inside_margins(scores, plateau, tail)
    others = _other_plateaus(scores, plateau, tested, convincing)
    doubt = None if convincing[plateau] else _doubt(scores, plateau)
    return Choice([_best(merit, finalists), *others], _score(scores, finalists), doubt)
