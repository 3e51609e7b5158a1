"""Hill's estimator and Nuyts's bounded estimator, on a window that the user gives.

The mathematics is in `_fitting/exponent.py`, which maps the paper's equations.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._base.arguments import PerRow, Training, read_training
from ._base.docstrings import (
    FIT_SECTIONS,
    RANK_PARAMETERS,
    WINDOW_ATTRIBUTES,
    WINDOW_PARAMETERS,
    with_sections,
)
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
    step_warnings,
    tie_warnings,
)
from ._fitting.exponent import estimate, iterate
from ._fitting.fit import Fit
from ._typing import Array
from ._validation.callers import is_trial_fit
from ._validation.columns import ColumnLabels
from ._validation.hints import hint_at_sampling
from ._validation.parameters import check_bounds, check_count, check_option
from ._warnings import TailConvergenceWarning

_Estimator = TypeVar("_Estimator", bound="WindowEstimator")

_METHOD_PARAMETERS = """\
method : {"direct", "iterative"}, default="direct"
    How the bounded estimator's equation is solved. "direct" finds its root to
    machine precision. "iterative" takes Newton's steps from Hill's estimate, as
    Nuyts (2010) does.
n_iter : int, default=50
    The most steps that "iterative" takes. If it stops visibly short of the
    root, it gives a `TailWarning` that is also a ``ConvergenceWarning``."""

_SHARED_SECTIONS = (
    "Parameters\n----------",
    RANK_PARAMETERS,
    _METHOD_PARAMETERS,
    WINDOW_PARAMETERS,
    "\nAttributes\n----------",
    WINDOW_ATTRIBUTES,
)


class WindowEstimator(PowerLawModel):
    """The fit that all the estimators on a given window share.

    `PlateauSearch` takes the same steps as `fit`, and calls them one by one, so that it
    can choose the bounds before `_solve`.
    """

    # Whether the likelihood allows for the window's upper bound. Hill's does not.
    _bounded: ClassVar[bool]
    # Whether the density has an exponential cutoff.
    _has_cutoff: ClassVar[bool] = False

    # The parameters that every subclass takes.
    l: ArrayLike | None
    r: ArrayLike
    xmin: ArrayLike | None
    xmax: ArrayLike | None
    endpoints: str
    ties: str
    sampling: str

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
        per_row = PerRow(
            sample_weight=sample_weight,
            censored=censored,
            upper=upper,
            threshold=threshold,
            groups=groups,
        )
        training = read_training(X, y, per_row, ties=ties, sampling=sampling, l=self.l)
        table = training.table
        bounds = self._check_bounds(table.columns)
        fits, n_steps = self._solve(training, bounds)

        hint_at_sampling(table, training.samples, training.weights)
        misfits = misfit_warnings(fits)
        # Most windows of a grid search are poor by design. Its winner is fitted again.
        if misfits and not is_trial_fit():
            table.columns.warn(misfits)
        self._store(table, fits, n_steps)
        return self

    def _check_options(self) -> tuple[Ties, str]:
        """Check the parameters that need no data, and return the ties and sampling."""
        check_option("endpoints", self.endpoints, ENDPOINTS)
        ties = check_option("ties", self.ties, TIES)
        sampling = check_option("sampling", self.sampling, SAMPLINGS)
        return TIES[ties], sampling

    def _check_bounds(self, columns: ColumnLabels) -> list[Bounds]:
        return check_bounds(self.l, self.r, self.xmin, self.xmax, columns)

    def _check_parameters(self, columns: ColumnLabels) -> None:
        self._check_options()
        for l, r, _, _ in self._check_bounds(columns):
            # A rank can be compared with a share only once there is data.
            if l is not None and type(l) is type(r) and r >= l:
                raise ValueError(
                    f"r must be less than l, got r={r} and l={l}. Ranks count from the "
                    "largest value, so raise l or lower r."
                )

    def _solve(
        self, training: Training, bounds: Sequence[Bounds]
    ) -> tuple[list[Fit], Array]:
        """Return each column's fit, and the number of Newton's steps that it took."""
        columns = training.table.columns
        ties = training.ties
        select = partial(
            select_window, ties=ties, endpoints=self.endpoints, bounded=self._bounded
        )
        windows = columns.each(select, training.samples, bounds)
        alpha, stderr = estimate(windows, ties, bounded=self._bounded)
        fits = [
            Fit(
                sample=sample,
                bounds=bounds[j],
                window=windows[j],
                ties=ties,
                bounded=self._bounded,
                alpha=float(alpha[j]),
                stderr=float(stderr[j]),
            ).with_effect()
            for j, sample in enumerate(training.samples)
        ]
        fits, n_steps = self._finish(columns, fits)
        self._warn_of_recording(columns, fits)
        return fits, n_steps

    def _finish(
        self, columns: ColumnLabels, fits: list[Fit]
    ) -> tuple[list[Fit], Array]:
        """Do the same, given the fits of a pure power law by the direct method."""
        raise NotImplementedError

    def _warn_of_recording(self, columns: ColumnLabels, fits: Sequence[Fit]) -> None:
        """Warn of gaps between thresholds, ties or rounding that affect the fits."""
        # This one raises if a gap biases the estimate too much.
        bridging_warnings = columns.each(Fit.bridging_warning, fits)
        columns.warn(dict(enumerate(bridging_warnings)))
        columns.warn(left_out_warnings(fits))
        columns.warn(tie_warnings(fits, self.endpoints))
        columns.warn(rounding_warnings(fits))
        columns.warn(step_warnings(fits))


class PureEstimator(WindowEstimator):
    """What the two estimators of a pure power law share: the paper's two methods."""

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

    def _check_options(self) -> tuple[Ties, str]:
        check_option("method", self.method, ("direct", "iterative"))
        check_count("n_iter", self.n_iter, 0)
        return super()._check_options()

    def _finish(
        self, columns: ColumnLabels, fits: list[Fit]
    ) -> tuple[list[Fit], Array]:
        if not self._bounded or self.method == "direct":
            return fits, np.zeros(len(fits), dtype=int)
        alpha, n_steps = iterate(
            [fit.window for fit in fits], fits[0].ties, self.n_iter
        )
        # The root gives the standard error, and shows if the iteration stopped short.
        root, stderr = np.transpose([(fit.alpha, fit.stderr) for fit in fits])
        stopped_short = convergence_warnings(alpha, root, stderr, self.n_iter)
        columns.warn(stopped_short, TailConvergenceWarning)
        iterated = [fit._replace(alpha=float(alpha[j])) for j, fit in enumerate(fits)]
        return iterated, n_steps


