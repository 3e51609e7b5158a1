"""
How do I fit many series in parallel?
=====================================

`TailTransformer` takes a list of series of any lengths. joblib spreads the fits over
your cores, and the same code runs on a Dask cluster, with the same results. This
example needs the ``dask`` extra.
"""

import warnings
from pathlib import Path

import numpy as np
from dask.distributed import Client, LocalCluster
from joblib import parallel_config
from matplotlib import pyplot

from tailest import TailTransformer


def exponents(series):
    return TailTransformer(n_jobs=-1).fit_transform(series)[:, 0]


if __name__ == "__main__":
    # Among so many exact power laws, a few look doubtful by chance.
    warnings.filterwarnings("ignore", ".* rows are doubtful")
    rng = np.random.default_rng(0)
    alphas = rng.uniform(0.5, 3, 100)
    series = [1 + rng.pareto(alpha, rng.integers(1000, 5000)) for alpha in alphas]

    local = exponents(series)
    error = np.median(np.abs(local - (alphas + 1)))
    print(f"joblib: {len(local)} exponents, median error {error:.3f}")

    # For a real cluster, pass its scheduler's address to Client instead.
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        remote = exponents(series)
    print(f"Dask gives the same numbers: {np.array_equal(remote, local)}")

    figure, ax = pyplot.subplots(layout="constrained")
    ax.plot(alphas + 1, local, "o", alpha=0.6, label="one series")
    ax.axline((2, 2), slope=1, color="black", linestyle="--", label="no error")
    ax.set(xlabel="true exponent", ylabel="estimate", title="100 simulated series")
    ax.legend()
    Path("figures").mkdir(exist_ok=True)
    figure.savefig("figures/many_series.png")
    print("Saved figures/many_series.png")
