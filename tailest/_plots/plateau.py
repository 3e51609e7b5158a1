"""The map of every window that a search tried."""

from typing import Any

import numpy as np

from .._base.power_law_model import check_model
from .._plateaus.stability import CHANCE
from .._search import PlateauSearch
from .._typing import Array
from .axes import get_axes


def _round_numbers(low: float, high: float) -> Array:
    """Return a few round values from ``low`` to ``high``."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    if high < 5 * low:
        return np.asarray(MaxNLocator(6).tick_values(low, high))
    steps = (1, 2, 5) if high < 1e5 * low else (1,)
    return np.asarray(LogLocator(subs=steps, numticks=9).tick_values(low, high))


def _ticks(bounds: Array) -> tuple[list[float], list[str]]:
    """Place round values between the cells, far enough apart to be read."""
    finite = bounds[np.isfinite(bounds)]
    places = [float(len(bounds) - 1)] if len(finite) < len(bounds) else []
    labels = ["open"] * len(places)
    if not len(finite):
        return places, labels
    values = finite[:1]
    if finite[-1] > finite[0]:
        values = _round_numbers(finite[0], finite[-1])
        values = values[(values >= 0.98 * finite[0]) & (values <= finite[-1])]
    # Powers of ten get the first choice of room.
    for value in sorted(values, key=lambda v: f"{v:.3e}"[:5] != "1.000"):
        place = float(np.interp(np.log(value), np.log(finite), range(len(finite))))
        if all(abs(place - other) >= len(bounds) / 11 for other in places):
            places.append(place)
            labels.append(f"{value:,.10g}" if 1e-3 <= value < 1e6 else f"{value:.8g}")
    order = np.argsort(places)
    return [places[i] for i in order], [labels[i] for i in order]


class PlateauDisplay:
    """The estimate and the stability of each window [L, R] in a search.

    Colour is the estimate, centred on the winner's. Unstable windows are hatched,
    so a plateau is a clear area of one colour. Each candidate has a cell of the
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
        search = check_model(fitted)
        if not isinstance(search, PlateauSearch):
            raise TypeError(
                f"fitted must be a PlateauSearch, got {type(search).__name__}, which "
                "has only one window. Use HillPlotDisplay or TailDisplay for that."
            )
        j = search._columns().position(column)
        keep = search.results_["column"] == j
        results = {name: field[keep] for name, field in search.results_.items()}
        # Ranks tell the candidates apart even where two bounds coincide.
        l, first_l, columns = np.unique(-results["l"], True, True)
        r, first_r, rows = np.unique(-results["r"], True, True)
        maps = np.ma.masked_array(np.zeros((2, len(r), len(l))), mask=True)
        maps[:, rows, columns] = results["mu"], results["instability"]
        plateaus = search.plateaus_[search.plateaus_["column"] == j]
        picks = [r.searchsorted(-plateaus["r"]), l.searchsorted(-plateaus["l"])]
        return cls(
            L=results["L"][first_l],
            R=results["R"][first_r],
            mu=maps[0],
            instability=maps[1],
            picks=np.transpose(picks),
        ).plot(ax)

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
        mu = self.mu[tuple(self.picks[0])]
        reach = max(0.5 * abs(mu - 1), 0.5)
        x, y = (np.arange(len(bounds) + 1) - 0.5 for bounds in (self.L, self.R))
        self.mesh_ = mesh = ax.pcolormesh(x, y, self.mu, cmap="Spectral_r")
        mesh.set_clim(mu - reach, mu + reach)
        ax.figure.colorbar(mesh, ax=ax, label=r"$\mu$", extend="both")

        # One hatched band for each run of unstable cells in a row.
        unstable = np.ma.filled(self.instability > CHANCE, False)
        rows, edges = np.nonzero(np.diff(unstable, prepend=False, append=False))
        ax.barh(
            rows[::2],
            edges[1::2] - edges[::2],
            height=1,
            left=edges[::2] - 0.5,
            facecolor=(1, 1, 1, 0.45),
            edgecolor="0.45",
            linewidth=0,
            hatch="////",
            label=f"instability over {CHANCE:g}" if len(rows) else None,
        )
        (row, *other_rows), (column, *other_columns) = self.picks.T
        style = {
            "color": "black",
            "markeredgecolor": "white",
            "clip_on": False,
            "zorder": 5,
        }
        label = rf"winner, $\mu$ = {mu:.3g}"
        (self.marker_,) = ax.plot(column, row, "*", markersize=17, label=label, **style)
        if other_rows:
            ax.plot(
                other_columns,
                other_rows,
                "o",
                markersize=8,
                label="other plateau",
                **style,
            )
        ax.set_xticks(*_ticks(self.L))
        ax.set_yticks(*_ticks(self.R))
        ax.set(xlabel="L, lower bound", ylabel="R, upper bound")
        ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
        ax.legend(loc="lower right")
        self.ax_, self.figure_ = ax, ax.figure
        return self
