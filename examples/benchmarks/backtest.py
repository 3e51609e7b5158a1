"""How far off is an extreme quantile, on real sets and on known distributions?

Each suite has rows: a source, a sample size n, and the number of the n values that are
expected above the quantile. Each is held against the textbook's method for that suite.
"""

import numpy as np
import runner
from scipy import stats
from simulation.measures.backtest import SUITES, figures, one_source, years_of_returns

from tailest import TailRiskEstimator


def measure(case, args):
    suite, name, n = case
    return one_source(suite, name, n, args.samples, args.seed)


def published_cases(n_samples, rng):
    """Print the RMSEs that Murphy, Tawn and Varty give for threshold selections."""
    for shape, n in [(0.1, 1200), (0.1, 480), (-0.05, 2400)]:
        tail = stats.genpareto(shape, 1, 0.5)
        body = rng.uniform(0.5, 1, (n // 6, n_samples))
        X = rng.permutation(np.r_[body, tail.rvs((n - n // 6, n_samples), rng)])
        errors = TailRiskEstimator().fit(X).quantile(1 - 0.1 / n) - tail.isf(0.12 / n)
        print(f"GPD of shape {shape}, n = {n}: RMSE {np.sqrt(np.mean(errors**2)):.2f}")


def main():
    args = runner.parser(__doc__, samples=100, seed=7).parse_args()
    cases = [
        (label, name, n)
        for label, suite in SUITES.items()
        for name in suite.sources
        for n in suite.sizes
    ]
    found = runner.run(measure, cases, args=args)
    runner.show(figures([record for records in found for record in records]))

    rng = np.random.default_rng(args.seed)
    runner.quietly(published_cases, 1000, rng)
    shortfalls = runner.quietly(years_of_returns, 1000, rng)
    print(f"t(4): {np.median(shortfalls):.2f}, over 6 {np.mean(shortfalls > 6):.1%}")


if __name__ == "__main__":
    main()
