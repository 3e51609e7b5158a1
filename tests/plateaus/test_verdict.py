import re

import numpy as np
import pytest
from scenarios import from_density

from tailest import PlateauSearch


@pytest.mark.filterwarnings("ignore:.*No convincing")
def test_the_verdict_is_on_the_window_returned(rng):
    search = PlateauSearch().fit(np.abs(rng.standard_t(3, (120, 100))))
    found, winners = search.plateau_found_, np.unique(search.plateaus_.column, True)[1]
    assert found.any()
    assert search.n_window_[found].min() >= 30
    assert search.plateaus_.instability[winners][found].max() <= 5


def test_the_warning_gives_the_cut_for_each_regime(rng):
    x = from_density(lambda x: np.minimum(x**-1.5, 1e3 * x**-3.0), 1, 1e6)(rng, 50_000)
    with pytest.warns(UserWarning, match="two regimes") as caught:
        search = PlateauSearch().fit(x)
    assert "two regimes" in search.summary()["claim"][0]
    cuts = dict(re.findall(r"(xm..)=([\d.]+\d)", str(caught[0].message)))
    for name, mu in [("xmax", 1.5), ("xmin", 3)]:
        search = PlateauSearch().set_params(**{f"estimator__{name}": float(cuts[name])})
        assert search.fit(x).mu_ == pytest.approx(mu, abs=0.15)


def test_much_data_above_a_narrow_window_is_pointed_out(published):
    """Clauset et al. (2009) give 2.336 for the web links' tail."""
    degree, count = published("weblinks.hist", skiprows=1, unpack=True)
    with pytest.warns(UserWarning) as caught:
        PlateauSearch().fit(degree, sample_weight=count)
    assert any("upper has mu = 2.3" in str(each.message) for each in caught)
