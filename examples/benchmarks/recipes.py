"""Do the manual's recipes keep their level?"""

import numpy as np
import pandas as pd
import runner
from simulation.distributions import STANDARD
from simulation.measures.recipes import (
    CLAIMS,
    local_exponents,
    rejections,
    search_errors,
    uneven_readings,
    yearly_totals,
)

RANKS = [200, 30, 10, 1]


def two_exponents(name, exact, n_samples):
    first = search_errors(name, 10_000, n_samples)
    same = search_errors(name, 10_000, n_samples, seed=1)
    smaller = search_errors(name, 1000, n_samples)
    pairs = {
        "same size": rejections(first, same),
        "other size": rejections(first, smaller),
        "exact power law": rejections(first, exact),
        "0.3 apart": rejections(first, same, true_difference=0.3),
    }
    return pd.DataFrame(pairs).unstack().rename(name)


def limiting_exponent(name, n, n_samples):
    value, low, high = local_exponents(name, n, RANKS, n_samples)
    columns = {
        "median": np.median(value, axis=1),
        "rmse": np.sqrt(np.mean((value - 1) ** 2, axis=1)),
        "covered": np.mean((low <= 1) & (high >= 1), axis=1),
    }
    return pd.DataFrame(columns, index=RANKS)


def a_years_total(name, n, rate, n_samples):
    value, high = yearly_totals(name, n, rate, n_samples)
    return {
        "case": f"{name}, {n} claims, {rate} a year",
        "median": np.median(value),
        "median limit": np.median(high),
        "limit too low": np.mean(high < 1),
    }


def main():
    n_samples = runner.parser(__doc__, samples=300).parse_args().samples

    exact = search_errors("pareto", 10_000, n_samples, seed=2)
    rates = runner.run(two_exponents, STANDARD, exact=exact, n_samples=n_samples)
    table = pd.DataFrame(rates)
    runner.show(pd.concat([table, table.agg(["mean", "min", "max"])]), percent=True)

    names = [name for name, scenario in STANDARD.items() if scenario.unbounded]
    tables = runner.run(limiting_exponent, names, [1000, 10_000], n_samples=n_samples)
    runner.show(pd.concat(tables).groupby(level=0).agg(["mean", "min", "max"]))

    sizes = ([300, 2000], [25, 200])
    rows = runner.run(a_years_total, CLAIMS, *sizes, n_samples=n_samples)
    runner.show(runner.means(rows))

    samples = runner.run(uneven_readings, range(n_samples))
    for name in samples[0]:
        value, low, high = np.transpose([sample[name] for sample in samples])
        print(
            f"Uneven readings, {name}: {np.median(value):.2f} of the truth, "
            f"from {np.median(low):.2f} to {np.median(high):.2f}; "
            f"covered {np.mean((low <= 1) & (high >= 1)):.0%}"
        )


if __name__ == "__main__":
    main()
