"""
How do I fit data that is too large for memory?
===============================================

Each worker of a Dask cluster reduces its Parquet files to a `TailSketch`, a summary of
under 1 MB for each column. The sketches are merged, and the search is fitted to the
result. This example needs the ``dask`` extra.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import dask
import dask.array as da
import dask.dataframe as dd
from dask.distributed import Client, LocalCluster, get_client, progress
from matplotlib import pyplot

from tailest import PlateauSearch, TailDisplay, TailSketch


def write_transfers(folder):
    """Make up 20 files of file transfers, with mu = 2.2 and 3."""
    rng = da.random.default_rng(0)
    columns = [1 + rng.pareto(alpha, 4_000_000, chunks=200_000) for alpha in (1.2, 2)]
    table = da.stack(columns, axis=1).rechunk({1: -1})
    dd.from_dask_array(table, columns=["bytes", "seconds"]).to_parquet(folder)


def with_progress(graph, keys, **options):
    """Run on the cluster as usual, but draw a bar meanwhile."""
    client = get_client()
    futures = client.get(graph, keys, sync=False)
    progress(futures, interval="2s")
    print()
    return client.gather(futures)


if __name__ == "__main__":
    # For a real cluster, drop LocalCluster and use Client("tcp://scheduler:8786").
    # Its workers need tailest, and a path that they can read, such as "s3://...".
    with (
        TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster),
    ):
        write_transfers(folder)
        with dask.config.set(scheduler=with_progress):
            sketch = TailSketch.from_dask(dd.read_parquet(folder))

    print(sketch)
    search = PlateauSearch().fit(sketch)
    print(search.summary().to_frame()[["mu", "mu_low", "mu_high"]])

    figure, ax = pyplot.subplots(layout="constrained")
    for column in search.feature_names_in_:
        TailDisplay.from_estimator(search, column=column, name=column, ax=ax)
    ax.set(title="Four million file transfers, drawn from their sketch")
    Path("figures").mkdir(exist_ok=True)
    figure.savefig("figures/larger_than_memory.png")
    print("Saved figures/larger_than_memory.png")
