"""A sample as a few dozen spacings, each with its width and its gain in ``t``.

``t = -ln P(value > x)`` is the cumulative hazard. However the rows were recorded or
drawn, this table is all that the risk model's posterior reads of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from .._data.design.clustering import effects_between
from .._data.recording.ties import for_edges
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import check_has_data, end_at, resolve_ranks
from .._data.windows.usable_range import LEAST_COUNT, usable_range, well_filled
from .._typing import Array

# The rank at a spacing's lower end, over that at its upper end. The ends are then
# at the ranks 1, 4, 7, 10, 14, 20, 29 and so on.
_RATIO = 1.45


class Hazards(NamedTuple):
    """The spacings in ascending order. The first five fields are of their ends."""

    bounds: Array
    positions: Array
    # From each end upward: the mass, the number of independent values that would
    # measure it as well, and the number of uncensored rows.
    mass: Array
    counts: Array
    ranks: Array
    # Each spacing's gain in t, and the variance of that gain.
    dt: Array
    variance: Array


def _cuts(sample: Sample, start: int) -> Array:
    """Return descending positions that split no ties, from the last run down."""
    events = sample.events
    last, n = len(sample.values) - 1, events.count_from(start)
    ranks = [1]
    while ranks[-1] < n:
        ranks.append(max(int(ranks[-1] * _RATIO), ranks[-1] + LEAST_COUNT))
    # The first rank stands for the last row, which may be censored.
    positions = events.position(np.array([1, *ranks])).clip(start, last)
    positions[0], positions[-1] = last, start
    return np.unique(sample.start(sample.values[positions]))[::-1]


def hazards(sample: Sample) -> Hazards:
    """Cut a sample into spacings that each hold a few independent events or more."""
    check_has_data(sample)
    resolve_ranks(sample, None, 1)
    events, size = sample.events, len(sample.values)
    start = usable_range(sample, 0, size)[0]
    cuts = _cuts(sample, start)
    if not events.count_between(start, cuts[0]) > 0:
        raise ValueError(
            "X has too few distinct values to give a tail: it needs at least 2 that "
            "are positive, the lower one uncensored, and about 30 for the data to say "
            "much. Pass more data."
        )
    mass = sample.masses.count_from(cuts).astype(float)
    # The variance of the mass between the top cut and each other one.
    squares = np.zeros(len(cuts))
    effects = effects_between(sample, cuts, by_rank=True)
    squares[1:] = ((mass[1:] - mass[:-1]) * effects).cumsum()
    filled = well_filled(mass, squares)
    # What is left over at the bottom joins the spacing above it.
    chosen = np.array([*(filled[:-1] or [0]), len(cuts) - 1])[::-1]
    cuts, mass, squares = (field[chosen] for field in (cuts, mass, squares))
    end = end_at(sample, for_edges(sample), cuts, lower=True)

    # The k-th largest of n values has the mean t = digamma(n + 1) - digamma(k), and the
    # variance trigamma(k) - trigamma(n + 1). An end between two values has half a rank
    # more, and a design effect divides the ranks.
    effect = (squares[:-1] - squares[1:]) / (mass[:-1] - mass[1:])
    above = mass - end.point / 2
    lower_rank = above[:-1] / effect + 0.5
    upper_rank = above[1:] / effect + 0.5
    return Hazards(
        bounds=end.bound,
        positions=cuts,
        mass=mass,
        # Each end takes the effect of the spacing below it, but the lowest has none.
        counts=mass / np.concatenate([effect[:1], effect]),
        ranks=events.count_from(cuts),
        dt=digamma(lower_rank) - digamma(upper_rank),
        variance=zeta(2, upper_rank) - zeta(2, lower_rank),
    )
