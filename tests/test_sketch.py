import pickle

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from simulation.distributions import STANDARD, pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauDisplay,
    PlateauSearch,
    TailDisplay,
    TailSketch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)

N = 200_000
DATA = {
    "continuous": lambda rng: STANDARD["student"].draw(rng, N),
    "capped": lambda rng: np.minimum(pareto(rng, N, 1.2), 15.3),
    "one part in a million": lambda rng: 7 * STANDARD["slow"].draw(rng, N) ** 2e-7,
    "600 decades": lambda rng: 10 ** rng.uniform(-300, 300, N),
    "counts": lambda rng: rng.zipf(1.25, N),
    "float32": lambda rng: pareto(rng, N, 1.5).astype("float32"),
}
each_kind = pytest.mark.parametrize("draw", DATA.values(), ids=DATA)


def sketch_of(X, weights=None):
    return TailSketch().update(X, weights)


def answers(sketch):
    search = PlateauSearch().fit(sketch)
    return np.r_[
        search.mu_, search.l_, search.r_, np.ravel(search.quantile([0.1, 0.9]))
    ]


@each_kind
def test_the_search_agrees_with_that_of_the_data(rng, draw):
    x = draw(rng)
    whole = PlateauSearch().fit(x)
    sketched = PlateauSearch().fit(sketch_of(x))
    assert sketched.mu_ == pytest.approx(whole.mu_, abs=0.5 * whole.stderr_)


@each_kind
def test_the_split_does_not_matter(rng, draw):
    x = draw(rng)
    chunks = np.split(np.sort(x), [0, 3, 50, 90_000])
    streamed = TailSketch()
    for chunk in np.array_split(x, 7):
        assert streamed.update(chunk) is streamed
    for other in (streamed, sum(map(sketch_of, chunks[::-1]))):
        assert_allclose(answers(other), answers(sketch_of(x)), rtol=1e-7)


@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
@pytest.mark.filterwarnings("ignore:Ties shift")
def test_few_distinct_values_are_kept_exactly(rng, ties):
    x = rng.zipf(2, 50_000) - 1
    weights = rng.integers(0, 3, 50_000)
    model = BoundedHillEstimator(l=500, r=3, ties=ties)

    def numbers(fit):
        return fit.mu_, fit.stderr_, fit.l_, fit.predict(0), fit.quantile(0.999)

    expected = numbers(model.fit(x, sample_weight=weights))
    assert numbers(model.fit(sketch_of(x, weights))) == pytest.approx(expected)


@pytest.mark.parametrize("ties", ["ignore", "rounded"])
def test_a_cell_is_not_a_tie(rng, ties):
    x = pareto(rng, 10**6, 1.5)
    sketch = sketch_of(x)
    for options in ({}, {"l": 0.3, "r": 0.01}, {"xmin": 1.234, "xmax": 5.678}):
        model = BoundedHillEstimator(ties=ties, **options)
        mu = model.fit(x).mu_
        stderr = model.stderr_
        assert model.fit(sketch).mu_ == pytest.approx(mu, abs=0.15 * stderr)
    top = HillEstimator(l=1500, ties=ties)
    assert top.fit(sketch).mu_ == pytest.approx(top.fit(x).mu_, rel=1e-12)


def test_caps_and_large_counts_survive(rng):
    x = np.minimum(pareto(rng, N, 1.2), rng.choice([5, 15.3], N))
    fit = BoundedHillEstimator(xmax=4).fit(sketch_of(x))
    assert fit.predict([5 - 1e-6, 5]) == pytest.approx(
        [np.mean(x >= 5), np.mean(x > 5)], abs=1e-4
    )
    assert fit.quantile(0.9) == 5
    counts = DATA["counts"](rng)
    model = HillEstimator(ties="discrete")
    assert model.fit(sketch_of(counts)).mu_ == pytest.approx(
        model.fit(counts).mu_, abs=1e-6
    )
    assert (
        goodness_of_fit(model.fit(sketch_of(counts)), n_resamples=9).n_degenerate == 0
    )


