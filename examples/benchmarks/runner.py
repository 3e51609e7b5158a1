"""What the benchmarks share: their options, running cases in parallel, and tables.

Importing this module makes ``simulation`` importable, so each script imports it first.
That package, in ``tests/``, has the data and the measures that the tests use too.
"""

import argparse
import sys
import tracemalloc
import warnings
from itertools import product
from pathlib import Path
from time import perf_counter

import pandas as pd
from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))


def parser(description, *, samples, seed=None):
    """Return a parser of ``--samples``, and of ``--seed`` if that has a default."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--samples", type=int, default=samples, help="for each case (%(default)s)"
    )
    if seed is not None:
        options.add_argument(
            "--seed", type=int, default=seed, help="of the samples (%(default)s)"
        )
    return options


def quietly(function, *args, **kwargs):
    """Call a function, and ignore any warnings that it does not record itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*args, **kwargs)


def run(measure, *axes, **fixed):
    """Call ``measure`` quietly for each combination of the axes, on all cores.

    ``run(f, names, seeds, n=9)`` returns a list of ``f(name, seed, n=9)``, in the order
    of ``itertools.product``.
    """
    return Parallel(n_jobs=-1)(
        delayed(quietly)(measure, *case, **fixed) for case in product(*axes)
    )


def means(rows, by="case"):
    """Return a table of each case's means. The mean of a boolean is its share."""
    table = pd.DataFrame(rows).set_index(by).astype(float)
    return table.groupby(by, sort=False).mean()


def show(table, *, percent=False):
    """Print a whole table, to three decimals or in percent to one."""
    rounded = (100 * table).round(1) if percent else table.round(3)
    print(rounded.to_string(), flush=True)


def seconds(call, repeats=7):
    """Return the best of several runs, which is the least disturbed one."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    return min(times)


def peak_bytes(call):
    """Return the most memory that a call holds at one time, beyond its input."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
