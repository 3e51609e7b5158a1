"""With few groups, or a gap between thresholds, does an interval miss in silence?"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import runner
from simulation.groups import STORMS, few_storms, storm_quantiles
from simulation.incomplete import excess_layer
from simulation.measures.recording import LEVELS, interval_misses
from simulation.measures.tools import named_rng

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
)


class Experiment(NamedTuple):
    """A sampler of ``fit``'s arguments, its true quantiles, and a given window."""

    name: str
    draw: Callable
    truth: np.ndarray
    l: int | None


def cases():
    for name in STORMS:
        for n_storms, uneven in [(20, False), (50, False), (50, True)]:
            groups = "uneven groups" if uneven else "groups"
            yield Experiment(
                name=f"{n_storms} {groups}, {name}",
                draw=partial(few_storms, name=name, n_storms=n_storms, uneven=uneven),
                truth=storm_quantiles(name, LEVELS),
                l=300,
            )
    for limit, deductible in [(10, 12), (10, 30), (10, 1000), (100, 1e4), (1e9, 1e4)]:
        yield Experiment(
            name=f"limit {limit:g}, then {deductible:g}",
            draw=partial(excess_layer, limit=limit, deductible=deductible),
            truth=(1 - np.array(LEVELS)) ** (-1 / 1.5),
            l=None,
        )


def measure(case, seed):
    rows = case.draw(named_rng(case.name, seed))
    models = [
        TailRiskEstimator(),
        PlateauSearch(),
        HillEstimator(l=case.l),
        BoundedHillEstimator(l=case.l),
    ]
    return [
        {"case": case.name, "model": type(model).__name__}
        | interval_misses(model, rows, case.truth)
        for model in models
    ]


def main():
    args = runner.parser(__doc__, samples=300).parse_args()
    found = runner.run(measure, cases(), range(args.samples))
    rates = runner.means([row for rows in found for row in rows], ["model", "case"])
    runner.show(rates.sort_index(level=0, sort_remaining=False), percent=True)


if __name__ == "__main__":
    main()
