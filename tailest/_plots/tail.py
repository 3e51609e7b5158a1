"""The survival curve or the density on log-log axes."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._base.power_law_model import PowerLawModel
from .._base.risk_model import check_confidence, check_fitted
from .._data.density import observed_density
from .._data.sample import Sample
from .._risk.drift_tail import DriftTail
from .._typing import Array
from .._validation.parameters import check_cut, check_flag, check_option
from .axes import draw_line, get_axes, legend_label, shade
from .curves import (
    fitted_density,
    fitted_tail,
    observed_tail,
    share_from,
)

_KINDS = {"survival": "share of values at or above x", "density": "density"}
_FURTHER = 10


def _end_of_curve(
    sample: Sample, extend_to: float | None, goes_on: bool
) -> float | None:
    end = check_cut("extend_to", extend_to)
    if end == np.inf:
        raise ValueError("extend_to must be finite, got inf. Pass the last x to draw.")
    return _FURTHER * float(sample.values[-1]) if goes_on and end is None else end


def _draw_band(
    ax: Any, x: Array, low: Array, high: Array, line: Array, color: Any
) -> Any:
    # A limit of 0 has no place on a log axis.
    low = np.maximum(low, line[line > 0].min() / 100)
    return ax.fill_between(
        x, low, np.maximum(high, low), color=color, alpha=0.2, linewidth=0
    )


class TailDisplay:
    """The data on log-log axes, with the fitted law on its window.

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
        The lower and upper confidence limits of ``law_survival``.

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

    @classmethod
    def from_estimator(
        cls,
        fitted: Any,
        *,
        column: int | str | None = None,
        ax: Any = None,
        kind: str = "survival",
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
        kind : {"survival", "density"}, default="survival"
            The share at or above ``x``, or the density in logarithmic bins. For
            counts, the density is the mean probability of an integer in the bin.
        name : str or None, default=None
            The fit's name in the legend.
        extend_to : float or None, default=None
            Continue the curve of ``predict`` up to this value, with its band. A
            `TailRiskEstimator` is drawn to ten times the largest value by default.
        extrapolate : bool, default=False
            Continue a closed window's law too, as in ``predict``. Without
            ``extend_to``, it is drawn to ten times the largest value.
        confidence : float or None, default=None
            The level of the band. None is 0.95 for a continued curve, and
            otherwise draws no band.
        data_kwargs : dict or None, default=None
            The style of the data's points, for matplotlib's ``plot``.
        **kwargs : dict
            The style of the law's line. All else takes its ``color``.

        Returns
        -------
        TailDisplay
            The display, drawn.
        """
        model, extrapolate = (
            check_fitted(fitted),
            check_flag("extrapolate", extrapolate),
        )
        j, is_density = (
            model._columns().position(column),
            check_option("kind", kind, _KINDS) == "density",
        )
        if is_density and (extrapolate or (extend_to, confidence) != (None, None)):
            raise ValueError(
                "extend_to, extrapolate and confidence are for kind='survival': "
                "the band is that of predict, which gives no density."
            )
        tail: Any = model._tails()[j]
        drifts = isinstance(tail, DriftTail)
        tail = tail if drifts else replace(tail, extrapolate=extrapolate)
        end = _end_of_curve(
            tail.sample, extend_to, extrapolate or (drifts and not is_density)
        )
        level = check_confidence(confidence) or (end and 0.95)
        x, survival = observed_tail(tail)
        law_x, law_survival, *limits = fitted_tail(tail, end, level)
        density = law_density = None
        if is_density:
            x, density = observed_density(tail.sample, tail.law.step)
            survival, law_density = (
                share_from(tail.sample, x),
                fitted_density(tail, law_x),
            )
        display = cls(
            x=x,
            survival=survival,
            law_x=law_x,
            law_survival=law_survival,
            window=(tail.law.L, tail.law.R),
            mu=None if drifts else tail.law.alpha + 1,
            density=density,
            law_density=law_density,
            name=name,
            band=(limits[0], limits[1]) if limits else None,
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
        kind = "survival" if self.density is None else "density"
        observed, fitted = getattr(self, kind), getattr(self, f"law_{kind}")
        ax.set(xscale="log", yscale="log", xlabel="x", ylabel=_KINDS[kind])
        law = (
            "drifting tail"
            if self.mu is None
            else rf"{self._law_name}, $\mu$ = {self.mu:.3g}"
        )
        label = legend_label(name or self.name, law)
        self.line_ = draw_line(ax, self.law_x, fitted, kwargs, label=label, zorder=3)
        color = self.line_.get_color()
        style = {"marker": "o", "markersize": 4, "linestyle": "", "alpha": 0.5}
        self.points_ = draw_line(
            ax, self.x, observed, data_kwargs, color=color, markeredgewidth=0, **style
        )
        self.band_ = None
        if self.band is not None:
            self.band_ = _draw_band(ax, self.law_x, *self.band, fitted, color)
        drawn = np.r_[self.x, self.law_x]
        low, high = np.clip(self.window, drawn.min(), drawn.max())
        self.span_ = shade(ax, low, high, color)
        # A drifting tail has no window to mark.
        self.span_.set_visible(self.mu is not None)
        ax.legend(loc="lower left")
        self.ax_, self.figure_ = ax, ax.figure
        return self
