"""The steps of a whole fit, from a user's features and targets to the fitted model."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata

from .._data.design.clusters import SERIAL, time_slots
from .._data.reading import RawColumn
from .._typing import Array
from .._validation.designs import check_group_count, check_series
from .._validation.regression import Targets, check_rows_in_tail, check_spread
from . import advice, calibration
from .completion import Intervals, fit_baseline
from .conditional import unstretched
from .default import (
    Transformers,
    as_one_regressor,
    continued,
    default_members,
    fit_transformers,
    if_many,
    never_lowered,
)
from .features import Encoding, encoded, learn_encoding, places_of_indicators
from .folds import (
    Member,
    interleaved,
    make_folds,
    seeded,
    take_rows,
    weight_argument,
    with_the_rest,
)
from .heaps import Heaps, learn_heaps
from .heaviness import Heaviness, learn_heaviness
from .learning import Blend, Learner
from .link_choice import choose_link, logarithm
from .location_scale import Range, first_guess, refined
from .marginal import Marginal, fit_marginal
from .model import GIVEN, Model, fences, terms_of_both

# A fit needs this many uncensored rows above the least target, and it needs twice as
# many rows in all to use the features.
LEAST_ROWS = 20
# The fences lie at least this far out: for the centre in spreads, and for their log.
_LEAST_MARGIN = 1.0
# Shuffled folds keep at most so many copies of a row together.
_MOST_COPIES = 10


class Trained(NamedTuple):
    """A fitted model, with what its estimator keeps beside it and has to say of it."""

    # None if the user gave a regressor, which then reads the features itself.
    encoding: Encoding | None
    # The regressor of the centre.
    regressor: Any
    model: Model
    warnings: list[str]


def _fit_model(
    learner: Learner,
    transformers: Transformers | None,
    recorded: RawColumn,
    marginal: Marginal,
    sampling: str,
) -> tuple[Model, Array, RawColumn]:
    """Return the model, its functions' held-out values, and the untied targets."""
    heaps = Heaps.of(recorded.take(learner.is_tested), LEAST_ROWS)
    log_odds, learner = learn_heaps(learner, heaps, recorded)

    intervals = Intervals.of(learner, recorded)
    y = intervals.first_draws(marginal.curve)
    y = intervals.redrawn(learner, logarithm(y[learner.is_used]), y, sampling)
    link = choose_link(learner, intervals.with_ties_drawn(y), y)
    y = intervals.redrawn(learner, link, y, sampling)
    targets = intervals.with_ties_drawn(y)

    fit = refined(learner, first_guess(learner, link, y), y)
    rows = fit.of_training_rows(learner)
    centre, log_spread = fit.centre.held_out, fit.log_spread.held_out
    earlier = terms_of_both(centre, fit.centre_range, log_spread, fit.spread_range)
    heaviness, log_heaviness = learn_heaviness(learner, rows.standardised(y), earlier)
    stretches = list(map(Heaviness.stretch, heaviness, log_heaviness))
    z0 = unstretched(rows.standardised(targets.values), stretches)

    typical = fit.typical(learner)
    model = Model(
        transformers=transformers,
        centre=continued(fit.centre.blend),
        log_spread=never_lowered(continued(fit.log_spread.blend), transformers),
        log_odds=[each.blend for each in log_odds],
        heaviness=heaviness,
        centre_range=fit.centre_range,
        spread_range=fit.spread_range,
        centre_fences=fences(centre, _LEAST_MARGIN * typical[1]),
        spread_fences=fences(log_spread, _LEAST_MARGIN),
        typical=typical,
        link=link,
        heaps=heaps,
        baseline=fit_baseline(learner, targets._replace(values=z0), sampling),
        largest_target=float(recorded.values.max()),
    )
    odds = [each.held_out for each in log_odds]
    return model, np.array([centre, log_spread, *odds, *log_heaviness]), targets


def _without_features(
    learner: Learner, transformers: Transformers | None, y: Array, marginal: Marginal
) -> Model:
    """Return the model in which every row has the marginal distribution."""
    ranks = rankdata(y)
    # The regressors still run, to check new rows and to be shown as estimator_.
    regressors = learner.learn(ranks, is_main=True).blend.regressors
    at_zero = Range(0.0, 0.0)
    return Model(
        transformers=transformers,
        centre=Blend(0.0, {next(iter(regressors)): 0.0}, regressors),
        log_spread=Blend(0.0, {}, {}),
        log_odds=[],
        heaviness=[],
        centre_range=at_zero,
        spread_range=at_zero,
        centre_fences=at_zero,
        spread_fences=at_zero,
        typical=(0.0, 1.0),
        link=logarithm(y),
        heaps=Heaps.none(),
        baseline=marginal,
        largest_target=float(y.max()),
    )


