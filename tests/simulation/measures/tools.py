"""What the measures share: seeding, handling warnings, and counting coverage."""

import warnings
from contextlib import contextmanager

import numpy as np


def named_rng(name, *numbers):
    """Return a random stream that no case of another name shares."""
    return np.random.default_rng([*numbers, *name.encode()])


@contextmanager
def silenced():
    """Ignore all warnings, in a ``with`` block or in a decorated function."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


@contextmanager
def recorded_warnings():
    """Yield a list that receives every warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught


def mentions(caught, words):
    """Tell whether any of the recorded warnings has these words."""
    return any(words in str(warning.message) for warning in caught)


def covers(fit, mu):
    """Tell whether a fit's 95% interval holds the true exponent."""
    low, high = fit.confidence_interval()
    return low <= mu <= high


def coverage(estimate, truth):
    """Return the share of a risk estimate's intervals that hold the truth."""
    return np.mean((estimate.low <= truth) & (truth <= estimate.high))
