"""Ranges in which no row is at risk, among the least thresholds or the largest."""

import numpy as np
import pytest
from simulation.distributions import pareto
from simulation.incomplete import excess_layer
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
)
from tailest._data.design.influence import influence_on_shares
from tailest._data.reading import RawColumn, read_column
from tailest._data.recording.ties import IGNORE

MODELS = [HillEstimator(), BoundedHillEstimator(), PlateauSearch(), TailRiskEstimator()]


@pytest.mark.parametrize("model", MODELS[1::2])
@pytest.mark.parametrize("n_excess", [1, 25])
def test_the_masses_cannot_cross_a_wide_gap(rng, model, n_excess):
    with pytest.raises(ValueError, match=r"gap from 10 to 1000.*X < 1000"):
        model.fit(**excess_layer(rng, n_excess=n_excess))


def test_the_errors_advice_works(rng):
    rows = excess_layer(rng)
    under = {name: field[rows["X"] < 1000] for name, field in rows.items()}
    for fit in (TailRiskEstimator().fit(**under), HillEstimator().fit(**rows)):
        _, low, high = fit.quantile(0.999, confidence=0.95)
        assert low < 100 < high
    exposure = np.log(rows["X"] / np.maximum(rows["threshold"], fit.L_)).sum()
    assert fit.alpha_ == pytest.approx(np.sum(~rows["censored"]) / exposure)


@pytest.mark.parametrize("model", MODELS[1::2])
def test_a_narrower_gap_is_warned_of(rng, model):
    deductible = 12 if isinstance(model, TailRiskEstimator) else 30
    with pytest.warns(UserWarning, match="gap from 10 to .* too heavy"):
        model.fit(**excess_layer(rng, deductible=deductible))


def test_a_window_on_one_side_has_its_exponent_and_warns_of_risks_across(rng):
    rows = excess_layer(rng)
    under, over = (
        model.fit(**rows)
        for model in (BoundedHillEstimator(xmax=9), HillEstimator(xmin=1000))
    )
    assert under.predict(5) == pytest.approx(5**-1.5, rel=0.2)
    for fit in (under, over):
        low, high = fit.confidence_interval()
        assert low < 2.5 < high
        with pytest.warns(UserWarning, match="far too high.*gap from 10 to 1000"):
            fit.predict(1100)
        assert "at risk from 10 to 1000" in " ".join(str(fit.summary()).split())


@pytest.mark.parametrize("model", MODELS)
def test_a_survey_counts_rows_and_other_weights_are_frequencies(rng, model):
    def fit(n_excess, weight, sampling):
        rows = excess_layer(rng, np.inf, 1e4, n_excess)
        weights = np.where(rows["threshold"] > 1, weight, 1.0)
        clone(model).set_params(sampling=sampling).fit(**rows, sample_weight=weights)

    for arguments in [(300, 0.01, "survey"), (3, 100, "independent")]:
        with pytest.raises(ValueError, match=r"gap from .* to 10000.*cannot be linked"):
            fit(*arguments)


def test_few_rows_of_a_survey_are_bridged_whatever_they_weigh(rng):
    rows = excess_layer(rng, np.inf, 1e4, 3)
    weights = np.where(rows["threshold"] > 1, 100, 1)
    fit = HillEstimator(sampling="survey").fit(**rows, sample_weight=weights)
    assert fit.n_window_ == 1003


def test_a_gap_from_zero_is_never_bridged():
    x = np.r_[np.zeros(500), 2, 3, 5]
    with pytest.raises(ValueError, match="gap from 0 to 2"):
        TailRiskEstimator().fit(x, threshold=np.minimum(x, 2))


@pytest.mark.filterwarnings("ignore:No convincing", "ignore:.*does not follow")
@pytest.mark.parametrize("model", [*MODELS, HillEstimator(xmin=1)])
def test_a_deductible_for_each_claim_always_fits(rng, model):
    for _ in range(15):
        deductible = rng.lognormal(0, 1, 2000)
        fit = model.fit(deductible * pareto(rng, 2000, 1.5), threshold=deductible)
        assert fit.design_effect_ > 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sampling", ["independent", "survey", "serial"])
def test_a_fit_starts_above_a_low_gap_and_says_so(rng, model, sampling):
    threshold = np.r_[0.1, 0.3, rng.choice([1, 2], 1000)]
    x = np.r_[0.2, 0.4, threshold[2:] * pareto(rng, 1000, 1.5)]
    weights = rng.uniform(1, 3, 1002) if sampling == "survey" else np.ones(1002)
    whole, above = (
        clone(model)
        .set_params(sampling=sampling)
        .fit(x[rows], sample_weight=weights[rows], threshold=threshold[rows])
        for rows in (slice(None), slice(2, None))
    )
    with pytest.warns(UserWarning, match=r"values that reach 1, .* The 2 row\(s\)"):
        assert whole.predict(4) == pytest.approx(above.predict(4), rel=0.01)
    assert "from 1 up, as 2 row(s) under" in " ".join(str(whole.summary()).split())


def test_whoever_asks_for_the_rows_that_were_left_out_is_told(rng):
    threshold = np.r_[np.ones(25), np.full(2000, 100)]
    rows = {"X": threshold * pareto(rng, 2025, 3), "threshold": threshold}
    told = r"25 row\(s\) under 100 were left out, as threshold leaves a gap"
    for model in (BoundedHillEstimator(xmax=50), HillEstimator(l=2025)):
        with pytest.raises(ValueError, match=told):
            model.fit(**rows)
    with pytest.warns(UserWarning, match=f"not at xmin=1.*{told}"):
        HillEstimator(xmin=1).fit(**rows)


def test_a_wide_bin_under_the_last_threshold_is_a_gap_too(rng):
    x, _, threshold = excess_layer(rng, np.inf, 1e4).values()
    edges = np.array([1, 2, 5, 10, 20, 1e4, 2e4, np.inf])
    place = edges.searchsorted(x, side="right")
    with pytest.raises(ValueError, match="gap from 20 to 10000"):
        TailRiskEstimator().fit(
            edges[place - 1], upper=edges[place], threshold=threshold
        )


def test_the_mass_above_a_window_that_spans_a_gap_is_doubted(rng):
    x, _, threshold = excess_layer(rng, np.inf, 1000).values()
    edges = np.array([1, 2, 5, 10, 20, 1000, 2000, np.inf])
    place = edges.searchsorted(x, side="right")
    model = BoundedHillEstimator(xmax=1000)
    model.fit(edges[place - 1], upper=edges[place], threshold=threshold)
    with pytest.warns(UserWarning, match="may be far too high.*gap from 20 to 1000"):
        model.predict(1500)


def test_influences_add_up_across_a_bridged_gap(rng):
    x = pareto(rng, 200, 1.5)
    threshold = np.r_[np.ones(200), np.full(5, 1.1 * x.max())]
    column = RawColumn(
        values=np.r_[x, threshold[200:] * pareto(rng, 5, 1.5)],
        weights=rng.uniform(1, 3, 205),
        threshold=threshold,
    )
    sample = read_column(column, 0.0, IGNORE, "survey")
    starts = np.array([100, 200, 202])
    parts = influence_on_shares(sample, sample.design.records, starts)
    totals = [part.sum() for part in parts]
    assert totals == pytest.approx(sample.masses.count_from(starts))


def test_the_rows_under_a_refused_gap_are_counted_by_their_frequencies():
    with pytest.raises(ValueError, match=r"the 200 row\(s\) below it"):
        HillEstimator().fit(
            [1, 2, 11, 12], sample_weight=[100] * 4, threshold=[1, 1, 10, 10]
        )
