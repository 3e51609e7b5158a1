"""Run a property on drawn cases, some of which the package may rightly refuse."""

import os
import traceback
from collections import defaultdict
from pathlib import Path

import numpy as np
from hypothesis import HealthCheck, given, settings

import tailest

LONG_RUN = int(os.environ.get("TAILEST_EXAMPLES", 0))

# For each function that has been attempted, whether each of its calls was answered.
ANSWERED = defaultdict(list)


def for_examples(strategy, n, **least_shares):
    """Run a property on n cases, and require so many of its attempts to be answered.

    A property holds for a case that is refused, so it would hold if all of them were.
    Hypothesis draws its cases in clumps, so these shares are well under the usual ones.
    """

    def decorate(check):
        run = settings(
            max_examples=LONG_RUN or n,
            derandomize=not LONG_RUN,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )(given(strategy)(check))

        def test():
            ANSWERED.clear()
            run()
            shares = {name: np.mean(calls) for name, calls in ANSWERED.items()}
            assert shares.keys() == least_shares.keys()
            assert all(shares[name] >= least_shares[name] for name in shares), shares

        return test

    return decorate


def attempt(call, *args, **kwargs):
    """Return the result, or None after a refusal that the package itself has worded."""
    answered = ANSWERED[getattr(call, "__name__", "quantile")]
    try:
        result = call(*args, **kwargs)
    except (ValueError, TypeError) as error:
        cause = error
        while cause.__context__ is not None:
            cause = cause.__context__
        frame = traceback.extract_tb(cause.__traceback__)[-1]
        is_ours = Path(tailest.__file__).parent in Path(frame.filename).parents
        if not (
            is_ours and frame.line.startswith("raise") and str(error).endswith(".")
        ):
            raise
        assert "nan" not in str(error).split()
        answered.append(False)
        return None
    answered.append(True)
    return result
