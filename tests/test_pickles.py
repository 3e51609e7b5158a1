"""Models and sketches saved by a release must open in every later one.

Each file in pickles/ holds the `models` of one format with their `answers`, or a
sketch, a regressor or a transformer. Never rewrite one. docs/contributing.md says how
to add one.
"""

import io
import lzma
import pickle
from pathlib import Path

import joblib
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LinearRegression

from tailest import (
    BoundedHillEstimator,
    CutoffEstimator,
    HillEstimator,
    PlateauSearch,
    TailRegressor,
    TailRiskEstimator,
    TailSketch,
    TailTransformer,
    _base,
    _sketch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

# The saved models are small and crude, and would warn of it.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FOLDER = Path(__file__).parent / "pickles"
FIRST_WITH_REGRESSORS = 5
FIRST_WITH_TRANSFORMERS = 6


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
    if version == 6:
        faded = rng.gamma(0.5, 20, 100)
        return [
            first[2],
            third[-4],
            CutoffEstimator(r=0).fit(np.column_stack([faded, x])),
            CutoffEstimator(r=0).fit(np.minimum(faded, 20), censored=faded > 20),
            PlateauSearch(CutoffEstimator(ties="discrete")).fit(np.ceil(faded)),
            PlateauSearch(scoring="stability").fit(x),
            PlateauSearch(scoring="ks").fit(x),
            PlateauSearch(HillEstimator(ties="discrete"), scoring="ks").fit(counts),
            TailRiskEstimator().fit(x),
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
    if hasattr(model, "cutoff_"):
        found += [model.cutoff_, model.cutoff_interval()]
    return found


def regressor(kind):
    """Fit the default regressor to mixed rows, or a line to weighted, censored ones."""
    rng = np.random.default_rng(0)
    z = rng.normal(size=120)
    y = np.exp(z / 2) * (1 + rng.pareto(3, 120)) - 2
    if kind == "default":
        X = [[value, "ab"[value > 1]] for value in [np.nan, *z[1:].tolist()]]
        return TailRegressor(cv=2, random_state=0).fit(X, np.maximum(y, -1))
    model = TailRegressor(LinearRegression(), quantile=0.9, random_state=0)
    model.set_params(sampling="survey")
    given = {"censored": y > 2, "groups": np.arange(120) // 2}
    return model.fit(z[:, None], np.minimum(y, 2), rng.uniform(1, 2, 120), **given)


def regressor_answers(model):
    X = [[0.5], [2]] if model.estimator else [[np.nan, "a"], [2, "b"], [0, None]]
    return [
        tuple(model.predict(X, quantile=[0.9, 0.999], confidence=0.95)),
        model.predict_exceedance(X, [[-1, 3]]),
        model.expected_shortfall(X),
        model.expected_excess(X, 1, 5),
        model.local_mu(X, quantile=0.999),
    ]


SERIES = 1 + np.random.default_rng(0).pareto(1.5, (3, 100))


def transformer():
    search = PlateauSearch(scoring="ks")
    return TailTransformer(search, quantiles=[0.9]).fit(SERIES)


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
        assert repr(clone(old).get_params()) == repr(new.get_params())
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


@pytest.mark.parametrize("kind", ["line", "default"])
@pytest.mark.parametrize("version", range(FIRST_WITH_REGRESSORS, _base.FORMAT + 1))
def test_a_saved_regressor_opens_whole(version, kind):
    # .ci/run also tests on the scikit-learn that saved them. A line predicts on any.
    is_same_sklearn = sklearn.__version__.startswith("1.6.")
    if kind == "default" and not is_same_sklearn:
        pytest.skip("The default regressor was saved with scikit-learn 1.6.")
    old, expected = opened(f"regressor{version}_{kind}")
    new = regressor(kind)
    assert vars(old).keys() == vars(new).keys()
    for now, then in zip(regressor_answers(old), expected, strict=True):
        assert_allclose(now, then, rtol=1e-7)
    if is_same_sklearn:
        # Format 5 had no such parameter.
        assert repr(clone(old)) == repr(new.set_params(sampling=old.sampling))
        assert old.fit([[0], [1]] * 50, np.arange(100), [1] * 100).n_features_in_ == 1


@pytest.mark.parametrize("version", range(FIRST_WITH_TRANSFORMERS, _base.FORMAT + 1))
def test_a_saved_transformer_opens_whole(version):
    old, expected = opened(f"transformer{version}")
    new = transformer()
    assert vars(old).keys() == vars(new).keys()
    assert repr(clone(old)) == repr(old) == repr(new)
    assert_allclose(old.transform(SERIES), expected, rtol=1e-7)
    assert old.fit(SERIES[:, :50]).n_features_in_ == 50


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
            if not module.startswith(("numpy", "sklearn", "_loss")):
                found.add(f"{module}.{name}")
            return super().find_class(module, name)

    everything = [
        *map(models, range(3, _base.FORMAT + 1)),
        sketch(),
        regressor("default"),
        transformer(),
    ]
    Spy(io.BytesIO(pickle.dumps(everything))).load()
    # Saved files name these modules, so the classes must stay importable from them.
    assert found == {
        "tailest._cutoff.CutoffEstimator",
        "tailest._estimators.BoundedHillEstimator",
        "tailest._estimators.HillEstimator",
        "tailest._regressor.TailRegressor",
        "tailest._search.PlateauSearch",
        "tailest._sketch.TailSketch",
        "tailest._tail_risk.TailRiskEstimator",
        "tailest._transformer.TailTransformer",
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
    for model in (models()[0], sketch(), regressor("line"), transformer()):
        model._state["format"] += 1
        with pytest.raises(ValueError, match="newer tailest"):
            pickle.loads(pickle.dumps(model))


if __name__ == "__main__":
    files = {
        f"format{_base.FORMAT}": [(model, answers(model)) for model in models()],
        f"sketch{_sketch.FORMAT}": sketch(),
        f"transformer{_base.FORMAT}": (transformer(), transformer().transform(SERIES)),
    }
    for kind in ("line", "default"):
        model = regressor(kind)
        files[f"regressor{_base.FORMAT}_{kind}"] = model, regressor_answers(model)
    for name, contents in files.items():
        if not any(FOLDER.glob(f"{name}.pickle*")):
            with lzma.open(FOLDER / f"{name}.pickle.xz", "xb") as file:
                pickle.dump(contents, file, protocol=4)
