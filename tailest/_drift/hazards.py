"""A sample cut into a few dozen spacings, each with its gain in cumulative hazard.

A *spacing* is the range between two neighbouring cuts, which are its *ends*. Weights,
censoring, left truncation, bins and clustering all enter here. However the rows were
recorded or drawn, the posterior reads nothing of them but this table.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma

from .._data.design.tail_effects import LEAST_COUNT, capped_effects_between, well_filled
from .._data.recording.ties import for_edges
from .._data.sample.sorted_sample import Sample
from .._data.windows.selection import check_has_data, end_at, resolve_ranks
from .._data.windows.usable_range import usable_range
from .._distributions.gamma import trigamma
from .._typing import Array

# The rank at a spacing's lower end, over that at its upper end. The ends are then
# at the ranks 1, 4, 7, 10, 14, 20, 29 and so on.
_RANK_RATIO = 1.45


class HazardTable(NamedTuple):
    """The spacings in ascending order. Spacing ``j`` starts at end ``j``."""

    # Shape (n_spacings + 1,): each end's value, and its position in the sample.
    bounds: Array
    positions: Array
    # Shape (n_spacings + 1,), from each end upward: the mass, the number of independent
    # values that would measure it as well, and the number of uncensored rows.
    mass: Array
    n_effective: Array
    n_events: Array
    # Shape (n_spacings,): the gain in t, and the variance of that gain.
    dt: Array
    dt_variance: Array
    # The design effects behind all these are capped. This is the factor by which each
    # spacing's would be larger without the cap.
    past_cap: Array

    @property
    def n_spacings(self) -> int:
        """The number of spacings, which is also the index of the top end."""
        return len(self.dt)


def _geometric_cuts(sample: Sample, start: int) -> Array:
    """Return descending cuts that split no ties, from the last run down to ``start``.

    Their ranks count uncensored rows. Each is `_RANK_RATIO` times the one before, and
    at least `LEAST_COUNT` more.
    """
    n_events = sample.events.count_from(start)
    ranks = [1]
    while ranks[-1] < n_events:
        ranks.append(max(int(ranks[-1] * _RANK_RATIO), ranks[-1] + LEAST_COUNT))
    last = len(sample.values) - 1
    # One more entry in front makes room for the last row, which may be censored.
    positions = sample.events.position(np.array([1, *ranks])).clip(start, last)
    positions[0] = last
    positions[-1] = start
    return np.unique(sample.start(sample.values[positions]))[::-1]


def _well_filled_spacings(sample: Sample, cuts: Array) -> tuple[Array, Array, Array]:
    """Drop some of the descending cuts, until each spacing is worth a few values.

    The results are ascending: the cuts that are kept, the mass from each upward, and
    the design effect of each spacing, in one row with a cap and in one without. That is
    the variance of its mass over that mass, which is 1 for a Poisson count.
    """
    mass = sample.masses.count_from(cuts).astype(float)
    effects = np.array(capped_effects_between(sample, cuts))
    # The variance of the mass between the top cut and each other one.
    variance = np.zeros((2, len(cuts)))
    variance[:, 1:] = ((mass[1:] - mass[:-1]) * effects).cumsum(axis=1)

    # The lowest cut takes the place of the last well-filled one, so what is left over
    # at the bottom joins the spacing above it. The top cut always stays.
    filled = well_filled(mass, variance[0])
    upper_ends = filled[:-1] if len(filled) > 1 else filled
    kept = np.array([*upper_ends, len(cuts) - 1])[::-1]
    mass = mass[kept]
    return cuts[kept], mass, np.diff(variance[:, kept]) / np.diff(mass)


def hazard_table(sample: Sample) -> HazardTable:
    """Cut a sample into spacings, and find how much ``t`` gains on each.

    Whatever the distribution, the values of ``t`` are standard exponential. By Renyi's
    representation, the gain from the rank ``j + 1`` to ``j`` is then exponential with
    the mean ``1 / j``, and independent of the others. Summed over a spacing, that gives

        dt          = digamma(lower_rank) - digamma(upper_rank)
        dt_variance = trigamma(upper_rank) - trigamma(lower_rank)

    This is exact for plain rows. For others, our own rule is that an end has

        rank = (mass from the end upward - half its end point's) / design effect + 1/2.

    An end that is the k-th largest of plain rows thus has the rank ``k``, and one that
    lies just under that value, as a bin's edge does, has ``k + 1/2``.
    """
    check_has_data(sample)
    # This refuses weights that add up to too little to be frequencies.
    resolve_ranks(sample, None, 1)
    # Round-off at the bottom is left out, but a cap and all above it stay in.
    start, _ = usable_range(sample, 0, len(sample.values))
    cuts = _geometric_cuts(sample, start)
    if not sample.events.count_between(start, cuts[0]) > 0:
        raise ValueError(
            "X has too few distinct values to give a tail: it needs at least 2 that "
            "are positive, the lower one uncensored, and about 30 for the data to say "
            "much. Pass more data."
        )
    cuts, mass, (effects, uncapped) = _well_filled_spacings(sample, cuts)
    ends = end_at(sample, for_edges(sample), cuts, lower=True)

    mass_above = mass - ends.point / 2
    lower_rank = mass_above[:-1] / effects + 0.5
    upper_rank = mass_above[1:] / effects + 0.5
    # Each end takes the effect of the spacing below it, and the lowest that above it.
    effects_at_ends = np.concatenate([effects[:1], effects])
    return HazardTable(
        bounds=ends.bound,
        positions=cuts,
        mass=mass,
        n_effective=mass / effects_at_ends,
        n_events=sample.events.count_from(cuts),
        dt=digamma(lower_rank) - digamma(upper_rank),
        dt_variance=trigamma(upper_rank) - trigamma(lower_rank),
        past_cap=uncapped / effects,
    )
