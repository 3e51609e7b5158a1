import numpy as np
import pandas as pd
import polars as pl
import pytest
from simulation.distributions import pareto, power_law

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)


def words(fit, **options):
    return " ".join(str(fit.summary(**options)).split())


def test_the_table_holds_what_the_functions_give(rng):
    frame = pd.DataFrame(pareto(rng, (2000, 2), 1.5), columns=["a", "<b>"])
    search = PlateauSearch().fit(frame)
    summary = search.summary(level=0.9)
    table = summary.to_frame()
    assert table.index.tolist() == ["a", "<b>"]
    assert table.equals(pd.DataFrame(summary).set_index("column"))
    assert pl.DataFrame(summary)["xi"].to_list() == search.xi_.tolist()
    assert np.array_equal(
        table[["mu_low", "mu_high"]].T, search.confidence_interval(0.9)
    )
    assert np.array_equal(table.truncation_pvalue, truncation_test(search).pvalue)
    assert np.array_equal(
        table.cutoff_pvalue, compare_alternatives(search)["cutoff"].pvalue
    )
    assert max(map(len, str(summary).splitlines())) <= 80
    assert "&lt;b&gt;" in summary._repr_html_()


def test_a_bootstrap_runs_only_if_asked(rng):
    fit = HillEstimator().fit(pareto(rng, 300, 1.5))
    assert fit.summary()["goodness_pvalue"] == [None]
    options = {"n_resamples": 19, "random_state": 0}
    pvalue = goodness_of_fit(fit, **options).pvalue
    assert fit.summary(**options)["goodness_pvalue"] == [pvalue]


@pytest.mark.filterwarnings("ignore:No convincing", "ignore:.*does not follow")
def test_the_claim_follows_the_evidence(rng):
    heavy = words(HillEstimator().fit(pareto(rng, 2000, 0.8)))
    assert "consistent with a power law" in heavy
    assert "the mean is infinite" in heavy
    cut = words(BoundedHillEstimator().fit(power_law(2, 1, 9)(rng, 2000)))
    assert "the tail is truncated" in cut
    light = rng.exponential(size=20_000)
    assert "Do not claim" in words(PlateauSearch().fit(light))
    assert "Do not claim" in words(HillEstimator().fit(light))


def test_a_test_that_refuses_gives_its_reason(rng):
    assert "wider window" in words(BoundedHillEstimator().fit([1, 2]))
    serial = HillEstimator(sampling="serial").fit(pareto(rng, 500, 2))
    assert "wrong for serial data" in words(serial, n_resamples=9)


def test_many_columns_are_cut_short(rng):
    summary = HillEstimator().fit(pareto(rng, (100, 13), 2)).summary()
    assert len(summary["mu"]) == 13
    assert str(summary).endswith("3 more columns: see .to_frame().")


def test_weak_evidence_is_called_weak():
    n_weak = 0
    for seed in range(60):
        x = pareto(np.random.default_rng(seed), 2000, 1.6)
        summary = HillEstimator().fit(x).summary()
        (claim,) = summary["claim"]
        (favoured,) = summary["cutoff_favoured"]
        p = min(summary[f"{name}_pvalue"][0] for name in ("cutoff", "lognormal"))
        assert "strong evidence" not in claim
        if favoured == "cutoff" and p > 0.01:
            n_weak += 1
            assert "consistent with a power law" in claim
            assert "only weak evidence" in claim
    assert n_weak


def test_a_plain_exponential_cutoff_is_claimed_and_other_lines_allow_for_it(rng):
    x = pareto(rng, 50_000, 0.5)
    text = words(PlateauSearch().fit(x[rng.random(len(x)) < np.exp(-x / 300)]))
    assert "strong evidence of a power law with an exponential cutoff" in text
    assert "plateau found, though the tests below" in text