@with_sections(*_SHARED_SECTIONS)
class HillEstimator(PureEstimator):
    r"""Hill's estimator of a power law that is unbounded above.

    The density is taken to be proportional to ``x**-mu`` for all ``x`` from ``L`` up.
    Write the data in descending order as ``X_1 >= X_2 >= ...``. The estimate uses the
    *window* of values from ``X_r`` down to ``L = X_l``, and is

    .. math:: \alpha = \mu - 1 = 1 / (\mathrm{mean}(\ln X_r, ..., \ln X_l) - \ln L)

    That is equation (14) of Nuyts (2010). There is nothing to solve, so ``method``
    makes no difference. The formula does not allow for large values that are missing,
    because the data was cut off or because ``r > 1`` or ``xmax`` left them out. The
    estimate is then too high.

    {shared sections}

    See Also
    --------
    BoundedHillEstimator : Allows for an upper bound.
    PlateauSearch : Finds the window.

    References
    ----------
    J. Nuyts (2010), "Inference about the tail of a distribution. Improvement on
    the Hill estimator", International Journal of Mathematics and Mathematical
    Sciences, article 924013, doi:10.1155/2010/924013.

    Examples
    --------
    Fit the larger half of a Pareto sample with ``mu = 2.5``:

    >>> import numpy as np
    >>> from tailest import HillEstimator
    >>> x = np.random.default_rng(0).uniform(size=10_000) ** (-1 / 1.5)
    >>> hill = HillEstimator(l=0.5).fit(x)
    >>> print(f"{hill.mu_:.2f} +- {hill.stderr_:.2f}")
    2.49 +- 0.02
    """

    _bounded = False


@with_sections(*_SHARED_SECTIONS)
class BoundedHillEstimator(PureEstimator):
    r"""Nuyts's estimator of a power law between a lower and an upper bound.

    The density is taken to be proportional to ``x**-mu`` on the *window* ``[L, R]``,
    which makes it a truncated Pareto distribution. ``mu`` can be any real number, so
    the density may fall fast, fall slowly or rise.

    The estimate maximises the likelihood of the values in the window. With
    ``w = ln(R / L)`` and ``t = (mu - 1) * w``, it is the only root of

    .. math:: \frac{\mathrm{mean}(\ln(x / L))}{w} = \frac{1}{t} - \frac{1}{e^t - 1}

    That is equation (18) of Nuyts (2010), rearranged.

    {shared sections}

    See Also
    --------
    HillEstimator : The special case of a power law that is unbounded above.
    PlateauSearch : Finds the window.

    References
    ----------
    J. Nuyts (2010), "Inference about the tail of a distribution. Improvement on
    the Hill estimator", International Journal of Mathematics and Mathematical
    Sciences, article 924013, doi:10.1155/2010/924013.

    Examples
    --------
    The squares of uniform values have a density with ``mu = 0.5``:

    >>> import numpy as np
    >>> from tailest import BoundedHillEstimator
    >>> x = np.random.default_rng(0).uniform(2, 40, size=10_000) ** 2
    >>> fit = BoundedHillEstimator().fit(x)
    >>> print(f"{fit.mu_:.2f} on [{fit.L_:.0f}, {fit.R_:.0f}]")
    0.50 on [4, 1600]
    """

    _bounded = True
