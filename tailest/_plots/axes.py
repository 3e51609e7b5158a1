"""What the Displays share: matplotlib on demand, colours and labels."""

from typing import Any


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
    _, ax = pyplot.subplots(layout="constrained")
    return ax


def draw_line(
    ax: Any, x: Any, y: Any, style: dict[str, Any] | None, **defaults: Any
) -> Any:
    """Draw a line in the user's style, which may use matplotlib's short names."""
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.lines import Line2D

    keywords = defaults | normalize_kwargs(style or {}, Line2D)
    (line,) = ax.plot(x, y, **keywords)
    return line


def shade(ax: Any, low: float, high: float, color: Any) -> Any:
    """Mark a window, so faintly that several can overlap."""
    return ax.axvspan(low, high, color=color, alpha=0.08, linewidth=0, zorder=0)


def legend_label(name: str | None, text: str) -> str:
    """Put a fit's name, if it has one, before a label."""
    return text if name is None else f"{name}: {text}"
