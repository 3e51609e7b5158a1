"""A sample as a few dozen stretches, each with its width and its gain in depth.

Depth is ``t = -ln P(value > x)``. However the rows were recorded or drawn, this table
is all that a model of a drifting exponent reads of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, zeta

from .._typing import Array
from .bounds import check_has_data, resolve_ranks
from .effects import cell_effects
from .ends import end_at
from .extent import LEAST_IN_CELL, searchable, well_filled
from .sample import Sample
from .ties import for_edges

# The rank at a stretch's lower end, over that at its upper end.
_RATIO = 1.5


class Hazards(NamedTuple):
    """The stretches in ascending order. The first four fields are of their ends."""

    bounds: Array
    positions: Array
    # The mass from each end upward, and the number of uncensored rows.
    mass: Array
    ranks: Array
    # Each stretch's gain in depth, and the variance of that gain.
    dt: Array
    variance: Array

    def from_end(self, first: int) -> "Hazards":
        return Hazards._make(field[first:] for field in self)


def _cuts(events: Sample, start: int) -> Array:
    """Return descending positions that split no ties, from the last run down."""
    last, n = len(events.values) - 1, events.count_from(start)
    ranks = [1]
    while ranks[-1] < n:
        ranks.append(max(int(ranks[-1] * _RATIO), ranks[-1] + LEAST_IN_CELL))
    positions = np.r_[last, events.position(np.array(ranks)).clip(start, last), start]
    return np.unique(events.start(events.values[positions]))[::-1]


def hazards(sample: Sample) -> Hazards:
    """Cut a sample into stretches that each hold a few independent events or more."""
    check_has_data(sample)
    resolve_ranks(sample, None, 1)
    events, size = sample.uncensored, len(sample.values)
    start = searchable(sample, 0, size)[0]
    cuts = _cuts(events, start)
    if not events.count_between(start, cuts[0]) > 0:
        raise ValueError(
            "X has too few distinct values to give a tail: it needs at least 2 that "
            "are positive, the lower one uncensored, and about 30 for the data to say "
            "much. Pass more data."
        )
    mass = sample.population.count_from(cuts).astype(float)
    squares = np.r_[
        0, np.cumsum(np.diff(mass) * cell_effects(sample, cuts, by_rank=True))
    ]
    chosen = well_filled(mass, squares)
    # What is left over at the bottom joins the stretch above it.
    chosen = [*(chosen[:-1] or [0]), len(cuts) - 1]
    cuts, mass, squares = (field[chosen][::-1] for field in (cuts, mass, squares))
    end = end_at(sample, for_edges(sample), cuts, lower=True)

    # The k-th largest of n values lies at the depth digamma(n + 1) - digamma(k). An end
    # between two values has half a rank more, and a design effect divides the ranks.
    effect, above = np.diff(squares) / np.diff(mass), mass - end.point / 2
    ranks = np.array([above[:-1], above[1:]]) / effect + 0.5
    dt, variance = -np.diff(digamma(ranks), axis=0), np.diff(zeta(2, ranks), axis=0)
    return Hazards(end.bound, cuts, mass, events.count_from(cuts), dt[0], variance[0])
