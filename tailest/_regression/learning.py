"""Learn one function of the features, such as the location, with any regressors.

Each regressor is fitted out of fold, and the function is a blend of them::

    f(X) = mean + sum(share * (prediction(X) - mean)).

This is stacking (Breiman 1996, "Stacked regressions"), but the shares need not add up
to 1. A regressor that predicts nothing out of fold gets none, which leaves the mean.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls
from sklearn.linear_model import RidgeCV

from .._distributions.distribution import FAR
from .._tolerances import TINY
from .._typing import Array
from .folds import Fold, Member, is_linear, out_of_fold, predictions

# The name of the member that reads functions learnt earlier, and not the features.
EARLIER = "earlier"
_ON_EARLIER = RidgeCV(np.geomspace(0.1, 1e5, 7))
# A share has a normal prior with this standard deviation.
_SHARE_SD = 0.5
# A function other than a main one is dropped unless its squared z-score is above this.
_LEAST_EVIDENCE = 7.0
# A prediction is wild if it is past all the targets, and in this share at either end.
_WILD_SHARE = 0.01
# A quick fit takes about so many rows at most.
_MOST_QUICK_ROWS = 30_000
# No target or prediction is larger than this, so that their products stay finite.
MOST_VALUE = FAR ** (1 / 3)


class Blend(NamedTuple):
    """``constant + sum(coefficient * prediction)``, with the regressors by name."""

    constant: float
    coefficients: dict[str, float]
    regressors: dict[str, Any]

    def predict(self, inputs: Mapping[str, Any], n_rows: int) -> Array:
        """Evaluate it, given what each regressor reads."""
        total = np.full(n_rows, self.constant)
        for name, coefficient in self.coefficients.items():
            predicted = predictions(self.regressors[name], inputs[name], n_rows)
            total += coefficient * predicted.clip(-MOST_VALUE, MOST_VALUE)
        return total


class Learnt(NamedTuple):
    """A function, and its cross-validated value at each training row."""

    blend: Blend
    held_out: Array

    def shifted(self, shift: float) -> "Learnt":
        blend = self.blend._replace(constant=self.blend.constant + shift)
        return Learnt(blend, self.held_out + shift)


def _stacked(gains: Array, errors: Array, weights: Array) -> Array:
    """Return the ``shares >= 0`` that minimise

        sum(weights * (errors - gains @ shares)**2) / variance
        + sum((shares - prior)**2) / _SHARE_SD**2.

    ``errors`` are those of predicting by the mean, and ``gains`` has a column for what
    each regressor adds to it. ``variance`` is what a fit without the prior leaves.
    The ``prior`` gives the first regressor the share 1, and so decides if rows are few.
    """
    prior = np.eye(gains.shape[1])[0]
    root = np.sqrt(weights)
    gains, errors = gains * root[:, None], errors * root
    _, left = nnls(gains, errors)
    penalty = left / np.sqrt(len(errors)) / _SHARE_SD
    design = np.vstack([gains, penalty * np.eye(len(prior))])
    return nnls(design, np.r_[errors, penalty * prior])[0]


def _shrinkage(scores: Array, clusters: Array | None) -> float:
    """Return ``1 - (_LEAST_EVIDENCE / z**2)**2``, or 0: a threshold without a jump.

    ``z`` is the sum of the scores over its sandwich standard error.
    """
    if clusters is not None:
        scores = np.bincount(clusters, scores)
    z_squared = max(float(scores.sum()), 0) ** 2 / max(float(scores @ scores), TINY)
    return 1 - (_LEAST_EVIDENCE / max(z_squared, _LEAST_EVIDENCE)) ** 2


class Learner(NamedTuple):
    """The regressors, the folds, and the rows that they learn from."""

    members: dict[str, Member]
    folds: list[Fold]
    n_jobs: int | None
    # Each of the others has an entry for each row. This is its position in X.
    source: Array
    weights: Array
    clusters: Array | None
    # Whether the row is learnt from. The others are only predicted.
    is_used: Array
    # Whether the user's cv tests it.
    is_tested: Array

    @property
    def is_judged(self) -> Array:
        """Which rows are both used and predicted out of fold."""
        return self.is_used & self.is_tested

    def mean(self, values: Array) -> float:
        """Return the weighted mean over the rows that are used."""
        used = self.is_used
        return float(np.average(values[used], weights=self.weights[used]))

    def using(self, is_used: Array) -> "Learner":
        return self._replace(is_used=self.is_used & is_used)

    def take(self, rows: Array) -> "Learner":
        return self._replace(
            source=self.source[rows],
            weights=self.weights[rows],
            clusters=None if self.clusters is None else self.clusters[rows],
            is_used=self.is_used[rows],
            is_tested=self.is_tested[rows],
        )

    def sample(self, most: int) -> Array:
        """Return the positions of at most so many used rows, the same every time."""
        used = np.flatnonzero(self.is_used)
        if len(used) <= most:
            return used
        return np.sort(np.random.default_rng(0).choice(used, most, replace=False))

    def quick(self) -> "Learner":
        """Return a learner for first guesses, with quick regressors and fewer rows."""
        is_used = np.zeros(len(self.source), dtype=bool)
        is_used[self.sample(_MOST_QUICK_ROWS)] = True
        members = {name: each for name, each in self.members.items() if each.is_quick}
        return self._replace(members=members, is_used=is_used)

    def may_memorise(self, learnt: Learnt) -> bool:
        """Tell whether a regressor is the user's own, and is no linear model."""
        fitted = learnt.blend.regressors
        return not all(
            member.is_ours or is_linear(fitted[name])
            for name, member in self.members.items()
        )

    def without_each_fold(self, target: Array, precision: Array) -> list[Array]:
        """Return a main function's held-out values from each fold's training rows."""
        learners = [self.using(fold.train[self.source]) for fold in self.folds]
        return [
            (each if each.is_used.sum() > 1 else self)
            .learn(target, precision, is_main=True)
            .held_out
            for each in learners
        ]

    def learn(
        self,
        target: Array | list[Array],
        precision: Array | None = None,
        *,
        is_main: bool = False,
        earlier: Array | None = None,
    ) -> Learnt:
        """Regress a target, each row of which may have its own ``precision``.

        Unless it ``is_main``, the function is constant until the data shows otherwise.
        ``earlier`` has columns of functions already learnt, to which a line is fitted.
        A list has a target for each fold to train on, followed by the true one.
        """
        targets = target if isinstance(target, list) else [target]
        used = self.is_used
        weights = self.weights if precision is None else self.weights * precision
        weights = weights / weights[used].mean()
        # Some regressors need a positive target, and many expect a variance near 1.
        least, most = targets[-1][used].min(), targets[-1][used].max()
        relative = (np.clip(targets, least, most) - least) / max(most - least, TINY)
        sd = float(relative[-1, used].std()) or 1.0
        positive = 1 + relative / sd
        unit = (most - least) * sd

        members = dict(self.members)
        if earlier is not None:
            members[EARLIER] = Member(_ON_EARLIER, earlier, is_ours=True, by_row=True)
        by_fold = np.broadcast_to(positive, (len(self.folds) + 1, len(used)))
        rows = self.source, used, list(by_fold), weights
        fitted, held_out, fold_mean = out_of_fold(
            members, self.folds, *rows, self.n_jobs
        )
        # A row with wild features must not decide the shares.
        low, high = np.quantile(held_out, [_WILD_SHARE, 1 - _WILD_SHARE], axis=0)
        held_out = held_out.clip(np.minimum(low, 1), np.maximum(high, 1 + 1 / sd))

        # A fold's mean is low where its test rows are high, which would count against
        # every regressor. So each is judged by what it adds to that mean.
        judged = self.is_judged if self.is_judged.any() else used
        weights = weights[judged]
        columns = np.column_stack([positive[-1], held_out])[judged]
        means = np.average(columns, axis=0, weights=weights)
        columns -= fold_mean[judged, None]
        columns -= np.average(columns, axis=0, weights=weights)
        errors, gains = columns[:, 0], columns[:, 1:]
        shares = _stacked(gains, errors, weights)
        if not is_main:
            clusters = None if self.clusters is None else self.clusters[judged]
            shares *= _shrinkage(weights * errors * (gains @ shares), clusters)

        constant = float(least + unit * (means[0] - means[1:] @ shares - 1))
        coefficients = dict(zip(members, (unit * shares).tolist(), strict=True))
        # The first regressor of a main function always runs, and so checks new rows.
        first = next(iter(members)) if is_main else None
        kept = {name: c for name, c in coefficients.items() if c or name == first}
        blend = Blend(constant=constant, coefficients=kept, regressors=fitted)
        return Learnt(blend, constant + held_out @ (unit * shares))
