"""Is TailRegressor right row by row where the truth is known, and does noise hurt?"""

import numpy as np
import pandas as pd
import runner
from scipy.stats import gmean
from simulation.measures.regression import (
    LEVELS,
    far_past_the_data,
    fast_growing_sizes,
    growing_sizes,
    losses_with_noise,
    row_error,
    varying_exponent,
)
from simulation.real_data import TABLE_SUITES, regression_table
from simulation.tables import TRUTHS
from sklearn.linear_model import LinearRegression

ESTIMATORS = {"the default": None, "a line": LinearRegression()}
MEASURES = [growing_sizes, fast_growing_sizes, varying_exponent, far_past_the_data]


def noise_on_real_targets(table, seed):
    _, y = regression_table(table)
    y = np.random.default_rng(seed).permutation(y)
    return losses_with_noise(None, y[:2000], y[2000:22_000], seed)


def main():
    args = runner.parser(__doc__, samples=40, seed=0).parse_args()
    seeds = range(args.seed, args.seed + args.samples)
    print("The error in the log of each row's rate, and the share of fits that warn")
    errors = {}
    for name in TRUTHS:
        *squares, warned = np.mean(runner.run(row_error, [name], seeds[::2]), axis=0)
        errors[name] = [*np.sqrt(squares), warned]
    table = pd.DataFrame(errors, index=[*LEVELS, "warned"]).T
    runner.show(table)
    print("Geometric means:", gmean(table[LEVELS]).round(2))

    for measure in MEASURES:
        for name, estimator in ESTIMATORS.items():
            print(f"{measure.__name__}, with {name}: the answer over the truth")
            ratios = pd.DataFrame(runner.run(measure, [estimator], seeds))
            runner.show(ratios.quantile([0.1, 0.5, 0.9]))

    print("With ten features of noise: the loss over TailRiskEstimator's")
    ratios = {}
    for table in TABLE_SUITES["tuning"]:
        losses = runner.run(noise_on_real_targets, [table], seeds[::4])
        with_noise, without = np.mean(losses, axis=0)
        ratios[table] = with_noise / without
    runner.show(pd.DataFrame(ratios, index=LEVELS).T)


if __name__ == "__main__":
    main()
