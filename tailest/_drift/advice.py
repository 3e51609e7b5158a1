"""What a user must know of a drifting tail's data before trusting its answers."""

import numpy as np

from .._data.design.clusters import SERIAL, SURVEY
from .._data.design.effects import share_effect
from .._data.sample.sorted_sample import Sample
from .._data.windows.usable_range import LEAST_POINTS, below_caps, is_piled_at_top
from .._tolerances import ROUNDING
from .fit import DriftFit

# A fit warns if its reported rows are worth fewer independent values than this.
_LEAST_WORTH = LEAST_POINTS / 3
# A survey or a series gets a warning if it has fewer effective rows than this, and if
# it takes more than so many rows to make one.
_ENOUGH_EFFECTIVE_ROWS = 100
_MOST_DESIGN_EFFECT = 20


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


def effective_size_warning(sample: Sample) -> str | None:
    """Point out a survey or a series whose many rows are worth only a few.

    Its tail then often lacks any of the heavy rows, or any of the long spells of large
    values, and the interval cannot see what is lacking. So we look at the whole sample.
    A survey's effective size is Kish's, ``sum(weight)**2 / sum(weight**2)``. A series'
    is its length over the design effect of its share above the median.
    """
    design = sample.design
    if design is not None and design.sampling == SURVEY:
        # The zeros have the position -1.
        weights = design.records.weight[design.records.position >= 0]
        n_rows = float(len(weights))
        n_effective = weights.sum() ** 2 / (weights @ weights)
        cause = "sample_weight is so uneven"
        remedy = "Check the largest weights, or pass more rows like theirs."
    elif design is not None and design.sampling == SERIAL:
        n_rows = sample.size
        median = sample.rows.position(np.array([(sample.rows.n_positive + 1) // 2]))
        n_effective = n_rows / share_effect(sample, median).ratio[0]
        cause = "The series changes its level so slowly"
        remedy = (
            "Pass a longer series, or give what moves it, such as the season or the "
            "recent volatility, as a feature to TailRegressor."
        )
    else:
        return None
    if n_effective >= min(_ENOUGH_EFFECTIVE_ROWS, n_rows / _MOST_DESIGN_EFFECT):
        return None
    return (
        f"{cause} that the rows are worth only {n_effective:.0f} independent ones of "
        f"equal weight. Risks may then lie above even their upper limits. {remedy}"
    )


def fit_warning(fit: DriftFit) -> str | None:
    """Point out a cap that was not marked, or else a sample with too little in it."""
    return (
        _warning_of_cap_or_xmax(fit)
        or _warning_of_little_data(fit)
        or effective_size_warning(fit.sample)
    )
