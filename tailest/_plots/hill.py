"""The Hill plot: both estimates as the lower bound moves."""

from typing import Any

import numpy as np

from .._base import check_model
from .._path import HillPath
from .._validation.parameters import check_option
from .axes import check_column, get_axes
from .curves import hill_curve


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

    Attributes
    ----------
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
    ) -> None:
        self.hill = hill
        self.bounded = bounded
        self.ranks = ranks
        self.window = window
        self.mu = mu
        self.against = against

    @classmethod
    def from_estimator(
        cls,
        fitted: Any,
        *,
        against: str = "l",
        column: int | str | None = None,
        ax: Any = None,
    ) -> "HillPlotDisplay":
        """Draw the curves for the data of a fitted model, with its ``ties``.

        The bounded curve keeps the model's upper bound. If the tail is open, it
        takes the largest value as the bound.

        Parameters
        ----------
        fitted : HillEstimator, BoundedHillEstimator or PlateauSearch
            A fitted model, or a ``Pipeline`` or ``GridSearchCV`` that ends in one.
        against : {"l", "L"}, default="l"
            Whether the horizontal axis shows the lower bound's rank or its value.
        column : int, str or None, default=None
            The position or name of the column to draw, if there are several.
        ax : matplotlib Axes or None, default=None
            Where to draw. None makes a new figure.

        Returns
        -------
        HillPlotDisplay
            The display, drawn.
        """
        model = check_model(fitted)
        fit = model._fits()[check_column(model, column)]
        return cls(
            hill=hill_curve(fit, bounded=False),
            bounded=hill_curve(fit, bounded=True),
            ranks=(fit.window.l, fit.window.r),
            window=(fit.window.L, fit.R),
            mu=fit.alpha + 1,
            against=against,
        ).plot(ax)

    def plot(self, ax: Any = None) -> "HillPlotDisplay":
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
        by_rank = check_option("against", self.against, ("l", "L")) == "l"
        ax = get_axes(ax)
        ax.set_xscale("log")
        curves = [("Hill", self.hill, "C1"), ("bounded", self.bounded, "C0")]
        for label, path, color in curves:
            x, band = path.l if by_rank else path.L, 1.96 * path.stderr
            ax.plot(x, path.mu, color=color, label=label)
            ax.fill_between(
                x, path.mu - band, path.mu + band, color=color, alpha=0.2, lw=0
            )

        lower, upper = self.ranks if by_rank else self.window
        ax.plot(lower, self.mu, "o", color="C3", label=rf"fit, $\mu$ = {self.mu:.3g}")
        ax.axhline(self.mu, color="C3", linestyle=":", linewidth=1)
        left, right = ax.get_xlim()
        # Ranks far above the window would take up most of a log axis.
        limits = (max(left, self.ranks[1] / 30) if by_rank else left), right
        edges = np.clip([lower, upper], *limits)
        ax.axvspan(*edges, color="0.92", zorder=0, label="window")
        xlabel = "l, rank of the lower bound" if by_rank else "L, lower bound"
        ax.set(xlabel=xlabel, ylabel=r"$\mu$", xlim=limits, ylim=self._limits())
        ax.legend(loc="best")
        self.ax_, self.figure_ = ax, ax.figure
        return self

    def _limits(self) -> tuple[float, float]:
        """Frame the curves near the fit's window: narrow windows swing widely."""
        l, r = self.ranks
        shown = [self.mu - 0.25, self.mu + 0.25]
        for path in (self.hill, self.bounded):
            near = (path.l - r >= (l - r) / 3) & (path.l <= 5 * l)
            band = 3 * path.stderr[near]
            shown += [*(path.mu[near] - band), *(path.mu[near] + band)]
        margin = 0.15 * np.ptp(shown)
        return min(shown) - margin, max(shown) + margin
