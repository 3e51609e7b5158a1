"""What a user must know of a drifting tail's data before trusting its answers."""

from .._data.extent import LEAST_POINTS, searchable
from .fit import DriftFit


def fit_warning(fit: DriftFit) -> str | None:
    """Point out a cap that was not marked, or a tail with too little in it."""
    sample, size = fit.sample, len(fit.sample.values)
    ceiling = searchable(sample, 0, size)[1]
    if ceiling < size and not sample.is_lump(ceiling):
        cap = sample.values[ceiling]
        return (
            f"{sample.uncensored.count_at(cap):,.0f} values pile up at {cap:.6g}, "
            "as at a cap or a policy limit. If they stand for larger values, risks may "
            "be understated: mark the capped rows with fit(..., censored=)."
        )
    worth = fit.n_read / max(fit.design_effect, 1)
    if 3 * worth < LEAST_POINTS:
        return (
            f"The tail has the information of only {worth:.2g} independent values, so "
            "answers rest on how tails usually drift more than on this data. Report "
            "their intervals, or pass more data."
        )
    return None
