"""What holds for a TailRegressor, whatever its options and its data."""

import pickle

import numpy as np
import pandas as pd
import pytest
from attempts import attempt, for_examples
from combinations import DISTRIBUTIONS, WEIGHTS
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import ShuffleSplit, TimeSeriesSplit
from sklearn.tree import DecisionTreeRegressor

from tailest import TailRegressor

# The package's own warnings are allowed. NumPy's are errors.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Q = np.array([0.8, 0.9, 0.99, 0.9999, 1 - 1e-9])
# A layer is integrated numerically, which is rough across a gap under a lone outlier.
QUADRATURE = 1.1
ESTIMATORS = [Ridge(), DecisionTreeRegressor(max_depth=3), DummyRegressor()]
SPLITTERS = [3, TimeSeriesSplit(3), ShuffleSplit(3, test_size=0.5, random_state=0)]
TARGETS = {
    "plain": lambda y, rng: y,
    "zeros": lambda y, rng: y * (rng.random(len(y)) < 0.3),
    "a flat fee": lambda y, rng: np.where(rng.random(len(y)) < 0.3, np.median(y), y),
    "rounded": lambda y, rng: np.rint(y),
    "either sign": lambda y, rng: y * rng.choice([-1, 1], len(y)),
    "negative": lambda y, rng: -y,
    "far from zero": lambda y, rng: y + 1e6,
}


@st.composite
def regressions(draw):
    """Draw a model and the arguments of its ``fit``, as `combinations.cases` does."""

    def choose(*options):
        return draw(st.sampled_from(options))

    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    n = choose(300, 300, 1500, 90, 25)
    X = rng.normal(size=(n, 2))
    X[:, 0] = X[:, 0] > 0 if choose(False, False, True) else X[:, 0]
    y = np.exp(choose(0.5, 0, 4) * X[:, 0]) * choose(*DISTRIBUTIONS.values())(rng, n)
    y = TARGETS[choose(*TARGETS)](y, rng)
    rows = {"sample_weight": WEIGHTS[choose(None, *WEIGHTS)](rng, n)}
    if levels := choose(None, None, [0.9], [0.6, 0.9, 1]):
        limit = rng.choice(np.quantile(y, levels, method="lower"), n)
        rows["censored"] = y > limit
        y = np.minimum(y, limit)
    if n_groups := choose(None, None, n // 3, 12):
        rows["groups"] = np.arange(n) * n_groups // n
    samplings = ["independent"] * 2
    samplings += ["survey"] * (rows["sample_weight"] is not None)
    samplings += ["serial"] * ("groups" not in rows)
    estimator = choose(*ESTIMATORS * 3, None)
    if estimator is None:
        X = pd.DataFrame({"a": X[:, 0], "b": rng.choice(["x", "y", None], n)})
    options = {"cv": choose(*SPLITTERS), "sampling": choose(*samplings)}
    model = TailRegressor(estimator, random_state=0, **options)
    return model, {"X": X, "y": y, **rows}


def assert_ordered(low, high):
    assert np.all((low <= high) | np.isclose(low, high, rtol=1e-9, atol=1e-300))


@for_examples(regressions(), 120, fit=0.6)
def test_the_answers_are_those_of_a_distribution(case):
    model, rows = case
    if attempt(model.fit, **rows) is None:
        return
    X = rows["X"][:8]
    value, low, high = model.predict(X, quantile=Q, confidence=0.9)
    assert np.isfinite([value, low, high]).all()
    assert_ordered(low, value)
    assert_ordered(value, high)
    for rising in (value, low, high):
        assert_ordered(rising[:, :-1], rising[:, 1:])

    # A quantile is where the exceedance passes 1 - q, which it does in a jump at a tie.
    step = 1e-9 * np.abs(value) + 1e-300
    is_told = np.abs(value) < 1e250
    over, under = (model.predict_exceedance(X, value + by) for by in (step, -step))
    assert_ordered(over[is_told], np.broadcast_to(1.001 * (1 - Q), over.shape)[is_told])
    assert_ordered(0.999 * (1 - Q), under)

    assert_ordered(value, model.expected_shortfall(X, quantile=Q))
    size = np.ptp(rows["y"])
    layers = model.expected_excess(X, value[:, :3], size)
    assert np.all(layers >= 0)
    assert_ordered(layers, QUADRATURE * size * under[:, :3])
    assert_ordered(layers, QUADRATURE * model.expected_excess(X, value[:, :3]))
    assert np.all(model.local_mu(X, quantile=Q) >= 1)


@for_examples(regressions(), 40, fit=0.6)
def test_a_fit_is_repeatable_storable_and_free_of_units(case):
    model, rows = case
    if attempt(model.fit, **rows) is None:
        return
    X = rows["X"][:8]
    expected = model.predict(X, quantile=Q[:3])
    for copy in (pickle.loads(pickle.dumps(model)), clone(model).fit(**rows)):
        assert_array_equal(copy.predict(X, quantile=Q[:3]), expected)
    # A row's answer does not depend on which others are asked with it.
    for method in (model.predict, model.expected_shortfall):
        assert_allclose(method(X[-1:]), method(X)[-1:], rtol=1e-3)
    # Other units change only the rounding, which can move a threshold past a tie. But
    # they would lift a value that underflows into use.
    if np.all((rows["y"] == 0) | (np.abs(rows["y"]) > 1e-200)):
        scaled = clone(model).fit(**rows | {"y": 1024 * rows["y"]})
        found = scaled.predict(X, quantile=Q[:3]) / 1024
        assert_allclose(found.clip(max=1e250), expected.clip(max=1e250), rtol=0.05)
