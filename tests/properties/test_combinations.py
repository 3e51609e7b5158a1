"""What holds whatever the options. Set TAILEST_EXAMPLES for a longer, unseeded run."""

import pickle
import random
from collections import defaultdict
from functools import partial

import numpy as np
import pytest
from attempts import attempt, for_examples
from combinations import cases, draw_case
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tailest

Q = np.array([0, 0.01, 0.2, 0.5, 0.75, 0.9, 0.99, 0.99999, 1])
ROUNDING = 1e-9
PER_ROW = "sample_weight", "groups"

# The package's own warnings are allowed. NumPy's are errors.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


for_cases = partial(for_examples, cases())


def for_all_columns(fit, x):
    return x[:, None] if np.ndim(fit.design_effect_) else x


def risk_methods(fit, extrapolate):
    """Return the four measures as functions that give flat arrays."""
    options = {"extrapolate": True} if extrapolate else {}

    def flat(method, *args, **kwargs):
        result = np.array(method(*args, **options, **kwargs))
        return result.reshape(3, -1) if "confidence" in kwargs else result.ravel()

    def predict(x, **kwargs):
        return flat(fit.predict, for_all_columns(fit, x), **kwargs)

    others = fit.quantile, fit.expected_shortfall, fit.expected_excess
    return predict, *(partial(flat, method) for method in others)


def probes(case):
    x = case.rows()["X"]
    seen = np.quantile(x, [0, 0.1, 0.5, 0.8, 0.95, 1], method="lower")
    return np.unique(np.r_[0, seen, 1.3 * seen, 50 * x.max()])


def assert_ordered(low, high):
    assert np.all(low <= high * (1 + ROUNDING) + 1e-300)


def check_risks(case, fit, extrapolate):
    predict, quantile, shortfall, excess = risk_methods(fit, extrapolate)
    if attempt(quantile, Q) is None:
        assert extrapolate
        return
    x = probes(case)
    level = {"confidence": 0.9}
    size = x[-2] / 7
    probability = predict(x, **level)
    value = quantile(Q, **level)
    mean = shortfall(Q, **level)
    layer = excess(x, size, **level)
    unlimited = excess(x, **level)
    for (middle, low, high), most in [
        (probability, 1),
        (value, np.inf),
        (mean, np.inf),
        (layer, size),
        (unlimited, np.inf),
    ]:
        assert np.all((low >= 0) & (low <= middle) & (middle <= high) & (high <= most))
    for rising in (
        probability[0, ::-1],
        value[0],
        mean[0],
        layer[0, ::-1],
        unlimited[0, ::-1],
    ):
        assert_ordered(rising[:-1], rising[1:])
    if case.model == "risk":
        # Its limits are curves too, so they are ordered as the values are.
        for rising in (
            probability[:, ::-1],
            value,
            mean,
            layer[:, ::-1],
            unlimited[:, ::-1],
        ):
            assert_ordered(rising[:, :-1], rising[:, 1:])
        assert_ordered(mean, fit.xmax or np.inf)
    assert_ordered(value[0], mean[0])
    assert_ordered(layer[0], np.minimum(unlimited[0], size * probability[0]))

    # A quantile is the least value that is exceeded with probability 1 - q or less.
    usable = (value[0] > 1e-300) & (value[0] < 1e300)
    at = value[0, usable]
    left = 1 - Q[usable]
    if len(at):
        assert np.all(predict(at) <= left + 1e-7)
        assert np.all(predict(at * (1 - 1e-6)) >= left - 1e-7)
    if case.ties == "discrete" and hasattr(fit, "mu_"):
        assert np.array_equal(value, np.rint(value))


@for_cases(160, fit=0.5, quantile=0.8)
def test_risks_are_in_range_monotone_and_inverse(case):
    if (fit := attempt(case.fit)) is not None:
        for extrapolate in {False, hasattr(fit, "mu_")}:
            check_risks(case, fit, extrapolate)


def check_power_law(case, fit):
    low, high = fit.confidence_interval()
    assert np.all(np.isfinite(fit.mu_) & (fit.stderr_ > 0) & (low < high))
    assert np.all((low <= fit.mu_) & (fit.mu_ <= high))
    if "cutoff" in case.model:
        low, high = fit.cutoff_interval()
        assert np.all((low >= 0) & (low <= fit.cutoff_) & (fit.cutoff_ <= high))
    draws = fit.sample(5, random_state=0)
    assert np.all((draws >= fit.L_) & (draws <= fit.R_))
    assert not np.isnan(fit.score_samples(for_all_columns(fit, probes(case)))).any()
    results = [
        attempt(tailest.truncation_test, fit),
        attempt(tailest.goodness_of_fit, fit, n_resamples=2, random_state=0),
        *(attempt(tailest.compare_alternatives, fit) or {}).values(),
    ]
    assert all(0 <= result.pvalue <= 1 for result in results if result)


