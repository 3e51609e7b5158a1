"""A table gives the same regression from any library, and as a spreadsheet saves it."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from attempts import for_examples
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tailest import TailRegressor

pytestmark = [
    pytest.mark.filterwarnings("ignore:The risk is understated where"),
    # scikit-learn 1.6 sees no names in an Arrow table, and says so if libraries differ.
    pytest.mark.filterwarnings("ignore:X .*feature names, but TailRegressor was fit"),
]
LIBRARIES = [pd.DataFrame, pl.DataFrame, pa.table]
SWAP_MARKS = str.maketrans(".,", ",.")
FORMS_OF_NUMBERS = [
    str,
    "£{:,.2f}".format,
    lambda x: f" {x:,.2f}€".translate(SWAP_MARKS),
    "{:.0%}".format,
    "{:.8E}".format,
]
FORMS_OF_DATES = [str, "{:%Y-%m-%d 00:00}".format]
N = 200


@st.composite
def tables(draw):
    """Draw a clean table, its targets, and two spoilt copies of the table."""

    def choose(*options):
        return draw(st.sampled_from(options))

    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = rng.normal(size=N)
    start = datetime.date(2015, 6, 1)
    clean = {
        # Quarters are exact in any notation.
        "size": (np.rint(choose(40, 4000) * size) / 4).tolist(),
        "day": [start + datetime.timedelta(int(i)) for i in rng.integers(0, 900, N)],
        "kind": rng.choice(["car", "van", "bus"], N).tolist(),
        "flag": (rng.random(N) < 0.5).tolist(),
    }
    if name := choose(None, "size", "day"):
        clean[name][7] = None

    def spoilt():
        copy, gap = dict(clean), choose(None, "", "?", "-", "#N/A")
        for name, forms in [("size", FORMS_OF_NUMBERS), ("day", FORMS_OF_DATES)]:
            if form := choose(None, *forms):
                copy[name] = [gap if x is None else form(x) for x in clean[name]]
        return choose(*LIBRARIES)(copy)

    y = np.exp(size) * (1 + rng.pareto(3, N))
    return pd.DataFrame(clean), y, spoilt(), spoilt()


@for_examples(tables(), 20)
def test_a_spoilt_table_gives_the_clean_ones_answers(case):
    clean, y, fitted_to, asked_about = case
    model = TailRegressor(cv=2, random_state=0)
    expected = model.fit(clean, y).predict(clean)
    assert_allclose(model.fit(fitted_to, y).predict(asked_about), expected, rtol=1e-6)
