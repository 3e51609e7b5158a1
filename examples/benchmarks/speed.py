"""Time and peak memory beside np.sort, and time beside the peers, in one run."""

import tracemalloc
from functools import partial
from time import perf_counter

import numpy as np
from peers import with_igraph, with_powerlaw, with_tailestim

from tailest import BoundedHillEstimator, PlateauSearch, goodness_of_fit, hill_path


def seconds(call, repeats=7):
    """Return the best of several runs, which is the least disturbed one."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    return min(times)


def peak_bytes(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def beside_sort(name, function, x):
    own, sort = seconds(partial(function, x)), seconds(partial(np.sort, x, axis=0))
    memory = peak_bytes(partial(function, x)) / x.nbytes
    print(
        f"{name} on {x.shape}: {1e3 * own:.1f} ms, {own / sort:.2f} x np.sort, "
        f"{memory:.2f} x the input's memory"
    )


def many_levels(rng):
    x, q = np.abs(rng.standard_t(3, 10**5)), np.linspace(0.001, 0.999, 1000)
    for model in (PlateauSearch(), BoundedHillEstimator(l=1000, r=0)):
        fit = model.fit(x)
        quantiles, shortfalls = (
            seconds(partial(method, q, confidence=0.95))
            for method in (fit.quantile, fit.expected_shortfall)
        )
        print(
            f"1,000 levels with intervals on 1e5 rows, {type(fit).__name__}: quantiles "
            f"{1e3 * quantiles:.1f} ms, shortfalls {shortfalls / quantiles:.1f} x that"
        )


def main():
    rng = np.random.default_rng(0)
    many_levels(rng)
    for n in (10**6, 10**7):
        x = 1 + rng.pareto(1.5, n)
        beside_sort("fit", BoundedHillEstimator().fit, x)
        beside_sort("PlateauSearch", PlateauSearch().fit, x)
    beside_sort("hill_path", hill_path, x[: 10**6])
    beside_sort("fit", BoundedHillEstimator().fit, 1 + rng.pareto(1.5, (2500, 2000)))

    x = np.abs(rng.standard_t(3, 10_000))
    search = PlateauSearch()
    own = seconds(partial(search.fit, x), 50)
    print(f"PlateauSearch on {x.shape}: {1e3 * own:.2f} ms")
    for name, fit, repeats in [
        ("np.sort", np.sort, 7),
        ("igraph", with_igraph, 15),
        ("tailestim", with_tailestim, 3),
        ("powerlaw", with_powerlaw, 2),
    ]:
        # igraph always adds a p-value. Its one resample is a second fit.
        # The two take turns, as a shared machine's speed drifts.
        turns = [
            (seconds(partial(search.fit, x), 10), seconds(partial(fit, x), 1))
            for _ in range(repeats)
        ]
        own, peer = np.min(turns, axis=0) / [1, 2 if name == "igraph" else 1]
        print(f"  {name}: {1e3 * peer:.2f} ms, {peer / own:.4g} x PlateauSearch")

    for n_jobs in (1, 2):
        test = partial(goodness_of_fit, search, random_state=0, n_jobs=n_jobs)
        print(f"goodness_of_fit, n_jobs={n_jobs}: {seconds(test, 3):.2f} s")


if __name__ == "__main__":
    main()
