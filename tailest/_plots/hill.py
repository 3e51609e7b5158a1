"""The Hill plot: both estimates as the lower bound moves."""

from typing import Any

import numpy as np

from .._base.risk_model import check_fitted
from .._drift.fit import DriftFit
from .._path import HillPath
from .._search import PlateauSearch
from .._typing import Array
from .._validation.parameters import check_option
from .axes import draw_line, get_axes, legend_label, shade
from .hill_curves import hill_curve, local_curves


def _hull(*limits: float) -> tuple[float, float]:
    return min(limits), max(limits)


def _normal_band(path: HillPath) -> tuple[Array, Array]:
    return path.mu - 1.96 * path.stderr, path.mu + 1.96 * path.stderr


def _draw_band(ax: Any, line: Any, band: tuple[Array, Array], opacity: float) -> Any:
    style = {"color": line.get_color(), "alpha": opacity, "linewidth": 0}
    return ax.fill_between(line.get_xdata(), *band, **style)


class HillPlotDisplay:
    """Hill's estimate and the bounded one against the lower bound, with 95% bands.

    Create it with `from_estimator`. The parameters are kept as attributes.

    Parameters
    ----------
    hill, bounded : HillPath
        The two curves, as `hill_path` gives them.
    ranks : tuple of float
        The window's ranks ``l`` and ``r``.
    window : tuple of float
        The window's bounds ``L`` and ``R``.
    mu : float
        The fitted exponent of the density, ``x**-mu``.
    against : {"l", "L"}, default="l"
        Whether the horizontal axis shows the lower bound's rank or its value.
    name : str or None, default=None
        The fit's name in the legend.
    band : tuple of ndarray or None, default=None
        If given, ``bounded`` is a drifting tail's local exponent, with these limits,
        and ``mu`` is that at the largest value.

    Attributes
    ----------
    line_, hill_line_, marker_ : matplotlib Line2D
        The bounded curve, Hill's curve and the fit.
    band_, hill_band_ : matplotlib PolyCollection
        The two curves' bands.
    span_ : matplotlib Patch
        The shading of the window.
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import HillPlotDisplay, PlateauSearch
    >>> x = np.random.default_rng(0).uniform(2, 40, size=10_000) ** 2  # mu = 0.5
    >>> display = HillPlotDisplay.from_estimator(PlateauSearch().fit(x))
    >>> print(f"{display.hill.mu[-1]:.1f} {display.bounded.mu[-1]:.1f}")
    1.2 0.5
    """

    def __init__(
        self,
        *,
        hill: HillPath,
        bounded: HillPath,
        ranks: tuple[float, float],
        window: tuple[float, float],
        mu: float,
        against: str = "l",
        name: str | None = None,
        band: tuple[Array, Array] | None = None,
    ) -> None:
        self.hill = hill
        self.bounded = bounded
        self.ranks = ranks
        self.window = window
        self.mu = mu
        self.against = against
        self.name = name
        self.band = band

    @classmethod
    def from_estimator(
        cls,
        fitted: Any,
        *,
        against: str = "l",
        column: int | str | None = None,
        ax: Any = None,
        name: str | None = None,
        hill_kwargs: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> "HillPlotDisplay":
        """Draw the curves for the data of a fitted model, fitted in its way.

        The bounded curve keeps the model's upper bound. If the tail is open, it
        takes the largest value as the bound. For a `TailRiskEstimator`, its
        ``local_mu`` takes the bounded curve's place.

        Parameters
        ----------
        fitted : estimator
            Any fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one.
        against : {"l", "L"}, default="l"
            Whether the horizontal axis shows the lower bound's rank, or its value in
            the data's units.
        column : int, str or None, default=None
            The label or position of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.
        name : str or None, default=None
            The fit's name in the legend.
        hill_kwargs : dict or None, default=None
            The style of Hill's curve, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the bounded curve. All else takes its ``color``.

        Returns
        -------
        HillPlotDisplay
            The display, drawn.
        """
        model = check_fitted(fitted)
        fit = model._fits()[model._columns().position(column)]
        if isinstance(fit, DriftFit):
            hill, local, band = local_curves(fit)
            return cls(
                hill=hill,
                bounded=local,
                ranks=(fit.n_read, 0),
                window=(fit.base, np.inf),
                mu=local.mu[0],
                against=against,
                name=name,
                band=band,
            ).plot(ax, hill_kwargs=hill_kwargs, **kwargs)
        estimator = model.best_estimator_ if isinstance(model, PlateauSearch) else model
        return cls(
            hill=hill_curve(fit, estimator.endpoints, bounded=False),
            bounded=hill_curve(fit, estimator.endpoints, bounded=True),
            ranks=(fit.window.l, fit.window.r),
            window=(fit.window.L, fit.R),
            mu=fit.alpha + 1,
            against=against,
            name=name,
        ).plot(ax, hill_kwargs=hill_kwargs, **kwargs)

    def plot(
        self,
        ax: Any = None,
        *,
        name: str | None = None,
        hill_kwargs: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> "HillPlotDisplay":
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.
        name : str or None, default=None
            The fit's name in the legend. None keeps the display's own.
        hill_kwargs : dict or None, default=None
            The style of Hill's curve, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the bounded curve. All else takes its ``color``.

        Returns
        -------
        self
            The display.
        """
        by_rank = check_option("against", self.against, ("l", "L")) == "l"
        ax, name = get_axes(ax), name or self.name
        earlier = [ax.get_xlim(), ax.get_ylim()] if ax.has_data() else [(), ()]
        ax.set_xscale("log")
        x, hill_x = (getattr(path, self.against) for path in (self.bounded, self.hill))
        label = legend_label(name, r"local $\mu$" if self.band else "bounded")
        self.line_ = draw_line(ax, x, self.bounded.mu, kwargs, label=label)
        color, label = self.line_.get_color(), legend_label(name, "Hill")
        self.hill_line_ = draw_line(
            ax,
            hill_x,
            self.hill.mu,
            hill_kwargs,
            color=color,
            linestyle="--",
            label=label,
        )
        self.band_ = _draw_band(
            ax, self.line_, self.band or _normal_band(self.bounded), 0.2
        )
        self.hill_band_ = _draw_band(ax, self.hill_line_, _normal_band(self.hill), 0.08)

        lower, upper = self.ranks if by_rank else self.window
        place, text = (x[0], "at the top") if self.band else (lower, "fit")
        label = legend_label(name, rf"{text}, $\mu$ = {self.mu:.3g}")
        (self.marker_,) = ax.plot(
            place, self.mu, "o", c=color, mec="black", label=label
        )
        ax.axhline(self.mu, color=color, linestyle=":", linewidth=1)
        drawn = np.r_[x, hill_x, lower]
        # Ranks far above the window would take up most of a log axis.
        left = max(drawn.min(), self.ranks[1] / 30 * by_rank)
        margin = max((drawn.max() / left) ** 0.04, 1 + 1e-9)
        limits = left / margin, drawn.max() * margin
        low, high = np.clip([lower, upper], *limits)
        self.span_ = shade(ax, low, high, color)
        ax.set(
            xlabel="l, rank of the lower bound" if by_rank else "L, lower bound",
            ylabel=r"$\mu$",
            xlim=_hull(*limits, *earlier[0]),
            ylim=_hull(*self._limits(), *earlier[1]),
        )
        ax.legend(loc="best")
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _limits(self) -> tuple[float, float]:
        """Frame the curves near the fit's window: narrow windows swing widely."""
        l, r = self.ranks
        shown = [self.mu - 0.25, self.mu + 0.25]
        if self.band:
            return 1, max(*shown, 1.1 * np.max(self.band))
        for path in (self.hill, self.bounded):
            near = (path.l - r >= (l - r) / 3) & (path.l <= 5 * l)
            band = 3 * path.stderr[near]
            shown += [*(path.mu[near] - band), *(path.mu[near] + band)]
        margin = 0.15 * np.ptp(shown)
        return min(shown) - margin, max(shown) + margin
