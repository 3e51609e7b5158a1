"""The survival curve, the density or the return levels, with the data."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.power_law_model import PowerLawModel
from .._base.risk_model import check_confidence, check_fitted
from .._risk.drift_tail import DriftTail
from .._typing import Array
from .._validation.parameters import check_cut, check_flag, check_option, check_rates
from .axes import draw_line, get_axes, legend_label, shade
from .curves import (
    FURTHER,
    AnyTail,
    default_end,
    drifting_tail,
    fitted_density,
    fitted_levels,
    fitted_tail,
    observed_levels,
    observed_tail,
    share_from,
)
from .density import observed_density

_KINDS = {
    "survival": "share of values at or above x",
    "density": "density",
    "return_level": "return level",
}
# Return levels go on a log axis if the data or the curve reaches this many times the
# 90% quantile.
_HEAVY = 30

# The arguments of a `TailDisplay` that depend on its kind.
Arrays = dict[str, Any]


def _check_end(extend_to: Any) -> float | None:
    end = check_cut("extend_to", extend_to)
    if end == np.inf:
        raise ValueError("extend_to must be finite, got inf. Pass the last x to draw.")
    return end


def _tail_arrays(tail: AnyTail, end: float | None, level: float | None) -> Arrays:
    x, survival = observed_tail(tail)
    if isinstance(tail, DriftTail):
        law_x, law_survival, *band = drifting_tail(tail, end, level)
    else:
        law_x, law_survival, *band = fitted_tail(tail, end, level)
    return {
        "x": x,
        "survival": survival,
        "law_x": law_x,
        "law_survival": law_survival,
        "band": tuple(band) or None,
    }


def _density_arrays(tail: AnyTail) -> Arrays:
    arrays = _tail_arrays(tail, None, None)
    x, density = observed_density(tail.sample, tail.distribution.step)
    return arrays | {
        "x": x,
        "survival": share_from(tail.sample, x),
        "density": density,
        "law_density": fitted_density(tail, arrays["law_x"]),
    }


def _return_level_arrays(
    tail: AnyTail, rate: float, longest: float | None, level: float
) -> Arrays:
    x, survival = observed_levels(tail)
    rarest = 1 / (FURTHER * tail.sample.size)
    if longest is not None:
        rarest = 1 / (rate * longest)
    law_x, law_survival, *band = fitted_levels(tail, rarest, level)
    return {
        "x": x,
        "survival": survival,
        "law_x": law_x,
        "law_survival": law_survival,
        "band": tuple(band),
        "rate": rate,
    }


def _draw_band(ax: Any, x: Array, low: Array, high: Array, color: Any) -> Any:
    """Draw a band that the axes cut off, so that it cannot squeeze the data."""
    framed = ax.dataLim.frozen()
    bottom, top = framed.intervaly
    # Limits of 0 and of infinity have no place on the axes, so they lie just outside.
    low, high = np.clip([low, high], max(bottom * 1e-30, 1e-300), min(top, 1e297) * 1e3)
    band = ax.fill_between(x, low, high, color=color, alpha=0.2, linewidth=0)
    ax.dataLim.set(framed)
    ax.autoscale_view()
    return band


class TailDisplay:
    """The data with the fitted curve: as a tail on log-log axes, or as return levels.

    Create it with `from_estimator`. The parameters are kept as attributes. Several
    fits can be drawn on the same axes, each in its own colour.

    Parameters
    ----------
    x, survival : ndarray
        A few hundred of the observed values, or the centres of the density's bins,
        and the share of the sample at or above each.
    law_x, law_survival : ndarray
        The same curve under the fitted law.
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
        The law and the data.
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
    _law_name = "power law"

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
        """Draw the data and the law of a fitted model.

        Parameters
        ----------
        fitted : estimator
            Any fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one.
        column : int, str or None, default=None
            The label or position of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.
        kind : {"survival", "density", "return_level"}, default="survival"
            The share at or above ``x``, or the density in logarithmic bins. For
            counts, the density is the mean probability of an integer in the bin.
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
            Continue a closed window's law too, as in ``predict``. Without
            ``extend_to``, it is drawn to ten times the largest value.
        confidence : float or None, default=None
            The level of the band. None is 0.95 for a continued curve and for return
            levels, and otherwise draws no band.
        data_kwargs : dict or None, default=None
            The style of the data's points, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the law's line. All else takes its ``color``.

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
        if kind == "density" and (extrapolate or end or level):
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
        drifts = isinstance(tail, DriftTail)
        if not drifts:
            tail = replace(tail, extrapolate=extrapolate)
        if kind == "density":
            arrays = _density_arrays(tail)
        elif kind == "return_level":
            rates = check_rates(1 if rate is None else rate, model._columns())
            arrays = _return_level_arrays(tail, rates[j], end, level or 0.95)
        else:
            if end is None and (drifts or extrapolate):
                end = default_end(tail)
            arrays = _tail_arrays(tail, end, level or (end and 0.95))
        display = cls(
            **arrays,
            window=(tail.distribution.L, tail.distribution.R),
            mu=None if drifts else tail.distribution.alpha + 1,
            name=name,
        )
        if isinstance(model, PowerLawModel) and model._verdicts()[j][0]:
            display._law_name = "mean slope"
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
            The style of the law's line. All else takes its ``color``.

        Returns
        -------
        self
            The display.
        """
        ax = get_axes(ax)
        if self.rate is None:
            kind = "survival" if self.density is None else "density"
            points = self.x, getattr(self, kind)
            line = self.law_x, getattr(self, f"law_{kind}")
            ax.set(xscale="log", yscale="log", xlabel="x", ylabel=_KINDS[kind])
        else:
            points = 1 / (self.rate * self.survival), self.x
            line = 1 / (self.rate * self.law_survival), self.law_x
            ax.set(xscale="log", xlabel="return period", ylabel=_KINDS["return_level"])
            if self._is_heavy():
                ax.set_yscale("log")
        distribution = (
            "drifting tail"
            if self.mu is None
            else rf"{self._law_name}, $\mu$ = {self.mu:.3g}"
        )
        label = legend_label(name or self.name, distribution)
        self.line_ = draw_line(ax, *line, kwargs, label=label, zorder=3)
        color = self.line_.get_color()
        style = {"marker": "o", "markersize": 4, "linestyle": "", "alpha": 0.5}
        self.points_ = draw_line(
            ax, *points, data_kwargs, color=color, markeredgewidth=0, **style
        )
        self.band_ = None
        if self.band is not None:
            if self.rate is not None:
                self._make_room_for_band(ax, line[0].max())
            self.band_ = _draw_band(ax, line[0], *self.band, color)
        low, high = self._shaded(np.r_[points[0], line[0]])
        self.span_ = shade(ax, low, high, color)
        # A drifting tail has no window to mark.
        self.span_.set_visible(self.mu is not None)
        ax.legend(loc="lower left" if self.rate is None else "upper left")
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _is_heavy(self) -> bool:
        """Tell whether a linear axis would flatten all but the few largest values."""
        tenth = self.x[self.survival >= self.survival.max() / 10].max()
        most = self.law_x[np.isfinite(self.law_x)].max(initial=self.x.max())
        return bool(most > _HEAVY * tenth)

    def _make_room_for_band(self, ax: Any, longest: float) -> None:
        """Show the upper limit, as far as that leaves the data half of the axis."""
        assert self.band is not None
        bottom, top = self.x.min(), self.x.max()
        most = _HEAVY * top if ax.get_yscale() == "log" else 2 * top - bottom
        ax.update_datalim([(longest, min(self.band[1].max(), most))])

    def _shaded(self, drawn: Array) -> Array:
        """Return the window's ends on the horizontal axis, within what is drawn."""
        ends = np.array(self.window)
        if self.rate is not None:
            periods = 1 / (self.rate * self.law_survival)
            ends = periods[self.law_x.searchsorted(ends).clip(0, len(periods) - 1)]
        return np.clip(ends, drawn.min(), drawn.max())
