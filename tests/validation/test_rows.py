import numpy as np
import pandas as pd
import pytest
from simulation.distributions import pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    hill_path,
    truncation_test,
)


def test_weights_in_another_order_are_pointed_out(rng):
    table = pd.Series(pareto(rng, 5000, 1.5).round()).value_counts().reset_index()
    values = table["index"]
    counts = table["count"]
    model = HillEstimator(xmin=5, ties="rounded")
    assert model.fit(values, sample_weight=counts).mu_ == pytest.approx(2.5, abs=0.2)
    for call in (model.score, hill_path, model.fit):
        with pytest.warns(UserWarning) as caught:
            call(values, sample_weight=counts[::-1])
        assert "sample_weight.loc[X.index]" in str(caught[0].message)


@pytest.mark.filterwarnings("ignore:No convincing")
@pytest.mark.parametrize("total", [1e13, 1e15, 9e16])
@pytest.mark.parametrize("search", [False, True])
def test_huge_histograms_work_up_to_the_limit(total, search):
    k = np.arange(1.0, 2000)
    weights = total * k**-2.5 / np.sum(k**-2.5)
    model = BoundedHillEstimator(ties="discrete")
    model = (PlateauSearch(model) if search else model).fit(k, sample_weight=weights)
    assert model.confidence_interval() == pytest.approx((2.5, 2.5), abs=1e-4)
    assert model.predict(1) == pytest.approx(1 - weights[0] / total)
    assert truncation_test(model).pvalue < 1e-9
    assert compare_alternatives(model)["exponential"].favoured == "power law"


@pytest.mark.parametrize("weight", [1e17, 1e308])
@pytest.mark.parametrize("fit", [HillEstimator().fit, PlateauSearch().fit, hill_path])
def test_weights_past_the_limit_are_refused(fit, weight):
    with pytest.raises(ValueError, match=r"sample_weight adds up.*limit is 1e\+17"):
        fit([1, 2, 3], sample_weight=[weight] * 3)
