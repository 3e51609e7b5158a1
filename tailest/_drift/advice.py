"""What a user must know of a drifting tail's data before trusting its answers."""

from .._data.sample.sorted_sample import Sample
from .._data.windows.usable_range import LEAST_POINTS, below_caps, is_piled_at_top
from .._tolerances import ROUNDING
from .fit import DriftFit

# A fit warns if its reported rows are worth fewer independent values than this.
_LEAST_WORTH = LEAST_POINTS / 3


def _position_of_pile(sample: Sample) -> int | None:
    """Return the position of a pile at a cap or at the top, if there is one."""
    n_values = len(sample.values)
    position = below_caps(sample, 0, n_values)
    if position == n_values and is_piled_at_top(sample):
        position = n_values - 1
    if position == n_values or sample.is_interval(position):
        return None
    return position


def cap_warning(fit: DriftFit, origin: float = 0.0) -> str | None:
    """Point out a pile that is neither marked as censored nor explained by ``xmax``.

    The fit's values are those of the data less ``origin``.
    """
    sample = fit.sample
    position = _position_of_pile(sample)
    if position is None:
        return None
    cap = sample.values[position]
    if cap * (1 + max(sample.precision, ROUNDING)) >= fit.xmax:
        return None
    return (
        f"{sample.count_at(cap, sample.events):,.0f} values pile up at "
        f"{origin + cap:.6g}, as at a cap or a policy limit. If they stand for larger "
        "values, risks are understated: mark the capped rows with fit(..., censored=)."
    )


def _warning_of_cap_or_xmax(fit: DriftFit) -> str | None:
    """Add to `cap_warning` that a pile at the very top may be a true upper bound."""
    message = cap_warning(fit)
    if message is None:
        return None
    sample = fit.sample
    cap = sample.values[_position_of_pile(sample)]
    if sample.stop(cap) == len(sample.values):
        message += f" If no value can exceed it, set xmax={cap:.15g}."
    return message


def _warning_of_little_data(fit: DriftFit) -> str | None:
    worth = fit.n_reported / max(fit.design_effect, 1)
    if worth < _LEAST_WORTH:
        return (
            f"The tail has the information of only {worth:.2g} independent values, so "
            "answers rest on how tails usually drift more than on this data. Report "
            "their intervals, or pass more data."
        )
    return None


def fit_warning(fit: DriftFit) -> str | None:
    """Point out a cap that was not marked, or else a tail with too little in it."""
    return _warning_of_cap_or_xmax(fit) or _warning_of_little_data(fit)
