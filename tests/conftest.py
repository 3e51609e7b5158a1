import os

import numpy as np
import pytest
from simulation import real_data


def pytest_configure():
    # pytest-xdist starts a worker for each core after this, and they inherit these.
    # With a pool of threads in each, they would only take turns.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(scope="session")
def published():
    """Load one of Clauset, Shalizi and Newman's data sets, which powerlaw ships."""
    return real_data.published
