"""Is a sketch as good as the data, how fast is it made, and how small is it?"""

import argparse
import pickle
import resource
import warnings
from functools import partial
from time import perf_counter

import dask.array as da
import numpy as np
from dask.distributed import Client, LocalCluster
from joblib import Parallel, delayed
from scenarios import STANDARD, pareto
from speed import seconds

from tailest import PlateauSearch, TailSketch, goodness_of_fit


def distance(name, seed):
    """Return the gap between the two searches, in standard errors."""
    warnings.simplefilter("ignore")
    x = STANDARD[name].draw(np.random.default_rng([seed, *name.encode()]), 10**6)
    whole, sketched = (
        PlateauSearch().fit(x),
        PlateauSearch().fit(TailSketch().update(x)),
    )
    return abs(sketched.mu_ - whole.mu_) / whole.stderr_


def agreement(n_samples):
    tasks = (delayed(distance)(name, s) for name in STANDARD for s in range(n_samples))
    near = np.reshape(Parallel(n_jobs=-1)(tasks), (len(STANDARD), -1)) <= 0.5
    print(f"within half a standard error: {near.mean():.1%}")
    print(
        *(f"{name} {row.mean():.0%}" for name, row in zip(STANDARD, near, strict=True))
    )


def speed_and_size():
    for n in (10**6, 10**7):
        x = pareto(np.random.default_rng(0), n, 1.5)
        own = seconds(lambda x=x: TailSketch().update(x), 5)
        sort = seconds(partial(np.sort, x), 5)
        print(f"{n:.0e} values: {own:.3f} s, {own / sort:.2f} x np.sort")
    size = len(pickle.dumps(PlateauSearch().fit(TailSketch().update(x))))
    print(f"a search of that sketch pickles to {size / 1e6:.2f} MB")


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def through_dask(n, n_workers):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=n_workers, **options) as cluster,
        Client(cluster) as client,
    ):
        x = 1 + da.random.default_rng(0).pareto(1.5, n, chunks=5 * 10**6)
        start = perf_counter()
        sketch = TailSketch.from_dask(x)
        rate, peak = (
            n / (perf_counter() - start),
            max(client.run(peak_megabytes).values()),
        )
    search = PlateauSearch().fit(sketch)
    print(
        f"{n:.0e} values, {n_workers} worker(s): {rate / 1e6:.1f} million a second, "
        f"at most {peak:.0f} MB each; mu = {search.mu_:.5f} +- {search.stderr_:.5f}"
    )


def rejects(name, n, seed):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, 6])
    search = PlateauSearch().fit(STANDARD[name].draw(rng, n))
    return goodness_of_fit(search, n_resamples=19, random_state=rng).pvalue <= 0.05


def bootstrap(n_samples):
    for n in (10**4, 10**6):
        search = PlateauSearch().fit(pareto(np.random.default_rng(0), n, 1.5))
        test = partial(goodness_of_fit, search, random_state=0)
        print(f"goodness_of_fit on {n:.0e} points: {seconds(test, 1):.1f} s")
    for name in ("pareto", "splice"):
        tasks = (delayed(rejects)(name, 10**6, seed) for seed in range(n_samples))
        print(f"{name}, 1e6 points: {np.mean(Parallel(n_jobs=-1)(tasks)):.1%} rejected")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["agreement", "speed", "bootstrap", "dask"])
    parser.add_argument("--samples", type=int, default=20)
    parser.add_argument("--values", type=float, default=4e9)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    {
        "agreement": partial(agreement, args.samples),
        "speed": speed_and_size,
        "bootstrap": partial(bootstrap, args.samples),
        "dask": partial(through_dask, int(args.values), args.workers),
    }[args.part]()


if __name__ == "__main__":
    main()
