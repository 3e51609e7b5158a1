from importlib.metadata import distribution

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(scope="session")
def published():
    """Load one of Clauset, Shalizi and Newman's data sets, which powerlaw ships."""
    folder = distribution("powerlaw").locate_file("powerlaw/reference_data")
    return lambda name, **options: np.loadtxt(folder / name, **options)
