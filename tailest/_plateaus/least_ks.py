"""Clauset, Shalizi and Newman's (2009) rule for the lower bound of a power law.

Every distinct value is a candidate for ``L``, and gets Hill's estimate from the ``n``
rows at or above it. The winner has the least Kolmogorov-Smirnov distance,

    distance = the largest |fitted P(X < x) - the data's share under x|.

For counts, the maximum is over all the integers from ``L`` up. For continuous data it
is over the rows, and the i-th smallest has the share ``(i - 1) / n`` even if it is
tied. Those are the conventions of the authors' own program.

To measure every candidate would take quadratic time. But a candidate's *gap* at any one
value is a lower bound for its distance. So we measure one candidate in full, bound all
the others where that one fits worst, and drop those that can no longer win. This
shortcut is our own, and gives exactly the winner of a full scan.

Here a *run* is a set of equal values, and runs are numbered in ascending order.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._data.recording.ties import Ties
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import check_has_data, positions_between
from .._distributions import discrete, zeta
from .._distributions.continuous import log_ratio
from .._typing import Array, Numbers
from .cuts import given_lower_cuts


class Runs(NamedTuple):
    """The distinct values from ``xmin`` up. Each array has the shape (n_runs,)."""

    # The position in the sample at which each run starts.
    start: Array
    value: Array
    # ln(value / the least value).
    u: Array
    # The number of rows from the run upward, and the number above it.
    n_from: Array
    n_above: Array
    is_discrete: bool

    @classmethod
    def of(cls, sample: Sample, first: int, ties: Ties) -> "Runs":
        edges = sample.runs(first, len(sample.values))
        value = sample.values[edges[:-1]]
        value = np.rint(value) if ties.step else value
        n_from = sample.rows.count_from(edges).astype(float)
        return cls(
            start=edges[:-1],
            value=value,
            u=log_ratio(value, value[0]),
            n_from=n_from[:-1],
            n_above=n_from[1:],
            is_discrete=bool(ties.step),
        )


class Candidates(NamedTuple):
    """Lower bounds, each with its fit. The fields are arrays, or one fit's numbers."""

    run: Array
    u: Array
    n: Array
    alpha: Array

    def take(self, index: Array | slice | int) -> "Candidates":
        return Candidates._make([field[index] for field in self])


def _fit(runs: Runs, chosen: Array) -> tuple[Candidates, Array]:
    """Return Hill's fits from the ``chosen`` runs up, with the variances of ln x."""
    # The sum of ln(x / L) adds up each spacing, times the number of rows above it.
    spacings = log_ratio(runs.value[1:], runs.value[:-1])
    sums = (spacings * runs.n_above[:-1])[::-1].cumsum()[::-1]
    n = runs.n_from[chosen]
    mean = sums[chosen] / n
    if runs.is_discrete:
        alpha, variance = discrete.solve(mean, runs.value[chosen], mean + np.inf)
    else:
        alpha, variance = 1 / mean, mean * mean
    return Candidates(run=chosen, u=runs.u[chosen], n=n, alpha=alpha), variance


def _gaps(runs: Runs, fits: Candidates, at: Numbers | slice) -> tuple[Array, Array]:
    """Return by how much the fits lie under the data's survival curve, and over it.

    The first is greatest at the start of the run ``at``, and the second at its end. The
    fits and the runs are broadcast, and no run may lie under its fit's ``L``.
    """
    log_survival = fits.alpha * (fits.u - runs.u[at])
    if runs.is_discrete:
        # P(X = x) = (x / L)**-mu / mass(L), and P(X >= x) is mass(x) times as much.
        probability = np.exp(log_survival + (fits.u - runs.u[at]))
        probability /= zeta.unbounded_mass(fits.alpha, runs.value[fits.run])
        at_start = probability * zeta.unbounded_mass(fits.alpha, runs.value[at])
        at_end = at_start - probability
        n_at_end = runs.n_above[at]
    else:
        at_start = at_end = np.exp(log_survival)
        n_at_end = runs.n_above[at] + 1
    return runs.n_from[at] / fits.n - at_start, at_end - n_at_end / fits.n


class Measured(NamedTuple):
    """The candidates that were measured in full, from the top down."""

    # The rank l, and the bound L.
    l: Array
    L: Array
    alpha: Array
    stderr: Array
    distance: Array

    @property
    def winner(self) -> int:
        """The index of the least distance. Among equals, the lowest ``L`` wins."""
        return len(self.distance) - 1 - int(self.distance[::-1].argmin())


def _distances_by_bounds(runs: Runs, fits: Candidates) -> dict[int, float]:
    """Map the run of each candidate that had to be measured to its distance."""
    distances: dict[int, float] = {}
    least = math.inf
    bound = np.zeros(len(fits.run))
    while len(bound):
        # The least bound is the likeliest to win, and the middle one rules out most.
        pick = int(bound.argmin()) if len(distances) % 2 else len(bound) // 2
        run = int(fits.run[pick])
        under, over = _gaps(runs, fits.take(pick), at=slice(run, None))
        distances[run] = max(under.max(), over.max())
        least = min(least, distances[run])

        # Its neighbours tend to fit worst at the same values.
        worst = int(under.argmax()), int(over.argmax())
        for offset in set(worst):
            holding = slice(fits.run.searchsorted(run + offset, "right"))
            gap = np.maximum(*_gaps(runs, fits.take(holding), at=run + offset))
            np.maximum(bound[holding], gap, out=bound[holding])
        # But smooth data looks alike from each L, so that the worst place moves with L.
        share = worst[int(over.max() > under.max())] / len(under)
        places = fits.run + (share * (len(runs.u) - fits.run)).astype(int)
        np.maximum(bound, np.maximum(*_gaps(runs, fits, at=places)), out=bound)

        bound[pick] = np.inf
        (can_win,) = (bound <= least).nonzero()
        fits, bound = fits.take(can_win), bound[can_win]
    return distances


def measure(
    sample: Sample, xmin: float | None, ties: Ties, l_grid: Sequence[float] | None
) -> Measured | None:
    """Find the least distance from ``xmin`` up; None if there is no candidate."""
    check_has_data(sample)
    first, stop = positions_between(sample, xmin, None)
    if first >= stop:
        return None
    ties.check(sample, first, stop)
    runs = Runs.of(sample, first, ties)
    # A window needs two distinct values, so the top run is no candidate.
    chosen = np.arange(len(runs.value) - 1)
    if l_grid is not None:
        cuts = given_lower_cuts(sample, l_grid, first, stop)
        chosen = np.intersect1d(chosen, runs.start.searchsorted(cuts, "right") - 1)
    if not len(chosen):
        return None

    fits, variance = _fit(runs, chosen)
    distances = _distances_by_bounds(runs, fits)
    order = sorted(distances, reverse=True)
    index = chosen.searchsorted(order)
    fits = fits.take(index)
    return Measured(
        l=np.rint(fits.n).astype(np.int64),
        L=runs.value[fits.run],
        alpha=fits.alpha,
        stderr=(fits.n * variance[index]) ** -0.5,
        distance=np.array([distances[run] for run in order]),
    )
