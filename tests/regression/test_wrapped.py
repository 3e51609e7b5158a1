"""Whatever scikit-learn calls a regressor works, or is refused with the reason."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from simulation.tables import claims
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import StackingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, StandardScaler

from tailest import TailRegressor

X, Y = claims(np.random.default_rng(0), 400)
# The rows with little weight follow the opposite trend.
IS_HEAVY = X[:, 1] > 0
SURVEYED = np.where(IS_HEAVY[:, None], X, -X), Y, np.where(IS_HEAVY, 100, 0.1)
ROWS = np.array([[-1.0, 1], [1, 1]])


def fit(estimator, *rows, **options):
    return TailRegressor(estimator, cv=2, random_state=0, **options).fit(*rows)


LINE = LinearRegression()
WRAPPERS = {
    "a search": GridSearchCV(LINE, {}, cv=2),
    "a search of a pipeline": GridSearchCV(
        make_pipeline(MaxAbsScaler(), LINE), {}, cv=2
    ),
    "a vote": VotingRegressor([("a", LINE), ("b", LINE), ("c", "drop")]),
    "a stack": StackingRegressor([("a", LINE)], LINE, cv=2, passthrough=True),
    "a transformed target": TransformedTargetRegressor(LINE),
    "a vote in a pipeline": make_pipeline(VotingRegressor([("a", LINE)])),
}


@pytest.mark.filterwarnings("ignore:The risk is understated where")
@pytest.mark.parametrize("name", WRAPPERS)
def test_weights_pass_through_a_wrapper(name):
    found, expected = (
        fit(each, *SURVEYED, sampling="survey").predict(ROWS)
        for each in (WRAPPERS[name], LINE)
    )
    assert expected[1] > 2 * expected[0]
    assert_allclose(found, expected, rtol=0.1)


@pytest.mark.filterwarnings("ignore:The risk is understated where")
@pytest.mark.parametrize(
    "estimator",
    [
        KNeighborsRegressor(),
        VotingRegressor([("a", LINE), ("b", KNeighborsRegressor())]),
    ],
)
def test_weights_that_cannot_be_used_are_pointed_out(estimator):
    with pytest.warns(UserWarning, match="takes no sample_weight"):
        fit(estimator, *SURVEYED, sampling="survey")


def test_a_stack_is_a_regressor():
    found = fit(StackingRegressor([("a", LINE)], cv=2), X, Y).predict(ROWS)
    assert_allclose(found, fit(LINE, X, Y).predict(ROWS), rtol=0.2)


@pytest.mark.parametrize(
    ("estimator", "reason"),
    [
        (FrozenEstimator(Ridge().fit(X, Y)), "fitted afresh"),
        (make_pipeline(FrozenEstimator(Ridge().fit(X, Y))), "fitted afresh"),
        (KernelRidge(kernel="precomputed"), "precomputed kernel"),
    ],
)
def test_what_cannot_be_refitted_is_refused_with_the_reason(estimator, reason):
    with pytest.raises(ValueError, match=reason):
        fit(estimator, X, Y)


def test_a_step_that_works_in_place_spoils_nothing():
    features, rows = 5 + 3 * X, 5 + 3 * ROWS
    y = Y ** np.exp(X[:, 1] / 3)
    in_place, copying = (
        fit(make_pipeline(StandardScaler(copy=copy), Ridge()), features, y).predict(
            rows
        )
        for copy in (False, True)
    )
    assert_allclose(in_place, copying)
    assert_array_equal(features, 5 + 3 * X)
    assert_array_equal(rows, 5 + 3 * ROWS)
