"""Right-censored rows: Kaplan and Meier's masses, and the variances that they bring."""

import math

import numpy as np

from .._typing import Array
from .sample import Sample, from_sorted, sort_rows
from .sampling import INDEPENDENT, SAMPLINGS, Effect, Sampling, Survey, with_mass


def censored_sample(
    column: Array, censored: Array, weights: Array | None, precision: float
) -> Sample:
    """Sort a column, and pass each censored row's mass on to the values above it.

    SciPy's estimate takes no weights, so the product limit is written out.
    """
    rows = sort_rows(column, weights)
    # A row that is censored at a value was still at risk when others took that value.
    rows = rows[np.lexsort((censored[rows], column[rows]))]
    sample = from_sorted(
        column[rows], None if weights is None else weights[rows], precision
    )
    if not censored[rows].any() or not len(sample.values):
        return sample
    counts = np.ones(len(rows)) if weights is None else weights[rows]
    events, at_risk = counts * ~censored[rows], np.cumsum(counts[::-1])[::-1]
    hazard = events / at_risk
    left = at_risk[0] * np.cumprod(np.r_[1, 1 - hazard])
    positive = slice(len(rows) - len(sample.values), None)
    sample = with_mass(sample, (left[:-1] * hazard)[positive], beyond=left[-1])
    return sample._replace(event_ranks=np.cumsum(np.r_[0, events[positive][::-1]]))


class Censored(Survey):
    """Independent rows, some censored. ``censored=`` selects this.

    The masses are like a survey's weights, but were estimated from the rows. A value
    therefore adds noise only as far as it differs from those above it (Akritas, 2000).
    """

    name = "censored"

    def for_column(self, sample: Sample) -> Sampling:
        return INDEPENDENT if sample.event_ranks is None else self

    def slope_effect(
        self, sample: Sample, start: int, stop: int, is_open: bool = False
    ) -> Effect:
        # An open law has an exact likelihood, which counts only the uncensored rows.
        return Effect() if is_open else super().slope_effect(sample, start, stop)

    def effect(self, sample: Sample, start: int, terms: Array) -> Effect:
        stop, everyone = start + len(terms), sample.population
        mass, counts = everyone.weights_of(start, stop), sample.weights_of(start, stop)
        errors = terms - np.average(terms, weights=mass)
        above = everyone.count_from(np.arange(start, stop) + 1)
        # The errors add up to 0, so those above a row are minus those up to it.
        residuals = errors + np.cumsum(mass * errors) / np.where(
            above > 0, above, math.inf
        )
        variance = (mass**2 / counts) @ (residuals * (above > 0)) ** 2 / mass.sum()
        ratio = variance / max(mass @ errors**2, 1e-300) * counts.sum()
        return Effect(float(min(max(ratio, 1), counts.sum())))

    def count_effect(self, sample: Sample, start: Array) -> Effect:
        """Compare Greenwood's variance with the binomial one."""
        everyone, size = sample.population, len(sample.values)
        above = everyone.count_from(np.arange(size + 1))
        shares = everyone.weights_of(0, size) / np.maximum(above[1:], 1e-9 * above[0])
        relative = np.cumsum(np.r_[0, shares**2 / sample.weights_of(0, size)])[start]
        binomial = 1 / above[start] - 1 / above[0]
        return Effect(np.maximum(relative / np.maximum(binomial, 1e-300), 1))

    def cell_effects(self, sample: Sample, cuts: Array) -> Array:
        # A cell with no uncensored value has the mass that one would have had there.
        starts = cuts[1:].clip(0, len(sample.values) - 1)
        each = sample.population.count_from(starts) / sample.count_from(starts)
        return np.maximum(super().cell_effects(sample, cuts), each)


CENSORED = Censored()
STORED_SAMPLINGS = {**SAMPLINGS, CENSORED.name: CENSORED}
