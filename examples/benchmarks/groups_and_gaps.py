"""With few groups, or a gap between thresholds, does an interval miss in silence?"""

import argparse
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scenarios import pareto

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    TailRiskEstimator,
)

Q = np.array([0.99, 0.999])


def lognormal(rng, n, sigma):
    return rng.lognormal(0, sigma, n)


# The distribution of a storm's size, and that of a claim over its storm's size.
STORMS = {
    "Pareto storms": (partial(pareto, alpha=1.5), partial(lognormal, sigma=0.5)),
    "noisy claims": (partial(pareto, alpha=1.5), partial(lognormal, sigma=1)),
    "Pareto claims too": (partial(pareto, alpha=1.5), partial(pareto, alpha=2)),
    "lighter storms": (partial(pareto, alpha=2.5), partial(lognormal, sigma=0.5)),
    "similar storms": (partial(lognormal, sigma=0.3), partial(pareto, alpha=1.5)),
    "equal storms": (partial(lognormal, sigma=0), partial(pareto, alpha=1.5)),
}


@cache
def true_quantiles(name):
    rng, (size, claim) = np.random.default_rng(0), STORMS[name]
    return np.quantile(size(rng, 4_000_000) * claim(rng, 4_000_000), Q)


def storms(rng, name="Pareto storms", n_storms=20, uneven=False, n=3000):
    """Return fit's arguments. If ``uneven``, a few storms have most of the claims."""
    size, claim = STORMS[name]
    weights = pareto(rng, n_storms, 1.2) if uneven else np.ones(n_storms)
    groups = rng.choice(n_storms, n, p=weights / weights.sum())
    return {"X": size(rng, n_storms)[groups] * claim(rng, n), "groups": groups}


def excess_layer(rng, limit=10, deductible=1000, n_excess=25):
    """Return 1,000 claims up to a limit, and a few above a far higher deductible."""
    threshold = np.r_[np.ones(1000), np.full(n_excess, deductible)]
    loss = threshold * pareto(rng, len(threshold), 1.5)
    limits = np.where(threshold > 1, np.inf, limit)
    rows = {"X": np.minimum(loss, limits), "censored": loss > limits}
    return rows | {"threshold": threshold}


def outcome(model, rows, truth):
    """Tell how a fit ends, and whether each of its intervals misses in silence."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model.fit(**rows)
        except ValueError:
            return {"refused": 1, "silent, 0.99": 0, "silent, 0.999": 0}
        few = any("few groups" in str(warning.message) for warning in caught)
        found, n_of_fit = {"refused": 0, "few groups": few}, len(caught)
        for q, true_value in zip(Q, truth, strict=True):
            del caught[n_of_fit:]
            _, low, high = model.quantile(q, confidence=0.95)
            found[f"misses, {q}"] = not low <= true_value <= high
            found[f"silent, {q}"] = found[f"misses, {q}"] and not caught
    return found


def measure(case, draw, truth, l, seed):
    rows = draw(np.random.default_rng([seed, *case.encode()]))
    models = [
        TailRiskEstimator(),
        PlateauSearch(),
        HillEstimator(l=l),
        BoundedHillEstimator(l=l),
    ]
    return [
        {"case": case, "model": type(model).__name__} | outcome(model, rows, truth)
        for model in models
    ]


def cases():
    for name in STORMS:
        for n_storms, uneven in [(20, False), (50, False), (50, True)]:
            case = f"{n_storms} {'uneven ' * uneven}groups, {name}"
            draw = partial(storms, name=name, n_storms=n_storms, uneven=uneven)
            yield case, draw, true_quantiles(name), 300
    for limit, deductible in [(10, 12), (10, 30), (10, 1000), (100, 1e4), (1e9, 1e4)]:
        draw = partial(excess_layer, limit=limit, deductible=deductible)
        yield f"limit {limit:g}, then {deductible:g}", draw, (1 - Q) ** (-1 / 1.5), None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    seeds = range(parser.parse_args().samples)
    found = Parallel(-1)(
        delayed(measure)(*case, seed) for case in cases() for seed in seeds
    )
    table = pd.DataFrame([row for rows in found for row in rows])
    table = table.set_index(["model", "case"]).astype(float)
    rates = 100 * table.groupby(["model", "case"], sort=False).mean()
    print(rates.sort_index(level=0, sort_remaining=False).round(1).to_string())


if __name__ == "__main__":
    main()
