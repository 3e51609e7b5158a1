import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import zeta
from simulation.distributions import STANDARD, pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    HillPlotDisplay,
    PlateauDisplay,
    PlateauSearch,
    TailDisplay,
    hill_path,
)

each_display = pytest.mark.parametrize(
    "display", [HillPlotDisplay, PlateauDisplay, TailDisplay]
)


@pytest.fixture
def ax():
    return Figure().subplots()


@each_display
def test_draws_the_named_column_on_the_given_axes(rng, ax, display):
    frame = pd.DataFrame({"a": pareto(rng, 2000, 1), "b": pareto(rng, 2000, 3)})
    search = PlateauSearch().fit(frame)
    drawn = display.from_estimator(search, column="b", ax=ax)
    assert (drawn.ax_, drawn.figure_) == (ax, ax.figure)
    assert any(f"{search.mu_[1]:.3g}" in t.get_text() for t in ax.get_legend().texts)
    ax.figure.draw_without_rendering()
    with pytest.raises(ValueError, match=r"column must be.*'a', 'b'"):
        display.from_estimator(search, ax=ax)


@each_display
def test_missing_matplotlib_is_explained(rng, monkeypatch, display):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        display.from_estimator(PlateauSearch().fit(pareto(rng, 500, 1)))


@pytest.mark.parametrize("ties", ["ignore", "rounded", "discrete"])
def test_the_power_law_lies_on_the_thinned_data(rng, ax, ties):
    x = np.r_[np.zeros(10_000), STANDARD["cauchy"].draw(rng, 200_000)]
    x = x if ties == "ignore" else np.rint(x)
    fit = BoundedHillEstimator(xmin=10, xmax=200, ties=ties).fit(x)
    tail = TailDisplay.from_estimator(fit, ax=ax)
    assert len(tail.x) < 1000
    assert_allclose(tail.survival, (x >= tail.x[:, None]).mean(axis=1))
    observed = (x >= tail.law_x[:, None]).mean(axis=1)
    assert_allclose(tail.law_survival, observed, rtol=0.05)


@pytest.mark.parametrize("against", ["l", "L"])
def test_hill_plot_shows_both_paths(rng, ax, against):
    x = pareto(rng, 3000, 1.5)
    fit = BoundedHillEstimator(l=777, r=5).fit(x)
    plot = HillPlotDisplay.from_estimator(fit, against=against, ax=ax)
    assert_allclose(plot.bounded.mu, hill_path(x, r=5, l=plot.bounded.l).mu)
    assert_allclose(plot.hill.mu, hill_path(x, bounded=False, l=plot.hill.l).mu)
    assert_allclose(plot.hill_line_.get_xdata(), getattr(plot.hill, against))
    assert plot.bounded.mu[plot.bounded.l == 777] == pytest.approx(fit.mu_)


def test_the_map_marks_the_winner(rng, ax):
    search = PlateauSearch().fit(STANDARD["both_ends"].draw(rng, 5000))
    plot = PlateauDisplay.from_estimator(search, ax=ax)
    row, column = plot.picks[0]
    marked = plot.L[column], plot.R[row], plot.mu[row, column]
    assert marked == pytest.approx((search.L_, search.R_, search.mu_))
    with pytest.raises(TypeError, match="must be a PlateauSearch"):
        PlateauDisplay.from_estimator(HillEstimator().fit([1, 2, 5]))


@pytest.mark.parametrize("display", [TailDisplay, HillPlotDisplay])
def test_several_fits_share_the_axes(rng, ax, display):
    drawn = [
        display.from_estimator(
            HillEstimator().fit(scale * pareto(rng, n, alpha)), ax=ax, name=f"at {n}"
        )
        for scale, n, alpha in [(1, 300, 3), (1e5, 30_000, 0.8), (1e-3, 3000, 6)]
    ]
    assert len({plot.line_.get_color() for plot in drawn}) == 3
    legend = " ".join(text.get_text() for text in ax.get_legend().texts)
    left, right = ax.get_xlim()
    bottom, top = ax.get_ylim()
    for plot in drawn:
        x, y = plot.line_.get_data()
        assert left <= x.min() < x.max() <= right
        assert bottom <= y[-1] <= top
        assert f"{plot.name}:" in legend


