"""The survival function, the density or the return levels, with the data."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.power_law_model import PowerLawModel
from .._base.risk_model import check_confidence, check_fitted
from .._risk.drift_tail import DriftTail
from .._summary.phrases import amount
from .._tolerances import TINY
from .._typing import Array
from .._validation.parameters import check_cut, check_flag, check_option, check_rates
from .axes import draw_line, get_axes, legend_label, shade
from .curves import (
    AnyTail,
    Band,
    FittedLine,
    ObservedPoints,
    default_end,
    fitted_levels,
    fitted_survival,
    observed_levels,
    observed_survival,
    share_from,
)
from .density import fitted_density, observed_density

_KINDS = ("survival", "density", "return_level")
# The level of a band that is drawn without being asked for.
_DEFAULT_LEVEL = 0.95
# Return levels go on a log axis if the data or the curve reaches this many times the
# 90% quantile of the positive values.
_HEAVY = 30
# The periods of the observations in view span at least this factor, if they can.
_LEAST_SPAN = 10
# On a log axis, room is made for a band up to this many times the largest value.
_MOST_ROOM = 30
# Limits of 0 and of infinity have no place on the axes. They are drawn out of sight, at
# these multiples of the least and the greatest height of all else that is drawn.
_FAR_BELOW = 1e-30
_FAR_ABOVE = 1e3
# The greatest height that is multiplied so, which keeps the product from overflowing.
_HIGHEST = 1e297


class _PlotData(NamedTuple):
    """The arguments of a `TailDisplay` that depend on its kind."""

    points: ObservedPoints
    line: FittedLine
    points_density: Array | None = None
    line_density: Array | None = None
    rate: float | None = None


def _survival_data(
    tail: AnyTail, end: float | None, level: float | None, extrapolate: bool
) -> _PlotData:
    if end is None and (extrapolate or isinstance(tail, DriftTail)):
        end = default_end(tail)
    if level is None and end is not None:
        level = _DEFAULT_LEVEL
    return _PlotData(observed_survival(tail), fitted_survival(tail, end, level))


def _density_data(tail: AnyTail) -> _PlotData:
    line = fitted_survival(tail, end=None, level=None)
    centres, density = observed_density(tail.sample, tail.distribution.step)
    return _PlotData(
        points=ObservedPoints(x=centres, survival=share_from(tail.sample, centres)),
        line=line,
        points_density=density,
        line_density=fitted_density(tail, line.x),
    )


def _return_level_data(
    tail: AnyTail, rate: float, longest_period: float | None, level: float | None
) -> _PlotData:
    if level is None:
        level = _DEFAULT_LEVEL
    return _PlotData(
        points=observed_levels(tail.sample),
        line=fitted_levels(tail, rate, longest_period, level),
        rate=rate,
    )


def _check_end(extend_to: Any) -> float | None:
    end = check_cut("extend_to", extend_to)
    if end == np.inf:
        raise ValueError("extend_to must be finite, got inf. Pass the last x to draw.")
    return end


def _is_in_doubt(model: Any, j: int) -> bool:
    """Tell whether a power law was fitted to column ``j``, but may not be claimed."""
    if not isinstance(model, PowerLawModel):
        return False
    doubt = model._verdicts()[j].doubt
    return bool(doubt)


def _darkened(color: Any) -> Array:
    """Return a nearly black shade, which tells whose points they are."""
    from matplotlib.colors import to_rgb

    shade = np.array(to_rgb(color))
    # A line that is itself dark needs light points.
    return 0.25 * shade if shade.max() > 0.4 else 0.6 + shade


def _draw_band(ax: Any, x: Array, band: Band, color: Any) -> Any:
    """Draw a band that the axes cut off, so that it cannot squeeze the data."""
    frame = ax.dataLim.frozen()
    bottom, top = frame.intervaly
    floor = max(bottom * _FAR_BELOW, TINY)
    ceiling = min(top, _HIGHEST) * _FAR_ABOVE
    low, high = np.clip(band, floor, ceiling)
    artist = ax.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    ax.dataLim.set(frame)
    ax.autoscale_view()
    return artist


class TailDisplay:
    """The data with the fitted curve: as a tail on log-log axes, or as return levels.

    Create it with `from_estimator`. The parameters are kept as attributes. Several
    fits can be drawn on the same axes, each in its own colour.

    Parameters
    ----------
    x, survival : ndarray
        A few hundred of the observed values, or the centres of the density's bins,
        and the share of the sample at or above each. With ``rate``, that share is
        the plotting position, ``rank / (n + 1)``.
    law_x, law_survival : ndarray
        The same curve under the fitted distribution.
    window : tuple of float
        The bounds ``L`` and ``R``.
    mu : float or None
        The exponent of the density, ``x**-mu``. None if it drifts.
    density, law_density : ndarray or None, default=None
        The density at ``x`` and at ``law_x``. If given, they are what is drawn.
    name : str or None, default=None
        The fit's name in the legend.
    band : tuple of ndarray or None, default=None
        The lower and upper confidence limits of ``law_survival``, or with ``rate`` of
        ``law_x``.
    rate : float or None, default=None
        The number of rows in a unit of time. If given, the values are drawn against
        their return periods, ``1 / (rate * survival)``.

    Attributes
    ----------
    band_ : matplotlib PolyCollection or None
        The confidence band.
    line_, points_ : matplotlib Line2D
        The fitted curve and the data.
    span_ : matplotlib Patch
        The shading of the window.
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import PlateauSearch, TailDisplay
    >>> x = np.abs(np.random.default_rng(0).standard_cauchy(10_000))
    >>> display = TailDisplay.from_estimator(PlateauSearch().fit(x))
    >>> display.ax_.get_xscale(), display.ax_.get_yscale()
    ('log', 'log')
    """

    # The legend claims a power law only if the fit does.
    _line_name = "power law"

    def __init__(
        self,
        *,
        x: Array,
        survival: Array,
        law_x: Array,
        law_survival: Array,
        window: tuple[float, float],
        mu: float | None,
        density: Array | None = None,
        law_density: Array | None = None,
        name: str | None = None,
        band: tuple[Array, Array] | None = None,
        rate: float | None = None,
    ) -> None:
        self.x = x
        self.survival = survival
        self.law_x = law_x
        self.law_survival = law_survival
        self.window = window
        self.mu = mu
        self.density = density
        self.law_density = law_density
        self.name = name
        self.band = band
        self.rate = rate

    @classmethod
    def from_estimator(
        cls,
        fitted: Any,
        *,
        column: int | str | None = None,
        ax: Any = None,
        kind: str = "survival",
        rate: Any = None,
        name: str | None = None,
        extend_to: float | None = None,
        extrapolate: bool = False,
        confidence: float | None = None,
        data_kwargs: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> "TailDisplay":
        """Draw the data and the distribution of a fitted model.

        Parameters
        ----------
        fitted : estimator
            Any fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one.
        column : int, str or None, default=None
            The label or position of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.
        kind : {"survival", "density", "return_level"}, default="survival"
            The survival function ``P(X >= x)``, or the density in logarithmic bins.
            For counts, the density is the mean probability of an integer in the bin.
            Return levels are drawn against their periods, on a log axis, with the
            k-th largest of n rows at the period of ``(n + 1) / k`` rows.
        rate : float, or one for each column, or None, default=None
            For return levels, the number of rows in a unit of time, as in
            ``return_level``. None is 1.
        name : str or None, default=None
            The fit's name in the legend.
        extend_to : float or None, default=None
            Continue the curve of ``predict`` up to this value, with its band. A
            `TailRiskEstimator` is by default drawn to the value that a sample a
            hundred times as large would reach, or to ten times the largest value if
            that is less. For return levels it is the longest period, and by default
            ten times the length of the record.
        extrapolate : bool, default=False
            Continue a power law past its upper bound too, as in ``predict``. Without
            ``extend_to``, it is drawn to ten times the largest value.
        confidence : float or None, default=None
            The level of the band. None is 0.95 for a continued curve and for return
            levels, and otherwise draws no band.
        data_kwargs : dict or None, default=None
            The style of the data's points, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the fitted curve. All else takes its ``color``.

        Returns
        -------
        TailDisplay
            The display, drawn.
        """
        model = check_fitted(fitted)
        j = model._columns().position(column)
        kind = check_option("kind", kind, _KINDS)
        extrapolate = check_flag("extrapolate", extrapolate)
        end = _check_end(extend_to)
        level = check_confidence(confidence)
        if kind == "density" and (extrapolate or end is not None or level is not None):
            raise ValueError(
                "extend_to, extrapolate and confidence are for kind='survival': "
                "the band is that of predict, which gives no density."
            )
        if kind != "return_level" and rate is not None:
            raise ValueError(
                f"rate is for kind='return_level', got kind={kind!r}. Change the kind, "
                "or leave rate out."
            )

        tail: Any = model._tails()[j]
        if isinstance(tail, DriftTail):
            mu = None
        else:
            tail = replace(tail, extrapolate=extrapolate)
            mu = tail.distribution.alpha + 1

        if kind == "survival":
            data = _survival_data(tail, end, level, extrapolate)
        elif kind == "density":
            data = _density_data(tail)
        else:
            rates = check_rates(1 if rate is None else rate, model._columns())
            data = _return_level_data(tail, rates[j], end, level)

        display = cls(
            x=data.points.x,
            survival=data.points.survival,
            law_x=data.line.x,
            law_survival=data.line.survival,
            window=(tail.distribution.L, tail.distribution.R),
            mu=mu,
            density=data.points_density,
            law_density=data.line_density,
            name=name,
            band=data.line.band,
            rate=data.rate,
        )
        if _is_in_doubt(model, j):
            display._line_name = "mean slope"
        if mu is not None and tail.distribution.has_cutoff:
            cutoff = amount(tail.distribution.cutoff, digits=3)
            display._line_name = f"cutoff at {cutoff}"
        return display.plot(ax, data_kwargs=data_kwargs, **kwargs)

    def plot(
        self,
        ax: Any = None,
        *,
        name: str | None = None,
        data_kwargs: dict[str, Any] | None = None,
        **kwargs: Any,
    ) -> "TailDisplay":
        """Draw the display.

        Parameters
        ----------
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.
        name : str or None, default=None
            The fit's name in the legend. None keeps the display's own.
        data_kwargs : dict or None, default=None
            The style of the data's points, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the fitted curve. All else takes its ``color``.

        Returns
        -------
        self
            The display.
        """
        ax = get_axes(ax)
        self._set_up_axes(ax)
        # What is already drawn stays in view.
        earlier_corner = ax.dataLim.p0.copy()
        points_x, points_y = self._coordinates(self.x, self.survival, self.density)
        line_x, line_y = self._coordinates(
            self.law_x, self.law_survival, self.law_density
        )

        label = legend_label(name or self.name, self._line_label())
        self.line_ = draw_line(
            ax, line_x, line_y, kwargs, label=label, linewidth=2, zorder=3
        )
        color = self.line_.get_color()
        self.points_ = draw_line(
            ax,
            points_x,
            points_y,
            data_kwargs,
            color=_darkened(color),
            markeredgewidth=0,
            marker="o",
            markersize=4,
            linestyle="",
            alpha=0.5,
        )

        self.band_ = None
        if self.band is not None:
            if self.rate is not None:
                self._make_room_for_band(ax, self.band, line_x.max())
            self.band_ = _draw_band(ax, line_x, self.band, color)

        low, high = self._window_on_axis(np.r_[points_x, line_x])
        self.span_ = shade(ax, low, high, color)
        # A drifting tail has no window to mark.
        self.span_.set_visible(self.mu is not None)
        if self.rate is not None:
            corner = self._first_level(points_x, line_x.max())
            ax.dataLim.p0 = np.minimum(corner, earlier_corner)
            ax.autoscale_view()
        ax.legend(loc="lower left" if self.rate is None else "upper left")
        self.ax_ = ax
        self.figure_ = ax.figure
        return self

    def _set_up_axes(self, ax: Any) -> None:
        if self.rate is not None:
            ax.set(xscale="log", xlabel="return period", ylabel="return level")
            if self._is_heavy():
                ax.set_yscale("log")
            return
        if self.density is None:
            ylabel = r"survival function, $P(X \geq x)$"
        else:
            ylabel = "density"
        ax.set(xscale="log", yscale="log", xlabel="x", ylabel=ylabel)

    def _coordinates(
        self, x: Array, survival: Array, density: Array | None
    ) -> tuple[Array, Array | None]:
        """Return what goes on the horizontal axis, and what on the vertical one."""
        if self.rate is not None:
            return 1 / (self.rate * survival), x
        if self.density is not None:
            return x, density
        return x, survival

    def _line_label(self) -> str:
        if self.mu is None:
            return "fitted tail"
        return rf"{self._line_name}, $\mu$ = {self.mu:.3g}"

    def _is_heavy(self) -> bool:
        """Tell whether a linear axis would flatten all but the few largest values."""
        top_decile = self.x[self.survival >= self.survival.max() / 10].max()
        highest = self.law_x[np.isfinite(self.law_x)].max(initial=self.x.max())
        return bool(highest > _HEAVY * top_decile)

    def _make_room_for_band(self, ax: Any, band: Band, longest_period: float) -> None:
        """Show the return levels' upper limit, as far as that leaves the data room."""
        bottom, top = self.x.min(), self.x.max()
        # On a linear axis the data keeps half of the height.
        ceiling = _MOST_ROOM * top if ax.get_yscale() == "log" else 2 * top - bottom
        _, upper_limits = band
        ax.update_datalim([(longest_period, min(upper_limits.max(), ceiling))])

    def _first_level(self, periods: Array, longest: float) -> list[float]:
        """Return the period and the level at which a return-level plot starts.

        Periods under one unit of time are left out, unless the record is short.
        """
        shortest = min(1, min(periods.max(), longest) / _LEAST_SPAN)
        return [max(shortest, periods.min()), self.x[periods >= shortest].min()]

    def _window_on_axis(self, drawn: Array) -> Array:
        """Return the window's ends on the horizontal axis, within what is drawn."""
        ends = np.array(self.window)
        if self.rate is not None:
            periods = 1 / (self.rate * self.law_survival)
            ends = periods[self.law_x.searchsorted(ends).clip(0, len(periods) - 1)]
        return np.clip(ends, drawn.min(), drawn.max())
