"""Do the intervals of the risk numbers cover, on a given window and after a search?"""

import numpy as np
import pandas as pd
import runner
from scipy import stats
from simulation.distributions import pareto, power_law
from simulation.measures.risk import UNBOUNDED, after_a_search
from simulation.measures.tools import coverage

from tailest import BoundedHillEstimator, HillEstimator


def given_window(n_samples):
    rng = np.random.default_rng(0)
    level = {"confidence": 0.95}
    fit = HillEstimator(l=100).fit(pareto(rng, (1000, n_samples), 2))
    for p in (0.01, 1e-4):
        x = p**-0.5
        covered = {
            "quantile": coverage(fit.quantile(1 - p, **level), x),
            "probability": coverage(fit.predict([[x] * n_samples], **level), p),
            "shortfall": coverage(fit.expected_shortfall(1 - p, **level), 2 * x),
            "premium": coverage(fit.expected_excess(x, **level), 1 / x),
        }
        print(f"Pareto, l=100, p={p}:", *(f"{k} {v:.1%}" for k, v in covered.items()))
    for end in (5, 20):
        X = power_law(3, 1, end)(rng, (1000, n_samples))
        estimate = BoundedHillEstimator(l=100).fit(X).quantile(1, **level)
        print(f"Pareto cut at {end}: the end {coverage(estimate, end):.1%}")


def main():
    parser = runner.parser(__doc__, samples=500)
    parser.add_argument("--given", type=int, default=2000)
    args = parser.parse_args()
    if args.given:
        runner.quietly(given_window, args.given)
    rows = runner.run(after_a_search, UNBOUNDED, (1000, 10_000), n_samples=args.samples)
    table = pd.DataFrame(rows).set_index(["law", "n"])
    runner.show(table)
    runner.show(table.mean())
    print(f"geometric mean of the half-widths: {stats.gmean(table['half-width']):.2f}")


if __name__ == "__main__":
    main()
