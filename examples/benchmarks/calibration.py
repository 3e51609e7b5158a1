"""Do the intervals cover, and do the tests of fit reject, as often as they claim?"""

import numpy as np
import pandas as pd
import runner
from scipy.optimize import brentq
from simulation.distributions import STANDARD, power_law, with_cutoff
from simulation.measures.tools import covers, named_rng
from sklearn.base import clone

from tailest import (
    BoundedHillEstimator,
    HillEstimator,
    PlateauSearch,
    compare_alternatives,
    goodness_of_fit,
    truncation_test,
)


def coverage(mu, n, repeats):
    rng = np.random.default_rng([n, round(10 * mu) + 50])
    draw = power_law(mu, 3, 150)
    fits = (BoundedHillEstimator().fit(draw(rng, n)) for _ in range(repeats))
    return {"mu": mu, "n": n, "covered": np.mean([covers(fit, mu) for fit in fits])}


def zipf(mu):
    return lambda rng, n: rng.zipf(mu, n)


def magnitudes(rng, n):
    return 10 ** np.round(0.95 + rng.exponential(1 / np.log(10), n), 1)


DISCRETE = BoundedHillEstimator(ties="discrete")
# A true power law, a model for it, and the sample size.
NULLS = {
    "Pareto 2.5, Hill": (power_law(2.5, 1), HillEstimator(), 1000),
    "Pareto 1.5, Hill": (power_law(1.5, 1), HillEstimator(), 1000),
    "Pareto 4, bounded, top 100": (power_law(4, 1), BoundedHillEstimator(l=100), 1000),
    "Pareto 2.5, search": (power_law(2.5, 1), PlateauSearch(), 1000),
    "splice, search": (STANDARD["splice"].draw, PlateauSearch(), 5000),
    "Zipf 2.5, Hill": (zipf(2.5), HillEstimator(ties="discrete"), 1000),
    "Zipf 1.8, bounded": (zipf(1.8), DISCRETE, 1000),
    "Zipf 2.2, search": (zipf(2.2), PlateauSearch(DISCRETE), 1000),
    "magnitudes, rounded": (magnitudes, HillEstimator(ties="rounded"), 5000),
}
FALSE_NULLS = {
    "Pareto cut at its 99th percentile": (
        power_law(2.5, 1, 100 ** (1 / 1.5)),
        BoundedHillEstimator(),
        2000,
    ),
    "exponential, upper half": (
        lambda rng, n: rng.exponential(size=n),
        BoundedHillEstimator(l=0.5),
        2000,
    ),
    "x**-1.5 exp(-x/100)": (
        with_cutoff(1.5, scale=100, high=5000),
        BoundedHillEstimator(),
        2000,
    ),
}


def rejections(name, seed, n_resamples):
    draw, model, n = (NULLS | FALSE_NULLS)[name]
    rng = named_rng(name, seed)
    model = clone(model).fit(draw(rng, n))
    others = compare_alternatives(model)
    fit = goodness_of_fit(model, n_resamples=n_resamples, random_state=rng)
    return {
        "case": name,
        "truncation": truncation_test(model).pvalue <= 0.05,
        "goodness": fit.pvalue <= 0.05,
        **{other: result.favoured == other for other, result in others.items()},
    }


def vuong_size(ties, repeats):
    """Reject a mixture that is exactly as close to the power law as to the other."""
    x = np.arange(1.0, 31) if ties == "discrete" else np.linspace(1, 30, 10**5)
    masses = np.array([x**-1.5, np.exp(-x / 5)])
    masses /= masses.sum(axis=1, keepdims=True)

    def compare(counts):
        model = BoundedHillEstimator(xmin=1, xmax=30, ties=ties)
        return compare_alternatives(model.fit(x, sample_weight=counts))["exponential"]

    def mixture(share):
        return [share, 1 - share] @ masses

    share = brentq(lambda s: compare(1000 * mixture(s)).log_likelihood_ratio, 0, 1)
    samples = np.random.default_rng(0).multinomial
    results = (compare(samples(1000, mixture(share))) for _ in range(repeats))
    return np.mean([result.favoured != "neither" for result in results])


def main():
    parser = runner.parser(__doc__, samples=1000)
    parser.add_argument("--intervals", type=int, default=10_000)
    parser.add_argument("--resamples", type=int, default=39)
    args = parser.parse_args()

    exponents = (-3.5, 0.5, 1, 2.5, 5)
    rows = runner.run(coverage, exponents, (10, 30, 200), repeats=args.intervals)
    print("Coverage of the 95% interval")
    print(pd.DataFrame(rows).pivot(index="mu", columns="n"), flush=True)

    seeds = range(args.samples)
    for truth, cases in {"true": NULLS, "false": FALSE_NULLS}.items():
        rows = runner.run(rejections, cases, seeds, n_resamples=args.resamples)
        print(f"\nRejections at the 5% level, where the unbounded power law is {truth}")
        print(runner.means(rows).to_string(), flush=True)

    print("\nRejections by Vuong's test, where both distributions are equally close")
    for ties in ("ignore", "discrete"):
        print(f"ties={ties!r}: {runner.quietly(vuong_size, ties, args.samples)}")


if __name__ == "__main__":
    main()
