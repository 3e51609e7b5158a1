"""Time and peak memory beside np.sort, and time beside the peers, in one run."""

from functools import partial

import numpy as np
from peers import with_igraph, with_powerlaw, with_tailestim
from runner import peak_bytes, quietly, seconds
from scipy import stats

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
    goodness_of_fit,
    hill_path,
)


def beside_sort(name, function, x):
    own = seconds(partial(function, x))
    sort = seconds(partial(np.sort, x, axis=0))
    memory = peak_bytes(partial(function, x)) / x.nbytes
    print(
        f"{name} on {x.shape}: {1e3 * own:.1f} ms, {own / sort:.2f} x np.sort, "
        f"{memory:.2f} x the input's memory"
    )


def many_levels(rng):
    x = np.abs(rng.standard_t(3, 10**5))
    q = np.linspace(0.001, 0.999, 1000)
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


def with_thresholds(rng, n=10**6):
    for name, threshold in [
        ("three", rng.choice([1.0, 2, 5], n)),
        ("distinct", 1 + rng.pareto(2, n)),
    ]:
        loss = threshold * (1 + rng.pareto(2, n))
        limit = rng.choice([20, 50], n) * threshold
        x = np.minimum(loss, limit)
        for model in (HillEstimator(), PlateauSearch()):
            own = seconds(
                partial(model.fit, x, censored=loss > limit, threshold=threshold)
            )
            print(
                f"{model} on 1e6 censored rows with {name} thresholds: "
                f"{1e3 * own:.0f} ms, {own / seconds(x.argsort):.1f} x np.argsort"
            )


def with_groups(rng, n):
    threshold = np.exp(rng.uniform(0, 2, n))
    x = threshold * (1 + rng.pareto(1.5, n))
    for model in (HillEstimator(), PlateauSearch(), TailRiskEstimator()):
        for name, rows in [("thresholds", {"threshold": threshold}), ("none", {})]:
            plain, many, few = (
                seconds(partial(model.fit, x, **rows, groups=groups), 3)
                for groups in (None, rng.integers(0, n // 3, n), rng.integers(0, 50, n))
            )
            print(
                f"{model} on {n:.0e} rows with {name}: {1e3 * plain:.0f} ms, times "
                f"{many / plain:.1f} with n / 3 groups and {few / plain:.1f} with 50"
            )


def second_question(x):
    search = PlateauSearch()
    fit = seconds(partial(search.fit, x), 20)
    q = 1 - 0.1 / len(x)
    for method in (search.quantile, search.expected_shortfall):
        bare, with_interval = (
            seconds(partial(method, q, confidence=level), 20) / fit
            for level in (None, 0.95)
        )
        print(
            f"A search's second {method.__name__} on {x.shape}: {bare:.2f} x its fit, "
            f"and {with_interval:.2f} with an interval"
        )


def risk_with_its_interval(x):
    return TailRiskEstimator().fit(x).quantile(0.9999, confidence=0.95)


def beside_search(x, **peers):
    search = partial(PlateauSearch().fit, x)
    print(f"PlateauSearch on {x.shape}: {1e3 * seconds(search, 100):.2f} ms")
    for name, (fit, repeats) in peers.items():
        # igraph always adds a p-value. Its one resample is a second fit.
        # The two take turns, as a shared machine's speed drifts.
        turns = [
            (seconds(search, 10), seconds(partial(fit, x), 2)) for _ in range(repeats)
        ]
        own, peer = np.min(turns, axis=0) / [1, 2 if name == "igraph" else 1]
        print(f"  {name}: {1e3 * peer:.2f} ms, {peer / own:.4g} x PlateauSearch")


def main():
    rng = np.random.default_rng(0)
    many_levels(rng)
    with_thresholds(rng)
    for n in (10**5, 10**6):
        with_groups(rng, n)
    for n in (10**4, 10**5, 10**6):
        second_question(1 + rng.pareto(1.5, n))
    for n in (10**6, 10**7):
        x = 1 + rng.pareto(1.5, n)
        beside_sort("fit", BoundedHillEstimator().fit, x)
        beside_sort("PlateauSearch", PlateauSearch().fit, x)
        beside_sort("TailRiskEstimator", TailRiskEstimator().fit, x)
    beside_sort(
        "a risk with its interval",
        risk_with_its_interval,
        1 + rng.pareto(1.5, (1000, 200)),
    )
    beside_sort("hill_path", hill_path, x[: 10**6])
    beside_sort("fit", BoundedHillEstimator().fit, 1 + rng.pareto(1.5, (2500, 2000)))

    x = np.abs(rng.standard_t(3, 10_000))
    search = PlateauSearch()
    excess = np.sort(x)[-1000:] - np.sort(x)[-1001]
    beside_search(x[:1000], igraph=(with_igraph, 15))
    beside_search(
        x,
        igraph=(with_igraph, 15),
        tailestim=(with_tailestim, 3),
        powerlaw=(with_powerlaw, 2),
        genpareto=(lambda x: stats.genpareto.fit(excess, floc=0), 15),
        TailRiskEstimator=(risk_with_its_interval, 50),
    )
    search.fit(x)
    for n_jobs in (1, 2):
        test = partial(goodness_of_fit, search, random_state=0, n_jobs=n_jobs)
        print(f"goodness_of_fit, n_jobs={n_jobs}: {seconds(test, 3):.2f} s")


if __name__ == "__main__":
    # Some of this data is no power law, which does not matter to the times.
    quietly(main)
