"""The map of every window that a search tried.

Each window is a *tile* of the map, with a row for each ``R`` and a column for each
``L``. The axes' coordinates are those indices, and only the ticks show the bounds.
"""

from typing import Any

import numpy as np

from .._base.power_law_model import check_power_law
from .._plateaus.stability import Z_BY_CHANCE
from .._search import PlateauSearch
from .._typing import Array
from .axes import get_axes

# Ticks are evenly spaced on a range under the first of these factors. They are 1, 2 and
# 5 times the powers of ten under the second, and only the powers of ten from there on.
_NARROW_RANGE = 5
_WIDE_RANGE = 1e5
# A round value still gets a tick if it is this share of the lowest bound.
_JUST_UNDER = 0.98
# Ticks lie at least the axis's length over this number apart.
_MOST_INTERVALS = 11
# Ticks in this range are written out in full, with commas between the thousands.
_LEAST_IN_FULL = 1e-3
_MOST_IN_FULL = 1e6


def _round_numbers(low: float, high: float) -> Array:
    """Return a few round values from ``low`` to ``high``, or just ``low`` if equal."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    if not high > low:
        return np.array([low])
    if high < _NARROW_RANGE * low:
        values = np.asarray(MaxNLocator(6).tick_values(low, high))
    else:
        steps = (1, 2, 5) if high < _WIDE_RANGE * low else (1,)
        values = np.asarray(LogLocator(subs=steps, numticks=9).tick_values(low, high))
    return values[(values >= _JUST_UNDER * low) & (values <= high)]


def _is_power_of_ten(value: float) -> bool:
    return f"{value:.3e}".startswith("1.000")


def _tick_label(value: float) -> str:
    if _LEAST_IN_FULL <= value < _MOST_IN_FULL:
        return f"{value:,.10g}"
    return f"{value:.8g}"


def _ticks(bounds: Array) -> tuple[list[float], list[str]]:
    """Return the places and the labels of round values, far enough apart to be read.

    A value's place is interpolated, in log scale, between the tiles' bounds.
    """
    finite = bounds[np.isfinite(bounds)]
    label_at: dict[float, str] = {}
    if len(finite) < len(bounds):
        label_at[float(len(bounds) - 1)] = "unbounded"
    if len(finite):
        least_distance = len(bounds) / _MOST_INTERVALS
        values = _round_numbers(finite[0], finite[-1])
        # Powers of ten get the first choice of room.
        for value in sorted(values, key=_is_power_of_ten, reverse=True):
            place = float(np.interp(np.log(value), np.log(finite), range(len(finite))))
            if all(abs(place - other) >= least_distance for other in label_at):
                label_at[place] = _tick_label(value)
    places = sorted(label_at)
    return places, [label_at[place] for place in places]


class PlateauDisplay:
    """The estimate and the stability of each window [L, R] in a search.

    Colour is the estimate, centred on the winner's. Unstable windows are hatched,
    so a plateau is a clear area of one colour. Each candidate has a tile of the
    same size, so the axes are even in rank and not in value.

    Create it with `from_estimator`. The parameters are kept as attributes.

    Parameters
    ----------
    L, R : ndarray
        The candidate bounds, ascending.
    mu, instability : numpy.ma.MaskedArray of shape (len(R), len(L))
        The exponent of the density ``x**-mu`` and the instability, masked where
        there is no window.
    picks : ndarray of shape (n_plateaus, 2)
        The row and column of each plateau's window. The first is the winner.

    Attributes
    ----------
    mesh_ : matplotlib QuadMesh
        The map of the estimates.
    marker_ : matplotlib Line2D
        The winner's star.
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import PlateauDisplay, PlateauSearch
    >>> search = PlateauSearch().fit(np.random.default_rng(0).pareto(2, 10_000))
    >>> display = PlateauDisplay.from_estimator(search)
    >>> print(display.mu.count() == len(search.results_["mu"]))
    True
    """

    def __init__(
        self, *, L: Array, R: Array, mu: Array, instability: Array, picks: Array
    ) -> None:
        self.L = L
        self.R = R
        self.mu = mu
        self.instability = instability
        self.picks = picks

    @classmethod
    def from_estimator(
        cls, fitted: Any, *, column: int | str | None = None, ax: Any = None
    ) -> "PlateauDisplay":
        """Draw the candidates of a fitted search.

        Parameters
        ----------
        fitted : PlateauSearch
            A fitted search, or a ``Pipeline`` that ends in one.
        column : int, str or None, default=None
            The label or position of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        PlateauDisplay
            The display, drawn.
        """
        search = check_power_law(fitted)
        if not isinstance(search, PlateauSearch):
            raise TypeError(
                f"fitted must be a PlateauSearch, got {type(search).__name__}, which "
                "has only one window. Use HillPlotDisplay or TailDisplay for that."
            )
        if "instability" not in search.results_:
            raise ValueError(
                "fitted was searched with scoring='ks', which makes no grid of windows "
                "to draw. Use HillPlotDisplay, which shows mu for every lower bound."
            )
        j = search._columns().position(column)
        is_its_row = search.results_["column"] == j
        results = {name: field[is_its_row] for name, field in search.results_.items()}
        # Ranks tell the candidates apart even where two bounds coincide. They are
        # negated so that they ascend with the bounds.
        minus_l, first_with_l, columns = np.unique(
            -results["l"], return_index=True, return_inverse=True
        )
        minus_r, first_with_r, rows = np.unique(
            -results["r"], return_index=True, return_inverse=True
        )

        def as_map(values: Array) -> Array:
            tiles = np.ma.masked_array(
                np.zeros((len(minus_r), len(minus_l))), mask=True
            )
            tiles[rows, columns] = values
            return tiles

        plateaus = search.plateaus_[search.plateaus_["column"] == j]
        plateau_rows = minus_r.searchsorted(-plateaus["r"])
        plateau_columns = minus_l.searchsorted(-plateaus["l"])
        display = cls(
            L=results["L"][first_with_l],
            R=results["R"][first_with_r],
            mu=as_map(results["mu"]),
            instability=as_map(results["instability"]),
            picks=np.column_stack([plateau_rows, plateau_columns]),
        )
        return display.plot(ax)

    def plot(self, ax: Any = None) -> "PlateauDisplay":
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        self
            The display.
        """
        ax = get_axes(ax)
        winner_row, winner_column = self.picks[0]
        winner_mu = self.mu[winner_row, winner_column]
        self._draw_tiles(ax, winner_mu)
        self._hatch_unstable_tiles(ax)
        self._mark_plateaus(ax, winner_mu)
        ax.set_xticks(*_ticks(self.L))
        ax.set_yticks(*_ticks(self.R))
        ax.set(
            xlabel="L, lower bound",
            ylabel="R, upper bound",
            xlim=(-0.5, len(self.L) - 0.5),
            ylim=(-0.5, len(self.R) - 0.5),
        )
        ax.legend(loc="lower right")
        self.ax_ = ax
        self.figure_ = ax.figure
        return self

    def _draw_tiles(self, ax: Any, winner_mu: float) -> None:
        x_edges = np.arange(len(self.L) + 1) - 0.5
        y_edges = np.arange(len(self.R) + 1) - 0.5
        self.mesh_ = ax.pcolormesh(x_edges, y_edges, self.mu, cmap="Spectral_r")
        # The colours reach half of the winner's alpha to each side, and at least 0.5.
        reach = max(0.5 * abs(winner_mu - 1), 0.5)
        self.mesh_.set_clim(winner_mu - reach, winner_mu + reach)
        ax.figure.colorbar(self.mesh_, ax=ax, label=r"$\mu$", extend="both")

    def _hatch_unstable_tiles(self, ax: Any) -> None:
        """Draw one hatched bar over each sequence of unstable tiles in a row."""
        is_unstable = np.ma.filled(self.instability > Z_BY_CHANCE, False)
        # With a stable tile added at each end, a row's changes come in pairs: the
        # start of a sequence, and then its stop.
        rows, changes = np.nonzero(np.diff(is_unstable, prepend=False, append=False))
        starts, stops = changes[::2], changes[1::2]
        ax.barh(
            rows[::2],
            stops - starts,
            height=1,
            left=starts - 0.5,
            facecolor=(1, 1, 1, 0.45),
            edgecolor="0.45",
            linewidth=0,
            hatch="////",
            label=f"instability over {Z_BY_CHANCE:g}" if len(rows) else None,
        )

    def _mark_plateaus(self, ax: Any, winner_mu: float) -> None:
        """Put a star on the winner, and a dot on each other plateau."""
        rows, columns = self.picks.T
        style = {
            "color": "black",
            "markeredgecolor": "white",
            "clip_on": False,
            "zorder": 5,
        }
        label = rf"chosen window, $\mu$ = {winner_mu:.3g}"
        (self.marker_,) = ax.plot(
            columns[0], rows[0], "*", markersize=17, label=label, **style
        )
        if len(rows) > 1:
            ax.plot(
                columns[1:], rows[1:], "o", markersize=8, label="other plateau", **style
            )
