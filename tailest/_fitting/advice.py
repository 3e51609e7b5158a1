"""The words in which the diagnostics warn: a message for each column at fault."""

from collections.abc import Sequence

import numpy as np

from .._typing import Array
from .diagnostics import plain_misfits, rounding_shift, tie_shifts
from .fit import Fit


def convergence_warnings(
    alpha: Array, root: Array, stderr: Array, n_iter: int
) -> dict[int, str]:
    # Visible means in the third digit of mu, or beside its standard error.
    visible = np.minimum(1e-3 * np.maximum(np.abs(root + 1), 1), 0.1 * stderr)
    return {
        int(j): f"After n_iter={n_iter} steps mu is {alpha[j] + 1:.6g}, but the root "
        f"is {root[j] + 1:.6g}. Raise n_iter or use method='direct'."
        for j in np.flatnonzero(np.abs(alpha - root) > visible)
    }


def tie_warnings(fits: Sequence[Fit], endpoints: str) -> dict[int, str]:
    return {
        j: f"Ties shift mu by {shift:+.3g}, more than its standard error of "
        f"{fits[j].stderr:.3g}. Use ties='rounded' for rounded measurements or "
        "ties='discrete' for counts."
        for j, shift in tie_shifts(fits, endpoints).items()
    }


def rounding_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    return {
        j: f"The rounding is so coarse that it shifts mu by about {shift:+.2g}, more "
        f"than its standard error of {fits[j].stderr:.2g}. Pass the bins' lower edges "
        "as X and their upper edges as fit(..., upper=), or use ties='discrete' for "
        "counts."
        for j, shift in enumerate(map(rounding_shift, fits))
        if abs(shift) > fits[j].stderr
    }


def _on_misfit(fit: Fit, distance: float) -> str:
    start, stop = fit.span()
    cut = "" if fit.bounded else " If it is cut off, use BoundedHillEstimator."
    return (
        "The data does not follow the fitted power law over the whole range "
        f"[{fit.window.L:.6g}, {fit.R:.6g}]: the survival curves differ by "
        f"{distance:.2f}. Its values run from {fit.sample.lows[start]:.6g} to "
        f"{fit.sample.highs[stop - 1]:.6g}. Choose a window with l and r or with xmin "
        f"and xmax, or let PlateauSearch find one.{cut}"
    )


def misfit_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    return {j: _on_misfit(fits[j], gap) for j, gap in plain_misfits(fits).items()}


def left_out_warnings(fits: Sequence[Fit]) -> dict[int, str]:
    """Point out each ``xmin`` that asks for rows which a gap has cut off."""
    return {
        j: f"The window starts at {fit.window.L:.6g}, and not at xmin="
        f"{fit.bounds.xmin:.6g}.{fit.sample.note_on_rows_left_out} To accept this, raise "
        "xmin."
        for j, fit in enumerate(fits)
        if fit.sample.n_left_out
        and (fit.bounds.xmin or np.inf) < fit.sample.lowest_threshold
    }
