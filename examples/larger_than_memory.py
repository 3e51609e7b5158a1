"""How do I fit a Parquet data set that is too large for memory?

This needs the `dask` extra. Each worker sketches its files, and only sketches travel.
"""

from tempfile import TemporaryDirectory

import dask
import dask.array as da
import dask.dataframe as dd
from dask.distributed import Client, LocalCluster, get_client, progress

from tailest import PlateauSearch, TailSketch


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
    progress(futures)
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
    print(PlateauSearch().fit(sketch).summary().to_frame()[["mu", "mu_low", "mu_high"]])
