"""Hill's estimator and Nuyts's bounded estimator, on a window that the user gives."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from ._base.arguments import PerRow, Training, hint_at_sampling, read_training
from ._base.docstrings import FIT_SECTIONS, with_sections
from ._base.power_law_model import PowerLawModel
from ._data.design.clusters import SAMPLINGS
from ._data.recording.ties import ENDPOINTS, TIES, Ties
from ._data.windows.selection import Bounds
from ._data.windows.window import select_window
from ._fitting.advice import (
    convergence_warnings,
    left_out_warnings,
    misfit_warnings,
    rounding_warnings,
    tie_warnings,
)
from ._fitting.exponent import estimate, iterate
from ._fitting.fit import Fit
from ._typing import Array
from ._validation.columns import ColumnLabels, is_trial_fit
from ._validation.parameters import check_bounds, check_count, check_option

_Estimator = TypeVar("_Estimator", bound="WindowEstimator")

_SHARED_SECTIONS = """\
Parameters
----------
l : int, float, None, or one for each column, default=None
    The lower bound ``L`` is the ``l``-th largest value. A float in (0, 1] is a
    share of the positive observations. None is the smallest positive value.
r : int, float, or one for each column, default=1
    The upper bound ``R`` is the ``r``-th largest value, with ``r < l``. A float
    is a share, and 0 leaves the tail open.
method : {"direct", "iterative"}, default="direct"
    "direct" finds the root to machine precision. "iterative" takes the paper's
    Newton steps from Hill's value.
n_iter : int, default=50
    The most steps that "iterative" takes. Stopping visibly short of the root
    gives a ``ConvergenceWarning``.
xmin, xmax : float, None, or one for each column, default=None
    Known cuts in the data's units, both included in the window. They replace
    the defaults of ``l`` and ``r``; against any other rank the tighter bound
    applies.
endpoints : {"both", "half", "upper"}, default="both"
    The weight of the two bounding observations in the mean of ``ln x``: full,
    as in the paper; half each; or none for the lower one, which gives the
    textbook Hill estimate. It has no effect on an end set by a cut or by ties.
ties : {"ignore", "rounded", "discrete"}, default="ignore"
    "ignore" applies the formula as written, and warns if ties shift it by more
    than a standard error. "rounded" moves a tied bound halfway to the next
    value outside. "discrete" is the exact law on the integers.
sampling : {"independent", "serial", "survey"}, default="independent"
    "serial": the rows are in time order and may cluster. "survey": they are
    independent, and ``sample_weight`` is each one's share of the population, on
    any scale; ranks count rows. Both reach ``stderr_`` and every interval.

Attributes
----------
mu_ : float or ndarray of shape (n_features,)
    The exponent of the density, ``x**-mu``. Like all fitted attributes, it is
    a scalar after a fit to 1-D data.
alpha_ : float or ndarray of shape (n_features,)
    The tail index, ``mu_ - 1``.
xi_ : float or ndarray of shape (n_features,)
    The extreme value index, ``1 / alpha_``.
stderr_ : float or ndarray of shape (n_features,)
    The standard error of ``mu_`` and of ``alpha_``.
design_effect_ : float or ndarray of shape (n_features,)
    The variance of ``mu_`` over that for as many independent rows.
l_, r_ : int or ndarray of shape (n_features,)
    The window's ranks.
L_, R_ : float or ndarray of shape (n_features,)
    The bounds of the fitted law. ``R_`` is infinite for an open tail.
n_window_ : int or ndarray of shape (n_features,)
    The number of observations in the window.
n_iter_ : int or ndarray of shape (n_features,)
    The steps that "iterative" took; otherwise 0.
n_features_in_ : int
    The number of columns seen in `fit`.
feature_names_in_ : ndarray of shape (n_features,)
    The columns' names, if they are all strings."""


