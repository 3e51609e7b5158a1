"""The estimator of a power law with an exponential cutoff, on a given window."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._base.docstrings import (
    RANK_PARAMETERS,
    WINDOW_ATTRIBUTES,
    WINDOW_PARAMETERS,
    with_sections,
)
from ._estimators import WindowEstimator
from ._fitting.cutoff import cutoff_interval, with_cutoff
from ._fitting.fit import Fit
from ._typing import Array, Numbers
from ._validation.columns import ColumnLabels
from ._validation.parameters import check_level
from ._validation.table import Table

_CUTOFF_ATTRIBUTE = """\
cutoff_ : float or ndarray of shape (n_features,)
    The scale of the cutoff, in the data's units. It is infinite if the best fit
    is a pure power law."""


@with_sections(
    "Parameters\n----------",
    RANK_PARAMETERS,
    WINDOW_PARAMETERS,
    "\nAttributes\n----------",
    _CUTOFF_ATTRIBUTE,
    WINDOW_ATTRIBUTES,
)
class CutoffEstimator(WindowEstimator):
    """The maximum-likelihood estimator of a power law with an exponential cutoff.

    The density is taken to be proportional to ``x**-mu * exp(-x / cutoff)`` on the
    *window* ``[L, R]``. That is what the avalanches of a finite system follow, for
    example. ``mu`` can be any real number, even if the window is unbounded above.

    By default the window ends at the largest value, which allows for a sharp cut there
    as well. If nothing but the cutoff limits the data, pass ``r=0``. The lack of larger
    values then counts as evidence too, and risks go on past the data. That is the fit
    which the package powerlaw calls a truncated power law.

    {shared sections}

    See Also
    --------
    BoundedHillEstimator : The special case with no cutoff.
    PlateauSearch : Finds the window, as ``PlateauSearch(CutoffEstimator())``.
    compare_alternatives : Tests whether there is a cutoff at all.

    Examples
    --------
    Draw from the density ``x**-1.5 * exp(-x / 100)``, from 1 upward:

    >>> import numpy as np
    >>> from tailest import CutoffEstimator
    >>> rng = np.random.default_rng(0)
    >>> x = 1 + rng.pareto(0.5, 10_000)
    >>> x = x[x < rng.exponential(100, 10_000)]
    >>> fit = CutoffEstimator(r=0).fit(x)
    >>> print(f"{fit.mu_:.2f}", np.round([fit.cutoff_, *fit.cutoff_interval()]))
    1.51 [ 97.  84. 114.]
    """

    _bounded = True
    _has_cutoff = True

    def __init__(
        self,
        l: ArrayLike | None = None,
        r: ArrayLike = 1,
        *,
        xmin: ArrayLike | None = None,
        xmax: ArrayLike | None = None,
        endpoints: str = "both",
        ties: str = "ignore",
        sampling: str = "independent",
    ) -> None:
        self.l = l
        self.r = r
        self.xmin = xmin
        self.xmax = xmax
        self.endpoints = endpoints
        self.ties = ties
        self.sampling = sampling

    def _finish(
        self, columns: ColumnLabels, fits: list[Fit]
    ) -> tuple[list[Fit], Array]:
        fitted = columns.each(partial(with_cutoff, endpoints=self.endpoints), fits)
        return fitted, np.zeros(len(fits), dtype=int)

    def _store(self, table: Table, fits: Sequence[Fit], n_iter: ArrayLike) -> None:
        super()._store(table, fits, n_iter)
        self.cutoff_ = self._shaped([fit.cutoff for fit in fits])

    def cutoff_interval(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """Return a confidence interval for the cutoff, by profile likelihood.

        It allows for ``mu`` being estimated too, and takes the window as given.

        Parameters
        ----------
        level : float, default=0.95
            The confidence level.

        Returns
        -------
        low, high : float or ndarray of shape (n_features,)
            The ends of the interval, in the data's units. ``high`` is infinite if a
            pure power law is plausible.
        """
        fits = self._fits()
        level = check_level(level)
        low, high = np.transpose([cutoff_interval(fit, level) for fit in fits])
        return self._shaped(low), self._shaped(high)