@pytest.mark.parametrize("display", [TailDisplay, HillPlotDisplay])
def test_style_keywords(rng, ax, display):
    fit = HillEstimator().fit(pareto(rng, 500, 1))
    line = display.from_estimator(fit, ax=ax, c="red", lw=4, label="mine").line_
    assert (line.get_color(), line.get_lw(), line.get_label()) == ("red", 4, "mine")


@pytest.mark.filterwarnings("ignore:The rounding is so coarse")
@pytest.mark.parametrize("ties", ["rounded", "discrete"])
def test_the_density_of_counts_is_their_probability(rng, ax, ties):
    fit = HillEstimator(xmin=5, ties=ties).fit(rng.zipf(2.5, 1_000_000))
    plot = TailDisplay.from_estimator(fit, kind="density", ax=ax)
    assert plot.x[:2] == pytest.approx([1, 2])
    filled = plot.x < 100
    assert_allclose(plot.density[filled], plot.x[filled] ** -2.5 / zeta(2.5), rtol=0.1)
    assert_allclose(
        plot.law_density[:9], stats.zipf.pmf(plot.law_x[:9], 2.5), rtol=0.05
    )


@pytest.mark.filterwarnings("ignore:The rounding is so coarse")
@pytest.mark.parametrize("digits", [1, 9])
def test_the_density_of_measurements(rng, ax, digits):
    x = 10 ** np.round(np.log10(pareto(rng, 300_000, 1)), digits)
    fit = HillEstimator(xmin=2, ties="rounded").fit(np.r_[x, 0 * x])
    plot = TailDisplay.from_estimator(fit, kind="density", ax=ax)
    filled = (plot.x > 1.5) & (plot.x < 100)
    assert_allclose(plot.density[filled], plot.x[filled] ** -2 / 2, rtol=0.1)
    assert_allclose(plot.law_density, plot.law_x**-2 / 2, rtol=0.1)
    with pytest.raises(ValueError, match="kind must be one of"):
        TailDisplay.from_estimator(fit, kind="pdf", ax=ax)


@pytest.mark.parametrize("endpoints", ["half", "upper"])
def test_the_fit_lies_on_its_hill_curve(rng, ax, endpoints):
    x = pareto(rng, 500, 1.5)
    fit = PlateauSearch(HillEstimator(endpoints=endpoints), l_grid=[40]).fit(x)
    plot = HillPlotDisplay.from_estimator(fit, against="L", ax=ax)
    assert plot.hill.mu[plot.hill.L == fit.L_] == pytest.approx(fit.mu_)


def test_the_maps_ticks_are_round_numbers(rng, ax):
    PlateauDisplay.from_estimator(PlateauSearch().fit(pareto(rng, 5000, 1)), ax=ax)
    *numbers, last = (label.get_text() for label in ax.get_yticklabels())
    assert last == "unbounded"
    assert len(numbers) > 2
    assert {number.strip("0,") for number in numbers} <= {"1", "2", "5"}


@pytest.mark.parametrize("r", [0, 1])
def test_the_power_law_is_continued_with_predicts_band(rng, ax, r):
    fit = BoundedHillEstimator(l=200, r=r).fit(pareto(rng, 1000, 2))
    plot = TailDisplay.from_estimator(fit, ax=ax, extend_to=500, extrapolate=True)
    expected = fit.predict(plot.law_x, extrapolate=True, confidence=0.95)
    assert_allclose([plot.law_survival, *plot.band], expected, rtol=1e-3)
    assert ax.get_xlim()[1] > plot.law_x[-1] == pytest.approx(500)
    assert plot.band_ in ax.collections
    with pytest.raises(ValueError, match="are for kind='survival'"):
        TailDisplay.from_estimator(fit, ax=ax, kind="density", extend_to=500)


@pytest.mark.filterwarnings("ignore:.*does not follow")
@pytest.mark.parametrize("confidence", [None, 0.9])
def test_the_power_law_is_straight_on_heaped_data(rng, ax, confidence):
    m = np.log10(pareto(rng, 20_000, 1))
    x = 10 ** np.where(rng.random(20_000) < 0.7, m.round(1), m.round(2))
    fit = HillEstimator(xmin=10**0.25, ties="rounded").fit(x)
    plot = TailDisplay.from_estimator(fit, ax=ax, confidence=confidence)
    slopes = np.diff(np.log(plot.law_survival)) / np.diff(np.log(plot.law_x))
    assert_allclose(slopes, -fit.alpha_, rtol=1e-6)
