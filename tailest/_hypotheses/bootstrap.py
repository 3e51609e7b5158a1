"""Resamples of a fit in which the power law is true, and their distances from it.

This is a parametric bootstrap of the Kolmogorov-Smirnov distance. Only the window's
interior is drawn afresh. Given everything else, it is an exact sample from the power
law, and resampling the rest would add ties that the data lacks.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._data.recording.bins import with_extents
from .._data.sample.sorted_sample import Sample, from_sorted
from .._data.windows.window import select_window
from .._distributions.distribution import FAR, BinnedPowerLaw, Bins, PowerLaw
from .._fitting.cutoff import with_cutoff
from .._fitting.fit import Fit
from .._fitting.histogram import (
    Histogram,
    as_recorded,
    merge,
    refit,
    split_ends,
    window_histogram,
)
from .._fitting.lumps import coarsened
from .._plateaus.finder import SearchSettings, choose_window, is_ks
from .._typing import Array
from .steps import recorded_distribution

# A test needs so many observations in the interior, and so many filled bins.
_LEAST_TO_TEST = 3
# A resample may draw so many untied values, or so many for each position of the sample
# if that is more. Frequencies can ask for far more values than the sample has stored.
_MOST_UNTIED = 2e6
_MOST_UNTIED_PER_POSITION = 10


def _ks_distance(power_law: PowerLaw, data: Histogram) -> float:
    """Return the Kolmogorov-Smirnov distance, ``max |P(X > x) - share of data > x|``.

    The data's curve is flat between its values, so the maximum lies at one of them or
    just before one.
    """
    values = data.values
    if power_law.discrete and power_law.bins is None:
        values = np.rint(values)
    cumulative = np.r_[0, np.cumsum(data.weights)]
    # The share of the data from each value upward, followed by 0.
    observed = 1 - cumulative / cumulative[-1]
    fitted_at = power_law.survival(values)
    if power_law.has_steps:
        fitted_before = power_law.survival(np.nextafter(values, 0))
    else:
        fitted_before = fitted_at
    distance_at = np.abs(fitted_at - observed[1:])
    distance_before = np.abs(fitted_before - observed[:-1])
    return float(np.maximum(distance_at, distance_before).max())


def _most_likely(fit: Fit) -> PowerLaw:
    """Return the power law, with any cutoff, that is most likely for a fit's window."""
    if fit.cutoff is not None:
        return recorded_distribution(with_cutoff(fit))
    return refit(recorded_distribution(fit), window_histogram(fit))


def distance(fit: Fit) -> float:
    """Return the distance of the window's data from its most likely power law."""
    return _ks_distance(_most_likely(fit), window_histogram(fit))


def scaled_distance(fit: Fit) -> float:
    """Return ``sqrt(size) * distance``, which can be compared between windows."""
    return math.sqrt(fit.window.size) * distance(fit)


class Sampler(NamedTuple):
    """Draws from a power law with steps (see `steps`).

    The draws that fall on a step are only counted, so tied values cost nothing. The
    others fall in the *untied ranges* under, between and over the steps.
    """

    power_law: PowerLaw
    # Shape (n_steps,), ascending: each step's recorded value, and its probability.
    step_values: Array
    step_probabilities: Array
    # Shape (n_steps + 1,), ascending: each untied range's probability, and P(X > x) at
    # its upper end.
    range_probabilities: Array
    survival_past_range: Array

    @classmethod
    def of(cls, fit: Fit) -> "Sampler":
        """Build the sampler of the power law that is most likely for a fit's window."""
        power_law = _most_likely(fit)
        steps = power_law.bins
        if steps is None:
            steps = Bins(values=np.empty(0), low=np.empty(0), high=np.empty(0))
        # From L to R, untied ranges and steps take turns between these edges.
        edges = np.minimum(np.column_stack([steps.low, steps.high]).ravel(), FAR)
        survival = np.r_[1, power_law.true_survival(edges), 0]
        probabilities = np.maximum(-np.diff(survival), 0)
        range_probabilities = probabilities[::2]
        if isinstance(power_law, BinnedPowerLaw):
            # The bins fill the window, so anything between them is rounding error.
            range_probabilities = np.zeros(len(range_probabilities))
        return cls(
            power_law=power_law,
            step_values=steps.values,
            step_probabilities=probabilities[1::2],
            range_probabilities=range_probabilities,
            survival_past_range=survival[1::2],
        )

    def draw(self, rng: np.random.Generator, size: int) -> Histogram:
        """Draw the counts by the multinomial, and then untied values by inversion."""
        probabilities = np.r_[self.step_probabilities, self.range_probabilities]
        counts = rng.multinomial(size, probabilities / probabilities.sum())
        step_counts, range_counts = np.split(counts, [len(self.step_values)])
        is_drawn = step_counts > 0
        tied = Histogram(self.step_values[is_drawn], step_counts[is_drawn])

        # It lies in (0, 1], as a survival probability of 0 may be an infinite value.
        uniform = 1 - rng.random(range_counts.sum())
        survival = self.survival_past_range.repeat(range_counts)
        survival += self.range_probabilities.repeat(range_counts) * uniform
        values = (
            self.power_law.true_inverse_survival(survival)
            if len(survival)
            else np.empty(0)
        )
        untied = Histogram(np.sort(values), np.ones(len(values)))
        return merge(tied, untied)