def test_a_model_of_a_sketch_answers_everything(rng):
    frame = pd.DataFrame(pareto(rng, (N, 2), 2), columns=["a", "b"])
    frame.loc[:999, "a"] = 0
    frame.loc[:999, "b"] = np.nan
    whole = PlateauSearch().fit(frame)
    search = PlateauSearch().fit(sketch_of(frame))
    assert search.feature_names_in_.tolist() == ["a", "b"]
    for call in (
        lambda fit: fit.predict(frame[2000:2005], confidence=0.9),
        lambda fit: fit.expected_shortfall(0.999, confidence=0.9),
        lambda fit: fit.score(frame),
        lambda fit: truncation_test(fit).pvalue,
        lambda fit: compare_alternatives(fit)["lognormal"].pvalue,
        lambda fit: fit.summary()["n"],
    ):
        assert_allclose(call(search), call(whole), rtol=0.03)
    assert goodness_of_fit(search, n_resamples=19, random_state=0).pvalue.min() > 0.05
    for display in (TailDisplay, HillPlotDisplay, PlateauDisplay):
        display.from_estimator(search, column="b", ax=Figure().subplots())
    assert len(pickle.dumps(search)) < 2 * 1e6


def test_a_refused_chunk_or_a_sum_changes_nothing(rng):
    X = pareto(rng, (500, 2), 2)
    sketch = sketch_of(X)
    before = pickle.dumps(sketch)
    for chunk, weights in [(X * [1, -1], None), (X[:, 0], None), (X, [1]), (X, 1e16)]:
        with pytest.raises(ValueError, match=r"Negative|columns|sample_weight"):
            sketch.update(chunk, weights)
    assert "2,000 values" in repr(sketch + sketch + TailSketch())
    assert pickle.dumps(sketch) == before


def test_bad_input(rng):
    a, b = (sketch_of(pd.DataFrame({name: [1.0, 2, 3]})) for name in "ab")
    with pytest.raises(ValueError, match=r"has the columns 'a', but.*has 'b'"):
        a + b
    with pytest.raises(ValueError, match="TailSketch is empty"):
        HillEstimator().fit(TailSketch())
    for sampling in ("serial", "survey"):
        with pytest.raises(ValueError, match="needs the rows"):
            PlateauSearch(sampling=sampling).fit(a)
    for name in ("sample_weight", "censored", "upper"):
        with pytest.raises(ValueError, match=f"{name} cannot go with a TailSketch"):
            HillEstimator().fit(a, **{name: [1, 1, 1]})
    with pytest.raises(TypeError, match="only fit takes"):
        HillEstimator().fit(a).score(a)
    with pytest.raises(TypeError, match="must be a Dask array"):
        TailSketch.from_dask(np.ones(3))


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
def test_dask_collections(rng, scheduler):
    frame = pd.DataFrame(pareto(rng, (30_000, 2), 1.5), columns=["a", "b"])
    lazy = dd.from_pandas(frame, npartitions=11)
    X = frame.to_numpy()
    for collection, eager in [
        (lazy, frame),
        (lazy["b"], frame["b"]),
        (dd.concat([lazy[lazy["a"] < 0], lazy]), frame),
        (da.from_array(X, chunks=(7000, 1)), X),
        (da.ma.masked_less(da.from_array(X[:, 0], 9000), 2), X[X[:, 0] >= 2, 0]),
    ]:
        with dask.config.set(scheduler=scheduler):
            sketch = TailSketch.from_dask(collection)
        assert_allclose(answers(sketch), answers(sketch_of(eager)))


def test_quantiles_of_sketched_counts_are_whole(rng):
    x = np.floor(100 * pareto(rng, 300_000, 0.6))
    fit = HillEstimator(l=5000, ties="discrete")
    q = np.linspace(0.9, 0.99, 50)
    found = fit.fit(TailSketch().update(x)).quantile(q)
    assert np.array_equal(found, np.rint(found))
    assert found == pytest.approx(fit.fit(x).quantile(q), rel=0.003)


def test_a_small_or_empty_partition_is_not_told_to_transpose(rng):
    wide = da.from_array(pareto(rng, (203, 60), 2), chunks=((0, 3, 200), 60))
    assert HillEstimator().fit(TailSketch.from_dask(wide)).n_window_[0] == 203
    assert "0 values" in repr(TailSketch().update(np.empty((0, 60))))


@pytest.mark.parametrize("model", [HillEstimator, PlateauSearch])
def test_a_sketch_of_one_value_has_too_few(model):
    with pytest.raises(ValueError, match="too few distinct values"):
        model().fit(TailSketch().update([3.0]))