def _with_large_counts_divided(X: Any, given: Targets) -> tuple[Any, Targets]:
    """Cut each row that has many copies into several rows.

    A row stays in one fold, so that no regressor can memorise it. But if all of a
    class's zeros were one row, then the fold that tests them would have seen none.
    """
    n_parts = np.ceil(given.n_copies / _MOST_COPIES).astype(np.intp).clip(1)
    if n_parts.max() == 1:
        return X, given
    rows = np.arange(len(n_parts)).repeat(n_parts)
    part = np.arange(len(rows)) - (n_parts.cumsum() - n_parts)[rows]
    n_copies = np.minimum(given.n_copies[rows] - part * _MOST_COPIES, _MOST_COPIES)
    divided = given._replace(column=given.column.take(rows), n_copies=n_copies)
    return take_rows(X, rows), divided


def train(
    estimator: Any, X: Any, given: Targets, *, cv: Any, n_jobs: int | None, seed: int
) -> Trained:
    """Fit the model, and check it against its own cross-validated predictions."""
    is_shuffled = given.sampling != SERIAL and given.column.clusters is None
    are_folds_ours = cv is None or isinstance(cv, Integral)
    if is_shuffled and are_folds_ours:
        X, given = _with_large_counts_divided(X, given)
    column, n_copies, sampling = given
    encoding = None if estimator is not None else learn_encoding(X)
    features = X if encoding is None else encoded(X, encoding)

    # Whatever is wrong with the targets is found before the slow steps.
    source = np.arange(len(n_copies)).repeat(n_copies)
    targets = column.take(source)
    check_spread(targets)
    is_series = sampling == SERIAL
    if is_series:
        check_series(column.values, n_copies)
    folds = make_folds(
        cv,
        features,
        column.values,
        groups=column.clusters,
        is_used=n_copies > 0,
        seed=None if is_series else seed,
    )
    # Long blocks keep a series' rows apart best, unless one hides a whole category.
    are_blocks = is_series and are_folds_ours
    if are_blocks and calibration.has_category_in_one_fold(X, encoding, folds):
        folds = interleaved(len(folds), n_copies > 0)
    is_tested = np.any([fold.test for fold in folds], axis=0)[source]
    uses_features = is_tested.sum() >= 2 * LEAST_ROWS
    if uses_features:
        check_rows_in_tail(targets.take(is_tested), LEAST_ROWS)
    marginal = fit_marginal(targets, sampling)
    if targets.clusters is not None:
        check_group_count(marginal.fit.sample)

    transformers = None
    if encoding is not None:
        labels = if_many(places_of_indicators(encoding))
        transformers = fit_transformers(features, source, labels, seed)
        members = default_members(transformers, features, len(labels), seed)
    else:
        members = {GIVEN: Member(seeded(estimator, seed), features)}
    learner = Learner(
        members=members,
        folds=with_the_rest(folds, column.clusters),
        n_jobs=n_jobs,
        source=source,
        weights=np.ones(len(source)) if targets.weights is None else targets.weights,
        clusters=time_slots(len(source)) if is_series else targets.clusters,
        is_used=np.ones(len(source), dtype=bool),
        is_tested=is_tested,
    )

    if uses_features:
        model, functions, spread = _fit_model(
            learner, transformers, targets, marginal, sampling
        )
        curves = model.curves_of(functions)
        finding = calibration.worst_part(X, encoding, learner, curves, spread)
    else:
        model = _without_features(learner, transformers, targets.values, marginal)
        finding = advice.on_ignored_features(2 * LEAST_ROWS)
    if transformers is None:
        regressor = model.centre.regressors[GIVEN]
    else:
        regressor = as_one_regressor(transformers, model.centre, features)
    messages = [finding, *advice.on_the_data(marginal, model.baseline)]
    is_weighted = np.ptp(learner.weights) > 0
    if is_weighted and estimator is not None and not weight_argument(estimator):
        messages.append(advice.on_ignored_weights(estimator))
    return Trained(encoding, regressor, model, [each for each in messages if each])