def check_resamplable(fit: Fit, settings: SearchSettings | None) -> None:
    """Refuse a fit whose resamples would be wrong or empty, or would never finish."""
    sample = fit.sample
    if not sample.is_plain:
        raise ValueError(
            "goodness_of_fit resamples independent, complete observations, so its "
            f"p-value would be wrong for {sample.description} data. Use "
            "compare_alternatives and truncation_test, and look at TailDisplay."
        )
    n_interior = split_ends(fit).interior.weights.sum()
    if n_interior < _LEAST_TO_TEST:
        raise ValueError(
            f"The window has {n_interior:.3g} observation(s) between its ends, and a "
            f"test needs at least {_LEAST_TO_TEST}. Fit a wider window."
        )
    if sample.is_binned and len(window_histogram(fit).values) < _LEAST_TO_TEST:
        raise ValueError(
            "The window has 2 filled bins, which any power law fits exactly, and a "
            f"test needs at least {_LEAST_TO_TEST}. Fit a wider window."
        )
    # The published rule needs every value, so its resamples are not merged into lumps.
    resampled = fit if is_ks(settings) else coarsened(fit)
    n_untied = n_interior * Sampler.of(resampled).range_probabilities.sum()
    if n_untied > max(_MOST_UNTIED, _MOST_UNTIED_PER_POSITION * len(sample.values)):
        raise ValueError(
            f"Each resample would draw {n_untied:.3g} untied values. Fit a histogram "
            "with ties='discrete' or ties='rounded', on a window that it fills."
        )


def _outside(fit: Fit) -> Histogram:
    """Return the rows below and above the window."""
    inside = slice(*fit.span())
    return Histogram(
        values=np.delete(fit.sample.values, inside),
        weights=np.delete(fit.sample.rows.weights_of(), inside),
    )


def _possible_extents(sample: Sample, power_law: PowerLaw) -> Bins | None:
    """Return the lumps or bins that a resample's values may stand for, if any."""
    if sample.recording.extents is None:
        return None
    values = sample.values
    low, high = sample.lows, sample.highs
    if sample.is_binned:
        # A resample may fill a bin that the data left empty. The power law has those.
        assert power_law.bins is not None
        in_window = as_recorded(power_law.bins, power_law.step)
        values = np.r_[in_window.values, values]
        low = np.r_[in_window.low, low]
        high = np.r_[in_window.high, high]
    values, first = np.unique(values, return_index=True)
    return Bins(values=values, low=low[first], high=high[first])


def as_sample(data: Histogram) -> Sample:
    """Return a resample as a sample, or raise a ValueError if it is no valid one."""
    if not math.isfinite(data.values[-1]):
        raise ValueError("A draw has overflowed.")
    frequencies = data.weights if (data.weights != 1).any() else None
    return from_sorted(data.values, frequencies)


def _with_data(
    fit: Fit, data: Histogram, settings: SearchSettings | None, extents: Bins | None
) -> Fit:
    """Return the fit with ``data`` as its sample, and the window that any search finds.

    The exponent is left as it is, because `distance` estimates its own.
    """
    sample = as_sample(data)
    if extents is not None:
        sample = with_extents(sample, extents, fit.sample.is_binned)
    bounds = fit.bounds
    if settings is not None:
        bounds = choose_window(sample, bounds, settings).bounds(bounds, fit.bounded)
    window = select_window(sample, bounds, fit.ties, bounded=fit.bounded)
    return fit._replace(sample=sample, bounds=bounds, window=window)


def resample(
    fit: Fit,
    settings: SearchSettings | None,
    seed: np.random.SeedSequence,
    n_resamples: int,
) -> Array:
    """Return the `scaled_distance` of each resample; NaN if it cannot be fitted.

    With ``settings``, each resample gets its own window from a new search, which also
    reads the rows outside the fit's window.
    """
    rng = np.random.default_rng(seed)
    interior, end_points = split_ends(fit)
    n_draws = round(interior.weights.sum())
    sampler = Sampler.of(fit)
    # A pure power law on a given window can be fitted again from the draws alone.
    needs_sample = settings is not None or fit.cutoff is not None
    kept = [end_points, _outside(fit)] if needs_sample else [end_points]
    extents = _possible_extents(fit.sample, sampler.power_law)

    distances = np.full(n_resamples, np.nan)
    for i in range(n_resamples):
        data = merge(*kept, sampler.draw(rng, n_draws))
        with suppress(ValueError):
            if needs_sample:
                distances[i] = scaled_distance(_with_data(fit, data, settings, extents))
            else:
                unscaled = _ks_distance(refit(sampler.power_law, data), data)
                distances[i] = math.sqrt(fit.window.size) * unscaled
    return distances
