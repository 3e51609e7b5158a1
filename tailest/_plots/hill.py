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
from .curves import Band
from .hill_curves import drift_paths, hill_curve, normal_band

# Ranks far above the window would take up most of a log axis, so it starts no lower
# than this factor under r.
_MOST_ABOVE_WINDOW = 30
# The margin on each side, as a share of what the axis shows (in log scale for x).
_X_MARGIN = 0.04
_Y_MARGIN = 0.15
# The least factor of the horizontal margin, which keeps the axis's two ends apart.
_LEAST_X_MARGIN = 1 + 1e-9
# The vertical axis shows at least this much on each side of the fitted mu.
_LEAST_REACH = 0.25


def _hull(
    limits: tuple[float, float], other: tuple[float, float]
) -> tuple[float, float]:
    """Return the least range that holds two others, which may be reversed."""
    return min(*limits, *other), max(*limits, *other)


def _draw_band(ax: Any, line: Any, band: Band, opacity: float) -> Any:
    low, high = band
    return ax.fill_between(
        line.get_xdata(), low, high, color=line.get_color(), alpha=opacity, linewidth=0
    )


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

    _curve_name = "bounded estimator"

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

        The bounded curve keeps the model's upper bound. If the tail is unbounded
        above, it takes the largest value as the bound. For a `CutoffEstimator`, its own
        estimates take the bounded curve's place, and for a `TailRiskEstimator` its
        ``local_mu`` does.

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
            paths = drift_paths(fit)
            display = cls(
                hill=paths.hill,
                bounded=paths.local,
                ranks=(fit.n_reported, 0),
                window=(fit.base, np.inf),
                mu=paths.local.mu[0],
                against=against,
                name=name,
                band=paths.band,
            )
        else:
            estimator = model
            if isinstance(model, PlateauSearch):
                estimator = model.best_estimator_
            display = cls(
                hill=hill_curve(fit, estimator.endpoints, bounded=False),
                bounded=hill_curve(fit, estimator.endpoints, bounded=True),
                ranks=(fit.window.l, fit.window.r),
                window=(fit.window.L, fit.R),
                mu=fit.alpha + 1,
                against=against,
                name=name,
            )
            if fit.cutoff is not None:
                display._curve_name = "with a cutoff"
        return display.plot(ax, hill_kwargs=hill_kwargs, **kwargs)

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
        ax = get_axes(ax)
        name = name or self.name
        lower, upper = self.ranks if by_rank else self.window
        xlim = self._x_limits(lower)
        ylim = self._y_limits()
        low, high = np.clip([lower, upper], *xlim)
        if ax.has_data():
            # Fits that were drawn earlier stay in view.
            xlim = _hull(xlim, ax.get_xlim())
            ylim = _hull(ylim, ax.get_ylim())

        ax.set_xscale("log")
        self._draw_curves(ax, name, kwargs, hill_kwargs)
        color = self.line_.get_color()
        self._mark_estimate(ax, name, lower, color)
        self.span_ = shade(ax, low, high, color)
        ax.set(
            xlabel="l, rank of the lower bound" if by_rank else "L, lower bound",
            ylabel=r"$\mu$",
            xlim=xlim,
            ylim=ylim,
        )
        ax.legend(loc="best")
        self.ax_ = ax
        self.figure_ = ax.figure
        return self

    def _x_of(self, path: HillPath) -> Array:
        return path.l if self.against == "l" else path.L

    def _draw_curves(
        self,
        ax: Any,
        name: str | None,
        style: dict[str, Any],
        hill_style: dict[str, Any] | None,
    ) -> None:
        """Draw the two curves and their bands, in the first curve's colour."""
        if self.band is None:
            text = self._curve_name
            band = normal_band(self.bounded)
        else:
            text = r"local $\mu$"
            band = self.band
        self.line_ = draw_line(
            ax,
            self._x_of(self.bounded),
            self.bounded.mu,
            style,
            label=legend_label(name, text),
        )
        self.hill_line_ = draw_line(
            ax,
            self._x_of(self.hill),
            self.hill.mu,
            hill_style,
            color=self.line_.get_color(),
            linestyle="--",
            label=legend_label(name, "Hill's estimator"),
        )
        self.band_ = _draw_band(ax, self.line_, band, opacity=0.2)
        self.hill_band_ = _draw_band(
            ax, self.hill_line_, normal_band(self.hill), opacity=0.08
        )

    def _mark_estimate(
        self, ax: Any, name: str | None, lower: float, color: Any
    ) -> None:
        """Mark ``mu`` at the window's lower end, or at a drifting tail's top."""
        if self.band is None:
            x = lower
            text = "fit"
        else:
            x = self._x_of(self.bounded)[0]
            text = "at the top"
        label = legend_label(name, rf"{text}, $\mu$ = {self.mu:.3g}")
        (self.marker_,) = ax.plot(
            x, self.mu, "o", color=color, markeredgecolor="black", label=label
        )
        ax.axhline(self.mu, color=color, linestyle=":", linewidth=1)

    def _x_limits(self, lower: float) -> tuple[float, float]:
        """Frame both curves, and the window's lower end."""
        drawn = np.r_[self._x_of(self.bounded), self._x_of(self.hill), lower]
        left, right = drawn.min(), drawn.max()
        if self.against == "l":
            _, r = self.ranks
            left = max(left, r / _MOST_ABOVE_WINDOW)
        margin = max((right / left) ** _X_MARGIN, _LEAST_X_MARGIN)
        return left / margin, right * margin

    def _y_limits(self) -> tuple[float, float]:
        """Frame the curves near the fit's window, as narrow windows swing widely.

        Near means from a third of the window's count up to five times its ``l``. There
        each curve is shown with three standard errors on either side. A drifting tail
        is shown whole, from ``mu = 1`` to a tenth above its band.
        """
        shown = [self.mu - _LEAST_REACH, self.mu + _LEAST_REACH]
        if self.band is not None:
            return 1, max(*shown, 1.1 * np.max(self.band))
        l, r = self.ranks
        for path in (self.hill, self.bounded):
            is_near = (path.l - r >= (l - r) / 3) & (path.l <= 5 * l)
            reach = 3 * path.stderr[is_near]
            shown.extend(path.mu[is_near] - reach)
            shown.extend(path.mu[is_near] + reach)
        margin = _Y_MARGIN * np.ptp(shown)
        return min(shown) - margin, max(shown) + margin
