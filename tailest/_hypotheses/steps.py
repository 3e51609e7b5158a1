"""The fitted power law as the data would record it, with steps in its survival curve.

A *step* is a range of true values that are all recorded as one value: a bin, a lump, a
rounding interval or a tied count. The steps are the ``bins`` of the `PowerLaw`. With
them its survival curve can be set against the data's, and its draws are tied as the
data is.

For counts, a step reaches half a unit past its least and its greatest count.
"""

from dataclasses import replace

import numpy as np

from .._data.sample.rounding import is_tied
from .._data.sample.sorted_sample import Sample
from .._distributions.distribution import BinnedPowerLaw, Bins, PowerLaw
from .._distributions.grouped import bin_values
from .._fitting.fit import Fit
from .._typing import Array


def _steps_of_bins(sample: Sample, starts: Array, power_law: PowerLaw) -> Bins:
    """Return bins that fill the window: the data's, and the empty ranges between them.

    ``starts`` has a position for each of the data's bins in the window.
    """
    # A bin of counts includes its `high`, so the next bin starts one unit above that.
    unit = power_law.step
    first = power_law.L
    last = power_law.R + unit
    edges = np.r_[first, sample.lows[starts], sample.highs[starts] + unit, last]
    edges = np.unique(edges)
    edges = edges[edges >= first * (1 - sample.tolerance)]
    edges = edges[edges <= last * (1 + sample.tolerance)]
    return Bins(
        values=bin_values(edges[:-1], edges[1:] - unit),
        low=edges[:-1] - unit / 2,
        high=edges[1:] - unit / 2,
    )


def _steps_of_runs(fit: Fit, edges: Array) -> Bins | None:
    """Return a step for each lump, and for each tied run unless ties are ignored.

    ``edges`` are those of the window's runs. A step ends where the bounds of a window
    would lie that held its run alone.
    """
    sample = fit.sample
    ties = fit.ties
    starts, stops = edges[:-1], edges[1:]
    tied = is_tied(sample.rows.count_between(starts, stops))
    is_step = sample.is_interval(starts)
    if ties.whole_runs:
        is_step = is_step | tied
    if not is_step.any():
        return None
    starts, stops = starts[is_step], stops[is_step]
    tied = tied[is_step]
    low = ties.bound(sample, starts, sample.lows[starts], tied, lower=True)
    high = ties.bound(sample, stops, sample.highs[stops - 1], tied, lower=False)
    values = sample.values[starts]
    return Bins(
        values=np.rint(values) if ties.step else values,
        low=low - ties.step / 2,
        high=high + ties.step / 2,
    )


def recorded_distribution(fit: Fit) -> PowerLaw:
    """Return the fit's power law with a step for each lump, bin or run of ties."""
    power_law = fit.distribution()
    edges = fit.sample.runs(*fit.span())
    if fit.sample.is_binned:
        return BinnedPowerLaw(
            L=power_law.L,
            R=power_law.R,
            bins=_steps_of_bins(fit.sample, edges[:-1], power_law),
            alpha=power_law.alpha,
            discrete=power_law.discrete,
            cutoff=power_law.cutoff,
        )
    steps = _steps_of_runs(fit, edges)
    return power_law if steps is None else replace(power_law, bins=steps)
