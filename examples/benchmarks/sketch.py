"""Is a sketch as good as the data, how fast is it made, and how small is it?"""

import pickle
import resource
from functools import partial
from time import perf_counter

import dask.array as da
import numpy as np
import runner
from dask.distributed import Client, LocalCluster
from simulation.distributions import STANDARD, pareto
from simulation.measures.tools import named_rng

from tailest import PlateauSearch, TailSketch, goodness_of_fit


def distance(name, seed):
    """Return the gap between the two searches, in standard errors."""
    x = STANDARD[name].draw(named_rng(name, seed), 10**6)
    whole = PlateauSearch().fit(x)
    sketched = PlateauSearch().fit(TailSketch().update(x))
    return abs(sketched.mu_ - whole.mu_) / whole.stderr_


def agreement(n_samples):
    distances = runner.run(distance, STANDARD, range(n_samples))
    near = np.reshape(distances, (len(STANDARD), -1)) <= 0.5
    print(f"within half a standard error: {near.mean():.1%}")
    print(
        *(f"{name} {row.mean():.0%}" for name, row in zip(STANDARD, near, strict=True))
    )


def speed_and_size():
    for n in (10**6, 10**7):
        x = pareto(np.random.default_rng(0), n, 1.5)
        own = runner.seconds(lambda x=x: TailSketch().update(x), 5)
        sort = runner.seconds(partial(np.sort, x), 5)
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
        rate = n / (perf_counter() - start)
        peak = max(client.run(peak_megabytes).values())
    search = PlateauSearch().fit(sketch)
    print(
        f"{n:.0e} values, {n_workers} worker(s): {rate / 1e6:.1f} million a second, "
        f"at most {peak:.0f} MB each; mu = {search.mu_:.5f} +- {search.stderr_:.5f}"
    )


def rejects(seed, name, n):
    rng = np.random.default_rng([seed, 6])
    search = PlateauSearch().fit(STANDARD[name].draw(rng, n))
    return goodness_of_fit(search, n_resamples=19, random_state=rng).pvalue <= 0.05


def bootstrap(n_samples):
    for n in (10**4, 10**6):
        search = PlateauSearch().fit(pareto(np.random.default_rng(0), n, 1.5))
        test = partial(goodness_of_fit, search, random_state=0)
        print(f"goodness_of_fit on {n:.0e} points: {runner.seconds(test, 1):.1f} s")
    for name in ("pareto", "splice"):
        rejected = runner.run(rejects, range(n_samples), name=name, n=10**6)
        print(f"{name}, 1e6 points: {np.mean(rejected):.1%} rejected")


def main():
    parser = runner.parser(__doc__, samples=20)
    parser.add_argument("part", choices=["agreement", "speed", "bootstrap", "dask"])
    parser.add_argument("--values", type=float, default=4e9)
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    if args.part == "agreement":
        agreement(args.samples)
    elif args.part == "speed":
        speed_and_size()
    elif args.part == "bootstrap":
        bootstrap(args.samples)
    else:
        through_dask(int(args.values), args.workers)


if __name__ == "__main__":
    main()
