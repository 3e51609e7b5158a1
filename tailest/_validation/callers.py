"""Who is calling: where a warning is to go, and whether a fit is only a trial."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from .._warnings import TailWarning

# The list that takes our warnings in place of the user, if there is one.
_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


def _is_in(frame: FrameType, *packages: str) -> bool:
    return frame.f_globals.get("__name__", "").startswith(packages)


def _is_in_package(frame: FrameType) -> bool:
    """Tell whether a frame is ours, or one in which scikit-learn wraps our methods."""
    return _is_in(frame, "tailest.", "sklearn.base", "sklearn.utils.")


def warn(text: str, category: type[Warning] = TailWarning) -> None:
    """Warn at the first caller outside the package, however deep this call is."""
    messages = _collector.get()
    if messages is not None:
        messages.append(text)
        return
    frame = inspect.currentframe()
    stacklevel = 1
    while frame is not None and _is_in_package(frame):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(text, category, stacklevel=stacklevel)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Put the texts of our warnings in a list, and do not give them.

    Unlike ``warnings.catch_warnings``, this is safe in threads, such as Dask's.
    """
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


def is_trial_fit() -> bool:
    """Tell whether cross-validation is fitting a model only to compare it.

    Such a fit is a parallel job of ``sklearn.model_selection``, even if there is only
    one worker. A grid search fits its winner in its own ``fit``, and not as a job.
    """
    frame = inspect.currentframe()
    while frame is not None and (caller := frame.f_back) is not None:
        is_job = _is_in(caller, "sklearn.utils.parallel")
        if is_job and _is_in(frame, "sklearn.model_selection"):
            return True
        frame = caller
    return False
