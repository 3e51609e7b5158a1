"""The survival curve on log-log axes."""

from typing import Any

from .._base import check_model
from .._typing import Array
from .axes import check_column, get_axes
from .curves import fitted_tail, observed_tail


class TailDisplay:
    """The data's survival curve on log-log axes, with the fitted law on its window.

    Create it with `from_estimator`. The parameters are kept as attributes.

    Parameters
    ----------
    x, survival : ndarray
        A few hundred of the observed values, and the share of the sample at or
        above each.
    law_x, law_survival : ndarray
        The same curve under the fitted law.
    window : tuple of float
        The bounds ``L`` and ``R``.
    mu : float
        The exponent of the density, ``x**-mu``.

    Attributes
    ----------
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

    def __init__(
        self,
        *,
        x: Array,
        survival: Array,
        law_x: Array,
        law_survival: Array,
        window: tuple[float, float],
        mu: float,
    ) -> None:
        self.x = x
        self.survival = survival
        self.law_x = law_x
        self.law_survival = law_survival
        self.window = window
        self.mu = mu

    @classmethod
    def from_estimator(
        cls, fitted: Any, *, column: int | str | None = None, ax: Any = None
    ) -> "TailDisplay":
        """Draw the data and the law of a fitted model.

        Parameters
        ----------
        fitted : HillEstimator, BoundedHillEstimator or PlateauSearch
            A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one.
        column : int, str or None, default=None
            The position or name of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        TailDisplay
            The display, drawn.
        """
        model = check_model(fitted)
        fit = model._fits()[check_column(model, column)]
        x, survival = observed_tail(fit)
        law_x, law_survival = fitted_tail(fit)
        return cls(
            x=x,
            survival=survival,
            law_x=law_x,
            law_survival=law_survival,
            window=(fit.window.L, fit.R),
            mu=fit.alpha + 1,
        ).plot(ax)

    def plot(self, ax: Any = None) -> "TailDisplay":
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
        ax.loglog(self.x, self.survival, ".", color="C0", markersize=4, label="data")
        # The data sets the limits: a bounded law falls to 0 at its upper end.
        ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
        label = rf"power law, $\mu$ = {self.mu:.3g}"
        ax.plot(self.law_x, self.law_survival, color="C3", label=label)
        low, high = self.window
        high = min(high, ax.get_xlim()[1])
        ax.axvspan(low, high, color="0.9", zorder=0, label="window")
        ax.set(xlabel="x", ylabel="share of values at or above x")
        ax.legend(loc="lower left")
        self.ax_, self.figure_ = ax, ax.figure
        return self
