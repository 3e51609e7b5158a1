"""How fast is scoring="ks" beside igraph, and do its interval and its test hold?"""

from functools import partial

import igraph
import numpy as np
import runner
from simulation.distributions import STANDARD

from tailest import BoundedHillEstimator, HillEstimator, PlateauSearch, goodness_of_fit

UNBOUNDED = [name for name, scenario in STANDARD.items() if scenario.unbounded]


def published(ties="ignore"):
    return PlateauSearch(HillEstimator(ties=ties), scoring="ks")


def in_turns(*calls, repeats=7):
    """Return each call's best time in ms. They take turns, as the speed drifts."""
    turns = [[runner.seconds(call, 3) for call in calls] for _ in range(repeats)]
    return 1e3 * np.min(turns, axis=0)


def beside_igraph(name, samples, method):
    search = published("discrete" if method == "discrete" else "ignore")
    peer = partial(igraph.power_law_fit, method=method, p_precision=0.5)
    times = [
        in_turns(partial(search.fit, x), partial(peer, x.tolist())) for x in samples
    ]
    # igraph always adds a p-value. Its one resample is a second fit.
    own, theirs = np.transpose(times) / [[1], [2]]
    ratios = own / theirs
    print(
        f"{name}: {own.mean():.2f} ms, igraph {theirs.mean():.2f} ms, "
        f"ratio {ratios.mean():.3f} (median {np.median(ratios):.3f}, "
        f"worst {ratios.max():.3f})"
    )


def beside_sort(name, x):
    search = published()
    own, sort = in_turns(partial(search.fit, x), partial(np.sort, x), repeats=1)
    memory = runner.peak_bytes(partial(search.fit, x)) / x.nbytes
    print(
        f"{name}: {own:.0f} ms, {own / sort:.0f} x np.sort, {memory:.0f} x the input's "
        f"memory, {len(search.results_['l'])} candidates measured"
    )


def speeds(rng):
    for n in (1000, 10_000):
        samples = [STANDARD[name].draw(rng, n) for name in UNBOUNDED]
        beside_igraph(f"{n:,} values", samples, "continuous")
    continuous = partial(PlateauSearch().fit, 1 + rng.pareto(1.5, 10_000))
    on_counts = PlateauSearch(BoundedHillEstimator(ties="discrete"))
    for mu in (1.5, 2, 2.5):
        samples = rng.zipf(mu, (3, 10_000))
        beside_igraph(f"10,000 counts with mu = {mu}", samples, "discrete")
        times = [in_turns(partial(on_counts.fit, x), continuous) for x in samples]
        own, plain = np.mean(times, axis=0)
        print(
            f"  the default search: {own:.1f} ms, {own / plain:.2f} x continuous data"
        )

    n = 10**6
    beside_sort("Student", np.abs(rng.standard_t(3, n)))
    beside_sort("Pareto", 1 + rng.pareto(1.5, n))
    # Without noise, many candidates have nearly the same distance.
    even = -np.log((rng.permutation(n) + 0.5) / n)
    beside_sort("evenly spaced in ln x", np.exp(10 * np.exp(-even)))
    beside_sort("a rippled power law", np.exp(even + np.sin(3000 * even) / 3300))


def one_sample(name, n, seed):
    distribution = STANDARD[name]
    search = published().fit(distribution.draw(np.random.default_rng(seed), n))
    low, high = search.confidence_interval()
    exact_low, exact_high = search.best_estimator_.confidence_interval()
    test = goodness_of_fit(search, n_resamples=19, random_state=seed)
    return {
        "case": f"{name}, {n:,}",
        "covers": low <= distribution.mu <= high,
        "half-width": (high - low) / 2,
        "exact window covers": exact_low <= distribution.mu <= exact_high,
        "rejected": test.pvalue <= 0.05,
        "refused": not search.plateau_found_,
    }


def main():
    seeds = range(runner.parser(__doc__, samples=200).parse_args().samples)
    runner.quietly(speeds, np.random.default_rng(0))
    table = runner.means(runner.run(one_sample, UNBOUNDED, [1000, 10_000], seeds))
    runner.show(table)
    runner.show(table.agg(["mean", "min", "max"]))


if __name__ == "__main__":
    main()
