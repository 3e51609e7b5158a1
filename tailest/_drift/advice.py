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
# Survey weights get a warning if they leave fewer effective rows than this, and if it
# takes more than so many rows to make one.
_ENOUGH_EFFECTIVE_ROWS = 100
_MOST_EFFECT_OF_WEIGHTS = 20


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
    sample = fit.sample
    effect = max(fit.design_effect, 1)
    if sample.design is not None and sample.design.sampling == SERIAL:
        # A series that wanders slowly may agree on a slope, and yet show few levels.
        start, _ = fit.span()
        effect = max(effect, share_effect(sample, np.array([start])).ratio[0])
    worth = fit.n_reported / effect
    if worth < _LEAST_WORTH:
        return (
            f"The tail has the information of only {worth:.2g} independent values, so "
            "answers rest on how tails usually drift more than on this data. Report "
            "their intervals, or pass more data."
        )
    return None


def _warning_of_uneven_weights(sample: Sample) -> str | None:
    """Point out a survey in which a few rows have most of the weight.

    The tail then often lacks any such row, and its interval cannot see that. Kish's
    effective number of rows is ``sum(weight)**2 / sum(weight**2)``.
    """
    if sample.design is None or sample.design.sampling != SURVEY:
        return None
    records = sample.design.records
    # The zeros have the position -1.
    weights = records.weight[records.position >= 0]
    n_effective = weights.sum() ** 2 / (weights @ weights)
    enough = min(_ENOUGH_EFFECTIVE_ROWS, len(weights) / _MOST_EFFECT_OF_WEIGHTS)
    if n_effective >= enough:
        return None
    return (
        f"sample_weight is so uneven that the rows are worth only {n_effective:.0f} "
        "equally weighted ones. Risks may then lie above even their upper limits. "
        "Check the largest weights, or pass more rows like theirs."
    )


def fit_warning(fit: DriftFit) -> str | None:
    """Point out a cap that was not marked, or else a tail with too little in it."""
    return (
        _warning_of_cap_or_xmax(fit)
        or _warning_of_little_data(fit)
        or _warning_of_uneven_weights(fit.sample)
    )
