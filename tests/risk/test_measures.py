import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad
from simulation.distributions import pareto, power_law

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(rests on the upper|Ties shift|The power law gives)"
)


@pytest.fixture(params=["ignore", "rounded", "discrete"])
def counts(rng, request):
    return np.r_[np.rint(4 * rng.pareto(2, 3000))], request.param


@pytest.mark.parametrize("r", [0, 1, 15])
@pytest.mark.parametrize("extrapolate", [False, True])
def test_a_premium_is_the_integral_of_predict(counts, r, extrapolate):
    x, ties = counts
    fit = BoundedHillEstimator(l=300, r=r, ties=ties).fit(x)
    for retention, limit in [(0, 3), (2, 30), (12.5, 4), (20, 400)]:
        # Every step of the curve lies on an edge of this grid.
        middles = np.arange(retention, retention + limit, 1 / 64) + 1 / 128
        integral = fit.predict(middles, extrapolate).sum() / 64
        premium = fit.expected_excess(retention, limit, extrapolate)
        assert premium == pytest.approx(
            integral, rel=2e-3 if ties == "rounded" else 1e-5
        )


def test_a_layer_without_a_limit(counts):
    x, ties = counts
    fit = HillEstimator(l=300, ties=ties).fit(x)
    assert fit.expected_excess(30) == pytest.approx(fit.expected_excess(30, 1e20))
    assert fit.expected_excess(0, 5) == pytest.approx(np.minimum(x, 5).mean())


def test_the_unbounded_tail_has_the_textbook_formulas(rng):
    """These are ReIns's ExcessPareto and the mean excess, with our tail share."""
    fit = HillEstimator(l=96, endpoints="upper").fit(pareto(rng, 371, 3))
    share = 96 / 371
    a = fit.alpha_
    L = fit.L_

    def stop_loss(u):
        return share * (u / L) ** -a * u / (a - 1)

    assert_allclose(fit.expected_excess([2, 5]), stop_loss(np.array([2, 5])))
    assert_allclose(fit.expected_excess(2, 3), stop_loss(2) - stop_loss(5))
    assert_allclose(fit.expected_shortfall(0.99), fit.quantile(0.99) * a / (a - 1))


@pytest.mark.parametrize("mu", [-1, 1, 2, 3])
def test_shortfall_is_the_mean_of_the_quantiles(rng, mu):
    fit = BoundedHillEstimator(xmin=1, xmax=9).fit(power_law(mu, 1, 9)(rng, 500))
    expected = quad(fit.quantile, 0.9, 1)[0] / 0.1
    assert fit.expected_shortfall([0.9, 1]) == pytest.approx([expected, 9])


def test_shortfall_outside_the_window_is_the_datas(rng):
    x = pareto(rng, 1000, 1.5)
    fit = BoundedHillEstimator(l=500, r=101).fit(x)
    assert fit.expected_shortfall(0.95) == pytest.approx(np.sort(x)[-50:].mean())


def test_an_infinite_mean_is_explained(rng):
    fit = HillEstimator().fit(pareto(rng, 1000, 0.8))
    for call in (fit.expected_shortfall, fit.expected_excess):
        with pytest.warns(UserWarning, match="mean is infinite.*not above 2"):
            assert call(0.9, confidence=0.95) == (np.inf, np.inf, np.inf)
    distribution = stats.pareto(fit.alpha_, scale=fit.L_)
    assert fit.expected_excess(2, 8) == pytest.approx(quad(distribution.sf, 2, 10)[0])


@pytest.mark.parametrize("confidence", [None, 0.9])
def test_shapes(rng, confidence):
    X = pareto(rng, (500, 3), 3)
    for fit, shape in [
        (PlateauSearch().fit(X), (3,)),
        (HillEstimator().fit(X[:, 0]), ()),
    ]:
        lead = () if confidence is None else (3,)
        for call in (fit.quantile, fit.expected_shortfall, fit.expected_excess):
            assert np.shape(call(0.9, confidence=confidence)) == (*lead, *shape)
            assert np.shape(call([0.5, 0.9], confidence=confidence)) == (
                *lead,
                2,
                *shape,
            )
    assert np.isnan(
        np.transpose(fit.predict([2, np.nan], confidence=confidence))[1]
    ).all()


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("predict", {"X": 2, "confidence": 95}, "confidence must be.*got 95"),
        ("quantile", {"q": 0.5, "confidence": True}, "confidence must be"),
        ("expected_shortfall", {"q": 99}, "q must be between"),
        ("expected_excess", {"retention": -1}, "retention must be.*got -1"),
        ("expected_excess", {"retention": np.nan}, "retention must be"),
        ("expected_excess", {"retention": 1, "limit": 0}, "limit must be positive"),
        ("expected_excess", {"retention": [1, 2], "limit": [1, 2, 3]}, "limit has"),
    ],
)
def test_bad_arguments(method, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        getattr(HillEstimator().fit([1, 2, 5]), method)(**arguments)


def test_many_layers_at_once_are_the_datas_own_payments(rng):
    x = pareto(rng, 3000, 0.2)
    fit = BoundedHillEstimator(l=20, r=10).fit(x)
    retention = np.sort(x)[[5, 900, 2000, 2900]] * 1.001
    limit = [1e-9, 3, 10, 1e-3]
    paid = np.clip(x[:, None] - retention, 0, limit).mean(axis=0)
    assert_allclose(fit.expected_excess(retention, limit), paid, rtol=1e-4)
