"""Models saved by a release must open in every later one.

Each file in pickles/ holds the `models` of one format, with their `answers`. Never
rewrite one. For a new format, add one by running this module as a script, under the
oldest supported NumPy, whose pickles the newer ones can read.
"""

import io
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    _base,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(does not follow|rests on the upper|mean is infinite)"
)
FOLDER = Path(__file__).parent / "pickles"


def models():
    rng = np.random.default_rng(0)
    x, counts = 1 + rng.pareto(1.2, 100), rng.zipf(1.8, 100)
    return [
        HillEstimator(l=0.5, endpoints="upper").fit(x),
        BoundedHillEstimator(xmax=99, ties="discrete").fit(
            counts, sample_weight=x // 1
        ),
        PlateauSearch().fit(np.column_stack([x, x.round(1)])),
    ]


def answers(model):
    x = np.full((1, model.n_features_in_), 3.0)
    return [
        model.mu_,
        model.predict(x),
        model.quantile(0.99),
        model.score(x),
        model.confidence_interval(),
        truncation_test(model).pvalue,
        goodness_of_fit(model, n_resamples=2, random_state=0).statistic,
        compare_alternatives(model)["exponential"].log_likelihood_ratio,
    ]


@pytest.mark.parametrize("version", range(1, _base.FORMAT + 1))
def test_saved_models_open_whole(version):
    saved = pickle.loads((FOLDER / f"format{version}.pickle").read_bytes())
    for (old, expected), new in zip(saved, models(), strict=True):
        assert vars(old).keys() == vars(new).keys()
        assert repr(old) == repr(new)
        assert clone(old).get_params() == new.get_params()
        assert "alpha" in repr(old.summary())
        assert np.all(old.design_effect_ > 0)
        shortfall = old.expected_shortfall(0.9, confidence=0.95)
        assert np.all(shortfall.high >= shortfall.value)
        assert np.all(shortfall.value > old.quantile(0.9))
        for now, then in zip(answers(old), expected, strict=True):
            assert_allclose(now, then, rtol=1e-7)


def test_state_names_no_private_class():
    found = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            if not module.startswith("numpy"):
                found.add(f"{module}.{name}")
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(models()))).load()
    names = ["HillEstimator", "BoundedHillEstimator", "PlateauSearch"]
    assert found == {f"tailest.{name}" for name in names}


def test_joblib_opens_a_model_read_only(tmp_path):
    search = models()[-1]
    joblib.dump(search, tmp_path / "search")
    opened = joblib.load(tmp_path / "search", mmap_mode="r")
    for now, then in zip(answers(opened), answers(search), strict=True):
        assert_allclose(now, then)


def test_joblib_stores_the_data_once(rng, tmp_path):
    x = 1 + rng.pareto(1.5, 100_000)
    joblib.dump(PlateauSearch().fit(x), tmp_path / "search")
    assert (tmp_path / "search").stat().st_size < 1.2 * x.nbytes


def test_a_newer_format_is_refused():
    model = models()[0]
    model._state["format"] += 1
    with pytest.raises(ValueError, match="newer tailest"):
        pickle.loads(pickle.dumps(model))


if __name__ == "__main__":
    with (FOLDER / f"format{_base.FORMAT}.pickle").open("xb") as file:
        pickle.dump([(model, answers(model)) for model in models()], file, protocol=4)
