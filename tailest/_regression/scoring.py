"""The score of quantiles against targets that may be censored."""

import numpy as np
from sklearn.metrics import d2_pinball_score

from .._data.design.clusters import INDEPENDENT, SURVEY
from .._data.reading import RawColumn
from .._typing import Array
from .._validation.regression import check_spread
from .completion import evenly_spread
from .marginal import fit_marginal

# A censored target is replaced by this many values, which share its weight.
_N_DRAWS = 32


def pinball_score(targets: RawColumn, predicted: Array, level: float) -> float:
    """Return ``d2_pinball_score``, with the expected loss for each censored target.

    The expectation is under the risk model of these targets alone. It owes nothing to
    the model that is scored, so a model cannot earn a score by agreeing with itself.
    """
    y = targets.values
    weights = np.ones(len(y)) if targets.weights is None else targets.weights
    is_exact = targets.is_event
    if not is_exact.all():
        observed = targets.take(weights > 0)
        check_spread(observed)
        sampling = INDEPENDENT if targets.weights is None else SURVEY
        curve = fit_marginal(observed, sampling).curve
        limits = y[~is_exact, None]
        # Each row has one draw from each of as many equally likely strata.
        uniform = (np.arange(_N_DRAWS) + evenly_spread(len(limits))[:, None]) / _N_DRAWS
        hazards = curve.hazard_at(limits[:, 0])[:, None] - np.log(uniform)
        y = np.r_[y[is_exact], np.maximum(curve.value_at(hazards), limits).ravel()]
        predicted = np.r_[predicted[is_exact], predicted[~is_exact].repeat(_N_DRAWS)]
        weights = np.r_[
            weights[is_exact], weights[~is_exact].repeat(_N_DRAWS) / _N_DRAWS
        ]
    return float(d2_pinball_score(y, predicted, sample_weight=weights, alpha=level))
