import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
# What each example must print, and the number of pictures that it saves.
EXPECTED = {
    "larger_than_memory.py": (
        r"100% Completed.*bytes +2\.(20|19).*seconds +(3\.00|2\.99)",
        1,
    ),
    "classify_by_tails.py": (r"kind of (7[5-9]|[89]\d)% of 37.*right for 62%", 1),
    "clustered_moves.py": (
        r"claim.*value at risk: \d+ \([2-8]\d\d to \d{4}\); truth 889",
        1,
    ),
    "avalanches.py": (
        r"10: mu = 1\.[45].*cutoff [12]\d\d .*90: mu = 1\.[45].*cutoff 1\d,\d\d\d ",
        1,
    ),
    "backtest_fires.py": (r"TailRiskEstimator: typically off by a factor of [12]\.", 1),
    "price_a_layer.py": (
        r"is 2459.*both: +2\d+ \((19|2[0-3])\d+ to (2[5-9]|3\d)\d+\)",
        1,
    ),
    "price_by_features.py": (
        r"TailRegressor: (0\.[7-9]|1\.[0-3])% of bills.*boosting: [2-9]\.\d% of bills",
        1,
    ),
    "follow_a_trend.py": (r"is 1\d\.\d\..*In year 25 it is 3\d\.\d \(truth 33\.9\)", 1),
    "many_series.py": (r"Dask gives the same numbers: True", 1),
    "paper.py": (r" 13 x\^3\.5 .* 1\.\d+ +-3\.\d+", 1),
    "pipeline.py": (r"t3 +4 +3\.\d+ +3\.\d+", 1),
    "quickstart.py": (
        r"mu +1\.7\d \(1\.\d\d to 1\.8\d\).*plateau found.*cutoff is \d{3},\d{3} .*"
        # The interval holds the largest of the 12,773 flares, which is 231,300.
        r"in 10,000 exceeds [23]\d\d,\d+ \(1\d\d,\d+ to [3-9]\d\d,",
        3,
    ),
    "risk_beyond_a_cut.py": (r"3% +4\.0e-05 +[3-5]\.\de-05", 1),
    "tied_data.py": (r"mu = 1\.953.*b = 0\.[78].*mu = 2\.336", 1),
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda p: p.name)
def test_example(path, tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    run = subprocess.run(
        [sys.executable, path], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert path.name + ":" not in run.stderr, "the example gave a warning"
    pattern, n_pictures = EXPECTED[path.name]
    assert re.search(pattern, run.stdout, re.DOTALL), run.stdout
    assert len(list(tmp_path.glob("figures/*.png"))) == n_pictures