def check_drift(case, fit):
    x = for_all_columns(fit, probes(case))
    mu, low, high = fit.local_mu(x, confidence=0.9)
    ended = x >= (fit.xmax or np.inf)
    assert np.all((low >= 1) & (low <= mu) & (mu <= high))
    assert np.array_equal(np.isinf(high), ended)
    assert np.array_equal(fit.predict(x) == 0, ended)
    draws = fit.sample(50, random_state=0)
    assert np.all((draws >= 0) & (draws <= (fit.xmax or np.inf)))


@for_cases(
    70, fit=0.5, truncation_test=0.6, compare_alternatives=0.6, goodness_of_fit=0.1
)
def test_every_other_method_works_or_refuses(case):
    if (fit := attempt(case.fit)) is None:
        return
    (check_drift if case.model == "risk" else check_power_law)(case, fit)
    assert_allclose(fit.return_level([2, 50], rate=4), fit.quantile([0.875, 0.995]))
    rows = case.rows()
    rows = {k: v if k in PER_ROW else case.wrap(v) for k, v in rows.items()}
    assert -np.inf < fit.score(**rows) <= 0
    assert "nan" not in str(fit.summary()).split()
    saved = pickle.loads(pickle.dumps(fit))
    assert np.array_equal(saved.quantile(Q), fit.quantile(Q))


@for_cases(25, fit=0.3, from_estimator=0.6)
def test_plots_work_or_refuse(case):
    if (fit := attempt(case.fit)) is None or case.distribution == "underflowing":
        return
    for display, options in [
        (tailest.TailDisplay, {"confidence": 0.9}),
        (tailest.TailDisplay, {"kind": "density"}),
        (tailest.TailDisplay, {"kind": "return_level", "rate": 12}),
        (tailest.HillPlotDisplay, {}),
    ]:
        drawn = attempt(display.from_estimator, fit, ax=Figure().subplots(), **options)
        assert drawn is None or not np.isnan(drawn.line_.get_xydata()).any()


def answers(case, rows=None):
    if (fit := attempt(case.fit, rows)) is None:
        return []
    predict, quantile, _, excess = risk_methods(fit, extrapolate=False)
    x = probes(case)[1::3]
    level = {"confidence": 0.9}
    found = [
        fit.design_effect_,
        predict(x, **level),
        quantile([0.3137, 0.9871], **level),
        excess(x, x[-1], **level),
    ]
    if hasattr(fit, "mu_"):
        found += [fit.mu_, fit.stderr_, fit.l_, fit.confidence_interval()]
        found.append((attempt(tailest.truncation_test, fit) or [-1, -1])[1])
    return np.concatenate([np.ravel(each) for each in found])


@for_cases(90, fit=0.5, truncation_test=0.6)
def test_what_should_not_matter_does_not(case):
    rows = case.rows()
    expected = answers(case)
    same = partial(assert_allclose, desired=expected, rtol=1e-5, atol=1e-9)
    if case.container != "array":
        same(answers(case.but(container="array")))
    if case.sampling != "serial":
        order = np.random.default_rng(0).permutation(case.size)
        same(answers(case, {name: field[order] for name, field in rows.items()}))
    if case.sampling == "survey":
        same(answers(case, rows | {"sample_weight": 37.3 * rows["sample_weight"]}))
    if case.sampling == "independent" and case.weights == "counts":
        counts = rows.pop("sample_weight").astype(int)
        same(
            answers(case, {name: field.repeat(counts) for name, field in rows.items()})
        )


def test_most_cases_fit_whichever_option_they_have():
    choice = random.Random(0).choice
    fitted = defaultdict(list)
    for seed in range(800):
        case = draw_case(lambda *options: choice(options), seed)
        is_fitted = attempt(case.fit) is not None
        for option in vars(case).items():
            fitted[option if option[0] != "seed" else "all"].append(is_fitted)
    shares = {option: np.mean(outcomes) for option, outcomes in fitted.items()}
    assert shares["all"] >= 0.8
    assert min(shares.values()) >= 0.45, shares
