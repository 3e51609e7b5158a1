"""What a user must know of a drifting tail's data before trusting its answers."""

from .._data.sample.sorted_sample import Sample
from .._data.windows.usable_range import LEAST_POINTS, below_caps, is_piled_at_top
from .._tolerances import ROUNDING
from .fit import DriftFit


def _pile(sample: Sample) -> int | None:
    """Return the position of a pile at a cap or at the top, if there is one."""
    size = len(sample.values)
    position = below_caps(sample, 0, size)
    if position == size and is_piled_at_top(sample):
        position = size - 1
    return position if position < size and not sample.is_interval(position) else None


def fit_warning(fit: DriftFit) -> str | None:
    """Point out a cap that was not marked, or a tail with too little in it."""
    sample = fit.sample
    position = _pile(sample)
    if position is not None:
        cap = sample.values[position]
        is_known = cap * (1 + max(sample.precision, ROUNDING)) >= fit.xmax
        if not is_known:
            advice = (
                f"{sample.count_at(cap, sample.events):,.0f} values pile up at {cap:.6g}, "
                "as at a cap or a policy limit. If they stand for larger values, risks "
                "are understated: mark the capped rows with fit(..., censored=)."
            )
            if sample.stop(cap) == len(sample.values):
                advice += f" If no value can exceed it, set xmax={cap:.15g}."
            return advice
    worth = fit.n_read / max(fit.design_effect, 1)
    if 3 * worth < LEAST_POINTS:
        return (
            f"The tail has the information of only {worth:.2g} independent values, so "
            "answers rest on how tails usually drift more than on this data. Report "
            "their intervals, or pass more data."
        )
    return None
