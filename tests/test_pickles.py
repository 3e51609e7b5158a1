"""Models and sketches saved by a release must open in every later one.

Each file in pickles/ holds the `models` of one format with their `answers`, or a
sketch. Never rewrite one. docs/contributing.md says how to add one.
"""

import io
import lzma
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
    TailRiskEstimator,
    TailSketch,
    _base,
    _sketch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

# The saved models are small and crude, and would warn of it.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FOLDER = Path(__file__).parent / "pickles"


def sketch():
    """Return a sketch with lumps and a pile, from evenly spread quantiles."""
    x = (np.arange(1, 20_001) / 20_000) ** (-1 / 1.2)
    return TailSketch().update(np.random.default_rng(0).permutation(np.minimum(x, 500)))


def models(version=_base.FORMAT):
    rng = np.random.default_rng(0)
    x = 1 + rng.pareto(1.2, 100)
    counts = rng.zipf(1.8, 100)
    first = [
        HillEstimator(l=0.5, endpoints="upper").fit(x),
        BoundedHillEstimator(xmax=99, ties="discrete").fit(
            counts, sample_weight=x // 1
        ),
        PlateauSearch().fit(np.column_stack([x, x.round(1)])),
    ]
    if version == 1:
        return first
    second = [
        *first,
        PlateauSearch(sampling="serial").fit(x.astype("float32")),
        HillEstimator(sampling="survey").fit(x, sample_weight=counts / 7),
        PlateauSearch().fit(np.minimum(x, 9), censored=x > 9),
        BoundedHillEstimator().fit(x // 1, upper=x // 1 + 1),
        PlateauSearch().fit(sketch()),
    ]
    if version == 2:
        return second
    claims = {"censored": x > 9, "threshold": np.where(x > 2, [1, 2] * 50, 1)}
    third = [
        *second,
        PlateauSearch().fit(np.minimum(x, 9), **claims, groups=np.arange(100) // 2),
        HillEstimator(ties="discrete").fit(2 * (x // 2), upper=2 * (x // 2) + 2),
        TailRiskEstimator().fit(x),
        TailRiskEstimator(sampling="survey").fit(
            np.minimum(x, 9), sample_weight=counts / 7, **claims
        ),
    ]
    if version == 3:
        return third
    if version == 5:
        # Only groups and thresholds have more to them than in format 4.
        size = (1 + rng.pareto(1.2, 10)).repeat(10)
        in_groups = {"X": size * x**0.2, "groups": np.arange(100) // 10}
        with_gaps = {"X": np.r_[0.5, x, 2000], "threshold": np.r_[0.4, x * 0 + 1, 1500]}
        kinds = HillEstimator(l=30), PlateauSearch(), TailRiskEstimator()
        return [
            clone(kind).fit(**rows) for kind in kinds for rows in (in_groups, with_gaps)
        ]
    # The power laws' state is as in format 3, so one of them stands for all.
    return [
        first[2],
        *third[-2:],
        TailRiskEstimator(xmax=[20, None]).fit(
            np.column_stack([x.clip(0, 20), counts])
        ),
        TailRiskEstimator().fit([1, 2, 4], sample_weight=[90, 60, 30], upper=[2, 4, 8]),
    ]


def answers(model, version=_base.FORMAT):
    x = np.full((1, model.n_features_in_), 3.0)

    if isinstance(model, TailRiskEstimator):
        five = 5.0 if model.n_features_in_ == 1 else x + 2
        found = [
            tuple(model.predict(five, confidence=0.95)),
            tuple(model.local_mu(five, confidence=0.95)),
            tuple(model.expected_excess(5.0, confidence=0.95)),
            model.quantile(0.999),
            model.score(x),
            model.design_effect_,
        ]
        if version > 3:
            found.append(tuple(model.return_level([2, 1000], confidence=0.9)))
        return found

    def or_refusal(test):
        try:
            return test()
        except ValueError:
            return -1.0

    found = [
        model.mu_,
        model.predict(x),
        model.quantile(0.99),
        model.score(x),
        model.confidence_interval(),
        or_refusal(lambda: truncation_test(model).pvalue),
        or_refusal(
            lambda: goodness_of_fit(model, n_resamples=2, random_state=0).statistic
        ),
        or_refusal(
            lambda: compare_alternatives(model)["exponential"].log_likelihood_ratio
        ),
    ]
    if version > 1:
        found += [
            model.design_effect_,
            tuple(model.expected_excess(2, 3, confidence=0.95)),
        ]
    return found


def opened(name):
    (path,) = FOLDER.glob(f"{name}.pickle*")
    with (lzma.open if path.suffix == ".xz" else open)(path, "rb") as file:
        return pickle.load(file)


@pytest.mark.parametrize("version", range(1, _base.FORMAT + 1))
def test_saved_models_open_whole(version):
    saved = opened(f"format{version}")
    for (old, expected), new in zip(saved, models(version), strict=True):
        assert vars(old).keys() == vars(new).keys()
        assert repr(old) == repr(new)
        assert clone(old).get_params() == new.get_params()
        assert "claim" in repr(old.summary())
        assert np.all(old.design_effect_ > 0)
        shortfall = old.expected_shortfall(0.9, confidence=0.95)
        assert np.all(shortfall.high >= shortfall.value)
        assert np.all(shortfall.value > old.quantile(0.9))
        for now, then in zip(answers(old, version), expected, strict=True):
            # A test that refused then may answer now.
            if not np.array_equal(then, -1):
                assert_allclose(now, then, rtol=1e-7)


@pytest.mark.parametrize("version", range(1, _sketch.FORMAT + 1))
def test_a_saved_sketch_opens_and_goes_on(version):
    old = opened(f"sketch{version}")
    new = sketch()
    fits = [HillEstimator().fit((each + new).update([2.0, 3.0])) for each in (old, new)]
    assert fits[0].mu_ == pytest.approx(fits[1].mu_)
    assert fits[0].n_window_ == 40_002


def test_an_old_model_can_be_fitted_and_saved_again(rng):
    for old, _ in opened("format1"):
        again = pickle.loads(pickle.dumps(old))
        assert_allclose(again.confidence_interval(), old.confidence_interval())
        x = rng.zipf(2, 500)
        assert old.fit(x).mu_ == clone(again).fit(x).mu_


def test_state_names_no_class_but_the_public_ones():
    found = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            if not module.startswith("numpy"):
                found.add(f"{module}.{name}")
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps([models(3), models(4), models(), sketch()]))).load()
    # Saved files name these modules, so the classes must stay importable from them.
    assert found == {
        "tailest._estimators.BoundedHillEstimator",
        "tailest._estimators.HillEstimator",
        "tailest._search.PlateauSearch",
        "tailest._sketch.TailSketch",
        "tailest._tail_risk.TailRiskEstimator",
    }


def test_joblib_opens_a_model_read_only(tmp_path):
    search = models(1)[2]
    joblib.dump(search, tmp_path / "search")
    opened = joblib.load(tmp_path / "search", mmap_mode="r")
    for now, then in zip(answers(opened), answers(search), strict=True):
        assert_allclose(now, then)


def test_joblib_stores_the_data_once(rng, tmp_path):
    x = 1 + rng.pareto(1.5, 100_000)
    joblib.dump(PlateauSearch().fit(x), tmp_path / "search")
    assert (tmp_path / "search").stat().st_size < 1.2 * x.nbytes


def test_a_newer_format_is_refused():
    for model in (models()[0], sketch()):
        model._state["format"] += 1
        with pytest.raises(ValueError, match="newer tailest"):
            pickle.loads(pickle.dumps(model))


if __name__ == "__main__":
    for name, contents in {
        f"format{_base.FORMAT}": [(model, answers(model)) for model in models()],
        f"sketch{_sketch.FORMAT}": sketch(),
    }.items():
        if not any(FOLDER.glob(f"{name}.pickle*")):
            with lzma.open(FOLDER / f"{name}.pickle.xz", "xb") as file:
                pickle.dump(contents, file, protocol=4)
