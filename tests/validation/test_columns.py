"""Labels are read as labels, never as positions."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from simulation.distributions import pareto

from tailest import HillEstimator, PlateauSearch, TailDisplay


@pytest.fixture(params=[("a", "b"), (2020, 2010), (1, 0)], ids=str)
def frame(rng, request):
    return pd.DataFrame(pareto(rng, (2000, 2), 1.5), columns=request.param)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_bounds_go_to_their_columns(frame, kind):
    first, second = frame.columns
    model = HillEstimator(xmin=kind({second: 3, first: 2}))
    assert model.fit(frame).L_.tolist() == [2, 3]
    assert PlateauSearch(model).fit(frame).L_[1] >= 3
    with pytest.raises(ValueError, match="xmin has the labels 'typo'"):
        model.set_params(xmin=kind({"typo": 3, first: 2})).fit(frame)


def test_a_series_without_labels_is_a_list(rng):
    X = pareto(rng, (500, 2), 1.5)
    model = HillEstimator(l=pd.Series([50, 80]))
    assert model.fit(pd.DataFrame(X, columns=["a", "b"])).l_.tolist() == [50, 80]
    with pytest.warns(UserWarning, match="matched by position"):
        HillEstimator(l=pd.Series({"b": 50, "a": 80})).fit(X)


def test_messages_and_plots_use_the_label(frame):
    second = frame.columns.tolist()[1]
    fit = HillEstimator().fit(frame)
    drawn = TailDisplay.from_estimator(fit, column=second, ax=Figure().subplots())
    assert drawn.mu == fit.mu_[1]
    with pytest.raises(ValueError, match=r"order"):
        fit.predict(frame.iloc[:, ::-1])
    frame[second] = 5.0
    with pytest.raises(ValueError, match=f"^Column {second!r}: "):
        HillEstimator().fit(frame)


def test_predict_at_infinity(rng):
    fit = HillEstimator().fit(pareto(rng, 500, 1.5))
    assert fit.predict(np.inf) == 0
    counts = HillEstimator(ties="discrete").fit(rng.zipf(2, 500).astype("float32"))
    assert counts.predict([0, np.inf]).tolist() == [1, 0]


def test_each_reason_has_its_own_warning(rng):
    few = {name: pareto(rng, n, 1.5) for name, n in [("few", 20), ("fewer", 15)]}
    columns = {"light": rng.exponential(size=20_000), **few}
    frame = pd.DataFrame({name: pd.Series(x) for name, x in columns.items()})
    with pytest.warns(UserWarning, match="No convincing") as caught:
        PlateauSearch().fit(frame)
    light, few = (str(warning.message) for warning in caught)
    assert re.fullmatch("Column 'light'.*lighter than any.*TailRiskEstimator.", light)
    assert re.fullmatch("Column 'few'.*only 20.*1 more, with other .*: 'fewer'", few)
