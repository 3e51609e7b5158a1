"""What a release made public stays, with the same order, kinds and defaults."""

import inspect
from operator import attrgetter

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailest

ESTIMATOR = (
    "l=None, r=1, *, method='direct', n_iter=50, xmin=None, xmax=None, "
    "endpoints='both', ties='ignore'"
)
METHODS = {
    "fit": "self, X, y=None, sample_weight=None",
    "predict": "self, X, extrapolate=False",
    "quantile": "self, q, extrapolate=False",
    "score_samples": "self, X",
    "score": "self, X, y=None, sample_weight=None",
    "confidence_interval": "self, level=0.95",
    "sample": "self, n_samples=1, random_state=None",
}
MODELS = ["HillEstimator", "BoundedHillEstimator", "PlateauSearch"]
SIGNATURES = {
    "HillEstimator": ESTIMATOR,
    "BoundedHillEstimator": ESTIMATOR,
    "PlateauSearch": "estimator=None, *, l_grid=None, r_grid=None, n_jobs=None",
    **{f"{model}.{name}": text for model in MODELS for name, text in METHODS.items()},
    "hill_path": "x, *, r=1, l=None, bounded=True, endpoints='both', "
    "sample_weight=None",
    "truncation_test": "fitted",
    "goodness_of_fit": "fitted, *, n_resamples=999, random_state=None, n_jobs=None, "
    "verbose=0",
    "compare_alternatives": "fitted",
    "TailDisplay": "*, x, survival, law_x, law_survival, window, mu",
    "TailDisplay.from_estimator": "fitted, *, column=None, ax=None",
    "TailDisplay.plot": "self, ax=None",
    "HillPlotDisplay": "*, hill, bounded, ranks, window, mu, against='l'",
    "HillPlotDisplay.from_estimator": "fitted, *, against='l', column=None, ax=None",
    "HillPlotDisplay.plot": "self, ax=None",
    "PlateauDisplay": "*, L, R, mu, instability, picks",
    "PlateauDisplay.from_estimator": "fitted, *, column=None, ax=None",
    "PlateauDisplay.plot": "self, ax=None",
}
FITTED = "mu_ alpha_ xi_ stderr_ l_ r_ L_ R_ n_window_ n_iter_ n_features_in_"
ATTRIBUTES = {
    "HillEstimator": FITTED,
    "BoundedHillEstimator": FITTED,
    "PlateauSearch": f"{FITTED} plateau_found_ best_params_ best_estimator_ "
    "best_score_ results_ plateaus_",
    "TailDisplay": "x survival law_x law_survival window mu ax_ figure_",
    "HillPlotDisplay": "hill bounded ranks window mu against ax_ figure_",
    "PlateauDisplay": "L R mu instability picks ax_ figure_",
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
    if name in MODELS:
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
    assert {name: list(law.parameters) for name, law in others.items()} == {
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
