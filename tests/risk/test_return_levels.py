import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from simulation.distributions import pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailDisplay,
    TailRiskEstimator,
)

LEVEL = {"confidence": 0.95}
MODELS = [HillEstimator, BoundedHillEstimator, PlateauSearch, TailRiskEstimator]


@pytest.mark.parametrize("model", MODELS)
def test_a_return_level_is_a_quantile(rng, model):
    fit = model().fit(pareto(rng, 10_000, 2))
    found = fit.return_level([1, 10], rate=12, **LEVEL)
    assert_allclose(found, fit.quantile([11 / 12, 119 / 120], **LEVEL))
    assert fit.return_level(100) == pytest.approx(10, rel=0.1)


def test_a_power_law_can_be_continued(rng):
    x = pareto(rng, 10_000, 2)
    fit = BoundedHillEstimator(xmax=5).fit(x[x < 5])
    assert fit.return_level(400, extrapolate=True) == pytest.approx(20, rel=0.15)


def test_each_column_may_have_its_own_rate(rng):
    x = pareto(rng, 1000, 2)
    fit = TailRiskEstimator().fit(pd.DataFrame({"a": x, "b": x}))
    found = fit.return_level([10, 40], rate={"b": 4, "a": 1})
    assert found.shape == (2, 2)
    assert found[0, 1] == found[1, 0]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("period", "rate", "message"),
    [
        (0.5, 1, "period must be at least the time that one row covers.*got 0.5"),
        ([10, 2], 0.25, r"1 / rate = 4, got 2\."),
        (np.nan, 1, "period must be"),
        (10, 0, "rate must be the number of rows"),
        (10, np.inf, "rate must be the number of rows"),
        (10, "daily", "rate must be the number of rows"),
    ],
)
def test_bad_periods_and_rates_are_explained(rng, model, period, rate, message):
    fit = model().fit(pareto(rng, 1000, 2))
    with pytest.raises((ValueError, TypeError), match=message):
        fit.return_level(period, rate=rate)


def test_the_hundred_year_flood_from_annual_maxima(rng):
    distribution = stats.genextreme(-0.1, 300, 80)
    fit = TailRiskEstimator().fit(distribution.rvs((60, 200), random_state=rng))
    value, low, high = fit.return_level(100, **LEVEL)
    assert np.median(value) == pytest.approx(distribution.isf(0.01), rel=0.1)
    assert (
        np.mean((low < distribution.isf(0.01)) & (distribution.isf(0.01) < high))
        >= 0.95
    )


@pytest.mark.parametrize("model", [HillEstimator, TailRiskEstimator])
def test_the_plot_shows_the_return_levels_and_the_observations(rng, model):
    x = pareto(rng, 240, 4)
    ax = Figure().subplots()
    fit = model().fit(x)
    plot = TailDisplay.from_estimator(fit, kind="return_level", rate=12, ax=ax)
    periods, levels = (part[1:] for part in plot.line_.get_data())
    found = [levels, *(limit[1:] for limit in plot.band)]
    assert_allclose(found, fit.return_level(periods, rate=12, **LEVEL))
    assert periods[-1] == pytest.approx(200)
    assert_allclose(plot.points_.get_xydata()[-1], [241 / 12, x.max()])
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "linear")
    assert plot.band_ in ax.collections

    options = {"kind": "return_level", "rate": 12, "extend_to": 500, "ax": ax}
    longer = TailDisplay.from_estimator(fit, **options)
    assert longer.line_.get_xdata()[-1] == pytest.approx(500)
    with pytest.raises(ValueError, match="rate is for kind='return_level'"):
        TailDisplay.from_estimator(fit, rate=12, ax=ax)


@pytest.mark.parametrize("kind", ["survival", "return_level"])
@pytest.mark.parametrize(
    "distribution", [stats.gamma(0.7), stats.norm(50, 5), stats.pareto(0.8)]
)
def test_the_band_leaves_the_data_much_of_the_plot(rng, kind, distribution):
    fit = TailRiskEstimator().fit(distribution.rvs(5000, rng))
    ax = Figure().subplots()
    points = TailDisplay.from_estimator(fit, kind=kind, ax=ax).points_.get_xydata()
    ax.autoscale_view()
    in_axes = (ax.transData - ax.transAxes).transform(points)
    assert np.ptp(in_axes, axis=0).min() > 0.4


@pytest.mark.parametrize(("years", "first_period"), [(40, 1), (2, 0.2)])
def test_a_plot_of_daily_rows_leaves_out_the_ordinary_days(rng, years, first_period):
    x = rng.gamma(2, size=365 * years)
    fit = TailRiskEstimator().fit(x)
    ax = Figure().subplots()
    plot = TailDisplay.from_estimator(fit, kind="return_level", rate=365, ax=ax)
    assert first_period / 2 < ax.get_xlim()[0] < first_period
    assert ax.get_ylim()[0] > np.quantile(x, 0.9)
    assert not same_color(plot.points_.get_color(), plot.line_.get_color())
