"""How close does PlateauSearch come to the best window in hindsight?

For each distribution and size: the RMSE of mu over the oracle's, the coverage of the
95% interval, its median half-width over the oracle's RMSE, and the share of samples
with no plateau. The oracle is the one fixed (l, r) with the least RMSE.
"""

import numpy as np
import pandas as pd
import runner
from scipy.stats import gmean
from simulation.distributions import LIGHT_TAILS, STANDARD
from simulation.measures.tools import named_rng

from tailest import PlateauSearch


def fixed_windows(x, unbounded):
    """Return mu for a fixed table of (r, l), with NaN where there is no window."""
    n = len(x)
    shares = np.r_[np.geomspace(1 / n, 1, 40), 0.9, 0.95, 0.98]
    l = np.unique(np.rint(n * shares).astype(int))
    r = np.r_[0, l] if unbounded else l
    results = pd.DataFrame(PlateauSearch(l_grid=l, r_grid=r).fit(x).results_)
    table = results.pivot(index="r", columns="l", values="mu")
    # A rank inside a run of ties stands for the run's outer end.
    table = table.reindex(r, method="ffill").reindex(columns=l, method="bfill")
    return table.to_numpy()


def rmse(estimates, mu):
    return np.sqrt(np.mean((np.asarray(estimates) - mu) ** 2, axis=0))


def measure(name, n, args):
    scenario = STANDARD[name]
    rng = named_rng(name, args.seed, n)
    samples = [scenario.draw(rng, n) for _ in range(args.samples)]
    mu = scenario.mu
    tables = [fixed_windows(x, scenario.unbounded) for x in samples]
    oracle = np.nanmin(rmse(tables, mu))
    searches = [PlateauSearch().fit(x) for x in samples]
    low, high = np.transpose([search.confidence_interval() for search in searches])
    row = {
        "law": name,
        "n": n,
        "unbounded": scenario.unbounded,
        "oracle": oracle,
        "search": rmse([search.mu_ for search in searches], mu) / oracle,
        "coverage": np.mean((low <= mu) & (mu <= high)),
        "half_width": np.median(high - low) / 2 / oracle,
        "refused": np.mean([not search.plateau_found_ for search in searches]),
    }
    if args.peers:
        from peers import with_igraph, with_tailestim

        for peer, fit in {"igraph": with_igraph, "tailestim": with_tailestim}.items():
            row[peer] = rmse([fit(x) for x in samples[: args.peers]], mu) / oracle
    return row


def light_tails(n, args):
    rng = np.random.default_rng(args.seed)
    for name, draw in LIGHT_TAILS.items():
        fits = (PlateauSearch().fit(draw(rng, n)) for _ in range(args.samples))
        refused = np.mean([not fit.plateau_found_ for fit in fits])
        print(f"{name}, n={n}: refused {refused:.1%}")


def main():
    parser = runner.parser(__doc__, samples=200, seed=0)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--peers", type=int, default=0, help="samples for each peer")
    args = parser.parse_args()

    table = pd.DataFrame(runner.run(measure, STANDARD, args.sizes, args=args))
    print(table.to_string(index=False, float_format="{:.3g}".format))
    for method in table.columns.intersection(["search", "igraph", "tailestim"]):
        ratios = table[method]
        print(
            f"{method}: geometric mean {gmean(ratios):.3f}, on unbounded tails "
            f"{gmean(ratios[table.unbounded]):.3f}, worst {ratios.max():.2f}"
        )
    print(
        f"coverage: mean {table.coverage.mean():.1%}, least {table.coverage.min():.1%}"
        f"; half-width: geometric mean {gmean(table.half_width):.2f}"
    )
    for n, rows in table.groupby("n"):
        print(f"these distributions, n={n}: refused {rows.refused.mean():.1%}")
        runner.quietly(light_tails, n, args)


if __name__ == "__main__":
    main()
