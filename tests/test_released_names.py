"""What a release made public stays, with the same order, kinds and defaults."""

import inspect
from operator import attrgetter

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailest

ESTIMATOR = (
    "l=None, r=1, *, method='direct', n_iter=50, xmin=None, xmax=None, "
    "endpoints='both', ties='ignore', sampling='independent'"
)
METHODS = {
    "fit": "self, X, y=None, sample_weight=None, *, censored=None, upper=None, "
    "threshold=None, groups=None",
    "predict": "self, X, extrapolate=False, *, confidence=None",
    "quantile": "self, q, extrapolate=False, *, confidence=None",
    "expected_shortfall": "self, q, extrapolate=False, *, confidence=None",
    "expected_excess": "self, retention, limit=None, extrapolate=False, *, "
    "confidence=None",
    "summary": "self, *, level=0.95, n_resamples=0, random_state=None",
    "score_samples": "self, X",
    "score": "self, X, y=None, sample_weight=None, *, censored=None, upper=None, "
    "threshold=None",
    "confidence_interval": "self, level=0.95",
    "sample": "self, n_samples=1, random_state=None",
}
MODELS = ["HillEstimator", "BoundedHillEstimator", "PlateauSearch"]
SIGNATURES = {
    "HillEstimator": ESTIMATOR,
    "BoundedHillEstimator": ESTIMATOR,
    "PlateauSearch": "estimator=None, *, l_grid=None, r_grid=None, n_jobs=None, "
    "sampling=None",
    "TailRiskEstimator": "*, sampling='independent'",
    "TailRiskEstimator.fit": METHODS["fit"],
    "TailRiskEstimator.score": METHODS["score"],
    "TailRiskEstimator.predict": "self, X, *, confidence=None",
    "TailRiskEstimator.quantile": "self, q, *, confidence=None",
    "TailRiskEstimator.expected_shortfall": "self, q, *, confidence=None",
    "TailRiskEstimator.expected_excess": "self, retention, limit=None, *, "
    "confidence=None",
    "TailRiskEstimator.local_mu": "self, X, *, confidence=None",
    "TailRiskEstimator.summary": "self, *, level=0.95",
    "TailSketch": "",
    "TailSketch.update": "self, X, sample_weight=None",
    "TailSketch.from_dask": "collection",
    **{f"{model}.{name}": text for model in MODELS for name, text in METHODS.items()},
    "hill_path": "x, *, r=1, l=None, bounded=True, endpoints='both', "
    "sample_weight=None",
    "truncation_test": "fitted",
    "goodness_of_fit": "fitted, *, n_resamples=999, random_state=None, n_jobs=None, "
    "verbose=0",
    "compare_alternatives": "fitted",
    "TailDisplay": "*, x, survival, law_x, law_survival, window, mu, density=None, "
    "law_density=None, name=None, band=None",
    "TailDisplay.from_estimator": "fitted, *, column=None, ax=None, kind='survival', "
    "name=None, extend_to=None, extrapolate=False, confidence=None, data_kwargs=None, "
    "**kwargs",
    "TailDisplay.plot": "self, ax=None, *, name=None, data_kwargs=None, **kwargs",
    "HillPlotDisplay": "*, hill, bounded, ranks, window, mu, against='l', name=None, "
    "band=None",
    "HillPlotDisplay.from_estimator": "fitted, *, against='l', column=None, ax=None, "
    "name=None, hill_kwargs=None, **kwargs",
    "HillPlotDisplay.plot": "self, ax=None, *, name=None, hill_kwargs=None, **kwargs",
    "PlateauDisplay": "*, L, R, mu, instability, picks",
    "PlateauDisplay.from_estimator": "fitted, *, column=None, ax=None",
    "PlateauDisplay.plot": "self, ax=None",
}
FITTED = (
    "mu_ alpha_ xi_ stderr_ design_effect_ l_ r_ L_ R_ n_window_ n_iter_ n_features_in_"
)
ATTRIBUTES = {
    "HillEstimator": FITTED,
    "BoundedHillEstimator": FITTED,
    "PlateauSearch": f"{FITTED} plateau_found_ best_params_ best_estimator_ "
    "best_score_ results_ plateaus_",
    "TailRiskEstimator": "design_effect_ n_features_in_",
    "TailDisplay": "x survival law_x law_survival window mu density law_density name "
    "band band_ line_ points_ span_ ax_ figure_",
    "HillPlotDisplay": "hill bounded ranks window mu against name band line_ "
    "hill_line_ marker_ band_ hill_band_ span_ ax_ figure_",
    "PlateauDisplay": "L R mu instability picks mesh_ marker_ ax_ figure_",
}
X = 1 + np.random.default_rng(0).pareto(1.5, 1000)


