"""What a user must know of a regression's data, and when its answers mislead.

Each function returns its warning's text, or None if there is nothing to warn of.
`on_the_data` returns a list, as a fit may deserve several.
"""

from typing import Any

import numpy as np

from .._distributions.distribution import FAR
from .._drift.advice import cap_warning, effective_size_warning
from .._risk.answers import (
    far_past_the_data,
    infinite_mean,
    mean_finite_by_model,
    past_a_low_limit,
)
from .._risk.measures import Measure
from .._typing import Array
from .._validation.designs import few_groups_warning
from .curves import RowCurves
from .features import Encoding, unfamiliar_columns
from .marginal import Marginal

# A warning names at most so many columns.
_MOST_NAMED = 3

ON_UNCENSORED_SCORE = (
    "censored was passed to fit but not to score, which takes every target as exact, "
    "and so favours quantiles that are too low. Pass it to both. A grid search needs "
    "sklearn.set_config(enable_metadata_routing=True)."
)


def on_ignored_features(least_rows: int) -> str:
    """Point out a fit to too few rows."""
    return (
        f"The features are ignored, as fewer than {least_rows} rows were predicted "
        "out of fold, which cannot show how a tail depends on them. All rows get the "
        "same answer. Report its interval, or pass more data."
    )


def on_ignored_weights(estimator: Any) -> str:
    """Point out a regressor that cannot be given the rows' weights."""
    return (
        f"estimator, a {type(estimator).__name__}, takes no sample_weight, or wraps a "
        "regressor that takes none. So it learns the features' effects as if all rows "
        "weighed the same, and only the tail is weighted. Pass one that takes weights, "
        "such as Ridge or HistGradientBoostingRegressor."
    )


def on_the_data(marginal: Marginal, baseline: Marginal) -> list[str | None]:
    """Return the warnings of an unmarked cap, and of rows that are worth only a few."""
    return [
        cap_warning(marginal.fit, marginal.curve.origin),
        few_groups_warning(baseline.fit.sample),
        effective_size_warning(baseline.fit.sample),
    ]


def on_unfamiliar_columns(X: Any, encoding: Encoding) -> str | None:
    """Point out new rows of a kind that the default regressors have not seen."""
    found = unfamiliar_columns(X, encoding)
    if not found:
        return None
    return (
        f"{'. '.join(found[:_MOST_NAMED])}. The default estimator knows nothing of "
        "such rows, so their risk may be understated. Check them for errors."
    )


def on_wild_rows(is_wild: Array) -> str | None:
    """Point out rows whose predictions lie far outside those of the training rows."""
    wild = np.flatnonzero(is_wild)
    if not len(wild):
        return None
    return (
        f"The features of {len(wild):,} row(s) of X, starting with row {wild[0]}, lead "
        "the estimator far outside all that it predicted in training. Their answers "
        "are extrapolated, and may be far too high or too low. Check those rows for "
        "errors, or tame a skewed feature, as by taking its logarithm."
    )


def on_the_answer(
    baseline: Marginal,
    largest: float,
    curves: RowCurves,
    measure: Measure,
    value: Array,
) -> str | None:
    """Explain a mean that is or may be infinite, or an answer far past the data."""
    if measure.is_mean:
        if message := infinite_mean(measure, value, 1 + 1 / curves.last_xi.max()):
            return message
        top_xi = baseline.fit.top_xi * curves.xi_factor.max()
        remedy = "Use predict, or expected_excess with a limit."
        if message := mean_finite_by_model(measure, value, top_xi, remedy):
            return message
    origin = min(baseline.curve.origin, 2 * largest)
    places = measure.place(value)
    farthest = places[places < np.inf].max(initial=origin)
    remedy = "report it with the interval that predict gives with confidence=0.95"
    if message := far_past_the_data(farthest, largest, origin, remedy):
        return message
    fit = baseline.fit
    if not fit.n_hidden:
        return None
    hazards = curves.hazard_at(np.minimum(measure.reach(value), FAR))
    hazard = np.where(places < np.inf, hazards, 0).max(initial=0)
    return past_a_low_limit(fit.sample, fit.n_hidden, np.exp(-hazard))


def on_the_exponents(mu: Array) -> str | None:
    """Point out exponents that were asked for where no power law can hold."""
    n_flat = np.count_nonzero(mu == 1)
    if not n_flat:
        return None
    return (
        f"{n_flat:,} of these exponents are given as 1, because their quantiles are "
        "not clearly above zero, and a power law holds only for positive values. Ask "
        "at a higher quantile."
    )
