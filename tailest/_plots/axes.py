"""What the displays share: matplotlib on demand, and the choice of a column."""

from numbers import Integral
from typing import Any

from .._base import TailModel


def get_axes(ax: Any) -> Any:
    """Return ``ax``, or the axes of a new figure."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib. Install it with `pip install matplotlib`."
        ) from error
    return pyplot.subplots(layout="constrained")[1]


def check_column(model: TailModel, column: Any) -> int:
    """Return the position of the column to draw."""
    names = list(model._columns().names)
    if column is None and len(names) == 1:
        return 0
    if isinstance(column, str) and column in names:
        return names.index(column)
    if isinstance(column, Integral) and 0 <= int(column) < len(names):
        return int(column)
    listed = ", ".join(map(repr, names[:5])) + (", ..." if len(names) > 5 else "")
    raise ValueError(
        f"column must be the name or position of one of the fit's {len(names)} "
        f"column(s) ({listed}), got {column!r}."
    )