class WindowEstimator(PowerLawModel):
    """The parameters and the fit that the two estimators share."""

    _bounded: ClassVar[bool]

    def __init__(
        self,
        l: ArrayLike | None = None,
        r: ArrayLike = 1,
        *,
        method: str = "direct",
        n_iter: int = 50,
        xmin: ArrayLike | None = None,
        xmax: ArrayLike | None = None,
        endpoints: str = "both",
        ties: str = "ignore",
        sampling: str = "independent",
    ) -> None:
        self.l = l
        self.r = r
        self.method = method
        self.n_iter = n_iter
        self.xmin = xmin
        self.xmax = xmax
        self.endpoints = endpoints
        self.ties = ties
        self.sampling = sampling

    @with_sections(FIT_SECTIONS)
    def fit(
        self: _Estimator,
        X: ArrayLike,
        y: Any = None,
        sample_weight: ArrayLike | None = None,
        *,
        censored: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        threshold: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> _Estimator:
        """Estimate the exponent of each column.

        {shared sections}
        """
        ties, sampling = self._check_options()
        per_row = PerRow(sample_weight, censored, upper, threshold, groups)
        training = read_training(X, y, per_row, ties=ties, sampling=sampling, l=self.l)
        columns = training.table.columns
        fits, n_steps = self._solve(training, self._check_bounds(columns))
        hint_at_sampling(training)
        # Most windows of a grid are poor by design. Its winner is fitted again.
        if (misfits := misfit_warnings(fits)) and not is_trial_fit():
            columns.warn(misfits)
        self._store(training.table, fits, n_steps)
        return self

    def _check_options(self) -> tuple[Ties, str]:
        check_option("method", self.method, ("direct", "iterative"))
        check_count("n_iter", self.n_iter, 0)
        check_option("endpoints", self.endpoints, ENDPOINTS)
        ties = TIES[check_option("ties", self.ties, TIES)]
        return ties, check_option("sampling", self.sampling, SAMPLINGS)

    def _check_bounds(self, columns: ColumnLabels) -> list[Bounds]:
        return check_bounds(self.l, self.r, self.xmin, self.xmax, columns)

    def _solve(
        self, training: Training, bounds: Sequence[Bounds]
    ) -> tuple[list[Fit], Array]:
        """Return each column's fit, and the number of steps that it took."""
        columns, samples, ties = training.table.columns, training.samples, training.ties
        select = partial(
            select_window, ties=ties, endpoints=self.endpoints, bounded=self._bounded
        )
        windows = columns.each(select, samples, bounds)
        alpha, stderr = estimate(windows, ties, bounded=self._bounded)
        n_steps = np.zeros(len(windows), dtype=int)
        if self._bounded and self.method == "iterative":
            root = alpha
            alpha, n_steps = iterate(windows, ties, self.n_iter)
            short = convergence_warnings(alpha, root, stderr, self.n_iter)
            columns.warn(short, ConvergenceWarning)
        fits = [
            Fit(sample, asked, window, ties, self._bounded, a, s).with_effect()
            for sample, asked, window, a, s in zip(
                samples, bounds, windows, alpha.tolist(), stderr.tolist(), strict=True
            )
        ]
        columns.warn(dict(enumerate(columns.each(Fit.bridging_warning, fits))))
        columns.warn(left_out_warnings(fits))
        columns.warn(tie_warnings(fits, self.endpoints))
        columns.warn(rounding_warnings(fits))
        return fits, n_steps


@with_sections(_SHARED_SECTIONS)
class HillEstimator(WindowEstimator):
    """Hill's estimator of a power law whose tail goes on for ever.

    The density is proportional to ``x**-mu`` above ``L``, and
    ``alpha = mu - 1 = 1 / (mean(ln X_r..X_l) - ln L)``, where ``X_1`` is the
    largest value. The formula is closed, so both methods give the same number.
    It makes no allowance for values lost to a cut, to ``r > 1`` or to ``xmax``,
    and then comes out too high.

    {shared sections}

    See Also
    --------
    BoundedHillEstimator : Allows for an upper bound.
    PlateauSearch : Finds the window.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import HillEstimator
    >>> x = np.random.default_rng(0).uniform(size=10_000) ** (-1 / 1.5)  # mu = 2.5
    >>> hill = HillEstimator(l=0.5).fit(x)
    >>> print(f"{hill.mu_:.2f} +- {hill.stderr_:.2f}")
    2.49 +- 0.02
    """

    _bounded = False


@with_sections(_SHARED_SECTIONS)
class BoundedHillEstimator(WindowEstimator):
    """Nuyts's estimator of a power law on a window [L, R].

    The density is proportional to ``x**-mu`` on the window, for any real ``mu``:
    it may fall fast, fall slowly or rise. With ``w = ln(R / L)`` and
    ``t = (mu - 1) w``, the estimate is the one root of
    ``mean(ln(x / L)) / w = 1/t - 1/(exp(t) - 1)``, which maximises the likelihood.

    {shared sections}

    See Also
    --------
    HillEstimator : The special case of an open tail.
    PlateauSearch : Finds the window.

    Examples
    --------
    >>> import numpy as np
    >>> from tailest import BoundedHillEstimator
    >>> x = np.random.default_rng(0).uniform(2, 40, size=10_000) ** 2  # mu = 0.5
    >>> fit = BoundedHillEstimator().fit(x)
    >>> print(f"{fit.mu_:.2f} on [{fit.L_:.0f}, {fit.R_:.0f}]")
    0.50 on [4, 1600]
    """

    _bounded = True
