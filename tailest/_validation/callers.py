"""What is read from the call stack: where to warn, and whether a fit is a trial."""

import inspect
import warnings
from types import FrameType


def _is_in_package(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith("tailest.")


def warn(text: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the first caller outside the package, however deep this call is."""
    frame = inspect.currentframe()
    stacklevel = 1
    while frame is not None and _is_in_package(frame):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(text, category, stacklevel=stacklevel)


def is_trial_fit() -> bool:
    """Tell whether cross-validation is fitting a model only to compare it.

    scikit-learn makes such fits inside its private function ``_fit_and_score``. The
    final fit of a grid search's winner is made outside it.
    """
    frame = inspect.currentframe()
    while frame is not None and frame.f_code.co_name != "_fit_and_score":
        frame = frame.f_back
    return frame is not None
