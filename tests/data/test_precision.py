import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from simulation.distributions import pareto

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch

NARROW = {
    "float32": lambda x: x.astype("float32"),
    "float16": lambda x: x.astype("float16"),
    "pandas": lambda x: pd.Series(x, dtype="Float32"),
    "mixed frame": lambda x: pd.DataFrame({"a": x.astype("float32"), "b": x}),
    "polars": lambda x: pl.Series(x, dtype=pl.Float32),
    "arrow": lambda x: pa.table({"a": x.astype("float32"), "b": x}),
}


@pytest.mark.parametrize("narrow", NARROW.values(), ids=NARROW)
@pytest.mark.parametrize(("xmin", "xmax"), [(1.3, 2.2), (1.1, 2.3), (1.4, 3.1)])
def test_cuts_take_in_their_ties(narrow, xmin, xmax):
    x = (1 + np.random.default_rng(0).pareto(1.5, 10_000)).round(1)
    model = BoundedHillEstimator(xmin=xmin, xmax=xmax, ties="rounded")
    mu = model.fit(x).mu_
    model.fit(narrow(x))
    assert np.all(model.n_window_ == np.sum((x >= xmin) & (x <= xmax)))
    assert model.mu_ == pytest.approx(mu, abs=0.005)


@pytest.mark.parametrize("fitted", ["float64", "float32", "float16"])
@pytest.mark.parametrize("asked", ["float64", "float32", "float16"])
def test_predict_puts_a_value_on_its_step(rng, fitted, asked):
    x = pareto(rng, 5000, 1.5).round(1)
    steps = np.arange(10, 40) / 10
    model = HillEstimator(xmin=2, ties="rounded")
    expected = model.fit(x).predict(steps)
    result = model.fit(x.astype(fitted)).predict(steps.astype(asked))
    assert_allclose(result, expected, rtol=2e-3)


def test_values_that_differ_by_float32_arithmetic_are_tied(rng):
    tenths = np.rint(10 * pareto(rng, 5000, 1.5)).astype("float32")
    x = np.where(rng.random(5000) < 0.5, tenths / 10, tenths * np.float32(0.1))
    assert len(np.unique(x)) > len(np.unique(tenths))
    expected = PlateauSearch().fit(tenths.astype(float) / 10)
    assert PlateauSearch().fit(x).mu_ == pytest.approx(expected.mu_, abs=1e-5)


def test_dense_float32_data_is_not_run_together(rng):
    x = (1 + 1e-3 * pareto(rng, 100_000, 1).clip(0, 50)).astype("float32")
    model = BoundedHillEstimator(l=0.03, r=0.025)
    assert model.fit(x).mu_ == pytest.approx(model.fit(x.astype(float)).mu_, rel=1e-3)


@pytest.mark.parametrize("stored", ["float64", "float32"])
def test_cuts_in_float32_take_in_their_ties(rng, stored):
    x = pareto(rng, 5000, 1.5).round(1)
    cuts = np.float32([1.1, 2.3])
    model = BoundedHillEstimator(xmin=cuts[0], xmax=cuts[1:], ties="rounded")
    model.fit(x.astype(stored).astype(float))
    assert model.n_window_ == np.sum((x >= 1.1) & (x <= 2.3))