@pytest.fixture(scope="module")
def search():
    return tailest.PlateauSearch().fit(X)


@pytest.mark.parametrize("name", SIGNATURES)
def test_signature(name):
    then = list(
        inspect.signature(eval(f"lambda {SIGNATURES[name]}: 0")).parameters.values()
    )
    now = inspect.signature(attrgetter(name)(tailest)).parameters
    kept = [now[p.name].replace(annotation=p.empty) for p in then]
    assert kept == then
    positional = [p.name for p in then if p.kind is p.POSITIONAL_OR_KEYWORD]
    assert list(now)[: len(positional)] == positional
    added = [p for p in now.values() if p.name not in {p.name for p in then}]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_attributes(name, search):
    public = getattr(tailest, name)
    if name in [*MODELS, "TailRiskEstimator"]:
        made = public().fit(X)
    else:
        made = public.from_estimator(search, ax=Figure().subplots())
    assert set(ATTRIBUTES[name].split()) <= set(dir(made))


def test_result_fields(search):
    assert tailest.hill_path(X)._fields == ("l", "L", "mu", "stderr")
    assert tailest.truncation_test(search)._fields == ("statistic", "pvalue")
    result = tailest.goodness_of_fit(search, n_resamples=1)
    assert result._fields == ("statistic", "pvalue", "n_degenerate")
    others = tailest.compare_alternatives(search)
    assert {name: list(other.parameters) for name, other in others.items()} == {
        "lognormal": ["meanlog", "sdlog"],
        "exponential": ["rate"],
        "cutoff": ["mu", "rate"],
    }
    fields = ("parameters", "log_likelihood_ratio", "pvalue", "favoured")
    assert others["cutoff"]._fields == fields
    table = ("column", "l", "r", "L", "R", "mu", "stderr", "instability", "score")
    assert tuple(search.results_) == search.plateaus_.dtype.names == table
    assert list(search.best_params_) == ["l", "r"]
    assert len(search.confidence_interval()) == 2
    assert search.quantile(0.9, confidence=0.9)._fields == ("value", "low", "high")


def test_summary_columns(search):
    limits = [f"{n}{s}" for n in ("mu", "alpha", "xi") for s in ("", "_low", "_high")]
    alternatives = ("lognormal", "exponential", "cutoff")
    tests = [
        f"{name}_{part}" for name in alternatives for part in ("pvalue", "favoured")
    ]
    others = "n L R n_window design_effect plateau_found truncation_pvalue "
    others += "goodness_pvalue claim"
    assert {*limits, *tests, *others.split()} <= set(search.summary().to_frame())


def test_summary_columns_of_a_drifting_tail():
    levels = ("0.9", "0.99", "0.999", "0.9999", "0.99999")
    names = ["mu_base", "mu_top", *(f"quantile_{q}" for q in levels)]
    limits = [name + part for name in names for part in ("", "_low", "_high")]
    others = "n design_effect drifts drift_pvalue base top claim"
    table = tailest.TailRiskEstimator().fit(X).summary().to_frame()
    assert {*limits, *others.split()} <= set(table)
