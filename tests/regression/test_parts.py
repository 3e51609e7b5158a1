"""The regression's mathematics, against SciPy's distributions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.special import logit

from tailest._data.reading import RawColumn
from tailest._regression.conditional import (
    ConditionalCurves,
    LocationScale,
    Stretch,
    TailThreshold,
)
from tailest._regression.hazard_curve import HAZARDS, HazardCurve
from tailest._regression.heaps import Heaps, masses_of
from tailest._regression.link import Link
from tailest._regression.link_choice import _histogram_log_likelihood

LOGARITHM = Link(origin=0, low=1e-9, high=np.inf)
Q = np.array([0.81, 0.9, 0.99, 0.9999])


def curves_of(baseline, link=LOGARITHM, centre=0.0, scale=1.0, **others):
    """Return one row, whose ``g(y)`` has this scale about ``g(1)``, and this shift."""
    t = np.r_[0, HAZARDS]
    one = float(link.of(1.0))
    fields = {
        "baseline": HazardCurve(t, baseline.isf(np.exp(-t)), origin=0),
        "heaps": Heaps.none(),
        "location_scale": LocationScale.around(
            link, np.array([one + centre]), np.array([scale]), (one, 1)
        ),
        "stretches": [],
        "masses": np.ones((1, 1)),
    }
    return ConditionalCurves(**fields | others)


def assert_follows(curves, truth):
    assert_allclose(curves.quantile(Q), truth.ppf(Q), rtol=2e-3)
    assert_allclose(curves.survival(truth.ppf(Q)), 1 - Q, rtol=5e-3)


def test_a_curve_goes_on_as_a_power_law_and_keeps_its_ties():
    curve = HazardCurve(np.array([0, 1, 2, 3.0]), np.array([1, 2, 2, 4.0]), origin=0)
    assert_allclose(curve.value_at(np.array([0.5, 1.5, 5])), [1.5, 2, 16])
    x = np.array([0, 1.5, 2, 16])
    assert_allclose(curve.hazard_at(x), [0, 0.5, 2, 5])


def test_a_link_is_the_integral_of_one_over_its_unit():
    link = Link(origin=-1, low=0.5, high=20)
    y = np.array([-7, -0.75, 3, 19, 400.0])
    integrals = [
        integrate.quad(lambda v: 1 / np.clip(v + 1, 0.5, 20), -0.5, each)[0]
        for each in y
    ]
    assert_allclose(link.of(y), integrals, rtol=1e-6)
    assert_allclose(link.inverse(link.of(y)), y)


def test_the_logarithm_turns_one_lognormal_into_another():
    curves = curves_of(stats.lognorm(0.5), centre=2, scale=1.5)
    assert_follows(curves, stats.lognorm(0.75, scale=np.exp(2)))


def test_a_line_shifts_and_stretches():
    curves = curves_of(stats.lomax(3), Link(0, 1, 1), centre=10, scale=4)
    assert_follows(curves, stats.lomax(3, loc=7, scale=4))


def test_the_heaviness_divides_a_power_laws_alpha():
    stretch = Stretch(TailThreshold(m=0, u=5 ** (1 / 3)), heaviness=np.array([1.5]))
    curves = curves_of(stats.pareto(3), stretches=[stretch])
    assert_follows(curves, stats.pareto(2, scale=5 ** (1 / 3 - 1 / 2)))
    assert curves.last_xi == pytest.approx(1 / 2, rel=0.01)


def test_two_stretches_give_a_broken_power_law():
    # The baseline is 1 / p. Its exponent is halved above 2, and again above 10.
    stretches = [Stretch(TailThreshold(m=0, u=u), np.array([2.0])) for u in (2, 10)]
    curves = curves_of(stats.pareto(1), stretches=stretches)
    p, x = np.array([1 / 4, 1 / 10, 1 / 20]), np.array([8, 50, 800.0])
    assert_allclose(curves.quantile(1 - p), x, rtol=0.01)
    assert_allclose(curves.survival(x), p, rtol=0.01)
    assert curves.last_xi == pytest.approx(4, rel=0.01)


def test_a_row_that_is_off_the_lowest_heap_lies_above_it():
    heaps = Heaps(values=np.ones(1), floor=1.5)
    curves = curves_of(
        stats.lognorm(1), centre=-1, heaps=heaps, masses=np.array([[0.75], [0.25]])
    )
    moved = stats.lognorm(1, scale=np.exp(-1))
    x = np.array([1.5, 2, 10])
    expected = 0.25 * moved.sf(x) / moved.sf(1.5)
    assert_allclose(curves.survival(x), expected, rtol=0.01)
    assert_allclose(curves.quantile(1 - expected[1:]), x[1:], rtol=0.01)


def test_heaps_are_mixed_with_the_rest():
    heaps = Heaps(values=np.array([0, 4.0]), floor=0.5)
    masses = masses_of(logit([[0.325], [0.25 / 0.325]]))
    curves = curves_of(stats.pareto(2), heaps=heaps, masses=masses)
    x = np.array([-1, 0, 2, 4, 10.0])
    expected = 0.25 * stats.pareto(2).sf(x) + 0.675 * (x < 0) + 0.075 * (x < 4)
    assert_allclose(curves.survival(x), expected, rtol=5e-3)
    found = curves.quantile(1 - np.array([0.5, 0.1375, 0.05, 0.0025]))
    assert_allclose(found, [0, 2, 4, 10], rtol=2e-3)
    mean = curves.layer_mean(np.zeros(1), np.array([np.inf]))
    assert mean == pytest.approx(0.25 * 2 + 0.075 * 4, rel=0.01)


def test_a_heap_is_told_from_rounding(rng):
    y = 1 + rng.lognormal(2, 0.5, 2000)
    draw = rng.random(2000)

    def heaps(values):
        return Heaps.of(RawColumn(values), 20).values

    assert_array_equal(heaps(np.select([draw < 0.3, draw < 0.4], [0, 12], y)), [0, 12])
    assert_array_equal(heaps(np.rint(y)), [])


def test_the_histogram_gives_the_likelihood_of_censored_rows(rng):
    x = rng.exponential(2, 40_000)
    is_event = x < 3
    found = _histogram_log_likelihood(np.minimum(x, 3), is_event, np.ones(len(x)))
    truth = stats.expon(scale=2)
    expected = np.where(is_event, truth.logpdf(x), truth.logsf(3)).sum()
    # It leaves out a term of -1 for each event.
    assert found - is_event.sum() == pytest.approx(expected, rel=2e-3)
