"""How fast is TailTransformer on many series, beside a plain loop?"""

from functools import partial

import numpy as np
import runner

from tailest import PlateauSearch, TailTransformer


def fits(X):
    return [PlateauSearch().fit(x).mu_ for x in X]


def fits_with_intervals(X):
    return [PlateauSearch().fit(x).confidence_interval() for x in X]


def main():
    n_series = runner.parser(__doc__, samples=10_000).parse_args().samples
    X = 1 + np.random.default_rng(0).pareto(1.5, (n_series, 500))
    tasks = {
        "a loop of fits": fits,
        "a loop of fits with their intervals": fits_with_intervals,
        "TailTransformer": TailTransformer().fit_transform,
        "TailTransformer, n_jobs=2": TailTransformer(n_jobs=2).fit_transform,
    }
    for name, task in tasks.items():
        print(f"{name}: {runner.seconds(partial(task, X), 1):.1f} s", flush=True)
    # Tracing is slow, so it gets a tenth of the series. That overstates the ratio.
    part = X[: n_series // 10]
    memory = runner.peak_bytes(partial(TailTransformer().fit_transform, part))
    print(f"Peak memory: {memory / part.nbytes:.2f} x the input's")


if __name__ == "__main__":
    runner.quietly(main)
