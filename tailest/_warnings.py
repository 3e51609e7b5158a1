"""The categories of our warnings."""

from sklearn.exceptions import ConvergenceWarning


class TailWarning(UserWarning):
    """The category of every warning that tailest itself gives.

    Each says why a result may mislead, and what to change. Filter by this category to
    silence them, or to turn them into errors, and leave other packages' alone.

    Examples
    --------
    >>> import warnings
    >>> import numpy as np
    >>> from tailest import HillEstimator, TailWarning
    >>> x = np.random.default_rng(0).uniform(1, 20, 1000)
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", TailWarning)
    ...     HillEstimator().fit(x)
    Traceback (most recent call last):
    tailest._warnings.TailWarning: The data does not follow ...
    """


class TailConvergenceWarning(TailWarning, ConvergenceWarning):
    """An iteration stopped short. Filters on scikit-learn's category catch it too."""
