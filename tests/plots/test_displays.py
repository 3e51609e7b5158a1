import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scenarios import STANDARD, pareto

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
def test_the_law_lies_on_the_thinned_data(rng, ax, ties):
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
    assert_allclose(ax.lines[0].get_xdata(), getattr(plot.hill, against))
    assert plot.bounded.mu[plot.bounded.l == 777] == pytest.approx(fit.mu_)


def test_the_map_marks_the_winner(rng, ax):
    search = PlateauSearch().fit(STANDARD["both_ends"].draw(rng, 5000))
    plot = PlateauDisplay.from_estimator(search, ax=ax)
    row, column = plot.picks[0]
    marked = plot.L[column], plot.R[row], plot.mu[row, column]
    assert marked == pytest.approx((search.L_, search.R_, search.mu_))
    with pytest.raises(TypeError, match="must be a PlateauSearch"):
        PlateauDisplay.from_estimator(HillEstimator().fit([1, 2, 5]))
